"""The depths of investigation, for a conductor and for a resistor. Every depth that is quoted comes from here.

The test is direct. Everything below a depth is made ten times as conductive, or as resistive, and the data
move by d, in errors. An inversion will put part of that down to the layers above, so it counts as

    score² = dᵀ (I + J C Jᵀ)⁻¹ d,

where J holds the sensitivities of those layers, and C is the covariance of small, smooth changes in them.
The depth is the greatest at which the score reaches a threshold, less a margin.
"""

import math
from bisect import bisect_left
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.earth import Earth
from fieldkit.data.profile import Target
from fieldkit.data.rounding import down
from fieldkit.inversion import robust
from fieldkit.inversion.layering import correlation, layering
from fieldkit.inversion.problem import Problem

CONDUCTOR, RESISTOR = 0.1, 10.0  # factors on resistivity

# These were set on simulated earths, so that the step shows in the smooth model 9 times in 10 inside the depth.
_LEEWAY = 0.3  # in ln resistivity: how far the layers above may move to hide the step
_MARGINS = {CONDUCTOR: 0.8, RESISTOR: 0.75}  # a smooth model is not the true earth, and smears what shields
_SCORES = (3.0, 6.0)  # the threshold, for a few data and for many
_SLACK_CHI2 = 1.5  # between those, the step must stand out of the misfit that a smooth model leaves
_ALIKE = 1.0  # in ln depth: the length over which layers move together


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


class StepTest:
    """Tenfold steps in one earth, as one problem's data see them. It can be asked again with other errors."""

    def __init__(self, problem: Problem, earth: Earth) -> None:
        thin_m = np.cumsum(layering(*problem.depth_range_m, problem.layers))
        self._problem, self._earth = problem, earth.recut(np.union1d(earth.top_m, thin_m))
        self._trial = problem.evaluate(self._earth, ["resistivity"])
        self._top_m = self._earth.top_m[self._earth.top_m <= thin_m[-1]]
        self._covariance = _LEEWAY**2 * correlation(self._earth.top_m, _ALIKE)
        self._moves: dict[tuple[float, int], Floats] = {}
        # Data that scatter beyond their errors count for less.
        self.error = problem.error * robust.spread(self._trial.residual)

    def depths(self) -> Depths:
        return Depths(self._depth_m(CONDUCTOR), self._depth_m(RESISTOR))

    def depth_of(self, target: Target, error: Floats | None = None) -> float:
        """A datum whose error is infinite is left out."""
        factors = {"conductor": [CONDUCTOR], "resistor": [RESISTOR], "either": [CONDUCTOR, RESISTOR]}[target]
        return min(self._depth_m(factor, error) for factor in factors)

    def _depth_m(self, factor: float, error: Floats | None = None) -> float:
        weights = self._problem.error / (self.error if error is None else error)
        needed = float(np.clip(math.sqrt(_SLACK_CHI2 * np.count_nonzero(weights)), *_SCORES))

        def excess(layer: int) -> float:
            return math.log(max(self._score(factor, layer, weights), 1e-9) / needed)

        layers = range(len(self._top_m))
        hidden = bisect_left(layers, True, key=lambda layer: excess(layer) < 0)
        if hidden in (0, len(layers)):
            return _MARGINS[factor] * float(self._top_m[-1]) if hidden else 0.0
        depth_m = np.interp(0, [excess(hidden), excess(hidden - 1)], self._top_m[[hidden, hidden - 1]])
        return _MARGINS[factor] * float(depth_m)

    def _score(self, factor: float, layer: int, weights: Floats) -> float:
        if (factor, layer) not in self._moves:
            resistivity_ohm_m = self._earth.resistivity_ohm_m.copy()
            resistivity_ohm_m[layer:] *= factor
            stepped = self._problem.evaluate(replace(self._earth, resistivity_ohm_m=resistivity_ohm_m))
            self._moves[factor, layer] = stepped.residual - self._trial.residual
        move = weights * self._moves[factor, layer]
        slopes = weights[:, None] * self._trial.sensitivity["resistivity"][:, :layer]
        # By Woodbury's identity, the system has a row for each layer and not for each datum.
        prior, pull = self._covariance[:layer, :layer], slopes.T @ move
        hidden = pull @ np.linalg.solve(np.eye(layer) + prior @ slopes.T @ slopes, prior @ pull)
        return math.sqrt(max(move @ move - hidden, 0.0))
