"""What the spacings of a sounding table are: of which array, in which unit, whole or half."""

import re
from dataclasses import replace

from fieldkit.data.dc import centred
from fieldkit.formats.dc.sounding.columns import SPREADS
from fieldkit.formats.tables.cells import is_number
from fieldkit.formats.tables.headings import Column, fold
from fieldkit.formats.tables.table import Table

TO_HALF = {"ab2": 1.0, "ab": 0.5, "a": 1.5, "mn2": 1.0, "mn": 0.5}
K_TOLERANCE = 0.03
_ARRAYS = {"schlumberger": "schlumberger", "wenner": "wenner", "dipol": "dipol|pol[eo]pol[eo]"}
_ONE_SIDED = re.compile(r"(?<!di)pol[eo]dipol")


def array_of(table: Table) -> str | None:
    """As the title names it, or else the profile."""
    named = [array for array, pattern in _ARRAYS.items() if re.search(pattern, _title(table))]
    return named[0] if len(named) == 1 else table.document.profile.layout.array


def settle(table: Table, notes: list[str]) -> tuple[Column, Column | None]:
    """The columns of the spread and of MN, named for what they hold."""
    spread = _spread(table)
    # "AB/2 (ft), MN/2, K" gives its unit once.
    table.columns = [
        replace(column, scale=spread.scale)
        if column.name in ("mn2", "mn", "k") and not column.unit
        else column
        for column in table.columns
    ]
    mn = table.column("mn2", "mn")
    return spread, mn and _as_k_has_it(table, spread, mn, notes)


def _title(table: Table) -> str:
    return fold(table.sheet.name) + "".join(fold(row.text) for row in table.neighbours[0].title + table.title)


def _spread(table: Table) -> Column:
    column, array = table.column(*SPREADS), array_of(table)
    assert column
    half = column.name in ("ab2", "ab")
    one_sided = array == "dipol" and _ONE_SIDED.search(_title(table))
    if one_sided or (not half and (array == "dipol" or _by_level(table))):
        remedy = "Only Schlumberger and Wenner soundings are read. For others, give A, B, M and N in metres."
        raise table.error("this is a table of a pole or dipole array", remedy)
    if half or (column.name == "a" and not _unlike_wenner(table, column)):
        return column
    # A title that says Schlumberger over Wenner's a is as likely to be left from another sheet.
    if (array := array if column.name == "spacing" else table.document.profile.layout.array) is None:
        cause = f"{column.heading!r} may be AB/2 or Wenner's a"
        raise table.error(cause, "Say which: --set array=schlumberger|wenner.")
    return replace(column, name="a" if array == "wenner" else "ab2")


def _by_level(table: Table) -> bool:
    """Whether n is the level of a dipole array, and not the number of the row."""
    levels, spacing = table.named("electrode"), table.named(*SPREADS)[0]
    first = {table.text(row, spacing) for row in table.rows[:2]}
    return bool(levels and spacing.name == "a" and table.rows[1:] and len(first) == 1)


def _unlike_wenner(table: Table, a: Column) -> bool:
    if not (mn := table.column("mn2", "mn")):
        return array_of(table) == "schlumberger" and "schlumberger" in _title(table)
    sizes = [(table.number(row, a), table.number(row, mn)) for row in table.rows]
    ratios = [2 * TO_HALF[mn.name] * inner / size for size, inner in sizes if size and inner]
    return sum(abs(ratio - 1) > 0.1 for ratio in ratios) > len(ratios) / 2


def _as_k_has_it(table: Table, spread: Column, mn: Column, notes: list[str]) -> Column:
    """Many a sheet says MN over MN/2, or the reverse. Its K tells."""
    k, other = table.column("k"), replace(mn, name="mn" if mn.name == "mn2" else "mn2")
    if k is None:
        return mn
    rows = (row for row in table.filled(mn) if is_number(row.cell(k.index)))
    misses, halved = [], []
    for size, inner, given in ([table.number(row, column) for column in (spread, mn, k)] for row in rows):
        if size and inner and given:
            stated, turned = (
                centred(size * TO_HALF[spread.name], inner * TO_HALF[column.name]).k_m or 0.0
                for column in (mn, other)
            )
            misses.append(abs(turned / given - 1))
            halved.append(abs(stated * TO_HALF[mn.name] / TO_HALF[other.name] / given - 1))
    # A K that is simply twice or half the right one is a slip in the formula, and says nothing of MN.
    if len(misses) < 2 or max(misses) > K_TOLERANCE or 2 * max(misses) > max(halved):
        return mn
    notes.append(
        f"{mn.heading!r} is taken as {'MN' if other.name == 'mn' else 'MN/2'}, since only that gives K."
    )
    return other
