"""QC of resistivity soundings."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import cast

import numpy as np

from fieldkit.data.curve import Curve, Flag, Point
from fieldkit.data.dc import DcReading
from fieldkit.data.profile import Limits, Profile
from fieldkit.data.reading import Sounding
from fieldkit.inversion.model import Model
from fieldkit.qc.repeats import stack_point, unconfirmed

_ARITHMETIC = 0.02  # more than rounding explains
_RISE_SIGMAS = 3.0
_MOST_MISPLACED = 2.5  # times: both current electrodes left at the last mark give about that
_NEAR_TENFOLD = 1.3


def layout_of(point: Point) -> DcReading:
    return cast(DcReading, point.readings[0])


def kept(point: Point) -> list[DcReading]:
    return [each for each in cast(Sequence[DcReading], point.readings) if not (each.rejected or _fault(each))]


def stated_error(reading: DcReading) -> float:
    """Relative, by the meter or the file. Zero where neither says."""
    return reading.error or reading.deviation or 0.0


def check(sounding: Sounding, profile: Profile) -> Curve:
    readings = cast(Sequence[DcReading], sounding.readings)
    spreads: dict[tuple[float, float], list[DcReading]] = {}
    for reading in readings:
        spreads.setdefault((reading.ab2_m, reading.mn2_m), []).append(reading)
    wenner = len(spreads) > 1 and all(math.isclose(ab2, 3 * mn2, rel_tol=0.05) for ab2, mn2 in spreads)
    points, flags = [], unconfirmed(sounding)
    failed = {reading.id for reading in readings if reading.failure}
    for (ab2_m, mn2_m), repeats in sorted(spreads.items()):
        values = [reading.rho_a_ohm_m or 0.0 for reading in repeats]
        series = "Wenner" if wenner else f"MN/2 {mn2_m:g}" if mn2_m else "ρa"
        point = Point(ab2_m, values[0], None, series, repeats[0].channel, tuple(repeats))
        faults, stated = [_fault(each) for each in repeats], [stated_error(each) for each in repeats]
        point, found = stack_point(point, values, faults, profile.qc, stated=stated)
        point, found = _overlap(point, found, profile.qc)
        points.append(point)
        # A failure that has been made good is no longer news.
        flags += [
            replace(flag, code="failed") if flag.reading_ids[0] in failed else flag
            for flag in found
            if point.cut or flag.reading_ids[0] not in failed
        ]
    used = [point for point in points if not point.cut]
    flags += _steep_rises(used, profile.qc) + [flag for reading in readings for flag in _arithmetic(reading)]
    return Curve(sounding, points, flags, ip=[each for point in points if (each := _chargeability(point))])


def _chargeability(point: Point) -> Point | None:
    """For a frequency-domain meter, minus the phase in mrad stands in for mV/V."""
    values = [
        each.chargeability_mv_v if each.phase_mrad is None else -each.phase_mrad for each in kept(point)
    ]
    if not (known := [value for value in values if value is not None]):
        return None
    error = float(np.std(known, ddof=1)) / math.sqrt(len(known)) if known[1:] else None
    return replace(point, value=float(np.median(known)), error=error, apart=())


def _fault(reading: DcReading) -> str:
    if reading.rho_a_ohm_m is None:
        return reading.failure or "no resistivity"
    return "" if reading.rho_a_ohm_m > 0 else "not positive"


def _arithmetic(reading: DcReading) -> list[Flag]:
    """Hand-computed columns can disagree with the V and I beside them."""
    resistance_ohm = reading.resistance_ohm
    if reading.voltage_mv is not None and reading.current_ma:
        resistance_ohm = reading.voltage_mv / reading.current_ma
    if not (resistance_ohm and reading.rho_a_ohm_m and (k_m := reading.k_m)) or reading.rejected:
        return []
    computed = k_m * resistance_ohm
    if abs(reading.rho_a_ohm_m / computed - 1) <= _ARITHMETIC:
        return []
    text = f"{reading.channel}: the source gives {reading.rho_a_ohm_m:.4g} Ω·m, but K·V/I is {computed:.4g}."
    return [Flag("arithmetic", "warn", reading.station, text, (reading.id,))]


def _steep_rises(points: list[Point], limits: Limits) -> list[Flag]:
    """No layered earth makes a curve rise faster than 45 degrees. Falls may be as steep as they like."""
    flags = []
    for series in dict.fromkeys(point.series for point in points):
        segment = [point for point in points if point.series == series]
        excess = np.log([point.value / _steepest(layout_of(point)) for point in segment])
        if not (excess[1:] > excess[:-1]).any():
            continue
        error = np.array([max(limits.error_floor, (point.error or 0.0) / point.value) for point in segment])
        # Judge each climb whole: steps that are each within the errors can add up to one that is not.
        for climb in np.split(np.arange(len(segment)), np.flatnonzero(np.diff(excess) <= 0) + 1):
            low, high = climb[0], climb[-1]
            near, far = segment[low], segment[high]
            allowed = _RISE_SIGMAS * math.hypot(error[low], error[high])
            if far.x > near.x and excess[high] - excess[low] > allowed:
                slope = math.log(far.value / near.value) / math.log(far.x / near.x)
                where = f" ({series})" if layout_of(far).mn2_m else ""
                text = (
                    f"AB/2 {near.x:g} to {far.x:g}{where}: the curve rises with slope {slope:.1f}, "
                    "and layers allow at most 1. Check the spacing and for leakage, then repeat."
                )
                ids = tuple(number for index in climb[1:] for number in segment[index].reading_ids)
                flags.append(Flag("steep_rise", "warn", layout_of(far).station, text, ids))
    return flags


def _steepest(layout: DcReading) -> float:
    """The shape of the curve over a thin sheet on an insulator: AB/2, less a little for a long MN."""
    ratio = layout.mn2_m / layout.ab2_m if layout.is_centred else 0.0
    return layout.ab2_m * ((1 - ratio**2) * math.atanh(ratio) / ratio if ratio else 1.0)


def _overlap(point: Point, flags: list[Flag], limits: Limits) -> tuple[Point, list[Flag]]:
    """In a table without MN, an AB/2 that comes twice marks a change of MN. It is not a noisy stack."""
    readings = cast(Sequence[DcReading], point.readings)
    values = [each.rho_a_ohm_m or 0.0 for each in kept(point)]
    if readings[0].mn2_m or len(values) != 2:
        return point, flags
    flags = [flag for flag in flags if flag.code not in ("noisy", "repeats_disagree")]
    if max(values) / min(values) > 1 + limits.mn_step:
        text = (
            f"{point.label} is read twice, and steps {values[1] / values[0] - 1:+.0%}. "
            "If MN changed there, the ground differs under M and N; if not, repeat it."
        )
        flags.append(Flag("mn_step", "warn", readings[0].station, text, point.reading_ids))
    apart = tuple(
        replace(point, value=value, error=None, readings=(each,), count=1, apart=())
        for each, value in zip(kept(point), values, strict=True)
    )
    return replace(point, error=abs(values[1] - values[0]) / 2, apart=apart), flags


def slip(point: Point, ratio: float) -> str:
    """The slip that could make a reading so many times what was expected, if any could."""
    if ratio > 0 and min(abs(math.log(ratio / each)) for each in (0.01, 0.1, 10, 100)) < math.log(
        _NEAR_TENFOLD
    ):
        return "A slipped decimal point reads like this."
    if not 1 / _MOST_MISPLACED < ratio < _MOST_MISPLACED:
        return ""
    return f"A or B {'left short of' if ratio > 1 else 'carried past'} its mark reads like this."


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
                ids = tuple(n for x in shared for at in (short[x], long[x]) for n in points[at].reading_ids)
                flags.append(Flag("mn_step", "warn", model.problem.station, text, ids))
    return flags
