"""Whether sites follow one another in single file, as those of one crooked line do. Limits are empirical."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fieldkit.data.arrays import Floats, Integers
from fieldkit.methods.lines.strip import fit

CROOKED = 0.15  # of a line's length: how far to the side of a straight one its sites may lie
_FEWEST_TO_JUDGE = 5  # fewer sites cannot hold two lines, even with a corner in common
_DETOUR = 1.1  # the path through the sites, over the straight length. Two lines make it zigzag.
_SIDESTEP = 0.75  # of a step: one so far sideways leads off the line
_STRAY = 1.5  # steps to the side of its neighbours
_MOST_STRAYS = 2  # three may be a line of their own
_WALK_SAMPLES = 100  # so few that the wander of a GPS hardly lengthens the path through them
_WALK_DETOUR = 1.3  # a walker goes round obstacles
_LONGER_PATH = 1.5  # of every step, over that through the samples: the wander of a GPS adds less
_GENTLE_DEG = 25.0  # a curve turns less at most of its stations, and a tour of scattered sites more
_IN_ONE_GO = 0.8  # of the stations from a pass's start to its end: the rest went to lines that it crosses
_ON_PASSES = 0.85  # of a walk's stations: the rest are its turns


def is_narrow(points_m: Floats) -> bool:
    strip = fit(points_m, np.arange(len(points_m)))
    return bool(np.abs(strip.frame_m(points_m)[1]).max() <= CROOKED * strip.length_m)


def is_walk(points_m: Floats) -> bool:
    """Whether, in the order given, many points make a track of steps that are tiny beside its extent."""
    if len(points_m) < 2 * _WALK_SAMPLES:
        return False
    step_m = np.median(np.hypot(*np.diff(points_m, axis=0).T))
    return bool(step_m < np.hypot(*np.ptp(points_m, axis=0)) * 2 / _WALK_SAMPLES)


def winds(points_m: Floats) -> bool:
    """Whether, in the order given, the points follow a curve, as stations beside a road do."""
    steps = np.diff(points_m @ [1, 1j])
    return bool(np.quantile(np.abs(np.angle(steps[1:] / steps[:-1], deg=True)), 0.75) < _GENTLE_DEG)


def passes(lines: list[Integers], count: int) -> list[Integers]:
    """The lines that were walked in one go; or no line, if they are only pieces of a winding track."""
    if lines and all(np.median(np.diff(np.sort(line))) > 1 for line in lines):
        return lines  # no walk after all: the stations were listed across the lines
    whole = [
        line for line in lines if 0.9 * len(line) >= _IN_ONE_GO * np.ptp(np.quantile(line, [0.05, 0.95]))
    ]
    return whole if sum(map(len, whole)) >= _ON_PASSES * count else []


def lone_line(points_m: Floats) -> Integers | None:
    """The rows of the one line that these distinct points make, but for a stray or two. Else None."""
    rows = np.arange(len(points_m))
    if len(rows) < _FEWEST_TO_JUDGE or _walks_one_way(points_m):
        return rows
    for _ in range(_MOST_STRAYS + 1):
        strip = fit(points_m, rows)
        along_m, across_m = strip.frame_m(points_m[rows])
        order = np.argsort(along_m)
        ahead_m, aside_m = np.diff(along_m[order]), np.abs(np.diff(across_m[order]))
        sidesteps = aside_m > np.maximum(_SIDESTEP * strip.step_m, ahead_m)
        if np.hypot(ahead_m, aside_m).sum() <= _DETOUR * strip.length_m and not sidesteps.any():
            return rows if is_narrow(points_m[rows]) else None
        trend_m = np.median(sliding_window_view(np.pad(across_m[order], 2, "reflect"), 5), axis=1)
        off_m = np.abs(across_m[order] - trend_m)
        if off_m.max() < _STRAY * strip.step_m or len(rows) == _FEWEST_TO_JUDGE:
            break
        rows = np.delete(rows, order[off_m.argmax()])
    return None


def _walks_one_way(points_m: Floats) -> bool:
    if not is_walk(points_m):
        return False
    straight_m = np.hypot(*(points_m[-1] - points_m[0]))
    sampled_m = np.hypot(*np.diff(points_m[:: len(points_m) // _WALK_SAMPLES], axis=0).T).sum()
    # Rows read across several long lines also go one way, but by a far longer path.
    walked_m = np.median(np.hypot(*np.diff(points_m, axis=0).T)) * len(points_m)
    return bool(sampled_m <= _WALK_DETOUR * straight_m and walked_m <= _LONGER_PATH * sampled_m)
