"""Schlumberger and Wenner sounding tables. There is no standard: these are field sheets, typed up."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from statistics import median
from typing import Any

from fieldkit.data.dc import DcReading, centred
from fieldkit.data.frequency_effect import as_chargeability_mv_v
from fieldkit.data.reading import Dataset
from fieldkit.data.station import Station
from fieldkit.formats.dc.arithmetic import arithmetic_notes
from fieldkit.formats.dc.frequency_effect import settle_frequency_effect
from fieldkit.formats.dc.sounding.columns import (
    MEASURED,
    SPREADS,
    VOCABULARY,
    check_meter_units,
    claims,
    soundings,
)
from fieldkit.formats.dc.sounding.rows import station_names
from fieldkit.formats.dc.sounding.spacings import K_TOLERANCE, TO_HALF, array_of, settle
from fieldkit.formats.document import Document
from fieldkit.formats.positions.columns import caption, place_of, sheet_name, site_place
from fieldkit.formats.tables.cells import Row, is_empty, is_no_value, is_number, is_unworked
from fieldkit.formats.tables.headings import METRES, Column
from fieldkit.formats.tables.scan import find_tables
from fieldkit.formats.tables.table import Table

_NO_LAYOUT = DcReading(a=0, b=0, m=0, n=0)
_FEET = METRES["ft"]


def read(document: Document) -> Dataset | None:
    if not (tables := find_tables(document, VOCABULARY, claims)):
        return None
    dataset, several = (
        Dataset([]),
        tables[0].line != tables[-1].line or tables[0].sheet is not tables[-1].sheet,
    )
    stations: dict[tuple[str, str], Station] = {}
    numbers: list[int] = []  # of the readings' lines
    for table, block in _named_blocks(tables):
        site, parts, taken = site_place(table, dataset.notes), soundings(table), set[str]()
        for number, (label, part) in enumerate(parts, 1):
            name = label or (f"{block} {number}" if len(parts) > 1 else block)
            if label and several and (document.path.stem, label) in stations:
                name = f"{block} {label}"
            taken.add(name := _unused(name, taken))
            names, lines = station_names(part, name, dataset.notes), _lines(part)
            if len(stated := set(lines.values())) == 1:
                dataset.stated_line, lines = stated.pop(), {}
            for row, reading in _in_ohm_m(part, list(_readings(part, dataset.notes)), dataset.notes):
                key = (lines.get(row.number) or document.path.stem, names[row.number])
                place = (site if len(parts) == 1 else {}) | _chainage(part, row) | place_of(part, row)
                station = stations.setdefault(key, Station(key[1], key[0], **place))
                dataset.readings.append(reading.filed(station=station))
                numbers.append(row.number)
        if guessed := [column.heading for column in table.named("rho") if "name" in column.parts]:
            dataset.notes.append(f"Taken as apparent resistivities, a sounding each: {', '.join(guessed)}.")
        dataset.notes += table.notes
    dataset.notes += arithmetic_notes(dataset.readings, numbers)
    return dataset


def _lines(table: Table) -> dict[int, str]:
    column = table.column("line")
    return {row.number: table.text(row, column) for row in table.filled(column)}


def _chainage(table: Table, row: Row) -> dict[str, Any]:
    """The x_m that a heading such as Station (m) gives."""
    column = table.column("station")
    given = column and column.unit in METRES and is_number(row.cell(column.index))
    return {"x_m": table.number(row, column)} if given else {}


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


def _readings(table: Table, notes: list[str]) -> Iterator[tuple[Row, DcReading]]:
    spread, mn = settle(table, notes)
    wenner = spread.name == "a" or (not mn and array_of(table) == "wenner")
    if not (mn or wenner):
        notes.append("The table gives no MN, so it is taken as small beside AB.")
    check_meter_units(table, notes)
    settle_frequency_effect(table, notes)
    last_size = last_mn_size = None
    for row in table.filled(mn):
        # Numbers are checked even where nothing was measured: a mistyped row must not pass for an empty one.
        size, mn_size = _worked(table, row, spread, needed=True), table.number(row, mn)
        if size is None and mn_size != last_mn_size:  # an overlap: the same AB, with another MN
            size = last_size
        last_size, last_mn_size = size, mn_size
        if _is_unmeasured(table, row):
            continue
        if size is None or size <= 0:
            if not _values(table, row, _NO_LAYOUT, None):
                continue
            raise table.error(f"this reading has no {spread.heading!r} above 0", "Fill it in.", row)
        ab2_m = size * TO_HALF[spread.name]
        mn2_m = ab2_m / 3 if wenner else 0.0
        if mn and mn_size is not None:
            mn2_m = mn_size * TO_HALF[mn.name]
        if not 0 <= mn2_m < ab2_m:
            remedy = "Correct the row, or the headings: MN is the whole spacing and MN/2 half of it."
            raise table.error(f"MN/2 is {mn2_m:g} m, but must lie inside AB/2, {ab2_m:g} m", remedy, row)
        layout = centred(round(ab2_m, 9), round(mn2_m, 9))
        for values in _values(table, row, layout, _factor_m(table, row, layout, notes)):
            if values.rho_a_ohm_m is None:
                raise table.error(
                    "with no MN or K, a resistance gives no resistivity", "Add a column of either.", row
                )
            yield row, values


def _is_unmeasured(table: Table, row: Row) -> bool:
    """Where nothing was typed in, a template's formulas leave 0 or #DIV/0!."""
    columns = table.named(*MEASURED)
    cells = [row.cell(column.index) for column in columns]
    if not any(is_empty(cell) or is_no_value(cell) for cell in cells):
        return False
    # Formulas that were never worked out may be all that a measured row has.
    unworked = any(
        str(cell).startswith("=") and each.name != "rho" for each, cell in zip(columns, cells, strict=True)
    )
    return not unworked and not any(_worked(table, row, column, needed=False) for column in columns)


