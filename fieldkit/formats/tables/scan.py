"""Finding the tables of a sheet among its titles, captions and remarks."""

import re
from collections.abc import Iterator
from dataclasses import replace

from fieldkit.formats.document import Document
from fieldkit.formats.tables.cells import (
    Row,
    Sheet,
    as_text,
    is_empty,
    is_number,
    is_unworked,
)
from fieldkit.formats.tables.heading_rows import Claim, HeaderFinder
from fieldkit.formats.tables.headings import Vocabulary, fold, split_unit, words
from fieldkit.formats.tables.named_columns import named_by_place
from fieldkit.formats.tables.table import OF_LAYERS, SUMMARY, WITH_UNIT, Table, numeric_indices

_MISTYPED = re.compile(r"[^\w]*\d\S*")


def find_tables(document: Document, vocabulary: Vocabulary, claims: Claim) -> list[Table]:
    """Every table, on every sheet, whose headings `claims` accepts.

    Headings met again, or a line of text among the rows, start a new table.
    """
    found = []
    for sheet in document.sheets:
        finder = HeaderFinder(vocabulary, claims, document.profile.files.columns, sheet.delimiter == " ")
        tables = list(_scan(document, named_by_place(sheet, finder.mapping), finder))
        for table in tables:
            table.neighbours = tables
            _check_widths(table)
        found += tables
    if found:
        found[-1].unread = [
            sheet for sheet in document.sheets if all(sheet.name != t.sheet.name for t in found)
        ]
    return found


def _scan(document: Document, sheet: Sheet, finder: HeaderFinder) -> Iterator[Table]:
    table: Table | None = None
    text: list[Row] = []
    index, foreign = 0, False
    while index < len(sheet.rows) and (table or index <= sheet.last_worded):
        row, pair = sheet.rows[index], sheet.rows[index : index + 2]
        if table and (table.file, row.number) in document.left_out.rows:
            index += 1
            continue
        values = table is not None and not foreign and _holds_values(table, row, after_text=bool(text))
        if not values and (header := finder.at(pair)):
            columns, count = header
            if table and foreign:
                table.remarks += text
            table = Table(document, sheet, finder.vocabulary, columns, row.number, text + pair[: count - 1])
            text, index, foreign = [], index + count, False
            continue
        if table and values:
            table.remarks += text
            if text and table.rows:
                table = replace(table, title=text, rows=[], remarks=[])
            elif text:  # the first block's caption may stand below the headings too
                table.title = text + table.title
            table.rows.append(row)
            text = []
            if len(table.rows) == 1:
                yield table
        elif table and not table.rows and (with_units := finder.with_units(table.columns, row)):
            table.columns = with_units
        else:
            foreign = foreign or (table is not None and _heads_another(table, row))
            text.append(row)
        index += 1
    if table:
        table.remarks += text


def _heads_another(table: Table, row: Row) -> bool:
    """Whether a table of something else starts here, such as the layers that were made of a sounding."""
    cells = [row.cell(index) for index in numeric_indices(table.columns, table.vocabulary)]
    headings = [cell for cell in row.cells if OF_LAYERS.fullmatch(fold(split_unit(as_text(cell))[0]))]
    prose = table.sheet.delimiter == " " and len(row.cells) > len(table.columns)
    if prose or any(map(is_number, row.cells)):
        return False
    return bool(table.rows and headings and sum(cell != "" for cell in cells) > 1)


def _holds_values(table: Table, row: Row, after_text: bool) -> bool:
    """Whether a row is meant as values, even if mistyped, rather than as a remark or a caption."""
    first_index, first = next((index, cell) for index, cell in enumerate(row.cells) if cell != "")
    numeric = numeric_indices(table.columns, table.vocabulary)
    if isinstance(first, str) and not is_number(first):
        if first.startswith(("#", "//")) and not first[1:2].isdigit() and not is_unworked(first):
            return False
        if first.endswith(":") or (table.rows and SUMMARY.fullmatch(fold(first))):
            return False
        apart = after_text or (table.rows and row.number > table.rows[-1].number + 1)
        prose = table.sheet.delimiter == " " and sum(word.isalpha() for word in row.text.split()) > 2
        prose = prose or (table.sheet.delimiter == " " and len(row.cells) == 2 and first.isalpha())
        worded = any(word.isalpha() and len(word) > 2 for word in words(first)) and not is_empty(first)
        counted = any(column.index == first_index for column in table.named("count"))
        counted = counted and bool(table.rows) and is_number(table.rows[-1].cell(first_index))
        if (first_index in numeric or counted) and worded and (apart or prose):
            return False
    cells = [row.cell(index) for index in numeric]
    if any(is_number(cell) or _MISTYPED.fullmatch(str(cell)) for cell in cells):
        return True
    return is_number(first) or is_unworked(first) or sum(bool(WITH_UNIT.fullmatch(str(c))) for c in cells) > 1


def _check_widths(table: Table) -> None:
    """A row of another width than its headings would put values under the wrong ones."""
    width, delimiter, bad = len(table.columns), table.sheet.delimiter, {}
    needed = max(numeric_indices(table.columns, table.vocabulary), default=0) + 1
    for row in table.rows if delimiter else ():
        if any(map(is_number, row.cells[width:])) or (delimiter == " " and 1 < len(row.cells) < needed):
            remedy = "Give every column a heading, and put - where a value is missing."
            if delimiter == "," and not any("." in str(cell) and is_number(cell) for cell in row.cells):
                remedy = "If commas are also its decimal marks, save it with semicolons between the cells."
            bad[row.number] = table.error(f"{len(row.cells)} cells stand under {width} headings", remedy, row)
    table.leave_out(bad)
    for error in bad.values():
        raise error
