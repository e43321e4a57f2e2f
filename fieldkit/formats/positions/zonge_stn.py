"""Zonge .stn: a heading, then station, easting, northing and elevation."""

import re

import numpy as np

from fieldkit.data.station import Station
from fieldkit.formats.document import Document
from fieldkit.formats.tables.cells import is_empty, is_number

_FIELDS = ("easting_m", "northing_m", "elevation_m")


def stations(document: Document) -> list[Station]:
    """In the file's order, each with its number as `x_m`."""
    found: dict[float, Station] = {}
    for line in document.lines:
        text = line.text.replace('"', "").strip()
        cells = [cell.strip() for cell in re.split(";" if ";" in text else r"\s*,\s*|\s+", text)]
        if not any(cells) or text.startswith(("\\", "/", "!", "$", "#")):
            continue
        if not found and not all(map(is_number, cells[:2])):
            continue  # the heading, or junk before it
        if len(cells) < 3:
            raise line.error("this row lacks one of station, easting and northing")
        number = line.value(cells[0], "station")
        east, north, up = (None if is_empty(cell) else line.value(cell) for cell in [*cells, ""][1:4])
        station = Station(f"{number:.12g}", x_m=number, easting_m=east, northing_m=north, elevation_m=up)
        if found.setdefault(number, station) != station:
            raise line.error(f"station {station.name} has two positions", "Keep one of them.")
    return list(found.values())


def interpolated(known: list[Station], number: float) -> dict[str, float]:
    """Coordinates by station number: rows may be electrodes, and sites lie between them.

    Beyond an end, the line runs on straight for one step.

    >>> known = [Station("0", x_m=0, elevation_m=10), Station("50", x_m=50, elevation_m=20)]
    >>> interpolated(known, 25), interpolated(known, 75), interpolated(known, 125)
    ({'elevation_m': 15.0}, {'elevation_m': 25.0}, {})
    """
    place = {}
    for name in _FIELDS:
        pairs = np.array(sorted((s.x_m, value) for s in known if (value := getattr(s, name)) is not None))
        if len(pairs) > 1:
            pairs = np.vstack([2 * pairs[0] - pairs[1], pairs, 2 * pairs[-1] - pairs[-2]])
        if len(pairs) and pairs[0, 0] <= number <= pairs[-1, 0]:
            place[name] = round(float(np.interp(number, pairs[:, 0], pairs[:, 1])), 3)
    return place
