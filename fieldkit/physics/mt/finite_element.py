"""The plane-wave response of a 2D earth under flat ground, by cell-centred finite volumes.

Both modes solve div(a grad u) = i omega b u for the field u along strike, with u = 1 on top, no flux through
the sides, and a half-space below. TM: u is H, a = rho, b = mu0. TE: u is E, a = 1, b = mu0 / rho, under air.
With z down, the impedances in ohm are

    TM: Z = -rho (dH/dz) / H        TE: Z = -i omega mu0 E / (dE/dz)

both signed to have a phase of +45 degrees over a uniform earth.

Integrated over its cells, the equation is that of a network: u is the potential of each centre, a
resistance joins the centre to each face, and i omega b times the cell's area leaks to zero. That gives
A u = source, with A symmetric and block-tridiagonal. Derivatives come by reciprocity, from the same
factors of A (McGillivray and Oldenburg 1990).
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fieldkit.data.arrays import Complexes, Floats, Integers
from fieldkit.data.earth import MU0

Mode = Literal["tm", "te"]

_REACH_SKIN_DEPTHS = 4.0  # the echo from deeper is under 0.04%
_SPARE_LAYERS = 2  # the layer in which that depth falls, and one more
_AIR_GROWTH = 2.5  # from layer to layer. Empirical: the field in air is smooth, so few layers serve.
_COLUMN_TO_FIRST_AIR = 4  # the narrowest column's width over the lowest air layer's height; empirical

# Entries of a sparse matrix: the group whose ln rho changes, the cell whose balance that moves, and how much.
_Terms = list[tuple[Integers, Integers, Complexes]]


@dataclass(frozen=True, eq=False)
class Mesh:
    """Edges of cells. Tables over it have a row for each column, from the top down."""

    x_m: Floats
    z_m: Floats  # from 0

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.x_m) - 1, len(self.z_m) - 1


def skin_depth_m(rho_ohm_m: Floats, frequency_hz: Floats | float) -> Floats:
    """sqrt(2 rho / (omega mu0)), over which a plane wave falls by a factor of e."""
    return np.sqrt(rho_ohm_m / (np.pi * MU0 * frequency_hz))


class Field:
    """One mode at one frequency. Its impedances are means over each column, in the first quadrant.

    >>> mesh = Mesh(np.array([0.0, 50, 100]), np.append(0, np.geomspace(5, 5000, 80)))
    >>> z = Field(mesh, np.full(mesh.shape, 100.0), 10.0, "tm").impedance_ohm
    >>> (abs(z) ** 2 / (20 * np.pi * MU0)).round(), np.angle(z, deg=True).round()
    (array([100., 100.]), array([45., 45.]))
    """

    def __init__(self, mesh: Mesh, rho_ohm_m: Floats, frequency_hz: float, mode: Mode) -> None:
        dx, dz = np.diff(mesh.x_m)[:, None], np.diff(mesh.z_m)
        self.layers = _layers_reached(dz, rho_ohm_m, frequency_hz)
        rho, dz, s = rho_ohm_m[:, : self.layers], dz[: self.layers], 2j * np.pi * frequency_hz
        self._tm, self._air = mode == "tm", 0  # `_air` counts the layers above the ground
        a, b = rho, np.full(rho.shape, MU0)
        if not self._tm:
            air_m = _air_m(mesh)
            self._air, dz = len(air_m), np.append(air_m, dz)
            b = np.pad(MU0 / rho, ((0, 0), (self._air, 0)))
            a = np.ones(b.shape)
        self._build_network(a, b, dx, dz, s)
        self._inverses = self._factorise()
        self._solve_field()
        flux = self._flux_z[:, self._air]
        self._surface = self._u[:, self._air] + flux * self._resistance_z[:, self._air]
        density = flux / dx[:, 0]  # -a du/dz at the ground
        self.impedance_ohm: Complexes = density if self._tm else s * MU0 * self._surface / density

    def _build_network(self, a: Floats, b: Floats, dx: Floats, dz: Floats, s: complex) -> None:
        """Resistances from each centre to its faces and into the half-space, and the conductances."""
        self._resistance_x, self._resistance_z = dx / (2 * a * dz), dz / (2 * a * dx)
        self._resistance_below = 1 / (dx[:, 0] * np.sqrt(s * a[:, -1] * b[:, -1]))
        self._leak = s * b * dx * dz
        self._conductance_x = 1 / (self._resistance_x[:-1] + self._resistance_x[1:])
        self._conductance_z = 1 / (
            np.column_stack([np.zeros(len(dx)), self._resistance_z])
            + np.column_stack([self._resistance_z, self._resistance_below])
        )

    def _solve_field(self) -> None:
        """u in each cell, for u = 1 on top, and the downward flux through each horizontal face."""
        source = np.zeros((*self._leak.shape, 1), complex)
        source[:, 0, 0] = self._conductance_z[:, 0]
        self._u = self._solve(source)[..., 0]
        self._flux_z = -self._conductance_z * np.diff(self._u, axis=1, prepend=1, append=0)

    def slopes(self, columns: Integers, owner: Integers, count: int) -> Complexes:
        """d ln Z / d ln rho by reciprocity: a row for each column, for `count` groups of cells.

        `owner` gives the group of each cell of the mesh.
        """
        adjoint = self._solve(self._receivers(columns)).reshape(-1, len(columns))
        slopes = -self._weigh(adjoint, owner, count).T
        if self._tm:  # Z also holds the top cell's rho as a factor
            slopes[np.arange(len(columns)), owner[columns, 0]] += 1
        return slopes

    def _receivers(self, columns: Integers) -> Complexes:
        """d ln Z / du at each of these columns: the sources of the adjoint fields."""
        top, each = self._air, np.arange(len(columns))
        by_flux = (self._conductance_z[:, top] / self._flux_z[:, top])[columns]
        receivers = np.zeros((*self._u.shape, len(columns)), complex)
        if self._tm:
            receivers[columns, top, each] = -by_flux
        else:
            share = (self._conductance_z * np.pad(self._resistance_z, ((0, 0), (0, 1))))[columns, top]
            receivers[columns, top, each] = (1 - share) / self._surface[columns] + by_flux
            receivers[columns, top - 1, each] = share / self._surface[columns] - by_flux
        return receivers

    def _weigh(self, adjoint: Complexes, owner: Integers, count: int) -> Complexes:
        """The adjoint fields, times the change that each group's ln rho makes to each cell's balance."""
        from scipy.sparse import csr_array

        cell = np.arange(self._u.size).reshape(self._u.shape)[:, self._air :]
        group = owner[:, : self.layers]
        terms = self._tm_terms(group, cell) if self._tm else self._te_terms(group, cell)
        groups, cells, values = (np.concatenate([term[at].ravel() for term in terms]) for at in range(3))
        return np.asarray(csr_array((values, (groups, cells)), shape=(count, self._u.size)) @ adjoint)

    def _tm_terms(self, group: Integers, cell: Integers) -> _Terms:
        """In TM, rho sets every resistance: to the top, to the half-space, and between neighbours."""
        outflow = self._flux_z[:, -1] * self._conductance_z[:, -1]
        terms = [
            (group[:, 0], cell[:, 0], -self._flux_z[:, 0]),
            (group[:, -1], cell[:, -1], outflow * (self._resistance_z[:, -1] + self._resistance_below / 2)),
        ]
        faces = (
            (np.s_[:-1], np.s_[1:], -np.diff(self._u, axis=0) * self._conductance_x**2, self._resistance_x),
            (np.s_[:, :-1], np.s_[:, 1:], (self._flux_z * self._conductance_z)[:, 1:-1], self._resistance_z),
        )
        for near, far, flow, half in faces:
            for side in (near, far):
                change = flow * half[side]
                terms += [(group[side], cell[near], change), (group[side], cell[far], -change)]
        return terms

    def _te_terms(self, group: Integers, cell: Integers) -> _Terms:
        """In TE, rho sets only the leaks and the resistance of the half-space."""
        outflow = self._flux_z[:, -1] * self._conductance_z[:, -1]
        return [
            (group, cell, -(self._leak * self._u)[:, self._air :]),
            (group[:, -1], cell[:, -1], -outflow * self._resistance_below / 2),
        ]

    def _factorise(self) -> Complexes:
        """Block elimination, column by column: small dense products, none of which holds other threads up."""
        sides = np.pad(self._conductance_x, ((1, 1), (0, 0)))
        columns, layers = self._leak.shape
        blocks, at = np.zeros((columns, layers, layers), complex), np.arange(layers)
        down = self._conductance_z
        blocks[:, at, at] = self._leak + sides[:-1] + sides[1:] + down[:, :-1] + down[:, 1:]
        blocks[:, at[1:], at[:-1]] = blocks[:, at[:-1], at[1:]] = -down[:, 1:-1]
        blocks[0] = np.linalg.inv(blocks[0])
        for left, link in enumerate(self._conductance_x):
            blocks[left + 1] = np.linalg.inv(blocks[left + 1] - np.outer(link, link) * blocks[left])
        return blocks

    def _solve(self, sources: Complexes) -> Complexes:
        """Solves A u = sources in place. Sources are columns by layers by any number."""
        links, inverses = self._conductance_x[..., None], self._inverses
        sources[0] = inverses[0] @ sources[0]
        for left, link in enumerate(links):
            sources[left + 1] = inverses[left + 1] @ (sources[left + 1] + link * sources[left])
        for left in reversed(range(len(links))):
            sources[left] += inverses[left] @ (links[left] * sources[left + 1])
        return sources


def _layers_reached(thickness_m: Floats, rho_ohm_m: Floats, frequency_hz: float) -> int:
    """How many layers matter at this frequency, in the column where the field fades most slowly."""
    skin_depths = np.cumsum(thickness_m / skin_depth_m(rho_ohm_m, frequency_hz), axis=1).min(axis=0)
    return min(int(np.searchsorted(skin_depths, _REACH_SKIN_DEPTHS)) + _SPARE_LAYERS, len(thickness_m))


def _air_m(mesh: Mesh) -> Floats:
    """Heights of layers from the top down, to about as high as the mesh is wide."""
    first_m = np.diff(mesh.x_m).min() / _COLUMN_TO_FIRST_AIR
    count = int(np.log(np.ptp(mesh.x_m) / first_m) / np.log(_AIR_GROWTH)) + 1
    return np.asarray(first_m * _AIR_GROWTH ** np.arange(count)[::-1])
