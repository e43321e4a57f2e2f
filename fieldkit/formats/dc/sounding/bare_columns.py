"""A sounding as many small programs write it: AB/2 and rho_a, with no headings."""

from dataclasses import replace
from itertools import pairwise

from fieldkit.data.reading import Dataset
from fieldkit.formats.dc.sounding import field_sheet
from fieldkit.formats.document import Document
from fieldkit.formats.tables.cells import Cell, is_number, readings_of
from fieldkit.formats.tables.named_columns import first_values

_ROWS = (5, 200)
_AB2_M, _RHO_OHM_M = (0.1, 1e4), (0.05, 1e6)  # a decay's times and voltages are far smaller
_WIDENING = 3.0  # of the steps, from the first to the last. Those of a profile stay even.


def read(document: Document) -> Dataset | None:
    if len(document.sheets) != 1 or (start := first_values(sheet := document.sheets[0])) is None:
        return None
    rows = [[cell for cell in row.cells if cell != ""] for row in sheet.rows[start : start + _ROWS[1] + 1]]
    headed = start and len(sheet.rows[start - 1].cells) == len(sheet.rows[start].cells)
    if headed or not _ROWS[0] <= len(rows) <= _ROWS[1] or document.profile.files.columns:
        return None
    if (
        not all(len(row) == 2 and all(map(is_number, row)) for row in rows)
        or sheet.rows[start].cells[0] == ""
    ):
        return None
    ab2_m, rho_ohm_m = ([_least(cell) for cell in column] for column in zip(*rows, strict=True))
    steps_m = [after - before for before, after in pairwise(sorted(set(ab2_m)))]
    plausible = all(
        low <= min(each) and max(each) <= high
        for each, (low, high) in ((ab2_m, _AB2_M), (rho_ohm_m, _RHO_OHM_M))
    )
    rising = sum(after < before for before, after in pairwise(ab2_m)) <= len(rows) / 5
    if not (plausible and rising and steps_m and steps_m[-1] >= _WIDENING * steps_m[0]):
        return None
    spacing = "a" if document.profile.layout.array == "wenner" else "AB/2"
    files = replace(document.profile.files, columns=(spacing, "rho_a"))
    if found := field_sheet.read(replace(document, profile=replace(document.profile, files=files))):
        found.notes.insert(
            0, f"The two columns have no headings. They are taken as {spacing} in m, and rho_a."
        )
    return found


def _least(cell: Cell) -> float:
    return min(readings_of(cell).values(), key=abs) if isinstance(cell, str) else cell
