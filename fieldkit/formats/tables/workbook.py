"""A workbook to rows of cells. Its kind is told by its content, and only that kind's reader is loaded."""

import re

from fieldkit.data.errors import FieldkitError
from fieldkit.formats.tables.books.limits import Budget
from fieldkit.formats.tables.books.limits import Closed as Closed
from fieldkit.formats.tables.cells import Sheet

_ZIP = b"PK\x03\x04"
_COMPOUND = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_BARE_XLS = re.compile(rb"\x09[\x00\x02\x04\x08][\x04\x06\x08\x10]\x00")  # as Excel 2 to 4 and loggers write


def may_be_one(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND)) or bool(_BARE_XLS.match(content))


def sheets(content: bytes, file: str) -> list[Sheet]:
    """Every sheet, hidden ones too; none if this is some other archive or document."""
    try:
        return _zipped(content, file) if content.startswith(_ZIP) else _binary(content, file)
    except (FieldkitError, ImportError):
        raise
    except Exception as error:  # the parsers of zip, XML and .xls raise errors of every kind
        remedy = "Open it in a spreadsheet and save it again, as .xlsx or csv."
        raise FieldkitError("the workbook is damaged", remedy, file=file) from error


def _zipped(content: bytes, file: str) -> list[Sheet]:
    from fieldkit.formats.tables.books import ods, package, xlsx

    budget = Budget(file)
    parts = package.Package(content, budget)
    if xlsx.MAIN_PART in parts:
        return xlsx.sheets(parts, budget)
    if "xl/workbook.bin" in parts:
        raise Closed("it is an .xlsb workbook, which is not read", "Save it as .xlsx.", file=file)
    return ods.sheets(parts, budget) if ods.is_spreadsheet(parts) else []


def _binary(content: bytes, file: str) -> list[Sheet]:
    from fieldkit.formats.tables.books import compound, xls

    budget = Budget(file)
    if not content.startswith(_COMPOUND):
        return xls.sheets(content, budget)
    streams = compound.Compound(content)
    if "encryptedpackage" in streams:
        raise budget.locked()
    name = next((name for name in ("workbook", "book") if name in streams), None)
    return xls.sheets(streams.read(name), budget) if name else []
