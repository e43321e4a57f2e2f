"""What makes a line: a narrow strip of sites, with clear ground to both sides of it.

The rules are our own. Their limits are empirical, set on simulated layouts.
"""

import math
from dataclasses import dataclass

import numpy as np

from fieldkit.data.arrays import Floats, Integers, Mask

FEWEST_SITES = 3  # any two lie on a line
_REPEAT = 0.2  # of the usual step: a shorter one leads to no new place
_USUAL_QUANTILE = 0.75  # of steps: above those of repeats, and below those of gaps
_EXACT = 0.02  # of a step: positions that agree more closely are no better evidence
_CHANCE_CONTRAST = 4.5  # clear ground over spread, of a strip that is cut from scattered sites
_CHANCE_UNEVENNESS = 0.4  # likewise, of its steps
_BAND = 3.5  # spreads to each side of a line, within which a site is on it


@dataclass(frozen=True, eq=False)
class Strip:
    """The best straight line through some of the points."""

    members: Integers
    centre_m: Floats
    along: Floats  # a unit vector, to the east, or to the north if it runs more that way
    ends_m: tuple[float, float]  # from the centre
    places: int  # not counting repeats
    step_m: float
    spread_m: float  # the standard deviation across it
    unevenness: float  # the usual difference of two steps in a row, over their sum

    @property
    def length_m(self) -> float:
        return self.ends_m[1] - self.ends_m[0]

    @property
    def band_m(self) -> float:
        return _BAND * self.spread_m

    def frame_m(self, points_m: Floats) -> tuple[Floats, Floats]:
        """How far each point lies along it from its centre, and to its left."""
        east, north = points_m[:, 0] - self.centre_m[0], points_m[:, 1] - self.centre_m[1]
        return east * self.along[0] + north * self.along[1], north * self.along[0] - east * self.along[1]

    def beyond_m(self, along_m: Floats) -> Floats:
        return np.asarray(np.maximum(0, np.maximum(self.ends_m[0] - along_m, along_m - self.ends_m[1])))

    def clear_m(self, points_m: Floats, among: Mask) -> float:
        """How far to its sides one must go, to gather as many other sites as it has."""
        along_m, across_m = self.frame_m(points_m)
        others = among & (self.beyond_m(along_m) < self.step_m / 2)
        others[self.members] = False
        beside_m, count = np.abs(across_m[others]), len(self.members)
        if not beside_m.size:
            return self.length_m
        found = min(count, len(beside_m))
        return min(float(np.partition(beside_m, found - 1)[found - 1]) * count / found, self.length_m)

    def evidence(self, points_m: Floats, among: Mask) -> float:
        """Roughly, ln of the odds against chance. Each site after the second could have fallen elsewhere."""
        if self.places < FEWEST_SITES:
            return 0.0
        narrow = self.clear_m(points_m, among) / self.spread_m / _CHANCE_CONTRAST
        even = _CHANCE_UNEVENNESS / max(self.unevenness, self.spread_m / self.step_m)
        return (self.places - 2) * math.log(max(narrow * max(even, 1), 1))


def fit(points_m: Floats, members: Integers) -> Strip:
    """
    >>> found = fit(np.array([[0, 0], [30, 40], [30, 40], [60, 80.0]]), np.arange(4))
    >>> found.along.round(1).tolist(), found.places, round(found.step_m), round(found.length_m)
    ([0.6, 0.8], 3, 50, 100)
    """
    centre_m = points_m[members].mean(axis=0)
    centred = points_m[members] - centre_m
    (east, both), (_, north) = centred.T @ centred
    angle = math.atan2(2 * both, east - north) / 2
    along = np.array([math.cos(angle), math.sin(angle)])
    along *= np.sign(along[np.abs(along).argmax()])
    along_m, across_m = np.sort(centred @ along), centred @ [-along[1], along[0]]
    steps_m = moves_m(np.diff(along_m))
    step_m = _middle(steps_m) if steps_m.size else 1.0
    spread_m = math.sqrt(across_m @ across_m / max(len(members) - 2, 1))
    unevenness = _middle(np.abs(np.diff(steps_m)) / (steps_m[1:] + steps_m[:-1])) if steps_m[1:].size else 1.0
    ends_m = float(along_m[0]), float(along_m[-1])
    spread_m = math.hypot(spread_m, _EXACT * step_m)
    return Strip(members, centre_m, along, ends_m, len(steps_m) + 1, step_m, spread_m, unevenness)


def moves_m(steps_m: Floats) -> Floats:
    """The steps that lead to a new place."""
    steps_m = steps_m[steps_m > 0]
    if not steps_m.size:
        return steps_m
    usual_m = np.sort(steps_m)[round(_USUAL_QUANTILE * (len(steps_m) - 1))]
    return np.asarray(steps_m[steps_m > _REPEAT * usual_m])


def _middle(values: Floats) -> float:
    """The median. numpy's own takes ten times as long on so few values."""
    ordered = np.sort(values)
    return float(ordered[len(values) // 2] + ordered[(len(values) - 1) // 2]) / 2
