"""GF Instruments CMD .dat. The file names no probe, mode or height."""

import re
from collections.abc import Iterator, Sequence

from fieldkit.data.fdem import MAKER_CALIBRATED, FdemReading
from fieldkit.data.reading import Dataset, Reading
from fieldkit.formats.document import Document
from fieldkit.formats.positions.columns import PLACES, RowStations
from fieldkit.formats.tables.cells import Row
from fieldkit.formats.tables.headings import MS_M, Column, Quantity
from fieldkit.formats.tables.scan import find_tables
from fieldkit.formats.tables.table import Table

_VOCABULARY = {
    "conductivity": Quantity(r"cond(?P<coil>[1-9])?", MS_M),
    "inphase": Quantity(r"inph(ase)?(?P<coil>[1-9])?", {"ppt": 1, "ppm": 0.001}, small=True),
    "error": Quantity(r"error(?P<coil>[1-9])?", {"%": 1}),
    "date": Quantity("date", numeric=False),
    "time": Quantity("time", numeric=False),
    "unused": Quantity(r"inv(cond\d|thick|rms)|dop|satell?ites", numeric=False),
} | PLACES


def read(document: Document) -> Dataset | None:
    if not (tables := find_tables(document, _VOCABULARY, _claims)):
        return None
    track = RowStations(document.path.stem)
    readings: list[Reading] = [reading for table in tables for reading in _readings(table, track)]
    note = "A CMD file gives no separation_m, frequency_hz, mode (Hi is HCP, Lo is VCP) or height_m."
    return Dataset(readings, [note, *(note for table in tables for note in table.notes)])


def _claims(columns: Sequence[Column]) -> bool:
    return {"conductivity", "inphase"} <= {column.name for column in columns}


def _readings(table: Table, track: RowStations) -> Iterator[FdemReading]:
    coils = table.named("conductivity")
    inphases, errors = ({c.parts["coil"]: c for c in table.named(name)} for name in ("inphase", "error"))
    for row in table.rows:
        station, time = track.station(table, row), _time(table, row)
        for column in coils:
            if (value := table.number(row, column)) is not None:
                coil = column.parts["coil"]
                percent = table.number(row, errors.get(coil))
                yield FdemReading(
                    station=station,
                    time=time,
                    marks=(MAKER_CALIBRATED,),
                    sigma_a_ms_m=value,
                    coil=int(coil or 1) - 1,
                    inphase_ppt=table.number(row, inphases.get(coil)),
                    error_ms_m=round(abs(value * percent) / 100, 9) if percent else None,
                )


def _time(table: Table, row: Row) -> str | None:
    """The logger writes the day first. A time with no date is not kept."""
    text = f"{table.text(row, table.column('date'))} {table.text(row, table.column('time'))}"
    match = re.fullmatch(r"([0-3]\d)/(0\d|1[0-2])/(\d{4}) (\d\d:\d\d:\d\d(\.\d+)?)", text)
    return f"{match[3]}-{match[2]}-{match[1]}T{match[4]}" if match else None
