"""How much each cell of a half-space counts in a resistivity reading (Perez-Flores and others 2001).

A pair of poles s metres apart weighs a unit volume, r1 and r2 metres from them, by

    w = (s / 2 pi) grad(1/r1) . grad(1/r2) = (s / 4 pi) laplacian(1 / (r1 r2))

Four electrodes add their pairs in the shares (sign / s) / sum(sign / s). Over all the ground, w sums to 1.
The way of integrating is our own: by the second form, a cell's weight is a flux through its sides, so the
electrodes need no fine sampling. The integral along strike is in closed form.
"""

import math

import numpy as np

from fieldkit.data.arrays import Floats, Integers
from fieldkit.data.dc import POLE_PAIRS, POLE_SIGNS

_NODES, _SHARES = np.polynomial.legendre.leggauss(3)  # along each side of a cell; empirical
_DIGITS = 6  # offsets that agree to a micrometre share their weights
_OFF_POLE_M2 = 1e-20  # keeps a point on an electrode from dividing by zero
_NEARLY_EQUAL = 1 - 1e-7  # the greatest ratio of p and q, since the elliptic form is 0 / 0 where they agree
# How finely cells are cut next to electrodes; all empirical. The step is that between the closest poles.
_FINEST_STEP_DIVISOR = 4  # one close pair makes the step no less than the usual one over this
_FINEST_HEIGHT = 0.3  # of the step, or of the strike length if that is less
_WIDTH_PER_HEIGHT = 2.1  # of the top cells
_NARROWEST, _WIDEST = 0.15, 0.6  # of the step: the limits on that width
_WIDEST_PER_HALF_STRIKE = 1.2  # and another, for short bodies


def dc_weights(
    abmn_m: Floats, x_edges_m: Floats, z_edges_m: Floats, half_strike_m: float = math.inf
) -> Floats:
    """d ln(rho_a) / d ln(rho), as (readings, nz, nx). `abmn_m` has a row of x per reading, NaN for a remote.

    Half of a Wenner reading comes from above 0.519 spacings:

    >>> wenner = np.array([[0.0, 3, 1, 2]])
    >>> dc_weights(wenner, np.array([-1e3, 1e3]), np.array([0, 0.519, 1e3])).ravel().round(2)
    array([0.5, 0.5])
    """
    from scipy.sparse import csr_array

    poles_m = abmn_m[:, POLE_PAIRS]
    apart_m = np.abs(poles_m[..., 0] - poles_m[..., 1])
    shares = np.nan_to_num(np.array(POLE_SIGNS) / apart_m)
    shares /= shares.sum(axis=1, keepdims=True)
    real = np.isfinite(apart_m)
    # A pair is held as separation + i (x of its left pole), so that one sort finds the distinct ones.
    pairs, which = np.unique(
        np.round(apart_m[real], _DIGITS) + 1j * poles_m[real].min(axis=1), return_inverse=True
    )
    electrodes_m = np.unique(abmn_m[np.isfinite(abmn_m)])
    usual_m = float(np.median(np.diff(electrodes_m)))
    step_m = float(np.clip(pairs.real.min(), usual_m / _FINEST_STEP_DIVISOR, usual_m))
    z_m, z_starts = _refined(z_edges_m, np.zeros(1), _FINEST_HEIGHT * min(step_m, 2 * half_strike_m))
    x_m, x_starts = _refined(x_edges_m, electrodes_m, _finest_width_m(z_m[1], step_m, half_strike_m))
    weights = np.empty((len(pairs), len(z_starts), len(x_starts)))
    for separation_m in np.unique(pairs.real):
        alike = pairs.real == separation_m
        fine = _pole_pole(separation_m, x_m - pairs.imag[alike, None], z_m, half_strike_m)
        weights[alike] = np.add.reduceat(np.add.reduceat(fine, z_starts, axis=1), x_starts, axis=2)
    mix = csr_array((shares[real], (np.nonzero(real)[0], which)), shape=(len(abmn_m), len(pairs)))
    return np.asarray(mix @ weights.reshape(len(pairs), -1)).reshape(-1, *weights.shape[1:])


def _finest_width_m(top_layer_m: float, step_m: float, half_strike_m: float) -> float:
    width_m = np.clip(_WIDTH_PER_HEIGHT * top_layer_m, _NARROWEST * step_m, _WIDEST * step_m)
    return float(min(width_m, _WIDEST_PER_HALF_STRIKE * half_strike_m))


