"""A table of stations and their positions."""

import re
from collections.abc import Sequence
from pathlib import Path

from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.data.station import PLACE_FIELDS, Station
from fieldkit.formats.document import Document, load
from fieldkit.formats.positions import zonge_stn
from fieldkit.formats.positions.columns import PLACES, place_of
from fieldkit.formats.tables.headings import Column, Quantity
from fieldkit.formats.tables.scan import find_tables

_VOCABULARY = PLACES | {"file": Quantity(r"(raw)?(edi|[xz])?file(name)?", numeric=False)}


def read_stations(path: Path, profile: Profile) -> list[Station]:
    """The stations in the table's order. `line` is empty where it names none.

    Sites are often named after their files, so a row gives a station for each file that it names.
    """
    document = load(path, profile)
    if path.suffix.lower() == ".stn" and (numbered := zonge_stn.stations(document)):
        return numbered
    stations: dict[tuple[str, str], Station] = {}
    for table in find_tables(document, _VOCABULARY, _claims):
        names, lines = table.column("station", "count"), table.column("line")
        for row in table.filled(lines):
            files = [re.sub(r"(?i)\.(edi|avg)$", "", table.text(row, each)) for each in table.named("file")]
            if not (known_as := [name for name in (*files, table.text(row, names)) if name]):
                raise table.error("this position has no station name", "Name it, or delete the row.", row)
            for name in known_as:
                station = Station(name, table.text(row, lines), **place_of(table, row))
                if stations.setdefault((station.line, name), station) != station:
                    raise table.error(f"station {name} has two positions", "Keep one of them.", row)
    if not stations:
        remedy = (
            "Head one column station, and others x, y, elevation, latitude, longitude, easting or northing."
        )
        raise document.error("no table of stations is in it", remedy)
    return list(stations.values())


def lists_stations(document: Document) -> bool:
    try:
        return bool(find_tables(document, _VOCABULARY, _claims))
    except FieldkitError:
        return False


def _claims(columns: Sequence[Column]) -> bool:
    names = {column.name for column in columns}
    return bool(names & {"station", "count", "file"} and names.intersection(PLACE_FIELDS))
