"""Huber's misfit, which keeps one bad reading from bending a model."""

import numpy as np

from fieldkit.data.arrays import Floats, Mask

_BEND = 2.0  # in standard deviations: beyond it a residual counts linearly
_MOST_OUTLIERS = 0.15


def spread(residual: Floats) -> float:
    """A standard deviation that ignores outliers, and never claims less than the stated errors."""
    size = np.sort(np.abs(residual))
    return max(1.0, 1.4826 * float(size[len(size) // 2]))


def weights(residual: Floats, deviation: float) -> Floats:
    """Factors for the rows of a least-squares step."""
    return np.sqrt(_BEND * deviation / np.maximum(np.abs(residual), _BEND * deviation))


def misfit(residual: Floats, deviation: float) -> float:
    size = np.abs(residual)
    inner = np.minimum(size, _BEND * deviation)
    return float(inner @ (2 * size - inner))


def outliers(residual: Floats, sigmas: float = 3.5) -> Mask:
    """The few residuals that stand far above the rest."""
    size = np.abs(residual)
    kept = len(size) - int(_MOST_OUTLIERS * len(size))
    if kept == len(size):
        return np.zeros(kept, bool)
    return size > max(sigmas * spread(residual), float(np.sort(size)[kept - 1]))
