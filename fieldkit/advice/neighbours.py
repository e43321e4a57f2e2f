"""Comparing the stations of a line with those beside them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from fieldkit.advice.fdem.station import setting
from fieldkit.advice.step import Step
from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Curve
from fieldkit.data.profile import Profile
from fieldkit.data.rounding import rough
from fieldkit.qc.mt import MtCurve
from fieldkit.qc.repeats import was_repeated

Scored = Iterator[tuple[float, Step]]  # the higher, the more it matters

_FEWEST = 4  # stations, to know what is usual
_ODD_READING = 0.15  # in ln value
_ODD_STATION = 0.25
_SHARP = 0.4
_UNUSUAL = 4.0  # times the line's usual change
_GAP = 1.75  # steps
_APART = 10.0  # steps: beyond it lies another survey


@dataclass(frozen=True, eq=False)
class StationRow:
    """Stations in order. `level` has a row of ln values for each, with NaN where it has no good one."""

    curves: Sequence[Curve]
    x_m: Floats
    labels: list[str]
    level: Floats


def row_of(curves: Sequence[Curve], x_m: Floats) -> StationRow:
    columns: dict[str, int] = {}
    cells = [
        (at, columns.setdefault(point.label, len(columns)), point.value)
        for at, curve in enumerate(curves)
        for point in curve.points
        if not point.cut and point.value * _ODD_READING > (point.error or 0.0)
    ]
    level = np.full((len(curves), max(len(columns), 1)), np.nan)
    at, column, value = np.array(cells).reshape(-1, 3).T
    level[at.astype(int), column.astype(int)] = np.log(value)
    return StationRow(curves, x_m, list(columns), level)


def _median(values: Floats, axis: int) -> Floats:
    """Of those that are known; NaN if none is."""
    ordered, count = np.sort(values, axis), np.isfinite(values).sum(axis, keepdims=True)
    low, high = (np.take_along_axis(ordered, at, axis) for at in (np.maximum(count - 1, 0) // 2, count // 2))
    return np.asarray((low + high).squeeze(axis) / 2)


def _change(row: StationRow, apart: int) -> Floats:
    """From each station to one further on. Static shift moves a whole AMT curve, and is no change."""
    change = row.level[apart:] - row.level[:-apart]
    if isinstance(row.curves[0], MtCurve):
        change = change - _median(change, 1)[:, None]
    return _median(np.abs(change), 1)


def odd_stations(row: StationRow, *, walked: bool) -> Scored:
    """Those unlike both of their neighbours, which agree with each other."""
    if len(row.curves) < _FEWEST:
        return
    step = _change(row, 1)
    apart = np.minimum(step[:-1], step[1:])
    least = np.maximum(max(_ODD_STATION, _UNUSUAL * float(_median(step, 0))), 3 * _change(row, 2))
    for at in np.flatnonzero(apart > least).tolist():
        curve, times = row.curves[at + 1], np.exp(apart[at])
        station = curve.sounding.station
        if not walked and all(map(was_repeated, curve.used)):
            continue
        verb = "Look for metal at" if walked else "Repeat"
        size = f"{times - 1:.0%}" if times < 2 else f"a factor of {times:.1f}"
        text = f"{verb} station {station.name}: it differs by {size} from both neighbours, which agree."
        yield apart[at], Step("check" if walked else "repeat", station, text, {"x_m": float(row.x_m[at + 1])})


def odd_readings(row: StationRow, profile: Profile) -> Scored:
    """A conductivity that leaves the trend of its neighbours, while its station's others keep to theirs."""
    level, count = row.level, len(row.curves)
    if count < _FEWEST - 1 or len(row.labels) < 3:
        return
    sides = np.column_stack([np.arange(-1, count - 1), np.arange(1, count + 1)])
    sides[0, 0], sides[-1, 1] = 2, count - 3
    change = level[:, None] - level[sides]
    change -= _median(change, 2)[:, :, None]
    miss = change.mean(axis=1)
    usual = np.maximum(1.4826 * _median(np.abs(miss), 0), profile.qc.error_floor)
    sigmas = np.nan_to_num(np.abs(miss) / usual)
    both_sides = np.abs(change).min(axis=1) > np.maximum(0.5 * np.abs(miss), np.ptp(change, axis=1))
    clear = np.abs(miss) * np.exp(level) > profile.qc.outlier_sigmas * 3 * profile.qc.noise_ms_m
    odd = both_sides & clear & (np.abs(miss) > _ODD_READING) & (sigmas > profile.qc.outlier_sigmas)
    for at in np.flatnonzero(odd.any(axis=1)).tolist():
        column, curve = (sigmas[at] * odd[at]).argmax(), row.curves[at]
        point = next(point for point in curve.used if point.label == row.labels[column])
        if not was_repeated(point):
            station, expected = curve.sounding.station, point.value / np.exp(miss[at, column])
            text = (
                f"Repeat {point.label} at station {station.name}: it reads {point.value:.3g} mS/m "
                f"where its neighbours suggest {expected:.3g}."
            )
            details = setting(point) | {"x_m": float(row.x_m[at])}
            yield abs(miss[at, column]), Step("repeat", station, text, details)


def infill(row: StationRow, least_step_m: float, odd: set[str]) -> Scored:
    """The middle of a gap, or of a sharp change. Half a step is as fine as it goes."""
    if len(row.curves) < _FEWEST:
        return
    steps_m, change = np.diff(row.x_m), _change(row, 1)
    usual_m = float(np.median(steps_m))
    sharp = change > max(_SHARP, _UNUSUAL * float(_median(change, 0)))
    sharp &= steps_m > max(0.75 * usual_m, least_step_m)
    gap = steps_m > max(_GAP * usual_m, least_step_m)
    for at in np.flatnonzero((gap | sharp) & (steps_m < _APART * usual_m)).tolist():
        before, after = (each.sounding.station for each in row.curves[at : at + 2])
        if gap[at]:
            reason = (
                f"the gap from {before.name} to {after.name} is "
                f"{rough(steps_m[at], 3)} m, against a usual {rough(usual_m, 3)} m"
            )
        elif odd.isdisjoint((before.name, after.name)):
            reason = (
                f"readings change by a factor of {np.exp(change[at]):.1f} from {before.name} to {after.name}"
            )
        else:
            continue
        x_m = round(float(row.x_m[at] + steps_m[at] / 2), 0 if usual_m >= 10 else 2)
        score = steps_m[at] / usual_m * (1 + np.nan_to_num(change[at]))
        where = f"{x_m:.10g} m" + f" on line {before.on_line}" * bool(before.found)
        yield score, Step("extend", before, f"Add a station at {where}: {reason}.", {"x_m": x_m})
