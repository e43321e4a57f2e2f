"""Statistics of numbered groups, without a loop over them."""

import numpy as np

from fieldkit.data.arrays import Floats, Integers, Mask

MAD_TO_SIGMA = 1.4826


def label(rows: Floats | Integers) -> tuple[Integers, Integers]:
    """Number the distinct rows in sorted order. Gives each row's number, and each number's first row."""
    order = np.lexsort(rows.T[::-1])
    new = np.ones(len(rows), dtype=bool)
    new[1:] = (rows[order[1:]] != rows[order[:-1]]).any(axis=1)
    numbers = np.empty(len(rows), dtype=np.intp)
    numbers[order] = np.cumsum(new) - 1
    return numbers, order[new]


def medians(group: Integers, values: Floats, size: int) -> Floats:
    """The median of each group's finite values.

    >>> medians(np.array([0, 0, 2, 2]), np.array([1.0, 2.0, 5.0, np.nan]), 3)
    array([1.5, nan, 5. ])
    """
    finite = np.isfinite(values)
    group, values = group[finite], values[finite]
    ranked = np.append(values[np.lexsort((values, group))], np.nan)
    counts = np.bincount(group, minlength=size)
    starts = np.cumsum(counts) - counts
    return np.where(counts, (ranked[starts + (counts - 1) // 2] + ranked[starts + counts // 2]) / 2, np.nan)


def any_in(group: Integers, marked: Mask, size: int) -> Mask:
    return np.bincount(group[marked], minlength=size) > 0


def preferring(group: Integers, better: Mask, allowed: Mask, size: int) -> Mask:
    """The better members of each group, or the allowed ones where it has none."""
    return np.where(any_in(group, better, size)[group], better, allowed)


def typical(values: Floats) -> float:
    """The median of the finite values, or 0."""
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if finite.size else 0.0
