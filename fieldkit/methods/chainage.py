"""Where sites lie along their line: by chainage or coordinates, never by the names of their files."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fieldkit.data.arrays import Floats, Integers, Mask
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.data.station import Station, map_position_m

# These rules are our own, and their limits empirical.
_SAME_PLACE = 0.2  # of the usual step between sites: nearer ones are repeats
_SAME_PLACE_M = 15.0  # at most, however wide the steps
_USUAL_QUANTILE = 0.75  # of steps or distances: above those of repeats, and below those of strays
_NO_EXTENT_M = 0.5  # sites so close together are on one spot
_MOST_REPEATS = 4  # so many sites on one spot may be real, even if they are most of the line
_CROOKED = 0.15  # of the line's length: a site farther to the side earns a note
_SLANT = 0.2  # y over x: under it, x is within 2 % of the distance along the line
_STRAY = 20  # times as far from the line's middle as most sites
_FEWEST_TO_FIND_STRAYS = 5  # among fewer sites, a stray would set the usual distance itself


@dataclass(frozen=True, eq=False)
class Chainage:
    index: Integers  # of the stations that have a place, in order along the line
    x_m: Floats  # of each of those
    azimuth_deg: float | None  # of increasing x, clockwise from north
    notes: list[str]

    def places(self) -> list[Integers]:
        """Runs of `index` and `x_m` that are repeats at one place."""
        steps = np.diff(self.x_m)
        moves = steps[steps > 0]
        near_m = (
            min(_SAME_PLACE * float(np.quantile(moves, _USUAL_QUANTILE)), _SAME_PLACE_M) if moves.size else 0
        )
        starts = [0]
        for at, x_m in enumerate(self.x_m):  # from the run's first site, or close infill would chain into one
            if x_m - self.x_m[starts[-1]] > near_m:
                starts.append(at)
        return np.split(np.arange(len(self.x_m)), starts[1:])


def along_line(stations: Sequence[Station], profile: Profile) -> Chainage:
    """Order stations by their own x, or else by their coordinates projected on the line through them.

    >>> far, near = Station("a", easting_m=30, northing_m=40), Station("b", easting_m=0, northing_m=0)
    >>> found = along_line([far, near], Profile())
    >>> found.index.tolist(), found.x_m.round().tolist(), round(found.azimuth_deg)
    ([1, 0], [0.0, 50.0], 37)
    """
    mapped = _without_strays(map_position_m([_on_the_map(station) for station in stations]))
    notes: list[str] = []
    x_m = _chainage_m(stations, mapped, profile, notes)
    if lost := [station.name for station, x in zip(stations, x_m, strict=True) if math.isnan(x)]:
        notes.append(f"Left out, with no position on this line: {', '.join(lost)}. Give --stations TABLE.")
    index = np.argsort(x_m, kind="stable")[: len(stations) - len(lost)]
    azimuth_deg = profile.imaging.line_azimuth_deg
    return Chainage(
        index, x_m[index], _azimuth_deg(x_m, mapped) if azimuth_deg is None else azimuth_deg, notes
    )


def _chainage_m(stations: Sequence[Station], mapped: Floats, profile: Profile, notes: list[str]) -> Floats:
    """From local x and y or from the map, whichever places more stations; failing both, from their names."""
    local = np.array([(s.x_m, s.y_m or 0.0) for s in stations], float)
    if _are_real_positions(local) and (
        _known(local).sum() >= _known(mapped).sum() or not _are_real_positions(mapped)
    ):
        return local[:, 0] if _runs_along_x(local[_known(local)]) else _project(local, notes)
    if _are_real_positions(mapped):
        return _project(mapped, notes)
    if len(stations) == 1:
        return np.asarray(np.nan_to_num(local[:, 0]))
    return _by_name(stations, profile.files.spacing_m, notes)


def _on_the_map(station: Station) -> Station:
    """Programs write latitude and longitude 0 when they have none."""
    if station.latitude == station.longitude == 0:
        station = replace(station, latitude=None, longitude=None)
    return replace(station, x_m=None)


def _known(points: Floats) -> Mask:
    return np.asarray(np.isfinite(points).all(axis=1))


def _without_strays(points: Floats) -> Floats:
    """One mistyped coordinate would turn the whole line."""
    if _known(points).sum() < _FEWEST_TO_FIND_STRAYS:
        return points
    away_m = np.hypot(*(points - np.nanmedian(points, axis=0)).T)
    usual_m = np.nanquantile(away_m, _USUAL_QUANTILE)
    return np.where((away_m > _STRAY * usual_m)[:, None], np.nan, points) if usual_m else points


def _are_real_positions(points: Floats) -> bool:
    """Whether these are real positions. Placeholders put all sites, or most of many, on one spot."""
    points = points[_known(points)]
    if len(points) < 2:
        return False
    together = int((np.hypot(*(points - np.median(points, axis=0)).T) < _NO_EXTENT_M).sum())
    return together < len(points) and together <= max(_MOST_REPEATS, len(points) / 2)


def _runs_along_x(points: Floats) -> bool:
    """Whether x is the chainage, and not one axis of a grid that the line crosses at an angle."""
    x_m, y_m = (points - points.mean(axis=0)).T
    return bool(np.ptp(x_m) >= np.ptp(y_m) and abs(x_m @ y_m) <= _SLANT * (x_m @ x_m))


def _project(points: Floats, notes: list[str]) -> Floats:
    """Distance along the best straight line, from its west end, or its south end if it runs more that way."""
    centred = points - points[_known(points)].mean(axis=0)
    along, across = np.linalg.svd(centred[_known(points)], full_matrices=False)[2]
    x_m: Floats = centred @ along * np.sign(along[np.abs(along).argmax()])
    x_m -= np.nanmin(x_m)
    if (off_m := np.nanmax(np.abs(centred @ across))) > _CROOKED * np.nanmax(x_m):
        notes.append(f"Sites lie up to {off_m:.0f} m off a straight line. Check that they are one line.")
    return x_m


def _by_name(stations: Sequence[Station], spacing_m: float | None, notes: list[str]) -> Floats:
    if spacing_m is None:
        raise FieldkitError(
            f"the {len(stations)} sites have no positions, or placeholders that put them on one spot",
            "Give their positions with --stations TABLE, or space them by name with --set spacing_m=METRES.",
        )
    notes.append(f"The sites have no positions: they are set {spacing_m:g} m apart in order of name.")
    by_name = sorted(range(len(stations)), key=lambda at: _natural(stations[at].name))
    return np.asarray(np.argsort(by_name) * spacing_m, float)


def _natural(name: str) -> list[str | int]:
    """Site 9 comes before site 10."""
    return [int(part) if at % 2 else part for at, part in enumerate(re.split(r"(\d+)", name.casefold()))]


def _azimuth_deg(x_m: Floats, mapped: Floats) -> float | None:
    """The direction in which easting and northing grow with x, by least squares."""
    known = np.isfinite(x_m) & _known(mapped)
    if not _are_real_positions(mapped[known]):
        return None
    east, north = (x_m[known] - x_m[known].mean()) @ (mapped[known] - mapped[known].mean(axis=0))
    return math.degrees(math.atan2(east, north)) % 360
