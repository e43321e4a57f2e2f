"""Choosing the smoothing of one step of Occam's inversion.

In the unknowns u = R (m - m0), the roughness is the plain sum of squares |u|². Linearised, a step minimises

    |W (d - G u)|² + λ |u|²,        d = residual + G u_now,

where G holds the sensitivities to u, in errors, and W holds Huber's weights. With the eigenvectors V and
eigenvalues p of GᵀW²G, the solution for every λ is u = V (VᵀGᵀW²d) / (p + λ), so all are tried at once.
Every array has a row for each sounding of a batch.
"""

from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Floats, Mask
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
    smoothing: Floats  # λ
    settled: Mask  # the present model already has the misfit that is aimed at


class _LinearProblem:
    """The linearised problem, solved for any smoothing."""

    def __init__(self, data: Floats, sensitivity: Floats, weights: Floats) -> None:
        weighted, self._data = sensitivity * weights[..., None], data
        if data.shape[1] < sensitivity.shape[2]:  # with few data, W G GᵀW is smaller, and has the same p
            self._eigenvalues, vectors = np.linalg.eigh(weighted @ weighted.mT)
            self._basis, self._projected = weighted.mT @ vectors, np.vecmat(weights * data, vectors)
        else:
            self._eigenvalues, self._basis = np.linalg.eigh(weighted.mT @ weighted)
            self._projected = np.vecmat(np.vecmat(weights * data, weighted), self._basis)
        self._responses = sensitivity @ self._basis

    def solution(self, smoothing: Floats) -> Floats:
        return np.asarray(np.matvec(self._basis, self._projected / (self._eigenvalues + smoothing[:, None])))

    def residuals(self, smoothings: Floats) -> Floats:
        """By sounding, datum and smoothing."""
        solutions = self._projected[..., None] / (self._eigenvalues[..., None] + smoothings[:, None])
        return np.asarray(self._data[..., None] - self._responses @ solutions)


def propose(
    residual: Floats, sensitivity: Floats, roughness: Floats, deviation: Floats, slack: Floats
) -> Proposal:
    """The linearised solution for the greatest smoothing that still reaches the target misfit."""
    weights = robust.weights(residual, deviation)
    linear = _LinearProblem(residual + np.matvec(sensitivity, roughness), sensitivity, weights)
    smoothings = _smoothings(np.vecdot(weights * residual, weights * residual) / residual.shape[1])
    residuals = linear.residuals(smoothings)
    trusted = ~robust.outliers(residuals[..., 0])  # what the roughest model cannot fit sets no target
    squares, count = np.square(residuals) * trusted[..., None], trusted.sum(axis=1)
    chi2 = np.maximum.accumulate(squares.sum(axis=1), axis=1) / count[:, None]  # rising, to interpolate in
    target = _spare_each_reading(_target_chi2(chi2[:, 0], slack), squares, chi2, count)
    present = np.vecdot(residual * trusted, residual) / count
    smoothing = np.exp(_interpolate(np.maximum(target, _GREATEST_FALL * present), chi2, np.log(smoothings)))
    settled = (_SETTLED[0] * np.minimum(target, chi2[:, -1]) <= present) & (present <= _SETTLED[1] * target)
    return Proposal(linear.solution(smoothing), smoothing, settled)


def _smoothings(chi2: Floats) -> Floats:
    """Those to try. The least grows with a poor fit, as if the errors were as large as the misfit says."""
    return np.asarray(_LEAST_SMOOTHING * np.maximum(1.0, 2 * chi2 - 1)[:, None] * _SMOOTHING_FACTORS)


def _target_chi2(least_chi2: Floats, slack: Floats) -> Floats:
    """About 1; less where the errors prove generous; the knee of the trade-off where 1 is out of reach.

    >>> _target_chi2(np.array([0.1, 0.9, 5.98]), slack=np.array(0.3)).round(2)
    array([0.4 , 0.98, 6.98])
    """
    knee = least_chi2 + _KNEE * (least_chi2 - _TARGET_CHI2)
    return np.asarray(np.maximum(np.minimum(_TARGET_CHI2, least_chi2 + slack), knee))


def _spare_each_reading(target: Floats, squares: Floats, chi2: Floats, count: Floats) -> Floats:
    """A lower target, where smoothing would heap the whole allowance on one good reading."""
    if not (can_heap := target * count > _WORST_SQUARE).any():
        return target
    worst = np.maximum.accumulate(squares.max(axis=1), axis=1)
    spared = np.minimum(target, _interpolate(np.full(len(target), _WORST_SQUARE), worst, chi2))
    return np.where(can_heap & (worst[:, 0] < _WORST_SQUARE), spared, target)


def _interpolate(x: Floats, rising: Floats, values: Floats) -> Floats:
    return np.array([np.interp(*row) for row in zip(x, rising, values, strict=True)])
