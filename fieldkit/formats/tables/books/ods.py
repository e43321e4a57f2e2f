"""OpenDocument spreadsheets: .ods (OASIS OpenDocument 1.2, chapter 9)."""

import re
from datetime import datetime

from fieldkit.formats.tables.books import limits, shown
from fieldkit.formats.tables.books.package import Attributes, Listener, Package
from fieldkit.formats.tables.cells import Cell, Row, Sheet

_OFFICE, _TABLE = (f"urn:oasis:names:tc:opendocument:xmlns:{name}:1.0 " for name in ("office", "table"))
_MANIFEST = "META-INF/manifest.xml"
_CELLS = ("table-cell", "covered-table-cell")
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_PER_DAY = (1, 24, 24 * 60, 24 * 60 * 60)
_ERROR = re.compile(r"#[^#].*|Err: ?\d+")  # ### is only a column that is too narrow
_BORROWED = re.compile(r"'.*'#")  # the name of a copy of another file's sheet, kept for formulas


def is_spreadsheet(parts: Package) -> bool:
    mark = b"application/vnd.oasis.opendocument.spreadsheet"
    return any(mark in parts.head(name) for name in ("mimetype", _MANIFEST) if name in parts)


def sheets(parts: Package, budget: limits.Budget) -> list[Sheet]:
    parts.check_size()
    if _MANIFEST in parts and b"encryption-data" in parts.head(_MANIFEST):
        raise budget.locked()
    parts.parse("content.xml", cells := _Cells(budget))
    return [sheet for sheet in cells.sheets if not _BORROWED.match(sheet.name)]


def _repeats(attributes: Attributes, what: str) -> int:
    if (count := int(attributes.get(f"{_TABLE}number-{what}-repeated", 1))) < 1:
        raise ValueError("not a count")
    return count


def _content(cell: Attributes, text: str) -> Cell:
    kind, formula = cell.get(_OFFICE + "value-type"), cell.get(_TABLE + "formula", "")
    if formula and _ERROR.fullmatch(text):  # its stored value may be 0
        return text if text.startswith("#") else "#VALUE!"
    if kind in ("float", "currency", "percentage") and (value := cell.get(_OFFICE + "value")):
        return shown.number(float(value), "percent" if kind == "percentage" else "plain")
    if kind == "date" and (value := cell.get(_OFFICE + "date-value")):
        try:
            return str(datetime.fromisoformat(value))
        except ValueError:  # beyond the year 9999, say
            return "#VALUE!"
    if kind == "time" and (span := _DURATION.fullmatch(cell.get(_OFFICE + "time-value", ""))):
        days = sum(float(part) / count for part, count in zip(span.groups("0")[1:], _PER_DAY, strict=True))
        return shown.number(-days if span[1] else days, "date")
    if kind == "boolean":
        return str(cell.get(_OFFICE + "boolean-value") in ("true", "1"))
    text = shown.text(cell.get(_OFFICE + "string-value", "")) or text
    return text or (formula and shown.without_result("=" + formula.split("=", 1)[-1]))


class _Cells(Listener):
    """Empty rows and cells are only counted: a sheet often ends with a million of them."""

    def __init__(self, budget: limits.Budget) -> None:
        super().__init__()
        self.sheets: list[Sheet] = []
        self._budget, self._in_sheet = budget, False
        self._number = self._times = self._column = 0
        self._cells: list[Cell] = []
        self._cell: Attributes = {}
        self._cell_depth = 0  # 0 outside a cell
        self._pieces: list[str] = []

    def start(self, tag: str, attributes: Attributes) -> None:
        if self._cell_depth:
            if tag in ("p", "h", "s", "tab", "line-break"):
                self.text(" ")
        elif tag == "table" and self.path[-2] == "spreadsheet":
            self.sheets.append(Sheet(attributes.get(_TABLE + "name", "").strip(), []))
            self._budget.check_sheets(len(self.sheets))
            self._in_sheet, self._number = True, 1
        elif tag == "table-row" and self._is_of_sheet():
            self._times, self._cells, self._column = _repeats(attributes, "rows"), [], 0
        elif tag in _CELLS and self._is_of_sheet():
            self._cell, self._cell_depth, self._pieces = attributes, len(self.path), []

    def text(self, text: str) -> None:
        # A comment or a drawing lies in the cell too, and has paragraphs of its own.
        inside = self.path[self._cell_depth :] if self._cell_depth else []
        if inside and inside[0] in ("p", "h") and "annotation" not in inside:
            self._pieces.append(text)

    def end(self, tag: str) -> None:
        if self._cell_depth:
            if len(self.path) < self._cell_depth:
                self._end_cell()
        elif tag == "table-row" and self._is_of_sheet():
            self._end_row()
        elif tag == "table" and self.path[-1] == "spreadsheet":
            self._in_sheet = False

    def _is_of_sheet(self) -> bool:
        """A drawing or a link to another program may hold a table of its own."""
        return self._in_sheet and "shapes" not in self.path

    def _end_cell(self) -> None:
        self._cell_depth, times = 0, _repeats(self._cell, "columns")
        if (cell := _content(self._cell, shown.text("".join(self._pieces)))) != "":
            self._budget.check_width(self._column + times)
            self._cells += [""] * (self._column - len(self._cells)) + [cell] * times
        self._column += times

    def _end_row(self) -> None:
        if cells := tuple(self._cells):
            self._budget.spend(self._number, cells, self._times)
            self.sheets[-1].rows.extend(Row(self._number + n, cells) for n in range(self._times))
        self._number += self._times
