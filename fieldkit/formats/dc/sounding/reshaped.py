"""Sheets of another layout, turned into plain sounding tables and read as those are."""

from dataclasses import dataclass, field
from functools import cached_property

from fieldkit.data.reading import Dataset
from fieldkit.formats.dc.sounding import by_mn, by_row, field_sheet
from fieldkit.formats.document import Document
from fieldkit.formats.tables.cells import Sheet


@dataclass(frozen=True)
class _Reshaped(Document):
    plain: list[Sheet] = field(kw_only=True, repr=False)

    @cached_property
    def sheets(self) -> list[Sheet]:
        return self.plain


def read(document: Document) -> Dataset | None:
    notes: list[str] = []
    sheets = document.sheets
    found = _reshape(document, sheets, notes)
    if not any(found):
        return None
    plain = [new or old for new, old in zip(found, sheets, strict=True)]
    reshaped = _Reshaped(
        document.path, document.content, document.profile, left_out=document.left_out, plain=plain
    )
    dataset = field_sheet.read(reshaped)
    if dataset:
        dataset.notes[:0] = notes
    return dataset


def _reshape(document: Document, sheets: list[Sheet], notes: list[str]) -> list[Sheet | None]:
    rows = by_row.Reshaper(document, notes)
    return [by_mn.reshape(document, sheet, notes) or rows.reshape(sheet) for sheet in sheets]
