"""The depths of investigation, for a conductor and for a resistor. Every quoted depth comes from here.

The test is direct. Everything below a depth is made ten times as conductive, or as resistive, and the data
move by d, in errors. An inversion will put part of that down to the layers above, so it counts as

    score² = dᵀ (I + J C Jᵀ)⁻¹ d,

where J holds the sensitivities of those layers, and C is the covariance of small, smooth changes in them.
The depth is the greatest at which the score reaches a threshold, less a margin.

The numbers were set on simulated earths, so that such a step shows in the smooth model 9 times in 10 inside
the depth, and seldom far below it.
"""

from bisect import bisect_left
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.earth import Earth
from fieldkit.data.layering import layering, middles_m
from fieldkit.data.profile import Target
from fieldkit.data.rounding import down
from fieldkit.inversion import robust
from fieldkit.inversion.batch import Batch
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


class StepTests:
    """Tenfold steps in a stack of earths with the same layers, each as its own problem's data see them."""

    def __init__(self, batch: Batch, earths: Earth, *, smooth: bool) -> None:
        self._batch, self._smooth = batch, smooth
        thin_m = np.cumsum(layering(*batch.first.depth_range_m, batch.first.layers))
        self._earths = earths.recut(np.union1d(earths.top_m, thin_m))
        self._layers = int(np.searchsorted(self._earths.top_m, thin_m[-1], side="right"))
        self._conductor = _Steps(batch, self._earths, _CONDUCTOR, self._layers)
        # Data that scatter beyond their errors count for less.
        self.error = batch.error * robust.spreads(self._conductor.trials.residual)

    @cached_property
    def _resistor(self) -> "_Steps":
        """Smoothing smears a conductor downwards, and a resistor would seem to show by replacing that."""
        earths = _unsmeared(self._earths) if self._smooth else self._earths
        return _Steps(self._batch, earths, _RESISTOR, self._layers)

    def depths(self) -> list[Depths]:
        pairs = (self.depths_of(target, self.error).tolist() for target in ("conductor", "resistor"))
        return list(map(Depths, *pairs))

    def depths_of(self, target: Target, error: Floats) -> Floats:
        """A datum whose error is infinite is left out."""
        if target == "either":
            return np.minimum(self.depths_of("conductor", error), self.depths_of("resistor", error))
        steps = self._conductor if target == "conductor" else self._resistor
        return steps.depths_m(self._batch.error / error)


class StepTest:
    """The same for one earth. It can be asked again with other errors."""

    def __init__(self, problem: Problem, earth: Earth, *, smooth: bool) -> None:
        earths = replace(earth, resistivity_ohm_m=earth.resistivity_ohm_m[None])
        self._tests = StepTests(Batch([problem]), earths, smooth=smooth)
        self.error: Floats = self._tests.error[0]

    def depths(self) -> Depths:
        return self._tests.depths()[0]

    def depth_of(self, target: Target, error: Floats | None = None) -> float:
        return float(self._tests.depths_of(target, self.error if error is None else error)[0])


def _unsmeared(earths: Earth) -> Earth:
    """By an unsharp mask: each layer stands twice as far from the mean of those around it."""
    level, place = np.log(earths.resistivity_ohm_m), np.log(middles_m(earths.top_m))
    near = np.exp(-(((place[:, None] - place) / _SMEAR) ** 2) / 2)
    return replace(earths, resistivity_ohm_m=np.exp(2 * level - level @ near / near.sum(axis=1)))


class _Steps:
    """One kind of step, at the top of each of so many layers."""

    def __init__(self, batch: Batch, earths: Earth, step: _Step, layers: int) -> None:
        self._step, self._top_m = step, earths.top_m[:layers]
        self.trials, self._moves = batch.stepped(earths, step.factor)
        # C⁻¹ = BᵀB. Each row of B ties a layer to the one above it, since the correlation is exponential.
        alike = np.exp(-np.diff(np.log(middles_m(earths.top_m)[:layers])) / _ALIKE)
        own = 1 / (_LEEWAY * np.sqrt(1 - np.square(alike)))
        self._ties = np.diag([1 / _LEEWAY, *own]) - np.diag(alike * own, -1)

    def depths_m(self, weights: Floats) -> Floats:
        needed = _SCORE_A_DATUM * np.count_nonzero(weights, axis=1, keepdims=True)
        needed = np.clip(needed, _LEAST_SCORE, self._step.highest_score)
        excess = np.log(np.maximum(self._scores(weights), 1e-9) / needed)
        return np.array([self._step.margin * self._crossing_m(row) for row in excess.tolist()])

    def _crossing_m(self, excess: list[float]) -> float:
        hidden = bisect_left(excess, True, key=lambda each: each < 0)
        if hidden in (0, len(excess)):
            return float(self._top_m[-1]) if hidden else 0.0
        share = excess[hidden - 1] / (excess[hidden - 1] - excess[hidden])
        return float((1 - share) * self._top_m[hidden - 1] + share * self._top_m[hidden])

    def _scores(self, weights: Floats) -> Floats:
        """By earth and step. score² is the least of |d - J x|² + |B x|², for changes x above the step.

        One QR factorisation of [J d; B 0] gives that for every step: it is what remains of d below the rows
        of those layers. That also ties the last of them to the stepped layer, so the tie is taken off again.
        """
        count, data = len(self._top_m), weights.shape[1]
        system = np.zeros((len(weights), data + count, 2 * count))
        system[:, :data, :count] = weights[..., None] * self.trials.sensitivity[..., :count]
        system[:, :data, count:] = weights[..., None] * self._moves[..., :count]
        system[:, data:, :count] = self._ties
        squares = np.square(np.linalg.qr(system, mode="r"))
        remains = np.tril(squares[..., count:]).sum(axis=1)
        pivot, last = (squares.diagonal(offset, 1, 2)[:, : count - 1] for offset in (0, count + 1))
        tie = np.square(self._ties.diagonal(-1))
        remains[:, 1:] -= last * tie / (pivot - tie)
        return np.asarray(np.sqrt(np.maximum(remains, 0.0)))
