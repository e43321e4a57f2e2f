"""Focused sources: the second difference of potential over M C N, from a current dipole on each side.

Electrodes lie B A ... M C N ... A B. At level n, A is n dipole lengths from the nearest of M and N.
"""

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.physics.dc import Resistivity

SIGNS = (1.0, -2.0, 1.0, -1.0, 2.0, -1.0)  # of AM, AC, AN, BM, BC, BN
_STEPS = (0, 1, 2, 1, 2, 3)


def poles_m(dipole_m: float, levels: Floats) -> Floats:
    """The six distances of one source at each level, in the order of `SIGNS`."""
    return dipole_m * np.add.outer(np.asarray(levels, float), _STEPS)


class Focused(Resistivity):
    """Apparent resistivity at each level. Over layers both sources read the same.

    >>> from fieldkit.data.earth import layers
    >>> Focused(2, np.array([1, 8]))(layers([100, 100], [5])).values.round(4)
    array([100., 100.])
    """

    def __init__(self, dipole_m: float, levels: Floats) -> None:
        super().__init__(poles_m(dipole_m, levels), SIGNS)


def noise_gain(levels: Floats) -> Floats:
    """Relative error of a datum over that of its four readings, on a uniform earth.

    >>> noise_gain(np.array([1, 8])).round(2)
    array([0.97, 3.21])
    """
    n = np.asarray(levels, float)
    return np.hypot(n, n + 3) / (3 * np.sqrt(2))
