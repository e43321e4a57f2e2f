"""Soundings drawn from a resistivity line."""

import math
from dataclasses import replace

import numpy as np

from fieldkit.data.curve import Curve, Point
from fieldkit.qc.dc.line import LineCurve

_LEVELS_A_DECADE = 20
_SIDEWAYS = (
    0.07  # the least error of a centre's readings: layers must not be made to explain their neighbours
)
_MOST_CENTRES = 120
_FEW_ENOUGH = 60  # to invert as they stand


def with_ip(line: LineCurve) -> LineCurve:
    found = zip(
        line.points, line.chargeability_mv_v.tolist(), line.chargeability_error_mv_v.tolist(), strict=True
    )
    ip = [
        Point(
            p.x,
            value,
            error if error > 0 else None,
            p.series,
            p.label,
            p.readings,
            cut=p.cut,
            depth_m=p.depth_m,
        )
        for p, value, error in found
        if math.isfinite(value)
    ]
    return replace(line, ip=ip, is_line=True)


def _levels(points: list[Point]) -> list[list[Point]]:
    levels: dict[int, list[Point]] = {}
    for point in points:
        levels.setdefault(round(_LEVELS_A_DECADE * math.log10(point.depth_m or 1.0)), []).append(point)
    return [levels[key] for key in sorted(levels)]


def _part(curve: Curve, points: list[Point]) -> Curve:
    labels = {point.label for point in points}
    return Curve(
        curve.sounding, points, [], ip=[each for each in curve.ip if each.label in labels], is_line=True
    )


def typical(curve: Curve) -> Curve:
    """The median reading at each depth, each with its own geometry."""
    if len(used := curve.used) <= _FEW_ENOUGH:
        return _part(curve, used)
    return _part(
        curve, [sorted(level, key=lambda point: point.value)[len(level) // 2] for level in _levels(used)]
    )


def around(curve: Curve, x_m: float) -> Curve:
    """The nearest reading at each depth, if it lies no further to the side than it looks down."""
    nearest = [min(level, key=lambda point: abs(point.x - x_m)) for level in _levels(curve.used)]
    step_m = float(np.median([point.depth_m or 0.0 for point in nearest[:2]] or [0])) * 2
    near = [point for point in nearest if abs(point.x - x_m) <= max(point.depth_m or 0.0, step_m)]
    part = _part(
        curve, [replace(point, error=max(point.error or 0.0, _SIDEWAYS * point.value)) for point in near]
    )
    station = replace(curve.sounding.station, name=f"{x_m:g}", x_m=x_m)
    return replace(part, sounding=replace(curve.sounding, station=station))


def centres(curve: Curve) -> list[Curve]:
    """A sounding for each midpoint of the shallowest readings, or an even choice of them."""
    x_m = sorted({round(point.x, 3) for level in _levels(curve.used)[:1] for point in level})
    if len(x_m) < 8:
        x_m = sorted({round(point.x, 3) for point in curve.used})
    return [around(curve, each) for each in x_m[:: math.ceil(len(x_m) / _MOST_CENTRES) or 1]]
