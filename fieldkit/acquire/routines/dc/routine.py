"""Resistivity readings, spread by spread."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

from fieldkit.acquire.entry import EntryError, Field, Routine, Values, need
from fieldkit.acquire.routines.dc.spreads import next_spread, planned
from fieldkit.data.dc import DcReading, centred
from fieldkit.data.profile import Profile
from fieldkit.data.reading import Reading

_ELECTRODES = ("a", "b", "m", "n")
_VALUES = [
    Field("voltage_mv", "V mV"),
    Field("current_ma", "I mA"),
    Field("resistance_ohm", "or R Ω"),
    Field("rho_a_ohm_m", "or ρa"),
]


def spread_fields(taken: Sequence[Reading], profile: Profile) -> list[Field]:
    """Where the electrodes stand, offering the next step of the plan."""
    read = cast(Sequence[DcReading], taken)
    step = next_spread(read, profile)

    def offer(key: str, label: str, value_m: float | None) -> Field:
        return Field(key, label, "" if value_m is None else f"{value_m:.10g}")

    if not all(each.is_centred for each in planned(profile) or read):
        return [offer(key, f"{key.upper()} at m", getattr(step, key, None)) for key in _ELECTRODES]
    if profile.layout.array == "wenner" and not profile.work.plan:
        return [offer("a_m", "a m", 2 * step.mn2_m if step else None)]
    return [
        offer(key, label, getattr(step, key, None))
        for key, label in (("ab2_m", "AB/2 m"), ("mn2_m", "MN/2 m"))
    ]


def spread_of(values: Values, profile: Profile) -> DcReading:
    if values.keys() & _ELECTRODES:
        a, b, m, n = (need(values, key, key.upper()) if key in values else None for key in _ELECTRODES)
        if (spread := DcReading(a=a, b=b, m=m, n=n)).k_m is None:
            raise EntryError("m", "these electrodes have no geometric factor", "An empty field is a remote.")
        return spread
    if "a_m" in values or (profile.layout.array == "wenner" and "ab2_m" not in values):
        a_m = need(values, "a_m", "the spacing a", positive=True)
        return centred(1.5 * a_m, 0.5 * a_m)
    ab2_m, mn2_m = need(values, "ab2_m", "AB/2", positive=True), float(values.get("mn2_m", 0.0))
    if not 0 <= mn2_m < ab2_m:
        raise EntryError("mn2_m", f"MN/2 must lie between 0 and AB/2 ({ab2_m:g} m)")
    return centred(ab2_m, mn2_m)


def measurable(values: Values, profile: Profile) -> DcReading:
    """A spread whose resistance will give a resistivity."""
    if (spread := spread_of(values, profile)).k_m is None:
        raise EntryError("mn2_m", "give MN/2, for K", empty=True)
    return spread


class DcRoutine(Routine):
    keys = frozenset(
        {*_ELECTRODES, "ab2_m", "mn2_m", "a_m", "chargeability_mv_v", *(field.key for field in _VALUES)}
    )

    def fields(self, taken: Sequence[Reading], profile: Profile) -> list[Field]:
        return [*spread_fields(taken, profile), *_VALUES, Field("chargeability_mv_v", "IP mV/V")]

    def remaining(self, taken: Sequence[Reading], profile: Profile) -> list[str]:
        step = next_spread(cast(Sequence[DcReading], taken), profile)
        return [step.channel] if step else []

    def hint(self, values: Values, profile: Profile) -> str:
        k_m = spread_of(values, profile).k_m
        return f"K {k_m:.5g} m" if k_m else "no MN, so no K: give ρa"

    def reading(self, values: Values, profile: Profile) -> Reading:
        spread = spread_of(values, profile)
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
            computed = (measurable(values, profile).k_m or 0.0) * resistance_ohm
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
        assert isinstance(reading, DcReading)
        if reading.rho_a_ohm_m is None:
            return f"{reading.channel}: " + (f"FAILED, {reading.failure}" if reading.failure else "no value")
        ip = "" if reading.chargeability_mv_v is None else f", {reading.chargeability_mv_v:.3g} mV/V"
        return f"{reading.channel}: ρa {reading.rho_a_ohm_m:.4g} Ω·m{ip}"
