"""Apparent resistivity and chargeability of four electrodes on a layered earth."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.dc import POLE_SIGNS
from fieldkit.data.earth import Earth, Parameter
from fieldkit.physics.hankel import Grid, bessel_filter
from fieldkit.physics.recursion import climb, slopes
from fieldkit.physics.response import Operator, Response

_IDEAL_MN = 1e-3  # MN / AB that stands for the ideal Schlumberger limit
_LOWEST_CANCELLED = 1e-3  # wavenumber times the longest distance


class Resistivity:
    """Apparent resistivity, for rows of distances between poles whose potentials add with `signs`.

    By default a row is AM, BM, AN, BN. A remote electrode is infinitely far.

    >>> from fieldkit.data.earth import layers
    >>> wenner = Resistivity(np.array([[10.0, 20, 20, 10]]))
    >>> wenner(layers([100, 100], [5])).values.round(6)
    array([100.])
    """

    def __init__(self, distances_m: Floats, signs: tuple[float, ...] = POLE_SIGNS) -> None:
        weights = np.array(signs) / distances_m
        finite = np.isfinite(distances_m)
        radii_m, which = np.unique(np.where(finite, distances_m, distances_m[finite][0]), return_inverse=True)
        base, filter_weights = bessel_filter(0)
        # Opposite poles cancel at low wavenumbers. A lone pair feels them, over a resistive basement.
        cancels = not np.any(finite @ np.array(signs))
        lowest = (_LOWEST_CANCELLED if cancels else base[0]) / radii_m[-1]
        grid = Grid(lowest, base[-1] / radii_m[0], per_decade=16, order=14)
        poles = grid.fold(base / radii_m[:, None], filter_weights)
        shares = weights / weights.sum(axis=1, keepdims=True)
        self._matrix = np.einsum("ip,ipk->ik", shares, poles[which.reshape(distances_m.shape)])
        self._wavenumbers = grid.wavenumbers

    def __call__(self, earth: Earth, by: Collection[Parameter] = ()) -> Response:
        resistivity = earth.resistivity_ohm_m[:, None]
        argument = earth.thickness_m[:, None] * self._wavenumbers
        tanh = np.tanh(argument)
        transform = climb(resistivity, tanh)
        derivatives: dict[Parameter, Floats] = {}
        if by:
            by_resistivity, by_argument = slopes(resistivity, tanh, transform)
            derivatives["resistivity"] = self._matrix @ by_resistivity.T
            if "thickness" in by:
                derivatives["thickness"] = self._matrix @ (by_argument * argument).T
        return Response(self._matrix @ transform[0], derivatives)


class Chargeability:
    """Seigel's apparent chargeability, as a fraction: 1 - rho_a[rho (1 - m)] / rho_a[rho]."""

    def __init__(self, resistivity: Operator) -> None:
        self._resistivity = resistivity

    def __call__(self, earth: Earth, by: Collection[Parameter] = ()) -> Response:
        left = (
            np.ones_like(earth.resistivity_ohm_m) if earth.chargeability is None else 1 - earth.chargeability
        )
        steady = self._resistivity(earth, by)
        instant = self._resistivity(replace(earth, resistivity_ohm_m=earth.resistivity_ohm_m * left), by)
        ratio, scale = instant.values / steady.values, steady.values[:, None]
        derivatives = {
            name: (ratio[:, None] * slope - instant.derivatives[name]) / scale
            for name, slope in steady.derivatives.items()
        }
        if "chargeability" in by:
            derivatives["chargeability"] = instant.derivatives["resistivity"] / (scale * left)
        return Response(1 - ratio, derivatives)

    def in_mv_v(self, earth: Earth, by: Collection[Parameter] = ()) -> Response:
        fractions, slopes = self(earth, by)
        return Response(1000 * fractions, {name: 1000 * slope for name, slope in slopes.items()})


def open_ideal(distances_m: Floats) -> Floats:
    """Give a tiny MN to rows in which M and N coincide at the centre of AB."""
    ideal = (distances_m == distances_m[:, :1]).all(axis=1)
    return np.where(ideal[:, None], distances_m * (1 - _IDEAL_MN * np.array(POLE_SIGNS)), distances_m)


def median_depth_m(distances_m: Floats, signs: tuple[float, ...] = POLE_SIGNS) -> Floats:
    """The depth above which a uniform earth gives half of each reading (Edwards 1977).

    >>> median_depth_m(np.array([[10.0, 20, 20, 10]])).round(2)  # Wenner: 0.519 a
    array([5.19])
    """
    weights, squares = np.array(signs), distances_m**2
    total = (1 / distances_m) @ weights
    low = np.log(distances_m.min(axis=1) / 100)
    high = np.log(np.where(np.isfinite(distances_m), distances_m, 0).max(axis=1) * 2)
    for _ in range(18):
        middle = (low + high) / 2
        shallow = (1 / np.sqrt(squares + 4 * np.exp(2 * middle)[:, None])) @ weights / total > 0.5
        low, high = np.where(shallow, middle, low), np.where(shallow, high, middle)
    depth_m: Floats = np.exp((low + high) / 2)
    return depth_m
