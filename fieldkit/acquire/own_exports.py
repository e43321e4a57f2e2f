"""Knowing a file that was exported from the survey: it holds the survey's stacks, rounded."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from fieldkit.data.dc import DcReading
from fieldkit.data.fdem import FdemReading
from fieldkit.data.profile import Profile
from fieldkit.data.reading import Reading, Sounding, group
from fieldkit.data.station import Station, plain_name
from fieldkit.data.tem.reading import TemReading
from fieldkit.methods.interpret import check
from fieldkit.survey import Survey, evidence
from fieldkit.survey.imported_file import ImportedFile

_ROUNDING = 2e-4  # our exports write five digits or more
_SAME_LAYOUT = 2e-3
_OUR_CSV = b"method,station,line,"
_MOST_TRIED = 50  # stations of a line, for a sounding whose name says nothing


def exported_lines(survey: Survey, file: ImportedFile, into_line: str) -> dict[str, str]:
    """For each of the file's lines whose every value a stored line already holds, that line."""
    ours = file.content.removeprefix(b"\xef\xbb\xbf").replace(b";", b",").startswith(_OUR_CSV)
    lines, found = defaultdict(list), {}
    for row, reading in enumerate(file.completed):
        lines[reading.station.line].append(row)
    for line, rows in lines.items():
        if not (ours or file.weight(rows) >= 2 * evidence.STRONG):
            continue
        soundings = group(replace(file.completed[row], id=row + 1) for row in rows)
        named = into_line or file.named_line(soundings[0].station)
        among = [named] if named else survey.lines()
        if held := next((each for each in among if _holds(survey, each, soundings)), None):
            found[line] = held
    return found


def _holds(survey: Survey, line: str, soundings: Sequence[Sounding]) -> bool:
    stations = survey.stations_of(line)
    named = {plain_name(station.name): station for station in stations}
    placed: dict[float | None, Station] = {
        station.x_m: station for station in stations if station.x_m is not None
    }
    for sounding in soundings:
        # A resistivity line or a lone sounding is called after the file that it was exported to.
        own = named.get(plain_name(sounding.station.name)) or placed.get(sounding.station.x_m)
        candidates = (
            [own] if own else stations if len(soundings) == 1 and len(stations) <= _MOST_TRIED else []
        )
        if not any(_has_values(survey.readings([each]), sounding, survey) for each in candidates):
            return False
    return True


def _has_values(readings: Sequence[Reading], sounding: Sounding, survey: Survey) -> bool:
    readings = [each for each in readings if each.method == sounding.method]
    if not readings:
        return False
    profile = survey.profile(sounding.method) or Profile()
    # A repeat of the station, taken at another time, may well have the same values.
    times, held_times = ({each.time for each in some} for some in (sounding.readings, readings))
    if sounding.method in ("dc", "fdem") and None not in times | held_times and times.isdisjoint(held_times):
        return False
    held = _values(Sounding(readings[0].station, sounding.method, tuple(readings)), profile, stacks=True)
    held.sort(key=lambda each: each.value)
    wanted, values = _values(sounding, profile, stacks=False), [each.value for each in held]

    def is_held(one: _Value) -> bool:
        margin = _ROUNDING * abs(one.value)
        near = held[bisect_left(values, one.value - margin) : bisect_right(values, one.value + margin)]
        return any(all(map(_agree, one.layout, other.layout)) for other in near)

    return bool(wanted) and all(map(is_held, wanted))


class _Value(NamedTuple):
    value: float
    layout: tuple[float | str | None, ...]


def _agree(one: float | str | None, other: float | str | None) -> bool:
    """What the survey never knew, an export has had to make up."""
    if isinstance(one, float | int) and isinstance(other, float | int):
        return math.isclose(one, other, rel_tol=_SAME_LAYOUT)
    return other is None or one == other


def _values(sounding: Sounding, profile: Profile, *, stacks: bool) -> list[_Value]:
    """Each with what it was measured at. Those that QC leaves out count too."""
    if sounding.method in ("tem", "mt"):
        points = check(sounding, profile).points
        found = [
            _Value(each.value, (each.x, *_layout(each.readings[0])))
            for each in points
            if each.series != "det"
        ]
        return [each for each in found if math.isfinite(each.value)]
    pairs = [
        (getattr(each, "rho_a_ohm_m", getattr(each, "sigma_a_ms_m", None)), each)
        for each in sounding.readings
    ]
    if stacks:
        pairs += [(point.value, point.readings[0]) for point in check(sounding, profile).points]
    return [_Value(value, _layout(reading)) for value, reading in pairs if value is not None]


def _layout(reading: Reading) -> tuple[float | str | None, ...]:
    if isinstance(reading, DcReading):  # which stays the same when a format swaps or shifts the electrodes
        return tuple(sorted(map(float, reading.distances_m)))
    if isinstance(reading, FdemReading):
        return reading.mode, reading.separation_m
    return ((reading.loop_m and reading.loop_m[0]) or None,) if isinstance(reading, TemReading) else ()
