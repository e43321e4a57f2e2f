"""The layer recursion that DC, induction and MT share, and its derivatives by the chain rule."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Values = NDArray[Any]  # real for DC, complex for induction; the first axis is the layer


def climb(intrinsic: Values, tanh: Values) -> Values:
    """T at the top of every layer, from the half-space up: T <- k (T + k t) / (k + T t)."""
    top = np.empty((len(intrinsic), *tanh.shape[1:]), tanh.dtype)
    top[-1] = intrinsic[-1]
    product, quotient = intrinsic[:-1] * tanh, tanh / intrinsic[:-1]
    for layer in range(len(tanh) - 1, -1, -1):
        below = top[layer + 1]
        np.divide(below + product[layer], 1 + below * quotient[layer], out=top[layer])
    return top


def slopes(intrinsic: Values, tanh: Values, top: Values) -> tuple[Values, Values]:
    """Derivatives of the surface T by each layer's ln k, and by the argument of its tanh."""
    k, below = intrinsic[:-1], top[1:]
    ratio = below / k
    passed = (1 - tanh * tanh) / np.square(1 + ratio * tanh)  # dT / dT_below
    reach = passed.copy()  # dT_surface / dT_below
    for layer in range(1, len(reach)):
        reach[layer] *= reach[layer - 1]
    # T is homogeneous in k and T_below, so what k adds is what T_below does not account for.
    by_log_k = top.copy()
    by_log_k[1:] *= reach
    by_log_k[:-1] -= by_log_k[1:].copy()
    return by_log_k, reach * (k - below * ratio)
