"""What to do next along a line, of electrodes or of stations."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from fieldkit.advice import neighbours
from fieldkit.advice.dc.line import advise_electrodes
from fieldkit.advice.fdem.base_ties import taken, tie_due
from fieldkit.advice.step import Step, ranked
from fieldkit.data.curve import Curve
from fieldkit.data.errors import FieldkitError
from fieldkit.data.fdem import FdemReading
from fieldkit.data.profile import Profile
from fieldkit.data.rounding import rough
from fieldkit.data.station import BASE, chainage_m
from fieldkit.data.tem.reading import TemReading
from fieldkit.imaging.emap import image as emap
from fieldkit.imaging.emap.sites import assemble
from fieldkit.methods.chainage import soundings_along_line
from fieldkit.methods.interpret import Assessment
from fieldkit.qc.mt import MtCurve

__all__ = ["advise_electrodes", "advise_stations"]

_MOST = 3  # steps of one kind
_WALKING_S = 3.0  # nobody sets up a station so quickly
_SHORTEST_DIPOLE_M = 10.0  # of AMT
_MOST_SET_UP = 300  # stations on a line


def advise_stations(assessments: Sequence[Assessment], profile: Profile) -> list[Step]:
    """For the soundings of one method, on any number of lines."""
    curves = [each.curve for each in assessments if not each.curve.is_line and each.curve.sounding.readings]
    if not curves:
        return []
    is_meter = isinstance(curves[0].sounding.readings[0], FdemReading)
    steps = tie_due([curve.sounding for curve in curves]) if is_meter else []
    odd: list[tuple[float, Step]] = []
    added: list[tuple[float, Step]] = []
    for line in _lines(curves):
        if is_meter and _is_walked(line, profile):
            x_m = np.array([curve.sounding.station.x_m for curve in line], float)
            if line[0].sounding.station.found:
                x_m = chainage_m([curve.sounding.station for curve in line])
                line, x_m = [line[at] for at in np.argsort(x_m)], np.sort(x_m)
            odd += neighbours.odd_stations(neighbours.row_of(line, x_m), walked=True)
            continue
        steps += _emap_length(line, profile)
        for row in _rows(line, profile):
            found = [*neighbours.odd_stations(row, walked=False)]
            names = {step.station.name for _, step in found}
            if is_meter:
                found += [
                    each
                    for each in neighbours.odd_readings(row, profile)
                    if each[1].station.name not in names
                ]
            odd += found
            added += neighbours.infill(row, _footprint_m(line[0]) / 2, names)
    return ranked([*steps, *_worst(odd), *_worst(added)])


def _footprint_m(curve: Curve) -> float:
    """The size of a station's layout. Stations that are much closer read the same ground."""
    reading, sizes_m = curve.sounding.readings[0], [point.x for point in curve.points] or [0.0]
    if isinstance(reading, TemReading):
        return max(reading.loop_m or [0.0])
    return {"fdem": min(sizes_m), "dc": max(sizes_m) / 5, "mt": _SHORTEST_DIPOLE_M}.get(reading.method, 0.0)


def _worst(scored: list[tuple[float, Step]]) -> list[Step]:
    return [step for _, step in sorted(scored, key=lambda each: -each[0])[:_MOST]]


def _lines(curves: Sequence[Curve]) -> list[list[Curve]]:
    lines: dict[str, list[Curve]] = {}
    for curve in curves:
        station = curve.sounding.station
        if station.name != BASE and station.on_line is not None:
            lines.setdefault(station.on_line, []).append(curve)
    return list(lines.values())


def _is_walked(line: Sequence[Curve], profile: Profile) -> bool:
    if profile.work.style == "walk" or len(line) > _MOST_SET_UP:
        return True
    times = [time.replace(tzinfo=None) for curve in line if (time := taken(curve.sounding.readings[0]))]
    pauses_s = [abs((after - before).total_seconds()) for before, after in pairwise(times)]
    return (
        bool(pauses_s)
        and 0 < float(np.median(pauses_s)) < _WALKING_S
        and line[0].sounding.station.latitude is not None
    )


def _rows(line: Sequence[Curve], profile: Profile) -> Iterator[neighbours.StationRow]:
    """The line in order, with one station for each place; of a grid, each of its rows."""
    is_grid = False
    for across in () if line[0].sounding.station.found else ("y_m", "x_m"):
        grid: dict[float | None, list[Curve]] = {}
        for curve in line:
            grid.setdefault(getattr(curve.sounding.station, across), []).append(curve)
        if is_grid := len(line) >= 4 * len(grid):
            break
    for curves in grid.values() if is_grid else [line]:
        try:
            order = soundings_along_line([curve.sounding for curve in curves], profile)
        except FieldkitError:  # no positions, so no neighbours
            continue
        if len(order.index) > 1:
            last = [run[-1] for run in order.places()]
            yield neighbours.row_of([curves[at] for at in order.index[last]], order.x_m[last])


def _emap_length(line: Sequence[Curve], profile: Profile) -> Iterator[Step]:
    target_m = profile.goal.target_depth_m
    if target_m is None or len(line) < 2 or not isinstance(line[0], MtCurve):
        return
    try:
        image = emap.image(assemble(line, profile), profile)
    except FieldkitError:
        return
    if image.seen_m >= target_m or not image.too_short:
        return
    spacing_m = image.line.spacing_m
    sites = max(1, math.ceil((emap.length_needed_m(image, target_m) - image.line.length_m) / spacing_m))
    extend_m = round(sites * spacing_m)
    sees = f"sees to {rough(image.seen_m)} m" if image.seen_m else "sees no depth yet"
    last = image.sites[-1][0].sounding.station
    line_name = f"line {last.on_line}" if last.found else "the line"
    text = (
        f"Extend {line_name} by {extend_m} m ({sites} site{'s' * (sites > 1)}): "
        f"EMAP {sees}, and the target is at {target_m:g} m."
    )
    yield Step("extend", last, text, {"extend_m": extend_m})
