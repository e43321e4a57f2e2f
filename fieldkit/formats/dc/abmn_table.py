"""Plain tables of a resistivity line: A, B, M and N in metres, and R, rho_a, or V and I."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fieldkit.data.reading import Dataset
from fieldkit.data.station import Station
from fieldkit.formats.dc.electrodes import Spread, spreads_of, without_remotes
from fieldkit.formats.dc.frequency_effect import FREQUENCY_EFFECT, settle_frequency_effect
from fieldkit.formats.dc.line import (
    Columns,
    MeasuredColumns,
    factor_m,
    frequency_effect_columns,
    ip_columns,
    line_of,
)
from fieldkit.formats.dc.sounding.columns import VOCABULARY, by_unit, check_meter_units
from fieldkit.formats.document import Document
from fieldkit.formats.positions.columns import PLACES, place_of
from fieldkit.formats.tables.headings import METRES, Column, Quantity, fold
from fieldkit.formats.tables.instrument_table import Numbers, ratios
from fieldkit.formats.tables.scan import find_tables
from fieldkit.formats.tables.table import Table
from fieldkit.formats.tables.text import Line

_POLES = {"a": "c1", "b": "c2", "m": "p1", "n": "p2"}
_EAST = "(x|east(ing)?|este)"
_STRAIGHT = 0.05  # of a line's length: how far its electrodes may stray, for it to be turned along x
_VOCABULARY = (
    {
        pole: Quantity(rf"(electrod[eo])?{_EAST}?({pole}|{other}){_EAST}?", METRES, small=True)
        for pole, other in _POLES.items()
    }
    | {name: VOCABULARY[name] for name in ("k", "voltage", "current", "resistance", "rho", "chargeability")}
    | {
        f"{pole}_{axis}": Quantity(f"({pole}|{other}){spelling}|{spelling}({pole}|{other})", METRES)
        for pole, other in _POLES.items()
        for axis, spelling in (("y", "(y|north(ing)?|norte)"), ("z", "(z|elev(ation)?|cota)"))
    }
    | {"frequency_effect": FREQUENCY_EFFECT}
    | PLACES
    | {
        "error": Quantity(r"err|error", {"%": 0.01, "percent": 0.01}),
        "deviation": Quantity(r"dev|deviation|std", {"%": 0.01}),
    }
)
_REMOTE = ("inf", "infinity", "∞", "remote")


def read(document: Document) -> Dataset | None:
    if not (tables := find_tables(document, _VOCABULARY, _claims)):
        return None
    notes: list[str] = []
    for table in tables:
        table.columns = [_settled(table, column) for column in table.columns]
        check_meter_units(table, notes)
        settle_frequency_effect(table, notes)
        notes += table.notes
    lines = [Line(table.file, row.number, "") for table in tables for row in table.rows]
    voltages, currents = _numbers(tables, "voltage"), _numbers(tables, "current")
    pairs = zip(_numbers(tables, "resistance"), ratios(voltages, currents), strict=True)
    resistances = [worked if given is None else given for given, worked in pairs]
    y, z = ([_numbers(tables, pole + axis) for pole in _POLES] for axis in ("_y", "_z"))
    spreads = spreads_of(_positions(tables, notes), y, z)
    origin: dict[str, Any] = {}
    if any(re.search("east|este", fold(column.heading)) for column in tables[0].named("a")):
        spreads, origin = _along_the_line(spreads, notes)
    rows = zip(_numbers(tables, "rho"), _other_factors_m(tables, spreads), resistances, strict=True)
    columns: Columns = {
        "resistance_ohm": resistances,
        "rho_a_ohm_m": [k_m * r if rho is None and k_m and r else rho for rho, k_m, r in rows],
        "voltage_mv": voltages,
        "current_ma": currents,
        "error": _numbers(tables, "error"),
        "deviation": _numbers(tables, "deviation"),
    }
    empty = [()] * len(lines)
    columns |= ip_columns(_numbers(tables, "chargeability"), empty, empty, [None] * len(lines))
    columns |= frequency_effect_columns(_numbers(tables, "frequency_effect"))
    found = line_of(document, MeasuredColumns(spreads, columns, lines, notes))
    stations = [station for table in tables for station in _stations(table, document.path.stem)]
    stations = [replace(each, **origin) for each in stations] if origin else stations
    found.readings = [each.filed(station=at) for each, at in zip(found.readings, stations, strict=True)]
    return found


def _along_the_line(spreads: list[Spread], notes: list[str]) -> tuple[list[Spread], dict[str, Any]]:
    """Eastings and northings, as distances along and across a straight line; and where that begins."""
    points = sorted({point for spread in spreads for point in spread if point})
    if len(points) < 2:
        return spreads, {}
    plan_m = np.array(points)[:, :2]
    axes = np.linalg.svd(plan_m - plan_m.mean(axis=0), full_matrices=False)[2]
    first = next(point for spread in spreads for point in spread if point)
    along = axes[0] * (1 if (plan_m.mean(axis=0) - first[:2]) @ axes[0] >= 0 else -1)
    start_m = plan_m[(plan_m @ along).argmin()]
    turned_m = ((plan_m - start_m) @ np.array([along, [-along[1], along[0]]]).T).round(6) + 0.0
    if np.ptp(turned_m[:, 1]) > _STRAIGHT * np.ptp(turned_m[:, 0]) or np.allclose(turned_m, plan_m):
        return spreads, {}
    east_m, north_m = start_m.tolist()
    notes.append(
        f"Positions are measured along the line, from easting {east_m:.10g} and northing {north_m:.10g}."
    )
    moved = {point: (x, y, point[2]) for point, (x, y) in zip(points, turned_m.tolist(), strict=True)}
    return [[point and moved[point] for point in spread] for spread in spreads], {
        "easting_m": east_m,
        "northing_m": north_m,
    }


def _positions(tables: Sequence[Table], notes: list[str]) -> list[Numbers]:
    """The x of A, B, M and N. With no unit, they may be the numbers of the electrodes."""
    x = without_remotes([_numbers(tables, pole) for pole in _POLES])
    places = {place for column in x for place in column if place is not None}
    unitless = not any(column.unit for table in tables for column in table.named(*_POLES))
    if not (unitless and min(places - {0}, default=0) == 1 and all(place % 1 == 0 for place in places)):
        return x
    remote = [
        pole in "bn" and len(column) > 1 and not any(column) for pole, column in zip(_POLES, x, strict=True)
    ]
    if any(remote):
        notes.append("A B or N that is 0 throughout is taken as a remote.")
    if (0 not in places or any(remote)) and not tables[0].document.profile.files.spacing_m:
        notes.append(
            "A, B, M and N are taken as metres. If they number the electrodes, add --set spacing_m=."
        )
    return [[None] * len(column) if far else column for far, column in zip(remote, x, strict=True)]


def _other_factors_m(tables: Sequence[Table], spreads: Sequence[Spread]) -> Numbers:
    """The table's K where its positions give quite another, as the numbers of electrodes would."""
    if any(column.unit for table in tables for column in table.named(*_POLES)):
        return [None] * len(spreads)
    return [
        k_m if k_m and not 0.8 < abs((factor_m(spread) or k_m) / k_m) < 1.25 else None
        for k_m, spread in zip(_numbers(tables, "k"), spreads, strict=True)
    ]


