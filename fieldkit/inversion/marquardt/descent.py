"""Damped least squares within bounds (Levenberg 1944, Marquardt 1963).

It minimises Huber's misfit of the residuals r. With their Jacobian J, both weighted, a step s solves

    (JᵀJ + damping I) s = Jᵀr,

and an unknown that would cross a bound is pinned there by a stiff spring. A prior adds a residual for each
unknown. Every array has a row for each start.
"""

from collections.abc import Sequence

import numpy as np

from fieldkit.data.arrays import Floats, Integers
from fieldkit.inversion import robust
from fieldkit.inversion.marquardt.starts import Fits, Start, Starts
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


def descend(
    unknowns: Unknowns, vector: Floats, *, iterations: int = 60, tolerance: float = 1e-3
) -> tuple[Floats, Trial]:
    """The nearest minimum of the robust misfit, and its trial, with sensitivities.

    It stops when a step promises to remove less than `tolerance` of the misfit.
    """
    return descend_all([Start(unknowns, vector)], iterations=iterations, tolerance=tolerance)[0]


def descend_all(
    starts: Sequence[Start], *, iterations: int, tolerance: float = 1e-3
) -> list[tuple[Floats, Trial]]:
    """Each descends as it would alone. `rows` are those that are still on their way."""
    together, rows = Starts(starts), np.arange(len(starts))
    fits = together.evaluate(rows, together.confine(rows, together.first))
    dampings, (taken, failures) = np.zeros(len(rows)), np.zeros((2, len(rows)), int)
    while len(rows := rows[(taken[rows] < iterations) & (failures[rows] < _RETRIES)]):
        local = _Linearised(together, rows, fits.picked(rows))
        least = _LEAST_DAMPING * local.before / fits.residual.shape[1] + _TINY
        damping = np.maximum(least, np.where(dampings[rows], dampings[rows], _FIRST_DAMPING * local.before))
        steps = local.steps(np.array([least, damping]))
        at_best, promised = local.gains(steps)
        going = np.flatnonzero(at_best > tolerance * local.before + _NO_GAIN)
        if not len(rows := rows[going]):
            break
        step = steps[1, going]
        step /= np.maximum(1.0, np.abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP)
        attempts = together.evaluate(rows, together.confine(rows, fits.vector[rows] + step))
        gain = local.before[going] - _objective(together, rows, attempts, local.deviation[going])
        better, as_promised = gain > 0, gain > _AS_PROMISED * promised[going]
        after_success = np.where(as_promised, _AFTER_GOOD, _AFTER_POOR)
        dampings[rows] = damping[going] * np.where(better, after_success, _AFTER_FAILURE)
        fits.take(rows[better], attempts.picked(np.flatnonzero(better)))
        taken[rows] += better
        failures[rows] = (failures[rows] + 1) * ~better
    return together.each(fits)


def _prior_residuals(starts: Starts, rows: Integers, fits: Fits) -> Floats:
    return np.asarray((starts.prior_centre[rows] - fits.vector) * starts.prior_weight[rows])


def _objective(starts: Starts, rows: Integers, fits: Fits, deviation: Floats) -> Floats:
    prior = _prior_residuals(starts, rows, fits)
    return np.asarray(robust.misfits(fits.residual, deviation) + np.vecdot(prior, prior))


class _Linearised:
    """The objective around each start's present vector."""

    def __init__(self, starts: Starts, rows: Integers, fits: Fits) -> None:
        self.deviation, free = robust.spreads(fits.residual), starts.free[rows]
        self.before = _objective(starts, rows, fits, self.deviation)
        weights, slope = robust.weights(fits.residual, self.deviation), free * starts.prior_weight[rows]
        jacobian = fits.jacobian * (weights[..., None] * free[:, None])
        self._identity = np.eye(free.shape[1])
        self._curvature = jacobian.mT @ jacobian + np.square(slope)[:, None] * self._identity
        self._pull = np.vecmat(weights * fits.residual, jacobian) + slope * _prior_residuals(
            starts, rows, fits
        )
        self._scale = self._curvature.diagonal(0, 1, 2).max(axis=1) + _TINY
        self._room = starts.room(rows, fits.vector)

    def gains(self, steps: Floats) -> Floats:
        """The fall in misfit that each step promises."""
        return np.asarray(np.vecdot(steps, 2 * self._pull - np.matvec(self._curvature, steps)))

    def steps(self, dampings: Floats) -> Floats:
        """The best within the bounds, for each of several rows of dampings."""
        starts, damping = np.arange(dampings.size) % dampings.shape[1], dampings.ravel()
        bounded, least, most = (each[starts] for each in self._room)
        matrix, pull = self._curvature[starts] + damping[:, None, None] * self._identity, self._pull[starts]
        stiffness, pinned = _PIN * (self._scale[starts] + damping), least == most
        pins = bounded.mT * (stiffness[:, None] * pinned)[:, None]
        matrix += pins @ bounded
        pull += np.matvec(pins, least)
        steps, at = np.empty_like(pull), np.arange(len(pull))
        while True:
            steps[at] = step = np.linalg.solve(matrix[at], pull[at, :, None])[..., 0]
            moved = np.matvec(bounded[at], step)
            allowed = np.minimum(np.maximum(moved, least[at]), most[at])
            beyond = np.abs(moved - allowed) * ~pinned[at]
            if not len(crossing := np.flatnonzero(beyond.max(axis=1) > _TINY)):
                return np.asarray(steps.reshape(*dampings.shape, -1))
            # The bound that the step meets first.
            at, first = at[crossing], (beyond / (np.abs(moved) + 1e-12))[crossing].argmax(axis=1)
            pinned[at, first], row = True, bounded[at, first]
            pin = stiffness[at, None] * row
            matrix[at] += pin[..., None] * row[:, None]
            pull[at] += pin * allowed[crossing, first, None]