def _in_ohm_m(
    table: Table, found: list[tuple[Row, DcReading]], notes: list[str]
) -> list[tuple[Row, DcReading]]:
    """Beside spacings in feet, a resistivity with no unit may be in ohm ft or ohm cm. A resistance tells."""
    rho = table.column("rho")
    if not rho or rho.unit or table.named(*SPREADS)[0].scale != _FEET:
        return found
    ratios = [(r.k_m or 0) * (r.resistance_ohm or 0) / r.rho_a_ohm_m for _, r in found if r.rho_a_ohm_m]
    ratio = median(ratios or [1])
    unit = next((unit for unit in ("ft", "cm") if abs(ratio / METRES[unit] - 1) < K_TOLERANCE), "m")
    notes.append(f"The spacings are in feet, and {rho.heading!r} has no unit. It is taken as ohm {unit}.")
    return [
        (
            row,
            r
            if is_empty(row.cell(rho.index))
            else replace(r, rho_a_ohm_m=(r.rho_a_ohm_m or 0) * METRES[unit]),
        )
        for row, r in found
    ]


def _worked(table: Table, row: Row, column: Column | None, needed: bool) -> float | None:
    """A number. A formula with no result counts as empty if other columns give its value."""
    if (
        column
        and not needed
        and is_unworked(cell := row.cell(column.index))
        and not (is_no_value(cell) and column.name in MEASURED)
    ):
        return None
    return table.number(row, column)


def _factor_m(table: Table, row: Row, layout: DcReading, notes: list[str]) -> float | None:
    given, own = _worked(table, row, table.column("k"), needed=False), layout.k_m
    if given and own and abs(given / own - 1) > K_TOLERANCE:
        notes.append(f"Line {row.number}: K is {given:g}, but its spacings give {own:.4g}. Check AB and MN.")
    return own or given or None


def _values(table: Table, row: Row, layout: DcReading, k_m: float | None) -> list[DcReading]:
    """What a row measured: one reading, or one for each repeat."""
    voltages, currents = (
        [table.number(row, c) for c in table.named(name)] for name in ("voltage", "current")
    )
    currents = currents * len(voltages) if len(currents) == 1 else currents
    pairs = list(zip(voltages, currents, strict=False))
    columns = table.named("resistance") or table.named("mean")
    given = [r for c in columns if (r := _worked(table, row, c, not pairs)) is not None]
    rho = _worked(table, row, table.column("rho"), needed=not (pairs or columns))
    chargeability_mv_v = table.number(row, table.column("chargeability"))
    if (effect_percent := table.number(row, table.column("frequency_effect"))) is not None:
        layout = replace(
            layout,
            frequency_effect_percent=effect_percent,
            chargeability_mv_v=as_chargeability_mv_v(effect_percent),
        )
    blank = layout if chargeability_mv_v is None else replace(layout, chargeability_mv_v=chargeability_mv_v)
    found = [
        replace(blank, voltage_mv=v, current_ma=i, resistance_ohm=v / i)
        for v, i in pairs
        if v is not None and i
    ]
    if given and len(found) <= 1:
        found = [replace(found[0] if found else blank, resistance_ohm=r) for r in given]
    if not found and rho is None and any(value is not None for value in (*voltages, *currents)):
        cause = "its reading needs a voltage, and a current other than 0"
        table.document.left_out.row(table.error(cause, "Complete or empty it.", row))
    if rho is not None and (len(found) <= 1 or not k_m):
        if found:
            return [replace(found[0], rho_a_ohm_m=rho)]
        return [replace(blank, resistance_ohm=rho / k_m if k_m else None, rho_a_ohm_m=rho)]
    return [replace(one, rho_a_ohm_m=k_m * (one.resistance_ohm or 0.0) if k_m else None) for one in found]
