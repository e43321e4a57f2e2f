"""The report's tables as an Excel workbook. Numbers are numbers, and no text becomes a formula."""

import math
from collections.abc import Iterator, Sequence
from io import BytesIO
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from fieldkit.data.rounding import rough
from fieldkit.report.blocks import Coordinate, Document, Estimate, Table

Record = dict[str, str | float | None]
_WIDEST = 70  # letters of a column
_DIGITS = 4  # of a model's values, as many as a fixed one is printed with
_SAMPLED_ROWS = 200  # for the widths


def as_xlsx(document: Document) -> bytes:
    details = [("Title", document.title), *document.details, ("Warning", document.warning)]
    sheets: dict[str, list[Record]] = {"Report": [{"item": key, "value": to} for key, to in details if to]}
    for part in (*document.for_client, *document.appendix):
        for block in part.blocks:
            if isinstance(block, Table) and block.worksheet and block.rows:
                sheets.setdefault(block.worksheet, []).extend(_records(block))
    book = Workbook(write_only=True)
    for name, records in sheets.items():
        _fill(book.create_sheet(name), records)
    book.save(out := BytesIO())
    return out.getvalue()


def _records(table: Table) -> Iterator[Record]:
    for row in table.rows:
        record: Record = {**table.about}
        for heading, cell in zip(table.headings, row, strict=True):
            if isinstance(cell, Estimate):
                value, low, high = (each and float(rough(each, _DIGITS)) for each in cell[:3])
                record |= {heading: value, f"{heading}: 5 %": low, f"{heading}: 95 %": high}
                record[f"{heading}: fixed"] = "fixed" * cell.fixed
            else:
                record[heading] = cell.value if isinstance(cell, Coordinate) else cell
        yield record


def _fill(sheet: Any, records: Sequence[Record]) -> None:
    def cell(value: str | float | None, font: Font | None = None) -> object:
        if not isinstance(value, str):
            return value if value is not None and math.isfinite(value) else None
        made = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value).encode(errors="replace").decode())
        made.data_type = "s"  # else =1+1 would be a formula, and #N/A an error
        if font:
            made.font = font
        return made if value else None

    filled = {key for record in records for key, value in record.items() if value not in ("", None)}
    keys = dict.fromkeys(key for record in records for key in record if key in filled)
    first = {key: at for at, key in enumerate(keys)}
    headings = sorted(
        keys, key=lambda key: first.get(key.rpartition(": ")[0], first[key])
    )  # ranges by values
    for at, heading in enumerate(headings, 1):
        texts = [each for record in records[:_SAMPLED_ROWS] if isinstance(each := record.get(heading), str)]
        letters = max(10, *map(len, [heading, *texts]))
        sheet.column_dimensions[get_column_letter(at)].width = min(letters + 2, _WIDEST)
    sheet.freeze_panes = "A2"
    sheet.append([cell(heading, Font(bold=True)) for heading in headings])
    for record in records:
        sheet.append([cell(record.get(heading)) for heading in headings])
