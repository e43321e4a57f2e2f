"""Weights that turn a reflection coefficient, on a coarse grid of wavenumbers, into the field of a loop.

The earth's Hz per ampere, in 1/m and positive along the loop's moment, is a sum over elements dl of the
wire, with r the reflection coefficient of `induction` (Ward and Hohmann 1988):

    at a point      1 / (4 pi)   sum of (g / d) dl  integral of r k J1(k d) dk
    over the loop   1 / (4 pi A) sum of dl . dl'    integral of r J0(k d) dk

d is the distance from dl to the point or to dl', g the point's distance inside the line of that side,
and A the loop's area. The second is the mean field, which a single loop receives.

At early times the field is a tiny remainder of a kernel that grows with wavenumber, which a stock Hankel
filter and local interpolation lose. So each loop gets its own filter, from the Mellin transform of its
Bessel functions (Johansen and Sorensen 1979).
"""

import math
from functools import cache, lru_cache

import numpy as np

from fieldkit.data.arrays import Complexes, Floats
from fieldkit.data.tem.system import Loop
from fieldkit.physics.hankel import Grid

WIRE_M = 1e-3  # the radius of the wire, which bounds a single loop's own field
_BIAS = -1.5  # the power of wavenumber that keeps rounding errors small at both ends
_PERIOD = 50.0  # in ln wavenumber: long enough for the weights to die away
_LOWEST_WAVENUMBER = 1e-8  # 1/m: far below the inverse of any depth that a sounding reaches
_PANEL_WIDTH, _GAUSS_POINTS = 0.8, 10  # along the wire, in asinh(distance / scale); empirical
_EDGE_SHARPNESS = 1.6  # of the filter's band. Empirical: more gives less aliasing, but longer tails.
_BAND_END = 2.3  # in Nyquist frequencies: there the band's taper has fallen to rounding
_STIRLING_SERIES = (1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12)  # of z^-9, z^-7 ... z^-1 in ln gamma
_STIRLING_SHIFT = 16  # steps up the recurrence, after which that series is good to rounding


def loop_grid(per_decade: int) -> Grid:
    return Grid(_LOWEST_WAVENUMBER, 1 / WIRE_M, per_decade)


@lru_cache(maxsize=64)
def loop_weights(loop: Loop, grid: Grid) -> Floats:
    """The earth's Hz per ampere is sum(weights * r), with r the reflection coefficient on the grid."""
    if loop.receiver_m is None:
        order, (distances_m, shares) = 0, _wire_to_wire(*loop.sides_m)
    else:
        order, (distances_m, shares) = 1, _wire_to_point(loop.sides_m, loop.receiver_m)
    powers, matrix = _mellin_filter(order, grid)
    spectrum = (shares / distances_m) @ _raised(distances_m, -powers)
    return np.asarray((matrix @ spectrum).real / (4 * np.pi))


def primary_per_m(loop: Loop) -> float:
    """Hz per ampere without the earth: the same sums with 1 for r, which is the law of Biot and Savart.

    >>> round(primary_per_m(Loop((10, 10))), 4)  # 2 sqrt(2) / (pi side)
    0.09
    """
    if loop.receiver_m is None:
        distances_m, shares = _wire_to_wire(*loop.sides_m)
        return float(shares @ (1 / np.hypot(distances_m, WIRE_M))) / (4 * np.pi)
    distances_m, shares = _wire_to_point(loop.sides_m, loop.receiver_m)
    return float(shares @ distances_m**-2) / (4 * np.pi)


def _wire_to_point(sides_m: tuple[float, float], receiver_m: tuple[float, float]) -> tuple[Floats, Floats]:
    """Distances d and shares of k J1(k d), around the loop."""
    distances_m, shares = [], []
    for across, along in ((0, 1), (1, 0)):
        ends_m = np.array([-0.5, 0.5]) * sides_m[along] - receiver_m[along]
        for sign in (-1, 1):
            gap_m = sides_m[across] / 2 + sign * receiver_m[across]
            x_m, lengths_m = _quadrature(ends_m, max(abs(gap_m), WIRE_M))
            distances_m.append(np.hypot(x_m, gap_m))
            shares.append(lengths_m * gap_m / distances_m[-1])
    return np.concatenate(distances_m), np.concatenate(shares)


def _wire_to_wire(width_m: float, length_m: float) -> tuple[Floats, Floats]:
    """Distances d and shares of J0(k d): Neumann's integral of each side with itself and its opposite."""
    distances_m, shares = [], []
    for side_m, gap_m in ((width_m, length_m), (length_m, width_m)):
        x_m, lengths_m = _quadrature(np.array([0, side_m]), WIRE_M)
        share = 4 * (side_m - x_m) * lengths_m / (width_m * length_m)
        distances_m += [x_m, np.hypot(x_m, gap_m)]
        shares += [share, -share]
    return np.concatenate(distances_m), np.concatenate(shares)


def _quadrature(ends_m: Floats, scale_m: float) -> tuple[Floats, Floats]:
    """Gauss points and weights along a wire, crowded within `scale_m` of zero."""
    low, high = np.arcsinh(ends_m / scale_m)
    panels = math.ceil((high - low) / _PANEL_WIDTH)
    points, weights = _gauss()
    half = (high - low) / (2 * panels)
    u = (low + half * (2 * np.arange(panels)[:, None] + 1 + points)).ravel()
    return scale_m * np.sinh(u), scale_m * np.cosh(u) * half * np.tile(weights, panels)


@cache
def _gauss() -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(_GAUSS_POINTS)


@cache
def _mellin_filter(order: int, grid: Grid) -> tuple[Complexes, Complexes]:
    """Powers p, and the matrix from d^(-1-p) to the weights for k^order J_order(k d).

    The samples of r are expanded in powers of k, with exponents of _BIAS + i frequency. Each power has
    a transform in closed form, with n the order:

        integral of k^p J_n(k d) dk = 2^p gamma((n + 1 + p) / 2) / gamma((n + 1 - p) / 2) d^(-1-p)
    """
    nyquist, spacing = np.pi / grid.step, 2 * np.pi / _PERIOD
    frequencies = np.arange(spacing / 2, _BAND_END * nyquist, spacing)
    sharpness = _EDGE_SHARPNESS * math.sqrt(grid.per_decade)
    band = np.array([math.erfc(sharpness * (each / nyquist - 1)) for each in frequencies]) / 2
    exponents = _BIAS + 1j * frequencies.astype(complex)
    powers = exponents + order
    mellin = 2**powers * _gamma((order + 1 + powers) / 2) / _gamma((order + 1 - powers) / 2)
    return powers, _raised(grid.wavenumbers, -exponents) * (band * mellin * spacing / nyquist)


def _raised(values: Floats, powers: Complexes) -> Complexes:
    """Values by evenly spaced powers. As products of a coarse table and a fine one, they take few exps."""
    logs, run = np.log(values)[:, None, None], math.isqrt(len(powers))
    table = np.exp(logs * powers[::run, None]) * np.exp(logs * (powers[:run] - powers[0]))
    return np.asarray(table.reshape(len(values), -1)[:, : len(powers)])


def _gamma(z: Complexes) -> Complexes:
    """The gamma function by Stirling's series, which spares a sounding the import of scipy."""
    far = z + _STIRLING_SHIFT
    series = np.polyval(_STIRLING_SERIES, far**-2) / far
    stirling = np.sqrt(2 * np.pi) * np.exp((far - 0.5) * np.log(far) - far + series)
    return np.asarray(stirling / (z[:, None] + np.arange(_STIRLING_SHIFT)).prod(axis=1))
