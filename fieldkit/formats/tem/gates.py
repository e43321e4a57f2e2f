"""What the readers of TEM sweeps share: names for stations, lines and channels, and checks on gates."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from itertools import count

from fieldkit.data.reading import Dataset
from fieldkit.formats.document import Document
from fieldkit.formats.tables.cells import Row
from fieldkit.formats.tables.table import Table
from fieldkit.formats.tables.text import Line

SHORT = "short"  # marks a file's last reading, if it has fewer rows than expected


class Names:
    """Gives different things different names. The first keeps its own, so a growing file renames nothing.

    >>> names = Names()
    >>> names.of(1, "A"), names.of(2, "A"), names.of(1, "A"), names.of(3, "A", "A east")
    ('A', 'A (2)', 'A', 'A east')
    """

    def __init__(self) -> None:
        self._names: dict[Hashable, str] = {}
        self._taken: set[str] = set()

    def of(self, thing: Hashable, *choices: str) -> str:
        if thing not in self._names:
            numbered = (f"{choices[0]} ({number})" for number in count(2))
            name = next(name for names in (choices, numbered) for name in names if name not in self._taken)
            self._names[thing] = name
            self._taken.add(name)
        return self._names[thing]


def line_name(document: Document, soundings: int) -> str:
    """For a file that names no line: one sounding shares a line with the others in its folder."""
    return document.path.stem if soundings > 1 else document.path.absolute().parent.name


def unfinished(line: int, what: str) -> str:
    return f"The {what} from line {line} on is unfinished and was not read."


def ends_on_whole_line(document: Document) -> bool:
    """If so, a short last reading may have been trimmed on purpose, and its rows are sound either way."""
    return not document.lines[-1].text.strip()


def mark_short(dataset: Dataset) -> None:
    last = dataset.readings[-1]
    dataset.readings[-1] = replace(last, marks=(*last.marks, SHORT))
    dataset.notes.append(f"{last.station.name} has fewer rows than expected: check that the file is whole.")


def tidy(value: float) -> float:
    """Without the last bits that a change of unit leaves."""
    return float(f"{value:.12g}")


def positive(line: Line, word: str, what: str) -> float:
    if (value := line.value(word, what)) < 1e-12:
        raise line.error(f"{what} must be more than 0, not {word.strip()}")
    return value


def check_times(time_s: Sequence[float], lines: Sequence[Line]) -> None:
    for earlier, later, line in zip(time_s, time_s[1:], lines[1:], strict=False):
        if later <= earlier:
            raise line.error("this gate is no later than the one before")


def lines_of(table: Table, rows: Sequence[Row]) -> list[Line]:
    return [Line(table.file, row.number, "") for row in rows]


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
