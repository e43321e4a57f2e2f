"""A report, described. HTML, PDF and xlsx are all written from this, and no text in it is markup."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Literal, NamedTuple

from fieldkit.data.rounding import rough

_LETTERS_ACROSS = 134  # of a page, in the small type of a table of readings
_SHORT_ROWS = 12  # a table no longer than this is not folded


class Estimate(NamedTuple):
    """A value of a model, with its 90 % range. A workbook gives each part a column."""

    value: float
    low: float | None = None
    high: float | None = None
    fixed: bool = False

    def text(self, digits: int = 3) -> str:
        """
        >>> Estimate(12.34, 9.0, 15.55).text(), Estimate(12.0, fixed=True).text()
        ('12.3 (9–15.6)', '12 (fixed)')
        """
        value = rough(self.value, digits)
        if self.fixed:
            return f"{rough(self.value, 4)} (fixed)"
        if self.low is None or self.high is None or not self.low < self.high:
            return value
        return f"{value} ({rough(self.low, digits)}–{rough(self.high, digits)})"


class Coordinate(NamedTuple):
    value: float
    decimals: int


Cell = str | int | float | Estimate | Coordinate


def cell_text(cell: Cell) -> str:
    if isinstance(cell, Estimate):
        return cell.text()
    if isinstance(cell, Coordinate):
        return f"{cell.value:.{cell.decimals}f}"
    if isinstance(cell, float):
        return rough(cell, 4) if math.isfinite(cell) else ""
    return str(cell)


def _column_texts(cells: Sequence[Cell]) -> list[str]:
    """If one number needs an exponent, all get one.

    >>> _column_texts([0.02, 3e-7, ""])
    ['2.000e-02', '3.000e-07', '']
    """
    small = any(isinstance(cell, float) and 0 < abs(cell) < 1e-4 for cell in cells)
    return [
        f"{cell:.3e}" if small and isinstance(cell, float) and math.isfinite(cell) else cell_text(cell)
        for cell in cells
    ]


@dataclass(frozen=True)
class Heading:
    text: str
    new_page: bool = False


@dataclass(frozen=True)
class Text:
    text: str
    style: Literal["plain", "small", "warning"] = "plain"


@dataclass(frozen=True)
class Figure:
    svg: bytes
    caption: str


@dataclass(frozen=True)
class Table:
    headings: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    caption: str = ""
    worksheet: str = ""  # tables that name the same one are joined in a workbook
    about: dict[str, str] = field(default_factory=dict)  # columns that a workbook adds, to tell those apart
    printed: bool = True  # or else only a workbook has it
    dense: bool = False  # small type, and in blocks side by side if it is long

    def trimmed(self) -> "Table":
        """Without the columns that are empty throughout."""
        kept = [at for at in range(len(self.headings)) if any(row[at] != "" for row in self.rows)]
        rows = [[row[at] for at in kept] for row in self.rows]
        return replace(self, headings=[self.headings[at] for at in kept], rows=rows)

    def on_page(self) -> tuple[list[list[str]], int]:
        """The texts, headings first, and how many columns one block has."""
        table = self.trimmed()
        columns = (_column_texts(column) for column in zip(*table.rows, strict=True))
        rows, width = [list(row) for row in zip(*columns, strict=True)], len(table.headings)
        blocks = 1
        if self.dense:
            words = [max(each.split() or [""], key=len) for each in table.headings]
            letters = sum(max(map(len, column)) + 2 for column in zip(words, *rows, strict=True))
            blocks = max(1, min(_LETTERS_ACROSS // letters, -(-len(rows) // _SHORT_ROWS)))
        height = -(-len(rows) // blocks)
        rows += [[""] * width] * (height * blocks - len(rows))
        folded = [[text for row in rows[at::height] for text in row] for at in range(height)]
        return [list(table.headings) * blocks, *folded], width


Block = Heading | Text | Figure | Table


def remarks(*texts: str) -> list[Block]:
    """One paragraph of small print, if there is anything to say."""
    said = " ".join(dict.fromkeys(filter(None, texts)))
    return [Text(said, "small")] if said else []


@dataclass(frozen=True)
class Part:
    title: str
    blocks: Sequence[Block]
    new_page: bool = True

    @property
    def printed(self) -> list[Block]:
        return [each for each in self.blocks if not isinstance(each, Table) or (each.printed and each.rows)]


@dataclass(frozen=True)
class Document:
    title: str
    details: Sequence[tuple[str, str]]  # of the title page, each with its label
    logo_png: bytes
    warning: str  # on the title page
    for_client: Sequence[Part]
    appendix: Sequence[Part]

    @property
    def parts(self) -> list[Part]:
        """Those that print: the client's numbered, the appendix's lettered, and figures counted."""
        numbers = count(1)

        def counted(block: Block) -> Block:
            if isinstance(block, Figure) and block.caption:
                return replace(block, caption=f"Figure {next(numbers)}. {block.caption}")
            return block

        first, last = (
            [replace(each, blocks=[*map(counted, each.blocks)]) for each in own if each.printed]
            for own in (self.for_client, self.appendix)
        )
        return [replace(each, title=f"{at}. {each.title}") for at, each in enumerate(first, 1)] + [
            replace(each, title=f"Appendix {chr(ord('A') + at)}. {each.title}", new_page=not at)
            for at, each in enumerate(last)
        ]


SIGNED = ("Prepared by", "Signature", "Date")


def some(names: Iterable[str], most: int = 12) -> str:
    """
    >>> some("abcab", 2)
    'a; b and 1 more'
    """
    distinct = list(dict.fromkeys(names))
    return "; ".join(distinct[:most]) + f" and {len(distinct) - most} more" * (len(distinct) > most)
