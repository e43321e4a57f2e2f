"""Conductivity field books: a column per coil setting, or columns that name the separation and mode."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from fieldkit.data.fdem import EM34_FREQUENCY_HZ, FdemReading
from fieldkit.data.reading import Dataset
from fieldkit.data.station import Station
from fieldkit.formats.document import Document
from fieldkit.formats.fdem.repeated_traverse import second_pass_notes
from fieldkit.formats.positions.columns import (
    PLACES,
    caption,
    caption_above,
    has_own_caption,
    place_of,
    sheet_name,
)
from fieldkit.formats.tables.cells import Row, is_number
from fieldkit.formats.tables.headings import METRES, MS_M, Column, Quantity, fold
from fieldkit.formats.tables.scan import find_tables
from fieldkit.formats.tables.table import Table

_DIPOLE, _COILS = r"(?:magnetic)?dipoles?(?:mode)?|dipolos?(?:magnetico)?", r"coplanar|coils?|loops?|bobinas?"
_H, _V = r"h(?:or|oriz|orizontal|orizontales)?", r"v(?:er|ert|ertical|erticales)?"
_MODES = {
    "VCP": rf"vcp|hd|hdm|hmd|dmh|dh|{_H}(?:{_DIPOLE})|(?:{_DIPOLE}){_H}|{_V}(?:{_COILS})|(?:{_COILS}){_V}",
    "HCP": rf"hcp|vd|vdm|vmd|dmv|dv|{_V}(?:{_DIPOLE})|(?:{_DIPOLE}){_V}|{_H}(?:{_COILS})|(?:{_COILS}){_H}",
    "H": rf"(?:modo)?{_H}(?:mode)?",
    "V": rf"(?:modo)?{_V}(?:mode)?",
}
_BARE = {"dipoles": {"H": "VCP", "V": "HCP"}, "coils": {"H": "HCP", "V": "VCP"}}
_MODE = "|".join(_MODES.values())
_SIGMA = (
    r"(?:apparent|app)?(?:conductivi(?:ty|dad|te)|cond|sigma|eca?|cea?)(?:app?arente|app|ap|a)?"
    r"|reading|lectura"
)
_SPACING = (
    r"(?:(?:inter)?coil)?(?:separation|separacion|sep|spacing|espaciamiento|ecartement|s)"
    r"(?:(?:de|entre)?bobinas)?"
)
_METRES = rf"(?:{_SPACING})?(?P<metres>[124]0)(?:\.0)?m?(?:{_SPACING})?"
_LEAD = rf"(?:em34)?(?:{_SIGMA})?"
_VOCABULARY = {
    "mode first": Quantity(rf"{_LEAD}(?P<mode>{_MODE})/?{_METRES}", MS_M),
    "mode last": Quantity(rf"{_LEAD}{_METRES}/?(?P<mode>{_MODE})", MS_M),
    "mode only": Quantity(rf"{_LEAD}(?P<mode>{_MODE})", MS_M),
    "separation only": Quantity(rf"{_LEAD}{_METRES}", MS_M),
    "value": Quantity(rf"{_SIGMA}|value|valor", MS_M),
    "separation": Quantity(_SPACING, METRES, small=True),
    "mode": Quantity(rf"mode|modo|orientation|orientacion|config(uration|uracion)?|{_DIPOLE}", numeric=False),
    "inphase": Quantity(r"inph(ase)?", {"ppt": 1}, small=True),
    "frequency": Quantity(r"f|freq|frequency|frecuencia", {"hz": 1, "khz": 1000}),
    "height": Quantity(r"(coil|instrument|sensor)height|alturadebobinas?", METRES),
    "bucking": Quantity(r"bucking(coil)?", METRES),
} | PLACES
_VALUES = ("mode first", "mode last", "mode only", "separation only", "value")
_MAPPED = ("easting_m", "latitude")
_PLACED = {"station", "x_m", *_MAPPED}


def read(document: Document) -> Dataset | None:
    tables = find_tables(document, _VOCABULARY, _claims) or find_tables(document, _VOCABULARY, _claims_plain)
    if not tables:
        return None
    dataset, line = Dataset([]), ""
    found: list[FdemReading] = []
    for table in tables:
        line = caption(table, "line") or (
            line if table is not table.neighbours[0] else sheet_name(table, tables)
        )
        parts = _side_by_side(table)
        for number, part in enumerate(parts, 1):
            own = (caption_above(table, part.columns) or f"{line} {number}") if len(parts) > 1 else line
            found += _readings(part, own, len(found))
        dataset.notes += [_mapping(table), *table.notes]
    places: dict[tuple[str, str], Station] = {}
    several_lines = len({reading.station.line for reading in found}) > 1
    if (
        found
        and not several_lines
        and any(table.column("line") or caption(table, "line") for table in tables)
    ):
        dataset.stated_line = found[0].station.line
    readings = []
    for reading in found:
        station = reading.station if several_lines else replace(reading.station, line=document.path.stem)
        readings.append(reading.filed(station=_distinct(station, places)))
    dataset.readings += readings
    dataset.notes += second_pass_notes(readings)
    if any(reading.separation_m is None for reading in found):
        dataset.notes.append("The table gives no separation_m or frequency_hz.")
    elif any(reading.frequency_hz is None for reading in found):
        dataset.notes.append("Only separations of 10, 20 and 40 m imply a frequency_hz.")
    return dataset


def _claims(columns: Sequence[Column]) -> bool:
    names = {column.name for column in columns}
    return bool(
        names & {"mode first", "mode last"}
        or ("separation" in names and names & {"mode only", "value"})
        or ("mode" in names and "separation only" in names)
    )


def _claims_plain(columns: Sequence[Column]) -> bool:
    """A meter of one separation, such as the EM31, leaves it unsaid."""
    return any(column.name in _PLACED for column in columns) and any(map(_is_conductivity, columns))


def _is_conductivity(column: Column) -> bool:
    """With no separation to show that this is a meter's table, a bare V or Reading says too little."""
    if column.name == "mode only":
        return not re.fullmatch(f"{_MODES['H']}|{_MODES['V']}|dh|dv", column.parts["mode"])
    return column.name == "value" and bool(column.unit in MS_M or re.search("cond|eca", fold(column.heading)))


