"""Readings = host + weights @ excess, solved by truncated SVD and appraised after Backus and Gilbert."""

from dataclasses import dataclass, replace

import numpy as np

from fieldkit.data.arrays import Floats, Integers
from fieldkit.imaging.result import Progress

_LEAST_SINGULAR = 1e-4  # of the largest. The weights themselves are no better.
_EVENING = 0.5  # 0 draws every body up to the electrodes; 1 lets blind cells take any value
_BLIND = 1e-3  # of the best seen cell
_RESET = 0.1  # of the host: where a wrong-signed cell starts again
_MOST_STEPS = 6
_LARGEST_STEP = 3.0  # in the logarithm of a cell's excess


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
        self._shares = errors**-2.0 / (errors**-2.0).sum()
        self._matrix = (weights - self._shares @ weights) / errors[:, None]
        self._data = (values - self._shares @ values) / errors
        seen = np.linalg.norm(weights / errors[:, None], axis=0)
        self._scale = np.maximum(seen / seen.max(), _BLIND) ** -_EVENING
        left, self._singular, self._right = _decompose(self._matrix * self._scale)
        self._projected = left.T @ self._data
        self._steps = self._scale[:, None] * self._right / self._singular  # what a unit of each datum adds
        self._spread = np.sqrt(_running(self._steps**2))

    def chi2(self, host: float, excess: Floats) -> float:
        return float(np.mean(((self.values - host - self.weights @ excess) / self.errors) ** 2))

    def truncated(self, plausible: float) -> SvdFit:
        """Stops where chi2 reaches 1, or at the knee, where a better fit costs an excess past `plausible`."""
        count = len(self.values)
        models = _running(self._steps * self._projected)
        chi2 = np.maximum((self._data @ self._data - _running(self._projected**2)) / count, 1)
        wildness = (np.abs(models).max(axis=0) / plausible) ** 2
        by_chance = 2 * np.arange(len(chi2)) / count  # Akaike: any vector fits a little noise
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
            if misfit <= 1 or misfit > 0.9 * before or not progress((step + 1) / _MOST_STEPS):
                break
        return replace(self._fit(excess, fit.kept), sign=sign)

    def averaged(self, fit: SvdFit, deviation: float) -> SvdFit:
        """Each cell keeps as many vectors as leave its standard deviation within `deviation`."""
        kept = (self._spread[:, 1:] * self._doubt(fit) <= deviation).sum(axis=1)
        projected = (
            self._singular * ((fit.excess / self._scale) @ self._right) if fit.sign else self._projected
        )
        excess = _running(self._steps * projected)[np.arange(len(kept)), kept]
        # Side lobes must not bring back the sign that was ruled out.
        return replace(fit, excess=np.where(excess * fit.sign < 0, 0, excess), kept=kept)

    def deviation(self, fit: SvdFit, best: SvdFit) -> Floats:
        """The standard deviation of each excess, widened where even the `best` fit misses the readings."""
        return np.asarray(self._spread[np.arange(len(fit.kept)), fit.kept] * self._doubt(best))

    def resolution(self, fit: SvdFit, cell: int) -> Floats:
        """The weight of every cell's true excess in this cell's."""
        right = self._right[:, : fit.kept[cell]]
        return np.asarray(self._scale[cell] * (right @ right[cell]) / self._scale)

    def _doubt(self, fit: SvdFit) -> float:
        return float(np.sqrt(max(self.chi2(fit.host, fit.excess), 1)))

    def _fit(self, excess: Floats, kept: Integers) -> SvdFit:
        return SvdFit(float(self._shares @ (self.values - self.weights @ excess)), excess, kept)

    def _rescaled(self, excess: Floats) -> tuple[Floats, float]:
        """One Gauss-Newton step, truncated at the least chi2 or where that reaches 1."""
        left, singular, right = _decompose(self._matrix * excess)
        factors = _running(right * (left.T @ (self._data - self._matrix @ excess) / singular))
        trials = excess[:, None] * np.exp(np.clip(factors, -_LARGEST_STEP, _LARGEST_STEP))
        chi2 = np.mean((self._data[:, None] - self._matrix @ trials) ** 2, axis=0)
        rank = np.maximum(chi2, 1).argmin()
        return trials[:, rank], float(chi2[rank])


def _decompose(matrix: Floats) -> tuple[Floats, Floats, Floats]:
    left, singular, right = np.linalg.svd(matrix, full_matrices=False)
    sound = singular > _LEAST_SINGULAR * singular[0]
    return left[:, sound], singular[sound], right[sound].T


def _running(terms: Floats) -> Floats:
    """Sums of none, one, two... of the terms along the last axis."""
    return np.concatenate([np.zeros((*terms.shape[:-1], 1)), terms.cumsum(axis=-1)], axis=-1)
