"""A TEM sounding: sweeps at several repetition rates, which can be typed or pasted."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from fieldkit.acquire.entry import EntryError, Field, Routine, Values, need, number
from fieldkit.data.profile import Profile
from fieldkit.data.reading import NOWHERE, Reading
from fieldkit.data.settings import build
from fieldkit.data.tem.reading import TemReading
from fieldkit.formats.tem.protem import reading_of
from fieldkit.methods import METHODS
from fieldkit_drivers import protem
from fieldkit_drivers.events import Sweep

_RATE, _LOOP, _RAMP = Field("rate_hz", "rate Hz"), Field("loop_m", "loop side m"), Field("ramp_us", "ramp µs")
_GAIN, _CURRENT = Field("gain", "gain"), Field("current_a", "I A (0: noise)")
_MILLIVOLTS = Field("gates_mv", "gates mV", numeric=False)
_TIMES, _VALUES = Field("time_us", "times µs", numeric=False), Field("v_per_a_m2", "V/(A m²)", numeric=False)


def _numbers(values: Values, field: Field, profile: Profile) -> tuple[float, ...]:
    if field.key not in values:
        raise EntryError(field.key, f"give the {field.label}", empty=True)
    words = [word.rstrip(",") for word in re.split(r"[\s;]+", str(values[field.key]))]
    words = words[0].split(",") if len(words) == 1 else words
    return tuple(number(field, word, profile.files.decimal) for word in words if word)


class TemRoutine(Routine):
    keys = frozenset(
        field.key for field in (_RATE, _LOOP, _RAMP, _GAIN, _CURRENT, _MILLIVOLTS, _TIMES, _VALUES)
    )

    def fields(self, taken: Sequence[Reading], profile: Profile) -> list[Field]:
        """The set-up of the last sweep is offered again."""
        last = cast(TemReading, taken[-1]) if taken else TemReading(time_s=(), v_per_a_m2=())
        ramp_s = last.ramp_off_s or profile.layout.ramp_off_s

        def offer(field: Field, *numbers: float | None) -> Field:
            return replace(field, text=" ".join(f"{each:g}" for each in numbers if each is not None))

        shared = [
            offer(_RATE, last.base_frequency_hz or profile.layout.base_frequency_hz),
            offer(_LOOP, *(last.loop_m or profile.layout.loop_m)[:1]),
            offer(_RAMP, ramp_s and 1e6 * ramp_s),
        ]
        if profile.driver == "protem":
            return [*shared, offer(_GAIN, last.gain), offer(_CURRENT, last.current_a), _MILLIVOLTS]
        return [*shared, offer(_TIMES, *(1e6 * time for time in last.time_s)), _VALUES]

    def hint(self, values: Values, profile: Profile) -> str:
        return "Type or paste all the gates, with spaces between them."

    def reading(self, values: Values, profile: Profile) -> Reading:
        rate_hz, side_m = (
            need(values, each.key, f"the {each.label}", positive=True) for each in (_RATE, _LOOP)
        )
        ramp_s = abs(need(values, _RAMP.key, "the ramp")) / 1e6
        sides_m = profile.layout.loop_m if profile.layout.loop_m[:1] == (side_m,) else (side_m,)
        if profile.driver == "protem":
            reading = _from_millivolts(values, rate_hz, profile)
        else:
            time_us, gates = _numbers(values, _TIMES, profile), _numbers(values, _VALUES, profile)
            if list(time_us) != sorted(set(time_us)) or min(time_us, default=0) <= 0:
                raise EntryError(_TIMES.key, "the times must be positive, and rise")
            _check_count(_VALUES, gates, time_us)
            reading = TemReading(time_s=tuple(time / 1e6 for time in time_us), v_per_a_m2=gates)
        reading = replace(reading, base_frequency_hz=rate_hz, loop_m=(sides_m * 2)[:2], ramp_off_s=ramp_s)
        return METHODS["tem"].complete(reading, profile.layout)

    def describe(self, reading: Reading) -> str:
        assert isinstance(reading, TemReading)
        current = "noise" if reading.noise else f"{reading.current_a:g} A" if reading.current_a else "sweep"
        return f"{reading.channel} {current}" + (
            f", gain {reading.gain:g}" if reading.gain is not None else ""
        )


def _check_count(field: Field, gates: Sequence[float], times: Sequence[float]) -> None:
    if len(gates) != len(times):
        raise EntryError(field.key, f"there are {len(gates)} values for {len(times)} gates")


def _from_millivolts(values: Values, rate_hz: float, profile: Profile) -> TemReading:
    settings = build(protem.Settings, profile.decoder)
    if rate_hz not in settings.gate_times_us:
        rates = ", ".join(f"{rate:g}" for rate in settings.gate_times_us)
        raise EntryError(_RATE.key, f"the profile has gate times for {rates} Hz")
    gain, current_a = gain_of(values), abs(need(values, _CURRENT.key, "the current"))
    millivolts, time_us = _numbers(values, _MILLIVOLTS, profile), settings.gate_times_us[rate_hz]
    _check_count(_MILLIVOLTS, millivolts, time_us)
    volts = tuple(protem.volts_per_m2(value, gain, settings) for value in millivolts)
    sweep = Sweep(
        "", "", "", rate_hz, gain, tuple(time / 1e6 for time in time_us), volts, current_a, 0.0, 0.0
    )
    return replace(reading_of(sweep, settings, profile), station=NOWHERE, turns=profile.layout.turns or 1)


def gain_of(values: Values) -> int:
    if (gain := need(values, _GAIN.key, "the gain")) not in range(10):
        raise EntryError(_GAIN.key, "the gain is the receiver's setting, a whole number from 0 to 9")
    return int(gain)
