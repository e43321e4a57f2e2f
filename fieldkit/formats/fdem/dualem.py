"""Dualem tables: a row for each instant, and columns such as HCP1QP (mS/m) and PRP1IP (ppt)."""

import re
from collections.abc import Sequence
from dataclasses import replace

from fieldkit.data.fdem import FdemReading
from fieldkit.data.reading import Dataset
from fieldkit.formats.document import Document
from fieldkit.formats.fdem.grid import on_their_grid
from fieldkit.formats.positions.columns import PLACES, RowStations
from fieldkit.formats.salvage import not_used
from fieldkit.formats.tables.headings import MS_M, Column, Quantity
from fieldkit.formats.tables.scan import find_tables
from fieldkit.formats.tables.table import Table

FREQUENCY_HZ = 9000.0
_PRP_FURTHER_M = 0.1  # than the HCP coil of its array
GEOMETRY = (
    "Dualem: the frequency is taken as 9000 Hz, and each PRP coil as 0.1 m beyond its HCP coil. "
    "The file gives no height_m."
)
_HINT = re.compile(r"(hcp|prp|vcp)[_ ]?[h1-9][_ ]?qp")
_COIL = r"(?P<mode>hcp|prp|vcp)(?P<array>[h1-9])"
_VOCABULARY = {
    "conductivity": Quantity(f"{_COIL}qp", MS_M),
    "inphase": Quantity(f"{_COIL}ip", {"ppt": 1, "ppm": 0.001}, small=True),
    "unused": Quantity("t|time", numeric=False),  # of the day, with no date
} | PLACES


def array_m(array: str) -> float:
    return 0.5 if array.lower() == "h" else float(array)


def coil_of(mode: str, array: str, arrays: Sequence[str]) -> FdemReading:
    """A reading that lacks only its values and its place.

    >>> coil_of("PRP", "H", "H12").separation_m, coil_of("HCP", "2", "H12").coil
    (0.6, 2)
    """
    return FdemReading(
        sigma_a_ms_m=0.0,
        mode=mode,
        separation_m=round(array_m(array) + _PRP_FURTHER_M * (mode == "PRP"), 3),
        frequency_hz=FREQUENCY_HZ,
        coil=sorted(set(map(array_m, arrays))).index(array_m(array)),
    )


def read(document: Document) -> Dataset | None:
    opening = document.text[:8192].lower()
    if opening and not ("qp" in opening and _HINT.search(opening)):
        return None
    if not (tables := find_tables(document, _VOCABULARY, _claims)):
        return None
    dataset, track = Dataset([], [GEOMETRY]), RowStations(document.path.stem)
    places = [track.station(table, row) for table in tables for row in table.rows]
    stations = iter(on_their_grid(places, dataset.notes))
    several = len({table.text(row, table.column("line")) for table in tables for row in table.rows}) > 1
    for table in tables:
        coils, lines = _coils(table), table.column("line")
        for row, station in zip(table.filled(lines), stations, strict=False):
            station = replace(station, line=table.text(row, lines) or station.line) if several else station
            dataset.readings += [
                replace(coil, station=station, sigma_a_ms_m=value, inphase_ppt=table.number(row, inphase))
                for coil, column, inphase in coils
                if (value := table.number(row, column)) is not None
            ]
        alone = (c.heading for c in table.named("inphase") if all(c is not used for *_, used in coils))
        dataset.notes += not_used("In-phase columns with no quadrature are", alone) + table.notes
    return dataset


def _claims(columns: Sequence[Column]) -> bool:
    return any(column.name == "conductivity" for column in columns)


def _coils(table: Table) -> list[tuple[FdemReading, Column, Column | None]]:
    columns = table.named("conductivity")
    arrays = [column.parts["array"] for column in columns]
    return [
        (
            coil_of(column.parts["mode"].upper(), column.parts["array"], arrays),
            column,
            next((other for other in table.named("inphase") if other.parts == column.parts), None),
        )
        for column in columns
    ]
