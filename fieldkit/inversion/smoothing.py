"""Choosing the smoothing of one step of Occam's inversion.

In the unknowns u = R (m - m0), the roughness is the plain sum of squares |u|². Linearised, a step minimises

    |W (d - G u)|² + λ |u|²,        d = residual + G u_now,

where G holds the sensitivities to u, in errors, and W holds Huber's weights. With the eigenvectors V and
eigenvalues p of GᵀW²G, the solution for every λ is u = V (VᵀGᵀW²d) / (p + λ), so all are tried at once.
"""

from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.inversion import robust

_TARGET_CHI2 = 0.98  # just inside 1, so that stopping early does not leave the fit outside
_LEAST_SMOOTHING = 0.1  # below it, fit is bought with wild layers
_SMOOTHING_FACTORS = np.geomspace(1, 1e7, 36)  # five a decade, up to a model that is all but uniform
_KNEE = 0.2  # of the misfit that no smoothing removes, this much more is allowed for smoothness
_WORST_SQUARE = 3.0**2  # a residual of more than three errors looks like an outlier
_GREATEST_FALL = 0.06  # of the present chi2: a linearisation cannot be trusted further in one step
_SETTLED = (0.9, 1.02)  # of the target: lower, a smoother model would do; higher, chi2 would pass 1


class Proposal(NamedTuple):
    roughness: Floats  # the unknowns u
    smoothing: float  # λ
    settled: bool  # the present model already has the misfit that is aimed at


class _LinearProblem:
    """The linearised problem, solved for any smoothing."""

    def __init__(self, data: Floats, sensitivity: Floats, weights: Floats) -> None:
        weighted = sensitivity * weights[:, None]
        self._data, self._sensitivity = data, sensitivity
        self._eigenvalues, self._eigenvectors = np.linalg.eigh(weighted.T @ weighted)
        self._projected = self._eigenvectors.T @ (weighted.T @ (weights * data))

    def solution(self, smoothing: float) -> Floats:
        return np.asarray(self._eigenvectors @ (self._projected / (self._eigenvalues + smoothing)))

    def residuals(self, smoothings: Floats) -> Floats:
        """A row for each smoothing."""
        solutions = self._projected / (self._eigenvalues + smoothings[:, None])
        return np.asarray(self._data - solutions @ (self._sensitivity @ self._eigenvectors).T)


def propose(
    residual: Floats, sensitivity: Floats, roughness: Floats, deviation: float, slack: float
) -> Proposal:
    """The linearised solution for the greatest smoothing that still reaches the target misfit."""
    weights = robust.weights(residual, deviation)
    linear = _LinearProblem(residual + sensitivity @ roughness, sensitivity, weights)
    smoothings = _smoothings(_mean_square(weights * residual))
    residuals = linear.residuals(smoothings)
    trusted = ~robust.outliers(residuals[0])  # what the roughest model cannot fit does not set the target
    squares = np.square(residuals[:, trusted])
    chi2 = np.maximum.accumulate(squares.sum(axis=1)) / squares.shape[1]  # rising, to interpolate in
    target = _spare_each_reading(_target_chi2(chi2[0], slack), squares, chi2)
    present = _mean_square(residual[trusted])
    smoothing = float(np.exp(np.interp(max(target, _GREATEST_FALL * present), chi2, np.log(smoothings))))
    settled = _SETTLED[0] * min(target, chi2[-1]) <= present <= _SETTLED[1] * target
    return Proposal(linear.solution(smoothing), smoothing, settled)


def _smoothings(chi2: float) -> Floats:
    """Those to try. The least grows with a poor fit, as if the errors were as large as the misfit says."""
    return np.asarray(_LEAST_SMOOTHING * max(1.0, 2 * chi2 - 1) * _SMOOTHING_FACTORS)


def _target_chi2(least_chi2: float, slack: float) -> float:
    """About 1; less where the errors prove generous; the knee of the trade-off where 1 is out of reach.

    >>> [round(_target_chi2(least, slack=0.3), 2) for least in (0.1, 0.9, 5.98)]
    [0.4, 0.98, 6.98]
    """
    return max(min(_TARGET_CHI2, least_chi2 + slack), least_chi2 + _KNEE * (least_chi2 - _TARGET_CHI2))


def _spare_each_reading(target: float, squares: Floats, chi2: Floats) -> float:
    """A lower target, where smoothing would heap the whole allowance on one good reading."""
    if not squares[0].max() < _WORST_SQUARE < target * squares.shape[1]:
        return target
    worst = np.maximum.accumulate(squares.max(axis=1))
    return min(target, float(np.interp(_WORST_SQUARE, worst, chi2)))


def _mean_square(values: Floats) -> float:
    return float(values @ values) / len(values)
