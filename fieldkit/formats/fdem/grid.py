"""The X and Y of a towed meter's table, which may be on a map's grid, in degrees, or local."""

from collections.abc import Sequence
from dataclasses import replace

from fieldkit.data.station import Station

_MAPPED_FROM_M = 10_000  # no local grid of a walked meter is this far from its origin, both ways
_WIDEST_DEG = 0.1  # about 10 km; as metres, it would be no survey at all


def on_their_grid(stations: Sequence[Station], notes: list[str]) -> list[Station]:
    """With x and y moved to the fields that they belong in. On a map, 0, 0 is no fix."""
    known = [(s.x_m, s.y_m) for s in stations if s.x_m is not None and s.y_m is not None and (s.x_m or s.y_m)]
    if not known:
        still = len(stations) > 1 and all(s.x_m == s.y_m == 0 for s in stations)
        notes += ["X and Y are 0 throughout: give positions with --stations."] * still
        return [replace(s, x_m=None, y_m=None) if still else s for s in stations]
    east, north = zip(*known, strict=True)
    span = max(max(east) - min(east), max(north) - min(north))
    if 2 * sum(min(abs(x), abs(y)) >= _MAPPED_FROM_M for x, y in known) > len(known):
        notes.append("X and Y are taken as eastings and northings. Name their grid with --set epsg=.")
        return [replace(s, x_m=None, y_m=None, easting_m=x, northing_m=y) for s, x, y in map(_fix, stations)]
    if 0 < span < _WIDEST_DEG and all(abs(x) <= 180 and 0 < abs(y) <= 90 for x, y in known):
        notes.append("X and Y are taken as longitude and latitude.")
        return [replace(s, x_m=None, y_m=None, longitude=x, latitude=y) for s, x, y in map(_fix, stations)]
    return list(stations)


def _fix(station: Station) -> tuple[Station, float | None, float | None]:
    return (station, station.x_m, station.y_m) if station.x_m and station.y_m else (station, None, None)
