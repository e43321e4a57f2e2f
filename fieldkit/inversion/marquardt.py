"""Damped least squares, within bounds."""

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.inversion import robust
from fieldkit.inversion.problem import Trial
from fieldkit.inversion.unknowns import Unknowns

_LONGEST_STEP = 1.5
_LEAST_DAMPING = 0.3  # times chi2, so that noise does not drive what the data cannot see
_PIN = 1e6  # how much stiffer than the data a bound is


class Linearised:
    """The robust misfit around one vector."""

    def __init__(self, unknowns: Unknowns, vector: Floats, trial: Trial, deviation: float) -> None:
        weights = robust.weights(trial.residual, deviation)
        jacobian = unknowns.jacobian(trial) * weights[:, None] * unknowns.free
        self.curvature, self._pull = jacobian.T @ jacobian, jacobian.T @ (weights * trial.residual)
        self.scale = float(self.curvature.diagonal().max()) + 1e-9
        self._rows, self._least, self._most = unknowns.room(vector)

    def gain(self, step: Floats) -> float:
        """The fall in misfit that a step promises."""
        return float(step @ (2 * self._pull - self.curvature @ step))

    def step(self, damping: float, along: tuple[Floats, float] | None = None) -> Floats:
        """The best step within the bounds. With `along`, a gradient and a change, it makes that change."""
        rows, least, most = self._rows, self._least, self._most
        matrix, pull = self.curvature + damping * np.eye(len(self._pull)), self._pull
        stiffness = _PIN * (self.scale + damping)
        if along is not None:  # softer than a bound, to which it must yield
            matrix = matrix + 1e-3 * stiffness * np.outer(along[0], along[0])
            pull = pull + 1e-3 * stiffness * along[0] * along[1]
        pinned, held = least == most, least.copy()
        while True:
            pins = stiffness * rows[pinned].T
            step = np.linalg.solve(matrix + pins @ rows[pinned], pull + pins @ held[pinned])
            moved = rows @ step
            allowed = np.clip(moved, least, most)
            beyond = np.abs(moved - allowed) * ~pinned
            if not beyond.max() > 1e-9:
                return np.asarray(step, float)
            first = np.argmax(beyond / (np.abs(moved) + 1e-12))  # the bound that the step meets first
            pinned[first], held[first] = True, allowed[first]


def descend(
    unknowns: Unknowns, vector: Floats, *, iterations: int = 60, tolerance: float = 1e-3
) -> tuple[Floats, Trial]:
    """The nearest minimum of the robust misfit, and its trial, with sensitivities."""
    vector = unknowns.confine(vector)
    trial, damping = unknowns.evaluate(vector, slopes=True), None
    for _ in range(iterations):
        deviation = robust.spread(trial.residual)
        local, before = (
            Linearised(unknowns, vector, trial, deviation),
            robust.misfit(trial.residual, deviation),
        )
        least = _LEAST_DAMPING * before / len(trial.residual) + 1e-9
        if not local.gain(local.step(least)) > tolerance * before + 1e-8:
            break
        damping = max(least, before / 4 if damping is None else damping)
        for _ in range(8):
            step = local.step(damping)
            moved = unknowns.confine(vector + step / max(1.0, np.abs(step).max() / _LONGEST_STEP))
            attempt = unknowns.evaluate(moved, slopes=True)
            gain = before - robust.misfit(attempt.residual, deviation)
            if gain > 0:
                break
            damping *= 6
        else:
            break
        damping *= 0.2 if gain > 0.5 * local.gain(step) else 1.5
        vector, trial = moved, attempt
    return vector, trial
