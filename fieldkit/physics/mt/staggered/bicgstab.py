"""BiCGStab (van der Vorst 1992), in place. SciPy's copies would cost a third of the time."""

from collections.abc import Callable
from typing import Any

import numpy as np

_MOST_ITERATIONS = 300  # rough models have needed about 40


def size(values: Any) -> float:
    return float(np.sqrt(np.vdot(values, values).real))


def bicgstab(product: Callable[[Any, Any], object], x: Any, residual: Any, enough: float) -> bool:
    """Improves `x` and its `residual`, and says whether that became small. `product(v, out)` is A v."""
    shadow, direction = residual.copy(), residual.copy()
    along, smoothing, spare = (np.empty_like(x) for _ in range(3))
    overlap = np.vdot(shadow, residual)

    def advance(length: Any, step: Any, its_product: Any) -> bool:
        np.add(x, np.multiply(step, length, out=spare), out=x)
        np.subtract(residual, np.multiply(its_product, length, out=spare), out=residual)
        return size(residual) <= enough

    if size(residual) <= enough:
        return True
    for _ in range(_MOST_ITERATIONS):
        product(direction, along)
        if not (overlap and (slope := np.vdot(shadow, along))):
            break
        if advance(alpha := overlap / slope, direction, along):
            return True
        product(residual, smoothing)
        if advance(
            omega := np.vdot(smoothing, residual) / np.vdot(smoothing, smoothing), residual, smoothing
        ):
            return True
        overlap, last = np.vdot(shadow, residual), overlap
        direction -= np.multiply(along, omega, out=spare)
        direction *= overlap / last * alpha / omega
        direction += residual
    return False
