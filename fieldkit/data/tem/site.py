"""Whether the TEM soundings that two files call by one name are of one site. In doubt, they are not."""

import math
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from statistics import median

from fieldkit.data.reading import Reading
from fieldkit.data.station import SAME_PLACE_M, Station, apart_m
from fieldkit.data.tem.reading import TemReading

_UNNAMED_LINE = "PROFILE_NAME"  # what a terraTEM writes until the crew names the line
_HIGHEST_COUNT = 1000  # of a terraTEM's lines and soundings, which it writes as LOCATION
_LOOP_TOLERANCE = 0.02  # feet against metres, rounded
_ONE_VISIT_S = 3600  # time enough to repeat a sounding, even over midnight
# Ratios of two decays, both empirical: a good repeat stays within the first, and none passes the second.
_ALIKE, _UNLIKE = 1.05, 1.5


def sweeps_of(readings: Sequence[Reading]) -> list[TemReading]:
    return [each for each in readings if isinstance(each, TemReading)]


def why_apart(ours: Sequence[TemReading], theirs: Sequence[TemReading]) -> str:
    """What shows that these are two sites; empty if nothing does. A position outweighs all else."""
    if not (ours and theirs):
        return ""
    one, other = ours[0].station, theirs[0].station
    loops = [[sorted(each.loop_m) for each in side if each.loop_m] for side in (ours, theirs)]
    counted = _is_counted(one) or _is_counted(other)
    if not counted and math.isfinite(distance_m := apart_m(one, other)):
        return "another position" * (distance_m > SAME_PLACE_M)
    if (here := _local_m(one)) and (there := _local_m(other)):
        # Typed, so it does not wander as a GPS does: half a loop away is other ground.
        half_loop_m = min((loop[0] / 2 for side in loops for loop in side), default=SAME_PLACE_M)
        return "another position" * (math.dist(here, there) > min(half_loop_m, SAME_PLACE_M))
    if all(loops) and not any(_is_same_loop(a, b) for a in loops[0] for b in loops[1]):
        return "another loop"
    gap_s, other_day = _gap(ours, theirs)
    by_chainage = not counted and one.x_m is not None and one.x_m == other.x_m
    if other_day and gap_s > _ONE_VISIT_S and not by_chainage:
        return "another day"
    ratio = _ratio(ours, theirs)
    if counted and not (gap_s <= _ONE_VISIT_S and ratio and ratio <= _ALIKE):
        return "another file, and only the instrument's count for a name"
    return "another decay" * bool(ratio and ratio > _UNLIKE)


def _is_counted(station: Station) -> bool:
    """Whether the instrument made up both the name and the position."""
    grid = (station.easting_m, station.northing_m)
    if station.latitude is not None or any(v and (abs(v) >= _HIGHEST_COUNT or v % 1) for v in grid):
        return False
    numbered = station.x_m is not None
    return numbered and (station.line == _UNNAMED_LINE or station.x_m == station.northing_m)


def _local_m(station: Station) -> tuple[float, float] | None:
    """An x alone is only the station's name again."""
    return None if station.x_m is None or station.y_m is None else (station.x_m, station.y_m)


def _is_same_loop(one: Sequence[float], other: Sequence[float]) -> bool:
    return all(math.isclose(one[end], other[end], rel_tol=_LOOP_TOLERANCE) for end in (0, -1))


def _gap(ours: Sequence[TemReading], theirs: Sequence[TemReading]) -> tuple[float, bool]:
    """The seconds between the two visits, and whether they share no day. 0 where a clock is lacking."""
    first, second = _times(ours), _times(theirs)
    if not (first and second):
        return 0.0, False
    gap = max(min(first) - max(second), min(second) - max(first))
    return max(gap.total_seconds(), 0.0), not {t.date() for t in first} & {t.date() for t in second}


def _times(sweeps: Sequence[TemReading]) -> list[datetime]:
    times = []
    for text in {each.time for each in sweeps if each.time}:
        with suppress(ValueError):
            times.append(datetime.fromisoformat(text).replace(tzinfo=None))
    return times


def _ratio(ours: Sequence[TemReading], theirs: Sequence[TemReading]) -> float | None:
    """How far the decays differ, from 1 up, in their earlier gates, where noise is least."""
    known = {(each.channel, each.turns, each.time_s): each for each in theirs if not each.noise}
    logs = []
    for sweep in ours:
        if not sweep.noise and (twin := known.get((sweep.channel, sweep.turns, sweep.time_s))):
            pairs = enumerate(zip(sweep.v_per_a_m2, twin.v_per_a_m2, strict=True))
            usable = [
                pair for gate, pair in pairs if all(pair) and gate not in sweep.unusable + twin.unusable
            ]
            logs += [abs(math.log(abs(a / b))) for a, b in usable[: (len(usable) + 1) // 2]]
    return math.exp(median(logs)) if logs else None
