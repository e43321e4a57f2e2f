"""Workbooks of Excel 2003 and earlier: .xls ([MS-XLS]).

xlrd reads the cells. The records are looked over first, for what it does not tell: a password, the
room that a sheet will take, and the formulas that have no result.
"""

import io
import re
import struct
from collections.abc import Iterator
from typing import Any

from fieldkit.formats.tables.books import limits, shown
from fieldkit.formats.tables.cells import Cell, Row, Sheet

_PAIR = struct.Struct("<HH")  # a record's kind and length; a cell's row and column
_BEGINS = (0x0009, 0x0209, 0x0409, 0x0809)
_END, _PASSWORD, _SHEET, _FORMULA = 0x000A, 0x002F, 0x0085, 0x0006
_CELLS = {0x0201, 0x0203, 0x0204, 0x0205, 0x027E, 0x00D6, 0x00FD, 0x0206, 0x0406, *range(1, 7)}
_RUNS = (0x00BD, 0x00BE)  # of cells in one record, which ends with the last column
_RESULT, _TOKENS = slice(6, 14), slice(22, None)  # of a formula's record
_EMPTY_TEXT = re.compile(rb"\x03.{5}\xff\xff", re.DOTALL)  # as a result
_SHARED = b"\x01"  # the token of a formula that several cells share
_EMPTY_LITERAL = re.compile(rb"(?<![\x24\x44\x64])\x17\x00[\x00\x01]")  # the token "", and not the cell A24


def sheets(stream: bytes, budget: limits.Budget) -> list[Sheet]:
    import xlrd

    starts = []
    for kind, body in _records(stream, 0):
        if kind == _PASSWORD:
            raise budget.locked()
        if kind == _SHEET and body[5:6] == b"\0":  # not a chart or macros
            starts.append(int.from_bytes(body[:4], "little"))
            budget.check_sheets(len(starts))
    unworked, walked = [], 0
    for start in starts or [0]:  # before Excel 5, a file was one sheet
        places, size = _look_over(stream, start, budget)
        unworked.append(places)
        budget.check_unpacked(walked := walked + size)  # many sheets may name one place
    book = xlrd.open_workbook(
        file_contents=stream, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
    )
    codes = {key: each.format_str for key, each in book.format_map.items()}
    styles = {index: shown.style_of(xf.format_key, codes) for index, xf in enumerate(book.xf_list)}
    found = []
    for index, places in zip(range(book.nsheets), unworked, strict=False):
        sheet = book.sheet_by_index(index)
        found.append(Sheet(sheet.name.strip() if starts else "", list(_rows(sheet, styles, places, budget))))
        book.unload_sheet(index)
    return found


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The records from a beginning to its end, less those of the charts within."""
    depth = 0
    while True:
        kind, length = _PAIR.unpack_from(stream, at)
        at += _PAIR.size + length
        depth += (kind in _BEGINS) - (kind == _END)
        if depth <= 0:
            return
        yield kind if depth == 1 else 0, stream[at - length : at]


def _look_over(stream: bytes, start: int, budget: limits.Budget) -> tuple[set[tuple[int, int]], int]:
    """The places of a sheet's formulas that have no result, and the sheet's size in bytes."""
    widths: dict[int, int] = {}
    unworked, size, calculated = set(), 0, False
    for kind, body in _records(stream, start):
        size += _PAIR.size + len(body)
        if kind in _CELLS or kind in _RUNS:
            row, column = _PAIR.unpack_from(body)
            last = int.from_bytes(body[-2:], "little") if kind in _RUNS else column
            widths[row] = max(widths.get(row, 0), last + 1)
            # A program that cannot calculate stores an empty text as the result of every formula.
            if kind == _FORMULA and (body[_TOKENS][:1] == _SHARED or not _EMPTY_TEXT.match(body[_RESULT])):
                calculated = True
            elif kind == _FORMULA and not _EMPTY_LITERAL.search(body[_TOKENS]):
                unworked.add((row, column))
    budget.check_cells(sum(widths.values()))
    return set() if calculated else unworked, size


def _rows(
    sheet: Any, styles: dict[int, shown.Style], unworked: set[tuple[int, int]], budget: limits.Budget
) -> Iterator[Row]:
    import xlrd

    for row in range(sheet.nrows):
        cells: list[Cell] = []
        for column, (kind, value) in enumerate(zip(sheet.row_types(row), sheet.row_values(row), strict=True)):
            if kind in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
                style = styles[sheet.cell_xf_index(row, column)]
                cells.append(shown.number(float(value), style, bool(sheet.book.datemode)))
            elif kind == xlrd.XL_CELL_BOOLEAN:
                cells.append(str(bool(value)))
            elif kind == xlrd.XL_CELL_ERROR:
                cells.append(xlrd.error_text_from_code.get(value, "#VALUE!"))
            else:
                cells.append("=..." if (row, column) in unworked else shown.text(value))
        budget.spend(row + 1, cells)
        if cells.count("") < len(cells):
            yield Row(row + 1, tuple(cells))
