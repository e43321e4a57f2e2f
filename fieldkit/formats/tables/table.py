"""The one reader of tables that people type or save. A format gives it a vocabulary of headings."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain

from fieldkit.data.errors import FieldkitError
from fieldkit.formats.document import Document
from fieldkit.formats.tables.cells import (
    MOST_TITLE_ROWS,
    Cell,
    Row,
    Sheet,
    as_text,
    is_empty,
    is_number,
    is_unworked,
    readings_of,
)
from fieldkit.formats.tables.heading_rows import Claim, HeaderFinder
from fieldkit.formats.tables.headings import Column, Vocabulary, fold, split_unit, words

SUMMARY = re.compile(
    r"(sub)?total(es|s)?|sum|suma|somme|mean|average|avg|media(n[ae]?)?|promedio|moyenne|m(in|ax)(imum|imo)?"
    r"|std?d?ev|std|standarddeviation|desv(iacion)?(est|estandar|tipica)|ecarttype"
)
OF_LAYERS = re.compile(
    r"(layer|capa|couche)s?(no)?|(layer)?(thickness|depth)|espesor|epaisseur|profundidad|profondeur"
)
_MISTYPED = re.compile(r"[^\w]*\d\S*")
_WITH_UNIT = re.compile(r"([-+]?[\d.,]+) ?([^\d\s.,]\D{0,11})")
_MEGAOHM = re.compile(r"(?<![^\W\d])M(?:[\u03a9\u2126]|[Oo]hm)")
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
        return as_text(row.cell(column.index)) if column else ""

    def number(self, row: Row, column: Column | None) -> float | None:
        """A cell's value in fieldkit's unit; None if the cell is empty or there is no such column."""
        if column is None or is_empty(cell := row.cell(column.index)):
            return None
        scale, units = column.scale, self.vocabulary[column.name].units
        if (
            isinstance(cell, str)
            and not is_number(cell)
            and (own := _WITH_UNIT.fullmatch(cell))
            and fold(own[2]) in units
        ):
            cell, scale = own[1], units[fold(own[2])]  # as a meter that changes range shows it: 29 mΩ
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
        raise self.error(cause, "Correct it, or leave the cell empty.", row)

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
        unknown = [repr(column.heading) for column in self.columns if column.heading and not column.name]
        unknown += [f"column {index + 1} (no heading)" for index in self._unheaded()[:5]]
        notes = [f"Columns not read: {', '.join(unknown)}."] if unknown else []
        notes += self._split_numbers() + self._megaohms() + unread_notes(self.unread)
        return notes + [f"Line {row.number} is taken as a remark: {row.text[:60]!r}." for row in self.remarks]

    def _megaohms(self) -> list[str]:
        """Letter case is not trusted, and here it is a factor of a billion."""
        columns = [c for c in self.columns if c.name and "mohm" in self.vocabulary[c.name].units]
        texts = chain((c.heading for c in columns), (row.text for row in self.rows if columns))
        found = next(filter(None, map(_MEGAOHM.search, texts)), None)
        return [f"{found[0]} is read as milliohm: the ground does not give megaohms."] if found else []

    def _unheaded(self) -> list[int]:
        headed = {column.index for column in self.columns if column.heading or column.parts}
        cells = (pair for row in self.rows[:20] for pair in enumerate(row.cells))
        return sorted({index for index, cell in cells if index not in headed and is_number(cell)})

    def _split_numbers(self) -> list[str]:
        """A comma typed inside the last number pushes its end into a column of remarks."""
        last = max(_numeric_indices(self.columns, self.vocabulary), default=0)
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


def find_tables(document: Document, vocabulary: Vocabulary, claims: Claim) -> list[Table]:
    """Every table, on every sheet, whose headings `claims` accepts.

    Headings met again, or a line of text among the rows, start a new table.
    """
    found = []
    for sheet in document.sheets:
        finder = HeaderFinder(vocabulary, claims, document.profile.files.columns, sheet.delimiter == " ")
        tables = list(_scan(document, sheet, finder))
        for table in tables:
            table.neighbours = tables
        found += tables
    if found:
        found[-1].unread = [sheet for sheet in document.sheets if all(sheet is not t.sheet for t in found)]
    return found


def unread_notes(sheets: Sequence[Sheet]) -> list[str]:
    """A sheet with rows of numbers may hold readings under headings that were not understood."""
    numeric = (
        s for s in sheets if any(sum(map(is_number, row.cells)) > 1 for row in s.rows[:MOST_TITLE_ROWS])
    )
    names = [repr(sheet.name) for sheet in numeric]
    return [f"Sheets with numbers that were not read: {', '.join(names)}."] if names else []


def _scan(document: Document, sheet: Sheet, finder: HeaderFinder) -> Iterator[Table]:
    table: Table | None = None
    text: list[Row] = []
    index, foreign = 0, False
    while index < len(sheet.rows) and (table or index <= sheet.last_worded):
        row, pair = sheet.rows[index], sheet.rows[index : index + 2]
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
            _check_width(table, row)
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
    cells = [row.cell(index) for index in _numeric_indices(table.columns, table.vocabulary)]
    headings = [cell for cell in row.cells if OF_LAYERS.fullmatch(fold(split_unit(as_text(cell))[0]))]
    prose = table.sheet.delimiter == " " and len(row.cells) > len(table.columns)
    if prose or any(map(is_number, row.cells)):
        return False
    return bool(table.rows and headings and sum(cell != "" for cell in cells) > 1)


def _holds_values(table: Table, row: Row, after_text: bool) -> bool:
    """Whether a row is meant as values, even if mistyped, rather than as a remark or a caption."""
    first_index, first = next((index, cell) for index, cell in enumerate(row.cells) if cell != "")
    numeric = _numeric_indices(table.columns, table.vocabulary)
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
    return (
        is_number(first) or is_unworked(first) or sum(bool(_WITH_UNIT.fullmatch(str(c))) for c in cells) > 1
    )


def _numeric_indices(columns: Sequence[Column], vocabulary: Vocabulary) -> list[int]:
    return [column.index for column in columns if column.name and vocabulary[column.name].numeric]


def _check_width(table: Table, row: Row) -> None:
    """A row of another width than its headings would put values under the wrong ones."""
    width, delimiter = len(table.columns), table.sheet.delimiter
    too_many = delimiter and any(map(is_number, row.cells[width:]))
    needed = max(_numeric_indices(table.columns, table.vocabulary), default=0) + 1
    if too_many or (delimiter == " " and 1 < len(row.cells) < needed):
        remedy = "Give every column a heading, and put - where a value is missing."
        if delimiter == ",":
            remedy = "If commas are also its decimal marks, save it with semicolons between the cells."
        raise table.error(f"{len(row.cells)} cells stand under {width} headings", remedy, row)
