"""The plane-wave response of a 2D earth with topography, by bilinear finite elements.

Both modes solve div(a grad u) = i omega b u for the field u along strike, with no flux through the sides and
a half-space below. TM: u is H, a = rho, b = mu0, and u = 1 at the ground. TE: u is E, a = 1, b = mu0 / rho,
under air and an even sheet of current.
With z down and n the normal into the ground, the impedances in ohm are

    TM: Z = -rho (dH/dn) / H        TE: Z = -i omega mu0 E / (dE/dz)

both signed to have a phase of +45 degrees over a uniform earth. So a dipole lies on the slope and its length
is taken along the slope, while the magnetic sensors are level (Wannamaker and others 1986).

Each column hangs from the ground, so its cells are parallelograms. Integrals down a cell take its midpoint,
which gives uniform ground its exact impedance however thick the layers (Guddati and Lim 2006). The equations
A u = source are symmetric and block-tridiagonal. Derivatives come by reciprocity, from the same factors of A
(McGillivray and Oldenburg 1990).
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fieldkit.data.arrays import Complexes, Floats, Integers
from fieldkit.data.earth import MU0

Mode = Literal["tm", "te"]
Singles = NDArray[np.complex64]  # for derivatives: twice as fast, in half the memory

_REACH_SKIN_DEPTHS = 3.0  # the echo from deeper is under 0.3%
_SPARE_LAYERS = 2  # the layer in which that depth falls, and one more
_AIR_GROWTH = 4.0  # from layer to layer. Empirical: the field in air is smooth, so few layers serve.
_COLUMN_TO_FIRST_AIR = 3  # the narrowest column's width over the lowest air layer's height; empirical
_FILM = 0.05  # of the layer at the surface: so thin that the step in u across it gives the gradient there

# Integrals over a unit square. Its corners run top left, bottom left, top right, bottom right.
_STEP, _MEAN = np.array([-1.0, 1]), np.array([0.5, 0.5])
_STIFF, _MIDPOINT, _EXACT = np.outer(_STEP, _STEP), np.outer(_MEAN, _MEAN), np.array([[2, 1], [1, 2]]) / 6
_SHEAR = np.outer(np.kron(_STEP, _MEAN), np.kron(_MEAN, _STEP))
_GRADIENTS = np.array([np.kron(_STIFF, _MIDPOINT), np.kron(_EXACT, _STIFF), _SHEAR + _SHEAR.T])
_AREA, _FLOOR = np.kron(_EXACT, _MIDPOINT), np.kron(_EXACT, np.diag([0, 1]))
_CORNERS = np.s_[:-1, :-1], np.s_[:-1, 1:], np.s_[1:, :-1], np.s_[1:, 1:]  # in a table over the nodes


@dataclass(frozen=True, eq=False)
class Mesh:
    """Edges of cells. Tables over it have a row for each column, from the top down."""

    x_m: Floats
    z_m: Floats  # below the ground, from 0
    ground_m: Floats | None = None  # the elevation at each x. None is flat.

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.x_m) - 1, len(self.z_m) - 1

    @property
    def rise(self) -> Floats:
        """The tangent of each column's slope."""
        return np.diff(0 * self.x_m if self.ground_m is None else self.ground_m) / np.diff(self.x_m)


def skin_depth_m(rho_ohm_m: Floats, frequency_hz: Floats | float) -> Floats:
    """sqrt(2 rho / (omega mu0)), over which a plane wave falls by a factor of e."""
    return np.sqrt(rho_ohm_m / (np.pi * MU0 * frequency_hz))


