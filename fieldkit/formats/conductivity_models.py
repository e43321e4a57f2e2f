"""Layered models as EMagPy keeps them: a row for each station, in mS/m, under headings such as d0.5."""

import re

import numpy as np

from fieldkit.data.earth import Earth
from fieldkit.data.errors import FieldkitError
from fieldkit.formats.document import Document

_DEPTH = re.compile(r"d(\d+[.,]?\d*)", re.IGNORECASE)  # of the middle of a layer, in metres


def read_models(document: Document) -> list[Earth] | None:
    """None if it is no such table. Other columns are passed over."""
    rows = [
        (line.number, re.split(r"[;\t]" if re.search(r"[;\t]", line.text) else ",", line.text))
        for line in document.lines
    ]
    rows = [
        (number, [cell.strip(' "') for cell in cells]) for number, cells in rows if "".join(cells).strip(' "')
    ]
    for at, (_, cells) in enumerate(rows):
        columns = {
            column: float(found[1].replace(",", "."))
            for column, cell in enumerate(cells)
            if (found := _DEPTH.fullmatch(cell))
        }
        if len(columns) > 1:
            order = sorted(columns, key=columns.__getitem__)
            middle_m = np.array([columns[column] for column in order])
            thickness_m = np.diff((middle_m[1:] + middle_m[:-1]) / 2, prepend=0)
            return [
                Earth(1000 / np.array(_values(document, *row, order)), thickness_m) for row in rows[at + 1 :]
            ]
    return None


def _values(document: Document, number: int, cells: list[str], columns: list[int]) -> list[float]:
    try:
        values = [float(cells[column].replace(",", ".")) for column in columns]
    except (ValueError, IndexError):
        values = [0.0]
    if not all(0 < value < np.inf for value in values):
        raise FieldkitError(
            "each layer needs a positive conductivity, in mS/m", file=document.name, line=number
        )
    return values
