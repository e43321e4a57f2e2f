"""Readings = host + weights @ excess, solved by truncated SVD and appraised after Backus and Gilbert (1968).

It minimises chi2, the mean of ((readings - host - weights @ excess) / errors)^2. As in Perez-Flores and
others (2001), the host is one of the unknowns m, before the cells. It is counted from the weighted mean of
the readings, so that truncation leaves uniform ground uniform. That gives d = G m, in units of the errors.
With D a diagonal scaling of the unknowns and G D = U S V', the first p singular vectors give

    m = D V_p S_p^-1 U_p' d

The covariance and the resolution follow from that matrix. The scaling D is our own, and so is stopping short
of the published p where the last vectors fit only noise.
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
# A step's factors are scaled by each excess to minus this power, so that a cell changes in proportion to its
# excess. With 0 it changes as the square, and the body gathers into a few cells of twice its true value.
_SPREADING = 0.5
_LARGEST_STEP = 3.0  # in the logarithm of a cell's excess, which is far from linear beyond that


@dataclass(frozen=True, eq=False)
class SvdFit:
    host: float
    excess: Floats
    kept: Integers  # how many singular vectors make up each cell
    sign: float = 0.0  # of every excess, where they are forced to one


class System:
    def __init__(self, weights: Floats, values: Floats, errors: Floats) -> None:
        self.weights, self.values, self.errors = weights, values, errors
        self._mean_weights = errors**-2.0 / (errors**-2.0).sum()
        # What the cells add to d, and d itself: both less their weighted mean.
        self._matrix = (weights - self._mean_weights @ weights) / errors[:, None]
        self._data = (values - self._mean_weights @ values) / errors
        seen = np.linalg.norm(weights / errors[:, None], axis=0)
        self._scale = np.maximum(seen / seen.max(), _BLIND) ** -_DEPTH_WEIGHTING
        with_host = np.column_stack([np.ones(len(values)), weights * self._scale]) / errors[:, None]
        self._left, singular, right = _decompose(with_host)
        self._projected = self._left.T @ self._data
        # What a unit of each projected datum adds to the host, and to each cell.
        self._host_inverse, self._inverse = right[0] / singular, self._scale[:, None] * right[1:] / singular
        # Noise that is common to all readings goes into their mean, and not into the cells.
        common = _partial_sums(self._inverse * (np.sqrt(self._mean_weights) @ self._left))
        self._deviations = np.sqrt(np.maximum(_partial_sums(self._inverse**2) - common**2, 0))

    def chi2(self, host: float, excess: Floats) -> float:
        return float(np.mean(((self.values - host - self.weights @ excess) / self.errors) ** 2))

    def misses(self, chi2: float) -> bool:
        """Noise alone leaves a chi2 of 1, with a standard deviation of sqrt(2 / N). Allow two of those."""
        return bool(chi2 > 1 + 2 * np.sqrt(2 / len(self.values)))

    def truncated(self, plausible: float) -> SvdFit:
        """The published stop is the first p at which the misfit of N readings, over N - p, is about 1.

        Noise alone often stays just above 1 until the cells are wild. So, of the p up to that stop which
        leave no excess past `plausible`, we take the best by Akaike's (1974) criterion, f(chi2) + 2 p / N.
        Below chi2 = 1 the errors are believed, and f = chi2 - 1. Above it, f = ln chi2.

        If that fit is still poor, the approximation is at fault. Adding (max |excess| / plausible)^2 to the
        criterion then finds the knee.
        """
        count = len(self.values)
        models = _partial_sums(self._inverse * self._projected)
        chi2 = (self._data @ self._data - _partial_sums(self._projected**2)) / count
        fitted = np.maximum(np.arange(len(chi2)), 1)  # the mean is fitted even with no vector
        akaike = np.minimum(chi2 - 1, 0) + np.log(np.maximum(chi2, 1)) + 2 * fitted / count
        fits = chi2 * count <= count - fitted
        akaike[1:][np.logical_or.accumulate(fits)[:-1]] = np.inf  # past the published stop
        wildness = (np.abs(models).max(axis=0) / plausible) ** 2
        rank = int(np.where(wildness <= 1, akaike, np.inf).argmin())
        if self.misses(chi2[rank]):
            rank = int((akaike + wildness).argmin())
        host = self._mean_weights @ self.values + self._host_inverse[:rank] @ self._projected[:rank]
        return SvdFit(float(host), models[:, rank], np.full(len(models), rank))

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
        within = self._deviations[:, 1:] * self._error_factor(fit) <= deviation
        kept = np.logical_and.accumulate(within, axis=1).sum(axis=1)
        projected = (self._matrix @ fit.excess) @ self._left if fit.sign else self._projected
        excess = _partial_sums(self._inverse * projected)[np.arange(len(kept)), kept]
        # Side lobes must not bring back the sign that was ruled out.
        return replace(fit, excess=np.where(excess * fit.sign < 0, 0, excess), kept=kept)

    def deviation(self, fit: SvdFit, best: SvdFit) -> Floats:
        """The standard deviation of each excess, widened where even the `best` fit misses the readings."""
        return np.asarray(self._deviations[np.arange(len(fit.kept)), fit.kept] * self._error_factor(best))

    def resolution(self, fit: SvdFit, cell: int) -> Floats:
        """The weight of every cell's true excess in this cell's."""
        kept = fit.kept[cell]
        return np.asarray((self._left[:, :kept] @ self._inverse[cell, :kept]) @ self._matrix)

    def _error_factor(self, fit: SvdFit) -> float:
        """The factor by which the errors would have to grow for this fit to reach chi2 = 1."""
        return float(np.sqrt(max(self.chi2(fit.host, fit.excess), 1)))

    def _fit(self, excess: Floats, kept: Integers) -> SvdFit:
        """With the host that suits this excess: the weighted mean of what it leaves unexplained."""
        return SvdFit(float(self._mean_weights @ (self.values - self.weights @ excess)), excess, kept)

    def _rescaled(self, excess: Floats) -> tuple[Floats, float]:
        """One Gauss-Newton step, truncated at the least chi2 or where that reaches 1."""
        scale = np.abs(excess) ** -_SPREADING
        left, singular, right = _decompose(self._matrix * excess * scale)
        projected = left.T @ (self._data - self._matrix @ excess)
        factors = scale[:, None] * _partial_sums(right * (projected / singular))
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
