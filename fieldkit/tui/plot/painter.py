"""Draws series and images inside a pair of axes."""

from collections import Counter
from functools import lru_cache
from itertools import product
from statistics import fmean

import numpy as np
from textual.color import Color

from fieldkit.data.arrays import Floats
from fieldkit.figures.chart import Image, Series, colour
from fieldkit.tui.plot.frame import Frame
from fieldkit.tui.plot.glyphs import ABOVE, BEFORE, BELOW, BEYOND, BLOCK_LINES, BLOCKS, Glyphs, marker
from fieldkit.tui.plot.grid import Grid
from fieldkit.tui.theme import Palette

SHADES = 40  # of the colour scale: more than the eye tells apart
_FADES = 5
_BRAILLE_BLANK, _BRAILLE_BITS = 0x2800, ((1, 2, 4, 64), (8, 16, 32, 128))
_DASHES = {"limit": (3, 4), "faint": (1, 2)}  # so many dots drawn, of so many
_TAG_COLUMNS = 12  # between the markers that tell lines of data apart
# Series run together where they share so many of the cells around one.
_LEAST_RUN, _AROUND = 2, list(product(range(-3, 4), range(-1, 2)))
_MOST_STEPS = 2000  # along a segment that runs far outside the axes

Cell = tuple[int, int]


@lru_cache(maxsize=1024)
def shade(level: int, fade: int, paper: str) -> str:
    if level < 0:
        return paper
    return Color.parse(colour(level / SHADES)).blend(Color.parse(paper), fade / _FADES).hex


