"""QC of resistivity soundings."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import cast

import numpy as np

from fieldkit.data.curve import Curve, Flag, Point
from fieldkit.data.dc import DcReading
from fieldkit.data.profile import Limits, Profile
from fieldkit.data.reading import Sounding
from fieldkit.inversion.problem import Model
from fieldkit.qc.repeats import stack_point, unconfirmed

_ARITHMETIC = 0.02  # more than rounding explains


def layout_of(point: Point) -> DcReading:
    return cast(DcReading, point.readings[0])


def check(sounding: Sounding, profile: Profile) -> Curve:
    readings = cast(Sequence[DcReading], sounding.readings)
    spreads: dict[tuple[float, float], list[DcReading]] = {}
    for reading in readings:
        spreads.setdefault((reading.ab2_m, reading.mn2_m), []).append(reading)
    wenner = len(spreads) > 1 and all(math.isclose(ab2, 3 * mn2, rel_tol=0.05) for ab2, mn2 in spreads)
    points, flags = [], unconfirmed(sounding)
    for (ab2_m, mn2_m), repeats in sorted(spreads.items()):
        values = [reading.rho_a_ohm_m or 0.0 for reading in repeats]
        series = "Wenner" if wenner else f"MN/2 {mn2_m:g}" if mn2_m else "ρa"
        error = abs(values[0] * (repeats[0].deviation or 0.0)) or None
        point = Point(ab2_m, values[0], error, series, repeats[0].channel, tuple(repeats))
        point, found = stack_point(point, values, [_fault(reading) for reading in repeats], profile.qc)
        points.append(point)
        flags += found
    used = [point for point in points if not point.cut]
    flags += _steep_rises(used, profile.qc) + [flag for reading in readings for flag in _arithmetic(reading)]
    return Curve(sounding, points, flags)


def _fault(reading: DcReading) -> str:
    if reading.rho_a_ohm_m is None:
        return "no resistivity"
    return "" if reading.rho_a_ohm_m > 0 else "not positive"


def _arithmetic(reading: DcReading) -> list[Flag]:
    """Hand-computed columns can disagree with the V and I beside them."""
    resistance_ohm = reading.resistance_ohm
    if reading.voltage_mv is not None and reading.current_ma:
        resistance_ohm = reading.voltage_mv / reading.current_ma
    if not (resistance_ohm and reading.rho_a_ohm_m and reading.k_m) or reading.rejected:
        return []
    computed = reading.k_m * resistance_ohm
    if abs(reading.rho_a_ohm_m / computed - 1) <= _ARITHMETIC:
        return []
    text = f"{reading.channel}: the source gives {reading.rho_a_ohm_m:.4g} Ω·m, but K·V/I is {computed:.4g}."
    return [Flag("arithmetic", "warn", reading.station, text, (reading.id,))]


def _steep_rises(points: list[Point], limits: Limits) -> list[Flag]:
    """No layered earth makes a curve rise faster than 45 degrees. Falls may be as steep as they like."""
    flags = []
    for series in dict.fromkeys(point.series for point in points):
        for near, far in pairwise(point for point in points if point.series == series):
            run, rise = math.log(far.x / near.x), math.log(far.value / near.value)
            error = math.hypot(*(max(limits.error_floor, (p.error or 0.0) / p.value) for p in (near, far)))
            if run > 0 and rise - run > 2 * error:
                text = (
                    f"AB/2 {near.x:g} to {far.x:g}: the curve rises with slope {rise / run:.1f}, "
                    "and layers allow at most 1. Check the spacing and for leakage, then repeat."
                )
                flags.append(Flag("steep_rise", "warn", layout_of(far).station, text, far.reading_ids))
    return flags


def mn_steps(model: Model, limits: Limits) -> list[Flag]:
    """Steps between MN segments that remain once the real MN has been modelled."""
    points = model.problem.points
    excess = np.log(model.problem.observed / model.trial.predicted)
    segments: dict[str, dict[float, int]] = {}
    for index, point in sorted(enumerate(points), key=lambda pair: layout_of(pair[1]).mn2_m):
        segments.setdefault(point.series, {})[point.x] = index
    flags = []
    for short, long in pairwise(segments.values()):
        if shared := sorted(short.keys() & long.keys()):
            step = math.exp(np.mean([excess[long[x]] - excess[short[x]] for x in shared]))
            if abs(math.log(step)) > math.log1p(limits.mn_step):
                before, after = points[short[shared[0]]], points[long[shared[0]]]
                text = (
                    f"AB/2 {shared[0]:g}: the curve steps {step - 1:+.0%} from {before.series} "
                    f"to {after.series}, beyond what layers explain. "
                    "The ground differs under M and N, or current leaks."
                )
                ids = before.reading_ids + after.reading_ids
                flags.append(Flag("mn_step", "warn", model.problem.station, text, ids))
    return flags
