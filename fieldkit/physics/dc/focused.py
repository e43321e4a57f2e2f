"""Focused sources: the second difference of potential over M C N, from a current dipole on each side.

Electrodes lie B A ... M C N ... A B. At level n, A is n dipole lengths from the nearest of M and N.
One source gives two dipole-dipole readings, with resistances R1 (the nearer) and R2 in ohm and geometric
factors K1 and K2 in m, all positive over a uniform earth:

    rho_a = (R1 - R2) K1 K2 / (K2 - K1)

R1 - R2 is (V_M - 2 V_C + V_N) / I, so this is the sum of `dc.layered` over six poles. A datum is the mean
of the two sources.
"""

from collections.abc import Collection

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.earth import Earth, Parameter
from fieldkit.physics.dc.layered import Resistivity
from fieldkit.physics.response import Response

SIGNS = (1.0, -2.0, 1.0, -1.0, 2.0, -1.0)  # of AM, AC, AN, BM, BC, BN
_STEPS = (0, 1, 2, 1, 2, 3)  # the same distances in dipole lengths, less n
_DIGITS = 9  # spreads that agree to a nanometre are computed once


def poles_m(dipole_m: float, levels: Floats) -> Floats:
    """The six distances of one source at each level, in the order of `SIGNS`."""
    return np.asarray(dipole_m * np.add.outer(levels, _STEPS), float)


class Focused(Resistivity):
    """Apparent resistivity at each level. Over layers both sources read the same.

    >>> from fieldkit.data.earth import layers
    >>> Focused(2, np.array([1, 8]))(layers([100, 100], [5])).values.round(4)
    array([100., 100.])
    """

    def __init__(self, dipole_m: float, levels: Floats) -> None:
        super().__init__(poles_m(dipole_m, levels), SIGNS)


class WeightedResistivity:
    """Weighted sums of four-electrode resistivities: focused data of any spacing, smoothed or not.

    `weights` is indexed by datum and reading, and `distances_m` by those and AM, BM, AN, BN.
    """

    def __init__(self, distances_m: Floats, weights: Floats) -> None:
        spreads_m = distances_m.reshape(-1, 4).round(_DIGITS)
        distinct_m, which = np.unique(spreads_m, axis=0, return_inverse=True)
        self._readings = Resistivity(distinct_m)
        self._matrix = np.zeros((len(weights), len(distinct_m)))
        np.add.at(self._matrix, (np.arange(len(weights))[:, None], which.reshape(weights.shape)), weights)

    def __call__(self, earth: Earth, by: Collection[Parameter] = ()) -> Response:
        values, slopes = self._readings(earth, by)
        return Response(self._matrix @ values, {name: self._matrix @ slope for name, slope in slopes.items()})


def noise_gain(levels: Floats) -> Floats:
    """Relative error of a datum over that of its four readings, on a uniform earth.

    There R1 : R2 = (n + 3) : n, and two sources are averaged: sqrt(n^2 + (n + 3)^2) / (3 sqrt(2)).

    >>> noise_gain(np.array([1, 8])).round(2)
    array([0.97, 3.21])
    """
    return np.asarray(np.hypot(levels, np.add(levels, 3)) / (3 * np.sqrt(2)))
