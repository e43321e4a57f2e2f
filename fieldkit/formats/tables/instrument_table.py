"""Tables that a program wrote. They are long and regular, so they are read a column at a time."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain

from fieldkit.formats.document import Document
from fieldkit.formats.tables.cells import LARGEST, MOST_TITLE_ROWS, SMALLEST, as_text, is_empty, readings_of
from fieldkit.formats.tables.delimited import split
from fieldkit.formats.tables.table import SUMMARY, unread_notes
from fieldkit.formats.tables.text import MOST_LINES, Line

Numbers = list[float | None]
PADDING = ' \t,;"'  # what a spreadsheet leaves round a short line
_MOST_ELECTRODES = 10**9


class InstrumentTable:
    """Rows of cells under names. A name is its heading in lower case, without spaces."""

    def __init__(
        self, names: Sequence[str], lines: Sequence[Line], rows: Sequence[Sequence[str]], decimal: str | None
    ) -> None:
        self.names, self.lines, self._rows, self._decimal = list(names), lines, rows, decimal

    @cached_property
    def _columns(self) -> dict[str, tuple[str, ...]]:
        return dict(reversed(list(zip(self.names, zip(*self._rows, strict=False), strict=False))))

    def first(self, *names: str) -> str:
        return next((name for name in names if name in self.names), "")

    def texts(self, name: str) -> Sequence[str]:
        return (name and self._columns.get(name)) or [""] * len(self.lines)

    def numbers(self, *names: str, scale: float = 1.0) -> Numbers:
        """The first of these columns that there is; None for an empty cell, or for no such column."""
        if not (name := self.first(*names)):
            return [None] * len(self.lines)
        cells = self.texts(name)
        if "%" in name:
            cells = [cell.rstrip("% ") for cell in cells]
        values = _numbers(self._ungrouped(cells, name), self.lines, name)
        return values if scale == 1 else scaled(values, scale)

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks that the cells show beyond doubt. A few rows usually do."""
        sample = self._rows[:: len(self._rows) // 5 + 1]
        return _marks_in(chain.from_iterable(sample)) or _marks_in(chain.from_iterable(self._rows))

    def _mark(self, cells: Sequence[str]) -> str | None:
        """The decimal mark of a column, if it can be told."""
        marks = self._marks if len(self._marks) < 2 else _marks_in(cells)
        if len(marks) == 1:
            return min(marks)
        # Meters write points. Only a spreadsheet would write 1.250 beside 980.
        grouped = any("," in cell or re.fullmatch(r"\s*-?\d{3}\s*", cell) for cell in cells)
        return self._decimal or (None if grouped else "point")

    def _ungrouped(self, cells: Sequence[str], name: str) -> Sequence[str]:
        """Without the separators of thousands that a spreadsheet may have put in."""
        mark, joined = self._mark(cells), "".join(cells)
        separators = {"point": ",", "comma": "."}.get(mark or "", ",.")
        if not any(separator in joined for separator in separators):
            return cells
        plain = []
        for cell, line in zip(cells, self.lines, strict=True):
            found = readings_of(cell.strip())
            if len(set(found.values())) < 2 or not set(separators).intersection(cell):
                plain.append(repr(found[mark]) if mark and mark in found else cell)
            elif self._decimal:
                plain.append(repr(found[self._decimal]))
            else:
                cause = f"{cell.strip()!r} under {name!r} may be {found['point']:g} or {found['comma']:g}"
                raise line.error(cause, "Say which is the decimal mark: --set decimal=point|comma.")
        return plain

    def required(self, name: str, scale: float = 1.0) -> list[float]:
        values = self.numbers(name, scale=scale)
        if None in values:
            raise self.lines[values.index(None)].error(f"there is no value for {name!r}")
        return [value for value in values if value is not None]

    def sizes(self, *names: str, scale: float = 1.0) -> Numbers:
        """Numbers whose sign means nothing."""
        return [value and abs(value) for value in self.numbers(*names, scale=scale)]

    def counts(self, *names: str) -> list[int | None]:
        return [round(value) if value and value >= 1 else None for value in self.numbers(*names)]

    def electrodes(self, names: Sequence[str]) -> list[tuple[int, ...]]:
        """The numbers of A, B, M and N; 0 for a remote."""
        columns = []
        for name in names:
            values = [value or 0.0 for value in self.numbers(name)]
            for line, value in zip(self.lines, values, strict=True):
                if not 0 <= value < _MOST_ELECTRODES or value % 1:
                    raise line.error(f"{value:g} is not the number of an electrode")
            columns.append(map(int, values))
        return list(zip(*columns, strict=True))


def _marks_in(cells: Iterable[str]) -> set[str]:
    options = (readings_of(cell.strip()) for cell in set(cells))
    return {mark for found in options if len(found) == 1 for mark in found}


def _numbers(cells: Sequence[str], lines: Sequence[Line], name: str) -> Numbers:
    if len(cells) > 1 and cells[0] == cells[-1] and cells.count(cells[0]) == len(cells):  # a setting
        return _numbers(cells[:1], lines[:1], name) * len(cells)
    joined = "\n".join(cells)
    try:
        values = list(map(float, joined.replace(",", ".").split("\n") if "," in joined else cells))
        sizes = list(map(abs, filter(None, values)))
        # float() also takes nan, inf and 1_0.
        if sum(sizes) < LARGEST and min(sizes, default=1) >= SMALLEST and "_" not in joined:
            return list(values)
    except ValueError:
        pass
    known: dict[str, float | None] = {}
    for cell, line in zip(cells, lines, strict=True):
        if cell not in known:
            known[cell] = None if is_empty(cell.strip()) else line.value(cell, name)
    return [known[cell] for cell in cells]


def scaled(values: Numbers, scale: float) -> Numbers:
    known = {value: value and float(f"{value * scale:.12g}") for value in set(values)}
    return [known[value] for value in values]


def ratios(above: Numbers, below: Numbers) -> Numbers:
    return [
        a / b if a is not None and b and abs(b) > 1e-30 else None for a, b in zip(above, below, strict=True)
    ]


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
    return next(
        (index for index, line in enumerate(lines[:within]) if pattern.search(line.text[:5000])), None
    )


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
    document: Document, names: Sequence[str], lines: list[Line], rows: list[Sequence[str]], notes: list[str]
) -> InstrumentTable:
    """A row of another width than its headings is refused, unless the file stops in it."""
    width = len(names)
    if lines and document.text and lines[-1].number == document.lines[-1].number:
        if len(rows[-1]) < width:
            notes.append(f"Line {lines[-1].number} is cut short and was not read.")
            lines, rows = lines[:-1], rows[:-1]
        else:
            notes.append(f"Line {lines[-1].number} has no line end: check that it is whole.")
    for line, row in zip(lines, rows, strict=True):
        if len(row) != width and (len(row) < width or "".join(row[width:]).strip()):
            remedy = (
                "Correct it, or export the file again. Decimal commas need another separator than commas."
            )
            raise line.error(f"the row has {len(row)} cells, where {width} are expected", remedy)
    return InstrumentTable(names, lines, rows, document.profile.files.decimal)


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
