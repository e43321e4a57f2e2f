"""What the charges on the sides of 2D bodies add to a conductivity meter's reading, at low induction number.

In layered ground a coil induces a horizontal field e, whatever the layers are, and coils s apart read
(s / pi) times the integral of sigma e1 . e2 (Perez-Flores, Mendez-Delgado and Gomez-Trevino 2001). Where e
crosses a change of conductivity, charges gather, and their potential u obeys div(sigma (e - grad u)) = 0.

The solution is our own. For each wavenumber k along strike, bilinear elements give K u = f, where K is the
matrix of -div(sigma grad) + k^2 sigma, and f is e_x times the jump in sigma across each vertical side. By
Parseval's theorem, the reading changes by

    -(s / pi^2) * integral from 0 to infinity of f1' K^-1 f2 dk

Far from a coil the ground screens e, so it is scaled by the in-phase share of a dipole's field in a whole
space, Re (1 + g r) exp(-g r), with g = (1 + i) / skin depth (Ward and Hohmann 1988). Unscreened, cells that
are too deep to be seen would still change the readings.

x runs along the line and z down, in m. The change is in the unit of sigma.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fieldkit.data.arrays import Floats, Integers
from fieldkit.data.earth import MU0
from fieldkit.physics.fdem import Coils

# The wavenumbers are even in ln k. These three are empirical; finer ones change the result by under 1 %.
_LEAST_K = 0.15  # over the longest separation
_MOST_K = 4.0  # over the shortest
_LN_K_STEP = 1.0
_NODES, _SHARES = np.polynomial.legendre.leggauss(3)  # down each side of a cell; empirical
_OFFSETS = np.append(0, np.geomspace(1e-3, 1e3, 150))  # where e_x is tabulated, in shortest separations
_LN_BELOW_STEP = 0.6  # of the trapezoidal rule for an integral downwards; empirical
_BELOW = np.exp(np.arange(-10, 3, _LN_BELOW_STEP))  # its points, in 1 / k. K0 has died away by the last.
_DIGITS = 6  # coils that agree to a micrometre share their potential


Dipole = tuple[str, float, float, float]  # its mode, height in m, skin depth in m and x in m


class SideCharges:
    """For a datum of each of `coils`, centred on each `x_m`, over cells with these edges.

    `host_ohm_m` sets only the skin depths.
    """

    def __init__(
        self, coils: Sequence[Coils], x_m: Floats, x_edges_m: Floats, z_edges_m: Floats, host_ohm_m: float
    ) -> None:
        dipoles, self._pairs, self._shares = _dipole_pairs(coils, x_m, host_ohm_m)
        shortest_m, longest_m = (pick(pair.separation_m for pair in coils) for pick in (min, max))
        ln_k = np.arange(math.log(_LEAST_K / longest_m), math.log(_MOST_K / shortest_m) + 0.5, _LN_K_STEP)
        self._wavenumbers = np.exp(ln_k)
        self._fluxes = [_fluxes(dipoles, k, x_edges_m, z_edges_m, shortest_m) for k in self._wavenumbers]
        self._width_m, self._height_m = np.diff(x_edges_m)[:, None], np.diff(z_edges_m)

    def __call__(self, sigma: Floats) -> tuple[Floats, Callable[[], Floats]]:
        """For sigma as (nz, nx): the change of each datum, and a function for its slopes, (data, nz, nx)."""
        from scipy.linalg import solveh_banded

        sigma, (first, second) = sigma.T, self._pairs
        jumps = -np.diff(np.pad(sigma, ((1, 1), (0, 0)), "edge"), axis=0)
        change, potentials = np.zeros(len(first)), []
        for k, flux in zip(self._wavenumbers, self._fluxes, strict=True):
            halves = np.pad(flux * jumps / 2, ((0, 0), (0, 0), (1, 1)))  # for each end of a side
            sources = halves[..., 1:] + halves[..., :-1]
            flat = sources.reshape(len(sources), -1)
            solved = solveh_banded(self._matrix(sigma, k), flat.T, lower=True, check_finite=False).T
            change -= k * np.einsum("ij,ij->i", flat[first], solved[second])
            potentials.append(solved.reshape(sources.shape).astype(np.float32))
        return self._shares @ change, lambda: self._slopes(potentials)

    def _stiffness(self, k: float) -> Floats:
        """A cell's u' K u at unit conductivity is these four times the squares of `_patterns`."""
        width_m, height_m = self._width_m, self._height_m
        across, down, mass = height_m / width_m / 4, width_m / height_m / 4, k**2 * width_m * height_m / 16
        return np.array([mass, across + mass / 3, down + mass / 3, (across + down) / 3 + mass / 9])

    def _matrix(self, sigma: Floats, k: float) -> Floats:
        """The lower bands of K, with nodes numbered down each column."""
        columns, layers = sigma.shape
        corners, stiffness = ((0, 0), (0, 1), (1, 0), (1, 1)), self._stiffness(k) * sigma
        signs = [np.array([1, 2 * i - 1, 2 * j - 1, (2 * i - 1) * (2 * j - 1)]) for i, j in corners]
        bands = np.zeros((layers + 3, columns + 1, layers + 1))
        for at, (i, j) in enumerate(corners):
            for (other_i, other_j), other in zip(corners[at:], signs[at:], strict=True):
                band = (other_i - i) * (layers + 1) + other_j - j
                bands[band, i : i + columns, j : j + layers] += np.tensordot(signs[at] * other, stiffness, 1)
        return bands.reshape(len(bands), -1)

    def _slopes(self, potentials: list[Floats]) -> Floats:
        """By reciprocity: u1' dK u2 - df1' u2 - df2' u1, for each cell's sigma."""
        first, second = self._pairs
        total = np.zeros((len(first), len(self._width_m), len(self._height_m)), np.float32)
        for k, flux, u in zip(self._wavenumbers.tolist(), self._fluxes, potentials, strict=True):
            on_sides = (u[..., 1:] + u[..., :-1]) / 2
            total -= k * np.diff(flux[first] * on_sides[second] + flux[second] * on_sides[first], axis=1)
            for stiffness, pattern in zip(self._stiffness(k), _patterns(u), strict=True):
                total += (k * stiffness).astype(np.float32) * pattern[first] * pattern[second]
        slopes = self._shares @ total.reshape(len(first), -1)
        return np.asarray(slopes).reshape(-1, *total.shape[1:]).transpose(0, 2, 1)


def _patterns(u: Floats) -> list[Floats]:
    """Over each cell's corners: the sum, the differences in x and in z, and the twist."""
    sums, falls = u[..., 1:] + u[..., :-1], np.diff(u, axis=2)
    return [
        sums[:, 1:] + sums[:, :-1],
        np.diff(sums, axis=1),
        falls[:, 1:] + falls[:, :-1],
        np.diff(falls, axis=1),
    ]


