"""Res2DInv .dat: arrays given by a position and a spacing, and general arrays. GeoTom adds to its rows."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from statistics import median

import numpy as np

from fieldkit.data.reading import Dataset
from fieldkit.formats.dc.electrodes import Spread, spreads_of
from fieldkit.formats.dc.line import Columns, MeasuredColumns, line_of, run_by_run
from fieldkit.formats.dc.res2dinv_header import (
    ABSOLUTE,
    GENERAL,
    RELATIVE,
    Cursor,
    Header,
    is_res2dinv,
    later_runs,
    read_header,
)
from fieldkit.formats.document import Document
from fieldkit.formats.tables import instrument_lines, instrument_table
from fieldkit.formats.tables.cells import readings_of
from fieldkit.formats.tables.instrument_table import InstrumentTable
from fieldkit.formats.tables.text import Line

# A, B, M and N, in steps of a from the leftmost, by array code.
_STEPS: dict[int, Callable[[float], tuple[float | None, ...]]] = {
    1: lambda n: (0, 3, 1, 2),
    2: lambda n: (0, None, 1, None),
    3: lambda n: (1, 0, n + 1, n + 2),
    4: lambda n: (1, 0, 2, 3),
    5: lambda n: (0, 2, 1, 3),
    6: lambda n: (0, None, n, n + 1) if n > 0 else (1 - n, None, 1, 0),
    7: lambda n: (0, 2 * n + 1, n, n + 1),
}
_WITH_N, _POLE_DIPOLE = (3, 6, 7), 6
_LEAST_PERCENT = 0.3  # no usual reading has an error of 30 %, or of 0.003
_GEOTOM = ["current", "voltage", "deviation"]  # after a semicolon; a failed row has ! instead
_MIDPOINT, _ALONG_GROUND = 1, 2
_PLACES = [f"{axis} of {pole}" for pole in "ABMN" for axis in "xz"]


def read(document: Document) -> Dataset | None:
    return run_by_run(document, later_runs(document), _run) if is_res2dinv(document) else None


def _run(document: Document) -> Dataset:
    cursor, notes = Cursor(document), list[str]()
    header = read_header(cursor, notes)
    if header.code == _POLE_DIPOLE and header.x_flag == _MIDPOINT:
        cause = "programs disagree on where the midpoint of a pole-dipole array is"
        raise document.error(cause, "Export it as a general array, or with x at the leftmost electrode.")
    table = _table(document, cursor, header, notes)
    notes += instrument_lines.count_notes(header.count, table.count)
    values = table.numbers("value")
    columns: Columns = {"resistance_ohm" if header.resistances else "rho_a_ohm_m": values}
    errors = table.numbers("error of value")
    if header.errors == ABSOLUTE:
        columns["error"] = [abs(each) if each else None for each in instrument_table.ratios(errors, values)]
    elif header.errors == RELATIVE and any(errors):
        percent = median(each for each in errors if each) >= _LEAST_PERCENT
        notes.append(
            f"Errors of type 1 are taken as {'percentages' if percent else 'fractions'} of the values."
        )
        columns["error"] = [abs(each) / (100 if percent else 1) if each else None for each in errors]
    elif any(errors):
        notes.append(f"The errors are not read: their type, {header.errors}, is not known.")
    if table.first("current"):
        currents, failed = table.numbers("current"), ["!" in line.text for line in table.lines]
        columns |= {"current_ma": currents, "voltage_mv": table.numbers("voltage")}
        columns |= {"deviation": table.sizes("deviation", scale=0.01)}
        columns["failure"] = ["the meter marked it as failed" * each for each in failed]
    columns |= header.ip.columns(table, notes) if header.ip else {}
    spreads = _general(table) if header.code == GENERAL else _indexed(table, header)
    flag, spreads = _draped(document, cursor, spreads)
    along_ground = (header.x_flag if header.code == GENERAL else flag) == _ALONG_GROUND
    if along_ground := along_ground and any(point[2] for spread in spreads for point in spread if point):
        notes.append("x is the distance along the ground, not the horizontal one.")
    unit_m = header.unit_m if header.unit_m > 1e-6 else None
    return line_of(document, MeasuredColumns(spreads, columns, table, notes, unit_m, along_ground))


def _table(document: Document, cursor: Cursor, header: Header, notes: list[str]) -> InstrumentTable:
    values = ["value", *(header.ip.names if header.ip else ())]
    if header.errors is not None:
        values = [name for value in values for name in (value, f"error of {value}")]
    places = _PLACES if header.code == GENERAL else ["x", "a", "n"][: 2 + (header.code in _WITH_N)]
    lines: list[Line] = []
    rows: list[Sequence[str]] = []
    while len(cells := instrument_lines.words_of(cursor.peek())) > 1 and not (
        cells[0].isalpha() or _at_end(cursor)
    ):
        lines.append(cursor.take("a reading"))
        rows.append(_with_remotes(cells) if header.code == GENERAL else cells)
    names = places + values
    if any(
        line.text.endswith("!") or line.text.count(";") == 1 < len(line.text.split()) - 3 for line in lines
    ):
        names, width = names + _GEOTOM, len(names)
        rows = [[*row[:width], "", "", ""] if row[width:] in ([], ["!"]) else row for row in rows]
    return instrument_lines.checked(document, names, lines, rows, notes)


def _at_end(cursor: Cursor) -> bool:
    """The closing zeros may be missing, or all on one line."""
    return set(instrument_lines.words_of(cursor.peek())) <= {"0"}


def _with_remotes(cells: list[str]) -> list[str]:
    """A row of a general array, less its count, with empty cells for the electrodes that it leaves out."""
    count, remote = min(readings_of(cells[0]).values(), default=0), ["", ""]
    if count not in (2, 3):
        return cells[1:] if count == 4 else cells[:1]
    return cells[1:3] + remote + cells[3:5] + remote * (count == 2) + cells[5:]


def _general(table: InstrumentTable) -> list[Spread]:
    x, z = ([table.numbers(name, needed=True) for name in _PLACES[axis::2]] for axis in (0, 1))
    return spreads_of(x, [[0.0] * len(table.lines)] * 4, z)


def _indexed(table: InstrumentTable, header: Header) -> list[Spread]:
    levels = table.required("n") if header.code in _WITH_N else [1.0] * len(table.lines)
    spreads: list[Spread] = []
    rows = list(zip(table.lines, table.required("x"), table.required("a"), levels, strict=True))
    impossible = (
        line for line, _, a_m, n in rows if a_m <= 0 or n == 0 or (n < 0 and header.code != _POLE_DIPOLE)
    )
    table.refuse([line.error("the spacing a, and the level n, must be above 0") for line in impossible])
    for _, x_m, a_m, n in rows:
        steps = _STEPS[header.code](n)
        left_m = x_m - a_m * max(step or 0 for step in steps) / 2 if header.x_flag == _MIDPOINT else x_m
        spreads.append([None if s is None else (_snapped(left_m + s * a_m, header), 0.0, 0.0) for s in steps])
    return spreads


def _snapped(x_m: float, header: Header) -> float:
    """A level such as 1.3333 is rounded, and must not make a second electrode beside the true one."""
    nearest_m = round(x_m / header.unit_m) * header.unit_m if header.unit_m > 1e-6 else x_m
    return round(nearest_m if abs(nearest_m - x_m) < 0.005 * header.unit_m else x_m, 6)


def _draped(document: Document, cursor: Cursor, spreads: list[Spread]) -> tuple[int, list[Spread]]:
    """The topography flag, and the electrodes at the elevations of the list that follows it."""
    if cursor.peek().lower().startswith("topo"):
        cursor.take("the topography")
    if not spreads or _at_end(cursor) or not (flag := cursor.choice("the topography flag", (0, 1, 2))):
        return 0, spreads
    lines = [cursor.take("the end of its topography") for _ in range(cursor.count("topography points"))]
    table = instrument_lines.checked(
        document, ["x", "z"], lines, [instrument_lines.words_of(line.text) for line in lines], None
    )
    x_m, z_m = table.required("x"), table.required("z")
    if len(instrument_lines.words_of(cursor.peek())) > 1 and not _at_end(cursor):
        raise cursor.take("the topography").error(f"there are more than {len(lines)} topography points")
    for line, (left, right) in zip(lines[1:], pairwise(x_m), strict=False):
        if right < left:
            raise line.error("the topography points are not in order of x")
    places = sorted({point[0] for spread in spreads for point in spread if point})
    if not (x_m and places):
        return 0, spreads
    first = 0 if _at_end(cursor) else cursor.count("the point at the first electrode")
    shift_m = 0.0
    if 1 <= first <= len(x_m) and not x_m[0] - 1e-6 <= places[0] <= x_m[-1]:  # the list has its own origin
        shift_m = x_m[first - 1] - places[0]
    heights = dict(zip(places, np.interp(np.add(places, shift_m), x_m, z_m).round(6).tolist(), strict=True))
    return flag, [[p and (p[0], p[1], heights[p[0]]) for p in spread] for spread in spreads]
