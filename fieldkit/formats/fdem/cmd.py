"""GF Instruments CMD .dat. The file names no probe, mode or height."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime

from fieldkit.data.fdem import MAKER_CALIBRATED, FdemReading
from fieldkit.data.reading import Dataset, Reading
from fieldkit.formats.dates import days_of
from fieldkit.formats.document import Document
from fieldkit.formats.positions.columns import PLACES, RowStations
from fieldkit.formats.salvage import not_used
from fieldkit.formats.tables.cells import Row
from fieldkit.formats.tables.headings import MS_M, Column, Quantity, fold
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
_CLOCK = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d)(?:[.,](\d+))?)?(?: ?([ap])\.? ?m\.?)?", re.I)
_NO_CLOCK = "Some times cannot be read. Their readings are kept without them."


def read(document: Document) -> Dataset | None:
    if not (tables := find_tables(document, _VOCABULARY, _claims)):
        return None
    track, notes = RowStations(document.path.stem), list[str]()
    days = days_of((table.text(row, table.column("date")) for table in tables for row in table.rows), notes)
    readings: list[Reading] = [each for table in tables for each in _readings(table, track, days, notes)]
    inverted = (c.heading for table in tables for c in table.named("unused") if fold(c.heading)[:3] == "inv")
    notes += not_used("The meter's own layers are", inverted)
    note = "A CMD file gives no separation_m, frequency_hz, mode (Hi is HCP, Lo is VCP) or height_m."
    return Dataset(readings, [note, *notes, *(note for table in tables for note in table.notes)])


def _claims(columns: Sequence[Column]) -> bool:
    return {"conductivity", "inphase"} <= {column.name for column in columns}


def _readings(
    table: Table, track: RowStations, days: Mapping[str, datetime | None], notes: list[str]
) -> Iterator[FdemReading]:
    coils = table.named("conductivity")
    inphases, errors = ({c.parts["coil"]: c for c in table.named(name)} for name in ("inphase", "error"))
    for row in table.rows:
        station, time = track.station(table, row), _time(table, row, days, notes)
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


def _time(table: Table, row: Row, days: Mapping[str, datetime | None], notes: list[str]) -> str | None:
    """A time with no date is not kept. Its decimals stay as written: surveys know readings by their times."""
    day, clock = days[table.text(row, table.column("date"))], table.text(row, table.column("time"))
    if not (day and clock):
        return None
    if match := _CLOCK.fullmatch(clock):
        hours = int(match[1]) % 12 + 12 * (match[5] in "pP") if match[5] else int(match[1])
        decimals = f".{match[4]}" if match[4] else ""
        return f"{day.date()}T{hours:02}:{match[2]}:{match[3] or '00'}{decimals}"
    notes += [_NO_CLOCK] * (_NO_CLOCK not in notes)
    return None
