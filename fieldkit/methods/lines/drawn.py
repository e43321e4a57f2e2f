"""A profile that the user draws through an area: by its sites, or by its two ends."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.errors import FieldkitError, suggest
from fieldkit.data.station import FoundPlace, Station, offset_m
from fieldkit.methods.chainage import plan_m
from fieldkit.methods.lines.parallel import neighbour_steps_m
from fieldkit.methods.lines.single_file import CROOKED
from fieldkit.methods.lines.strip import fit, moves_m

_NAME = "profile"
_SHORTEST_M = 0.5  # ends that are closer give no direction
_LEAST_WIDTH = 0.02  # of the length: a walk's stations lie closer together than its GPS is sure
_FEWEST_SITES = 2


@dataclass(frozen=True)
class DrawnProfile:
    stations: dict[Station, Station]  # what each of its stations becomes
    azimuth_deg: float | None  # of increasing x. None on a local grid.
    notes: list[str]


def through(stations: Sequence[Station], names: Sequence[str]) -> DrawnProfile:
    """The named sites, on the best straight line through them. x grows from the first towards the last."""
    chosen = [stations[at] for name in dict.fromkeys(names) for at in _called(stations, name)]
    if len(set(names)) < _FEWEST_SITES:
        raise FieldkitError("a profile needs at least two sites", "Put commas between their names.")
    points_m, is_mapped = plan_m(chosen)
    if lost := [each.name for each, point in zip(chosen, points_m, strict=True) if np.isnan(point).any()]:
        raise _unplaced(", ".join(lost))
    strip = fit(points_m, np.arange(len(chosen)))
    along_m, across_m = strip.frame_m(points_m)
    sign = -1 if along_m[-1] < along_m[0] else 1
    along_m = sign * along_m - (sign * along_m).min()
    notes = [f"The profile runs {strip.length_m:.0f} m through {len(chosen)} sites."]
    if (off_m := np.abs(across_m).max()) > CROOKED * strip.length_m:
        notes.append(f"Its sites lie up to {off_m:.0f} m off a straight line, and are projected onto it.")
    return _profile(chosen, along_m, across_m, sign * strip.along if is_mapped else None, notes)


def between(stations: Sequence[Station], ends: tuple[str, str], width_m: float | None) -> DrawnProfile:
    """The sites in a corridor from one end to the other. An end is a station's name, or two coordinates.

    >>> grid = [Station(f"{x}/{y}", "", x, y) for y in (0, 30, 60) for x in (0, 40, 80)]
    >>> found = between(grid, ("80/60", "0,0"), None).stations.values()
    >>> [(each.name, round(each.found.along_m)) for each in found]
    [('0/0', 100), ('40/30', 50), ('80/60', 0)]
    """
    if width_m is not None and not 0 < width_m < math.inf:
        raise FieldkitError(f"a corridor cannot be {width_m:g} m wide", "Give a width above 0, in metres.")
    points_m, is_mapped = plan_m(stations)
    placed = np.isfinite(points_m).all(axis=1)
    if not placed.any():
        raise _unplaced("the sites")
    start_m, end_m = (_end_m(stations, points_m, is_mapped, text) for text in ends)
    if (length_m := math.dist(start_m, end_m)) < _SHORTEST_M:
        raise FieldkitError("the two ends of the profile are one place", "Give two different ends.")
    along = (end_m - start_m) / length_m
    along_m, across_m = (points_m - start_m) @ along, (points_m - start_m) @ [-along[1], along[0]]
    extent_m = min(length_m, math.hypot(*np.ptp(points_m[placed], axis=0)))
    width_m = width_m or max(_spacing_m(points_m[placed]), _LEAST_WIDTH * extent_m)
    away_m = np.hypot(along_m - np.clip(along_m, 0, length_m), across_m)
    rows = np.flatnonzero(away_m <= width_m / 2 * (1 + 1e-9))  # one on the very edge is inside
    if len(rows) < _FEWEST_SITES:
        raise FieldkitError(
            f"a corridor {width_m:.4g} m wide from {ends[0]} to {ends[1]} holds fewer than two sites",
            f"The nearest other lies {np.sort(away_m[placed])[: len(rows) + 1][-1]:.0f} m from its middle. "
            "Check the ends, or widen it.",
        )
    note = (
        f"The profile runs {length_m:.0f} m from {ends[0]} to {ends[1]}. "
        f"Its corridor is {width_m:.4g} m wide, and holds {len(rows)} sites."
    )
    chosen = [stations[at] for at in rows.tolist()]
    return _profile(chosen, along_m[rows], across_m[rows], along if is_mapped else None, [note])


def _profile(
    stations: Sequence[Station], along_m: Floats, across_m: Floats, along: Floats | None, notes: list[str]
) -> DrawnProfile:
    placed = {
        station: replace(station, found=FoundPlace(_NAME, x_m, y_m))
        for station, x_m, y_m in zip(stations, along_m.tolist(), across_m.tolist(), strict=True)
    }
    return DrawnProfile(placed, None if along is None else math.degrees(math.atan2(*along)) % 360, notes)


def _spacing_m(points_m: Floats) -> float:
    distinct_m = np.unique(points_m, axis=0)
    steps_m = moves_m(np.hypot(*neighbour_steps_m(distinct_m).T))
    return float(np.median(steps_m)) if steps_m.size else _SHORTEST_M


def _called(stations: Sequence[Station], name: str) -> list[int]:
    """The rows of a station, as NAME or LINE/NAME. Methods may each have their own."""
    rows = [at for at, each in enumerate(stations) if name in (each.name, f"{each.line}/{each.name}")]
    if not rows:
        raise FieldkitError(f"there is no station {name!r}", suggest(name, (each.name for each in stations)))
    if len(full := dict.fromkeys(f"{stations[at].line}/{stations[at].name}" for at in rows)) > 1:
        raise FieldkitError(f"several lines have a station {name!r}", f"Say which: {', '.join(full)}.")
    return rows


def _end_m(stations: Sequence[Station], points_m: Floats, is_mapped: bool, text: str) -> Floats:
    if "," not in text or any(each.name == text for each in stations):
        if np.isnan(point_m := points_m[_called(stations, text)[0]]).any():
            raise _unplaced(text)
        return np.asarray(point_m)
    try:
        first, second = pair = np.array(text.split(","), float)
    except ValueError:
        pair = np.array([np.nan])
    if not np.isfinite(pair).all():
        remedy = "Give latitude,longitude or easting,northing or x,y, as the sites have them."
        raise FieldkitError(f"{text!r} is neither a station nor two coordinates", remedy)
    ends_m = []
    for keys in (("latitude", "longitude"), ("easting_m", "northing_m")) if is_mapped else (("x_m", "y_m"),):
        given = np.array([[getattr(each, key) for key in keys] for each in stations], float)
        given = given if is_mapped else points_m
        rows = np.flatnonzero(np.isfinite(given + points_m).all(axis=1))
        if rows.size and (keys[0] != "latitude" or abs(first) <= 90):
            # From the nearest site, since the points may be in another kind of coordinates.
            at = rows[np.hypot(*(given[rows] - pair).T).argmin()]
            step_m = (
                offset_m(tuple(given[at]), (first, second)) if keys[0] == "latitude" else pair - given[at]
            )
            ends_m.append((math.hypot(*step_m), points_m[at] + step_m))
    if not ends_m:
        raise FieldkitError(f"{text!r} is no latitude and longitude", "Give them in degrees, latitude first.")
    return np.asarray(min(ends_m, key=lambda end: end[0])[1])  # of two kinds, the one near the sites is meant


def _unplaced(names: str) -> FieldkitError:
    return FieldkitError(f"there is no position for {names}", "Give positions with --stations TABLE.")
