"""A table of stations and their positions."""

from collections.abc import Sequence
from pathlib import Path

from fieldkit.data.profile import Profile
from fieldkit.data.station import PLACE_FIELDS, Station
from fieldkit.formats.document import load
from fieldkit.formats.headings import Column
from fieldkit.formats.places import PLACES, place_of
from fieldkit.formats.table import find_tables


def read_stations(path: Path, profile: Profile) -> list[Station]:
    """The stations in the table's order. `line` is empty where it names none."""
    document = load(path, profile)
    stations: dict[tuple[str, str], Station] = {}
    for table in find_tables(document, PLACES, _claims):
        names, lines = table.column("station", "count"), table.column("line")
        for row in table.filled(lines):
            station = Station(table.text(row, names), table.text(row, lines), **place_of(table, row))
            if not station.name:
                raise table.error("this position has no station name", "Name it, or delete the row.", row)
            if stations.setdefault((station.line, station.name), station) != station:
                raise table.error(f"station {station.name} has two positions", "Keep one of them.", row)
    if not stations:
        remedy = (
            "Head one column station, and others x, y, elevation, latitude, longitude, easting or northing."
        )
        raise document.error("no table of stations is in it", remedy)
    return list(stations.values())


def _claims(columns: Sequence[Column]) -> bool:
    names = {column.name for column in columns}
    return bool(names & {"station", "count"} and names.intersection(PLACE_FIELDS))
