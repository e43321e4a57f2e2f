"""A conductivity meter: every separation in both modes, each a stack that stops when stable."""

from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from fieldkit.acquire.entry import EntryError, Field, Routine, Values, need
from fieldkit.data.fdem import FdemReading
from fieldkit.data.profile import Profile
from fieldkit.data.reading import Reading
from fieldkit.methods import METHODS
from fieldkit.qc.stack import Verdict, judge

_MODES = {"VCP": "VCP", "HD": "VCP", "DMH": "VCP", "HCP": "HCP", "VD": "HCP", "DMV": "HCP", "PRP": "PRP"}
_EXTRAS = ("frequency_hz", "height_m", "inphase_ppt", "temperature_c")
DIPOLES = {
    "VCP": "horizontal dipole, coils upright",
    "HCP": "vertical dipole, coils flat",
    "PRP": "perpendicular coils",
}


def mode_of(values: Values) -> str:
    text = str(values.get("mode", "")).upper()
    if text not in _MODES:
        remedy = "Type HD or VCP for upright coils, VD or HCP for flat ones."
        raise EntryError("mode", f"the mode {text!r} is unclear", remedy, empty=not text)
    return _MODES[text]


class FdemRoutine(Routine):
    keys = frozenset({"separation_m", "mode", "sigma_a_ms_m", *_EXTRAS})
    streams = True

    def _lacking(self, taken: Sequence[Reading], profile: Profile) -> list[FdemReading]:
        layout, done = profile.layout, {reading.channel for reading in taken if not reading.rejected}
        plan = [
            FdemReading(sigma_a_ms_m=0.0, separation_m=separation_m, mode=mode)
            for separation_m in layout.separation_m
            for mode in layout.modes_at(separation_m)
        ]
        return [step for step in plan if step.channel not in done]

    def remaining(self, taken: Sequence[Reading], profile: Profile) -> list[str]:
        return [step.channel for step in self._lacking(taken, profile)]

    def fields(self, taken: Sequence[Reading], profile: Profile) -> list[Field]:
        step = next(iter(self._lacking(taken, profile)), None)
        return [
            Field("separation_m", "separation m", f"{step.separation_m:g}" if step else ""),
            Field("mode", "mode", (step and step.mode) or "", numeric=False),
            Field("sigma_a_ms_m", "σa mS/m"),
        ]

    def hint(self, values: Values, profile: Profile) -> str:
        return DIPOLES.get(mode_of(values), "")

    def reading(self, values: Values, profile: Profile) -> Reading:
        separation_m, offered = need(values, "separation_m", "the separation", positive=True), profile.layout
        if offered.separation_m and separation_m not in offered.separation_m:
            choices = ", ".join(f"{each:g}" for each in offered.separation_m)
            raise EntryError(
                "separation_m", f"this meter's separations are {choices} m, not {separation_m:g}"
            )
        extras: dict[str, Any] = {key: float(values[key]) for key in _EXTRAS if key in values}
        mode, sigma_ms_m = mode_of(values), need(values, "sigma_a_ms_m", "the conductivity")
        reading = FdemReading(separation_m=separation_m, mode=mode, sigma_a_ms_m=sigma_ms_m, **extras)
        return METHODS["fdem"].complete(reading, profile.layout)

    def describe(self, reading: Reading) -> str:
        return f"{reading.channel} {cast(FdemReading, reading).sigma_a_ms_m:.4g} mS/m"

    def stack_ends(self, stack: Sequence[Reading], profile: Profile) -> str:
        channels: dict[str, list[FdemReading]] = {}
        for reading in cast(Sequence[FdemReading], stack):
            channels.setdefault(reading.channel, []).append(reading)
        verdicts = {
            judge(
                np.array([reading.sigma_a_ms_m for reading in repeats]),
                profile.qc,
                least=profile.qc.noise_ms_m,
                resolution=repeats[-1].resolution_ms_m or 0.0,
            )
            for repeats in channels.values()
        } - {Verdict.STABLE}
        if not verdicts:
            return Verdict.STABLE
        full = len(stack) >= profile.qc.stack_max * len(channels)
        return f"stopped at {profile.qc.stack_max}, {min(verdicts)}" if full else ""
