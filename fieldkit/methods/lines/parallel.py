"""Proposals for lines. Seen along parallel lines, sites bunch together."""

import math

import numpy as np

from fieldkit.data.arrays import Floats, Integers

_MOST_SIGHTED = 1500  # sites that choose the directions; more only cost time
_MOST_MEASURED = 120  # sites whose nearest neighbours are sought
_DIRECTIONS = 180, 1200  # the fewest and the most that are tried
_PROPOSED = 4  # a grid bunches along its rows, its columns and two diagonals
_ZOOM = 8  # each of two closer looks is so much finer
_BLUR = 0.04  # of the spacing: bunching that is finer says no more
_MOST_CUTS = 500  # the time to find the best cuts grows with their square
_CUT_COST = 2.0  # in ln likelihood: a strip has a place and a width to pay for


def _sample(count: int, most: int) -> Integers:
    """At random, since every nth site of a grid makes lines of its own. The same on every run."""
    return np.random.default_rng(0).permutation(count)[:most]


def neighbour_steps_m(points_m: Floats) -> Floats:
    """East and north from a sample of the points to the nearest other one. None may be given twice."""
    steps_m = []
    for at in _sample(len(points_m), _MOST_MEASURED):
        squares = (points_m[:, 0] - points_m[at, 0]) ** 2 + (points_m[:, 1] - points_m[at, 1]) ** 2
        squares[at] = np.inf
        steps_m.append(points_m[squares.argmin()] - points_m[at])
    return np.array(steps_m)


def directions(points_m: Floats, spacing_m: float) -> list[float]:
    """Where lines may run, in radians from east."""
    sighted_m = points_m[_sample(len(points_m), _MOST_SIGHTED)]
    count = int(np.clip(4 * math.hypot(*np.ptp(points_m, axis=0)) / spacing_m, *_DIRECTIONS))
    angles, turn = np.linspace(0, np.pi, count, endpoint=False, retstep=True)
    scatter = _scatter(sighted_m, angles, spacing_m)
    lowest = np.flatnonzero((scatter <= np.roll(scatter, 1)) & (scatter <= np.roll(scatter, -1)))
    found = angles[lowest[np.argsort(scatter[lowest], kind="stable")][:_PROPOSED]].tolist()
    # Many short lines bunch less than their grid's diagonals do, but nearest neighbours lie along them.
    east, north = neighbour_steps_m(points_m).T
    nearest = float(np.angle(np.exp(2j * np.arctan2(north, east)).sum())) / 2
    close = np.flatnonzero(np.cos(2 * (angles - nearest)) > math.cos(math.radians(10)))
    found.append(float(angles[close[scatter[close].argmin()]]))
    return [_sharpened(sighted_m, angle, float(turn), spacing_m) for angle in dict.fromkeys(found)]


def _scatter(points_m: Floats, angles: Floats, spacing_m: float) -> Floats:
    """The entropy of the positions across each direction, from their spacings (Vasicek 1976)."""
    across_m = np.sort(np.column_stack([-np.sin(angles), np.cos(angles)]) @ points_m.T, axis=1)
    return np.asarray(np.log(across_m[:, 2:] - across_m[:, :-2] + _BLUR * spacing_m).sum(axis=1))


def _sharpened(points_m: Floats, angle: float, turn: float, spacing_m: float) -> float:
    for reach in (turn, turn / _ZOOM):
        angles = angle + np.linspace(-reach, reach, 2 * _ZOOM + 1)
        angle = float(angles[_scatter(points_m, angles, spacing_m).argmin()])
    return angle


def bunches(points_m: Floats, angle: float, spacing_m: float) -> list[Integers]:
    """The points, cut into strips along a direction.

    The cuts minimise the sum over strips of n ln(spread / n) + a cost, which is the likelihood of a mixture
    of normal distributions. Dynamic programming finds them exactly.

    >>> points = np.array([(x, y) for y in (0, 30) for x in (0, 10, 20, 30)], float)
    >>> [each.tolist() for each in bunches(points, 0.0, 10.0)]
    [[0, 1, 2, 3], [4, 5, 6, 7]]
    """
    across_m = points_m @ [-math.sin(angle), math.cos(angle)]
    order = np.argsort(across_m, kind="stable")
    across_m = across_m[order] - across_m.mean()
    cuts = np.r_[0, np.sort(np.argsort(-np.diff(across_m), kind="stable")[:_MOST_CUTS]) + 1, len(order)]
    sums, squares = (np.r_[0, np.cumsum(across_m**power)][cuts] for power in (1, 2))
    cost, start = np.zeros(len(cuts)), np.zeros(len(cuts), int)
    for end in range(1, len(cuts)):
        count = cuts[end] - cuts[:end]
        misses = np.maximum(squares[end] - squares[:end] - (sums[end] - sums[:end]) ** 2 / count, 0)
        # The blur counts once more for each strip, or chance would make every close pair a strip.
        variance = (misses + (count + 9) * (_BLUR * spacing_m) ** 2) / count
        total = cost[:end] + count * np.log(np.sqrt(variance) / count) + _CUT_COST
        start[end] = total.argmin()
        cost[end] = total[start[end]]
    found, end = [], len(cuts) - 1
    while end:
        found.append(order[cuts[start[end]] : cuts[end]])
        end = start[end]
    return found[::-1]
