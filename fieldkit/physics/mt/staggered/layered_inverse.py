"""The exact field that currents drive in a layered earth on the grid. It solves

    curl curl E / s + sigma E = J,      s = i omega mu0

by fast diagonalisation (Lynch, Rice and Thomas 1964). Each horizontal wave, of wavenumber k, splits into a
field T across its direction (TE) and the fields L along it and Z downwards (TM). With h the thickness of a
layer, and n and c the conductances about a node and of a layer:

    TE    (-T'' + k^2 T) / s + n T = J_T,  with k T / s more at the surface for the air
    TM    n L = J_L + (H below - H above),  c Z = J_Z + k h H,  s H = L' - k Z

Both are tridiagonal in depth, TM in its magnetic field H.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fieldkit.data.arrays import Complexes, Floats
from fieldkit.physics.mt.staggered.grid import Grid, node_widths_m

Field = NDArray[np.complex64]  # single precision is twice as fast, and ample for an iterative solution


def node_conductance_s(grid: Grid, conductivity_s_m: Floats) -> Floats:
    return node_widths_m(conductivity_s_m * grid.thickness_m)


def plane_wave(grid: Grid, conductivity_s_m: Floats, s: complex) -> Complexes:
    """E at the top of each layer, for a unit H at the surface. The last layer goes on below the grid."""
    coupling = 1 / grid.thickness_m
    own = np.convolve(coupling + s * conductivity_s_m * grid.thickness_m / 2, [1, 1])
    own[-1] += np.sqrt(s * conductivity_s_m[-1])
    matrix = np.diag(own) - np.diag(coupling, 1) - np.diag(coupling, -1)
    return np.asarray(np.linalg.solve(matrix, s * np.eye(len(own))[0]))[:-1]


class LayeredInverse:
    """It keeps its own work space, so one thread at a time may call it."""

    def __init__(self, grid: Grid, conductivity_s_m: Floats, s: complex) -> None:
        along_x, along_y = grid.waves
        self._along_x = along_x.astype(np.float32)[:, None]
        # y is the last axis, in which real and imaginary parts alternate.
        self._along_y = np.array([np.kron(each, np.eye(2)) for each in along_y], np.float32)
        self._cos, self._sin = np.repeat(grid.heading, 2, axis=-1).astype(np.float32)

        k, h = grid.wavenumber_per_m, grid.thickness_m
        n, c = node_conductance_s(grid, conductivity_s_m), conductivity_s_m * h
        te = _column(2 * node_widths_m(1 / h) / s + n) + _column(node_widths_m(h) / s) * k**2
        te[0] += k / s
        tm = _column(s * h + 1 / n + np.append(1 / n[1:], 0)) + _column(h**2 / c) * k**2
        beside = np.stack([-1 / (s * h[:-1]), -1 / n[1:]], axis=1)[..., None, None]
        self._system = _Tridiagonal(np.stack([te, tm], axis=1), beside)

        self._per_n, self._per_c = (_column(1 / each)[:, None].astype(np.float32) for each in (n, c))
        self._kh = np.repeat(_column(h) * k, 2, axis=-1)[:, None].astype(np.float32)
        depth, wide, long = grid.shape
        self._waves, self._half = np.empty((2, 3, depth, 2, wide, 2 * long), np.float32)
        self._sides = np.empty((depth, 2, 2, wide, 2 * long), np.float32)

    def __call__(self, current: Field, out: Field) -> Field:
        """`current` is J times the volume of each edge. It may be `out` too."""
        waves = self._transform(current.view(np.float32), self._along_x.mT, self._along_y, self._waves)
        self._solve_waves(*waves)
        self._transform(waves, self._along_x, self._along_y.mT, out.view(np.float32))
        return out

    def _transform(self, values: Any, along_x: Any, along_y: Any, out: Any) -> Any:
        planes, rows = (3, -1, *values.shape[-2:]), (3, -1, values.shape[-1])
        np.matmul(along_x, values.reshape(planes), out=self._half.reshape(planes))
        np.matmul(self._half.reshape(rows), along_y, out=out.reshape(rows))
        return out

    def _solve_waves(self, x: Any, y: Any, z: Any) -> None:
        """From currents to fields, in place. Real factors act on real and imaginary parts alike."""
        across, magnetic = self._sides[:, 0], self._sides[:, 1]
        along, spare, _ = self._half
        np.add(np.multiply(self._cos, x, out=along), np.multiply(self._sin, y, out=spare), out=along)
        np.subtract(np.multiply(self._cos, y, out=y), np.multiply(self._sin, x, out=x), out=across)
        along *= self._per_n
        z *= self._per_c
        np.negative(np.add(np.multiply(self._kh, z, out=spare), along, out=spare), out=spare)
        np.add(spare[:-1], along[1:], out=magnetic[:-1])
        magnetic[-1] = spare[-1]

        self._system.solve(self._sides.view(np.complex64))

        spare[0] = magnetic[0]
        np.subtract(magnetic[1:], magnetic[:-1], out=spare[1:])
        along += np.multiply(spare, self._per_n, out=spare)
        z += np.multiply(np.multiply(self._kh, magnetic, out=spare), self._per_c, out=spare)
        np.subtract(np.multiply(self._cos, along, out=x), np.multiply(self._sin, across, out=spare), out=x)
        np.add(np.multiply(self._sin, along, out=y), np.multiply(self._cos, across, out=spare), out=y)


def _column(values: Any) -> Any:
    return values[:, None, None]


class _Tridiagonal:
    """Many symmetric systems along the first axis, factorised once as L D L'."""

    def __init__(self, diagonal: Complexes, beside: Complexes) -> None:
        for row in range(1, len(diagonal)):
            diagonal[row] -= beside[row - 1] ** 2 / diagonal[row - 1]
        self._lower = list((beside / diagonal[:-1])[:, :, None].astype(np.complex64))
        self._per_diagonal = (1 / diagonal)[:, :, None].astype(np.complex64)

    def solve(self, values: Field) -> None:
        """In place."""
        rows, spare = list(values), np.empty_like(values[0])
        for lower, above, below in zip(self._lower, rows, rows[1:], strict=False):
            below -= np.multiply(lower, above, out=spare)
        values *= self._per_diagonal
        for lower, below, above in zip(self._lower[::-1], rows[::-1], rows[-2::-1], strict=False):
            above -= np.multiply(lower, below, out=spare)
