"""The columns and captions of a table that say where a reading was taken."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from fieldkit.data.errors import FieldkitError
from fieldkit.data.station import PLACE_FIELDS, Odometer, Station
from fieldkit.formats.tables.cells import Cell, Row, as_text, is_empty
from fieldkit.formats.tables.headings import ELEVATION, METRES, Column, Quantity, fold, recognise
from fieldkit.formats.tables.table import Table

_GRID = r"(gps)?(coord(inate|enada)?s?)?"
_NUMBER = r"(no|num|number|numero|id|name|nombre)?"
PLACES = {
    "station": Quantity(
        rf"{_NUMBER}(de)?(station|stn|sta|st|estacion|est|point|punto|pto|site|sitio|sounding|sondeo|sondage|sev|ves)"
        rf"{_NUMBER}|name|nombre|nom",
        METRES,
        numeric=False,
    ),
    "count": Quantity(r"no|num|nr|nro|number|numero|id|s/n|s/no|sno|item", numeric=False),
    "line": Quantity(
        rf"(line|linea|ligne|profile?|perfil|traverse|transect|transecto){_NUMBER}", numeric=False
    ),
    "x_m": Quantity(
        r"x|dist|distance|distancia|chainage(design)?|position|posicion|pos|progresiva|abscisa", METRES
    ),
    "y_m": Quantity(r"y", METRES),
    "elevation_m": Quantity(r"z|elev|elevation|elevacion|alt|altitude|altitud|cota", ELEVATION),
    "latitude": Quantity(r"(gps)?(lat|latitude|latitud)(deg|dd)?", small=True),
    "longitude": Quantity(r"(gps)?(lon|long|lng|longitude|longitud)(deg|dd)?", small=True),
    "easting_m": Quantity(rf"{_GRID}((utm)?(easting|east|este)(utm)?|utm[ex]|[ex]utm)", METRES),
    "northing_m": Quantity(rf"{_GRID}((utm)?(northing|north|norte)(utm)?|utm[ny]|[ny]utm)", METRES),
    "remark": Quantity(
        r"notes?|notas?|remarks?|comments?|comentarios?|obs|observacion(es)?|observations?|remarques?|date|fecha|hora",
        numeric=False,
    ),
}
_HEMISPHERES = {"latitude": ("N", "S", 90), "longitude": ("E", "WO", 180)}
_LETTER = re.compile(r"([NSEWO]?)\s*(.*?)\s*([NSEWO]?)", re.DOTALL)
_PACKED = re.compile(r"(\d{2,3})([0-5]\d[.,]\d+)")  # ddmm.mmm, as GPS receivers write it
_SEXAGESIMAL = re.compile(
    r"-?(\d+)[°º: ]\s*([0-5]?\d(?:[.,]\d+)?)(?:['′’: ]\s*([0-5]?\d(?:[.,]\d+)?)?)?[\"″”']*"
)
_DEFAULT_SHEET = re.compile(r"(sheet|hoja|feuil|tabelle|planilha) ?\d*", re.IGNORECASE)


def place_of(table: Table, row: Row) -> dict[str, Any]:
    """The coordinates that a row gives, as fields of a Station."""
    columns = filter(None, map(table.column, {c.name for c in table.columns}.intersection(PLACE_FIELDS)))
    return {c.name: value for c in columns if (value := _coordinate(table, row, c)) is not None}


def _coordinate(table: Table, row: Row, column: Column) -> float | None:
    cell = row.cell(column.index)
    if column.name not in _HEMISPHERES or is_empty(cell):
        return table.number(row, column)
    positive, negative, limit = _HEMISPHERES[column.name]
    match = _LETTER.fullmatch(as_text(cell).upper())
    assert match
    letter, body = match[1] + match[3], match[2]
    if parts := (letter and _PACKED.fullmatch(body)) or _SEXAGESIMAL.fullmatch(body):
        degrees = sum(float(part.replace(",", ".")) / 60**n for n, part in enumerate(parts.groups("0")))
    else:
        degrees = table.value(body.rstrip("°º") if isinstance(cell, str) else cell, row, column.heading)
    if abs(degrees) > limit or letter not in ("", positive, *negative):
        remedy = "Give degrees, or head map coordinates easting and northing."
        raise table.error(f"{as_text(cell)!r} is not a {column.name}", remedy, row)
    letter = letter or column.unit.upper()  # as in "Longitude (W)"
    return -abs(degrees) if body.startswith("-") or letter in tuple(negative) else degrees


def site_block(table: Table) -> Iterator[tuple[Column, Row]]:
    """Pairs such as `Elevation (m) | 71` above a table, each as a column and a row of one cell."""
    for row in table.title:
        cells: list[Cell] = []
        for cell in row.cells:
            cells += [part.strip() for part in cell.split(":", 1)] if isinstance(cell, str) else [cell]
        cells = [cell for cell in cells if cell != ""]
        for key, value in pairwise(cells):
            if (column := recognise(0, as_text(key), PLACES)).name:
                yield column, Row(row.number, (value,))


def site_place(table: Table, notes: list[str]) -> dict[str, Any]:
    """The coordinates in a site block. It is free text, so one that is unclear costs only a note."""
    place = {}
    for column, row in site_block(table):
        try:
            if column.name in PLACE_FIELDS and (value := _coordinate(table, row, column)) is not None:
                place[column.name] = value
        except FieldkitError as error:
            notes.append(f"Line {row.number} gives no position: {error.cause}.")
    return place


def caption(table: Table, kind: str) -> str:
    """The name of the "station" or "line" that the text above a table gives, if any."""
    for row in reversed(table.title):
        match = re.fullmatch(r"\W*([^\W\d]+)[ .-]*\w{0,2}?[ .-]*\d\w{0,3}", row.text.rstrip(":"))
        if match and recognise(0, match[1], PLACES).name == kind:
            return row.text.strip("#: ")
    return next((row.text for column, row in site_block(table) if column.name == kind), "")


def caption_above(table: Table, group: Sequence[Column]) -> str:
    """The text that stands over one of several sets of columns, side by side."""
    own = [column.index for column in group if column.index >= group[0].index]
    return next((as_text(row.cell(at)) for row in table.title[-1:] for at in own if row.cell(at) != ""), "")


def has_own_caption(table: Table, column: Column, earlier: Column) -> bool:
    """Whether a heading that comes again stands under other text than before."""
    again = fold(column.heading) == fold(earlier.heading)
    return again and caption_above(table, [column]) not in ("", caption_above(table, [earlier]))


def sheet_name(table: Table, tables: list[Table]) -> str:
    """What to call a table's sheet: the file's stem, unless the sheet's own name says more."""
    name, alone = table.sheet.name, tables[0].sheet is tables[-1].sheet
    return table.document.path.stem if not name or (alone and _DEFAULT_SHEET.fullmatch(name)) else name


class RowStations:
    """Makes a station of each row of an instrument's table, numbered from 1."""

    def __init__(self, line: str) -> None:
        self._line, self._count, self._odometer = line, 0, Odometer()

    def station(self, table: Table, row: Row) -> Station:
        self._count += 1
        station = Station(str(self._count), self._line, **place_of(table, row))
        if station.latitude == station.longitude == 0:  # a logger's way to say that it had no fix
            return replace(station, latitude=None, longitude=None)
        if station.x_m is None and station.latitude is not None and station.longitude is not None:
            return replace(station, x_m=self._odometer.advance(station.latitude, station.longitude))
        return station
