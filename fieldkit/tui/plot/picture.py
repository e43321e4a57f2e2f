"""A chart as the real figure, to be laid over its characters.

The terminal is never asked what it can do: its answer would come among the operator's keys. One that has
no Sixel ignores the picture, and the characters under it stay.
"""

import struct
import sys
from contextlib import suppress
from dataclasses import dataclass, replace

from fieldkit.figures.chart import Chart
from fieldkit.tui.plot.frame import Frame, Ruler
from fieldkit.tui.plot.sixel import encode

_VT340_CELL = 10, 20  # Windows Terminal scales pictures as if its cells had this size
_DPI_PER_CELL_HEIGHT = 5.5  # makes the figure's letters some two thirds as high as the terminal's
LEAST_CELLS = 36, 10  # in less, a figure's margins leave its data less room than characters do


@dataclass(frozen=True)
class Picture:
    sixel: str
    frames: list[Frame]


def cell_pixels() -> tuple[int, int] | None:
    """None where the terminal does not tell, since a picture of the wrong size would cover other panels."""
    if sys.platform == "win32":
        return _VT340_CELL
    import fcntl
    import termios

    with suppress(OSError, ValueError, ZeroDivisionError):
        size = fcntl.ioctl(sys.__stdout__ or -1, termios.TIOCGWINSZ, bytes(8))
        rows, columns, width, height = struct.unpack("HHHH", size)
        if width >= columns and height >= rows:
            return width // columns, height // rows
    return None


def picture_of(chart: Chart, columns: int, rows: int, cell: tuple[int, int]) -> Picture:
    """Slow, so not for the screen's process. The title and the caption are left to the border."""
    from fieldkit.figures.render import raster

    width, height = columns * cell[0], rows * cell[1]
    pixels, views = raster(
        replace(chart, title="", caption=""), width, height, _DPI_PER_CELL_HEIGHT * cell[1]
    )
    frames = [
        Frame(
            Ruler(chart.x, *view.x, view.left / cell[0], view.right / cell[0]),
            Ruler(axis, *view.y, (height - view.bottom) / cell[1], (height - view.top) / cell[1]),
            series,
        )
        for view, axis, series in zip(
            views, (chart.y, chart.residual_axis), (chart.series, chart.residuals), strict=False
        )
    ]
    return Picture(encode(pixels), frames)
