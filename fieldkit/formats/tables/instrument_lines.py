"""From the lines that a program wrote to an `InstrumentTable`."""

import re
from collections.abc import Sequence

from fieldkit.formats.document import Document
from fieldkit.formats.tables.cells import (
    MOST_TITLE_ROWS,
    as_text,
)
from fieldkit.formats.tables.delimited import split
from fieldkit.formats.tables.instrument_table import InstrumentTable, forgive
from fieldkit.formats.tables.table import SUMMARY, unread_notes
from fieldkit.formats.tables.text import MOST_LINES, Line

PADDING = ' \t,;"'  # what a spreadsheet leaves round a short line
_OF_NUMBERS = "0123456789+-.eE" + PADDING


def lines_of(document: Document) -> list[Line]:
    """The lines of a text, or the rows of a workbook's first sheet."""
    if document.text or not document.sheets:
        return document.lines
    rows = document.sheets[0].rows
    texts = [Line(document.name, row.number, "\t".join(map(as_text, row.cells))) for row in rows]
    width = max((len(row.cells) for row in rows), default=0)
    padded = [line._replace(text=line.text + "\t" * (width - 1 - line.text.count("\t"))) for line in texts]
    return [*padded, Line(document.name, 0, "")]


def find(lines: Sequence[Line], pattern: re.Pattern[str], within: int = MOST_TITLE_ROWS) -> int | None:
    """The first line that has the pattern, which must hold a letter other than the e of an exponent."""
    worded = ((index, line.text) for index, line in enumerate(lines[:within]) if line.text.strip(_OF_NUMBERS))
    return next((index for index, text in worded if pattern.search(text[:5000])), None)


def delimiter_of(text: str) -> str:
    mark = max("\t;,|", key=text.count)
    return mark if text.count(mark) > 2 else " "


def cells_of(text: str, delimiter: str) -> Sequence[str]:
    if '"' in text:
        return split(text, delimiter)
    return text.split() if delimiter == " " else text.split(delimiter)


def name_of(heading: str) -> str:
    return "".join(heading.lower().split())


def under_headings(
    document: Document, heading: Line, lines: Sequence[Line], notes: list[str]
) -> InstrumentTable:
    """The rows below a line of headings, which may come again where files were joined."""
    delimiter = delimiter_of(heading.text)
    names = [name_of(cell) for cell in cells_of(heading.text, delimiter)]
    while names and not names[-1]:
        names.pop()
    lines = [line for line in lines if line.text.strip(PADDING) and line.text != heading.text]
    summaries = {line for line in lines[-5:] if SUMMARY.fullmatch(_first_word(line.text, delimiter))}
    notes += [f"Line {line.number} is taken as a summary, not a reading." for line in sorted(summaries)]
    lines = [line for line in lines if line not in summaries] if summaries else lines
    if not document.text:
        notes += unread_notes(document.sheets[1:])
    return checked(document, names, lines, [cells_of(line.text, delimiter) for line in lines], notes)


def _first_word(text: str, delimiter: str) -> str:
    return name_of(text.lstrip(PADDING).partition(delimiter)[0]).strip('":')


def checked(
    document: Document,
    names: Sequence[str],
    lines: list[Line],
    rows: list[Sequence[str]],
    notes: list[str] | None,
) -> InstrumentTable:
    """Less the rows of another width than the headings. With no `notes`, every row is needed."""
    width, left_out = (
        len(names),
        document.left_out if notes is not None and document.left_out.allowed else None,
    )
    if notes is not None and lines and document.text and lines[-1].number == document.lines[-1].number:
        if len(rows[-1]) < width:
            notes.append(f"Line {lines[-1].number} is cut short and was not read.")
            lines, rows = lines[:-1], rows[:-1]
        else:
            notes.append(f"Line {lines[-1].number} has no line end: check that it is whole.")
    count = len(lines)
    if left_out and left_out.rows:
        kept = [at for at, line in enumerate(lines) if (line.file, line.number) not in left_out.rows]
        lines, rows = [lines[at] for at in kept], [rows[at] for at in kept]
    errors = [
        line.error(
            f"the row has {len(row)} cells, where {width} are expected", _width_remedy(line, row, width)
        )
        for line, row in zip(lines, rows, strict=True)
        if len(row) != width and (len(row) < width or "".join(row[width:]).strip())
    ]
    forgive(errors, left_out, count)
    return InstrumentTable(names, lines, rows, document.profile.files.decimal, left_out, count)


def _width_remedy(line: Line, row: Sequence[str], width: int) -> str:
    if len(row) > width and line.text.count(",") >= width and not re.search(r"\d\.\d", line.text):
        return "Export the file again. Decimal commas need another separator than commas."
    return "Correct it, or export the file again."


def count_of(line: Line, word: str, what: str) -> int:
    if not (0 <= (count := line.value(word, f"the count of {what}")) <= MOST_LINES) or count % 1:
        raise line.error(f"{word.strip()[:40]} cannot be the count of {what}")
    return int(count)


def count_notes(promised: int, found: int) -> list[str]:
    if found < promised:
        return [f"The file is unfinished, or was edited: it has {found} of its {promised} readings."]
    return [f"The header counts {promised} readings, but {found} follow. All were read."] * (found > promised)


def words_of(text: str) -> list[str]:
    """The numbers of a free-format line, where a comma may be a separator or a decimal mark.

    >>> words_of("1,5 2 3,25"), words_of("1,5, 2,3.25,,")
    (['1,5', '2', '3,25'], ['1', '5', '2', '3.25'])
    """
    words = text.strip(PADDING).replace(";", " ").replace('"', " ").split()
    if "," not in text:
        return words
    decimal = (
        len(words) > 1 and "." not in text and all(w.count(",") < 2 and w == w.strip(",") for w in words)
    )
    return words if decimal else " ".join(words).replace(",", " ").split()
