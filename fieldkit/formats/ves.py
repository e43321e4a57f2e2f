"""Schlumberger and Wenner sounding tables. There is no standard: these are field sheets, typed up."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from fieldkit.data.dc import DcReading, centred
from fieldkit.data.reading import Dataset
from fieldkit.data.station import Station
from fieldkit.formats.cells import Row, is_empty, is_unworked
from fieldkit.formats.document import Document
from fieldkit.formats.headings import Column, fold
from fieldkit.formats.places import caption, place_of, sheet_name, site_place
from fieldkit.formats.table import Table, find_tables
from fieldkit.formats.ves_columns import MEASURED, SPREADS, VOCABULARY, claims, soundings

_TO_HALF = {"ab2": 1.0, "ab": 0.5, "a": 1.5, "mn2": 1.0, "mn": 0.5}
_K_TOLERANCE = 0.03


def read(document: Document) -> Dataset | None:
    if not (tables := find_tables(document, VOCABULARY, claims)):
        return None
    dataset = Dataset([])
    stations: dict[str, Station] = {}
    for table, block in _named_blocks(tables):
        site, parts, taken = site_place(table, dataset.notes), soundings(table), set[str]()
        for number, (label, part) in enumerate(parts, 1):
            name = label or (f"{block} {number}" if len(parts) > 1 else block)
            if (label and tables[0].line != tables[-1].line) or (
                label and tables[0].sheet is not tables[-1].sheet
            ):
                name = label if label not in stations else f"{block} {label}"
            taken.add(name := _unused(name, taken))
            for row, reading in _readings(part, dataset.notes):
                own = part.text(row, _names(part)) or name
                place = (site if len(parts) == 1 else {}) | place_of(part, row)
                station = stations.setdefault(own, Station(own, document.path.stem, **place))
                dataset.readings.append(replace(reading, station=station))
        if guessed := [column.heading for column in table.named("rho") if "name" in column.parts]:
            dataset.notes.append(f"Taken as apparent resistivities, a sounding each: {', '.join(guessed)}.")
        dataset.notes += table.notes
    return dataset


def _unused(name: str, taken: set[str]) -> str:
    return next(other for n in count(1) if (other := name if n == 1 else f"{name} ({n})") not in taken)


def _named_blocks(tables: list[Table]) -> Iterator[tuple[Table, str]]:
    """A block with no caption goes on with the sounding above it, unless its spacings start again."""
    taken: set[str] = set()
    name, start = "", math.inf
    for table in tables:
        first = table is table.neighbours[0]
        spread = table.number(table.rows[0], table.named(*SPREADS)[0]) or math.inf
        captions = len(table.neighbours) > 1 and any(
            caption(other, "station") for other in table.neighbours[1:3]
        )
        own = caption(table, "station") if captions or not first else ""
        if first or (own and own != name) or (not own and spread <= start):
            lone_title = table.title[-1].text if table.title and _restarts(table) else ""
            name, start = _unused(own or lone_title or sheet_name(table, tables), taken), spread
            taken.add(name)
        yield table, name


def _restarts(table: Table) -> bool:
    """Whether the sheet's second block starts from the first one's spacing."""
    starts = [t.number(t.rows[0], t.named(*SPREADS)[0]) or math.inf for t in table.neighbours[:2]]
    return len(starts) == 2 and starts[1] <= starts[0]


def _names(table: Table) -> Column | None:
    """The column of station names, unless it only numbers the rows."""
    column = table.column("station")
    first = [table.text(row, column) for row in table.rows[:3]]
    return None if len(first) == 3 and all(first) and len(set(first)) == 3 and _rising(table) else column


def _rising(table: Table) -> bool:
    spreads = [table.number(row, table.named(*SPREADS)[0]) for row in table.rows[:3]]
    return len(set(spreads)) == 3


def _readings(table: Table, notes: list[str]) -> Iterator[tuple[Row, DcReading]]:
    spread, mn = _spread(table), table.column("mn2", "mn")
    wenner = spread.name == "a" or (not mn and _array(table) == "wenner")
    if not (mn or wenner):
        notes.append("The table gives no MN, so it is taken as small beside AB.")
    _check_units(table, notes)
    measured = table.named(*MEASURED)
    for row in table.filled(mn, table.column("station")):
        # Numbers are checked even where nothing was measured: a mistyped row must not pass for an empty one.
        size, mn_size = _worked(table, row, spread, needed=True), table.number(row, mn)
        if all(is_empty(row.cell(column.index)) for column in measured):
            continue
        if size is None or size <= 0:
            if not _values(table, row, None):
                continue
            raise table.error(f"this reading has no {spread.heading!r} above 0", "Fill it in.", row)
        ab2_m = size * _TO_HALF[spread.name]
        mn2_m = ab2_m / 3 if wenner else 0.0
        if mn and mn_size is not None:
            mn2_m = mn_size * _TO_HALF[mn.name]
        if not 0 <= mn2_m < ab2_m:
            remedy = "Correct the row, or the headings: MN is the whole spacing and MN/2 half of it."
            raise table.error(f"MN/2 is {mn2_m:g} m, but must lie inside AB/2, {ab2_m:g} m", remedy, row)
        layout = centred(round(ab2_m, 9), round(mn2_m, 9))
        for values in _values(table, row, _factor_m(table, row, layout, notes)):
            if values.rho_a_ohm_m is None:
                raise table.error(
                    "with no MN or K, a resistance gives no resistivity", "Add a column of either.", row
                )
            yield row, replace(values, a=layout.a, b=layout.b, m=layout.m, n=layout.n)


def _array(table: Table) -> str | None:
    title = fold(table.sheet.name) + "".join(
        fold(row.text) for row in table.neighbours[0].title + table.title
    )
    named = [array for array in ("schlumberger", "wenner", "dipol") if array in title]
    return named[0] if len(named) == 1 else table.document.profile.layout.array


def _spread(table: Table) -> Column:
    column, array = table.column(*SPREADS), _array(table)
    assert column
    if column.name in ("a", "spacing") and array == "dipol":
        raise table.error(
            "this is a table of a dipole array", "Only Schlumberger and Wenner tables are read."
        )
    if column.name != "spacing":
        return column
    if array is None:
        raise table.error(
            f"{column.heading!r} may be AB/2 or Wenner's a", "Say which: --set array=schlumberger|wenner."
        )
    return replace(column, name="a" if array == "wenner" else "ab2")


def _check_units(table: Table, notes: list[str]) -> None:
    meters = table.named("voltage", "current")
    if bare := [
        column.heading for column in meters if not column.unit and fold(column.heading) not in ("mv", "ma")
    ]:
        if any(column.scale != 1 for column in meters):
            raise table.error(f"{bare[0]!r} has no unit", "Write it in the heading, as in V (mV) and I (mA).")
        notes.append("Voltage and current with no unit are taken as mV and mA.")


def _worked(table: Table, row: Row, column: Column | None, needed: bool) -> float | None:
    """A number. A formula with no result counts as empty if other columns give its value."""
    if column and not needed and is_unworked(row.cell(column.index)):
        return None
    return table.number(row, column)


def _factor_m(table: Table, row: Row, layout: DcReading, notes: list[str]) -> float | None:
    given, own = _worked(table, row, table.column("k"), needed=False), layout.k_m
    if given and own and abs(given / own - 1) > _K_TOLERANCE:
        notes.append(f"Line {row.number}: K is {given:g}, but its spacings give {own:.4g}. Check AB and MN.")
    return own or given or None


def _values(table: Table, row: Row, k_m: float | None) -> list[DcReading]:
    """What a row measured, with no layout yet: one reading, or one for each repeat."""
    voltages, currents = (
        [table.number(row, c) for c in table.named(name)] for name in ("voltage", "current")
    )
    currents = currents * len(voltages) if len(currents) == 1 else currents
    pairs = list(zip(voltages, currents, strict=False))
    columns = table.named("resistance") or table.named("mean")
    given = [r for c in columns if (r := _worked(table, row, c, needed=not pairs)) is not None]
    rho = _worked(table, row, table.column("rho"), needed=not (pairs or columns))
    blank = DcReading(a=0, b=0, m=0, n=0, chargeability_mv_v=table.number(row, table.column("chargeability")))
    found = [
        replace(blank, voltage_mv=v, current_ma=i, resistance_ohm=v / i)
        for v, i in pairs
        if v is not None and i
    ]
    if given and len(found) <= 1:
        found = [replace(found[0] if found else blank, resistance_ohm=r) for r in given]
    if not found and rho is None and any(value is not None for value in (*voltages, *currents)):
        raise table.error(
            "this reading needs a voltage, and a current other than 0", "Complete or empty it.", row
        )
    if rho is not None and (len(found) <= 1 or not k_m):
        only = found[0] if found else replace(blank, resistance_ohm=rho / k_m if k_m else None)
        return [replace(only, rho_a_ohm_m=rho)]
    return [replace(one, rho_a_ohm_m=k_m * (one.resistance_ohm or 0.0) if k_m else None) for one in found]
