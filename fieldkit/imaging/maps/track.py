"""The way that the crew went, and where it meets itself.

A place on a track is a fractional index into its stations: 4.5 lies halfway from the fifth to the sixth.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fieldkit.data.arrays import Floats, Integers

_JUMP = 4.0  # usual steps, or usual intervals: the crew did not measure its way across a longer one
_SLOWEST_WALK_S = 5.0  # between readings. A crew that takes longer stands still to read.
_FEWEST_WALKED = 100
_STEPS_PER_SPACING = 3  # with no clock, a walk is known by readings much closer than its lines
_MOST_SEGMENTS = 300_000
_CANDIDATES = 20  # the nearest segments are tried, so that a long pause in one place costs no more
_SAME_PASS = 12  # segments: a track that meets itself sooner has only turned, or stood still


@dataclass(frozen=True, eq=False)
class Track:
    """Stations in the order of reading."""

    points_m: Floats
    clock: Floats  # always rising: in seconds if `timed`, and else in readings
    run: Integers  # numbers the stretches that were measured without a break
    timed: bool
    is_walk: bool  # it was read on the move

    @classmethod
    def of(cls, points_m: Floats, times_s: Floats | None, lines: Integers, spacing_m: float) -> "Track":
        steps_m = np.hypot(*np.diff(points_m, axis=0).T)
        step_m = float(np.percentile(steps_m[steps_m > 0], 75)) if steps_m.any() else 0.0
        timed = times_s is not None and bool((np.diff(times_s) > 0).any())
        ticks = np.diff(_spread(times_s)) if timed and times_s is not None else np.ones(len(steps_m))
        tick = float(np.median(ticks[ticks > 0])) if len(ticks) else 1.0
        quick = tick <= _SLOWEST_WALK_S if timed else _STEPS_PER_SPACING * step_m <= spacing_m
        is_walk = quick and len(points_m) >= _FEWEST_WALKED
        breaks = steps_m > _JUMP * step_m
        breaks |= (ticks < 0) | (ticks > _JUMP * tick) if is_walk else np.diff(lines) != 0
        clock = np.cumsum(np.append(0, np.where(breaks, tick, ticks.clip(tick / 100))))
        return cls(points_m, clock, np.cumsum(np.append(0, breaks)), timed, is_walk)

    def later(self, places: Floats, delay: float | Floats) -> Floats:
        """Where the crew was so much later by the clock, within the same run."""
        run, every = self.run[places.astype(int)], np.arange(len(self.clock))
        first, last = self._run_ends
        when = (between(self.clock, places) + delay).clip(first[run], last[run])
        return np.asarray(np.interp(when, self.clock, every))

    def points_at(self, places: Floats) -> Floats:
        return np.stack([between(each, places) for each in self.points_m.T], axis=-1)

    @cached_property
    def _run_ends(self) -> tuple[Floats, Floats]:
        starts = np.flatnonzero(np.diff(self.run, prepend=-1))
        return self.clock[starts], self.clock[np.append(starts[1:], len(self.run)) - 1]

    def segments(self, length_m: float) -> Integers:
        """Rows of a first and a last station, about so far apart."""
        ends = np.diff(self.run) != 0
        walked_m = np.cumsum(np.append(0, np.hypot(*np.diff(self.points_m, axis=0).T) * ~ends))
        marks = walked_m // max(length_m, walked_m[-1] / _MOST_SEGMENTS)
        nodes = np.flatnonzero(np.append(True, ends | (np.diff(marks) > 0)) | np.append(ends, True))
        return np.asarray(np.column_stack([nodes[:-1], nodes[1:]])[np.diff(self.run[nodes]) == 0])

    def meetings(self, segments: Integers, others_m: Floats) -> tuple[Integers, Floats, Integers, Floats]:
        """Where straight lines, as rows of two points, cut segments of the track.

        For each cut: which line, the share of its length, which segment, and the place on the track.
        """
        from scipy.spatial import KDTree

        own_m = self.points_m[segments]
        reach_m = sum(np.hypot(*(each[:, 1] - each[:, 0]).T).max() for each in (own_m, others_m)) / 2
        tree = KDTree(own_m.mean(axis=1))
        near = tree.query(others_m.mean(axis=1), _CANDIDATES, distance_upper_bound=1.01 * reach_m)[1]
        line, rank = np.nonzero(near < len(own_m))
        segment = near[line, rank]
        along, across = others_m[line, 1] - others_m[line, 0], own_m[segment, 1] - own_m[segment, 0]
        apart, area = own_m[segment, 0] - others_m[line, 0], _cross(along, across)
        area[np.abs(area) < 1e-9] = np.nan  # parallel
        share, own_share = _cross(apart, across) / area, _cross(apart, along) / area
        cut = np.maximum(np.abs(share - 0.5), np.abs(own_share - 0.5)) <= 0.5 + 1e-6
        return line[cut], share[cut], segment[cut], place_in(segments[segment[cut]], own_share[cut])

    def crossings(self, spacing_m: float) -> Floats:
        """Rows of the earlier and the later place, where the track crosses itself."""
        if len(segments := self.segments(spacing_m / 8)) < 2:
            return np.empty((0, 2))
        first, share, second, later = self.meetings(segments, self.points_m[segments])
        runs = self.run[segments[:, 0]]
        apart = (second > first + _SAME_PASS) | (runs[second] > runs[first])
        places = np.column_stack([place_in(segments[first], share), later])[apart]
        # Two passes along one path cross again and again, with one error. Keep one of those nearby.
        patch = np.round(self.points_at(places[:, 0]) / (spacing_m / 2))
        passes = np.column_stack([runs[first], runs[second], (second - first) // (4 * _SAME_PASS)])[apart]
        return places[np.sort(np.unique(np.hstack([patch, passes]), axis=0, return_index=True)[1])]


def between(values: Floats, places: Floats) -> Floats:
    """
    >>> between(np.array([10.0, 20, 40]), np.array([0.5, 2]))
    array([15., 40.])
    """
    before = places.astype(int).clip(0, max(len(values) - 2, 0))
    after = np.minimum(before + 1, len(values) - 1)
    return np.asarray(values[before] + (places - before) * (values[after] - values[before]))


def place_in(segments: Integers, share: Floats | float) -> Floats:
    return np.asarray(segments[:, 0] + np.clip(share, 0, 1) * (segments[:, 1] - segments[:, 0]))


def _cross(one: Floats, other: Floats) -> Floats:
    return one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0]


def _spread(times_s: Floats) -> Floats:
    """A clock of whole seconds gives several readings one time. Spread them over the tick."""
    new = np.append(True, np.diff(times_s) != 0)
    tick, starts = np.cumsum(new) - 1, np.flatnonzero(new)
    share = (np.arange(len(tick)) - starts[tick]) / np.bincount(tick)[tick]
    return np.asarray(times_s + share * np.median(np.abs(np.diff(times_s[starts]))))
