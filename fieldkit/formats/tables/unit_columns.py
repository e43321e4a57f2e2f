"""Units that stand in a column of their own and change from row to row, as a meter changes its range."""

import re
from collections.abc import Sequence

from fieldkit.formats.tables.cells import Row, as_text, is_empty, is_number
from fieldkit.formats.tables.headings import Column, Vocabulary, fold

_HEADING = re.compile(r".{0,12}(?:unit|unidad|einheit).{0,14}|und?|ud")
_SAMPLE = 50  # rows


def unit_columns(columns: Sequence[Column], rows: Sequence[Row], vocabulary: Vocabulary) -> dict[int, Column]:
    """By the index of a column of values, the column that gives its units. It is known by what it holds."""
    valued = [
        each for each in columns if each.name and vocabulary[each.name].units and _has_numbers(each, rows)
    ]
    found: dict[int, Column] = {}
    for column in columns:
        texts = {as_text(row.cell(column.index)) for row in rows[:_SAMPLE]}
        if column in valued or not (words := [fold(text) for text in texts if not is_empty(text)]):
            continue
        titled, fitting = bool(_HEADING.fullmatch(fold(column.heading))), []
        for other in valued:
            known = sum(word in vocabulary[other.name].units for word in words)
            beside = other.index == column.index - 1 and column.name not in ("station", "line", "mode")
            if (titled and known) or (beside and 2 * known > len(words)):
                fitting.append(other)
        before = [other for other in valued if other.index == column.index - 1]
        # The nearest before it is its own. The heading may name another, as in "V, I, unit V, unit I".
        free = [other for other in fitting if other.index not in found] or (before if titled else [])
        named = [
            other
            for other in free
            if fold(other.heading) == re.sub(r"unit[es]*|unidad(es)?", "", fold(column.heading))
        ]
        if free:
            owner = min(
                named or free, key=lambda other: (other.index > column.index, abs(column.index - other.index))
            )
            found[owner.index] = column
    return found


def _has_numbers(column: Column, rows: Sequence[Row]) -> bool:
    return any(is_number(row.cell(column.index)) for row in rows[:_SAMPLE])


def units_by_row(
    values: Column, units: Column, rows: Sequence[Row], vocabulary: Vocabulary
) -> dict[int, str]:
    """A blank means "as above" where the column also spells out the usual unit, and otherwise that unit."""
    texts = {row.number: "" if is_empty(cell := row.cell(units.index)) else as_text(cell) for row in rows}
    scales = vocabulary[values.name].units
    as_above, above = any(scales.get(fold(text)) == values.scale for text in set(texts.values())), ""
    for number, text in texts.items():
        above = texts[number] = (
            above if text in ('"', "''", "〃", "idem") or (as_above and not text) else text
        )
    return texts
