"""Tables that a program wrote. They are long and regular, so they are read a column at a time."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain

from fieldkit.data.errors import FieldkitError
from fieldkit.formats.left_out import LeftOut, ReadAgain
from fieldkit.formats.tables.cells import (
    LARGEST,
    SMALLEST,
    is_empty,
    is_no_value,
    readings_of,
)
from fieldkit.formats.tables.text import Line

Numbers = list[float | None]
_MOST_ELECTRODES = 10**9
_FORGIVEN = 0.25  # of the rows may be garbled. With more, the rest cannot be trusted either.
_COUNTER = re.compile(r"#?|n[or°]\.?|num|id#?|index|record|meas\.|(meas|dp|levelid)(id)?#?|channel|.\(adr\)")
_FEWEST_ODD = 3  # cells, to tell a column of something else from a slip
_SAMPLED, _MOST_NAMED = 50, 16


class InstrumentTable:
    """Rows of cells under names. A name is its heading in lower case, without spaces."""

    def __init__(
        self,
        names: Sequence[str],
        lines: Sequence[Line],
        rows: Sequence[Sequence[str]],
        decimal: str | None,
        left_out: LeftOut | None = None,
        count: int = 0,
    ) -> None:
        """With `left_out`, a bad row is left out, and otherwise refused. `count` includes such rows."""
        self.names, self.lines, self._rows, self._decimal = list(names), lines, rows, decimal
        self._left_out, self.count, self._used = left_out, count or len(lines), set[str]()
        self._odd: list[str] = []

    @cached_property
    def _columns(self) -> dict[str, tuple[str, ...]]:
        return dict(reversed(list(zip(self.names, zip(*self._rows, strict=False), strict=False))))

    def first(self, *names: str) -> str:
        return next((name for name in names if name in self.names), "")

    def texts(self, name: str) -> Sequence[str]:
        self._used.add(name)
        return (name and self._columns.get(name)) or [""] * len(self.lines)

    def numbers(self, *names: str, scale: float = 1.0, needed: bool = False) -> Numbers:
        """The first of these columns that there is; None for an empty cell, or for no such column.

        INF and its like count as empty, unless the column is `needed` to place the reading.
        """
        if not (name := self.first(*names)):
            return [None] * len(self.lines)
        cells = self.texts(name)
        if "%" in name:
            cells = [cell.rstrip("% ") for cell in cells]
        plain = self._ungrouped(cells, name)
        values = _all_numbers(plain) or self._one_by_one(plain, name, needed)
        return values if scale == 1 else scaled(values, scale)

    def _one_by_one(self, cells: Sequence[str], name: str, needed: bool) -> Numbers:
        known: dict[str, float | None] = {}
        bad = []
        for cell, line in zip(cells, self.lines, strict=True):
            if cell in known:
                continue
            if is_empty(cell.strip()):
                known[cell] = None
            elif self._left_out and not needed and is_no_value(cell):
                self._left_out.cell(line.file, line.number, cell, name)
            else:
                try:
                    known[cell] = line.value(cell, name)
                except FieldkitError as error:
                    bad.append(error)
        if self._left_out and not needed and len(bad) > max(len(cells) / 2, _FEWEST_ODD):
            self._odd.append(name)
            return [None] * len(cells)
        self.refuse(bad)
        return [known.get(cell) for cell in cells]

    def pass_over(self, *names: str) -> None:
        """These hold no measurement, so nobody need hear that they are not read."""
        self._used.update(names)

    def refuse(self, errors: Sequence[FieldkitError]) -> None:
        """Has the file read again without their rows, unless it is mostly unreadable."""
        forgive(errors, self._left_out, self.count)

    def unused_notes(self) -> list[str]:
        """Columns that were not asked for, and whose values change. Counters are not measurements."""
        sample = slice(0, None, len(self.lines) // _SAMPLED + 1)
        names = [
            name
            for name in dict.fromkeys(self.names)
            if name not in self._used
            and not _COUNTER.fullmatch(name)
            and len(set(self._columns.get(name, ())[sample])) > 1
        ]
        listed = ", ".join(name[:20] for name in names[:_MOST_NAMED]) + " ..." * (len(names) > _MOST_NAMED)
        odd = [f"The column {name!r} is not read: it does not hold numbers." for name in self._odd]
        return odd + [f"Columns not read: {listed}."] * bool(names)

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
        values = self.numbers(name, scale=scale, needed=True)
        if None in values:
            pairs = zip(self.lines, values, strict=True)
            self.refuse(
                [line.error(f"there is no value for {name!r}") for line, each in pairs if each is None]
            )
        return [value for value in values if value is not None]

    def sizes(self, *names: str, scale: float = 1.0) -> Numbers:
        """Numbers whose sign means nothing."""
        return [value and abs(value) for value in self.numbers(*names, scale=scale)]

    def counts(self, *names: str) -> list[int | None]:
        return [round(value) if value and value >= 1 else None for value in self.numbers(*names)]

    def electrodes(self, names: Sequence[str]) -> list[tuple[int, ...]]:
        """The numbers of A, B, M and N; 0 for a remote, which may also be written -1."""
        columns = []
        for name in names:
            values = [0.0 if value == -1 else value or 0.0 for value in self.numbers(name, needed=True)]
            self.refuse(
                [
                    line.error(f"{value:g} is not the number of an electrode")
                    for line, value in zip(self.lines, values, strict=True)
                    if not 0 <= value < _MOST_ELECTRODES or value % 1
                ]
            )
            columns.append(map(int, values))
        return list(zip(*columns, strict=True))


def _marks_in(cells: Iterable[str]) -> set[str]:
    options = (readings_of(cell.strip()) for cell in set(cells))
    return {mark for found in options if len(found) == 1 for mark in found}


def _all_numbers(cells: Sequence[str]) -> Numbers:
    """Quickly, or else not at all."""
    if len(cells) > 1 and cells[0] == cells[-1] and cells.count(cells[0]) == len(cells):  # a setting
        return _all_numbers(cells[:1]) * len(cells)
    joined = "\n".join(cells)
    try:
        values = list(map(float, joined.replace(",", ".").split("\n") if "," in joined else cells))
    except ValueError:
        return []
    sizes = list(map(abs, filter(None, values)))
    # float() also takes nan, inf and 1_0.
    return (
        list(values)
        if sum(sizes) < LARGEST and min(sizes, default=1) >= SMALLEST and "_" not in joined
        else []
    )


def forgive(errors: Sequence[FieldkitError], left_out: LeftOut | None, count: int) -> None:
    if not errors:
        return
    if not left_out or len(errors) + len(left_out.rows) > _FORGIVEN * count:
        raise errors[0]
    for error in errors:
        left_out.row(error)
    raise ReadAgain


def scaled(values: Numbers, scale: float) -> Numbers:
    known = {value: value and float(f"{value * scale:.12g}") for value in set(values)}
    return [known[value] for value in values]


def ratios(above: Numbers, below: Numbers) -> Numbers:
    return [
        a / b if a is not None and b and abs(b) > 1e-30 else None for a, b in zip(above, below, strict=True)
    ]
