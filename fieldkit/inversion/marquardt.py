"""Damped least squares within bounds (Levenberg 1944, Marquardt 1963).

It minimises Huber's misfit of the residuals r. With their Jacobian J, both weighted, a step s solves

    (JᵀJ + damping I) s = Jᵀr,

and an unknown that would cross a bound is pinned there by a stiff spring. A prior adds a residual for each
unknown.
"""

from collections.abc import Generator, Sequence
from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.inversion import robust
from fieldkit.inversion.batch import evaluate_all
from fieldkit.inversion.problem import Trial
from fieldkit.inversion.unknowns import Unknowns

_LONGEST_STEP = 1.5  # in any unknown: a factor of 4.5, over which thickness acts far from linearly
_LEAST_DAMPING = 0.3  # times chi2, so that noise does not drive what the data cannot see
_PIN = 1e6  # how much stiffer than the data a bound is
_TINY = 1e-9  # keeps a perfect fit, or data that see nothing, from a singular system
_NO_GAIN = 1e-8  # a fall in misfit that is only rounding
_FIRST_DAMPING = 0.25  # of the misfit: cautious while the start is far off
_RETRIES, _AFTER_FAILURE = 8, 6  # times the damping: eight failures shorten a step a million-fold
_AS_PROMISED = 0.5  # of the promised gain: a step that gains more shows that the linearisation holds
_AFTER_GOOD, _AFTER_POOR = 0.2, 1.5  # times the damping, after such a step and after one that gains less


class Prior(NamedTuple):
    """What is expected of each unknown before any data: a normal distribution."""

    centre: Floats
    deviation: Floats

    def residual(self, vector: Floats) -> Floats:
        return (self.centre - vector) / self.deviation


class Start(NamedTuple):
    unknowns: Unknowns
    vector: Floats
    prior: Prior | None = None


def _objective(vector: Floats, trial: Trial, deviation: float, prior: Prior | None) -> float:
    misfit = robust.misfit(trial.residual, deviation)
    return misfit + float(np.square(prior.residual(vector)).sum()) if prior else misfit


class _Linearised:
    """The objective around one vector."""

    def __init__(
        self, unknowns: Unknowns, vector: Floats, trial: Trial, deviation: float, prior: Prior | None
    ) -> None:
        weights = robust.weights(trial.residual, deviation)
        jacobian = unknowns.jacobian(trial) * weights[:, None] * unknowns.free
        self.curvature, self._pull = jacobian.T @ jacobian, jacobian.T @ (weights * trial.residual)
        if prior:
            slope = unknowns.free / prior.deviation
            self.curvature += np.diag(slope**2)
            self._pull += slope * prior.residual(vector)
        self.scale = float(self.curvature.diagonal().max()) + _TINY
        self._rows, self._least, self._most = unknowns.room(vector)

    def gain(self, step: Floats) -> float:
        """The fall in misfit that a step promises."""
        return float(step @ (2 * self._pull - self.curvature @ step))

    def step(self, damping: float) -> Floats:
        """The best step within the bounds."""
        rows, least, most = self._rows, self._least, self._most
        matrix, pull = self.curvature + damping * np.eye(len(self._pull)), self._pull
        stiffness = _PIN * (self.scale + damping)
        pinned, held = least == most, least.copy()
        while True:
            pins = stiffness * rows[pinned].T
            step = np.linalg.solve(matrix + pins @ rows[pinned], pull + pins @ held[pinned])
            moved = rows @ step
            allowed = np.minimum(np.maximum(moved, least), most)
            beyond = np.abs(moved - allowed) * ~pinned
            if not beyond.max() > _TINY:
                return np.asarray(step, float)
            first = np.argmax(beyond / (np.abs(moved) + 1e-12))  # the bound that the step meets first
            pinned[first], held[first] = True, allowed[first]


def descend(
    unknowns: Unknowns,
    vector: Floats,
    *,
    iterations: int = 60,
    tolerance: float = 1e-3,
    prior: Prior | None = None,
) -> tuple[Floats, Trial]:
    """The nearest minimum of the robust misfit, and its trial, with sensitivities.

    It stops when a step promises to remove less than `tolerance` of the misfit.
    """
    return descend_all([Start(unknowns, vector, prior)], iterations=iterations, tolerance=tolerance)[0]


def descend_all(starts: Sequence[Start], *, iterations: int, tolerance: float) -> list[tuple[Floats, Trial]]:
    """Each descends as it would alone, but their earths are evaluated together."""
    descents = [_descent(*start, iterations, tolerance) for start in starts]
    wanted = {at: next(descent) for at, descent in enumerate(descents)}
    ends = {}
    while wanted:
        asked = [
            (starts[at].unknowns.problem, starts[at].unknowns.earth(each)) for at, each in wanted.items()
        ]
        for at, trial in zip(list(wanted), evaluate_all(asked, starts[0].unknowns.parameters), strict=True):
            try:
                wanted[at] = descents[at].send(trial)
            except StopIteration as end:
                ends[at] = end.value
                del wanted[at]
    return [ends[at] for at in range(len(starts))]


def _descent(
    unknowns: Unknowns, vector: Floats, prior: Prior | None, iterations: int, tolerance: float
) -> Generator[Floats, Trial, tuple[Floats, Trial]]:
    """It yields each vector that it wants to try, and is sent the trial."""
    vector = unknowns.confine(vector)
    trial, damping = (yield vector), None
    for _ in range(iterations):
        deviation = robust.spread(trial.residual)
        local = _Linearised(unknowns, vector, trial, deviation, prior)
        before = _objective(vector, trial, deviation, prior)
        least = _LEAST_DAMPING * before / len(trial.residual) + _TINY
        if not local.gain(local.step(least)) > tolerance * before + _NO_GAIN:
            break
        damping = max(least, _FIRST_DAMPING * before if damping is None else damping)
        for _ in range(_RETRIES):
            step = local.step(damping)
            moved = unknowns.confine(vector + step / max(1.0, np.abs(step).max() / _LONGEST_STEP))
            attempt = yield moved
            gain = before - _objective(moved, attempt, deviation, prior)
            if gain > 0:
                break
            damping *= _AFTER_FAILURE
        else:
            break
        damping *= _AFTER_GOOD if gain > _AS_PROMISED * local.gain(step) else _AFTER_POOR
        vector, trial = moved, attempt
    return vector, trial
