"""A rectangle of coloured characters."""

from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from rich.cells import cell_len
from rich.segment import Segment
from rich.style import Style
from textual.strip import Strip


class Look(NamedTuple):
    ink: str
    paper: str


@lru_cache(maxsize=4096)
def _style(look: Look) -> Style:
    return Style(color=look.ink, bgcolor=look.paper)


class Grid:
    def __init__(self, width: int, height: int, look: Look) -> None:
        self.width, self.height = width, height
        self.glyphs = [[" "] * width for _ in range(height)]
        self.looks = [[look] * width for _ in range(height)]

    def put(self, column: int, row: int, glyph: str, ink: str, paper: str = "") -> None:
        if 0 <= column < self.width and 0 <= row < self.height:
            self.glyphs[row][column] = glyph
            self.looks[row][column] = Look(ink, paper or self.looks[row][column].paper)

    def write(self, column: int, row: int, text: str, ink: str) -> int:
        """Gives the column after the text. A wide character takes two cells, and an accent none."""
        for character in text:
            width = cell_len(character)
            if not width and 0 < column <= self.width and 0 <= row < self.height:
                self.glyphs[row][column - 1] += character
            for offset in range(width if column + width <= self.width else 0):
                self.put(column + offset, row, "" if offset else character, ink)
            column += width
        return column

    def strip(self, row: int) -> Strip:
        runs = groupby(zip(self.looks[row], self.glyphs[row], strict=True), key=lambda cell: cell[0])
        return Strip([Segment("".join(glyph for _, glyph in run), _style(look)) for look, run in runs])
