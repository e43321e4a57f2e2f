"""One chart on matplotlib's axes. Values are drawn transformed, on even axes, which is quick."""

import textwrap
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from fieldkit.data.arrays import Floats, Mask
from fieldkit.figures.chart import Axis, Chart, Image, Series, about, short
from fieldkit.figures.lettering import (
    PointLabel,
    StationNames,
    draw_labels,
    draw_legend,
    draw_names,
    legend_height_in,
    names_height_in,
)
from fieldkit.figures.map_marks import MARGIN_IN, draw_north, draw_scale_bar

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Box = tuple[float, float, float, float]  # left, bottom, width and height, in inches

# Okabe and Ito's colours, which colour-blind eyes tell apart. Markers and dashes do so without colour.
_DATA = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#882255")
_FITS = ("#000000", "#d55e00", "#0072b2")
_ROLES = {"faint": "#c4c4c4", "cut": "#d55e00", "warn": "#e69f00", "limit": "#009e73", "site": "#000000"}
_MARKERS = "os^Dvp"
_ARROWS = {1: "2", -1: "1"}  # matplotlib's three-pointed stars, up and down: a residual beyond the strip
_DASHES = ("-", "--", "-.", ":")
_LINE_WIDTHS = {"fit": 1.4, "site": 0.35}  # a track must not hide the map under it
_LETTERS_PER_INCH = 15
_SPELT_OUT = {"m": "distance, m", "s": "time, s", "Hz": "frequency, Hz", "Ω·m": "resistivity, Ω·m"}
_GRID = {"color": "#ececec", "linewidth": 0.5, "zorder": 0.5}
_MARKS, _MARK_IN = {"color": "black", "linewidth": 0.6, "clip_on": False}, 0.04
_SWATCH: dict[str, Any] = {"linestyle": "", "marker": "s", "markersize": 7, "markeredgecolor": "#555555"}
_BESIDE_LEGEND_IN, _BESIDE_SECTION_IN = 0.2, 1.6
_WIDE_IN = 6.0  # a wider chart leaves room for a colour bar, to line up with sections
_NORTHINGS_IN = 0.15  # more room for their seven digits
_TITLE_IN, _NO_TITLE_IN = 0.3, 0.08  # above the axes
_STRIP_SHARE, _STRIP_GAP_IN = 0.24, 0.08  # of the height, for residuals; and between them and the curve


def legend_in(chart: Chart, width_in: float) -> float:
    """The height that its legend needs, in a panel so wide."""
    return legend_height_in(_labels(chart), width_in - _BESIDE_LEGEND_IN)


def _labels(chart: Chart) -> list[str]:
    kinds = chart.image.kinds if chart.image and not chart.narrow else ()
    drawn = (each for each in chart.series if _is_drawn(each) and not isinstance(each, PointLabel))
    return list(dict.fromkeys([*(name for name, _ in kinds), *(each.label for each in drawn if each.label)]))


def _is_drawn(series: Series) -> bool:
    return bool(len(series.x)) and series.style != "hidden"