def _side_by_side(table: Table) -> list[Table]:
    """A table for each traverse. One starts where the stations come again, or a heading under new text."""
    groups: list[list[Column]] = [[]]
    for column in table.columns:
        same = [other for other in groups[-1] if other.name == column.name]
        placed = column.name in ("station", "x_m", "line") and any(c.name in _VALUES for c in groups[-1])
        captioned = column.name in _VALUES and any(has_own_caption(table, column, other) for other in same)
        if (same and placed) or captioned:
            groups.append([])
        groups[-1].append(column)
    for group in groups[1:]:
        if not any(column.name in _PLACED for column in group):
            group += [column for column in groups[0] if column.name not in _VALUES]
    return [replace(table, columns=group) for group in groups]


def _distinct(station: Station, places: dict[tuple[str, str], Station]) -> Station:
    """One station for all the rows that name it; but a name used again further on is another station."""
    first = places.setdefault((station.line, station.name), station)
    for here, there in ((station.x_m, first.x_m), (station.y_m, first.y_m)):
        if here not in (None, there) and there is not None:
            return _distinct(replace(station, name=f"{station.name} at {here:g}"), places)
    return first


def _readings(table: Table, line: str, before: int) -> Iterator[FdemReading]:
    names, lines = table.column("station") or _counter(table), table.column("line")
    separations, modes, columns = table.column("separation"), table.column("mode"), table.named(*_VALUES)
    long, distances = bool(separations or modes), _names_are_distances(table)
    for number, row in enumerate(
        table.filled(lines, separations, modes, *_keys(table, names, long)), before + 1
    ):
        station = _station(
            table, row, names, table.text(row, lines) or line, 1 if long else number, distances
        )
        for column in columns:
            if (value := table.number(row, column)) is None:
                continue
            separation_m = float(column.parts.get("metres", 0)) or _separation_m(table, row, separations)
            yield FdemReading(
                station=station,
                sigma_a_ms_m=value,
                separation_m=separation_m,
                frequency_hz=table.number(row, table.column("frequency"))
                or EM34_FREQUENCY_HZ.get(separation_m or 0.0),
                mode=_mode(table, column)
                or (_named_mode(table, table.text(row, modes), modes, row) if modes else None),
                inphase_ppt=table.number(row, table.column("inphase")) if len(columns) == 1 else None,
                height_m=table.number(row, table.column("height")),
                bucking_m=_bucking_m(table, row, separation_m),
            )


