"""Puts stations on the lines that their positions show. Their own line names stay as they are."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from itertools import count
from typing import TypeVar

import numpy as np

from fieldkit.data.arrays import Floats, Integers
from fieldkit.data.station import BASE, FoundPlace, Station
from fieldkit.methods.chainage import natural, plan_m
from fieldkit.methods.lines.search import lines_among
from fieldkit.methods.lines.strip import fit

T = TypeVar("T")

_MOST_NAMED = 8  # sites of a line
_MOST_DESCRIBED = 12  # lines
_ON_AXIS_DEG = 11.0  # so near to an axis of a local grid, x or y is within 2 % of the distance along a line
_COMPASS = ("north-south", "northeast-southwest", "east-west", "northwest-southeast")
_OFF = FoundPlace(None)


def find_lines(
    stations: Iterable[Station], unnamed: Collection[str]
) -> tuple[dict[Station, Station], list[str]]:
    """What each station becomes, and notes. Only `unnamed` lines are split, and one true line is left alone.

    >>> grid = [Station(f"{x}/{y}", "field", x, y) for y in (0, 50) for x in (0, 20, 40, 60)]
    >>> found, notes = find_lines(grid, ["field"])
    >>> found[grid[5]].line, found[grid[5]].on_line, notes[1]
    ('field', 'field-2', 'Line field-1 runs 60 m along x, with 4 sites: 0/0, 20/0, 40/0, 60/0.')
    """
    visits: dict[str, dict[str, list[Station]]] = {}  # a repeat may give one name a second position
    for station in dict.fromkeys(stations):
        if station.name != BASE:
            visits.setdefault(station.line, {}).setdefault(station.name, []).append(station)
    found, notes = dict[Station, Station](), list[str]()
    for line in (each for each in visits if each in unnamed):
        sites = list(visits[line].values())
        names = (name for number in count(1) if (name := f"{line}-{number}") not in visits)
        places = _places([max(site, key=_has_position) for site in sites], names, notes)
        found |= {each: replace(each, found=place) for at, place in places.items() for each in sites[at]}
    return found, notes


def _has_position(station: Station) -> tuple[bool, bool]:
    return station.latitude is not None or station.easting_m is not None, station.x_m is not None


def by_line(items: Sequence[T], station_of: Callable[[T], Station]) -> dict[str, list[T]]:
    """Without strays. But if there is no line at all, the scattered sites stay together."""
    lines: dict[str, list[T]] = {}
    for item in items:
        if (line := station_of(item).on_line) is not None:
            lines.setdefault(line, []).append(item)
    if items and not lines:
        return {station_of(items[0]).line: list(items)}
    return {name: lines[name] for name in sorted(lines, key=natural)}


def count_lines(stations: Sequence[Station]) -> int:
    """How many lines the positions show, whatever their names."""
    return len(_lines(plan_m(stations)[0]))


def _lines(points_m: Floats) -> list[Integers]:
    placed = np.flatnonzero(np.isfinite(points_m).all(axis=1))
    return [placed[line] for line in lines_among(points_m[placed])] if placed.size else [placed]


def _places(stations: Sequence[Station], names: Iterable[str], notes: list[str]) -> dict[int, FoundPlace]:
    points_m, is_mapped = plan_m(stations)
    lines, line = _lines(points_m), stations[0].line
    placed = np.flatnonzero(np.isfinite(points_m).all(axis=1))
    if not lines:
        notes.append(f"The {len(placed)} sites of {line} are scattered, and form no line.")
        return dict.fromkeys(range(len(stations)), _OFF)
    if len(lines) == 1:  # sites that have no position are left for the line's own note
        strays = np.setdiff1d(placed, lines[0]).tolist()
        notes += [f"Left out of line {line}, as they lie off it: {_some(stations, strays)}."] * bool(strays)
        return dict.fromkeys(strays, _OFF)
    places = dict.fromkeys(range(len(stations)), _OFF)
    notes.append(f"Found {len(lines)} lines in {line}, from the positions of its sites.")
    for number, (rows, name) in enumerate(zip(lines, names, strict=False)):
        strip = fit(points_m, rows)
        along_m, across_m = strip.frame_m(points_m[rows])
        axis = None if is_mapped else _axis(strip.along)
        # On a local grid the crew knows its stations by x or y, and parallel lines then share a scale.
        along_m = along_m - along_m.min() if axis is None else points_m[rows, axis]
        for at, along, across in zip(rows.tolist(), along_m.tolist(), across_m.tolist(), strict=True):
            places[at] = FoundPlace(name, along, across)
        if number < _MOST_DESCRIBED:
            sites = _some(stations, rows[np.argsort(along_m, kind="stable")].tolist())
            notes.append(
                f"Line {name} runs {strip.length_m:.0f} m {_direction(strip.along, is_mapped)}, "
                f"with {len(rows)} sites: {sites}."
            )
    if len(lines) > _MOST_DESCRIBED:
        notes.append(f"The other lines are numbered on from there, to {name}.")
    if strays := [at for at, place in places.items() if place.line is None]:
        notes.append(f"Sites of {line} on no line: {_some(stations, strays)}.")
    return places


def _axis(along: Floats) -> int | None:
    return int(along.argmax()) if along.max() >= math.cos(math.radians(_ON_AXIS_DEG)) else None


def _direction(along: Floats, is_mapped: bool) -> str:
    if not is_mapped:
        slant = f"at {math.degrees(math.atan2(along[1], along[0])):.0f}° to x"
        return slant if (axis := _axis(along)) is None else f"along {'xy'[axis]}"
    azimuth_deg = round(math.degrees(math.atan2(*along))) % 180
    return f"{_COMPASS[round(azimuth_deg / 45) % 4]} (azimuth {azimuth_deg}°)"


def _some(stations: Sequence[Station], rows: Sequence[int]) -> str:
    names = [stations[at].name for at in rows]
    if len(names) <= _MOST_NAMED:
        return ", ".join(names)
    return f"{', '.join(names[:3])}, {len(names) - 4} more, and {names[-1]}"
