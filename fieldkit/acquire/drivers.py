"""The drivers that a profile can name, and how their events become readings."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import singledispatch
from typing import Any

from fieldkit.acquire.routines import ROUTINES
from fieldkit.acquire.routines.fdem import mode_of
from fieldkit.data.errors import FieldkitError, suggest
from fieldkit.data.fdem import FdemReading
from fieldkit.data.kinds import KINDS
from fieldkit.data.profile import Profile
from fieldkit.data.reading import Reading
from fieldkit.data.settings import SettingError, build
from fieldkit.formats.tem.protem import reading_of
from fieldkit.methods import METHODS
from fieldkit_drivers import dualem, em31, em34, em38, lippmann, protem, record, terrameter, text
from fieldkit_drivers.dialogue import Meter
from fieldkit_drivers.events import Arrays, Conductivity, Fault, Fields, Sweep
from fieldkit_drivers.framing import Decoder


@dataclass(frozen=True)
class Driver:
    settings: type
    make: Callable[[Any], Decoder | Meter]


DRIVERS = {
    "dualem": Driver(dualem.Settings, dualem.Dualem),
    "em31": Driver(em31.Settings, em31.Em31),
    "em34": Driver(em34.Settings, em34.Em34),
    "em38": Driver(em38.Settings, em38.Em38),
    "lippmann": Driver(lippmann.Settings, lippmann.Lippmann),
    "terrameter": Driver(terrameter.Settings, terrameter.Terrameter),
    "protem": Driver(protem.Settings, protem.Protem),
    "record": Driver(record.Settings, record.decoder),
    "text": Driver(text.Settings, text.TextLines),
}


def check_driver(profile: Profile) -> None:
    for key, name, known in (("method", profile.method, KINDS), ("driver", profile.driver, DRIVERS)):
        if (name or profile.driver) and name not in known:
            raise SettingError(key, f"there is no {key} {name!r}", suggest(name, known))
    if profile.driver and isinstance(settings := settings_of(profile), text.Settings):
        keys = ROUTINES[profile.method].keys if profile.method in ROUTINES else frozenset()
        for name in {name for rule in settings.readings for name in rule.names} - keys:
            raise SettingError(
                "pattern", f"a {profile.method} reading has no {name!r}", suggest(name, sorted(keys))
            )
        for rule in settings.readings:
            if "mode" in rule.constants:
                try:
                    mode_of(rule.constants)
                except FieldkitError as error:
                    raise SettingError("constants", error.cause, "Give HCP, VCP or PRP.") from error
    if profile.driver in ("dualem", "record") and profile.method != "fdem":
        raise SettingError("method", f"the {profile.driver} driver is for the method fdem")


def settings_of(profile: Profile) -> Any:
    return build(DRIVERS[profile.driver].settings, profile.decoder)


def driver_of(profile: Profile) -> Decoder | Meter:
    return DRIVERS[profile.driver].make(settings_of(profile))


def decoder_of(profile: Profile) -> Decoder:
    if not isinstance(driver := driver_of(profile), Decoder):
        raise FieldkitError(f"the {profile.driver} driver holds a dialogue, which cannot be decoded again")
    return driver


@singledispatch
def readings_of(event: object, profile: Profile) -> list[Reading]:
    """The readings in an event, or an error that says why it holds none."""
    raise FieldkitError(event.reason if isinstance(event, Fault) else "a record holds no reading")


@readings_of.register
def _conductivity(event: Conductivity, profile: Profile) -> list[Reading]:
    readings = []
    for number, coil in enumerate(event.coils):
        meaning = f"{event.mode} {coil.separation_m} m, {coil.resolution_ms_m:g} mS/m a count"
        reading = FdemReading(
            sigma_a_ms_m=coil.sigma_a_ms_m,
            separation_m=coil.separation_m,
            mode=event.mode,
            coil=number,
            resolution_ms_m=coil.resolution_ms_m,
            inphase_ppt=coil.inphase_ppt,
            temperature_c=coil.temperature_c,
            marker=event.marker,
            marks=coil.marks,
            setting="" if event.switches is None else f"{profile.driver} {event.switches:#04x} {meaning}",
        )
        readings.append(METHODS["fdem"].complete(reading, profile.layout))
    return readings


@readings_of.register
def _arrays(event: Arrays, profile: Profile) -> list[Reading]:
    readings = (
        FdemReading(coil=number, **asdict(coil))
        for number, coil in zip(event.numbers, event.coils, strict=True)
    )
    return [METHODS["fdem"].complete(reading, profile.layout) for reading in readings]


@readings_of.register
def _sweep(event: Sweep, profile: Profile) -> list[Reading]:
    reading = METHODS["tem"].complete(reading_of(event, settings_of(profile), profile), profile.layout)
    return [replace(reading, setting=f"protem {event.switches} {event.rate_hz:g} Hz, gain {event.gain}")]


@readings_of.register
def _fields(event: Fields, profile: Profile) -> list[Reading]:
    return [ROUTINES[profile.method].reading(values, profile) for values in event.readings]
