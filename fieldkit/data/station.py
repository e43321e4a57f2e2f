"""Where readings are taken, and distances between such places."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, count
from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Floats

_EQUATOR_RADIUS_M = 6_378_137.0
_ECCENTRICITY_SQUARED = 6.694_379_990_14e-3  # WGS 84

SAME_PLACE_M = 30.0  # a handheld GPS wanders less

BASE = "base"  # names the base station, and its line
PLACE_FIELDS = ("x_m", "y_m", "elevation_m", "latitude", "longitude", "easting_m", "northing_m")


class FoundPlace(NamedTuple):
    """Where a station lies on a line that was found from the positions, or that the user drew."""

    line: str | None  # None: it lies on no line
    along_m: float = math.nan
    across_m: float = math.nan


@dataclass(frozen=True, slots=True)
class Station:
    """A named place on a line. `x_m` runs along the line and `y_m` across it."""

    name: str
    line: str = ""
    x_m: float | None = None
    y_m: float | None = None
    elevation_m: float | None = None
    latitude: float | None = None
    longitude: float | None = None
    easting_m: float | None = None
    northing_m: float | None = None
    id: int = 0  # its row in a survey
    found: FoundPlace | None = field(default=None, compare=False)  # a view: never stored, and no identity

    @property
    def on_line(self) -> str | None:
        """The line along which it has its neighbours. None for a stray."""
        return self.found.line if self.found else self.line


def offset_m(origin: tuple[float, float], point: tuple[float, float]) -> tuple[float, float]:
    """Metres east and north from one (latitude, longitude) to another nearby.

    >>> [round(metres) for metres in offset_m((45, 179.9995), (45.001, -179.9995))]
    [79, 111]
    """
    latitude = math.radians((origin[0] + point[0]) / 2)
    flattening = 1 - _ECCENTRICITY_SQUARED * math.sin(latitude) ** 2
    normal_m = _EQUATOR_RADIUS_M / math.sqrt(flattening)
    east = math.radians((point[1] - origin[1] + 180) % 360 - 180) * normal_m * math.cos(latitude)
    north = math.radians(point[0] - origin[0]) * normal_m * (1 - _ECCENTRICITY_SQUARED) / flattening
    return east, north


class Odometer:
    """Distance along a walked track."""

    def __init__(self) -> None:
        self._last: tuple[float, float] | None = None
        self._distance_m = 0.0

    def advance(self, latitude: float, longitude: float) -> float:
        if self._last:
            self._distance_m += math.hypot(*offset_m(self._last, (latitude, longitude)))
        self._last = (latitude, longitude)
        return round(self._distance_m, 3)


def map_position_m(stations: Sequence[Station]) -> Floats:
    """East and north of each station, in the coordinates that most of them have. NaN where unknown."""
    geographic = np.array([(s.latitude, s.longitude) for s in stations], float).reshape(-1, 2)
    known = np.flatnonzero(np.isfinite(geographic).all(axis=1))
    if known.size:
        origin = tuple(geographic[known[0]])
        geographic[known] = [offset_m(origin, tuple(point)) for point in geographic[known]]
    grid = np.array([(s.easting_m, s.northing_m) for s in stations], float).reshape(-1, 2)
    local = np.array([(s.x_m, s.y_m or 0.0) for s in stations], float).reshape(-1, 2)

    def known_in(points: Floats) -> int:
        return int(np.isfinite(points).all(axis=1).sum())

    mapped = max(geographic, grid, key=known_in)
    return mapped if 2 * known_in(mapped) > known_in(local) else local


def found_places_m(stations: Sequence[Station]) -> Floats | None:
    """Along and across, if all the stations are on one found line."""
    places = [station.found for station in stations if station.found and station.found.line is not None]
    if len(places) < len(stations) or len({place.line for place in places}) != 1:
        return None
    return np.array([(place.along_m, place.across_m) for place in places])


def chainage_m(stations: Sequence[Station]) -> Floats:
    """Distance of each station along its line: its own x, or else the path from one to the next.

    >>> chainage_m([Station("a", x_m=0, y_m=0), Station("b", x_m=0, y_m=4), Station("c", x_m=3, y_m=0)])
    array([0., 4., 9.])
    """
    if (found_m := found_places_m(stations)) is not None:
        return found_m[:, 0]
    x_m = np.array([station.x_m for station in stations], float)
    if np.isfinite(x_m).any() and len({s.y_m or 0.0 for s in stations if s.x_m is not None}) == 1:
        return x_m
    points = map_position_m(stations)
    known = np.isfinite(points).all(axis=1)
    if known.any():
        x_m[known] = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(points[known], axis=0).T))])
    return x_m


def distinct(
    station: Station,
    find: Callable[[str, str], Station | None],
    is_another: Callable[[Station], bool] = lambda _: False,
) -> Station:
    """The station, renamed if its name belongs to another place. Crews call many a sounding Station1."""

    def is_free(name: str) -> bool:
        other = find(station.line, name)
        return other is None or not (elsewhere(station, other) or is_another(other))

    names = chain([station.name], (f"{station.name} ({number})" for number in count(2)))
    return replace(station, name=next(filter(is_free, names)))


def elsewhere(station: Station, other: Station | None) -> bool:
    return other is not None and apart_m(station, other) > SAME_PLACE_M


def apart_m(station: Station, other: Station) -> float:
    """On the map. NaN where that cannot be told."""
    return math.dist(*map_position_m([replace(each, x_m=None) for each in (station, other)]))


def same_place(station: Station, other: Station) -> bool:
    """By the map where both are on it, else by name or chainage."""
    if math.isfinite(distance_m := apart_m(station, other)):
        return distance_m <= (SAME_PLACE_M if station.name == other.name else SAME_PLACE_M / 6)
    return station.name == other.name or (station.x_m is not None and station.x_m == other.x_m)


def placed(station: Station, row: Station) -> Station:
    """The station, with what a row of a station table gives."""
    return replace(
        station, **{key: value for key in PLACE_FIELDS if (value := getattr(row, key)) is not None}
    )


def plain_name(name: str) -> str:
    """Z2HX.002 and z2hx002 are one name, but 1.5 and 15 are two."""
    return re.sub(r"[\W_]", "", name).casefold() if re.search(r"[^\W\d]", name) else name
