"""Classes and borehole logs, on the charts of models, sections, maps and volumes."""

import math
import textwrap
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.errors import FieldkitError
from fieldkit.data.geology import NO_CLASS, Borehole, Classes, Geology, class_of
from fieldkit.data.profile import Profile
from fieldkit.data.station import Station, map_position_m
from fieldkit.figures.chart import Axis, Chart, Image, Series, short
from fieldkit.figures.lettering import PointLabel
from fieldkit.figures.models import model_chart
from fieldkit.inversion.model import Model
from fieldkit.methods.chainage import along_line

# Paul Tol's muted colours, which colour-blind eyes tell apart. Conductive ground comes first.
_COLOURS = ("#cc6677", "#88ccee", "#ddcc77", "#44aa99", "#aa4499", "#999933", "#332288", "#882255", "#117733")
_GREYS = ("#d9d9d9", "#b5b5b5")  # in turn, for logged ground that is no class
_NAME_LETTERS = 16  # that fit across a column
_BESIDE = 0.15  # of a section's length: a borehole farther to the side is not drawn on it
_THINNEST_NAMED = 0.06  # of a section's height: about a line of type
_MOST_LOGS = 12  # on one section


def colours(classes: Classes) -> list[tuple[str, str]]:
    return [(each.name, each.colour or _COLOURS[at % len(_COLOURS)]) for at, each in enumerate(classes)]


def by_class(chart: Chart, classes: Classes) -> Chart | None:
    """None for a chart that is no image of resistivity. What the data do not see is left blank."""
    if not (classes and (image := chart.image) and image.seen is not None):
        return None
    kinds = class_of(classes, image.values)
    known = (kinds != NO_CLASS) & image.seen
    classed = replace(
        image,
        values=np.where(known, kinds, np.nan),
        scale=Axis(),
        faded=None,
        seen=None,
        kinds=colours(classes),
    )
    title = chart.title.replace("resistivity", "classes").replace(", Ω·m", "")
    return replace(chart, title=title if "classes" in title else f"classes of {title}", image=classed)


