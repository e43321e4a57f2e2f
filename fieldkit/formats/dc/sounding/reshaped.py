"""Sheets of another layout, turned into plain sounding tables and read as those are."""

from dataclasses import dataclass, field
from functools import cached_property

from fieldkit.data.reading import Dataset
from fieldkit.formats.dc.sounding import by_mn, by_row, field_sheet
from fieldkit.formats.document import Document
from fieldkit.formats.tables import delimited
from fieldkit.formats.tables.cells import MOST_TITLE_ROWS, Row, Sheet
from fieldkit.formats.tables.text import Line


@dataclass(frozen=True)
class _Reshaped(Document):
    plain: list[Sheet] = field(kw_only=True, repr=False)

    @cached_property
    def sheets(self) -> list[Sheet]:
        return self.plain


def read(document: Document) -> Dataset | None:
    notes: list[str] = []
    sheets = [_at_tabs(document.lines)] if _is_tabbed(document) else document.sheets
    found = _reshape(document, sheets, notes)
    if not any(found):
        return None
    plain = [new or old for new, old in zip(found, sheets, strict=True)]
    dataset = field_sheet.read(_Reshaped(document.path, document.content, document.profile, plain=plain))
    if dataset:
        dataset.notes[:0] = notes
    return dataset


def _reshape(document: Document, sheets: list[Sheet], notes: list[str]) -> list[Sheet | None]:
    rows = by_row.Reshaper(document, notes)
    return [by_mn.reshape(document, sheet, notes) or rows.reshape(sheet) for sheet in sheets]


def _is_tabbed(document: Document) -> bool:
    """Headings such as `MN = 1` make text with tabs look as if spaces parted it, which loses its blanks."""
    if not document.sheets or document.sheets[0].delimiter != " ":
        return False
    top = document.lines[:MOST_TITLE_ROWS]
    return any("\t" in line.text for line in top) and any(_reshape(document, [_at_tabs(top)], []))


def _at_tabs(lines: list[Line]) -> Sheet:
    rows = (Row(line.number, delimited.split(line.text, "\t")) for line in lines)
    return Sheet("", [row for row in rows if any(row.cells)], "\t")
