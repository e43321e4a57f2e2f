"""Savitzky-Golay smoothing, as weights: so that errors and predictions can follow the data."""

from functools import lru_cache

import numpy as np

from fieldkit.data.arrays import Floats, Integers

_WINDOW, _DEGREE, _PASSES = 5, 2, 3
_REACH = _PASSES * (_WINDOW - 1) + 1


@lru_cache(maxsize=64)
def savitzky_golay(size: int) -> Floats:
    """The matrix that smooths evenly spaced values. Each end follows the parabola of its last window."""
    if size < _WINDOW:
        return np.eye(size)
    powers = np.vander(np.arange(_WINDOW), _DEGREE + 1)
    fit, once = powers @ np.linalg.pinv(powers), np.zeros((size, size))
    for row, start in enumerate(_starts(size, _WINDOW)):
        once[row, start : start + _WINDOW] = fit[row - start]
    return np.linalg.matrix_power(once, _PASSES)


def neighbours(spreads: Integers, along: int) -> tuple[Integers, Floats]:
    """For each spread, those that it is smoothed with and their shares. Only column `along` may differ."""
    rows = np.repeat(np.arange(len(spreads))[:, None], _REACH, axis=1)
    shares = np.zeros(rows.shape)
    for run in _runs(spreads, along):
        width = min(len(run), _REACH)
        columns = _starts(len(run), width)[:, None] + np.arange(width)
        rows[run, :width] = run[columns]
        shares[run, :width] = np.take_along_axis(savitzky_golay(len(run)), columns, axis=1)
    return rows, shares


def _starts(size: int, width: int) -> Integers:
    return np.clip(np.arange(size) - width // 2, 0, size - width)


def _runs(spreads: Integers, along: int) -> list[Integers]:
    """Evenly spaced stretches: nothing is smoothed across a hole."""
    others = np.delete(spreads, along, axis=1)
    order = np.lexsort((spreads[:, along], *others.T))
    runs = []
    for group in np.split(order, np.flatnonzero(np.diff(others[order], axis=0).any(axis=1)) + 1):
        steps = np.diff(spreads[group, along])
        runs += np.split(group, np.flatnonzero(steps != np.bincount(steps, minlength=1).argmax()) + 1)
    return runs
