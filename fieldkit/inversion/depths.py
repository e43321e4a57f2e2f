"""The depths of investigation, for a conductor and for a resistor. Every quoted depth comes from here.

The test is direct. Everything below a depth is made ten times as conductive, or as resistive, and the data
move by d, in errors. An inversion will put part of that down to the layers above, so it counts as

    score² = dᵀ (I + J C Jᵀ)⁻¹ d,

where J holds the sensitivities of those layers, and C is the covariance of small, smooth changes in them.
The depth is the greatest at which the score reaches a threshold, less a margin.

The numbers were set on simulated earths, so that such a step shows in the smooth model 9 times in 10 inside
the depth, and seldom far below it.
"""

import math
from bisect import bisect_left
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.earth import Earth
from fieldkit.data.profile import Target
from fieldkit.data.rounding import down
from fieldkit.inversion import robust
from fieldkit.inversion.layering import correlation, layering, middles_m
from fieldkit.inversion.problem import Problem


class _Step(NamedTuple):
    factor: float  # on resistivity
    highest_score: float  # that is ever needed
    margin: float  # of the depth, since the model is not the true earth


_CONDUCTOR, _RESISTOR = _Step(0.1, 9.0, 0.72), _Step(10.0, 3.0, 0.63)
_LEAST_SCORE = 3.0  # chance alone hardly gives more
_SCORE_A_DATUM = 0.35  # with many data, a step must also stand out of the misfit that a smooth model leaves
_LEEWAY = 0.3  # in ln resistivity: how far the layers above may move to hide the step
_ALIKE = 1.0  # in ln depth: the length over which they move together
_SMEAR = 0.7  # in ln depth: about how far smoothing spreads a layer
_HALF_SEEN = (
    10.0  # errors for each ln resistivity: a tenfold body then scores some 16, which leaves the margin
)


class Depths(NamedTuple):
    conductor_m: float
    resistor_m: float

    def of(self, target: Target) -> float:
        return {"conductor": self.conductor_m, "resistor": self.resistor_m, "either": min(self)}[target]

    def text(self, target: Target = "either") -> str:
        """
        >>> Depths(62.9, 31.0).text()
        'a conductor to 62 m and a resistor to 31 m'
        """
        named = [name for name in ("conductor", "resistor") if target in (name, "either")]
        return " and ".join(f"a {name} to {down(getattr(self, name + '_m'))} m" for name in named)


def coverage(slope: Floats) -> Floats:
    """The same test for a section, linearised: near 1 where a tenfold body would show, and near 0 where not.

    `slope` is how far a body at each cell would move the data, in errors, for each unit of ln resistivity.
    """
    return slope**2 / (slope**2 + _HALF_SEEN**2)


class StepTest:
    """Tenfold steps in one earth, as one problem's data see them. It can be asked again with other errors."""

    def __init__(self, problem: Problem, earth: Earth, *, smooth: bool) -> None:
        self._problem, self._smooth = problem, smooth
        thin_m = np.cumsum(layering(*problem.depth_range_m, problem.layers))
        self._earth = earth.recut(np.union1d(earth.top_m, thin_m))
        self._layers = int(np.searchsorted(self._earth.top_m, thin_m[-1], side="right"))
        self._conductor = _Steps(problem, self._earth, _CONDUCTOR, self._layers)
        # Data that scatter beyond their errors count for less.
        self.error = problem.error * robust.spread(self._conductor.trial.residual)

    @cached_property
    def _resistor(self) -> "_Steps":
        """Smoothing smears a conductor downwards, and a resistor would seem to show by replacing that."""
        earth = _unsmeared(self._earth) if self._smooth else self._earth
        return _Steps(self._problem, earth, _RESISTOR, self._layers)

    def depths(self) -> Depths:
        return Depths(self.depth_of("conductor"), self.depth_of("resistor"))

    def depth_of(self, target: Target, error: Floats | None = None) -> float:
        """A datum whose error is infinite is left out."""
        if target == "either":
            return min(self.depth_of("conductor", error), self.depth_of("resistor", error))
        steps = self._conductor if target == "conductor" else self._resistor
        return steps.depth_m(self._problem.error / (self.error if error is None else error))


def _unsmeared(earth: Earth) -> Earth:
    """By an unsharp mask: each layer stands twice as far from the mean of those around it."""
    level, place = np.log(earth.resistivity_ohm_m), np.log(middles_m(earth.top_m))
    near = np.exp(-(((place[:, None] - place) / _SMEAR) ** 2) / 2)
    return replace(earth, resistivity_ohm_m=np.exp(2 * level - near @ level / near.sum(axis=1)))


class _Steps:
    """One kind of step, at the top of each of so many layers."""

    def __init__(self, problem: Problem, earth: Earth, step: _Step, layers: int) -> None:
        self._problem, self._step, self._top_m = problem, step, earth.top_m[:layers]
        self.trial = problem.evaluate(earth, ["resistivity"])
        self._covariance = _LEEWAY**2 * correlation(earth.top_m, _ALIKE)
        self._moves: dict[int, Floats] = {}

    def depth_m(self, weights: Floats) -> float:
        needed = _SCORE_A_DATUM * int(np.count_nonzero(weights))
        needed = min(max(needed, _LEAST_SCORE), self._step.highest_score)

        def excess(layer: int) -> float:
            return math.log(max(self._score(layer, weights), 1e-9) / needed)

        hidden = bisect_left(range(len(self._top_m)), True, key=lambda layer: excess(layer) < 0)
        if hidden in (0, len(self._top_m)):
            return self._step.margin * float(self._top_m[-1]) if hidden else 0.0
        depth_m = np.interp(0, [excess(hidden), excess(hidden - 1)], self._top_m[[hidden, hidden - 1]])
        return self._step.margin * float(depth_m)

    def _score(self, layer: int, weights: Floats) -> float:
        if layer not in self._moves:
            resistivity_ohm_m = self.trial.earth.resistivity_ohm_m.copy()
            resistivity_ohm_m[layer:] *= self._step.factor
            stepped = self._problem.evaluate(replace(self.trial.earth, resistivity_ohm_m=resistivity_ohm_m))
            self._moves[layer] = stepped.residual - self.trial.residual
        move = weights * self._moves[layer]
        slopes = weights[:, None] * self.trial.sensitivity["resistivity"][:, :layer]
        # By Woodbury's identity, the system has a row for each layer and not for each datum.
        prior, pull = self._covariance[:layer, :layer], slopes.T @ move
        hidden = pull @ np.linalg.solve(np.eye(layer) + prior @ slopes.T @ slopes, prior @ pull)
        return math.sqrt(max(float(move @ move - hidden), 0.0))