def _refined(edges_m: Floats, poles_m: Floats, finest_m: float) -> tuple[Floats, Integers]:
    """Halve the cells that are large for their distance from a pole. Also gives where each old one starts."""
    fine_m = np.asarray(edges_m, float)
    while True:
        middle_m, width_m = (fine_m[1:] + fine_m[:-1]) / 2, np.diff(fine_m)
        large = width_m > np.maximum(finest_m, np.abs(middle_m[:, None] - poles_m).min(axis=1))
        if not large.any():
            return fine_m, np.searchsorted(fine_m, edges_m[:-1])
        fine_m = np.union1d(fine_m, middle_m[large])


def _gauss(start: Floats, end: Floats) -> tuple[Floats, Floats]:
    half = (end - start)[:, None] / 2
    return start[:, None] + half * (1 + _NODES), half * _SHARES


def _pole_pole(s: float, offsets_m: Floats, z_m: Floats, half_strike_m: float) -> Floats:
    """Weights for poles at 0 and s, on a row of x edges for each pair."""
    offsets_m = np.round(offsets_m, _DIGITS)
    edges, edge_of = np.unique(offsets_m.ravel(), return_inverse=True)
    spans, span_of = np.unique((offsets_m[:, :-1] + 1j * offsets_m[:, 1:]).ravel(), return_inverse=True)
    x, dx = _gauss(spans.real, spans.imag)
    z, dz = _gauss(z_m[:-1], z_m[1:])

    # d/dx is 2 x d/dp + 2 (x - s) d/dq, and d/dz is 2 z (d/dp + d/dq). The 2 is in the final s / (2 pi).
    by_p, by_q = _strike_integral_slopes(s, edges[:, None, None], z, half_strike_m)
    sideways = ((by_p * edges[:, None, None] + by_q * (edges[:, None, None] - s)) * dz).sum(axis=2)
    by_p, by_q = _strike_integral_slopes(s, x[:, None], z_m[:, None], half_strike_m)
    vertical = np.diff(((by_p + by_q) * dx[:, None]).sum(axis=2) * z_m, axis=1)
    if math.isfinite(half_strike_m):
        for layer, (depths, heights) in enumerate(zip(z, dz, strict=True)):
            through_ends = _end_flux(s, x[..., None], depths, half_strike_m) @ heights
            vertical[:, layer] += (through_ends * dx).sum(axis=1)

    shape = (len(offsets_m), -1, len(z))
    flux = np.diff(sideways[edge_of].reshape(shape), axis=1) + vertical[span_of].reshape(shape)
    return np.asarray(s / (2 * np.pi) * flux.transpose(0, 2, 1))


def _end_flux(s: float, x: Floats, z: Floats, y: float) -> Floats:
    """The flux through one end of the body."""
    p, q = x**2 + y**2 + z**2, (x - s) ** 2 + y**2 + z**2
    return np.asarray(-y * (1 / p + 1 / q) / np.sqrt(p * q))


def _strike_integral_slopes(s: float, x: Floats, z: Floats, half_strike_m: float) -> tuple[Floats, Floats]:
    """Derivatives of the y integral of 1 / (r1 r2), by the squared distances p and q to the poles.

    Adding ln(p q) / s, which has no flux of its own, takes the poles' singularities out.
    """
    p, q = x**2 + z**2 + _OFF_POLE_M2, (x - s) ** 2 + z**2 + _OFF_POLE_M2
    by_p, by_q = (
        _finite_strike(p, q, half_strike_m) if math.isfinite(half_strike_m) else _infinite_strike(p, q)
    )
    return by_p + 1 / (s * p), by_q + 1 / (s * q)


def _infinite_strike(p: Floats, q: Floats) -> tuple[Floats, Floats]:
    """For endless strike the integral is 2 K(1 - near / far) / sqrt(far), near and far being p and q."""
    from scipy.special import ellipe, ellipkm1

    far = np.maximum(p, q)
    ratio = np.minimum(np.minimum(p, q) / far, _NEARLY_EQUAL)
    k, e = ellipkm1(ratio), ellipe(1 - ratio)
    scale = -1 / ((1 - ratio) * far * np.sqrt(far))
    by_near, by_far = scale * (e / ratio - k), scale * (k - e)
    return np.where(p < q, by_near, by_far), np.where(p < q, by_far, by_near)


def _finite_strike(p: Floats, q: Floats, y: float) -> tuple[Floats, Floats]:
    """From -y to y the integral is 2 y RF(u, v, w), in the symmetric form of Carlson (1979)."""
    from scipy.special import elliprd

    u, v, w = p * q, q * (p + y**2), p * (q + y**2)
    by_v, by_w = elliprd(u, w, v), elliprd(u, v, w)
    total = 3 / np.sqrt(u * v * w)  # of the three RD
    return -y / 3 * (q * total + y**2 * by_w), -y / 3 * (p * total + y**2 * by_v)
