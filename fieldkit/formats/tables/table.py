"""The one reader of tables that people type or save. A format gives it a vocabulary of headings."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, pairwise

from fieldkit.data.errors import FieldkitError
from fieldkit.formats.document import Document
from fieldkit.formats.left_out import ReadAgain
from fieldkit.formats.tables.cells import (
    MOST_TITLE_ROWS,
    Cell,
    Row,
    Sheet,
    as_text,
    is_empty,
    is_no_value,
    is_number,
    is_unworked,
    readings_of,
)
from fieldkit.formats.tables.headings import MEGA, Column, Vocabulary, fold
from fieldkit.formats.tables.unit_columns import unit_columns, units_by_row

SUMMARY = re.compile(
    r"(sub)?total(es|s)?|sum|suma|somme|mean|average|avg|media(n[ae]?)?|promedio|moyenne|m(in|ax)(imum|imo)?"
    r"|std?d?ev|std|standarddeviation|desv(iacion)?(est|estandar|tipica)|ecarttype"
)
OF_LAYERS = re.compile(
    r"(layer|capa|couche)s?(no)?|(layer)?(thickness|depth)|espesor|epaisseur|profundidad|profondeur"
)
WITH_UNIT = re.compile(r"([-+]?[\d.,]+) ?([^\d\s.,]\D{0,11})")
_FORGIVEN = 0.02  # of the rows may be garbled. In a short table, a slip is a reading that someone can mend.
_GUARD = re.compile(r"^'(?=\s*[-+=@])")  # that keeps a spreadsheet from taking a name for a formula
_DITTO = ('"', "''", "〃", "idem")


@dataclass
class Table:
    """Rows of values under one set of headings."""

    document: Document
    sheet: Sheet
    vocabulary: Vocabulary
    columns: list[Column]
    line: int  # of the headings
    title: list[Row]  # the text above, such as a site block
    rows: list[Row] = field(default_factory=list)
    remarks: list[Row] = field(default_factory=list)  # the text below
    neighbours: list["Table"] = field(default_factory=list, repr=False)  # all the tables of its sheet
    unread: list[Sheet] = field(default_factory=list, repr=False)  # the workbook's sheets with no table

    def named(self, *names: str) -> list[Column]:
        return [column for column in self.columns if column.name in names]

    def column(self, *names: str) -> Column | None:
        """The only column of the first of these names that has one."""
        found: list[Column] = []
        for name in names:
            found = found or [column for column in self.columns if column.name == name]
        if len(found) > 1:
            cause = f"{found[0].heading!r} and {found[1].heading!r} name the same thing"
            raise self.error(cause, f'Rename one, or add --set columns="{found[1].heading}:ignore".')
        return found[0] if found else None

    @property
    def file(self) -> str:
        return self.document.name + (f", sheet {self.sheet.name}" if self.sheet.name else "")

    def error(self, cause: str, remedy: str, row: Row | None = None) -> FieldkitError:
        return FieldkitError(cause, remedy, file=self.file, line=row.number if row else self.line)

    def text(self, row: Row, column: Column | None) -> str:
        return _GUARD.sub("", as_text(row.cell(column.index))) if column else ""

    def number(self, row: Row, column: Column | None) -> float | None:
        """A cell's value in fieldkit's unit; None if the cell is empty or there is no such column."""
        if column is None or is_empty(cell := row.cell(column.index)):
            return None
        scale, quantity = column.scale, self.vocabulary[column.name]
        units = quantity.units
        if text := column.index in self._units and self._units[column.index][row.number]:
            scale = units.get(fold(text))
            if scale is None:
                remedy = f"Write one of these: {', '.join(units)}."
                raise self.error(f"{text[:20]!r} is not a unit of {column.heading!r}", remedy, row)
        if isinstance(cell, str) and not is_number(cell):
            if quantity.is_measured and is_no_value(cell):
                self.document.left_out.cell(self.file, row.number, cell, column.heading)
                return None
            if (own := WITH_UNIT.fullmatch(cell)) and fold(own[2]) in units:
                cell, scale = own[1], units[fold(own[2])]  # as a meter that changes range shows it: 29 mΩ
        if scale == 1e6 and "megaohm" in units and not self._has_small_letters:
            remedy = "Write milliohm or megaohm."
            raise self.error("in a table of capitals, MΩ may be milliohm or megaohm", remedy, row)
        if scale is None:
            remedy = f"Write one of these in the heading: {', '.join(units)}."
            raise self.error(f"the unit of {column.heading!r} is not known", remedy)
        value = self.value(cell, row, column.heading)
        return value if scale == 1 else float(f"{value * scale:.12g}")

    def value(self, cell: Cell, row: Row, heading: str) -> float:
        if not isinstance(cell, str):
            return cell
        if "%" in heading:
            cell = cell.removesuffix("%").rstrip()
        options, chosen = readings_of(cell), self.document.profile.files.decimal
        if len(values := set(options.values())) == 1 and (not chosen or chosen in options):
            return values.pop()
        if (mark := chosen or self._decimal) in options:
            return options[mark or ""]
        what = f"{cell[:40]!r} under {heading!r}"
        if len(options) > 1:
            cause = f"{what} may be {options['point']:g} or {options['comma']:g}"
            raise self.error(cause, "Say which is the decimal mark: --set decimal=point|comma.", row)
        if is_unworked(cell):
            remedy = "Open the file in a spreadsheet, let it calculate, and save it."
            raise self.error(f"{what} is a formula with no result", remedy, row)
        cause = f"{what} is not a number" + (f" with decimal={chosen}" if options else "")
        if not options:
            self._forgive(heading)
        raise self.error(cause, "Correct it, or leave the cell empty.", row)

    def _forgive(self, heading: str) -> None:
        """Leave out the rows that are garbled under this heading, if they are few."""
        column = next((each for each in self.columns if each.heading == heading), None)
        if column and column.name:
            measured, bad = self.vocabulary[column.name].is_measured, {}
            for row in self.rows:
                cell = str(row.cell(column.index)).removesuffix("%")
                own = WITH_UNIT.fullmatch(cell)
                sound = is_number(cell) or is_empty(cell) or (measured and is_no_value(cell))
                if not (sound or (own and fold(own[2]) in self.vocabulary[column.name].units)):
                    bad[row.number] = self.error(f"{cell[:40]!r} under {heading!r} is not a number", "", row)
            self.leave_out(bad)

    def leave_out(self, bad: Mapping[int, FieldkitError]) -> None:
        """Has the file read again without these rows, unless they are many, or one below leans on them."""
        left_out = self.document.left_out
        if not (bad and left_out.allowed) or len(bad) + len(left_out.rows) > _FORGIVEN * len(self.rows):
            return
        named = (each for each in self.columns if each.name not in ("", "remark", "unused"))
        placing = [each.index for each in named if not self.vocabulary[each.name].is_measured]
        for row, below in pairwise(self.rows):
            if row.number in bad and any(
                below.cell(at) in ("", *_DITTO) and row.cell(at) != "" for at in placing
            ):
                return
        for error in bad.values():
            left_out.row(error)
        raise ReadAgain

    @cached_property
    def _unit_columns(self) -> dict[int, Column]:
        return unit_columns(self.columns, self.rows, self.vocabulary)

    @cached_property
    def _units(self) -> dict[int, dict[int, str]]:
        """By the index of a column and the number of a row."""
        return {
            column.index: units_by_row(column, units, self.rows, self.vocabulary)
            for column in self.columns
            if (units := self._unit_columns.get(column.index))
        }

    def has_unit(self, column: Column) -> bool:
        return bool(column.unit) or column.index in self._unit_columns

    @cached_property
    def _has_small_letters(self) -> bool:
        texts = chain((column.heading for column in self.columns), (row.text for row in self.rows))
        return any(re.search("[a-z]", text) for text in texts)

    def filled(self, *columns: Column | None) -> Iterator[Row]:
        """The rows, with these columns' blanks and ditto marks filled from above."""
        last: dict[int, Cell] = {column.index: "" for column in columns if column}
        for row in self.rows:
            last |= {index: cell for index in last if (cell := row.cell(index)) not in ("", *_DITTO)}
            width = range(max(len(row.cells), len(self.columns)))
            yield Row(row.number, tuple(last.get(index, row.cell(index)) for index in width))

    @property
    def notes(self) -> list[str]:
        """What was passed over."""
        used = {column.index for column in self._unit_columns.values()}
        unknown = [
            repr(each.heading)
            for each in self.columns
            if each.heading and not each.name and each.index not in used
        ]
        unknown += [f"column {index + 1} (no heading)" for index in self._unheaded()[:5]]
        notes = [f"Columns not read: {', '.join(unknown)}."] if unknown else []
        notes += self._split_numbers() + self._megaohms() + unread_notes(self.unread)
        return notes + [f"Line {row.number} is taken as a remark: {row.text[:60]!r}." for row in self.remarks]

    def _megaohms(self) -> list[str]:
        """The ground seldom gives them, and a small m would be a billion times less."""
        columns = [c for c in self.columns if c.name and "mohm" in self.vocabulary[c.name].units]
        texts = chain((c.heading for c in columns), (row.text for row in self.rows if columns))
        found = next(filter(None, map(MEGA.search, texts)), None)
        return ["MΩ is read as megaohm. If it means milliohm, write mΩ."] if found else []

    def _unheaded(self) -> list[int]:
        headed = {column.index for column in self.columns if column.heading or column.parts}
        cells = (pair for row in self.rows[:20] for pair in enumerate(row.cells))
        return sorted({index for index, cell in cells if index not in headed and is_number(cell)})

    def _split_numbers(self) -> list[str]:
        """A comma typed inside the last number pushes its end into a column of remarks."""
        last = max(numeric_indices(self.columns, self.vocabulary), default=0)
        spilt = [row for row in self.rows if is_number(row.cell(last + 1))]
        if self.sheet.delimiter != "," or len(spilt) == len(self.rows):
            return []
        pairs = ((row.number, f"{row.cell(last)},{row.cell(last + 1)}") for row in spilt)
        return [
            f"Line {number}: {pair} is read as two cells. If it is one number, put it in quotes."
            for number, pair in pairs
            if is_number(pair)
        ][:3]

    @cached_property
    def _decimal(self) -> str | None:
        """The decimal mark, if the cells of the sheet agree on one."""
        if self.neighbours[0] is not self:
            return self.neighbours[0]._decimal
        marks = {mark for table in self.neighbours for mark in table._evidence()}
        return marks.pop() if len(marks) == 1 else None

    def _evidence(self) -> Iterator[str]:
        for column in self.columns:
            known = self.vocabulary.get(column.name)
            if known and not known.numeric:
                continue
            cells = {row.cell(column.index) for row in self.rows} - {""}
            options = [readings_of(cell) if isinstance(cell, str) else {} for cell in cells]
            yield from (next(iter(found)) for found in options if len(found) == 1)
            doubtful = [min(o, key=lambda mark: abs(o[mark])) for o in options if len(set(o.values())) > 1]
            if known and known.small and len(doubtful) == len(cells):
                yield from doubtful
            elif self.sheet.delimiter == "," and "point" in doubtful and "comma" not in doubtful:
                grouped = any(list(found) == ["comma"] for found in options)
                yield from () if grouped or self._quotes_commas else ("point",)

    @cached_property
    def _quotes_commas(self) -> bool:
        return any("," in str(cell) and is_number(cell) for row in self.rows for cell in row.cells)


def unread_notes(sheets: Sequence[Sheet]) -> list[str]:
    """A sheet with rows of numbers may hold readings under headings that were not understood."""
    numeric = (
        s for s in sheets if any(sum(map(is_number, row.cells)) > 1 for row in s.rows[:MOST_TITLE_ROWS])
    )
    names = [repr(sheet.name) for sheet in numeric]
    return [f"Sheets with numbers that were not read: {', '.join(names)}."] if names else []


def numeric_indices(columns: Sequence[Column], vocabulary: Vocabulary) -> list[int]:
    return [column.index for column in columns if column.name and vocabulary[column.name].numeric]
