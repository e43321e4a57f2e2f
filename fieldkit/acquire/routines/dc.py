"""A Schlumberger or Wenner sounding, spacing by spacing."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from fieldkit.acquire.entry import EntryError, Field, Routine, Values, need
from fieldkit.data.dc import DcReading, centred
from fieldkit.data.profile import Profile
from fieldkit.data.reading import Reading

_LONGEST_AB_MN = 20.0  # past this the voltage grows too small
_MN2_STEPS_M = (0.1, 0.25, 0.5, 1, 2, 2.5, 5, 10, 20, 25, 50, 100, 200)
_VALUES = [
    Field("voltage_mv", "V mV"),
    Field("current_ma", "I mA"),
    Field("resistance_ohm", "or R Ω"),
    Field("rho_a_ohm_m", "or ρa Ω·m"),
]


def next_spread(taken: Sequence[DcReading], profile: Profile) -> DcReading | None:
    """The spacing to read next. Where MN has to widen, the last AB/2 is first read again, as an overlap."""
    kept = [reading for reading in taken if not reading.rejected and reading.is_centred]
    reach_m = max((reading.ab2_m for reading in kept), default=0.0) * 1.001
    if profile.layout.array == "wenner":
        return next((centred(1.5 * a, 0.5 * a) for a in profile.work.spacings_m if 1.5 * a > reach_m), None)
    ab2_m = next((ab2 for ab2 in profile.work.spacings_m if ab2 > reach_m), None)
    if ab2_m is None:
        return None
    if not kept:
        return centred(ab2_m, widest_mn2_m(ab2_m))
    last = max(kept, key=lambda reading: (reading.ab2_m, reading.mn2_m))
    if 0 < last.mn2_m < widest_mn2_m(last.ab2_m) and ab2_m > _LONGEST_AB_MN * last.mn2_m:
        return centred(last.ab2_m, widest_mn2_m(last.ab2_m))
    return centred(ab2_m, last.mn2_m)


def widest_mn2_m(ab2_m: float) -> float:
    """The widest round MN/2 that keeps AB at least five times MN."""
    return max((mn2_m for mn2_m in _MN2_STEPS_M if 5 * mn2_m <= ab2_m), default=ab2_m / 5)


class DcRoutine(Routine):
    keys = frozenset({"ab2_m", "mn2_m", "a_m", "chargeability_mv_v", *(field.key for field in _VALUES)})

    def fields(self, taken: Sequence[Reading], profile: Profile) -> list[Field]:
        step = next_spread(cast(Sequence[DcReading], taken), profile)
        if profile.layout.array == "wenner":
            return [Field("a_m", "a m", f"{2 * step.mn2_m:g}" if step else ""), *_VALUES]
        ab2, mn2 = (f"{step.ab2_m:g}", f"{step.mn2_m:g}") if step else ("", "")
        return [Field("ab2_m", "AB/2 m", ab2), Field("mn2_m", "MN/2 m", mn2), *_VALUES]

    def remaining(self, taken: Sequence[Reading], profile: Profile) -> list[str]:
        step = next_spread(cast(Sequence[DcReading], taken), profile)
        return [step.channel] if step else []

    def _spread(self, values: Values, profile: Profile) -> DcReading:
        if "a_m" in values or (profile.layout.array == "wenner" and "ab2_m" not in values):
            a_m = need(values, "a_m", "the spacing a", positive=True)
            return centred(1.5 * a_m, 0.5 * a_m)
        ab2_m, mn2_m = need(values, "ab2_m", "AB/2", positive=True), float(values.get("mn2_m", 0.0))
        if not 0 <= mn2_m < ab2_m:
            raise EntryError("mn2_m", f"MN/2 must lie between 0 and AB/2 ({ab2_m:g} m)")
        return centred(ab2_m, mn2_m)

    def hint(self, values: Values, profile: Profile) -> str:
        k_m = self._spread(values, profile).k_m
        return f"K {k_m:.5g} m" if k_m else "no MN, so no K: give ρa"

    def reading(self, values: Values, profile: Profile) -> Reading:
        spread = self._spread(values, profile)
        given = {key: need(values, key, key) for key in self.keys & values.keys()}
        resistance_ohm, rho_ohm_m = given.get("resistance_ohm"), given.get("rho_a_ohm_m")
        if {"voltage_mv", "current_ma"} & given.keys() or (resistance_ohm is None and rho_ohm_m is None):
            ratio = need(values, "voltage_mv", "V and I, or R, or ρa") / need(
                values, "current_ma", "I", positive=True
            )
            if resistance_ohm is not None and not math.isclose(resistance_ohm, ratio, rel_tol=0.02):
                raise EntryError(
                    "resistance_ohm", f"V / I is {ratio:.4g} Ω", "Correct one, or leave R empty."
                )
            resistance_ohm = ratio
        if resistance_ohm is not None:
            if spread.k_m is None:
                raise EntryError("mn2_m", "give MN/2, for K", empty=True)
            computed = spread.k_m * resistance_ohm
            if rho_ohm_m is not None and not math.isclose(rho_ohm_m, computed, rel_tol=0.02):
                raise EntryError(
                    "rho_a_ohm_m", f"K·R is {computed:.4g} Ω·m", "Correct one, or leave ρa empty."
                )
            rho_ohm_m = computed
        elif spread.k_m and rho_ohm_m is not None:
            resistance_ohm = rho_ohm_m / spread.k_m
        return replace(
            spread,
            resistance_ohm=resistance_ohm,
            rho_a_ohm_m=rho_ohm_m,
            voltage_mv=given.get("voltage_mv"),
            current_ma=given.get("current_ma"),
            chargeability_mv_v=given.get("chargeability_mv_v"),
        )

    def describe(self, reading: Reading) -> str:
        rho_ohm_m = cast(DcReading, reading).rho_a_ohm_m
        return f"{reading.channel}: " + ("no value" if rho_ohm_m is None else f"ρa {rho_ohm_m:.4g} Ω·m")
