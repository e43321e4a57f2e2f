"""Point sources on ground that does not change along strike, with any surface (Dey and Morrison 1979).

After a cosine transform along strike, the potential of a unit source obeys, for each wavenumber k,

    -div(sigma grad u) + k^2 sigma u = delta

and the true potential is sum(weight * u) / 2. The elements are bilinear, on nodes that hang from the
surface at fixed depths. No current crosses the surface, and on the other sides u falls as K0(k r).
"""

import math
from collections.abc import Iterator
from functools import cache
from itertools import chain, pairwise

import numpy as np
from numpy.typing import NDArray

from fieldkit.data.arrays import Floats, Integers

_STIFFNESS = np.array([[1.0, -1.0], [-1.0, 1.0]])  # of a linear element of unit length
_MASS = np.array([[5.0, 1.0], [1.0, 5.0]]) / 12  # the mean of lumped and consistent, whose errors cancel
_SLOPE = np.array([[-1.0, 1.0], [-1.0, 1.0]]) / 2  # the integrals of N_i N_j'
# These three were set for errors under 0.2 % in 1/r^2.
_LOWEST, _HIGHEST, _RATIO = 0.3, 4.0, 2.7  # k times the longest and the shortest distance; from k to k
_AT_ONCE = 16  # columns that are assembled together, which fit in the cache
_OF_POTENTIALS = 0.3  # their weight in the fit, beside the fields that dipoles read


@cache
def _wavenumbers(octaves: int) -> tuple[Floats, Floats]:
    """For which sum(weight * K0(k r)) is 1/r, from r = 1 to 2^octaves (after Xu and others 2000)."""
    from scipy.special import k0, k1

    lowest, r = _LOWEST / 2**octaves, np.geomspace(1, 2**octaves, 50)[:, None]
    k = np.geomspace(lowest, _HIGHEST, 1 + math.ceil(math.log(_HIGHEST / lowest, _RATIO)))
    design = np.vstack([r * r * k * k1(k * r), _OF_POTENTIALS * r * k0(k * r)])
    return k, np.linalg.lstsq(design, np.repeat([1, _OF_POTENTIALS], len(r)))[0]


