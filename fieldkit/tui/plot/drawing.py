"""A chart in characters: shares out the rows, and draws the axes."""

from collections.abc import Sequence
from itertools import pairwise

from rich.cells import cell_len
from textual.color import Color

from fieldkit.figures.chart import Axis, Chart, about, tick_labels
from fieldkit.tui.plot import words
from fieldkit.tui.plot.frame import CELL_ASPECT, Frame, Ruler
from fieldkit.tui.plot.glyphs import BLOCKS, BRAILLE
from fieldkit.tui.plot.grid import Grid, Look
from fieldkit.tui.plot.painter import Painter
from fieldkit.tui.theme import Appearance

_LEAST_COLUMNS, _LEAST_ROWS = 12, 1  # for any axes at all
_LEAST_CURVE_ROWS = 4  # the residuals give way before a curve gets flatter than this
_ROWS_FOR_STRIP = ((30, 6), (15, 4), (_LEAST_CURVE_ROWS + 2, 2))  # even, so that zero lies between two rows
_ROOMY_ROWS = 18  # from here on, the name of the x axis gets a row of its own
_LEAST_GUTTER = 4  # so that charts above one another mostly line up
_NAME_OVERHANG = 4  # columns of ticks that the name of the x axis may take
_COLUMNS_PER_TICK = 5
_INSIDE = 0.01  # keeps the far end of an axis within its last cell
_STRIP_TINT = 0.5  # from the paper towards the colour of panels


