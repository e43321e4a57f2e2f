"""Office Open XML workbooks: .xlsx and .xlsm (ECMA-376)."""

import posixpath
import re
from dataclasses import dataclass
from functools import lru_cache

from fieldkit.formats.tables.books import limits, shown
from fieldkit.formats.tables.books.package import Attributes, Listener, Package
from fieldkit.formats.tables.cells import Cell, Row, Sheet

MAIN_PART = "xl/workbook.xml"
_ESCAPED_SPACE = re.compile(r"(?<!_x005F)_x000[9AD]_")  # a tab or a line end


@dataclass
class _Book:
    strings: list[str]
    styles: dict[str, shown.Style]  # by a cell's "s"; the plain ones are left out
    from_1904: bool


def sheets(parts: Package, budget: limits.Budget) -> list[Sheet]:
    parts.check_size()
    links, (pages, from_1904) = _links(parts), _pages(parts, budget)
    by_kind = {"sharedStrings": "xl/sharedStrings.xml", "styles": "xl/styles.xml"} | dict(links.values())
    strings = _Strings(budget)
    if by_kind["sharedStrings"] in parts:
        parts.parse(by_kind["sharedStrings"], strings)
    styles = _styles(parts, by_kind["styles"]) if by_kind["styles"] in parts else {}
    book, found = _Book(strings.found, styles, from_1904), []
    for name, link in pages:
        kind, part = links[link]
        if kind == "worksheet":
            parts.parse(part, cells := _Cells(book, budget))
            found.append(Sheet(name.strip(), cells.rows))
    return found


def _links(parts: Package) -> dict[str, tuple[str, str]]:
    """The kind and the name of each part that the workbook refers to, by the link's id."""
    links = {}

    def hear(path: list[str], link: Attributes) -> None:
        if path[-1] == "Relationship":
            part = posixpath.normpath(posixpath.join("/xl", link["Target"])).lstrip("/")
            links[link["Id"]] = link["Type"].rpartition("/")[2], part

    parts.scan("xl/_rels/workbook.xml.rels", hear)
    return links


def _pages(parts: Package, budget: limits.Budget) -> tuple[list[tuple[str, str]], bool]:
    """The name and the link of each sheet, and whether dates count from 1904."""
    pages, settings = list[tuple[str, str]](), {}

    def hear(path: list[str], attributes: Attributes) -> None:
        if path[1:] == ["workbookPr"]:
            settings.update(attributes)
        elif path[1:] == ["sheets", "sheet"]:  # an old module of macros has no link
            pages.extend((attributes["name"], v) for k, v in attributes.items() if k.endswith(" id") and v)
            budget.check_sheets(len(pages))

    parts.scan(MAIN_PART, hear)
    return pages, settings.get("date1904") in ("1", "true")


def _styles(parts: Package, part: str) -> dict[str, shown.Style]:
    codes, formats = {}, []

    def hear(path: list[str], attributes: Attributes) -> None:
        if path[1:] == ["numFmts", "numFmt"]:
            codes[int(attributes["numFmtId"])] = attributes.get("formatCode", "")
        elif path[1:] == ["cellXfs", "xf"]:
            formats.append(int(attributes.get("numFmtId", 0)))

    parts.scan(part, hear)
    styles = {format_id: shown.style_of(format_id, codes) for format_id in set(formats)}
    return {str(index): styles[each] for index, each in enumerate(formats) if styles[each] != "plain"}


def _text(pieces: list[str]) -> str:
    return shown.text(_ESCAPED_SPACE.sub(" ", "".join(pieces)).replace("_x005F_", "_"))


@lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    """
    >>> _column("A"), _column("XFD")
    (0, 16383)
    """
    if not re.fullmatch("[A-Za-z]{1,4}", letters):
        raise ValueError("not a column")
    return sum((ord(letter) - ord("A") + 1) * 26**n for n, letter in enumerate(letters.upper()[::-1])) - 1


class _Strings(Listener):
    def __init__(self, budget: limits.Budget) -> None:
        super().__init__()
        self.found: list[str] = []
        self._pieces: list[str] = []
        self._budget = budget

    def text(self, text: str) -> None:
        if self.path[-1] == "t" and "rPh" not in self.path:  # rPh is a guide to pronunciation
            self._pieces.append(text)

    def end(self, tag: str) -> None:
        if tag == "si":
            self.found.append(_text(self._pieces))
            self._pieces = []
            self._budget.check_cells(len(self.found))


class _Cells(Listener):
    def __init__(self, book: _Book, budget: limits.Budget) -> None:
        super().__init__()
        self.rows: list[Row] = []
        self._book, self._budget, self._number = book, budget, 0
        self._cells: list[Cell] = []
        self._cell: Attributes = {}
        self._formula: Attributes | None = None
        self._value: list[str] = []
        self._code: list[str] = []
        self._shared_formulas: dict[str | None, str] = {}

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "c":
            self._cell, self._formula, self._value = attributes, None, []
        elif tag == "f":
            self._formula, self._code = attributes, []
        elif tag == "row" and self.path[-2] == "sheetData":  # a drawing's anchor has a row too
            self._number, self._cells = int(attributes.get("r", self._number + 1)), []

    def text(self, text: str) -> None:
        tag = self.path[-1]
        if tag == ("t" if self._cell.get("t") == "inlineStr" else "v") and self.path[-2] != "rPh":
            self._value.append(text)
        elif tag == "f":
            self._code.append(text)

    def end(self, tag: str) -> None:
        if tag == "c":
            self._place(self._content())
        elif tag == "row" and self.path[-1] == "sheetData":
            self._budget.spend(self._number, cells := self._cells)
            if cells.count("") < len(cells):
                self.rows.append(Row(self._number, tuple(cells)))

    def _place(self, cell: Cell) -> None:
        cells, letters = self._cells, self._cell.get("r", "").rstrip("0123456789")
        index = _column(letters) if letters else len(cells)
        if index < len(cells):  # written out of order
            cells[index] = cell
            return
        self._budget.check_width(index + 1)
        if index > len(cells):
            cells += [""] * (index - len(cells))
        cells.append(cell)

    def _content(self) -> Cell:
        kind, formula = self._cell.get("t", "n"), ""
        if self._formula is not None:  # cells filled from one formula leave its text to the first of them
            if self._code:
                self._shared_formulas[self._formula.get("si")] = "=" + "".join(self._code)
            formula = self._shared_formulas.get(self._formula.get("si"), "=")
        if not (stored := "".join(self._value)):
            return "" if kind == "inlineStr" else shown.without_result(formula)
        if kind == "n":
            style = self._book.styles.get(self._cell.get("s", "0"), "plain")
            return shown.number(float(stored), style, self._book.from_1904)
        if kind == "s":
            if int(stored) < 0:
                raise ValueError("not the number of a string")
            return self._book.strings[int(stored)]
        return str(stored not in ("0", "false")) if kind == "b" else _text(self._value)
