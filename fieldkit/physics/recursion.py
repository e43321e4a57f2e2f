"""The layer recursion that DC, induction and MT share, its derivatives, and its answer to steps.

From T = a in the half-space, upwards through each layer:

    T_top = a (T_below + a tanh z) / (a + T_below tanh z)

For DC, T is the resistivity transform, a = rho and z = k h (Koefoed 1979). For induction, T is the apparent
vertical wavenumber, a = u and z = u h (Ward and Hohmann 1988). The code calls a `intrinsic`.

It is worked in the waves that go down and up at the top of each layer, D and U, since then nothing need be
divided from layer to layer. With their sum P and difference M, and the `passage` e = exp(-2 z):

    T = a M / P,        q = M_below a_below / a,        D = P_below + q,        U = e (P_below - q)
"""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Values = NDArray[Any]  # real for DC, complex for induction; the first axis is the layer
OPAQUE = -40.0  # an exponent at which nothing passes. Much lower ones would underflow, which is slow.
_SCRATCH_BYTES = 2**24  # more than a kernel's temporary arrays


class Recursion:
    """`ratio` is a_below / a. Like `passage`, it lacks the half-space, and the three broadcast together."""

    def __init__(self, intrinsic: Values, ratio: Values, passage: Values) -> None:
        shape = np.broadcast(ratio, passage).shape
        self._intrinsic, self._ratio, self._passage = intrinsic, _full(ratio, shape), _full(passage, shape)
        self._down, self._up = (np.empty(shape, passage.dtype) for _ in range(2))
        self._plus, self._minus = (np.empty((shape[0] + 1, *shape[1:]), passage.dtype) for _ in range(2))
        plus, minus = self._plus[-1], self._minus[-1]
        plus[:] = minus[:] = 1
        multiply, add, subtract = np.multiply, np.add, np.subtract  # the loop is most of a small problem
        rows = (self._ratio, self._passage, self._down, self._up, self._plus[:-1], self._minus[:-1])
        for own_ratio, own_passage, down, up, own_plus, own_minus in zip(
            *(each[::-1] for each in rows), strict=True
        ):
            multiply(minus, own_ratio, up)
            add(plus, up, down)
            multiply(subtract(plus, up, up), own_passage, up)
            plus, minus = add(down, up, own_plus), subtract(down, up, own_minus)
        self.surface: Values = intrinsic[0] * minus / plus

    def gain(self, factor: Values | float = 1.0) -> Values:
        """dT_surface / d ln T at the top of each layer, over P M: a / P_surface², and 4 e for each above.

        With a factor, the derivatives are those of a function of T_surface that has this slope.
        """
        gain = np.empty_like(self._plus)
        gain[0] = factor / np.square(self._plus[0])
        np.multiply(self._passage, 4, gain[1:])
        for above, own in pairwise(gain):
            own *= above
        gain *= self._intrinsic
        return gain

    def by_log_intrinsic(self, gain: Values) -> Values:
        """dT_surface / d ln a, at fixed z.

        T_top is homogeneous in a and T_below, so what a adds is what T_below does not account for.
        """
        by_log_top: Values = self._plus * self._minus
        by_log_top *= gain
        by_log_top[:-1] -= by_log_top[1:]
        return by_log_top

    def by_log_argument(self, gain: Values, four_z: Values) -> Values:
        """dT_surface / d ln z, which is also that by ln h."""
        slope: Values = self._down * self._up
        slope *= gain[:-1]
        slope *= four_z
        return slope

    def over(self, other: "Recursion", ratio: Values | float) -> Values:
        """For each layer, T_surface if from there down it were the other earth, with `ratio` times our a.

        The layers above it are one matrix, whose shares give P_surface from any P and M.
        """
        of_plus, of_minus = np.empty_like(self._plus), np.empty_like(self._plus)
        plus, minus, up = of_plus[0], of_minus[0], np.empty_like(self._plus[0])
        plus[:], minus[:] = 1, 0
        multiply, add, subtract = np.multiply, np.add, np.subtract
        for own_ratio, passage, own_plus, own_minus in zip(
            self._ratio, self._passage, of_plus[1:], of_minus[1:], strict=True
        ):
            multiply(subtract(plus, minus, up), passage, up)
            down = add(plus, minus, own_minus)
            plus, minus = add(down, up, own_plus), multiply(subtract(down, up, down), own_ratio, own_minus)
        change: Values = other._minus * ratio
        of_minus *= change
        of_plus *= other._plus
        of_minus += of_plus
        change *= self._plus
        change -= np.multiply(other._plus, self._minus, of_plus)
        change *= self.gain(self._plus[0])
        change /= of_minus
        change += self.surface
        return change


def _full(values: Values, shape: tuple[int, ...]) -> Values:
    """numpy is several times quicker on a short row if it need not broadcast."""
    if values.shape == shape:
        return values
    full = np.empty(shape, values.dtype)
    full[:] = values
    return full


def keep_scratch_memory() -> None:
    """Once it has freed a block this large, glibc keeps a kernel's temporary arrays between calls.

    Faulting them in anew would take most of the time. Elsewhere this costs nothing.
    """
    np.empty(_SCRATCH_BYTES, np.uint8)


def by_layer(values: Values, earths: int) -> Values:
    """An earth's array with the layer first, then so many axes for a stack of earths, and one for samples."""
    return values.T.copy().reshape(values.shape[::-1] + (1,) * (earths + 2 - values.ndim))


def layer_last(values: Values) -> Values:
    return values.transpose(*range(1, values.ndim), 0)
