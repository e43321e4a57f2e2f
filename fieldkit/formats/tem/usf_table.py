"""A WalkTEM USF flattened to a table: a row for each gate, with the names of USF keys as headings."""

from collections.abc import Sequence
from itertools import groupby

from fieldkit.data.reading import Dataset
from fieldkit.data.station import Station
from fieldkit.formats.dates import days_of
from fieldkit.formats.document import Document
from fieldkit.formats.naming import line_name
from fieldkit.formats.tables.cells import Row, is_empty
from fieldkit.formats.tables.headings import Column, Quantity, fold
from fieldkit.formats.tables.scan import find_tables
from fieldkit.formats.tables.table import Table
from fieldkit.formats.tem.gates import lines_of
from fieldkit.formats.tem.usf_keys import COLUMNS, Keys, Sweep
from fieldkit.formats.tem.usf_sweep import Sweeps, maker_of
from fieldkit.formats.truncation import unfinished, whole_rows

_KEYS = """SWEEP_NUMBER CURRENT FREQUENCY SWEEP_IS_NOISE DATE DAYTIME COIL_SIZE FIELD_SHIFT_FACTOR TIME_DELAY
    RAMP_TIME RAMP_TIME_ON RX_FRONTGATE TX_TURNONTIME TX_RAMP POINTS LOW_PASS CHANNEL STACK_SIZE COIL_LOCATION
    LOOP_SIZE ARRAY VOLTAGE_UNITS LENGTH_UNITS SOUNDING_NAME PROFILE"""
_VOCABULARY = {name: Quantity(fold(name), numeric=name in COLUMNS) for name in (*COLUMNS, *_KEYS.split())}


def read(document: Document) -> Dataset | None:
    if not (tables := find_tables(document, _VOCABULARY, _claims)):
        return None
    dataset = Dataset([], [note for table in tables for note in table.notes])
    if not tables[0].named("VOLTAGE_UNITS"):
        dataset.notes.append("The table gives no VOLTAGE_UNITS: they are taken as V/AM2, as WalkTEM writes.")
    if not tables[0].named("LOOP_SIZE"):
        dataset.notes.append("The table gives no loop: --set loop_m= does.")
    sheets = len({table.sheet.name for table in tables})
    found = [
        (sweep.keys.text("SOUNDING_NAME") or (table.sheet.name if sheets > 1 else document.path.stem), sweep)
        for table in tables
        for sweep in _sweeps(table, dataset.notes)
    ]
    days = days_of((sweep.keys.text("DATE") for _, sweep in found), dataset.notes)
    readers = {
        name: Sweeps(document, maker_of(sweep.keys), days, dataset.notes) for name, sweep in found[::-1]
    }
    line = line_name(document, len(readers))
    for name, sweep in found:
        dataset.readings.append(
            readers[name].reading(sweep, Station(name, sweep.keys.text("PROFILE") or line))
        )
    return dataset


def _claims(columns: Sequence[Column]) -> bool:
    """A heading with a unit belongs to a plain table of gates."""
    return {"TIME", "VOLTAGE", "SWEEP_NUMBER"} <= {column.name for column in columns if not column.unit}


def _sweeps(table: Table, notes: list[str]) -> list[Sweep]:
    number, name, whole = table.column("SWEEP_NUMBER"), table.column("SOUNDING_NAME"), whole_rows(table)
    runs = groupby(whole, lambda row: (table.text(row, number), table.text(row, name)))
    sweeps = [_sweep(table, list(rows)) for _, rows in runs]
    if sweeps and len(sweeps[-1].rows) < (sweeps[-1].keys.number("POINTS") or 0):
        notes.append(unfinished(sweeps.pop().rows[0].number, "sweep"))
    elif len(whole) < len(table.rows):
        notes.append(unfinished(table.rows[-1].number, "sweep"))
    for sweep in sweeps:
        if (points := sweep.keys.number("POINTS")) and points != len(sweep.rows):
            raise sweep.rows[0].error(f"this sweep has {len(sweep.rows)} gates, but POINTS is {points:g}")
    return sweeps


def _sweep(table: Table, rows: list[Row]) -> Sweep:
    lines = lines_of(table, rows)
    keys = {"VOLTAGE_UNITS": lines[0]._replace(text="V/AM2")}
    columns: dict[str, list[float | None]] = {}
    for column in filter(None, map(table.column, _VOCABULARY)):
        if column.name in COLUMNS:
            columns[column.name] = [table.number(row, column) for row in rows]
        else:
            text = table.text(rows[0], column)
            keys[column.name] = lines[0]._replace(text="" if is_empty(text) else text)
    return Sweep(Keys(keys, "dummy"), lines, columns)
