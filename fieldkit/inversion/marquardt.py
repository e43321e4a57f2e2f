"""Damped least squares, within bounds."""

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.inversion import robust
from fieldkit.inversion.problem import Trial
from fieldkit.inversion.unknowns import Unknowns

_LONGEST_STEP = 1.5


def descend(
    unknowns: Unknowns, vector: Floats, *, iterations: int = 60, tolerance: float = 1e-3
) -> tuple[Floats, Trial]:
    """The nearest minimum of the robust misfit, and its trial, with sensitivities."""
    trial, damping = unknowns.evaluate(vector, slopes=True), 0.01
    for _ in range(iterations):
        deviation = robust.spread(trial.residual)
        weights, (held, holding) = robust.weights(trial.residual, deviation), unknowns.restraints(vector)
        jacobian = unknowns.jacobian(trial) * weights[:, None]
        scale = float(np.square(jacobian).sum(axis=0).max()) + 1e-12
        jacobian = np.vstack([jacobian, holding])
        pull = jacobian.T @ np.concatenate([weights * trial.residual, held])
        moving = unknowns.free & np.where(pull > 0, vector < unknowns.high, vector > unknowns.low)
        if not moving.any():
            break
        power, basis = np.linalg.eigh(jacobian[:, moving].T @ jacobian[:, moving])
        before = robust.misfit(trial.residual, deviation) + held @ held
        for _ in range(8):
            step = np.zeros_like(vector)
            step[moving] = basis @ (basis.T @ pull[moving] / (np.abs(power) + damping * scale))
            moved = np.clip(
                vector + step / max(1.0, np.abs(step).max() / _LONGEST_STEP), unknowns.low, unknowns.high
            )
            attempt = unknowns.evaluate(moved, slopes=True)
            after = (
                robust.misfit(attempt.residual, deviation) + np.square(unknowns.restraints(moved)[0]).sum()
            )
            if after < before:
                break
            damping *= 6
        else:
            break
        vector, trial, damping = moved, attempt, max(damping / 5, 1e-12)
        if before - after < tolerance * before and damping < 1e-4:
            break
    return vector, trial
