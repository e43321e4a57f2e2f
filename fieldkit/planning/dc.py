"""Resistivity layouts."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from fieldkit.acquire import profiles
from fieldkit.acquire.routines.dc.spreads import next_spread, planned
from fieldkit.data.dc import DcReading
from fieldkit.data.profile import Profile
from fieldkit.methods.dc.sounding import distances_m
from fieldkit.physics.dc.layered import Resistivity
from fieldkit.planning.layout import PlannedSite, TrialLayout

_FEWEST_READINGS = 8


def designs(site: PlannedSite) -> list[TrialLayout]:
    """A sounding may stop at any AB/2. A line is taken whole."""
    spreads = _spreads(site.profile)
    values = Resistivity(distances_m(spreads))(site.earth).values.tolist()
    readings = [
        replace(spread, rho_a_ohm_m=value, resistance_ohm=value / spread.k_m if spread.k_m else None)
        for spread, value in zip(spreads, values, strict=True)
    ]
    if not all(reading.is_centred for reading in readings):
        rows = [dict(zip("ABMN", reading.positions_m, strict=True)) for reading in readings]
        return [_design(f"spreads up to {max(map(_length_m, readings)):g} m long", rows, readings)]
    ends_m = sorted({reading.ab2_m for reading in readings})
    soundings = [[reading for reading in readings if reading.ab2_m <= end_m] for end_m in ends_m]
    return [_sounding(each) for each in soundings if len(each) >= min(_FEWEST_READINGS, len(readings))]


def _spreads(profile: Profile) -> list[DcReading]:
    """Those that `acquire` would offer."""
    spacings_m = sorted(set(profile.work.spacings_m or profiles.load("schlumberger").work.spacings_m))
    profile = replace(profile, work=replace(profile.work, spacings_m=tuple(spacings_m)))
    if whole := planned(profile):
        return whole
    spreads: list[DcReading] = []
    while spread := next_spread(spreads, profile):
        spreads.append(spread)
    return spreads


def _sounding(readings: Sequence[DcReading]) -> TrialLayout:
    ab2_m = [reading.ab2_m for reading in readings]
    rows = [{"AB/2": reading.ab2_m, "MN/2": reading.mn2_m} for reading in readings]
    return _design(f"AB/2 from {min(ab2_m):g} to {max(ab2_m):g} m", rows, readings)


def _design(text: str, rows: list[dict[str, Any]], readings: Sequence[DcReading]) -> TrialLayout:
    return TrialLayout(f"{len(readings)} readings, {text}", rows, readings)


def _length_m(reading: DcReading) -> float:
    x_m = [x for x in reading.positions_m if x is not None]
    return max(x_m) - min(x_m)