def _dipole_pairs(
    coils: Sequence[Coils], x_m: Floats, host_ohm_m: float
) -> tuple[list[Dipole], Integers, Any]:
    """The distinct dipoles, two rows that pair them, and the sparse share of each pair in each datum.

    Files do not say which coil of a PRP pair led, so it is the mean of both ways round.
    """
    from scipy.sparse import csr_array

    index: dict[Dipole, int] = {}
    pairs, rows, shares = [], [], []
    for row, (pair, centre_m) in enumerate(zip(coils, x_m.tolist(), strict=True)):
        ways, source = ((1, -1), "HCP") if pair.mode == "PRP" else ((1,), pair.mode)
        skin_m = math.sqrt(host_ohm_m / (math.pi * MU0 * pair.frequency_hz))
        for way in ways:
            ends = ((source, -way * pair.separation_m / 2), (pair.mode, way * pair.separation_m / 2))
            dipoles = [
                (mode, pair.height_m, skin_m, round(centre_m + off_m, _DIGITS)) for mode, off_m in ends
            ]
            pairs.append([index.setdefault(dipole, len(index)) for dipole in dipoles])
            rows.append(row)
            shares.append(way * pair.separation_m / math.pi**2 * _LN_K_STEP / len(ways))
    return list(index), np.array(pairs).T, csr_array((shares, (rows, range(len(rows)))))


def _fluxes(dipoles: list[Dipole], k: float, x_edges_m: Floats, z_edges_m: Floats, unit_m: float) -> Floats:
    """The integral of e_x down each vertical side, as (dipoles, nx + 1, nz). None leaves the mesh."""
    fluxes = np.zeros((len(dipoles), len(x_edges_m), len(z_edges_m) - 1), np.float32)
    half_m, table_m = np.diff(z_edges_m)[:, None] / 2, unit_m * _OFFSETS
    for mode, height_m, skin_m in dict.fromkeys(dipole[:3] for dipole in dipoles):
        alike = [at for at, dipole in enumerate(dipoles) if dipole[:3] == (mode, height_m, skin_m)]
        offsets_m = x_edges_m[1:-1] - np.array([dipoles[at][3] for at in alike])[:, None]
        z_m = height_m + z_edges_m[:-1, None] + half_m * (1 + _NODES)
        g_r = (1 + 1j) / skin_m * np.hypot(table_m[:, None, None], z_m - height_m)
        field = field_along_line(mode, k, table_m[:, None, None], z_m) * ((1 + g_r) * np.exp(-g_r)).real
        table = (field * half_m) @ _SHARES
        for layer, values in enumerate(table.T):
            found = np.interp(np.abs(offsets_m), table_m, values)
            fluxes[alike, 1:-1, layer] = found * np.sign(offsets_m) if mode == "PRP" else found
    return np.asarray(fluxes)  # in single precision, to halve the memory


def field_along_line(mode: str, k: float, x_m: Floats, z_m: Floats) -> Floats:
    """The Fourier transform in y of e_x, for a dipole along z (HCP), y (VCP) or x (the receiver of PRP).

    e_x is d/dy (1/r), d2/dy2 ln(r + z) and -d2/dxdy ln(r + z). 1/r becomes 2 K0(k sqrt(x^2 + z^2)), and
    ln(r + z) minus its integral from z downwards. HCP and PRP are given without their common factor i.
    """
    from scipy.special import k0, k1

    if mode == "HCP":
        return np.asarray(2 * k * k0(k * np.hypot(x_m, z_m)))
    below_m = _BELOW / k
    x_m = x_m[..., None]
    r_m = np.hypot(x_m, z_m[..., None] + below_m)
    integrand = k0(k * r_m) if mode == "VCP" else -k1(k * r_m) * x_m / r_m
    return np.asarray(2 * k**2 * _LN_BELOW_STEP * integrand @ below_m)