class Panel:
    """Axes that draw one chart after another, since making them costs more than drawing."""

    def __init__(self, figure: "Figure", box: Box, cursor: bool = False) -> None:
        self._figure, self._box, self._cursor = figure, box, cursor
        self._axes = self._new_axes(0)
        self._bar: Any = None
        self._strip: Any = None

    def _new_axes(self, order: float) -> Any:
        axes = self._figure.add_axes((0, 0, 1, 1), autoscale_on=False, zorder=order)
        axes.tick_params(bottom=False, left=False, pad=2.5)  # see `_rule`
        return axes

    @property
    def axes(self) -> list[Any]:
        """Those of the chart, and of its residuals if it has any."""
        return [self._axes, *([self._strip] if self._strip and self._strip.get_visible() else [])]

    def draw(self, chart: Chart, below_in: float | None = None) -> None:
        """`below_in` is the room for the legend. Charts in a row take the same, so that they line up."""
        axes, (left, bottom, width, height) = self._axes, self._box
        for artist in (*axes.lines, *axes.collections, *axes.texts):
            artist.remove()
        below_in = legend_in(chart, width) if below_in is None else below_in
        across_in = width - _BESIDE_LEGEND_IN
        if chart.scale_bar:
            left, width = left + _NORTHINGS_IN, width - _NORTHINGS_IN
        if self._bar:
            self._bar = self._bar.remove()
        if self._strip:
            self._strip.set_visible(False)
        letters = int(width * _LETTERS_PER_INCH)
        title = textwrap.shorten(chart.title, letters, placeholder="…") if " " in chart.title else chart.title
        image = chart.image if chart.image and chart.image.values.size else None
        names_in = names_height_in(chart, width - _BESIDE_SECTION_IN)
        axes.set_title(title, loc="left", y=1, pad=5 + 72 * names_in, fontsize=9, fontweight="bold")
        width -= _BESIDE_SECTION_IN if (image and not chart.narrow) or width > _WIDE_IN else 0.9
        height -= 0.5 + below_in + names_in + (_TITLE_IN if title else _NO_TITLE_IN)
        strip_in = _STRIP_SHARE * height if chart.residuals and not chart.is_empty else 0.0
        height -= strip_in
        box = left + 0.75, bottom + 0.5 + below_in + strip_in, width, height
        axes.set_position(self._share(box))
        axes.set_axis_off() if chart.is_empty else axes.set_axis_on()
        if chart.is_empty:
            words = textwrap.fill(chart.empty, int(width * _LETTERS_PER_INCH))
            axes.text(0.5, 0.5, words, transform=axes.transAxes, ha="center", va="center")
            return
        self._frame(chart, width, height, strip_in)
        if chart.scale_bar:
            draw_scale_bar(axes, width)
        if chart.north_deg is not None:
            draw_north(axes, chart.north_deg, width, height)
        if image:
            self._image(chart, image, (box[0] + width + 0.1, box[1], 0.13, height))
        if strip_in:
            self._residuals(chart, (box[0], box[1] - strip_in, width, strip_in - _STRIP_GAP_IN))
        looks = {name: _SWATCH | {"color": colour} for name, colour in (image.kinds if image else ())}
        for series in chart.series:
            if isinstance(series, StationNames) and series.names:
                draw_names(axes, series, names_in, width)
            if self._shows(series) and not isinstance(series, PointLabel):
                looks[series.label] = self._series(axes, chart, series)
        draw_labels(axes, chart, [each for each in chart.series if isinstance(each, PointLabel)])
        shown = {label: looks[label] for label in _labels(chart) if label in looks}
        draw_legend(axes, shown, box[0] + width / 2 - 0.2, bottom + below_in + 0.06, across_in)

    def _shows(self, series: Series) -> bool:
        return _is_drawn(series) and (series.role != "cursor" or self._cursor)

    def _residuals(self, chart: Chart, box: Box) -> None:
        """A strip under the curve, which takes over the numbers of its x axis."""
        if not self._strip:
            self._strip = self._new_axes(1 + self._box[0] + 100 * self._box[1])  # whenever it is made
        strip, reach = self._strip, chart.residual_reach
        for artist in (*strip.lines, *strip.patches):
            artist.remove()
        strip.set_visible(True)
        strip.set_position(self._share(box))
        strip.set_xticks(self._axes.get_xticks(), [each.get_text() for each in self._axes.get_xticklabels()])
        self._axes.tick_params(labelbottom=False)
        strip.set_yticks([-reach, 0, reach], [f"-{reach:g}", "0", f"+{reach:g}"])
        strip.set(
            xlim=self._axes.get_xlim(), ylim=(-1.2 * reach, 1.2 * reach)
        )  # room for markers at the ends
        _rule(strip, box[2], box[3])
        strip.set_ylabel(chart.residual_axis.label)
        strip.yaxis.set_label_coords(-0.35 / box[2], 0.5)
        strip.axhspan(-1, 1, color="#ececec", linewidth=0, zorder=0)
        strip.axhline(0, color=_FITS[0], linewidth=0.6)
        within = replace(chart, y=chart.residual_axis)
        for each in filter(self._shows, chart.residuals):
            x, y = chart.x.transform(each.x), np.asarray(each.y, float)
            inside = (
                y.clip(-reach, reach) if each.role == "cursor" else np.where(np.abs(y) <= reach, y, np.nan)
            )
            look = self._series(strip, within, replace(each, y=inside))
            for sign in _ARROWS:
                if (beyond := x[sign * y > reach]).size:
                    edge = np.full(beyond.size, sign * reach)
                    strip.plot(beyond, edge, linestyle="", marker=_ARROWS[sign], color=look["color"])

    def _share(self, box: Box) -> Box:
        width, height = self._figure.get_size_inches()
        return box[0] / width, box[1] / height, box[2] / width, box[3] / height

    def _frame(self, chart: Chart, width_in: float, height_in: float, strip_in: float) -> None:
        axes, (x, y) = self._axes, chart.extents()
        if chart.same_scale:
            free_in = min(MARGIN_IN, height_in / 4) * chart.scale_bar
            per_inch = max((x[1] - x[0]) / width_in, (y[1] - y[0]) / (height_in - free_in))
            per_inch *= 1.04 if chart.scale_bar else 1.0  # so that the map does not touch its frame
            x, y = (
                about(x, per_inch * width_in),
                about((y[0] - per_inch * free_in, y[1]), per_inch * height_in),
            )
        axes.tick_params(labelbottom=True)
        axes.set_xticks(*_ticks(chart.x, x, min(int(width_in * 2.4), 10)))
        axes.set_yticks(*_ticks(chart.y, y, min(int(height_in * 3.5), 8)))
        axes.set_xlim(x[::-1] if chart.x.down else x)
        axes.set_ylim(y[::-1] if chart.y.down else y)
        _rule(axes, width_in, height_in)
        across = _SPELT_OUT.get(chart.x.label, chart.x.label)
        axes.set_xlabel(across + f"   ({chart.caption})" * bool(chart.caption))
        axes.set_ylabel(chart.y.label)
        axes.xaxis.set_label_coords(0.5, -(0.24 + strip_in) / height_in)
        axes.yaxis.set_label_coords(-(0.55 + _NORTHINGS_IN * chart.scale_bar) / width_in, 0.5)

    def _series(self, axes: Any, chart: Chart, series: Series) -> dict[str, Any]:
        """Gives how it looks."""
        x, y = chart.x.transform(series.x), chart.y.transform(series.y)
        palette = _FITS if series.role == "fit" else _DATA
        colour = _ROLES.get(series.role) or palette[series.group % len(palette)]
        if series.error is not None:
            value, error = np.asarray(series.y, float), np.asarray(series.error, float)
            low = np.maximum(value - error, value * 1e-9) if chart.y.log else value - error
            ends = np.column_stack([chart.y.transform(low), chart.y.transform(value + error), x * np.nan])
            axes.plot(np.repeat(x, 3), ends.ravel(), color=colour, linewidth=0.6, alpha=0.6)
        look: dict[str, Any]
        if series.role == "cursor":
            colour = _FITS[0]
            look = {"linestyle": "", "marker": "s", "markersize": 9, "fillstyle": "none", "clip_on": False}
            x, y = x.clip(*sorted(axes.get_xlim())), y.clip(*sorted(axes.get_ylim()))
        elif series.style == "line":
            dashes = "--" if series.role == "limit" else _DASHES[series.group % len(_DASHES)]
            look = {"linestyle": dashes, "linewidth": _LINE_WIDTHS.get(series.role, 0.9)}
            look |= {"marker": ".", "markevery": _alone(y).tolist()} if _alone(y).any() else {}
        elif series.style == "dots":
            look = {"linestyle": "", "marker": ".", "markersize": 2, "rasterized": len(x) > 2000}
        else:
            marker = "x" if series.role == "cut" else _MARKERS[series.group % len(_MARKERS)]
            look = {"linestyle": "", "marker": marker, "markersize": 3.8, "markeredgewidth": 0.8}
            look |= {"markerfacecolor": "white"} if series.hollow else {}
            if chart.scale_bar and series.role in ("cut", "warn"):  # they must stand out from any colour
                look |= {"markersize": 9, "markeredgecolor": "white", "marker": marker.replace("x", "X")}
            elif chart.image and series.role == "data" and len(x) == 1:  # a water level
                look |= {"markersize": 8, "markeredgecolor": "black"}
            elif series.role == "site" and not series.hollow:
                look |= {"markersize": 5, "markeredgecolor": "white"}
            look |= {"clip_on": False} if chart.image and series.scaled else {}
        axes.plot(x, y, **(look := look | {"color": colour}))
        return look

    def _image(self, chart: Chart, image: Image, bar: Box) -> None:
        from matplotlib import colormaps
        from matplotlib.collections import PolyCollection
        from matplotlib.colors import to_rgba_array

        (low, high), values = image.extent, image.scale.transform(image.values)
        colours = colormaps["viridis"](np.nan_to_num((values - low) / (high - low)).clip(0, 1))[:, :3]
        if image.kinds:
            colours = to_rgba_array([each for _, each in image.kinds])[np.nan_to_num(values).astype(int), :3]
        if image.faded is not None:  # towards white, since cells may overlap
            colours += (1 - colours) * np.nan_to_num(image.faded).clip(0, 1)[:, None]
        x = chart.x.transform(np.column_stack([image.left, image.right, image.right, image.left]))
        y = chart.y.transform(np.column_stack([image.near, image.near, image.far, image.far]))
        known = np.isfinite(values + x.sum(axis=1) + y.sum(axis=1))
        corners: Any = np.stack([x, y], axis=-1)[known]
        cells = PolyCollection(corners, facecolors=colours[known], linewidths=0, antialiaseds=False)
        cells.set_rasterized(True)
        self._axes.add_collection(cells, autolim=False)
        if image.kinds:
            return
        self._bar = self._figure.add_axes(self._share(bar), xticks=[])
        ramp = np.linspace(0, 1, 128)[:, None]
        self._bar.imshow(ramp, cmap="viridis", aspect="auto", origin="lower", extent=(0, 1, low, high))
        self._bar.yaxis.tick_right()
        self._bar.yaxis.set_label_position("right")
        self._bar.set_yticks(*_ticks(image.scale, (low, high), 6))
        self._bar.set(ylim=(low, high), ylabel=image.scale.label)


