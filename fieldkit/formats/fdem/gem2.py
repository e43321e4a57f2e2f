"""Geophex GEM-2 csv: in-phase and quadrature at each frequency, in ppm of the primary field."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from fieldkit.data.fdem import FdemReading
from fieldkit.data.reading import Dataset
from fieldkit.data.station import Station
from fieldkit.formats.document import Document
from fieldkit.formats.fdem.grid import on_their_grid
from fieldkit.formats.positions.columns import PLACES, RowStations
from fieldkit.formats.salvage import not_used
from fieldkit.formats.tables.cells import Row
from fieldkit.formats.tables.headings import Column, Quantity
from fieldkit.formats.tables.scan import find_tables
from fieldkit.formats.tables.table import Table
from fieldkit.physics.fdem import Coils, apparent_conductivity_ms_m

# From the transmitter. General knowledge of the instrument: the file gives neither.
SEPARATION_M, BUCKING_M = 1.66, 1.035
_HINT = re.compile(r"q[_ ]?\d+(\.\d+)? ?hz")
_HERTZ, _PPM = r"(?P<hertz>[1-9]\d{0,6}(?:\.\d{1,6})?)hz", {"ppm": 1, "ppt": 1000}
_VOCABULARY = {
    "quadrature": Quantity(f"q{_HERTZ}", _PPM),
    "inphase": Quantity(f"i{_HERTZ}", _PPM),
    "mark": Quantity("mark"),
    "status": Quantity("status"),
    "unused": Quantity(r"sample|gpsstat|time(ms|hhmmss(sss)?)|qsum", numeric=False),
} | PLACES
_NOTES = (
    f"GEM-2: the receiver is taken as {SEPARATION_M} m from the transmitter, and the bucking coil as "
    f"{BUCKING_M} m. The ppm are kept; sigma_a_ms_m is worked out from the quadrature.",
    "A GEM-2 file gives no mode, height_m or date. Carried flat at the hip, it needs --set mode=HCP "
    "--set height_m=1. Without a height, it is taken to lie on the ground.",
)


def read(document: Document) -> Dataset | None:
    opening = document.text[:8192].lower()
    if opening and not ("hz" in opening and _HINT.search(opening)):
        return None
    if not (tables := find_tables(document, _VOCABULARY, _claims)):
        return None
    dataset, track = Dataset([], list(_NOTES)), RowStations(document.path.stem)
    rows = [(table, row) for table in tables for row in table.rows]
    stations = on_their_grid([track.station(table, row) for table, row in rows], dataset.notes)
    lines = [re.sub(r"[.,]0+$", "", table.text(row, table.column("line"))) for table, row in rows]
    several, last_mark, flagged = len(set(lines)) > 1, None, []
    for (table, row), station, line in zip(rows, stations, lines, strict=True):
        # Every file counts its lines from 0, so the number alone would join the lines of different files.
        station = replace(station, line=f"{station.line} {line}".strip()) if several else station
        mark = table.number(row, table.column("mark"))  # counts the presses of the button
        dataset.readings += _readings(
            table, row, station, None not in (mark, last_mark) and mark != last_mark
        )
        flagged += [row.number] * bool(table.number(row, table.column("status")))
        last_mark = mark
    if flagged:
        dataset.notes.append(
            f"Status is not 0 in {len(flagged)} rows, from line {flagged[0]}. They are kept: check them."
        )
    for table in tables:
        paired = [column.parts for column in table.named("quadrature")]
        alone = (column.heading for column in table.named("inphase") if column.parts not in paired)
        dataset.notes += not_used("In-phase columns with no quadrature are", alone) + table.notes
    return dataset


def _claims(columns: Sequence[Column]) -> bool:
    return any(column.name == "quadrature" for column in columns)


def _readings(table: Table, row: Row, station: Station, marker: bool) -> Iterator[FdemReading]:
    inphases = {column.parts["hertz"]: column for column in table.named("inphase")}
    for column in table.named("quadrature"):
        if (quadrature_ppm := table.number(row, column)) is None:
            continue
        coils = Coils(SEPARATION_M, float(column.parts["hertz"]), "", bucking_m=BUCKING_M)
        inphase_ppm = table.number(row, inphases.get(column.parts["hertz"]))
        yield FdemReading(
            station=station,
            sigma_a_ms_m=float(f"{apparent_conductivity_ms_m(quadrature_ppm, coils):.9g}"),
            separation_m=SEPARATION_M,
            bucking_m=BUCKING_M,
            frequency_hz=coils.frequency_hz,
            quadrature_ppm=quadrature_ppm,
            inphase_ppt=inphase_ppm and float(f"{inphase_ppm / 1000:.12g}"),
            marker=marker,
        )
