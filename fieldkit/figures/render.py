"""Charts as a PNG, PDF or SVG figure."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache, partial
from io import BytesIO
from itertools import islice
from threading import Lock
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fieldkit.figures.chart import Chart
from fieldkit.figures.lettering import names_height_in
from fieldkit.figures.panel import Panel, legend_in

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Kind = Literal["png", "pdf", "svg"]

_WIDTH_IN, ROW_IN, _WIDE_ROW_IN, _MAP_IN, _TITLE_IN = 9.0, 3.4, 2.7, 4.5, 0.35
_SECTION_IN = 7.4  # across its axes
_ALONG_LINE = ("m", "station", "station number")
_DPI = {"png": 200, "pdf": 300, "svg": 150}
_NOTEBOOK_DPI = 110
_STYLE: Any = {
    "text.parse_math": False,  # users' text stays text
    "text.usetex": False,
    "font.size": 8,
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "axes.linewidth": 0.6,
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
}
_DRAWING = Lock()  # matplotlib's settings and fonts, and our sheets, are shared between threads


class Sheet(NamedTuple):
    """One figure, described."""

    title: str
    charts: Sequence[Chart]
    row_in: float = ROW_IN  # the height of a row of several charts


@contextmanager
def _styled() -> Iterator[None]:
    from matplotlib import rc_context

    with _DRAWING, rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def render(charts: Sequence[Chart], title: str, kind: Kind, row_in: float = ROW_IN) -> bytes:
    """One figure of a few charts, under a title if there is one. Any thread may call this."""
    with _styled():
        return _saved(_drawn(Sheet(title, charts, row_in), _sheet), kind)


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
    sheet: Sheet, blank: Callable[[tuple[int, ...], tuple[float, ...], bool], tuple["Figure", list[Panel]]]
) -> "Figure":
    title, charts, row_in = sheet
    counts, each = _rows(charts), iter(charts)
    rows = [list(islice(each, count)) for count in counts]
    if len(charts) == 1 or all(chart.scale_bar for chart in charts):
        row_in = _map_height_in(charts[0]) or row_in
    heights_in = [
        (_WIDE_ROW_IN if rows[1:] and not (row[1:] or row[0].scale_bar) else row_in)
        + names_height_in(row[0], _SECTION_IN)
        for row in rows
    ]
    figure, panels = blank(counts, tuple(heights_in), bool(title))
    if title:
        figure.texts[0].set_text(" ".join(title.split()))
    free = iter(panels)
    for row in rows:
        below_in = max(legend_in(chart, _WIDTH_IN / len(row)) for chart in row)
        for chart in row:
            next(free).draw(chart, below_in)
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
    """0 for a chart that is no map. A map with a scale bar gets a sheet of its own shape."""
    if not (chart.same_scale and (chart.image or chart.scale_bar)) or chart.is_empty:
        return _MAP_IN * chart.same_scale
    (west, east), (south, north) = chart.extents()
    return float(np.clip(round(_WIDTH_IN * (north - south) / (east - west)), _MAP_IN, _WIDTH_IN))


def _new_sheet(
    rows: tuple[int, ...], heights: tuple[float, ...], titled: bool
) -> tuple["Figure", list[Panel]]:
    from matplotlib.figure import Figure

    top = sum(heights)
    figure, panels = Figure(figsize=(_WIDTH_IN, top + _TITLE_IN * titled)), []
    if titled:
        figure.text(0.02, (top + 0.08) / (top + _TITLE_IN), "", fontsize=12, fontweight="bold")
    for count, height in zip(rows, heights, strict=True):
        top, width = top - height, _WIDTH_IN / count
        panels += [Panel(figure, (column * width, top, width, height)) for column in range(count)]
    return figure, panels


_sheet = lru_cache(maxsize=6)(_new_sheet)  # making axes costs more than drawing on them