class Field:
    """One mode at one frequency. Its impedances are means over each column, in the first quadrant.

    >>> mesh = Mesh(np.array([0.0, 50, 100]), np.append(0, np.geomspace(5, 5000, 20)))
    >>> z = Field(mesh, np.full(mesh.shape, 100.0), 10.0, "tm").impedance_ohm
    >>> (abs(z) ** 2 / (20 * np.pi * MU0)).round(), np.angle(z, deg=True).round()
    (array([100., 100.]), array([45., 45.]))
    """

    def __init__(self, mesh: Mesh, rho_ohm_m: Floats, frequency_hz: float, mode: Mode) -> None:
        dz, s = np.diff(mesh.z_m), 2j * np.pi * frequency_hz
        self._tm, self._layers = mode == "tm", np.arange(_layers_reached(dz, rho_ohm_m, frequency_hz))
        if self._tm:  # its film is cut from the top layer
            self._layers = np.append(0, self._layers)
            dz = dz[self._layers] * np.pad([_FILM, 1 - _FILM], (0, len(self._layers) - 2), constant_values=1)
            self._air, a, sheet = 0, rho_ohm_m[:, self._layers], np.zeros(len(mesh.x_m))
            b = np.full(a.shape, MU0)
        else:
            air_m = _air_m(mesh)
            self._air, dz = len(air_m), np.append(air_m, dz[self._layers])
            b = np.pad(MU0 / rho_ohm_m[:, self._layers], ((0, 0), (self._air, 0)))
            a = np.pad(np.ones(b[:, 1:].shape), ((0, 0), (1, 0)))  # the top layer cuts off the fixed nodes
            sheet = np.convolve(np.diff(mesh.x_m), _MEAN) * np.sqrt(s * b[:, -1].mean())  # for u of about 1
        conduction, induction, floor = _elements(mesh, dz, a, s * b)
        change = self._solve_field(conduction, induction, floor, sheet)
        self.impedance_ohm: Complexes = self._at_the_ground(change, dz, a[:, 0], mesh.rise, s)
        # What ln rho of each cell does to the balance at its corners: d(its matrix) times u.
        corners = np.stack([change[corner] for corner in _CORNERS], axis=-1)[:, self._air :]
        if self._tm:
            pull = np.einsum("clij,clj->cli", conduction, corners)
        else:
            pull = -induction[:, self._air :, None] * ((corners + 1) @ _AREA)
        pull[:, -1] += (0.5 if self._tm else -0.5) * floor[:, None] * ((corners[:, -1] + 1) @ _FLOOR)
        self._pull = pull.astype(np.complex64)

    def _solve_field(
        self, conduction: Floats, induction: Complexes, floor: Complexes, sheet: Any
    ) -> Complexes:
        """u - 1 at every node, which keeps its digits where u hardly falls."""
        matrices = induction[..., None, None] * _AREA
        matrices[:, -1] += floor[:, None, None] * _FLOOR
        source = np.zeros(np.add(induction.shape, 1), complex)
        source[:, 1] = sheet
        for at, corner in enumerate(_CORNERS):
            source[corner] -= matrices[..., at, :] @ np.ones(4)
        self._system = _Chain(matrices + conduction)
        change = np.pad(self._system.solve(source[:, 1:, None].copy())[..., 0], ((0, 0), (1, 0)))
        self._system.keep_single()
        return change

    def _at_the_ground(self, change: Complexes, dz: Floats, a: Floats, rise: Floats, s: complex) -> Complexes:
        """Z of each column. It also keeps d ln Z / du, by row of nodes, and the direct d ln Z / d ln a."""
        mean = (change[:-1] + change[1:]) / 2
        if self._tm:  # the second term takes the gradient from the film's middle to its top
            secant = np.hypot(1, rise)
            by_step = -a * secant / dz[0]
            z = by_step * mean[:, 1] + s * MU0 * dz[0] / (2 * secant)
            self._by_row, self._direct = {1: by_step / z}, by_step * mean[:, 1] / z
            return np.asarray(z)
        top = self._air
        field, step = 1 + mean[:, top], mean[:, top] - mean[:, top - 1]
        self._by_row, self._direct = {top: 1 / field - 1 / step, top - 1: 1 / step}, np.zeros(len(a), complex)
        return np.asarray(-s * MU0 * field * dz[top - 1] / step)

    def slopes(self, columns: Integers, owner: Integers, count: int) -> Singles:
        """d ln Z / d ln rho by reciprocity: a row for each of these rising columns, for groups of cells.

        `owner` gives the group of each cell of the mesh, out of `count`.
        """
        each = np.arange(len(columns))
        sources = np.zeros((*self._system.shape, len(columns)), np.complex64)
        for row, weight in self._by_row.items():
            for side in (0, 1):
                sources[columns + side, row - 1, each] = weight[columns] / 2
        adjoint = self._system.solve(sources, columns).reshape(-1, len(columns))
        slopes = np.asarray(self._pulls(owner, count) @ adjoint).T
        slopes[each, owner[columns, 0]] += self._direct[columns]
        return slopes

    def _pulls(self, owner: Integers, count: int) -> Any:
        """-dA/d ln rho times u, as a sparse matrix of groups by nodes."""
        from scipy.sparse import csr_array

        shape = self._system.shape
        node = np.pad(np.arange(shape[0] * shape[1]).reshape(shape), ((0, 0), (1, 0)), constant_values=-1)
        nodes = np.stack([node[corner] for corner in _CORNERS], axis=-1)[:, self._air :]
        groups, free = np.broadcast_to(owner[:, self._layers, None], nodes.shape), nodes >= 0
        return csr_array((-self._pull[free], (groups[free], nodes[free])), shape=(count, node[-1, -1] + 1))


