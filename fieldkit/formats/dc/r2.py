"""The protocol.dat of R2 and ResIPy. It numbers the electrodes, whose positions are in a file beside it."""

from itertools import islice
from statistics import median, mode

import numpy as np

from fieldkit.data.reading import Dataset
from fieldkit.formats.dc.electrodes import Point, from_one, numbered
from fieldkit.formats.dc.line import Columns, MeasuredColumns, line_of
from fieldkit.formats.document import Document, UnknownFormat, beside, load
from fieldkit.formats.tables import instrument_lines
from fieldkit.formats.tables.cells import as_text, is_number
from fieldkit.formats.tables.headings import fold
from fieldkit.formats.tables.instrument_lines import PADDING, words_of
from fieldkit.formats.tables.instrument_table import InstrumentTable, ratios
from fieldkit.formats.tables.text import Line

_POSITIONS = ("elec.csv", "electrodes.csv")
_POLES = ["m", "n", "a", "b"]  # the potential pair comes first
_MOST_ERROR = 0.2  # of the resistance, as a median: a column that is more is not its error
_TRUE = ("1", "1.0", "true")


def read(document: Document) -> Dataset | None:
    filled = (line for line in document.lines if line.text.strip(PADDING))
    head = [words_of(line.text) for line in islice(filled, 3)]
    if len(head) < 2 or not _is_count(head[0]) or not all(map(_is_reading, head[1:])):
        return None
    lines, notes = [line for line in document.lines if line.text.strip(PADDING)], list[str]()
    counts = [line for line in lines if _is_count(words_of(line.text))]  # several, where runs were joined
    body = [line for line in lines if line not in counts[:100]]
    rows = [words_of(line.text) for line in body]
    if len(rows[0]) > 9 and all(cell.isdecimal() for cell in rows[0][:9]):
        raise body[0].error(
            "this is a 3D protocol, with strings of electrodes", "Export it in BERT's format."
        )
    names = ["index", *_POLES, "R", *(f"column {number}" for number in range(7, mode(map(len, rows)) + 1))]
    table = instrument_lines.checked(document, names, body, list(rows), notes)
    promised = sum(instrument_lines.count_of(line, words_of(line.text)[0], "readings") for line in counts)
    notes += instrument_lines.count_notes(promised, table.count)
    places, depths_m = _electrodes(document, notes)
    numbers, spacing_m = from_one(table.electrodes("abmn"), len(places) or None, notes), None
    if not places:
        if not (spacing_m := document.profile.files.spacing_m):
            cause = "an R2 protocol only numbers its electrodes, and no elec.csv lies beside it"
            raise UnknownFormat(
                cause, "Put it there, or give their spacing with --set spacing_m=.", file=document.name
            )
        places = {n: (round((n - 1) * spacing_m, 9), 0.0, 0.0) for row in set(numbers) for n in row if n}
    columns: Columns = {"resistance_ohm": table.numbers("R"), "electrodes": numbers}
    columns |= _unlabelled(table, notes)
    measured = MeasuredColumns(
        numbered(numbers, places, table), columns, table, notes, spacing_m, depths_m=depths_m
    )
    return line_of(document, measured)


def _is_count(cells: list[str]) -> bool:
    return bool(cells) and cells[0].isdecimal() and (len(cells) == 1 or not is_number(cells[1]))


def _is_reading(cells: list[str]) -> bool:
    return len(cells) > 5 and all(cell.isdecimal() for cell in cells[:5]) and is_number(cells[5])


def _unlabelled(table: InstrumentTable, notes: list[str]) -> Columns:
    """A DC file may add the resistance's error. An IP file adds the phase, and perhaps two errors."""
    resistances, columns = table.sizes("R"), Columns()
    seventh = table.numbers("column 7")
    shares = [each for each in ratios(seventh, resistances) if each is not None]
    if not any(seventh):
        return {}
    if table.first("column 9") or median(shares or [0]) < 0:
        notes.append("Column 7 has no heading, and is taken as the phase in mrad.")
        columns["phase_mrad"] = seventh
        if table.first("column 9"):
            columns["error"] = [each or None for each in ratios(table.sizes("column 8"), resistances)]
    elif shares and min(shares) >= 0 and median(shares) < _MOST_ERROR and not table.first("column 8"):
        notes.append("Column 7 has no heading, and is taken as the error of the resistance.")
        columns["error"] = [each or None for each in ratios(seventh, resistances)]
    else:
        notes.append("Column 7 is not read. It has no heading, and may be a phase, an error or rho_a.")
    return columns


def _electrodes(document: Document, notes: list[str]) -> tuple[dict[int, Point], dict[Point, float]]:
    """By their numbers, and the depths of those that are buried."""
    if not (path := next(filter(None, (beside(document.path, name) for name in _POSITIONS)), None)):
        return {}, {}
    listing = load(path, document.profile)
    rows = [row for sheet in listing.sheets[:1] for row in sheet.rows]
    headed = bool(rows) and not all(map(is_number, rows[0].cells))
    names = (
        [fold(as_text(cell)) for cell in rows[0].cells]
        if headed
        else ["x", "y", "z", "buried"][: len(rows[0].cells) if rows else 0]
    )
    if "x" not in names or len(rows) <= headed or (not headed and len(names) < 3):
        raise listing.error("it has no columns headed x, y and z", "Give it that row of headings.", 1)
    lines = [Line(listing.name, row.number, row.text) for row in rows[headed:]]
    table = instrument_lines.checked(
        listing, names, lines, [list(map(as_text, row.cells)) for row in rows[headed:]], None
    )
    x, y, z = (table.required(axis) if axis in names else [0.0] * len(lines) for axis in "xyz")
    labels = [row[0] for row in table.electrodes(["label"])] if "label" in names else range(1, len(lines) + 1)
    points: list[Point] = list(zip(x, y, z, strict=True))
    buried = [text.lower() in _TRUE for text in table.texts("buried")]
    notes.append(f"The electrodes' positions are from {path.name}.")
    return dict(zip(labels, points, strict=True)), _depths_m(points, buried, notes)


def _depths_m(points: list[Point], buried: list[bool], notes: list[str]) -> dict[Point, float]:
    """The surface, of the ground or of the water, runs straight between the electrodes that lie on it."""
    if not any(buried):
        return {}
    axis = int(np.ptp(np.array(points)[:, :2], axis=0).argmax())
    dry = sorted((point[axis], point[2]) for point, below in zip(points, buried, strict=True) if not below)
    along_m, surface_m = np.transpose(dry or [(0.0, max(0.0, *(point[2] for point in points)))])
    notes.append(
        f"{sum(buried)} electrodes are buried or under water. K allows for their depth below the surface."
    )
    return {
        point: round(max(float(np.interp(point[axis], along_m, surface_m)) - point[2], 0.0), 6)
        for point, below in zip(points, buried, strict=True)
        if below
    }
