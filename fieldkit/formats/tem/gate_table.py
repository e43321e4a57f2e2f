"""Plain tables of gates: a time and a value, each with its unit in the heading."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from fieldkit.data.errors import FieldkitError
from fieldkit.data.reading import Dataset
from fieldkit.data.station import Station
from fieldkit.data.tem.reading import TemReading
from fieldkit.formats.document import Document, UnknownFormat
from fieldkit.formats.naming import Names, line_name
from fieldkit.formats.positions.columns import PLACES, caption, place_of, sheet_name, site_place
from fieldkit.formats.tables.cells import Row, is_empty, readings_of
from fieldkit.formats.tables.headings import Column, Quantity, fold
from fieldkit.formats.tables.scan import find_tables
from fieldkit.formats.tables.table import Table
from fieldkit.formats.tem.gates import tidy
from fieldkit.formats.truncation import ends_in_mid_line

_PREFIXES = {"": 1.0, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12}


def _prefixed(units: str) -> dict[str, float]:
    return {prefix + unit: scale for unit in units.split() for prefix, scale in _PREFIXES.items()}


SECONDS = _prefixed("s sec seg") | {"seconds": 1, "milliseconds": 1e-3, "microseconds": 1e-6}
HERTZ, AMPS, SQUARE_METRES = {"hz": 1, "khz": 1000}, {"a": 1, "amps": 1, "ma": 1e-3}, {"m2": 1}
PER_AMP_AND_AREA = _prefixed("v/am2 v/a/m2 v/m2a v/m2/a vam2 vperam2 t/s/a t/as t/sa")
_PER_AMP, _PER_AREA = _prefixed("v/a v/amp"), _prefixed("v/m2 t/s")
_VALUE_UNITS = PER_AMP_AND_AREA | _PER_AMP | _PER_AREA
_VALUE = (
    r"v|voltage|voltaje|value|valor|d?bz?/?dt|e/i|emf|response|respuesta|signal|decay|magnitude|amplitude"
)
_ERROR = r"err|error|errorbar|std|stdev|stddev|sd|uncertainty|noise|ruido"
_VOCABULARY = {
    "time": Quantity(r"(gate)?(time|t|tiempo)|gatecent(re|er)", SECONDS),
    "value": Quantity(rf"{_VALUE}|(?P<unit>{'|'.join(_VALUE_UNITS)})", _VALUE_UNITS),
    "error": Quantity(_ERROR, _VALUE_UNITS | {"%": 0.01}),
    "frequency": Quantity(r"(base)?(f|freq|frequency|frecuencia)", HERTZ),
    "current": Quantity(r"i|current|corriente", AMPS),
    "sweep": Quantity(r"(sweep|repeat|record)(no|number)?", numeric=False),
    "moment": Quantity(r"moment|momento", numeric=False),
    "component": Quantity(r"cmp|comp|component|componente", numeric=False),
    "quality": Quantity(r"quality|mask|use|used", numeric=False),
    "gate": Quantity(r"(gate|window|channel|canal|ventana)(no|number)?", numeric=False),
} | PLACES
_EXAMPLES = {"time": "s, ms or us", "value": "V/Am2, nV/Am2, uV/A or nT/s", "error": "%, V/Am2 or uV/A"}
_MOST_UNKNOWN = 3
_VERTICAL = re.compile(r"d?[bh]?z(/?dt)?|v(ertical)?")


def read(document: Document) -> Dataset | None:
    if not (tables := find_tables(document, _VOCABULARY, _claims)):
        return None
    _check_units(tables[0])
    zero = document.profile.layout.time_zero or "ramp_end"
    dataset = Dataset([], [f"A table of gates gives no loop_m or ramp_off_s; time_zero is taken as {zero}."])
    names, found = defaultdict[str, Names](Names), []
    for table in tables:
        for rows in _sweeps(table):
            axis = table.text(rows[0], table.column("component"))
            if axis and not _VERTICAL.fullmatch(fold(axis)):
                dataset.notes.append(f"Component {axis} is not read: only Z, the vertical one, is.")
                continue
            name = _name(table, rows[0], tables)
            place_cells = tuple(table.text(rows[0], column) for column in _place_columns(table))
            own_line = table.text(rows[0], table.column("line"))
            found.append((table, rows, names[own_line].of((name, place_cells), name)))
    line, labels = line_name(document, len({name for _, _, name in found})), dict[Station, Names]()
    stations: dict[tuple[str, str], Station] = {}
    for table, rows, name in found:
        place = site_place(table, dataset.notes) | place_of(table, rows[0])
        if table.named("station") and "x_m" not in place and readings_of(name):
            place["x_m"] = table.number(rows[0], table.column("station"))
        own_line = table.text(rows[0], table.column("line")) or caption(table, "line") or line
        station = stations.setdefault((own_line, name), Station(name, own_line, **place))
        reading = _reading(table, rows, station)
        label = labels.setdefault(station, Names()).of((reading.channel, reading.time_s), reading.channel)
        dataset.readings.append(replace(reading, label=label, time_zero=zero))
    dataset.notes += [note for table in tables for note in table.notes]
    if ends_in_mid_line(tables[-1]):
        dataset.notes.append(f"Line {tables[-1].rows[-1].number} has no line end: check that it is whole.")
    return dataset


def _unit(column: Column) -> str:
    return column.unit or column.parts.get("unit", "")


def _claims(columns: Sequence[Column]) -> bool:
    names = [column.name for column in columns if column.heading]
    sure = any(column.name == "value" and _unit(column) in _VALUE_UNITS for column in columns)
    return "time" in names and "value" in names and (sure or names.count("") <= _MOST_UNKNOWN)


def _check_units(table: Table) -> None:
    """Without a unit that only TEM has, this may be any log of values in time: a folder skips it."""
    try:
        for column in table.named("value"):
            require_unit(table, column)
    except FieldkitError as error:
        raise UnknownFormat(error.cause, error.remedy, file=error.file, line=error.line) from None


def require_unit(table: Table, column: Column) -> float:
    """The factor to SI of a column whose unit must not be guessed."""
    units = table.vocabulary[column.name].units
    if column.scale is None or _unit(column) not in units:
        cause = f"the unit of {column.heading!r} is not " + ("known" if column.unit else "given")
        examples = _EXAMPLES.get(column.name, "V/Am2")
        raise table.error(
            cause, f'Write it in the heading, such as {examples}, or use --set columns="yours:known (unit)".'
        )
    return units[_unit(column)]


def _name(table: Table, row: Row, tables: list[Table]) -> str:
    named = table.text(row, table.column("station", "x_m"))
    return named or caption(table, "station") or sheet_name(table, tables)


def _place_columns(table: Table) -> list[Column]:
    """What tells stations apart, where no column names them."""
    if table.named("station"):
        return []
    return table.named("x_m", "y_m", "latitude", "longitude", "easting_m", "northing_m")


def _time_s(table: Table, row: Row) -> float:
    if (time_s := table.number(row, table.column("time"))) is None or time_s <= 0:
        raise table.error("this gate has no time above 0", "Fill it in, or delete the row.", row)
    return time_s


def _sweeps(table: Table) -> list[list[Row]]:
    """A sweep ends where its place, set-up or number changes, or where its first time comes again."""
    require_unit(table, table.named("time")[0])
    keys = [table.column(name) for name in ("line", "station", "frequency", "moment", "component", "sweep")]
    keys += _place_columns(table)
    sweeps: list[list[Row]] = []
    rows = table.filled(*keys, table.column("current"))
    for _, run in groupby(rows, lambda row: [table.text(row, column).casefold() for column in keys]):
        first_s = last_s = 0.0
        for row in run:
            time_s = _time_s(table, row)
            if first_s in (0, time_s):
                sweeps.append([])
                first_s = time_s
            elif time_s <= last_s:
                remedy = "Correct its time, or tell sweeps apart with a station, frequency or sweep column."
                raise table.error("this gate is no later than the one before", remedy, row)
            sweeps[-1].append(row)
            last_s = time_s
    return sweeps


def _values(table: Table, rows: list[Row], column: Column) -> list[float | None]:
    """In V/(A m²), or as fractions for a column in percent."""
    scales, unit = [require_unit(table, column)] * len(rows), _unit(column)
    if unit in _PER_AMP:
        if not (area_m2 := table.document.profile.layout.coil_area_m2):
            raise table.error(
                f"{column.heading!r} needs the receiver's area", "Give it with --set coil_area_m2=."
            )
        scales = [scale / area_m2 for scale in scales]
    elif unit in _PER_AREA:
        for gate, row in enumerate(rows):  # a curve merged from two moments has two currents
            if (current_a := table.number(row, table.column("current")) or 0.0) < 1e-9:
                raise table.error(f"{column.heading!r} needs the current", "Add a column current (A).", row)
            scales[gate] /= current_a
    cells = ((row, row.cell(column.index), scale) for row, scale in zip(rows, scales, strict=True))
    return [
        None if is_empty(cell) else tidy(table.value(cell, row, column.heading) * scale)
        for row, cell, scale in cells
    ]


def _reading(table: Table, rows: list[Row], station: Station) -> TemReading:
    value, error = table.column("value"), table.column("error")
    assert value
    values, errors = _values(table, rows, value), None
    if error:
        sizes = [v or 0.0 for v in values] if error.unit == "%" else [1.0] * len(rows)
        errors = tuple(
            tidy(abs((e or 0.0) * size)) for e, size in zip(_values(table, rows, error), sizes, strict=True)
        )
    barred = [
        fold(table.text(row, table.column("quality"))) in ("0", "0.0", "no", "n", "false") for row in rows
    ]
    return TemReading(
        station=station,
        label=table.text(rows[0], table.column("moment")),
        time_s=tuple(_time_s(table, row) for row in rows),
        v_per_a_m2=tuple(v or 0.0 for v in values),
        error_v_per_a_m2=errors if errors and any(errors) else None,
        unusable=tuple(gate for gate, v in enumerate(values) if v is None or barred[gate]),
        current_a=table.number(rows[0], table.column("current")),
        base_frequency_hz=abs(table.number(rows[0], table.column("frequency")) or 0.0) or None,
    )
