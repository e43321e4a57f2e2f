"""Rows of cells, and the ways in which a cell may be a number."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

Cell = str | float  # a float only where a workbook stored a number

MOST_COLUMNS = 2000
MOST_TITLE_ROWS = 200
LARGEST = 1e30
SMALLEST = 1e-50  # less is a stray bit pattern, and dividing by it would overflow
_EMPTY = {"", "-", "--", "---", "–", "—", "*", "nan", "na", "n/a", "#n/a", "nd", "n/d", "s/d", "null", "none"}
_EMPTY |= {"n.a.", "n.d.", "nr", "n/r", "no reading", "no data", "sin dato", "sin lectura"}
_NO_VALUE = re.compile(
    r"[-+]?(?:inf(?:inity|inito)?|∞|nan|1[.,]#[a-z]+\d*)|#[¡¿]?[a-z/0]+[!?]|#+|\*+|err(?:or|:\d+)?|ovl?|o\.?l\.?"
    r"|over(?:flow|load|range)",
    re.IGNORECASE,
)
_GAPS = str.maketrans("−–\u00a0\u202f\u2009'’", "--     ")


def _spelling(mark: str, separator: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{separator} ]\d{{3}})+(?![^{mark}])"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_SPELLINGS = (("point", ",", _spelling(".", ",")), ("comma", ".", _spelling(",", ".")))
# Most cells: a decimal point that cannot be a separator of thousands.
_PLAINLY_POINT = re.compile(r"-?\d{1,9}\.(?:\d\d?|\d{4,30}|\d{1,20}[eE](?:-[0-3]?\d|\+?[01]?\d))", re.ASCII)


class Row(NamedTuple):
    number: int
    cells: tuple[Cell, ...]

    def cell(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else ""

    @property
    def text(self) -> str:
        return " ".join(as_text(cell) for cell in self.cells if cell != "")


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: list[Row]  # without the blank ones
    delimiter: str = ""  # none in a workbook

    @cached_property
    def last_worded(self) -> int:
        """The place of the last row with which a table's headings might begin. Every format asks."""
        rows = enumerate(self.rows[:MOST_TITLE_ROWS])
        return max((at for at, row in rows if not all(map(is_number, filter(None, row.cells)))), default=-1)


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.12g}"


def is_empty(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _EMPTY


def is_no_value(cell: Cell) -> bool:
    """Whether a program or a meter wrote this where it had no number to give."""
    return isinstance(cell, str) and bool(_NO_VALUE.fullmatch(cell.strip()))


def is_unworked(cell: Cell) -> bool:
    """Whether this is a formula that was saved without its result, or that had nothing to work on."""
    return isinstance(cell, str) and cell.startswith(("=", "#DIV/0", "#¡DIV/0", "#VAL", "#¡VAL"))


@lru_cache(maxsize=4096)  # every format that is tried asks about the same cells
def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or bool(readings_of(cell))


def flushed(value: float) -> float:
    return 0.0 if 0 < abs(value) < SMALLEST else value


@lru_cache(maxsize=4096)  # a cell is asked for soon after it was tried
def readings_of(text: str) -> Mapping[str, float]:
    """The value of a text under each decimal mark that can explain it.

    >>> readings_of("1,250"), readings_of("1.250,5"), readings_of("1o")
    ({'point': 1250.0, 'comma': 1.25}, {'comma': 1250.5}, {})
    """
    if _PLAINLY_POINT.fullmatch(text):
        return {"point": float(text)}
    text, found = text.removeprefix("'").translate(_GAPS), {}
    for mark, separator, spelling in _SPELLINGS:
        if spelling.fullmatch(text):
            value = float(text.replace(separator, "").replace(" ", "").replace(",", "."))
            if abs(value) < LARGEST:
                found[mark] = flushed(value)
    return found