def column_chart(model: Model, geology: Geology) -> Chart | None:
    """The model's units and the nearest log, on the depths of the model's own chart."""
    nearest, depth = geology.nearest(model.problem.station), model_chart(model).y
    if not (model.units or nearest) or not depth.limits:
        return None
    own, cells, series = dict(reversed(colours(geology.classes))), [], list[Series]()
    for number, unit in enumerate(model.units or ()):
        name = unit.name + f" ({unit.probability:.0%})" * (unit.probability < 0.9)
        cells.append((0, unit.top_m, unit.bottom_m, name, own[unit.name]))
        if unit.top_m:
            series.append(_range_bar(0.9 - 0.07 * (number % 3), *np.clip(unit.top_range_m, *depth.limits)))
    titles = ["units"] * bool(model.units)
    if nearest:
        (borehole, distance_m), at = nearest, len(titles)
        titles.append(f"{borehole.name}, {short(round(distance_m))} m away")
        folded = {name.casefold(): colour for name, colour in own.items()}
        for number, each in enumerate(borehole.intervals):
            cells.append(
                (
                    at,
                    each.top_m,
                    each.bottom_m,
                    each.name,
                    folded.get(each.name.casefold(), _GREYS[number % 2]),
                )
            )
        if borehole.water_m is not None and borehole.water_m < depth.limits[1]:
            series.append(_water(at + 0.85, max(borehole.water_m, depth.limits[0])))
    cells = [each for each in cells if each[2] > depth.limits[0] and each[1] < depth.limits[1]]
    left, top_m, bottom_m = np.reshape([each[:3] for each in cells], (-1, 3)).T.astype(float)
    top_m, bottom_m = np.clip([top_m, bottom_m], *depth.limits)
    middle_m = np.sqrt(top_m * bottom_m) if depth.log else (top_m + bottom_m) / 2
    for x, y, cell in zip(left, middle_m, cells, strict=True):
        series.append(
            PointLabel([x + 0.02], [y], textwrap.fill(cell[3], _NAME_LETTERS * 2 // len(titles), max_lines=2))
        )
    kinds = [each[3:] for each in cells]
    image = Image(
        left + 0.03, left + 0.97, top_m, bottom_m, np.arange(len(cells), dtype=float), Axis(), None, kinds
    )
    across = Axis(limits=(0, len(titles)), ticked=False)
    return Chart(" | ".join(titles), across, depth, series, image, narrow=True)


def _range_bar(x: float, low_m: float, high_m: float) -> Series:
    """With a cap at each end."""
    across = x + 0.02 * np.array([-1, 1, 0, 0, -1, 1])
    return Series(across, np.repeat([low_m, high_m], 3), "90% range of top", "fit", "line")


def with_logs(
    chart: Chart, geology: Geology, stations: Sequence[Station], x_m: Floats | None = None
) -> Chart:
    """A section with the boreholes near it. `x_m` places the stations, if not as sections do."""
    if not (geology.boreholes and chart.image and chart.image.values.size and chart.y.label.endswith(", m")):
        return chart
    if x_m is None:
        x_m = np.full(len(stations), np.nan)
        with suppress(FieldkitError):
            order = along_line(stations, Profile())
            x_m[order.index] = order.x_m
    (left_m, right_m), ends = chart.extents()
    placed = [(each, *_along_m(each, stations, np.asarray(x_m, float))) for each in geology.boreholes]
    near = [
        each for each in placed if left_m <= each[1] <= right_m and each[2] <= _BESIDE * (right_m - left_m)
    ]
    image, series = chart.image, list(chart.series)
    low_m, high_m = 10 ** np.array(ends) if chart.y.log else ends
    for borehole, at_m, aside_m in sorted(near, key=lambda each: each[2])[:_MOST_LOGS]:
        apart_m = np.abs(at_m - np.clip(at_m, image.left, image.right))
        ground_m, sign = (0.0, 1) if chart.y.down else (image.near[apart_m == apart_m.min()].max(), -1)

        def height_m(depth_m: float, ground_m: float = ground_m, sign: int = sign) -> float:
            return float(np.clip(ground_m + sign * depth_m, low_m, high_m))

        tops_m = [height_m(each.top_m) for each in borehole.intervals]
        series.append(
            Series([at_m] * 2, [height_m(0), height_m(borehole.bottom_m)], "borehole", "fit", "line")
        )
        series.append(Series([at_m] * len(tops_m), tops_m, role="site", group=1))
        series.append(
            PointLabel([at_m], [height_m(0)], borehole.name + f", {aside_m:.0f} m aside" * (aside_m >= 0.5))
        )
        for each in borehole.intervals:
            if abs(height_m(each.bottom_m) - height_m(each.top_m)) < _THINNEST_NAMED * (high_m - low_m):
                continue
            series.append(
                PointLabel(
                    [at_m], [height_m((each.top_m + each.bottom_m) / 2)], textwrap.shorten(each.name, 30)
                )
            )
        if borehole.water_m is not None:
            series.append(_water(at_m, height_m(borehole.water_m)))
    return replace(chart, series=series)


def without_names(chart: Chart) -> Chart:
    """For the screen, which cannot write beside a point."""
    return replace(chart, series=[each for each in chart.series if not isinstance(each, PointLabel)])


def _water(x: float, y: float) -> Series:
    return Series([x], [y], "water level", "data", group=4)  # a triangle that points down, in blue


def _along_m(borehole: Borehole, stations: Sequence[Station], x_m: Floats) -> tuple[float, float]:
    """Where it lies along the section, and how far to its side. NaN where that cannot be told."""
    place = borehole.place
    *points_m, own_m = map_position_m([replace(each, x_m=None) for each in (*stations, place)]) @ [1, 1j]
    known = np.isfinite(points_m) & np.isfinite(x_m)
    if np.isfinite(own_m) and len(set(x_m[known])) > 1:
        step, origin_m = np.polyfit(x_m[known], np.array(points_m)[known], 1)
        return float(((own_m - origin_m) / step).real), float(abs(((own_m - origin_m) / step).imag * step))
    if place.x_m is not None and place.line in ("", *(each.line for each in stations)):
        across_m = np.mean([each.y_m or 0.0 for each in stations] or [0.0])
        return place.x_m, abs((place.y_m or 0.0) - float(across_m))
    at = [x for each, x in zip(stations, x_m.tolist(), strict=True) if borehole.distance_m(each) == 0]
    return (at[0], 0.0) if at else (math.nan, math.nan)