class Painter:
    def __init__(self, grid: Grid, frame: Frame, palette: Palette, glyphs: Glyphs) -> None:
        self._grid, self._frame, self._palette, self._glyphs = grid, frame, palette, glyphs
        self._dots: dict[Cell, int] = {}
        self._markers: dict[Cell, dict[Series, tuple[str, float]]] = {}  # each with its glyph and height
        self._paper = ""  # behind markers, where the colours of an image would swallow them
        self.overlaps = False

    def paint(self) -> None:
        """From the back: error bars, lines, markers, the cursor."""
        series = [each for each in self._frame.series if len(each.x) and each.style != "hidden"]
        drawn = [each for each in series if each.role != "cursor"]
        for each in drawn:
            self._error_bars(each)
        lines = (each for each in drawn if each.style != "markers")
        for each in sorted(lines, key=lambda line: line.style != "dots" and line.role != "faint"):
            self._line(each)
        for each in drawn:
            if each.style == "markers":
                self._mark(each, self._frame.x(each.x), self._frame.y(each.y))
            elif each.style == "line" and each.role == "data" and each.label:
                self._tag(each)
        self._settle_markers()
        for each in (each for each in series if each.role == "cursor"):
            self._cursor(each)

    def _error_bars(self, series: Series) -> None:
        if series.error is None:
            return
        x, y, ink = self._frame.x, self._frame.y, self._palette.of(series.role, series.group)
        low, high = (y(np.add(series.y, sign * np.asarray(series.error))) for sign in (-1, 1))
        ends = np.sort([y.clip(np.nan_to_num(low, nan=y.start)), y.clip(high)], axis=0)
        bars = np.column_stack([x.clip(x(series.x)), *np.round(2 * ends)])  # in half rows
        for column, first, last in bars[np.isfinite(bars).all(axis=1)].astype(int).tolist():
            for row in range(first // 2, (last + 1) // 2 if last > first + 1 else 0):
                upper, lower = first <= 2 * row, last > 2 * row + 1
                self._grid.put(column, row, "│" if upper and lower else self._glyphs.bar_ends[lower], ink)

    def _line(self, series: Series) -> None:
        x, y, (wide, high) = self._frame.x, self._frame.y, self._glyphs.dots
        across, up = x(series.x), y(series.y)
        if series.style == "line":  # with its corners, since a point with no neighbour makes no segment
            along = self._trace(across, up)
            across, up = np.append(across, along[0]), np.append(up, along[1])
        inside = x.holds(across) & y.holds(up)
        dots = set(zip(*(np.array([across * wide, up * high])[:, inside].astype(int).tolist()), strict=True))
        ink, blocks = self._palette.of(series.role, series.group), self._glyphs is BLOCKS
        thin = BLOCK_LINES.get("faint" if series.style == "dots" else series.role) if blocks else None
        drawn, period = _DASHES.get(series.role, (1, 1)) if series.style == "line" and not blocks else (1, 1)
        own: dict[Cell, int] = {}
        for dot_x, dot_y in dots:
            if (dot_x + dot_y) % period < drawn:
                bit = 1 << dot_y % high if blocks else _BRAILLE_BITS[dot_x % wide][dot_y % high]
                cell = dot_x // wide, dot_y // high
                own[cell] = own.get(cell, 0) | bit
        for cell, bits in own.items():
            if thin:
                if cell not in self._dots:
                    self._grid.put(*cell, thin[bits > 1], ink)
                continue
            # A cell has one colour, so dots from behind would pass for part of a fit.
            bits |= 0 if series.role == "fit" else self._dots.get(cell, 0)
            self._dots[cell] = bits
            self._grid.put(*cell, " ▀▄█"[bits] if blocks else chr(_BRAILLE_BLANK + bits), ink)

    def _trace(self, across: Floats, up: Floats) -> tuple[Floats, Floats]:
        """Points along a line, close enough to leave no holes."""
        x0, y0, x1, y1, clip = across[:-1], up[:-1], across[1:], up[1:], self._frame.x.clip
        x0, x1 = np.where(y0 == y1, clip(x0), x0), np.where(y0 == y1, clip(x1), x1)
        length = np.maximum(self._glyphs.dots[0] * np.abs(x1 - x0), self._glyphs.dots[1] * np.abs(y1 - y0))
        counts = np.where(np.isfinite(length), length.clip(max=_MOST_STEPS) + 2, 0).astype(int)
        which = np.repeat(np.arange(len(counts)), counts)
        share = (np.arange(len(which)) - (np.cumsum(counts) - counts)[which]) / (counts[which] - 1)
        return x0[which] + share * (x1 - x0)[which], y0[which] + share * (y1 - y0)[which]

    def _tag(self, series: Series) -> None:
        """A few of a line's points get its marker, in free cells, so that lines that coincide all show."""
        across, up = self._frame.x(series.x), self._frame.y(series.y)
        due = -np.inf
        for at in np.flatnonzero(self._frame.x.holds(across) & self._frame.y.holds(up)).tolist():
            if across[at] >= due and (int(across[at]), int(up[at])) not in self._markers:
                self._mark(series, across[at : at + 1], up[at : at + 1])
                due = across[at] + _TAG_COLUMNS

    def _mark(self, series: Series, across: Floats, up: Floats) -> None:
        family = self._glyphs.family(series)
        places = np.column_stack([self._frame.x.clip(across), self._frame.y.clip(up), across, up])
        for at_x, at_y, true_x, true_y in places[np.isfinite(across + up)].tolist():
            glyph = marker(family, at_x, at_y)
            if true_y != at_y:
                glyph = ABOVE if true_y < at_y else BELOW
            elif true_x != at_x:
                glyph = BEFORE if true_x < at_x else BEYOND
            self._markers.setdefault((int(at_x), int(at_y)), {})[series] = glyph, at_y

    def _settle_markers(self) -> None:
        """Series that run together take turns, so that each shows. A lone meeting gets a mark of its own."""
        shared = {
            cell
            for cell, held in self._markers.items()
            if len(held) > 1 and any(s.role == "data" for s in held)
        }
        turns = Counter[Series]()
        for (column, row), held in sorted(self._markers.items(), key=lambda item: item[0]):
            series = list(held)[-1]
            if (column, row) in shared:
                if sum((column + across, row + down) in shared for across, down in _AROUND) < _LEAST_RUN:
                    self.overlaps, height = True, fmean(at_y for _, at_y in held.values())
                    glyph = marker(self._glyphs.overlap, 0, height)
                    self._grid.put(column, row, glyph, self._palette.ink, self._paper)
                    continue
                series = min(held, key=turns.__getitem__)
                turns[series] += 1
            ink = self._palette.of(series.role, series.group)
            self._grid.put(column, row, held[series][0], ink, self._paper)

    def _cursor(self, series: Series) -> None:
        places = np.column_stack(self._frame.place(series))
        for across, up in places[np.isfinite(places).all(axis=1)].tolist():
            held = self._markers.get((int(across), int(up)), {})
            left_out = any(each.role == "cut" and at_y == up for each, (_, at_y) in held.items())
            glyph = marker(self._glyphs.cut if left_out else self._glyphs.cursor, across, up)
            self._grid.put(int(across), int(up), glyph, self._palette.paper, self._palette.ink)

    def image(self, image: Image) -> None:
        x, y, (low, high), paper = self._frame.x, self._frame.y, image.extent, self._palette.paper
        shares = ((image.scale.transform(image.values) - low) / (high - low)).clip(0, 1)
        levels = np.nan_to_num(image.values if image.kinds else shares * SHADES, nan=-1)
        fades = np.zeros_like(levels) if image.faded is None else np.round((_FADES - 1) * image.faded)
        columns = np.sort(np.round(x.clip(x(np.array([image.left, image.right])))), axis=0)
        rows = np.sort(np.round(2 * y.clip(y(np.array([image.near, image.far])))), axis=0)
        cells = np.vstack([columns, rows, levels, fades]).T
        grid = np.full((2 * self._grid.height, self._grid.width + 1, 2), -1)
        whole = cells[np.isfinite(cells).all(axis=1)].astype(int)
        # Of cells that fall on the same characters, only the last would show.
        _, last = np.unique(whole[::-1, :4] @ 2048 ** np.arange(4, dtype=np.int64), return_index=True)
        for left, right, top, bottom, level, fade in whole[np.sort(len(whole) - 1 - last)].tolist():
            grid[top : max(bottom, top + 1), left : max(right, left + 1)] = level, fade
        halves, self._paper = grid.tolist(), paper

        def paint(level: int, fade: int) -> str:
            return image.kinds[level][1] if image.kinds and level >= 0 else shade(level, fade, paper)

        for row in y.cells:
            for column, (upper, lower) in enumerate(zip(halves[2 * row], halves[2 * row + 1], strict=True)):
                if upper[0] >= 0 or lower[0] >= 0:
                    self._grid.put(column, row, "▀", paint(*upper), paint(*lower))
