"""An .xlsx workbook to rows of cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from fieldkit.data.errors import FieldkitError
from fieldkit.formats.tables.cells import LARGEST, Cell, Row, Sheet, flushed

LARGEST_UNPACKED_MB = 64
MOST_CELLS = 3_000_000
_WIDEST_ROW = 16_384  # as in Excel
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')  # in a number format
_MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_ROW, _CELL, _VALUE, _FORMULA, _TEXT = (_MAIN + tag for tag in ("row", "c", "v", "f", "t"))


def sheets(content: bytes, file: str) -> list[Sheet]:
    """Every sheet; none if this is some other zip archive."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            sizes = {member.filename: member.file_size for member in archive.infolist()}
        if "xl/workbook.xml" not in sizes:
            return []
        if sum(sizes.values()) > LARGEST_UNPACKED_MB * 2**20:
            raise _too_large(f"unpacks to more than {LARGEST_UNPACKED_MB} MB", file)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions that we have no use for
            return _Book(content, file).sheets()
    except FieldkitError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        remedy = "Open it in a spreadsheet and save it again, as .xlsx or csv."
        raise FieldkitError("the workbook is damaged", remedy, file=file) from error


def _too_large(how: str, file: str) -> FieldkitError:
    return FieldkitError(f"the workbook {how}", "Save the sheet of readings alone, as csv.", file=file)


def _percent_styles(book: Any) -> set[str]:
    from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE

    formats = BUILTIN_FORMATS | dict(enumerate(book._number_formats, BUILTIN_FORMATS_MAX_SIZE))
    codes = (formats.get(style.numFmtId, "") for style in book._cell_styles)
    return {str(index) for index, code in enumerate(codes) if "%" in _LITERAL.sub("", code)}


class _Book:
    """openpyxl finds the sheets, strings and date formats.

    The cells are read here: its own way is several times slower, and needs one pass for results and
    another for formulas.
    """

    def __init__(self, content: bytes, file: str) -> None:
        from openpyxl.reader.excel import ExcelReader
        from openpyxl.styles.stylesheet import apply_stylesheet

        self._reader: Any = ExcelReader(io.BytesIO(content), read_only=True)
        self._reader.read_manifest()
        self._reader.read_strings()
        self._reader.read_workbook()
        apply_stylesheet(self._reader.archive, self._reader.wb)
        book: Any = self._reader.wb
        self._date_styles = {str(style) for style in book._date_formats}
        self._percent_styles = _percent_styles(book)
        self._file, self._count = file, 0
        self._shared_formulas: dict[str | None, str] = {}

    def sheets(self) -> list[Sheet]:
        pages = self._reader.parser.find_sheets()
        return [
            Sheet(page.name.strip(), list(self._rows(link.target)))
            for page, link in pages
            if link.Type.endswith("/worksheet")
        ]

    def _rows(self, member: str) -> Iterator[Row]:
        from openpyxl.utils import column_index_from_string

        number = width = 0
        for _, element in iterparse(self._reader.archive.open(member)):
            if element.tag == _CELL and (width := width + 1) > _WIDEST_ROW:
                raise _too_large(f"has more than {_WIDEST_ROW:,} columns", self._file)
            if element.tag != _ROW:
                continue
            number, width = int(element.get("r", number + 1)), 0
            cells: list[Cell] = []
            for cell in element:
                if letters := cell.get("r", "").rstrip("0123456789"):
                    cells += [""] * (column_index_from_string(letters) - 1 - len(cells))
                cells.append(self._cell(cell))
            element.clear()
            self._count += len(cells) + 1
            if self._count > MOST_CELLS:
                raise _too_large(f"has more than {MOST_CELLS:,} cells", self._file)
            if cells.count("") < len(cells):
                yield Row(number, tuple(cells))

    def _cell(self, cell: Element) -> Cell:
        kind = cell.get("t", "n")
        if kind == "inlineStr":
            return " ".join("".join([part.text or "" for part in cell.iter(_TEXT)]).split())
        formula = self._formula(found) if (found := cell.find(_FORMULA)) is not None else ""
        if not (text := cell.findtext(_VALUE)):
            # A formula such as IF(A1="","",...) that yields nothing looks like one that was never worked out.
            return "" if '""' in formula else formula
        if kind == "n":
            return self._number(float(text), cell.get("s", "0"))
        if kind == "b":
            return str(text != "0")
        return " ".join((self._reader.shared_strings[int(text)] if kind == "s" else text).split())

    def _formula(self, formula: Element) -> str:
        """Cells filled from one formula leave its text to the first of them."""
        if formula.text:
            self._shared_formulas[formula.get("si")] = formula.text
        return "=" + self._shared_formulas.get(formula.get("si"), "")

    def _number(self, value: float, style: str) -> Cell:
        if style in self._percent_styles:  # the sheet shows 5%, and stores 0.05
            return f"{100 * value:.12e}%"
        if style not in self._date_styles:
            return flushed(value) if abs(value) < LARGEST else str(value)
        from openpyxl.utils.datetime import from_excel

        try:
            return str(from_excel(value, self._reader.wb.epoch))
        except (OverflowError, ValueError):
            return "#VALUE!"
