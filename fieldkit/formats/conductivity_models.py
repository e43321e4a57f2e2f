"""Layered models as EMagPy keeps them: a row for each station, in mS/m, under headings such as d0.5."""

import re

import numpy as np

from fieldkit.data.earth import Earth
from fieldkit.formats.document import Document
from fieldkit.formats.tables.cells import Row, as_text, readings_of

_DEPTH = re.compile(r"d(\d+[.,]?\d*)", re.IGNORECASE)  # of the middle of a layer, in metres


def read_models(document: Document) -> list[Earth] | None:
    """None if it is no such table. Other columns are passed over."""
    for sheet in document.sheets:
        for at, heading in enumerate(sheet.rows):
            middles_m = {
                column: float(found[1].replace(",", "."))
                for column, cell in enumerate(heading.cells)
                if (found := _DEPTH.fullmatch(as_text(cell)))
            }
            if len(middles_m) > 1:
                columns = sorted(middles_m, key=middles_m.__getitem__)
                middle_m = np.array([middles_m[column] for column in columns])
                if not np.diff(middle_m).all():
                    raise document.error("two layers have the same depth", line=heading.number)
                thickness_m = np.diff((middle_m[1:] + middle_m[:-1]) / 2, prepend=0)
                return [
                    Earth(1000 / np.array([_ms_m(document, row, each) for each in columns]), thickness_m)
                    for row in sheet.rows[at + 1 :]
                ]
    return None


def _ms_m(document: Document, row: Row, column: int) -> float:
    """A lone mark is a decimal one: programs write these tables, and do not group thousands."""
    text = as_text(row.cell(column))
    value = min(readings_of(text).values(), default=0.0)
    if value <= 0:
        cause = f'"{text}" in column {column + 1} is not a positive conductivity'
        raise document.error(cause, "Give one for each layer, in mS/m.", row.number)
    return value
