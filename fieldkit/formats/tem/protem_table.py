"""PROTEM gate tables: a row for each gate, with the receiver's millivolts, gain, current and coil."""

from collections.abc import Sequence

from fieldkit.data.reading import Dataset
from fieldkit.data.station import Station
from fieldkit.data.tem.reading import TemReading
from fieldkit.formats.document import Document
from fieldkit.formats.naming import line_name
from fieldkit.formats.tables.cells import Row
from fieldkit.formats.tables.headings import MILLIVOLTS, Column, Quantity
from fieldkit.formats.tables.scan import find_tables
from fieldkit.formats.tables.table import Table
from fieldkit.formats.tem.gate_table import (
    AMPS,
    HERTZ,
    PER_AMP_AND_AREA,
    SECONDS,
    SQUARE_METRES,
    require_unit,
)
from fieldkit.formats.tem.gates import check_times, lines_of, tidy
from fieldkit.formats.truncation import ends_in_mid_line, mark_short, unfinished, whole_rows
from fieldkit_drivers import protem

_VOCABULARY = {
    "transmitter": Quantity("tem"),
    "frequency": Quantity("f|freq|frequency", HERTZ),
    "current": Quantity("i|current", AMPS),
    "area": Quantity("na", SQUARE_METRES),
    "gain": Quantity("gain"),
    "gate": Quantity("gate"),
    "raw": Quantity("vsys", MILLIVOLTS),
    "time": Quantity("time|t", SECONDS),
    "percent": Quantity("n%"),
    "normalised": Quantity("v", PER_AMP_AND_AREA),
    "resolution": Quantity("b", PER_AMP_AND_AREA),
    "noise": Quantity("n", PER_AMP_AND_AREA),
}
_SETTINGS = ("transmitter", "frequency", "current", "area", "gain")
_VOLTS_PER_MV = 19.2e-6
_FEWEST_GATES, _HIGHEST_GAIN = 20, 16
_CONVENTIONS = (
    "PROTEM table: values are worked out from Vsys, gain, current and coil; N is the error; time runs from "
    "the end of the ramp. It gives no loop_m or ramp_off_s."
)


def read(document: Document) -> Dataset | None:
    if not (tables := find_tables(document, _VOCABULARY, _claims)):
        return None
    dataset, sheets = Dataset([], [_CONVENTIONS]), len({table.sheet.name for table in tables})
    for table in tables:
        station = Station(table.sheet.name if sheets > 1 else document.path.stem, line_name(document, sheets))
        blocks, short = _blocks(table, dataset.notes)
        for rows in blocks:
            dataset.readings.append(reading := _reading(table, rows, station))
            dataset.notes += _disagreement(table, rows, reading)
        if short:
            mark_short(dataset)
        dataset.notes += table.notes
    return dataset


def _claims(columns: Sequence[Column]) -> bool:
    return {"raw", "time", "gate", *_SETTINGS[1:]} <= {column.name for column in columns}


def _needed(table: Table, row: Row, name: str) -> float:
    column = table.named(name)[0]
    if (value := table.number(row, column)) is None or (value < 1e-12 and (name != "gain" or value < 0)):
        raise table.error(f"{column.heading!r} needs a value above 0", "Fill it in.", row)
    return value


def _blocks(table: Table, notes: list[str]) -> tuple[list[list[Row]], bool]:
    """The sweeps, and whether the last of them is short."""
    blocks: list[list[Row]] = []
    whole, before, last_gate = whole_rows(table), None, 0.0
    columns = [table.column(name) for name in _SETTINGS]
    for row in whole:
        settings = [table.number(row, column) for column in columns]
        if (gate := _needed(table, row, "gate")) <= last_gate or settings != before:
            blocks.append([])
        blocks[-1].append(row)
        before, last_gate = settings, gate
    ends = [_needed(table, rows[-1], "gate") for rows in blocks[:-1]]
    if blocks and last_gate < min(ends, default=_FEWEST_GATES):
        if not ends_in_mid_line(table):
            return blocks, True
        notes.append(unfinished(blocks.pop()[0].number, "sweep"))
    elif len(whole) < len(table.rows):
        notes.append(unfinished(table.rows[-1].number, "sweep"))
    return blocks, False


def _reading(table: Table, rows: list[Row], station: Station) -> TemReading:
    frequency_hz, current_a, area_m2, gain = (_needed(table, rows[0], name) for name in _SETTINGS[1:])
    if gain > _HIGHEST_GAIN or gain % 1:
        raise table.error(
            f"{gain:g} is not a gain setting", "Give the setting, such as 3 for 8 times.", rows[0]
        )
    for column in table.named("time", "noise"):
        require_unit(table, column)
    time_s = tuple(_needed(table, row, "time") for row in rows)
    check_times(time_s, lines_of(table, rows))
    settings = protem.Settings({frequency_hz: time_s}, area_m2, _VOLTS_PER_MV)
    raw, errors = ([table.number(row, table.column(name)) for row in rows] for name in ("raw", "noise"))
    transmitter = table.number(rows[0], table.column("transmitter"))
    return TemReading(
        station=station,
        label=f"TEM{transmitter:g} {frequency_hz:g} Hz" if transmitter else f"{frequency_hz:g} Hz",
        time_s=time_s,
        v_per_a_m2=tuple(tidy(protem.volts_per_m2(mv or 0.0, int(gain), settings) / current_a) for mv in raw),
        error_v_per_a_m2=tuple(abs(error or 0.0) for error in errors) if any(errors) else None,
        unusable=tuple(gate for gate, millivolts in enumerate(raw) if millivolts is None),
        current_a=current_a,
        gain=gain,
        time_zero="ramp_end",
        coil_area_m2=area_m2,
        base_frequency_hz=frequency_hz,
    )


def _disagreement(table: Table, rows: list[Row], reading: TemReading) -> list[str]:
    """Judged at the largest value, where rounding matters least."""
    ours, row = max(zip(reading.v_per_a_m2, rows, strict=True), key=lambda pair: abs(pair[0]))
    theirs = table.number(row, table.column("normalised"))
    if not (ours and theirs) or abs(theirs / ours - 1) < 0.02:
        return []
    return [
        f"Line {row.number}: V is {theirs / ours:.3g} times what Vsys gives. Check gain, current and coil."
    ]