def _elements(mesh: Mesh, dz: Floats, a: Floats, sb: Complexes) -> tuple[Floats, Complexes, Complexes]:
    """Each cell's matrix of a grad.grad, its factor on _AREA, and each column's on _FLOOR.

    Under a slope of tangent p, d/dx at one elevation is d/dx at one depth plus p d/dz.
    """
    dx, rise = np.diff(mesh.x_m)[:, None], mesh.rise[:, None]
    factors = np.stack([a * dz / dx, a * (1 + rise**2) * dx / dz, a * rise], axis=-1)
    conduction = (factors @ _GRADIENTS.reshape(3, 16)).reshape(*a.shape, 4, 4)
    return conduction, sb * dx * dz, np.asarray(dx[:, 0] * np.sqrt(a[:, -1] * sb[:, -1]))


class _Chain:
    """The matrix of the nodes under the top row, factorised column by column.

    Block elimination takes small dense products, none of which holds other threads up.
    """

    def __init__(self, matrices: Complexes) -> None:
        self.shape = len(matrices) + 1, matrices.shape[1]
        own = np.pad(matrices[..., :2, :2], ((0, 1), (0, 0), (0, 0), (0, 0)))
        own[1:] += matrices[..., 2:, 2:]
        self._diagonals = _diagonals(matrices[..., :2, 2:])  # of the links from a column to the next
        blocks, links = _dense(_diagonals(own)), _dense(self._diagonals)
        blocks[0] = np.linalg.inv(blocks[0])
        for left, link in enumerate(links):
            blocks[left + 1] = np.linalg.inv(blocks[left + 1] - link.T @ blocks[left] @ link)
        self._inverses: NDArray[Any] = blocks

    def keep_single(self) -> None:
        self._inverses = self._inverses.astype(np.complex64)
        self._diagonals = self._diagonals.astype(np.complex64)

    def solve(self, sources: NDArray[Any], firsts: Integers | None = None) -> NDArray[Any]:
        """In place. Sources are columns by nodes by any number, each zero before its own of `firsts`."""
        inverses, count = self._inverses, self.shape[0]
        passes = inverses[:-1] @ _dense(self._diagonals)
        begun = np.searchsorted([0] * sources.shape[2] if firsts is None else firsts, range(count), "right")
        for left, some in enumerate(begun.tolist()):
            here = sources[left, :, :some]
            if left < count - 1:
                sources[left + 1, :, :some] -= passes[left].T @ here
            here[:] = inverses[left] @ here
        for left in reversed(range(count - 1)):
            sources[left] -= passes[left] @ sources[left + 1]
        return sources


def _diagonals(pairs: Complexes) -> NDArray[Any]:
    """From a 2 by 2 matrix for each cell of each column: the main, upper and lower diagonals of their sum."""
    below = np.pad(pairs[:, 1:], ((0, 0), (0, 1), (0, 0), (0, 0)))
    return np.array([pairs[..., 1, 1] + below[..., 0, 0], below[..., 0, 1], below[..., 1, 0]])


def _dense(diagonals: NDArray[Any]) -> NDArray[Any]:
    _, count, size = diagonals.shape
    flat = np.zeros((count, size * size), diagonals.dtype)
    flat[:, :: size + 1] = diagonals[0]
    flat[:, 1 :: size + 1], flat[:, size :: size + 1] = diagonals[1:, :, :-1]
    return flat.reshape(count, size, size)


def _layers_reached(thickness_m: Floats, rho_ohm_m: Floats, frequency_hz: float) -> int:
    """How many layers matter at this frequency, in the column where the field fades most slowly."""
    skin_depths = np.cumsum(thickness_m / skin_depth_m(rho_ohm_m, frequency_hz), axis=1).min(axis=0)
    return min(int(np.searchsorted(skin_depths, _REACH_SKIN_DEPTHS)) + _SPARE_LAYERS, len(thickness_m))


def _air_m(mesh: Mesh) -> Floats:
    """Heights of layers from the top down, to about as high as the mesh is wide. The last is the film."""
    first_m = np.diff(mesh.x_m).min() / _COLUMN_TO_FIRST_AIR
    count = int(np.log(np.ptp(mesh.x_m) / first_m) / np.log(_AIR_GROWTH)) + 1
    return np.asarray(first_m * np.append(_AIR_GROWTH ** np.arange(count)[::-1], _FILM))
