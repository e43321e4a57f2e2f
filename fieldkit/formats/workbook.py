"""An .xlsx workbook to rows of cells."""

import io
import warnings
import zipfile
from typing import Any

from fieldkit.data.errors import FieldkitError
from fieldkit.formats.cells import Cell, Row, Sheet

LARGEST_UNPACKED_MB = 64
MOST_CELLS = 3_000_000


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
            results, formulas = (_values(content, file, results) for results in (True, False))
    except FieldkitError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        remedy = "Open it in a spreadsheet and save it again, as .xlsx or csv."
        raise FieldkitError("the workbook is damaged", remedy, file=file) from error
    return [_sheet(name, rows, formulas[name]) for name, rows in results.items()]


def _too_large(how: str, file: str) -> FieldkitError:
    return FieldkitError(f"the workbook {how}", "Save the sheet of readings alone, as csv.", file=file)


def _values(content: bytes, file: str, results: bool) -> dict[str, list[tuple[Any, ...]]]:
    import openpyxl

    book: Any = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=results)
    found: dict[str, list[tuple[Any, ...]]] = {}
    count = 0
    for page in book.worksheets:
        page.reset_dimensions()  # some programs write wrong ones
        rows = found[page.title] = []
        for row in page.iter_rows(values_only=True):
            rows.append(row)
            if (count := count + len(row) + 1) > MOST_CELLS:
                raise _too_large(f"has more than {MOST_CELLS:,} cells", file)
    return found


def _sheet(name: str, results: list[tuple[Any, ...]], formulas: list[tuple[Any, ...]]) -> Sheet:
    pairs = enumerate(zip(results, formulas, strict=True), 1)
    rows = (Row(number, tuple(map(_cell, *pair))) for number, pair in pairs)
    return Sheet(name.strip(), [row for row in rows if row.text])


def _cell(result: object, formula: object) -> Cell:
    if isinstance(result, int | float) and not isinstance(result, bool) and abs(result) < 1e30:
        return float(result)
    # A formula such as IF(A1="","",...) that yields nothing looks like one that was never worked out.
    value = formula if result is None and '""' not in str(formula) else result
    return "" if value is None else " ".join(str(value).split())
