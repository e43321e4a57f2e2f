"""Files that stop short: because they are still being written, or were cut in copying."""

from dataclasses import replace

from fieldkit.data.reading import Dataset
from fieldkit.formats.document import Document
from fieldkit.formats.tables.cells import Row
from fieldkit.formats.tables.table import Table

SHORT = "short"  # marks a file's last reading, if it has fewer rows than expected


def unfinished(line: int, what: str) -> str:
    return f"The {what} from line {line} on is unfinished and was not read."


def ends_on_whole_line(document: Document) -> bool:
    """If so, a short last reading may have been trimmed on purpose, and its rows are sound either way."""
    return not document.lines[-1].text.strip()


def mark_short(dataset: Dataset) -> None:
    last = dataset.readings[-1]
    dataset.readings[-1] = replace(last, marks=(*last.marks, SHORT))
    dataset.notes.append(f"{last.station.name} has fewer rows than expected: check that the file is whole.")


def ends_in_mid_line(table: Table) -> bool:
    """Whether no line end follows the table's last row."""
    return bool(table.sheet.delimiter) and table.rows[-1].number == table.document.lines[-1].number


def whole_rows(table: Table) -> list[Row]:
    """The rows that a program wrote, less a last one that stops sooner than the one before."""
    if not ends_in_mid_line(table):
        return table.rows
    before, last = table.rows[-2:][0].cells, table.rows[-1].cells
    cut = len(table.rows) < 2 or (len(last), len(str(last[-1]))) < (len(before), len(str(before[-1])))
    return table.rows[:-1] if cut else table.rows
