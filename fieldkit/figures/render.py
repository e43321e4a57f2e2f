"""Charts as a PNG, PDF or SVG figure."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache, partial
from io import BytesIO
from threading import Lock
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fieldkit.figures.chart import Chart
from fieldkit.figures.panel import Panel

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Kind = Literal["png", "pdf", "svg"]

_WIDTH_IN, _ROW_IN, _WIDE_ROW_IN, _MAP_IN, _TITLE_IN = 9.0, 3.4, 2.7, 4.5, 0.35
_ALONG_LINE = ("m", "station", "station number")
_DPI = {"png": 200, "pdf": 300, "svg": 150}
_NOTEBOOK_DPI = 110
_STYLE: Any = {
    "text.parse_math": False,  # users' text stays text
    "text.usetex": False,
    "font.size": 8,
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "axes.linewidth": 0.6,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.4,
    "legend.labelspacing": 0.3,
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
}
_DRAWING = Lock()  # matplotlib's settings and fonts, and our sheets, are shared between threads


class Sheet(NamedTuple):
    """One figure, described."""

    title: str
    charts: Sequence[Chart]


@contextmanager
def _styled() -> Iterator[None]:
    from matplotlib import rc_context

    with _DRAWING, rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def render(charts: Sequence[Chart], title: str, kind: Kind) -> bytes:
    """One figure of a few charts, under a title if there is one. Any thread may call this."""
    with _styled():
        return _saved(_drawn(Sheet(title, charts), _sheet), kind)


def render_pages(sheets: Iterable[Sheet]) -> bytes:
    """A PDF with a page for each."""
    from matplotlib.backends.backend_pdf import PdfPages

    with _styled(), PdfPages(drawn := BytesIO()) as pages:
        for sheet in sheets:
            _drawn(sheet, _sheet).savefig(pages, format="pdf", dpi=_DPI["pdf"], facecolor="white")
    return drawn.getvalue()


def own_figure(sheet: Sheet) -> "Figure":
    """For the caller to keep and change. It needs no pyplot, and so opens no window."""
    with _styled():
        figure = _drawn(sheet, _new_sheet)
    # By this method a notebook shows it, even where matplotlib's inline backend was never loaded.
    vars(figure)["_repr_png_"] = partial(_for_a_notebook, figure)
    return figure


def _for_a_notebook(figure: "Figure") -> bytes:
    with _styled():
        return _saved(figure, "png", _NOTEBOOK_DPI)


def _drawn(
    sheet: Sheet, blank: Callable[[tuple[int, ...], bool, float], tuple["Figure", list[Panel]]]
) -> "Figure":
    title, charts = sheet
    rows = _rows(charts)
    only_maps = len(charts) == 1 or all(each.scale_bar for each in charts)
    figure, panels = blank(rows, bool(title), _map_height_in(charts[0]) * only_maps)
    if title:
        figure.texts[0].set_text(" ".join(title.split()))
    for panel, chart in zip(panels, charts, strict=True):
        panel.draw(chart)
    return figure


def _saved(figure: "Figure", kind: Kind, dpi: int | None = None) -> bytes:
    figure.savefig(drawn := BytesIO(), format=kind, dpi=dpi or _DPI[kind], facecolor="white")
    return drawn.getvalue()


class View(NamedTuple):
    """Where axes lie in a raster, in pixels from its lower left corner, and their transformed ends."""

    left: float
    bottom: float
    right: float
    top: float
    x: tuple[float, float]
    y: tuple[float, float]


def raster(chart: Chart, width: int, height: int, dpi: float) -> tuple[NDArray[np.uint8], list[View]]:
    """One chart with its cursor, as rows of red, green and blue. Any thread may call this."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    with _styled():
        figure = Figure(figsize=(width / dpi, height / dpi), dpi=dpi, facecolor="white")
        canvas: Any = FigureCanvasAgg(figure)
        panel = Panel(figure, (0, 0, width / dpi, height / dpi), cursor=True)
        panel.draw(chart)
        canvas.draw()
        views = [View._make([*each.bbox.extents, each.get_xlim(), each.get_ylim()]) for each in panel.axes]
        return np.array(canvas.buffer_rgba())[..., :3], views


def _rows(charts: Sequence[Chart]) -> tuple[int, ...]:
    """How many charts each row holds. Sections and profiles get the whole width, and so does a lone map."""
    rows, last = list[int](), 0
    for chart in charts:
        most = (
            1
            if (chart.image and not chart.narrow) or chart.x.label in _ALONG_LINE
            else 2
            if len(charts) == 4
            else 3
        )
        if chart.same_scale:
            most = 2 if _map_height_in(chart) > _MAP_IN and not chart.scale_bar else 1
        if most != last or rows[-1] == most:
            rows.append(0)
        rows[-1], last = rows[-1] + 1, most
    return tuple(rows)


def _map_height_in(chart: Chart) -> float:
    """0 for a chart that is no map. A gridded map gets a sheet of its own shape."""
    if not (chart.same_scale and chart.image) or chart.is_empty:
        return _MAP_IN * chart.same_scale
    (west, east), (south, north) = chart.extents()
    return float(np.clip(round(_WIDTH_IN * (north - south) / (east - west)), _MAP_IN, _WIDTH_IN))


def _new_sheet(rows: tuple[int, ...], titled: bool, map_in: float) -> tuple["Figure", list[Panel]]:
    from matplotlib.figure import Figure

    heights = [_WIDE_ROW_IN if count == 1 and rows[1:] else _ROW_IN for count in rows]
    heights = [map_in] * len(rows) if map_in else heights
    top = sum(heights)
    figure, panels = Figure(figsize=(_WIDTH_IN, top + _TITLE_IN * titled)), []
    if titled:
        figure.text(0.02, (top + 0.08) / (top + _TITLE_IN), "", fontsize=12, fontweight="bold")
    for count, height in zip(rows, heights, strict=True):
        top, width = top - height, _WIDTH_IN / count
        panels += [Panel(figure, (column * width, top, width, height)) for column in range(count)]
    return figure, panels


_sheet = lru_cache(maxsize=6)(_new_sheet)  # making axes costs more than drawing on them
