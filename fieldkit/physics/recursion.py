"""The layer recursion that DC, induction and MT share, its derivatives, and its answer to steps.

From T = a in the half-space, upwards through each layer:

    T_top = a (T_below + a t) / (a + T_below t)

For DC, T is the resistivity transform, a = rho and t = tanh(k h) (Koefoed 1979). For induction, T is the
apparent vertical wavenumber, a = u and t = tanh(u h) (Ward and Hohmann 1988).
The code calls a `intrinsic`, and t `tanh`.

Written as a fraction T = N / D, a layer is a matrix of determinant 1 - t², and nothing need be divided:

    N_top = N_below + a t D_below,        D_top = D_below + (t / a) N_below
"""

from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Values = NDArray[Any]  # real for DC, complex for induction; the first axis is the layer
_SCRATCH_BYTES = 2**24  # more than a kernel's temporary arrays


class Recursion:
    """`inverse` is 1 / a, which the caller can find more cheaply."""

    def __init__(self, intrinsic: Values, inverse: Values, tanh: Values) -> None:
        self._intrinsic, self._inverse, self._tanh = intrinsic[:-1], inverse[:-1], tanh
        samples = np.broadcast(intrinsic[:-1], tanh).shape[1:]
        self._off_diagonal = np.empty((len(tanh), 2, *samples), tanh.dtype)
        np.multiply(self._intrinsic, tanh, out=self._off_diagonal[:, 0])
        np.multiply(self._inverse, tanh, out=self._off_diagonal[:, 1])
        fraction = _carried(intrinsic[-1], 1, self._off_diagonal[::-1])[::-1]
        self._numerator, self._denominator = fraction[:, 0], fraction[:, 1]
        self.surface: Values = self._numerator[0] / self._denominator[0]

    @cached_property
    def _gain(self) -> Values:
        """dT_surface / dT at the top of each layer, over its D²: the determinants above, over D_surface²."""
        gain = np.empty(self._denominator.shape, self._tanh.dtype)
        gain[0] = 1 / np.square(self._denominator[0])
        np.subtract(1, np.square(self._tanh), out=gain[1:])
        for above, own in pairwise(gain):
            own *= above
        return gain

    def by_log_intrinsic(self) -> Values:
        """dT_surface / d ln a, at fixed t.

        T_top is homogeneous in a and T_below, so what a adds is what T_below does not account for.
        """
        by_log_top: Values = self._gain * self._numerator
        by_log_top *= self._denominator
        by_log_top[:-1] -= by_log_top[1:]
        return by_log_top

    def by_argument(self) -> Values:
        """dT_surface by the argument of each tanh: (a - T_below² / a) dT_surface / dT_below."""
        slope: Values = np.square(self._denominator[1:])
        slope *= self._intrinsic
        slope -= np.square(self._numerator[1:]) * self._inverse
        slope *= self._gain[1:]
        return slope

    def over(self, other: "Recursion") -> Values:
        """For each layer, T_surface if that layer and all below it were the other earth's.

        The layers above it are one matrix, whose lower row gives D_surface from any N and D.
        """
        row = _carried(1, 0, self._off_diagonal)
        surface_denominator = row[:, 0] * other._denominator + row[:, 1] * other._numerator
        change: Values = other._numerator * self._denominator - self._numerator * other._denominator
        change *= self._gain
        change /= surface_denominator
        change *= self._denominator[0]
        change += self.surface
        return change


def _carried(first: Values | float, second: float, off_diagonal: Values) -> Values:
    """A pair of values, before and after each of the layers' matrices."""
    pairs = np.empty((len(off_diagonal) + 1, *off_diagonal.shape[1:]), off_diagonal.dtype)
    pairs[0, 0], pairs[0, 1] = first, second
    for factors, before, swapped, after in zip(off_diagonal, pairs, pairs[:, ::-1], pairs[1:], strict=False):
        np.multiply(factors, swapped, after)
        np.add(after, before, after)
    return pairs


def keep_scratch_memory() -> None:
    """Once it has freed a block this large, glibc keeps a kernel's temporary arrays between calls.

    Faulting them in anew would take most of the time. Elsewhere this costs nothing.
    """
    np.empty(_SCRATCH_BYTES, np.uint8)


def by_layer(values: Values, earths: int, samples: int) -> Values:
    """An earth's array with the layer first, then so many axes for a stack of earths, and for samples."""
    return values.T.reshape(values.shape[::-1] + (1,) * (earths + 1 - values.ndim + samples))


def layer_last(values: Values) -> Values:
    return values.transpose(*range(1, values.ndim), 0)
