"""Which rows of a sounding table belong to which station."""

from itertools import pairwise

from fieldkit.formats.dc.sounding.columns import SPREADS
from fieldkit.formats.tables.cells import Row
from fieldkit.formats.tables.headings import Column
from fieldkit.formats.tables.table import Table

_STEP_BACK = 5  # an overlap never goes back this far
_FEWEST = 4  # spacings that make a sounding, where nothing else says that it is one


def station_names(table: Table, name: str, notes: list[str]) -> dict[int, str]:
    """The station of each row, by its number. `name` is that of the table as a whole."""
    spreads = [table.number(row, table.named(*SPREADS)[0]) for row in table.rows[:3]]
    column = table.column("station")
    first = {table.text(row, column) for row in table.rows[:3]} - {""}
    if len(first) == len(set(spreads)) == 3:  # it only numbers the rows
        column = None
    layouts = {
        tuple(table.text(row, c) for c in table.named(*SPREADS, "mn2", "mn")) for row in table.rows[:3]
    }
    if not column and len(layouts) == 1 < len(table.rows):  # a profile at one spacing
        column = table.column("x_m")
    if column:
        return {row.number: table.text(row, column) or name for row in table.filled(column)}
    runs = _runs(table)
    if not (names := _told_apart(table, runs)):
        runs = _whole(runs)
        names = [name, *(f"{name} ({number})" for number in range(2, len(runs) + 1))]
    for run, own in list(zip(runs, names, strict=True))[1:4]:
        notes.append(f"Line {run[0].number}: the spacings start again, so {own!r} is another sounding.")
    return {row.number: own for run, own in zip(runs, names, strict=True) for row in run}


def _runs(table: Table) -> list[list[Row]]:
    """The rows, parted wherever the spread is drawn in again with no wider MN."""
    spread, mn = table.named(*SPREADS)[0], table.column("mn2", "mn")
    runs: list[list[Row]] = [[]]
    start = last = last_mn = 0.0
    for row in table.filled(mn):
        size, mn_size = table.number(row, spread) or last, table.number(row, mn) or 0.0
        if size < last and (size <= start or size < last / _STEP_BACK) and mn_size <= last_mn:
            runs.append([])
        start, last, last_mn = start if runs[-1] and start else size, size, mn_size
        runs[-1].append(row)
    return runs


def _told_apart(table: Table, runs: list[list[Row]]) -> list[str]:
    """Names for the runs, from a column such as Location that has one value for each."""
    for column in table.columns:
        if column.name in ("", "count", "line", "x_m", "y_m") and all(len(run) > 1 for run in runs):
            names = [_only_text(table, run, column) for run in runs]
            if len(runs) > 1 and all(names) and len(set(names)) == len(runs):
                return names
    return []


def _only_text(table: Table, run: list[Row], column: Column) -> str:
    first = table.text(run[0], column)
    return first if all(table.text(row, column) in (first, "") for row in run) else ""


def _whole(runs: list[list[Row]]) -> list[list[Row]]:
    """The runs, with each that only repeats a few readings joined to the one before."""
    whole = [list(runs[0])]
    for before, run in pairwise(runs):
        if len(before) >= _FEWEST and len(run) >= max(_FEWEST, len(before) / 2):
            whole.append([])
        whole[-1] += run
    return whole
