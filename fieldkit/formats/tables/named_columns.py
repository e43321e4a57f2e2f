"""Headings that the user gives by a column's place, for a table that has none or has useless ones."""

import re
from collections.abc import Sequence
from dataclasses import replace

from fieldkit.formats.tables.cells import MOST_COLUMNS, MOST_TITLE_ROWS, Row, Sheet, as_text, is_number

_PLACE = re.compile(r"\s*(#|col(?:umn)?\s*)?(\d{1,4})\s*", re.IGNORECASE)


def first_values(sheet: Sheet) -> int | None:
    """The place of the first row that is mostly numbers."""
    for at, row in enumerate(sheet.rows[:MOST_TITLE_ROWS]):
        if (count := sum(map(is_number, row.cells))) > 1 and 2 * count >= sum(
            cell != "" for cell in row.cells
        ):
            return at
    return None


def named_by_place(sheet: Sheet, columns: Sequence[str]) -> Sheet:
    """`columns` may be "#1:AB/2", "1:AB/2" where no heading is "1", or just the headings in order."""
    if not columns or (start := first_values(sheet)) is None:
        return sheet
    values, above = sheet.rows[start], sheet.rows[start - 1] if start else None
    own = [as_text(cell) for cell in above.cells] if above and len(above.cells) == len(values.cells) else []
    # A row such as "station, 10, 20, 40" is mostly numbers too, and is then the headings.
    headings = set(own or ([] if is_number(values.cells[0]) else map(as_text, values.cells)))
    names = {}
    for number, entry in enumerate(columns, 1):
        theirs, colon, ours = entry.rpartition(":")
        if not colon:
            names[number] = ours.strip()
        elif (place := _PLACE.fullmatch(theirs)) and (place[1] or place[2] not in headings):
            names[int(place[2])] = ours.strip()
    if not names:
        return sheet
    width = min(max(len(values.cells), *names), MOST_COLUMNS)
    cells = tuple(
        names.get(at + 1) or (own[at] if at < len(own) else f"column {at + 1}") for at in range(width)
    )
    heading = Row(above.number if above and own else max(values.number - 1, 1), cells)
    return replace(sheet, rows=[*sheet.rows[: start - bool(own)], heading, *sheet.rows[start:]])
