"""The layer recursion that DC, induction and MT share, and its derivatives by the chain rule.

From T = a in the half-space, upwards through each layer:

    T_top = a (T_below + a t) / (a + T_below t)

For DC, T is the resistivity transform, a = rho and t = tanh(k h) (Koefoed 1979). For induction, T is the
apparent vertical wavenumber, a = u and t = tanh(u h) (Ward and Hohmann 1988).
The code calls a `intrinsic`, and t `tanh`.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Values = NDArray[Any]  # real for DC, complex for induction; the first axis is the layer


def recurse_upwards(intrinsic: Values, tanh: Values) -> Values:
    """T at the top of every layer, from the half-space up."""
    top = np.empty((len(intrinsic), *tanh.shape[1:]), tanh.dtype)
    top[-1] = intrinsic[-1]
    product, quotient = intrinsic[:-1] * tanh, tanh / intrinsic[:-1]
    for layer in range(len(tanh) - 1, -1, -1):
        below = top[layer + 1]
        np.divide(below + product[layer], 1 + below * quotient[layer], out=top[layer])
    return top


def surface_derivatives(intrinsic: Values, tanh: Values, top: Values) -> tuple[Values, Values]:
    """Derivatives of the surface T by each layer's ln a at fixed t, and by the argument of its tanh.

    dT_top / dT_below  = (1 - t^2) / (1 + t T_below / a)^2
    dT_top / dargument = (a - T_below^2 / a) dT_top / dT_below
    dT_top / d ln a    = T_top - T_below dT_top / dT_below
    """
    a, below = intrinsic[:-1], top[1:]
    ratio = below / a
    top_by_below = (1 - tanh * tanh) / np.square(1 + ratio * tanh)
    surface_by_below = top_by_below.copy()
    for layer in range(1, len(surface_by_below)):
        surface_by_below[layer] *= surface_by_below[layer - 1]
    # T is homogeneous in a and T_below, so what a adds is what T_below does not account for.
    by_log_a = top.copy()
    by_log_a[1:] *= surface_by_below
    by_log_a[:-1] -= by_log_a[1:].copy()
    return by_log_a, surface_by_below * (a - below * ratio)