def _rule(axes: Any, width_in: float, height_in: float) -> None:
    """The grid and the marks of the ticks, each as one broken line. matplotlib would draw one for each."""
    (left, right), (low, high), gap = axes.get_xlim(), axes.get_ylim(), np.nan
    outside = left - (right - left) * _MARK_IN / width_in, low - (high - low) * _MARK_IN / height_in
    for (x_end, y_end), look in (((right, high), _GRID), (outside, _MARKS)):
        points = [each for x in axes.get_xticks() for each in ((x, low), (x, y_end), (gap, gap))]
        points += [each for y in axes.get_yticks() for each in ((left, y), (x_end, y), (gap, gap))]
        axes.plot(*np.reshape(points, (-1, 2)).T, **look)


def _alone(y: Floats) -> Mask:
    """Points with no neighbour, which a line would not show."""
    known = np.pad(np.isfinite(y), 1)
    return np.asarray(known[1:-1] & ~known[:-2] & ~known[2:])


def _ticks(axis: Axis, ends: tuple[float, float], most: int) -> tuple[list[float], list[str]]:
    """Places and labels. Eastings need all their digits.

    >>> _ticks(Axis(), (500_010, 500_030), 2)[1]
    ['500010', '500020', '500030']
    """
    values = axis.ticks(*ends, most)
    values = [value for value in values if value % 1 == 0 or not axis.label.startswith("station")]
    labels = [short(value) if axis.log else f"{value:.9g}" for value in values]
    return axis.transform(values).tolist(), labels
