"""Huber's (1964) misfit, which keeps one bad reading from bending a model.

A residual r counts as r² up to a bend b, and as b (2 |r| - b) beyond it. Residuals are in errors.
Where they have rows, each row is a sounding of its own.
"""

import numpy as np

from fieldkit.data.arrays import Floats, Mask

_BEND = 2.0  # in standard deviations: beyond it a residual counts linearly
_MOST_OUTLIERS = 0.15  # of the data: more misses than that are the model's failing, not theirs
_SIGMA_PER_MEDIAN = 1.4826  # of |r|, for a normal distribution


def spreads(residual: Floats) -> Floats:
    """A standard deviation that ignores outliers, and never claims less than the stated errors."""
    size = np.abs(residual)
    size.sort()
    return np.fmax(1.0, _SIGMA_PER_MEDIAN * size[..., size.shape[-1] // 2, None])


def spread(residual: Floats) -> float:
    return float(spreads(residual)[0])


def weights(residual: Floats, deviation: float | Floats) -> Floats:
    """Factors sqrt(b / |r|) for the rows beyond the bend, with which least squares descends this misfit."""
    return np.sqrt(_BEND * deviation / np.maximum(np.abs(residual), _BEND * deviation))


def misfits(residual: Floats, deviation: float | Floats) -> Floats:
    size = np.abs(residual)
    inner = np.minimum(size, _BEND * deviation)
    return np.asarray(np.vecdot(inner, 2 * size - inner))


def misfit(residual: Floats, deviation: float) -> float:
    return float(misfits(residual, deviation))


def information(misfit: float, count: int) -> float:
    """-2 ln likelihood of `count` data whose errors may be larger than stated, but not smaller.

    With ln(count) added for each unknown, it is the Bayesian information criterion (Schwarz 1978).
    """
    return misfit if misfit < count else float(count * (1 + np.log(misfit / count)))


def outliers(residual: Floats, sigmas: float = 3.5) -> Mask:
    """The few residuals that stand far above the rest."""
    size, count = np.abs(residual), residual.shape[-1]
    kept = count - int(_MOST_OUTLIERS * count)
    if kept == count:
        return np.zeros(size.shape, bool)
    return np.asarray(size > np.maximum(sigmas * spreads(residual), np.sort(size)[..., kept - 1, None]))
