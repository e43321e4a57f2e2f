"""Apparent resistivity and chargeability of four electrodes on a layered earth.

A current I into the surface gives, r metres away, the potential (Koefoed 1979)

    V(r) = I / (2 pi) integral of T(k) J0(k r) dk

where T is the resistivity transform of `recursion`, in ohm m. An array is a signed sum of such poles:

    rho_a = 2 pi sum(sign V(r)) / (I sum(sign / r))
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.dc import POLE_SIGNS
from fieldkit.data.earth import Earth, Parameter
from fieldkit.physics.hankel import bessel_filter, lagged_j0
from fieldkit.physics.recursion import OPAQUE, Recursion, by_layer, layer_last
from fieldkit.physics.response import Operator, Response, Stepped, SteppingOperator

_IDEAL_MN = 1e-3  # MN / AB that stands for the ideal Schlumberger limit
_LOWEST_CANCELLED = 1e-3  # k times the longest distance, below which opposite poles cancel; empirical
_LAGRANGE_ORDER = 30  # empirical: differences of poles magnify the interpolation's error
_MV_PER_V = 1000
# The median depth is sought from the shortest distance over the first, to the longest times the second.
_SHALLOWEST_DIVISOR, _DEEPEST_FACTOR = 100, 2
_BISECTIONS = 18  # narrow that range to a few parts in 100,000


class Resistivity(SteppingOperator):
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
        # Opposite poles cancel at low wavenumbers. A lone pair feels them, over a resistive basement.
        lowest = bessel_filter(0)[0][0] if np.any(finite @ np.array(signs)) else _LOWEST_CANCELLED
        self._wavenumbers, poles = lagged_j0(radii_m, lowest / radii_m[-1], _LAGRANGE_ORDER)
        shares = weights / weights.sum(axis=1, keepdims=True)
        self._matrix = np.vecmat(shares, poles[which.reshape(distances_m.shape)]).T.copy()
        self.samples = len(self._wavenumbers) // 2  # they are real, so half the size

    def __call__(self, earth: Earth, by: Collection[Parameter] = ()) -> Response:
        return self._response(*self._layers(earth), by)

    def stepped(self, earth: Earth, factor: float) -> Stepped:
        """The transform of the layers below a step scales with their resistivities."""
        transform, exponent = self._layers(earth)
        values = layer_last(transform.over(transform, factor) @ self._matrix)
        return Stepped(self._response(transform, exponent, ["resistivity"]), values)

    def _layers(self, earth: Earth) -> tuple[Recursion, Floats]:
        """Also -2 k h."""
        earths = earth.resistivity_ohm_m.ndim - 1
        exponent = np.maximum(by_layer(-2 * earth.thickness_m, earths) * self._wavenumbers, OPAQUE)
        rho = by_layer(earth.resistivity_ohm_m, earths)
        return Recursion(rho, rho[1:] / rho[:-1], np.exp(exponent)), exponent

    def _response(self, transform: Recursion, exponent: Floats, by: Collection[Parameter]) -> Response:
        derivatives: dict[Parameter, Floats] = {}
        if by:
            gain = transform.gain()
            derivatives["resistivity"] = layer_last(transform.by_log_intrinsic(gain) @ self._matrix)
            if "thickness" in by:
                slope = transform.by_log_argument(gain, -2 * exponent)
                derivatives["thickness"] = layer_last(slope @ self._matrix)
        return Response(transform.surface @ self._matrix, derivatives)


class Chargeability:
    """Apparent chargeability, m_a = 1 - rho_a[rho (1 - m)] / rho_a[rho] (Seigel 1959).

    m and m_a are fractions. rho (1 - m) is a layer's resistivity at the instant of switching on, before it
    polarises. Over some sequences of layers m_a is negative.
    """

    def __init__(self, resistivity: Operator) -> None:
        self._resistivity = resistivity

    def __call__(self, earth: Earth, by: Collection[Parameter] = ()) -> Response:
        m = earth.chargeability
        unpolarised = np.ones_like(earth.resistivity_ohm_m) if m is None else 1 - m
        steady = self._resistivity(earth, by)
        instant_earth = replace(earth, resistivity_ohm_m=earth.resistivity_ohm_m * unpolarised)
        instant = self._resistivity(instant_earth, by)
        ratio, steady_ohm_m = instant.values / steady.values, steady.values[:, None]
        derivatives = {
            name: (ratio[:, None] * slope - instant.derivatives[name]) / steady_ohm_m
            for name, slope in steady.derivatives.items()
        }
        if "chargeability" in by:
            derivatives["chargeability"] = instant.derivatives["resistivity"] / (steady_ohm_m * unpolarised)
        return Response(1 - ratio, derivatives)

    def in_mv_v(self, earth: Earth, by: Collection[Parameter] = ()) -> Response:
        fractions, slopes = self(earth, by)
        return Response(_MV_PER_V * fractions, {name: _MV_PER_V * slope for name, slope in slopes.items()})


def open_ideal(distances_m: Floats) -> Floats:
    """Give a tiny MN to rows in which M and N coincide at the centre of AB."""
    ideal = (distances_m == distances_m[:, :1]).all(axis=1)
    return np.where(ideal[:, None], distances_m * (1 - _IDEAL_MN * np.array(POLE_SIGNS)), distances_m)


def median_depth_m(distances_m: Floats, signs: tuple[float, ...] = POLE_SIGNS) -> Floats:
    """The depth above which a uniform earth gives half of each reading (Edwards 1977).

    It is the z at which sum(sign / sqrt(r^2 + 4 z^2)) is half of sum(sign / r), found by bisection in ln z.

    >>> median_depth_m(np.array([[10.0, 20, 20, 10]])).round(2)  # Wenner: 0.519 a
    array([5.19])
    """
    weights, squares = np.array(signs), distances_m**2
    total = (1 / distances_m) @ weights
    low = np.log(distances_m.min(axis=1) / _SHALLOWEST_DIVISOR)
    high = np.log(np.where(np.isfinite(distances_m), distances_m, 0).max(axis=1) * _DEEPEST_FACTOR)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        shallow = (1 / np.sqrt(squares + 4 * np.exp(2 * middle)[:, None])) @ weights / total > 0.5
        low, high = np.where(shallow, middle, low), np.where(shallow, high, middle)
    depth_m: Floats = np.exp((low + high) / 2)
    return depth_m
