"""What the layouts that have lengths for headings share."""

from fieldkit.data.errors import FieldkitError
from fieldkit.formats.dc.sounding.columns import VOCABULARY, by_unit
from fieldkit.formats.document import Document
from fieldkit.formats.tables.cells import Cell, Row, Sheet, as_text, readings_of
from fieldkit.formats.tables.headings import Column, recognise, renamed

LENGTH = r"(?P<size>\d[\d.,]{0,11}|[.,]\d{1,6}) ?[(\[]?(?P<unit>m|ft|cm)?\.?[)\]]?"


def column_of(document: Document, index: int, cell: Cell) -> Column:
    """A heading's meaning in a sounding table, with the `columns` setting applied."""
    if not (heading := as_text(cell)):
        return Column(index, "")
    return by_unit(recognise(index, renamed(heading, document.profile.files.columns), VOCABULARY))


def size_of(cell: Cell) -> float | None:
    """A length, for which 1,250 is taken as 1.25: no MN is a thousand metres."""
    return min(readings_of(cell).values(), default=None) if isinstance(cell, str) else cell


def error(document: Document, sheet: Sheet, row: Row, cause: str, remedy: str) -> FieldkitError:
    file = document.name + (f", sheet {sheet.name}" if sheet.name else "")
    return FieldkitError(cause, remedy, file=file, line=row.number)


def check_width(document: Document, sheet: Sheet, row: Row, width: int) -> None:
    """In text, a row of another width than its headings would put values under the wrong ones."""
    too_many = sheet.delimiter and any(size_of(cell) is not None for cell in row.cells[width:])
    if too_many or (sheet.delimiter == " " and len(row.cells) != width):
        remedy = "Give every column a heading, and put - where a value is missing."
        if sheet.delimiter == ",":
            remedy = "If commas are also its decimal marks, save it with semicolons between the cells."
        raise error(document, sheet, row, f"{len(row.cells)} cells stand under {width} headings", remedy)


def plain_sheet(sheet: Sheet, rows: list[Row]) -> Sheet:
    """Cells that were split at spaces are in their columns by now, and must not be joined again."""
    return Sheet(sheet.name, rows, "\t" if sheet.delimiter == " " else sheet.delimiter)