def _stations(table: Table, stem: str) -> list[Station]:
    """A line is one station, so only centred soundings, or named lines, are told apart."""
    names, lines = table.column("station"), table.column("line")
    a, b = (_numbers([table], pole) for pole in "ab")
    centred = all(p is not None and q is not None and p == -q for p, q in zip(a, b, strict=True))
    rows = list(table.filled(names, lines))
    keys = [(table.text(row, names) if centred else "", table.text(row, lines) or stem) for row in rows]
    # Where each spread has a name of its own, that is only its number.
    if 1 < len(set(keys)) == len(rows) and not (centred and len(set(a)) < len(a)):
        keys = [("", stem)] * len(rows)
    stations: dict[tuple[str, str], Station] = {}
    for row, (name, line) in zip(rows, keys, strict=True):
        if (name, line) not in stations:
            stations[name, line] = Station(name or line, line, **(place_of(table, row) if name else {}))
    return [stations[key] for key in keys]


def _claims(columns: Sequence[Column]) -> bool:
    names = {column.name for column in columns}
    return names >= set(_POLES) and bool(names & {"resistance", "rho"} or names >= {"voltage", "current"})


def _settled(table: Table, column: Column) -> Column:
    # x_m and y_m are the station's, unless the other electrodes have such columns too.
    if (
        column.name == "m"
        and fold(column.heading) == "xm"
        and len(table.named("m")) > 1
        and "x" not in fold(table.named("a")[0].heading)
    ):
        return replace(column, name="x_m")
    if column.name == "m_y" and not table.named("a_y"):
        return replace(column, name="y_m")
    if column.name == "m" and column.scale is None:  # M (mV/V)
        scale = _VOCABULARY["chargeability"].units.get(column.unit.lower())
        return Column(column.index, column.heading, "chargeability" if scale else "", scale=scale)
    if column.name in ("error", "deviation") and not column.unit:  # a fraction, a percentage or ohms
        return Column(column.index, column.heading)
    return by_unit(column)


def _numbers(tables: Sequence[Table], name: str) -> Numbers:
    values: Numbers = []
    for table in tables:
        column = table.column(name)
        for row in table.rows:
            remote = name in _POLES and table.text(row, column).lower() in _REMOTE
            values.append(None if remote else table.number(row, column))
    return values