class Drawing:
    def __init__(self, chart: Chart, width: int, height: int, appearance: Appearance) -> None:
        self._chart, self._width, self._height = chart, width, height
        self._palette, self._glyphs = appearance.palette, BRAILLE if appearance.braille else BLOCKS
        self.title, self._more_title = words.on_border(chart.title, width)
        self._more_caption, self.caption = words.under_border(chart.caption, width)
        self.frames: list[Frame] = []  # the chart's own, and then that of its residuals
        self.grid = self._blank()
        if chart.is_empty:
            self._say([self._more_title, chart.empty, *self._more_caption])
        elif self._draw(overlaps=False):  # only drawing shows whether the legend needs that entry
            self._draw(overlaps=True)

    @property
    def borders_suffice(self) -> bool:
        return not (self._more_title or self._more_caption)

    def _blank(self) -> Grid:
        return Grid(self._width, self._height, Look(self._palette.faint, self._palette.paper))

    def _say(self, texts: Sequence[str]) -> None:
        for margin in (4, 0):
            lines = [line for text in texts for line in words.wrap(text, self._width - margin)]
            if len(lines) <= self._height:
                break
        for row, line in enumerate(lines, max((self._height - len(lines)) // 2, 0)):
            self.grid.write((self._width - cell_len(line)) // 2, row, line, self._palette.faint)

    def _heading(self, overlaps: bool) -> list[words.Phrase]:
        """The full legend, unless the terse one saves a row that the chart cannot spare."""
        title = [[(self._more_title, self._palette.ink)]] if self._more_title else []
        chart, width, found = self._chart, self._width, []
        for terse, gap in ((False, 2), (True, 2), (True, 1)):
            legend = words.legend(chart, width, self._palette, self._glyphs, overlaps=overlaps, terse=terse)
            found.append(words.flow([*title, *legend], width, gap))
        return found[0] if self._height >= _ROOMY_ROWS + len(found[0]) else min(found, key=len)

    def _draw(self, overlaps: bool) -> bool:
        """Says whether markers of different series fell in one cell."""
        chart, heading, self.grid, self.frames = self._chart, self._heading(overlaps), self._blank(), []
        name_row = self._height >= _ROOMY_ROWS and cell_len(chart.x.label) >= _LEAST_GUTTER
        top, foot = len(heading), self._height - len(self._more_caption)
        bottom = foot - 1 - name_row
        if self._width < _LEAST_COLUMNS or bottom - top < _LEAST_ROWS:
            self._say([self._more_title, "No room to draw.", *self._more_caption])
            return False
        for row, phrase in enumerate(heading):
            column = 0
            for text, ink in phrase:
                column = self.grid.write(column, row, text, ink)
        for row, line in enumerate(self._more_caption, foot):
            self.grid.write(self._width - cell_len(line), row, line, self._palette.ink)

        strip = next((rows for least, rows in _ROWS_FOR_STRIP if bottom - top >= least), 0)
        strip *= bool(chart.residuals)
        x, y = self._axes(top, bottom - strip, strip)
        self.frames.append(Frame(x, y, chart.series))
        if strip:
            self.frames.append(Frame(x, self._strip(bottom - strip, bottom, x), chart.residuals))
        self._x_labels(x, bottom, name_row)
        painters = [Painter(self.grid, frame, self._palette, self._glyphs) for frame in self.frames]
        if chart.image:
            painters[0].image(chart.image)
        for painter in painters:
            painter.paint()
        return any(painter.overlaps for painter in painters)

    def _axes(self, top: int, bottom: int, strip: int) -> tuple[Ruler, Ruler]:
        chart, rows, (across, up) = self._chart, bottom - top, self._chart.extents()
        left = max(_LEAST_GUTTER, len(f"+{chart.residual_reach:g}σ│") if strip else 0)
        for _ in range(2):  # a map's ticks depend on the gutter, and the gutter on the ticks
            if chart.same_scale:
                (across, up), columns, tall = chart.extents(), max(self._width - left, 1), CELL_ASPECT * rows
                per_cell = max((across[1] - across[0]) / columns, (up[1] - up[0]) / tall)
                across, up = about(across, per_cell * columns), about(up, per_cell * tall)
            ticks = _ticks(chart.y, *up, (rows + 3) // 2)
            labels = tick_labels(ticks)
            left = min(max([left, *(len(label) + 1 for label in labels)]), self._width - 2)
        ends, sides = (bottom - _INSIDE, float(top)), (float(left), self._width - _INSIDE)
        y = Ruler(chart.y, *up, *(ends[::-1] if chart.y.down else ends))
        for row in range(top, bottom):
            self.grid.write(left - 1, row, "│", self._palette.faint)
        for label, at in zip(labels, y.clip(y(ticks)), strict=True):
            self.grid.write(0, int(at), f"{label:>{left - 1}}┤", self._palette.faint)
        return Ruler(chart.x, *across, *(sides[::-1] if chart.x.down else sides)), y

    def _strip(self, top: int, bottom: int, x: Ruler) -> Ruler:
        """Zero is the foot of a row, so that the row alone tells the sign of a residual."""
        palette, reach, left = self._palette, self._chart.residual_reach, x.cells.start
        tint = Color.parse(palette.paper).blend(Color.parse(palette.panel), _STRIP_TINT).hex
        labels = {top: f"+{reach:g}σ", bottom - 1: f"-{reach:g}σ"}
        for row in range(top, bottom):
            self.grid.write(0, row, f"{labels.get(row, ''):>{left - 1}}║", palette.faint)
            for column in x.cells:
                self.grid.put(
                    column, row, "_" if row == (top + bottom) // 2 - 1 else " ", palette.faint, tint
                )
        return Ruler(Axis(), -reach, reach, bottom - _INSIDE, top)

    def _x_labels(self, x: Ruler, row: int, name_row: bool) -> None:
        """The axis is named under its ticks or before them. At the least, its unit is."""
        name, left, free, ink = x.axis.label, x.cells.start, 0, self._palette.faint
        if name_row:
            self.grid.write(max((left + self._width - cell_len(name)) // 2, 0), row + 1, name, ink)
        elif name:
            name = name if cell_len(name) <= left + _NAME_OVERHANG else words.unit_of(name)
            free = self.grid.write(0, row, name, self._palette.ink) + 1
        for most in range(max(len(x.cells) // _COLUMNS_PER_TICK + 1, 2), 1, -1):  # the most that do not touch
            ticks = _ticks(x.axis, x.low, x.high, most)
            placed = sorted(
                (min(int(at) - len(label) // 2, self._width - len(label)), label)
                for at, label in zip(x(ticks), tick_labels(ticks), strict=True)
            )
            if all(at + len(label) < after for (at, label), (after, _) in pairwise(placed)):
                break
        for column, label in placed:
            if column >= free:
                free = self.grid.write(column, row, label, ink) + 1


def _ticks(axis: Axis, low: float, high: float, most: int) -> list[float]:
    """At least two if that can be had, since one alone gives no scale."""
    for tried in range(most, most + 3):
        if len(ticks := axis.ticks(low, high, tried)) > 1:
            break
    return ticks
