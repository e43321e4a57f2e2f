"""Checks on gates, which the readers of TEM sweeps share."""

from collections.abc import Sequence

from fieldkit.formats.tables.cells import Row
from fieldkit.formats.tables.table import Table
from fieldkit.formats.tables.text import Line


def tidy(value: float) -> float:
    """Without the last bits that a change of unit leaves."""
    return float(f"{value:.12g}")


def positive(line: Line, word: str, what: str) -> float:
    if (value := line.value(word, what)) < 1e-12:
        raise line.error(f"{what} must be more than 0, not {word.strip()}")
    return value


def check_times(time_s: Sequence[float], lines: Sequence[Line]) -> None:
    for earlier, later, line in zip(time_s, time_s[1:], lines[1:], strict=False):
        if later <= earlier:
            raise line.error("this gate is no later than the one before")


def lines_of(table: Table, rows: Sequence[Row]) -> list[Line]:
    return [Line(table.file, row.number, "") for row in rows]
