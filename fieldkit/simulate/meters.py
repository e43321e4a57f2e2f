"""Which simulated instrument stands in for a profile."""

from collections.abc import Callable
from pathlib import Path

from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.formats import load
from fieldkit.formats.fdem import geonics
from fieldkit.simulate import dc, fdem, tem
from fieldkit.simulate.server import Script
from fieldkit_drivers import em31, em38


def replay(path: Path, profile: Profile) -> Callable[[], Script]:
    """A logger's file or a capture, at the pace of the profile's baud rate."""
    content = load(path, profile).content
    data, step = geonics.wire_bytes(content) or content, 64
    return lambda: ((10 * step / profile.port.baud, data[at : at + step]) for at in range(0, len(data), step))


SIMULATORS: dict[str, Callable[[Profile], Script]] = {
    "dualem": fdem.dualem_line,
    "em31": lambda profile: fdem.walked_line(profile, 11, em31.encode),
    "em34": fdem.em34_line,
    "em38": lambda profile: fdem.walked_line(profile, 20, em38.encode),
    "protem": tem.soundings,
    "text": dc.text_sounding,
}


def simulator(profile: Profile) -> Callable[[], Script]:
    if profile.driver not in SIMULATORS or (profile.driver == "text" and profile.name != "text-example"):
        raise FieldkitError(f"there is no simulator for the profile {profile.name}", "Give --replay FILE.")
    return lambda: SIMULATORS[profile.driver](profile)
