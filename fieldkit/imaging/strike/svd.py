"""Readings = host + weights @ excess, solved by truncated SVD and appraised after Backus and Gilbert (1968).

It minimises chi2, the mean of ((readings - host - weights @ excess) / errors)^2. Taking the weighted mean
out of the readings and the weights removes the host, and leaves d = G excess, in units of the errors.
With D a diagonal scaling of the cells and G D = U S V', the first p singular vectors give

    excess = D V_p S_p^-1 U_p' d
    covariance = D V_p S_p^-2 V_p' D
    resolution = D V_p V_p' D^-1

The scaling D and the rule for choosing p are our own.
"""

from dataclasses import dataclass, replace

import numpy as np

from fieldkit.data.arrays import Floats, Integers
from fieldkit.imaging.result import Progress

_LEAST_SINGULAR = 1e-4  # of the largest. The weights themselves are no better.
# D is each cell's sensitivity to minus this power. 0 draws every body up to the electrodes; 1 lets blind
# cells take any value.
_DEPTH_WEIGHTING = 0.5
_BLIND = 1e-3  # of the best seen cell: no cell is scaled as if it were seen less
# The one-signed pass.
_RESET = 0.1  # of the host: where a wrong-signed cell starts again
_MOST_STEPS = 6  # each costs an SVD; empirical
_STALLED = 0.9  # a step that leaves more than this share of chi2 is the last; empirical
_LARGEST_STEP = 3.0  # in the logarithm of a cell's excess, which is far from linear beyond that


@dataclass(frozen=True, eq=False)
class SvdFit:
    host: float
    excess: Floats
    kept: Integers  # how many singular vectors make up each cell
    sign: float = 0.0  # of every excess, where they are forced to one


class System:
    """The host is never truncated: it is taken out of the readings and the weights before the SVD."""

    def __init__(self, weights: Floats, values: Floats, errors: Floats) -> None:
        self.weights, self.values, self.errors = weights, values, errors
        self._mean_weights = errors**-2.0 / (errors**-2.0).sum()
        self._matrix = (weights - self._mean_weights @ weights) / errors[:, None]
        self._data = (values - self._mean_weights @ values) / errors
        seen = np.linalg.norm(weights / errors[:, None], axis=0)
        self._scale = np.maximum(seen / seen.max(), _BLIND) ** -_DEPTH_WEIGHTING
        left, self._singular, self._right = _decompose(self._matrix * self._scale)
        self._projected = left.T @ self._data
        self._inverse = self._scale[:, None] * self._right / self._singular  # what a unit of each datum adds
        self._deviations = np.sqrt(_partial_sums(self._inverse**2))

    def chi2(self, host: float, excess: Floats) -> float:
        return float(np.mean(((self.values - host - self.weights @ excess) / self.errors) ** 2))

    def truncated(self, plausible: float) -> SvdFit:
        """Stops where chi2 reaches 1, or at the knee, where a better fit costs an excess past `plausible`.

        For N readings, p minimises ln max(chi2, 1) + (max |excess| / plausible)^2 + 2 p / N.
        """
        count = len(self.values)
        models = _partial_sums(self._inverse * self._projected)
        chi2 = np.maximum((self._data @ self._data - _partial_sums(self._projected**2)) / count, 1)
        wildness = (np.abs(models).max(axis=0) / plausible) ** 2
        by_chance = 2 * np.arange(len(chi2)) / count  # Akaike (1974): any vector fits a little noise
        rank = int(np.argmin(np.log(chi2) + wildness + by_chance))
        rank = min(rank, int(chi2.argmin()))  # never past chi2 = 1
        return self._fit(models[:, rank], np.full(len(models), rank))

    def one_signed(self, fit: SvdFit, host_size: float, progress: Progress) -> SvdFit:
        """Solves for the logarithm of a factor on each cell, so that none can leave the main body's sign."""
        if not fit.excess.any():
            return fit
        strength = fit.excess / np.sqrt(self._scale)
        sign = float(np.sign(strength[np.abs(strength).argmax()]))
        excess = np.where(fit.excess * sign > 0, fit.excess, sign * _RESET * host_size)
        misfit = np.inf
        for step in range(_MOST_STEPS):
            before = misfit
            excess, misfit = self._rescaled(excess)
            if misfit <= 1 or misfit > _STALLED * before or not progress((step + 1) / _MOST_STEPS):
                break
        return replace(self._fit(excess, fit.kept), sign=sign)

    def averaged(self, fit: SvdFit, deviation: float) -> SvdFit:
        """Each cell keeps as many vectors as leave its standard deviation within `deviation`."""
        kept = (self._deviations[:, 1:] * self._error_factor(fit) <= deviation).sum(axis=1)
        projected = (
            self._singular * ((fit.excess / self._scale) @ self._right) if fit.sign else self._projected
        )
        excess = _partial_sums(self._inverse * projected)[np.arange(len(kept)), kept]
        # Side lobes must not bring back the sign that was ruled out.
        return replace(fit, excess=np.where(excess * fit.sign < 0, 0, excess), kept=kept)

    def deviation(self, fit: SvdFit, best: SvdFit) -> Floats:
        """The standard deviation of each excess, widened where even the `best` fit misses the readings."""
        return np.asarray(self._deviations[np.arange(len(fit.kept)), fit.kept] * self._error_factor(best))

    def resolution(self, fit: SvdFit, cell: int) -> Floats:
        """The weight of every cell's true excess in this cell's."""
        right = self._right[:, : fit.kept[cell]]
        return np.asarray(self._scale[cell] * (right @ right[cell]) / self._scale)

    def _error_factor(self, fit: SvdFit) -> float:
        """The factor by which the errors would have to grow for this fit to reach chi2 = 1."""
        return float(np.sqrt(max(self.chi2(fit.host, fit.excess), 1)))

    def _fit(self, excess: Floats, kept: Integers) -> SvdFit:
        """With the host that suits this excess: the weighted mean of what it leaves unexplained."""
        return SvdFit(float(self._mean_weights @ (self.values - self.weights @ excess)), excess, kept)

    def _rescaled(self, excess: Floats) -> tuple[Floats, float]:
        """One Gauss-Newton step, truncated at the least chi2 or where that reaches 1."""
        left, singular, right = _decompose(self._matrix * excess)
        factors = _partial_sums(right * (left.T @ (self._data - self._matrix @ excess) / singular))
        trials = excess[:, None] * np.exp(np.clip(factors, -_LARGEST_STEP, _LARGEST_STEP))
        chi2 = np.mean((self._data[:, None] - self._matrix @ trials) ** 2, axis=0)
        rank = np.maximum(chi2, 1).argmin()
        return trials[:, rank], float(chi2[rank])


def _decompose(matrix: Floats) -> tuple[Floats, Floats, Floats]:
    """U, S and V, without the singular values that are too small to trust."""
    left, singular, right = np.linalg.svd(matrix, full_matrices=False)
    sound = singular > _LEAST_SINGULAR * singular[0]
    return left[:, sound], singular[sound], right[sound].T


def _partial_sums(terms: Floats) -> Floats:
    """Sums of none, one, two... of the terms along the last axis."""
    return np.concatenate([np.zeros((*terms.shape[:-1], 1)), terms.cumsum(axis=-1)], axis=-1)
