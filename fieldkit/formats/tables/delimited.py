"""Lines of text to rows of cells."""

import csv
import re
from collections.abc import Iterator

from fieldkit.formats.tables.cells import MOST_COLUMNS, Row, Sheet, is_number
from fieldkit.formats.tables.text import Line

LONGEST_LINE = 100_000
_DELIMITERS = "\t;|, "  # a tie goes to the earlier
_WORD = re.compile(r'"([^"]*)"|((?:[^\s(\[]|\s*[(\[][^()\[\]]*[)\]]|[(\[])+)')  # a unit stays with its word
_RUN_TOGETHER = re.compile(r"[-+\d.,;|\s]+")


def excess(text: str) -> str:
    """The limit that a line is past, if any."""
    if len(text) > LONGEST_LINE:
        return f"{LONGEST_LINE:,} characters"
    too_wide = max(len(text.split()), *(text.count(mark) + 1 for mark in _DELIMITERS[:-1])) > MOST_COLUMNS
    return f"{MOST_COLUMNS:,} columns" if too_wide else ""


def sheet(lines: list[Line]) -> Sheet:
    filled = [line for line in lines if line.text.strip()]
    if filled and filled[0].text.strip() in ("[", "{"):  # JSON
        return Sheet("", [])
    sample = filled[:: max(1, len(filled) // 100)]
    delimiter = max(_DELIMITERS, key=lambda mark: sum(_merit(line.text, mark) for line in sample))
    rows = (Row(number, split(text, delimiter)) for number, text in _records(filled, delimiter))
    return Sheet("", [row for row in rows if any(row.cells)], delimiter)


def _merit(text: str, delimiter: str) -> int:
    """How well a delimiter takes a line apart into numbers."""
    if delimiter not in text and (delimiter != " " or len(text.split()) < 2):
        return 0
    cells = split(text, delimiter)
    others = [cell for cell in cells if not is_number(cell)]
    if len(cells) < 2 or (delimiter == " " and re.search(r"[;|]|,\s", text)):
        return 0
    if delimiter == " " and others and "\t" in text.strip():  # headings such as MN = 1, between tabs
        return _merit(text, "\t")
    if len(others) == len(cells):
        return int(delimiter != " ")
    if delimiter == "\t" and len(cells) - len(others) > 8:
        return 4  # an instrument's export, which may keep a list in one cell
    run_together = any(_RUN_TOGETHER.fullmatch(cell) and cell.strip("-") for cell in others)
    return 2 if run_together else 4


def split(text: str, delimiter: str) -> tuple[str, ...]:
    if delimiter == " ":
        cells = [quoted or word for quoted, word in _WORD.findall(" ".join(text.split()))]
    elif '"' in text and text.count('"') % 2 == 0:
        cells = next(csv.reader([text.replace("\n", " ")], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = text.split(delimiter)
    return tuple(cell.strip() for cell in cells)


def _records(lines: list[Line], delimiter: str) -> Iterator[tuple[int, str]]:
    """Lines, joined where a quoted cell runs over several."""
    index = 0
    while index < len(lines):
        count = _span(lines[index : index + 6], delimiter) if lines[index].text.count('"') % 2 else 1
        yield lines[index].number, " ".join(line.text for line in lines[index : index + count])[:LONGEST_LINE]
        index += count


def _span(lines: list[Line], delimiter: str) -> int:
    for count, line in enumerate(lines[1:], 2):
        inside, quote, _ = line.text.partition('"')
        cells = split(inside, delimiter)
        if len(cells) > 1 and any(map(is_number, cells)):
            break  # a row of readings: the quote was a ditto mark, or seconds of arc
        if quote:
            return count
    return 1
