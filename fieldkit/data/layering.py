"""The thin, fixed layers of a smooth model."""

from functools import lru_cache

import numpy as np

from fieldkit.data.arrays import Floats

_GROWTHS = np.linspace(1.02, 2.0, 99)  # from one layer's thickness to the next: all but even, to doubling
_INTO_HALF_SPACE = 1.2  # times its top: about where the next layer would end


@lru_cache(maxsize=256)
def layering(first_m: float, bottom_m: float, layers: int) -> Floats:
    """Thicknesses that grow geometrically from about `first_m` and add up to `bottom_m`."""
    ratio = np.interp(bottom_m / first_m, (_GROWTHS ** (layers - 1) - 1) / (_GROWTHS - 1), _GROWTHS)
    thickness_m = ratio ** np.arange(layers - 1, dtype=float)
    return np.asarray(thickness_m * bottom_m / thickness_m.sum())


def middles_m(top_m: Floats) -> Floats:
    """The depth that stands for each layer, the half-space too."""
    return np.asarray((top_m + np.concatenate([top_m[1:], _INTO_HALF_SPACE * top_m[-1:]])) / 2)


def correlation(top_m: Floats, length: float) -> Floats:
    """Between layers, falling by e over this length in ln depth."""
    place = np.log(middles_m(top_m))
    return np.asarray(np.exp(-np.abs(place[:, None] - place) / length))
