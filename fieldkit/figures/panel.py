"""One chart on matplotlib's axes. Values are drawn transformed, on even axes, which is quick."""

import textwrap
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from fieldkit.data.arrays import Floats, Mask
from fieldkit.figures.chart import Axis, Chart, Image, Series, about, short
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
_WIDE_IN = 6.0  # a wider chart leaves room for a colour bar, to line up with sections
_NORTHINGS_IN = 0.15  # more room for their seven digits
_TITLE_IN, _NO_TITLE_IN = 0.3, 0.08  # above the axes
_STRIP_SHARE, _STRIP_GAP_IN = 0.24, 0.08  # of the height, for residuals; and between them and the curve


class PointLabel(Series):
    """A label that is written beside its one point."""


class Panel:
    """Axes that draw one chart after another, since making them costs more than drawing."""

    def __init__(self, figure: "Figure", box: Box, cursor: bool = False) -> None:
        self._figure, self._box, self._cursor = figure, box, cursor
        self._axes = axes = figure.add_axes((0, 0, 1, 1), autoscale_on=False, axisbelow=True)
        axes.grid(color="#ececec", linewidth=0.5)
        self._bar: Any = None
        self._strip: Any = None

    @property
    def axes(self) -> list[Any]:
        """Those of the chart, and of its residuals if it has any."""
        return [self._axes, *([self._strip] if self._strip and self._strip.get_visible() else [])]

    def draw(self, chart: Chart) -> None:
        axes, (left, bottom, width, height) = self._axes, self._box
        for artist in (*axes.lines, *axes.collections, *axes.texts, *filter(None, [axes.get_legend()])):
            artist.remove()
        if chart.scale_bar:
            left, width = left + _NORTHINGS_IN, width - _NORTHINGS_IN
        if self._bar:
            self._bar = self._bar.remove()
        if self._strip:
            self._strip.set_visible(False)
        letters = int(width * _LETTERS_PER_INCH)
        title = textwrap.shorten(chart.title, letters, placeholder="…") if " " in chart.title else chart.title
        axes.set_title(title, loc="left", y=1, pad=5, fontsize=9, fontweight="bold")
        series = [each for each in chart.series if self._shows(each)]
        kinds = dict(chart.image.kinds if chart.image and not chart.narrow else ())
        names = [each for each in series if isinstance(each, PointLabel)]
        series = [each for each in series if each not in names]
        labels = dict.fromkeys([*kinds, *(each.label for each in series if each.label)])
        columns = max(1, letters // (max(map(len, labels), default=0) + 7))
        legend_in = 0.15 * min(-(-len(labels) // columns), 4)
        image = chart.image if chart.image and chart.image.values.size else None
        width -= 0.75 + (0.85 if (image and not chart.narrow) or width > _WIDE_IN else 0.15)
        height -= 0.5 + legend_in + (_TITLE_IN if title else _NO_TITLE_IN)
        strip_in = _STRIP_SHARE * height if chart.residuals and not chart.is_empty else 0.0
        height -= strip_in
        box = left + 0.75, bottom + 0.5 + legend_in + strip_in, width, height
        axes.set_position(self._share(box))
        axes.set_axis_off() if chart.is_empty else axes.set_axis_on()
        if chart.is_empty:
            words = textwrap.fill(chart.empty, int(width * _LETTERS_PER_INCH))
            axes.text(0.5, 0.5, words, transform=axes.transAxes, ha="center", va="center")
            return
        self._frame(chart, width, height, strip_in)
        self._name(chart, names)
        if chart.scale_bar:
            draw_scale_bar(axes, width)
        if chart.north_deg is not None:
            draw_north(axes, chart.north_deg, width, height)
        if image:
            self._image(chart, image, (box[0] + width + 0.1, box[1], 0.13, height))
        if strip_in:
            self._residuals(chart, (box[0], box[1] - strip_in, width, strip_in - _STRIP_GAP_IN))
        handles = {
            each.label: line for each in series if (line := self._series(axes, chart, each)) and each.label
        }
        handles = {name: self._swatch(colour) for name, colour in kinds.items()} | handles
        if shown := list(handles)[: 4 * columns]:
            legend = axes.legend(
                [handles[label] for label in shown],
                ["-"] * len(shown),  # matplotlib would drop a label that starts with _
                loc="upper center",
                bbox_to_anchor=(0.5 - 0.3 / width, -(0.38 + strip_in) / height),
                ncols=columns,
            )
            for text, label in zip(legend.get_texts(), shown, strict=True):
                text.set_text(label)

    def _swatch(self, colour: str) -> Any:
        return self._axes.plot([], [], "s", color=colour, markersize=7, markeredgecolor="#555555")[0]

    def _shows(self, series: Series) -> bool:
        return bool(len(series.x)) and series.style != "hidden" and (series.role != "cursor" or self._cursor)

    def _residuals(self, chart: Chart, box: Box) -> None:
        """A strip under the curve, which takes over the numbers of its x axis."""
        if not self._strip:
            self._strip = self._figure.add_axes((0, 0, 1, 1), autoscale_on=False, axisbelow=True)
            self._strip.grid(axis="x", color="#ececec", linewidth=0.5)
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
            line = self._series(strip, within, replace(each, y=inside))
            for sign in _ARROWS:
                if (beyond := x[sign * y > reach]).size:
                    edge = np.full(beyond.size, sign * reach)
                    strip.plot(beyond, edge, linestyle="", marker=_ARROWS[sign], color=line.get_color())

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
        axes.set_xlabel(chart.x.label + f"   ({chart.caption})" * bool(chart.caption))
        axes.set_ylabel(chart.y.label)
        axes.xaxis.set_label_coords(0.5, -(0.24 + strip_in) / height_in)
        axes.yaxis.set_label_coords(-(0.55 + _NORTHINGS_IN * chart.scale_bar) / width_in, 0.5)

    def _name(self, chart: Chart, names: list[PointLabel]) -> None:
        """Those that would cover an earlier one are left out."""
        taken: list[Any] = []
        for name in names:
            place = chart.x.transform(name.x)[0], chart.y.transform(name.y)[0]
            text = self._axes.annotate(name.label, place, (3, 4), textcoords="offset points", fontsize=7)
            if chart.image:
                text.set_bbox({"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.8})
            extent = text.get_window_extent().padded(2)
            text.remove() if extent.count_overlaps(taken) else taken.append(extent)

    def _series(self, axes: Any, chart: Chart, series: Series) -> Any:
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
        return axes.plot(x, y, color=colour, **look)[0]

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