class Ground:
    """A grid. Its elements are indexed by column and layer, and their corners by side and then by depth."""

    def __init__(
        self,
        x_m: Floats,
        surface_m: Floats,
        depth_m: Floats,
        electrodes: Integers,
        reach_m: tuple[float, float],
    ) -> None:
        """`electrodes` are rising indices of `x_m`. Potentials are good for distances within `reach_m`."""
        k, weights = _wavenumbers(math.ceil(math.log2(reach_m[1] / reach_m[0])))
        self._k, self._weights, self.electrodes = k / reach_m[0], weights / reach_m[0] / 2, electrodes
        self.shape = len(x_m) - 1, len(depth_m) - 1
        self._elements = self._interior(x_m, surface_m, depth_m)
        self._add_boundaries(x_m - x_m[electrodes].mean(), depth_m)

    def _interior(self, x_m: Floats, surface_m: Floats, depth_m: Floats) -> Floats:
        """By column, wavenumber and layer. Under a slope t, |grad u|^2 = (u_x + t u_d)^2 + u_d^2."""
        width, t = (
            each[:, None, None, None, None] for each in (np.diff(x_m), np.diff(surface_m) / np.diff(x_m))
        )
        height, k = np.diff(depth_m)[:, None, None], self._k[:, None, None, None]
        shear = np.kron(_SLOPE.T, _SLOPE)
        flat = height / width * np.kron(_STIFFNESS, _MASS) + width / height * np.kron(_MASS, _STIFFNESS)
        sloped = t * t * width / height * np.kron(_MASS, _STIFFNESS) + t * (shear + shear.T)
        return np.asarray(flat + sloped + k * k * width * height * np.kron(_MASS, _MASS))

    def _add_boundaries(self, x_m: Floats, depth_m: Floats) -> None:
        """du/dn = -k K1(k r) / K0(k r) cos(angle) u, as for a source in the middle of the line."""
        from scipy.special import k0e, k1e

        def leak(outward_m: float, along_m: Floats) -> Floats:
            r = np.hypot(outward_m, (along_m[1:] + along_m[:-1]) / 2)
            kr = self._k[:, None] * r
            rate = self._k[:, None] * k1e(kr) / k0e(kr) * abs(outward_m) / r
            return np.asarray((rate * np.diff(along_m))[..., None, None] * _MASS)

        self._elements[0, :, :, :2, :2] += leak(x_m[0], depth_m)
        self._elements[-1, :, :, 2:, 2:] += leak(x_m[-1], depth_m)
        self._elements[:, :, -1, 1::2, 1::2] += leak(depth_m[-1], x_m).swapaxes(0, 1)

    def _blocks(self, sigma_s_m: Floats) -> Iterator[tuple[Floats, Floats, Floats]]:
        """For each column of elements: how it ties its left nodes, its left to its right, and its right."""
        layers, count = self.shape[1], len(self._k)
        for first in range(0, self.shape[0], _AT_ONCE):
            run = slice(first, first + _AT_ONCE)
            elements = self._elements[run] * sigma_s_m[run, None, :, None, None]
            blocks = np.zeros((3, len(elements), count, (layers + 1) ** 2))
            for row, column in np.ndindex(2, 2):
                entries = blocks[..., row * (layers + 1) + column :: layers + 2][..., :layers]
                entries += np.moveaxis(
                    elements[..., [row, row, 2 + row], [column, 2 + column, 2 + column]], -1, 0
                )
            yield from zip(*blocks.reshape(3, -1, count, layers + 1, layers + 1), strict=True)

    def _eliminated(self, sigma_s_m: Floats) -> Iterator[tuple[Floats, Floats, Floats]]:
        """Block elimination along the line. For each column of nodes: its load, u, and tie to the next.

        That u is the one with nothing ahead of it, and only the sources that have been passed have one.
        """
        passed = np.searchsorted(self.electrodes, np.arange(self.shape[0] + 1), side="right").tolist()
        nothing = np.zeros((len(self._k), self.shape[1] + 1, self.shape[1] + 1))
        own, load = nothing, np.zeros((*nothing.shape[:2], 0))
        for count, (left, onward, right) in zip(
            passed, chain(self._blocks(sigma_s_m), [(nothing,) * 3]), strict=True
        ):
            if count > load.shape[2]:
                load = np.concatenate([load, np.zeros((*load.shape[:2], 1))], axis=2)
                load[:, 0, -1] = 1
            inverse = np.linalg.inv(own + left)
            u, tie, back = inverse @ load, inverse @ onward, -onward.swapaxes(1, 2)
            yield load, u, tie
            own, load = right + back @ tie, back @ u

    def fields(self, sigma_s_m: Floats) -> Floats:
        """u by column, wavenumber, depth and source."""
        fields, ties = (
            np.zeros((self.shape[0] + 1, len(self._k), self.shape[1] + 1, len(self.electrodes))),
            [],
        )
        for column, (_, u, tie) in enumerate(self._eliminated(sigma_s_m)):
            fields[column, ..., : u.shape[2]] = u
            ties.append(tie)
        for column in reversed(range(self.shape[0])):
            fields[column] -= ties[column] @ fields[column + 1]
        return fields

    def uniform_potentials_ohm(self) -> Floats:
        """Over 1 ohm m, in little memory: with A = L D L', they are the sum of load' D^-1 load."""
        found, weights = np.zeros((len(self.electrodes),) * 2), self._weights[:, None, None]
        for load, u, _ in self._eliminated(np.ones(self.shape)):
            if count := u.shape[2]:
                found[:count, :count] += (weights * load).reshape(-1, count).T @ u.reshape(-1, count)
        return found

    def potentials_ohm(self, fields: Floats) -> Floats:
        """At each electrode, for each as the source."""
        return np.asarray(self._weights @ fields[self.electrodes, :, 0])

    def slopes_ohm(self, sigma_s_m: Floats, fields: Floats, cuts: Integers) -> Iterator[NDArray[np.float32]]:
        """Of those potentials by ln rho, for each layer of each run of columns between the cuts.

        By reciprocity, it is sigma u_a' E u_m summed over the elements (McGillivray and Oldenburg 1990).
        """
        layers, count = self.shape[1], len(self.electrodes)
        scales = (sigma_s_m[:, None] * self._weights[:, None])[..., None, None]
        elements = (self._elements * scales).astype(np.float32).transpose(2, 0, 1, 3, 4)
        for first, last in pairwise(cuts):
            u = fields[first : last + 1].astype(np.float32).transpose(2, 0, 1, 3)
            corners = np.stack([u[:-1, :-1], u[1:, :-1], u[:-1, 1:], u[1:, 1:]], axis=3)
            currents = (elements[:, first:last] @ corners).reshape(layers, -1, count)
            yield corners.reshape(layers, -1, count).swapaxes(1, 2) @ currents
