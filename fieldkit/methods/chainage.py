"""Where sites lie along their line: by chainage or coordinates, never by the names of their files."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from fieldkit.data.arrays import Floats, Integers, Mask
from fieldkit.data.errors import FieldkitError
from fieldkit.data.mt.reading import MtReading
from fieldkit.data.profile import Profile
from fieldkit.data.reading import Sounding
from fieldkit.data.station import SAME_PLACE_M, Station, chainage_m, found_places_m, map_position_m
from fieldkit.data.tem.reading import TemReading
from fieldkit.methods.lines.single_file import CROOKED

# These rules are our own, and their limits empirical.
_SAME_PLACE = 0.2  # of the usual step between sites: nearer ones are repeats
_SAME_PLACE_M = 15.0  # at most, however wide the steps
_USUAL_QUANTILE = 0.75  # of steps or distances: above those of repeats, and below those of strays
_NO_EXTENT_M = 0.5  # sites so close together are on one spot
_MOST_REPEATS = 4  # so many sites on one spot may be real, even if they are most of the line
_SLANT = 0.2  # y over x: under it, x is within 2 % of the distance along the line
_NARROW, _TO_AND_FRO = 0.2, 1.1  # of a line's length: its width, and a way along it that turns back
_STRAY = 20  # times as far from the line's middle as most sites
_FEWEST_TO_FIND_STRAYS = 5  # among fewer sites, a stray would set the usual distance itself


@dataclass(frozen=True, eq=False)
class Chainage:
    index: Integers  # of the stations that have a place, in order along the line
    x_m: Floats  # of each of those
    azimuth_deg: float | None  # of increasing x, clockwise from north
    notes: list[str]
    across_m: Floats  # how far each lies to the side of the line
    layout_m: Floats  # the size of each one's dipole or loop

    def places(self) -> list[Integers]:
        """Runs of `index` and `x_m` that are repeats at one place: near along the line, and on the ground."""
        near_m, starts = self._near_m(), [0]
        for at, x_m in enumerate(self.x_m):  # from the run's first site, or close infill would chain into one
            if x_m - self.x_m[starts[-1]] > near_m or self._are_apart(starts[-1], at):
                starts.append(at)
        return np.split(np.arange(len(self.x_m)), starts[1:])

    def single_file(self, stations: Sequence[Station]) -> "Chainage":
        """A section has room for one place at each x. Of sites abreast, the nearest to the line stays."""
        near_m, kept = self._near_m(), np.ones(len(self.x_m), bool)
        starts, ends = (
            np.searchsorted(self.x_m, self.x_m + by_m) for by_m in (-near_m - 1e-9, near_m + 1e-9)
        )
        for at in np.argsort(np.abs(self.across_m), kind="stable").tolist():
            for other in range(starts[at], ends[at]) if kept[at] else ():
                is_aside = abs(self.across_m[other] - self.across_m[at]) > abs(self.x_m[other] - self.x_m[at])
                kept[other] &= not (is_aside and self._are_apart(at, other))
        if kept.all():
            return self
        names = ", ".join(stations[at].name for at in self.index[~kept])
        notes = [*self.notes, f"Left out, as they lie abreast of sites nearer to the line: {names}."]
        across_m, layout_m = self.across_m[kept], self.layout_m[kept]
        return Chainage(self.index[kept], self.x_m[kept], self.azimuth_deg, notes, across_m, layout_m)

    def _near_m(self) -> float:
        steps = np.diff(self.x_m)
        moves = steps[steps > 0]
        return (
            min(_SAME_PLACE * float(np.quantile(moves, _USUAL_QUANTILE)), _SAME_PLACE_M) if moves.size else 0
        )

    def _are_apart(self, one: int, other: int) -> bool:
        apart_m = math.hypot(self.x_m[other] - self.x_m[one], self.across_m[other] - self.across_m[one])
        return bool(apart_m > max(self.layout_m[one], self.layout_m[other]))


def soundings_along_line(soundings: Sequence[Sounding], profile: Profile) -> Chainage:
    """As `along_line`, with one place at each x, and repeats judged by the size of their layouts."""
    stations = [each.station for each in soundings]
    order = along_line(stations, profile)
    layout_m = np.array([_layout_m(soundings[at]) or SAME_PLACE_M for at in order.index])
    return replace(order, layout_m=layout_m).single_file(stations)


def _layout_m(sounding: Sounding) -> float:
    """The longest dipole, or side of a loop. 0 where the readings do not say."""
    dipoles_m = [each.dipole_m or 0.0 for each in sounding.readings if isinstance(each, MtReading)]
    sides_m = [
        side for each in sounding.readings if isinstance(each, TemReading) for side in each.loop_m or ()
    ]
    return max([*dipoles_m, *sides_m], default=0.0)


def plan_m(stations: Sequence[Station]) -> tuple[Floats, bool]:
    """Where the stations lie, or NaN; and whether that is east and north, and not a local x and y."""
    mapped = map_position_m([_on_the_map(station) for station in stations])
    local = np.array([(s.x_m, s.y_m or 0.0) for s in stations], float)
    if _are_real_positions(mapped) and (
        2 * _known(mapped).sum() > _known(local).sum() or not _are_real_positions(local)
    ):
        return mapped, True
    return (local if _are_real_positions(local) else np.full_like(local, np.nan)), False


def along_line(stations: Sequence[Station], profile: Profile) -> Chainage:
    """Order stations by their own x, or else by their coordinates projected on the line through them.

    >>> far, near = Station("a", easting_m=30, northing_m=40), Station("b", easting_m=0, northing_m=0)
    >>> found = along_line([far, near], Profile())
    >>> found.index.tolist(), found.x_m.round().tolist(), round(found.azimuth_deg)
    ([1, 0], [0.0, 50.0], 37)
    """
    mapped = _without_strays(map_position_m([_on_the_map(station) for station in stations]))
    notes: list[str] = []
    found_m = found_places_m(stations)
    x_m = _chainage_m(stations, mapped, profile, notes) if found_m is None else found_m[:, 0]
    if lost := [station.name for station, x in zip(stations, x_m, strict=True) if math.isnan(x)]:
        notes.append(f"Left out, with no position on this line: {', '.join(lost)}. Give --stations TABLE.")
    index = np.argsort(x_m, kind="stable")[: len(stations) - len(lost)]
    azimuth_deg = profile.imaging.line_azimuth_deg
    azimuth_deg = _azimuth_deg(x_m, mapped) if azimuth_deg is None else azimuth_deg
    across_m = _across_m(plan_m(stations)[0][index], x_m[index]) if found_m is None else found_m[index, 1]
    return Chainage(index, x_m[index], azimuth_deg, notes, across_m, np.full(len(index), SAME_PLACE_M))


def places_m(stations: Sequence[Station]) -> Floats:
    """Where to draw each: along the way that was walked, unless that goes to and fro on one straight line.

    >>> places_m([Station("", easting_m=east_m, northing_m=0) for east_m in (50, 90, 0)]).round().tolist()
    [50.0, 90.0, 0.0]
    """
    x_m = chainage_m(stations)
    with suppress(FieldkitError):
        order = along_line(stations, Profile()) if np.isfinite(x_m).sum() > 2 else None
        if order and len(order.index) == np.isfinite(x_m).sum():
            length_m = np.ptp(order.x_m)
            if (
                np.ptp(order.across_m) < _NARROW * length_m
                and np.ptp(x_m[order.index]) > _TO_AND_FRO * length_m
            ):
                x_m[order.index] = order.x_m
    return x_m


def _across_m(points: Floats, x_m: Floats) -> Floats:
    """Square to the way that x grows, from the middle site. 0 where that cannot be told."""
    known = _known(points)
    if known.sum() < 2:
        return np.zeros(len(points))
    centred = points - points[known].mean(axis=0)
    east, north = (x_m[known] - x_m[known].mean()) @ centred[known]
    across_m = centred @ [-north, east] / (math.hypot(east, north) or 1.0)
    return np.asarray(np.nan_to_num(across_m - np.sort(across_m[known])[(known.sum() - 1) // 2]))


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
    latitude, longitude = station.latitude, station.longitude
    if latitude == longitude == 0:
        latitude = longitude = None
    return Station("", "", None, None, None, latitude, longitude, station.easting_m, station.northing_m)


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
    if (off_m := np.nanmax(np.abs(centred @ across))) > CROOKED * np.nanmax(x_m):
        notes.append(f"Sites lie up to {off_m:.0f} m off a straight line. Check that they are one line.")
    return x_m


def _by_name(stations: Sequence[Station], spacing_m: float | None, notes: list[str]) -> Floats:
    if spacing_m is None:
        raise FieldkitError(
            f"the {len(stations)} sites have no positions, or placeholders that put them on one spot",
            "Give their positions with --stations TABLE, or space them by name with --set spacing_m=METRES.",
        )
    notes.append(f"The sites have no positions: they are set {spacing_m:g} m apart in order of name.")
    by_name = sorted(range(len(stations)), key=lambda at: natural(stations[at].name))
    return np.asarray(np.argsort(by_name) * spacing_m, float)


def natural(name: str) -> list[str | int]:
    """Site 9 comes before site 10."""
    return [int(part) if at % 2 else part for at, part in enumerate(re.split(r"(\d+)", name.casefold()))]


def _azimuth_deg(x_m: Floats, mapped: Floats) -> float | None:
    """The direction in which easting and northing grow with x, by least squares."""
    known = np.isfinite(x_m) & _known(mapped)
    if not _are_real_positions(mapped[known]):
        return None
    east, north = (x_m[known] - x_m[known].mean()) @ (mapped[known] - mapped[known].mean(axis=0))
    return math.degrees(math.atan2(east, north)) % 360
