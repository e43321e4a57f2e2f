"""Draws a chart in characters."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from textual.color import Color
from textual.content import Content
from textual_hires_canvas import Canvas, HiResMode

from fieldkit.data.arrays import Floats
from fieldkit.figures.chart import Axis, Chart, Image, Numbers, Series, colour, short
from fieldkit.tui.theme import Appearance

_MARKERS, _HOLLOW = "●■▲♦▼◄", "○□Δ◊∇<"
_SHADES = 40


@dataclass(frozen=True)
class _Ruler:
    """Maps values to cells: `low` falls on `start`, and `high` on `end`."""

    axis: Axis
    low: float
    high: float
    start: float
    end: float

    def __call__(self, values: Numbers) -> Floats:
        share = (self.axis.transform(values) - self.low) / (self.high - self.low)
        return self.start + share * (self.end - self.start)

    def clip(self, cells: Floats) -> Floats:
        return cells.clip(min(self.start, self.end), max(self.start, self.end))

    def holds(self, cells: Floats) -> Floats:
        return np.asarray(self.clip(cells) == cells)


@lru_cache(maxsize=1024)
def _shade(level: int, fade: int, paper: str) -> str:
    return (
        paper if level < 0 else Color.parse(colour(level / _SHADES)).blend(Color.parse(paper), fade / 5).hex
    )


class Plot(Canvas):
    def __init__(self, appearance: Appearance, id: str | None = None) -> None:
        super().__init__(id=id, classes="panel")
        self._appearance = appearance
        self.chart = Chart("")

    def show(self, chart: Chart) -> None:
        self.chart = chart
        self.border_title, self.border_subtitle = Content(chart.title), Content(chart.caption)
        self.redraw()

    def on_resize(self) -> None:
        self.redraw()

    def redraw(self) -> None:
        with self.batch_refresh():
            self.reset(self.size)
            width, height = self.size
            if self.chart.is_empty:
                lines = Content(self.chart.empty).wrap(max(width - 4, 1))
                for row, line in enumerate(lines, (height - len(lines)) // 2):
                    self._write((width - len(line)) // 2, row, line.plain)
            elif width >= 16 and height >= 4:
                self._draw(self.chart, width, height)

    def _write(self, column: int, row: int, text: str, style: str = "") -> int:
        for offset, character in enumerate(text):
            self.set_pixel(column + offset, row, character, style or self._appearance.palette.faint)
        return column + len(text)

    def _draw(self, chart: Chart, width: int, height: int) -> None:
        top = int(
            height >= 6 and (chart.image is not None or any(s.label and len(s.x) for s in chart.series))
        )
        bottom, (across, up) = height - 1, chart.extents()
        if chart.same_scale:  # a cell is twice as high as wide
            per_cell = max((across[1] - across[0]) / (width - 6), (up[1] - up[0]) / (2 * (bottom - top)))
            across, up = _widen(across, per_cell * (width - 6)), _widen(up, per_cell * 2 * (bottom - top))
        ends = (top, bottom - 0.01) if chart.y.down else (bottom - 0.01, top)
        y = _Ruler(chart.y, *up, *ends)
        ticks = chart.y.ticks(*up, (bottom - top + 3) // 2)
        left = max([3, *(len(short(tick)) for tick in ticks)]) + 1
        sides = (width - 0.01, left) if chart.x.down else (left, width - 0.01)
        x = _Ruler(chart.x, *across, *sides)
        for row in range(top, bottom):
            self._write(left - 1, row, "│")
        for tick, at in zip(ticks, y.clip(y(ticks)), strict=True):
            self._write(0, int(at), f"{short(tick):>{left - 1}}┤")

        if chart.image:
            self._image(chart.image, x, y)
        for series in chart.series:
            self._series(series, x, y)
        if top:
            self._legend(chart, left, width)
        self._x_labels(x, bottom, width)

    def _x_labels(self, x: _Ruler, row: int, width: int) -> None:
        """The axis is named after its ticks or, where they leave no room, just above them."""
        ticks, free = x.axis.ticks(x.low, x.high, width // 6), 0
        for at, label in sorted(zip(x(ticks), map(short, ticks), strict=True)):
            if (column := min(int(at) - len(label) // 2, width - len(label))) >= free:
                free = self._write(column, row, label) + 1
        start = width - len(x.axis.label)
        if start >= free:
            self._write(start, row, x.axis.label)
        elif start > 0 and all(self.get_pixel(column, row - 1)[0] == " " for column in range(start, width)):
            self._write(start, row - 1, x.axis.label)

    def _glyph(self, series: Series) -> str:
        if series.style != "markers":
            return "─" if series.style == "line" else "·"
        return "×" if series.role == "cut" else (_HOLLOW if series.hollow else _MARKERS)[series.group % 6]

    def _series(self, series: Series, x: _Ruler, y: _Ruler) -> None:
        ink, across, up = self._appearance.palette.of(series.role, series.group), x(series.x), y(series.y)
        if series.style == "line":
            self._dots(*_trace(across[:-1], up[:-1], across[1:], up[1:], x), ink, x, y)
            return
        if series.error is not None:
            low, high = (y(np.add(series.y, sign * np.asarray(series.error))) for sign in (-1, 1))
            self._dots(
                *_trace(across, y.clip(np.nan_to_num(low, nan=y.start)), across, y.clip(high), x), ink, x, y
            )
        if series.style == "dots":
            self._dots(across, up, ink, x, y)
            return
        across, up = x.clip(across), y.clip(up)  # what lies outside shows at the edge
        for column, row in np.column_stack([across, up])[np.isfinite(across + up)].astype(int).tolist():
            if series.role == "cursor":
                under = self.get_pixel(column, row)[0]
                glyph = under if under in f"{_MARKERS}{_HOLLOW}×" else "+"
                self.set_pixel(
                    column, row, glyph, f"{self._appearance.palette.paper} on {self._appearance.palette.ink}"
                )
            else:
                self.set_pixel(column, row, self._glyph(series), ink)

    def _dots(self, across: Floats, up: Floats, ink: str, x: _Ruler, y: _Ruler) -> None:
        inside = np.logical_and(x.holds(across), y.holds(up))
        dots = set(
            zip((across[inside] * 2 // 1 / 2).tolist(), (up[inside] * 4 // 1 / 4).tolist(), strict=True)
        )
        self.set_hires_pixels(
            dots, HiResMode.BRAILLE if self._appearance.braille else HiResMode.HALFBLOCK, ink
        )

    def _image(self, image: Image, x: _Ruler, y: _Ruler) -> None:
        (low, high), paper = image.extent, self._appearance.palette.paper
        levels = np.nan_to_num(
            ((image.scale.transform(image.values) - low) / (high - low)).clip(0, 1) * _SHADES, nan=-1
        )
        fades = np.zeros_like(levels) if image.faded is None else np.round(4 * image.faded)
        columns = np.sort(np.round(x.clip(x(np.array([image.left, image.right])))), axis=0)
        rows = np.sort(np.round(2 * y.clip(y(np.array([image.near, image.far])))), axis=0)
        cells = np.vstack([columns, rows, levels, fades]).T
        grid = np.full((2 * self.size.height, self.size.width + 1, 2), -1)
        whole = cells[np.isfinite(cells).all(axis=1)].astype(int)
        # Of cells that fall on the same characters, only the last would show.
        _, last = np.unique(whole[::-1, :4] @ 2048 ** np.arange(4, dtype=np.int64), return_index=True)
        for left, right, top, bottom, level, fade in whole[np.sort(len(whole) - 1 - last)].tolist():
            grid[top : max(bottom, top + 1), left : max(right, left + 1)] = level, fade
        halves = grid.tolist()
        for row in range(int(min(y.start, y.end)), self.size.height - 1):
            for column, (upper, lower) in enumerate(zip(halves[2 * row], halves[2 * row + 1], strict=True)):
                if upper[0] >= 0 or lower[0] >= 0:
                    self.set_pixel(column, row, "▀", f"{_shade(*upper, paper)} on {_shade(*lower, paper)}")

    def _legend(self, chart: Chart, column: int, width: int) -> None:
        if image := chart.image:
            low, high = (short(10**end if image.scale.log else end) for end in image.extent)
            column = self._write(column, 0, f"{low} ")
            for level in range(0, _SHADES + 1, 2 if width > 60 else 4):
                column = self._write(column, 0, "█", _shade(level, 0, self._appearance.palette.paper))
            column = self._write(column, 0, f" {high} {image.scale.label}   ")
        for series in sorted(chart.series, key=lambda series: series.role != "data"):
            if series.label and len(series.x) and column + len(series.label) + 2 <= width:
                text = f"{'+' if series.role == 'cursor' else self._glyph(series)} {series.label} "
                column = self._write(column, 0, text, self._appearance.palette.of(series.role, series.group))


def _widen(ends: tuple[float, float], span: float) -> tuple[float, float]:
    return (sum(ends) - span) / 2, (sum(ends) + span) / 2


def _trace(x0: Floats, y0: Floats, x1: Floats, y1: Floats, x: _Ruler) -> tuple[Floats, Floats]:
    """Points along segments, close enough to leave no holes."""
    level = y0 == y1
    x0, x1 = np.where(level, x.clip(x0), x0), np.where(level, x.clip(x1), x1)
    length = np.maximum(2 * np.abs(x1 - x0), 4 * np.abs(y1 - y0))
    counts = np.where(np.isfinite(length), length.clip(max=2000) + 2, 0).astype(int)
    which = np.repeat(np.arange(len(counts)), counts)
    share = (np.arange(len(which)) - (np.cumsum(counts) - counts)[which]) / (counts[which] - 1)
    return x0[which] + share * (x1 - x0)[which], y0[which] + share * (y1 - y0)[which]
