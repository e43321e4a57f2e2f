"""A chart's legend and names, on matplotlib's axes. They are laid out here: its own layout is slow."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from fieldkit.figures.chart import Chart, Series

_NAME_PT, _LEGEND_PT, _PT_PER_IN = 7.0, 7.5, 72.0
_LINE_HEIGHT = 1.3  # of the type's size
_LEGEND_ROW_IN, _KEY_IN, _GAP_IN, _MOST_ROWS = 0.15, 0.22, 0.06, 4
_MOST_LETTERS = 16  # of a station's name over a section


class PointLabel(Series):
    """A label that is written beside its one point."""


class StationNames(Series):
    """Marks on a section's ground. Their `names` are written above its frame."""


@lru_cache(maxsize=1024)
def width_in(text: str, size_pt: float = _NAME_PT) -> float:
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    font = FontProperties(size=size_pt)
    widths_pt = [
        text_to_path.get_text_width_height_descent(each, font, False)[0] for each in text.split("\n")
    ]
    return float(max(widths_pt)) / _PT_PER_IN


def legend_rows(labels: Sequence[str], across_in: float) -> list[list[str]]:
    rows, used_in = list[list[str]](), across_in
    for label in labels:
        if (used_in := used_in + _entry_in(label)) > across_in:
            rows.append([])
            used_in = _entry_in(label)
        rows[-1].append(label)
    return rows[:_MOST_ROWS]


def legend_height_in(labels: Sequence[str], across_in: float) -> float:
    return _LEGEND_ROW_IN * len(legend_rows(labels, across_in))


def _entry_in(label: str) -> float:
    return _KEY_IN + 3 * _GAP_IN + width_in(label, _LEGEND_PT)


def draw_legend(
    axes: Any, looks: Mapping[str, Mapping[str, Any]], middle_in: float, top_in: float, across_in: float
) -> None:
    """Centred rows, from a point of the figure downwards. A look holds the arguments of `plot`."""
    place = {"transform": axes.figure.dpi_scale_trans, "clip_on": False}
    for number, row in enumerate(legend_rows(list(looks), across_in)):
        x_in, y_in = middle_in - sum(map(_entry_in, row)) / 2, top_in - (number + 0.5) * _LEGEND_ROW_IN
        for label in row:
            key_in = [x_in, x_in + _KEY_IN] if looks[label]["linestyle"] else [x_in + 0.7 * _KEY_IN]
            look = {**looks[label], **place, "markevery": None, "rasterized": False}
            axes.plot(key_in, [y_in] * len(key_in), **look)
            axes.text(x_in + _KEY_IN + _GAP_IN, y_in, label, fontsize=_LEGEND_PT, va="center", **place)
            x_in += _entry_in(label)


def draw_labels(axes: Any, chart: Chart, labels: Sequence[PointLabel]) -> None:
    """Each takes the first free side of its point. One that finds none is left out."""
    per_in, frame = axes.figure.dpi, axes.bbox
    points = [(chart.x.transform(each.x)[0], chart.y.transform(each.y)[0]) for each in labels]
    pixels, gap = axes.transData.transform(np.reshape(points, (-1, 2))), _GAP_IN * per_in
    taken = [(x - gap / 2, y - gap / 2, x + gap / 2, y + gap / 2) for x, y in pixels if chart.same_scale]
    for label, (x, y) in zip(labels, pixels, strict=True):
        width = width_in(label.label) * per_in
        height = (1 + label.label.count("\n")) * _LINE_HEIGHT * _NAME_PT / _PT_PER_IN * per_in
        level = min(max(y - height / 2, frame.y0), frame.y1 - height)
        corners = [(x + gap, level), (x - gap - width, level)]
        corners += [(x - width / 2, y + gap), (x - width / 2, y - gap - height)] * chart.same_scale
        inside = [corner for corner in corners if frame.x0 <= corner[0] <= frame.x1 - width]
        for left, bottom in inside or corners[:1]:
            right, top = left + width, bottom + height
            if not any(left < r and a < right and bottom < t and b < top for a, b, r, t in taken):
                taken.append((left - gap, bottom, right + gap, top))
                place = axes.transData.inverted().transform((left, bottom + height / 2))
                text = axes.text(*place, label.label, fontsize=_NAME_PT, va="center")
                if not chart.narrow:  # else a line or a colour under it would spoil it
                    text.set_bbox({"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.8})
                break


def _shortened(names: StationNames) -> list[str]:
    """The end of a name is what tells it from its neighbour's."""
    texts = [" ".join(each.split()) for each in names.names]
    return [each if len(each) <= _MOST_LETTERS else "…" + each[1 - _MOST_LETTERS :] for each in texts]


def names_height_in(chart: Chart, across_in: float) -> float:
    """They stand on end, unless all fit side by side."""
    for names in (each for each in chart.series if isinstance(each, StationNames) and each.names):
        widest_in, (left, right) = max(map(width_in, _shortened(names))), chart.extents()[0]
        apart_in = np.diff(np.sort(names.x)).min(initial=np.inf) * across_in / (right - left)
        return _LEGEND_ROW_IN if apart_in > widest_in + _GAP_IN else max(widest_in, _LEGEND_ROW_IN) + _GAP_IN
    return 0.0


def draw_names(axes: Any, names: StationNames, height_in: float, across_in: float) -> None:
    """Those that would cover the one before are left out."""
    (left, right), last = axes.get_xlim(), -np.inf
    least = _NAME_PT / _PT_PER_IN * (right - left) / across_in
    above = 1 + _GAP_IN / (axes.bbox.height / axes.figure.dpi)
    look = {
        "fontsize": _NAME_PT,
        "ha": "center",
        "va": "bottom",
        "rotation": 90 * (height_in > _LEGEND_ROW_IN),
    }
    for x, name in sorted(zip(names.x, _shortened(names), strict=True)):
        if max(left, last + least) <= x <= right:
            axes.text(last := x, above, name, transform=axes.get_xaxis_transform(), **look)
