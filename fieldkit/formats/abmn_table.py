"""Plain tables of a resistivity line: A, B, M and N in metres, and R, rho_a, or V and I."""

from collections.abc import Sequence

from fieldkit.data.reading import Dataset
from fieldkit.formats.dc_line import Columns, Measured, ip_columns, line_of, spreads_of
from fieldkit.formats.document import Document
from fieldkit.formats.export import Numbers, ratios
from fieldkit.formats.headings import METRES, Column, Quantity
from fieldkit.formats.table import Table, find_tables
from fieldkit.formats.text import Line
from fieldkit.formats.ves_columns import VOCABULARY, by_unit

_POLES = {"a": "c1", "b": "c2", "m": "p1", "n": "p2"}
_VOCABULARY = (
    {pole: Quantity(rf"x?({pole}|{other})x?", METRES, small=True) for pole, other in _POLES.items()}
    | {name: VOCABULARY[name] for name in ("k", "voltage", "current", "resistance", "rho", "chargeability")}
    | {"error": Quantity(r"err|error", {"%": 0.01}), "deviation": Quantity(r"dev|deviation|std", {"%": 0.01})}
)
_REMOTE = ("inf", "infinity", "∞", "remote")


def read(document: Document) -> Dataset | None:
    if not (tables := find_tables(document, _VOCABULARY, _claims)):
        return None
    notes: list[str] = []
    for table in tables:
        table.columns = [_settled(table, column, notes) for column in table.columns]
        notes += table.notes
    lines = [Line(table.file, row.number, "") for table in tables for row in table.rows]
    voltages, currents = _numbers(tables, "voltage"), _numbers(tables, "current")
    pairs = zip(_numbers(tables, "resistance"), ratios(voltages, currents), strict=True)
    columns: Columns = {
        "resistance_ohm": [worked if given is None else given for given, worked in pairs],
        "rho_a_ohm_m": _numbers(tables, "rho"),
        "voltage_mv": voltages,
        "current_ma": currents,
        "error": _numbers(tables, "error"),
        "deviation": _numbers(tables, "deviation"),
    }
    empty, level = [()] * len(lines), [[0.0] * len(lines)] * 4
    columns |= ip_columns(_numbers(tables, "chargeability"), empty, empty, [None] * len(lines))
    spreads = spreads_of([_numbers(tables, pole) for pole in _POLES], level, level)
    return line_of(document, Measured(spreads, columns, lines, notes))


def _claims(columns: Sequence[Column]) -> bool:
    names = {column.name for column in columns}
    return names >= set(_POLES) and bool(names & {"resistance", "rho"} or names >= {"voltage", "current"})


def _settled(table: Table, column: Column, notes: list[str]) -> Column:
    if column.name == "m" and column.scale is None:  # M (mV/V)
        scale = _VOCABULARY["chargeability"].units.get(column.unit.lower())
        return Column(column.index, column.heading, "chargeability" if scale else "", scale=scale)
    if column.name in ("error", "deviation") and not column.unit:  # a fraction, a percentage or ohms
        return Column(column.index, column.heading)
    if column.name in ("voltage", "current") and not column.unit:
        notes.append("Voltage and current with no unit are taken as mV and mA.")
    return by_unit(table, column)


def _numbers(tables: Sequence[Table], name: str) -> Numbers:
    values: Numbers = []
    for table in tables:
        column, known = table.column(name), dict[str, float | None]()
        for row in table.rows:
            if (text := table.text(row, column)) not in known:
                remote = name in _POLES and text.lower() in _REMOTE
                known[text] = None if remote else table.number(row, column)
            values.append(known[text])
    return values
