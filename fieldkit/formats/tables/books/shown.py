"""A stored value as the cell that a sheet shows. Every kind of workbook must give the same."""

import re
from collections.abc import Mapping
from typing import Literal

from fieldkit.formats.tables.cells import LARGEST, Cell, flushed

Style = Literal["plain", "percent", "date"]
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')  # in a number format
_LONGEST_FORMAT = 255  # as in Excel
_ASIAN_DATES = (*range(27, 37), *range(50, 59))  # built-in formats whose codes vary by country


def style_of(format_id: int, codes: Mapping[int, str]) -> Style:
    """What a number format of Excel makes of a number. `codes` are the workbook's own formats."""
    from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format

    code = (codes.get(format_id) or BUILTIN_FORMATS.get(format_id, ""))[:_LONGEST_FORMAT]
    if "%" in _LITERAL.sub("", code):
        return "percent"
    return "date" if is_date_format(code) or (not code and format_id in _ASIAN_DATES) else "plain"


def number(value: float, style: Style = "plain", from_1904: bool = False) -> Cell:
    if style == "plain":
        return flushed(value) if abs(value) < LARGEST else str(value)
    if style == "percent":  # the sheet shows 5%, and stores 0.05
        return f"{100 * value:.12e}%"
    from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

    try:
        return str(from_excel(value, MAC_EPOCH if from_1904 else WINDOWS_EPOCH))
    except (OverflowError, ValueError):
        return "#VALUE!"


def text(stored: str) -> str:
    return " ".join(stored.split())


def without_result(formula: str) -> str:
    """A formula such as IF(A1="","",...) that yields nothing looks like one that was never worked out."""
    return "" if '""' in formula else formula
