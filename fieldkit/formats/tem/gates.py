"""Checks on gates, which the readers of TEM sweeps share."""

from bisect import bisect_left
from collections.abc import Sequence

from fieldkit.formats.salvage import Salvage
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


def in_order(time_s: Sequence[float], lines: Sequence[Line], salvage: Salvage) -> list[int]:
    """The most gates whose times rise (the longest increasing subsequence). The others are lost.

    >>> in_order([1, 90, 3, 4], [Line("a.usf", 1, "")] * 4, Salvage("gate"))
    [0, 2, 3]
    """
    ends: list[int] = []  # by its length, the last gate of the run that ends soonest
    before: list[int] = []
    for gate, time in enumerate(time_s):
        at = bisect_left(ends, time, key=time_s.__getitem__)
        before.append(ends[at - 1] if at else -1)
        if at == len(ends) or time < time_s[ends[at]]:
            ends[at : at + 1] = [gate]
    kept = ends[-1:]
    while kept and before[kept[-1]] >= 0:
        kept.append(before[kept[-1]])
    for gate in sorted(set(range(len(time_s))).difference(kept)):
        salvage.lose(lines[gate].error("this gate's time is out of order"), counted=True)
    return kept[::-1]


def lines_of(table: Table, rows: Sequence[Row]) -> list[Line]:
    return [Line(table.file, row.number, "") for row in rows]
