"""What simulated instruments send."""

from collections.abc import Callable
from itertools import count, islice
from pathlib import Path

import numpy as np

from fieldkit.acquire.drivers import settings_of
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.formats import load
from fieldkit.formats.fdem import geonics
from fieldkit.physics.fdem import Coils, Conductivity
from fieldkit.simulate import dc, ground, tem
from fieldkit.simulate.server import Script
from fieldkit_drivers import em31, em34, em38, nmea

WALK_M_S = 1.2
_RECORDS_PER_SETTING = 24


def em34_line(profile: Profile, stations: int | None = None) -> Script:
    """A crew that works the six settings at each station, with noise and the odd spike."""
    random, settings, layout = np.random.default_rng(34), settings_of(profile), profile.layout
    pairs = zip(layout.separation_m, layout.frequency_hz, strict=True)
    coils = [Coils(*pair, mode) for pair in pairs for mode in ("VCP", "HCP")]
    meter = Conductivity(coils)
    for number in islice(count(), stations):
        x_m = profile.work.first_station_m + number * profile.work.station_step_m
        for pair, true in zip(coils, meter(ground.coastal_plain(x_m)).values, strict=True):
            values = true * random.normal(1, 0.008) + random.normal(
                0, 0.012 * pair.separation_m, _RECORDS_PER_SETTING
            )
            values += 9 * (random.random(_RECORDS_PER_SETTING) < 0.02)
            for value in values:
                yield (
                    0.09,
                    em34.encode(
                        settings, value, pair.separation_m, pair.mode, em34.finest_range(settings, true)
                    ),
                )


def _walk(profile: Profile, rate_hz: float, encode: Callable[..., bytes]) -> Script:
    random, layout = np.random.default_rng(31), profile.layout
    mode = layout.mode or "HCP"
    meter = Conductivity(
        [Coils(s, layout.frequency_hz[0], mode, layout.height_m or 0) for s in layout.separation_m]
    )
    for number in count():
        values = meter(ground.coastal_plain(WALK_M_S * number / rate_hz)).values
        yield 1 / rate_hz, encode(*(values + random.normal(0, 0.15, len(values))), mode)


def gps(east_m_s: float = WALK_M_S, leg_s: float = 60.0) -> Script:
    """A walk to and fro along lines 5 m apart."""
    for second in count():
        leg, along_s = divmod(second, leg_s)
        east_m = east_m_s * (leg_s - along_s if leg % 2 else along_s)
        utc = f"{second // 3600 % 24:02}{second // 60 % 60:02}{second % 60:02}.00"
        yield float(second > 0), nmea.encode(utc, 31.7 + 5 * leg / 110_900, -116.6 + east_m / 94_800, 12.0)


def replay(path: Path, profile: Profile) -> Callable[[], Script]:
    """A logger's file or a capture, at the pace of the profile's baud rate."""
    content = load(path, profile).content
    data, step = geonics.wire_bytes(content) or content, 64
    return lambda: ((10 * step / profile.port.baud, data[at : at + step]) for at in range(0, len(data), step))


SIMULATORS: dict[str, Callable[[Profile], Script]] = {
    "em31": lambda profile: _walk(profile, 11, em31.encode),
    "em34": em34_line,
    "em38": lambda profile: _walk(profile, 20, em38.encode),
    "protem": tem.soundings,
    "text": dc.text_sounding,
}


def simulator(profile: Profile) -> Callable[[], Script]:
    if profile.driver not in SIMULATORS or (profile.driver == "text" and profile.name != "text-example"):
        raise FieldkitError(f"there is no simulator for the profile {profile.name}", "Give --replay FILE.")
    return lambda: SIMULATORS[profile.driver](profile)