def _bucking_m(table: Table, row: Row, separation_m: float | None) -> float | None:
    """As fieldkit's own csv gives it for a GEM-2."""
    bucking_m = table.number(row, table.column("bucking")) or None
    if bucking_m and not 0 < bucking_m < (separation_m or 0):
        raise table.error("a bucking coil lies between the transmitter and the receiver", "Correct it.", row)
    return bucking_m


def _counter(table: Table) -> Column | None:
    """A running number names the stations only if it counts them, and not their readings."""
    return None if table.named("separation", "mode") else table.column("count")


def _keys(table: Table, names: Column | None, long: bool) -> list[Column | None]:
    """What a book with several rows to a station writes on the first of them only."""
    return [names or table.column("x_m")] if long else []


def _station(
    table: Table, row: Row, names: Column | None, line: str, number: int, distances: bool
) -> Station:
    place, name = place_of(table, row), table.text(row, names)
    if place.get("latitude") == place.get("longitude") == 0:  # a logger's way to say that it had no fix
        del place["latitude"], place["longitude"]
    if names and names.name == "station" and not table.named("x_m") and is_number(name):
        place |= {"x_m": table.number(row, names)} if distances else {}
        name = f"{table.value(row.cell(names.index), row, names.heading):.12g}"
    located = [
        key for key in ("x_m", "y_m", "easting_m", "northing_m", "latitude", "longitude") if key in place
    ]
    return Station(
        name or ", ".join(f"{place[key]:.12g}" for key in located[:2]) or str(number), line, **place
    )


def _names_are_distances(table: Table) -> bool:
    """Stations 0, 20, 40 are. Beside coordinates, stations 1, 2, 3 are not."""
    if not (names := table.named("station")) or table.named("x_m"):
        return False
    rows = [row for row in table.rows[:20] if is_number(row.cell(names[0].index))]
    numbers = sorted({table.number(row, names[0]) or 0.0 for row in rows})
    counted = not names[0].unit and any(after - before == 1 for before, after in pairwise(numbers))
    return not (counted and table.named(*_MAPPED))


def _separation_m(table: Table, row: Row, column: Column | None) -> float | None:
    separation_m = table.number(row, column)
    if column and (separation_m is None or separation_m <= 0):
        raise table.error("this reading has no coil separation above 0", "Fill it in.", row)
    return separation_m


def _mode(table: Table, column: Column) -> str | None:
    return _named_mode(table, column.parts["mode"], column) if "mode" in column.parts else None


def _named_mode(table: Table, text: str, column: Column, row: Row | None = None) -> str:
    mode = next((mode for mode, pattern in _MODES.items() if re.fullmatch(pattern, fold(text))), None)
    if mode is None:
        raise table.error(f"{text!r} is not a coil mode", "Write HD or VCP, VD or HCP.", row)
    if mode not in ("H", "V"):
        return mode
    meaning = (
        "dipoles" if re.fullmatch(_DIPOLE, fold(column.heading)) else table.document.profile.files.hv_means
    )
    if meaning is None:
        cause = (
            f"{text if row else column.heading!r} may name the dipoles or the coils, which are opposite modes"
        )
        raise table.error(cause, "Say which: --set hv_means=dipoles|coils (Geonics names the dipoles).", row)
    return _BARE[meaning][mode]


def _mapping(table: Table) -> str:
    def meaning(column: Column) -> str:
        if column.name == "station" and _names_are_distances(table):
            return "station (and x_m, where it is a number)"
        if column.name not in _VALUES:
            return column.name
        metres = column.parts.get("metres")
        return " ".join(filter(None, (_mode(table, column), metres and f"{metres} m"))) or "conductivity"

    pairs = (f"{column.heading} = {meaning(column)}" for column in table.columns if column.name)
    return f"Columns: {'; '.join(pairs)}."
