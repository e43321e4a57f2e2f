"""What a kind of data gives the descent, and the normal equations that are made of it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from fieldkit.data.arrays import Floats, Integers

Singles = NDArray[np.float32]  # twice as fast, and exact enough for a step that is checked afterwards
_STRIP = 512  # columns of J'J that are formed at once, so that the whole is never held twice


class Slopes(NamedTuple):
    """A block of the Jacobian of the predicted data, over their errors. Outside it, those rows are zero."""

    rows: Integers | slice
    first: int | Integers  # the unknown of its first column, or, rising, of each in a term without a reach
    values: Singles


@dataclass(frozen=True, eq=False)
class DataTerm:
    """One method's data. Residuals are measured less predicted, over the errors."""

    name: str
    residuals: Callable[[Floats], Floats]
    slopes: Callable[[Floats], Iterable[Slopes]]  # asked only of the model whose residuals came last
    widening: Floats | float = 1.0  # its errors allow for an approximation, and are so many times the data's
    linear: bool = False  # its slopes never change
    reach: int | None = None  # the width of its widest block, if that is not every unknown


def linear_term(name: str, weights: Floats, values: Floats, errors: Floats, allowance: Floats) -> DataTerm:
    widened = np.hypot(errors, allowance)
    block = Slopes(slice(None), 0, (weights / widened[:, None]).astype(np.float32))
    return DataTerm(
        name,
        lambda model: (values - weights @ model) / widened,
        lambda _: [block],
        widened / errors,
        linear=True,
    )


class Normal:
    """The lower half of a symmetric matrix, as a band. On a long line it grows only with the length."""

    def __init__(self, size: int, reach: int) -> None:
        self.size, self.reach = size, min(reach, size)
        self._store = np.zeros(size * (self.reach + 1), np.float32)
        # LAPACK's band storage is a full matrix whose columns overlap. Within the band, none of that shows.
        self._matrix = as_strided(self._store, (size, size), (4, 4 * self.reach))

    @property
    def diagonal(self) -> Singles:
        return self._store[:: self.reach + 1]

    def add(self, other: "Normal") -> None:
        self._store += other._store

    def add_rows(self, first: int | Integers, rows: Singles, weights: Floats) -> None:
        """J'WJ of a block."""
        width, column = rows.shape[1], weights.astype(np.float32)[:, None]
        for left in range(0, width, _STRIP):
            right = min(left + _STRIP, width)
            strip = (rows[:, left:right] * column).T @ rows[:, left:]
            strip[:, : right - left] = np.triu(strip[:, : right - left])
            if isinstance(first, np.ndarray):
                self._matrix.T[np.ix_(first[left:right], first[left:])] += strip
            else:
                self._matrix[first + left : first + width, first + left : first + right] += strip.T

    def add_sparse(self, matrix: Any) -> None:
        entries = matrix.tocsr().tocoo()
        lower = entries.row >= entries.col
        self._matrix[entries.row[lower], entries.col[lower]] += entries.data[lower]

    def factorise(self) -> bool:
        """Cholesky's, in place. Says whether it could be done."""
        from scipy.linalg.lapack import spbtrf, spotrf

        if self.reach == self.size:
            return not spotrf(self._full, lower=True, overwrite_a=True, clean=False)[1]
        return not spbtrf(self._band, lower=True, overwrite_ab=True)[1]

    def solve(self, right: Floats) -> Floats:
        from scipy.linalg.lapack import spbtrs, spotrs

        solver, factor = (spotrs, self._full) if self.reach == self.size else (spbtrs, self._band)
        return np.asarray(solver(factor, right.astype(np.float32), lower=True)[0], float)

    @property
    def _full(self) -> Singles:
        return self._store[: self.size**2].reshape(self.size, self.size, order="F")

    @property
    def _band(self) -> Singles:
        return self._store.reshape(self.reach + 1, self.size, order="F")
