"""Sheets of another layout, turned into plain sounding tables and read as those are."""

from collections.abc import Callable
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
    layouts: tuple[Callable[[Sheet], Sheet | None], ...] = (
        lambda sheet: by_mn.reshape(document, sheet, notes),
        by_row.Reshaper(document, notes).reshape,
    )
    found = [next(filter(None, (layout(sheet) for layout in layouts)), None) for sheet in document.sheets]
    if not any(found):
        return None
    plain = [new or old for new, old in zip(found, document.sheets, strict=True)]
    dataset = field_sheet.read(_Reshaped(document.path, document.content, document.profile, plain=plain))
    if dataset:
        dataset.notes[:0] = notes
    return dataset
