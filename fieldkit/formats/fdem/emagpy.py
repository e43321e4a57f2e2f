"""EMagPy's csv: a row per station, and a column such as HCP1.48f10000h1 per coil setting."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from fieldkit.data.fdem import EM34_FREQUENCY_HZ, FdemReading
from fieldkit.data.reading import Dataset, Reading
from fieldkit.formats.document import Document
from fieldkit.formats.positions.columns import PLACES, RowStations
from fieldkit.formats.tables.headings import MS_M, Column, Quantity
from fieldkit.formats.tables.scan import find_tables
from fieldkit.formats.tables.table import Table

_SIZE = r"\d{1,7}(?:\.\d{0,20})?"
_COIL = rf"(?P<mode>hcp|vcp|prp)(?P<metres>{_SIZE})(?:f(?P<hertz>{_SIZE}))?(?:h(?P<height>{_SIZE})m?)?"
_VOCABULARY = {
    "conductivity": Quantity(_COIL, MS_M),
    "inphase": Quantity(_COIL + "inph", {"ppt": 1}),
    "error": Quantity(_COIL + "err", MS_M),
} | PLACES


def read(document: Document) -> Dataset | None:
    if not (tables := find_tables(document, _VOCABULARY, _claims)):
        return None
    track = RowStations(document.path.stem)
    readings: list[Reading] = [reading for table in tables for reading in _readings(table, track)]
    notes = [note for table in tables for note in table.notes]
    if not all(column.parts["hertz"] for table in tables for column in table.named("conductivity")):
        notes.append("The headings give no frequency_hz. EMagPy would assume 30000.")
    return Dataset(readings, notes)


def _claims(columns: Sequence[Column]) -> bool:
    """Plain HCP10, HCP20 and HCP40 are left to the reader of EM34 field books."""
    coils = [column.parts for column in columns if column.name == "conductivity"]
    return any(
        parts["hertz"] or parts["height"] or float(parts["metres"]) not in EM34_FREQUENCY_HZ
        for parts in coils
    )


def _readings(table: Table, track: RowStations) -> Iterator[FdemReading]:
    coils = [
        (column, _layout(table, column), _beside(table, column, "inphase"), _beside(table, column, "error"))
        for column in table.named("conductivity")
    ]
    names, lines = table.column("station"), table.column("line")
    several_lines = len({table.text(row, lines) for row in table.filled(lines)}) > 1
    for row in table.filled(lines):
        station = track.station(table, row)
        line = table.text(row, lines) if several_lines else station.line
        station = replace(station, name=table.text(row, names) or station.name, line=line)
        for column, layout, inphase, error in coils:
            if (value := table.number(row, column)) is not None:
                inphase_ppt, error_ms_m = table.number(row, inphase), table.number(row, error)
                yield layout(
                    station=station, sigma_a_ms_m=value, inphase_ppt=inphase_ppt, error_ms_m=error_ms_m
                )


def _beside(table: Table, coil: Column, name: str) -> Column | None:
    return next((column for column in table.named(name) if column.parts == coil.parts), None)


def _layout(table: Table, column: Column) -> partial[FdemReading]:
    separation_m, frequency_hz, height_m = (
        float(text) if (text := column.parts[part]) else None for part in ("metres", "hertz", "height")
    )
    if 0 in (separation_m, frequency_hz):
        raise table.error(f"{column.heading!r} has a separation or frequency of 0", "Correct the heading.")
    separations_m = sorted({float(other.parts["metres"]) for other in table.named("conductivity")})
    return partial(
        FdemReading,
        mode=column.parts["mode"].upper(),
        separation_m=separation_m,
        frequency_hz=frequency_hz,
        height_m=height_m,
        coil=separations_m.index(float(column.parts["metres"])),
    )
