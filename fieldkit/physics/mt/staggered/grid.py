"""A staggered grid (Yee 1966), with x north, y east and z down, and no cells in the air.

Values of cells are arrays of [z, x, y]. The electric field lies on the cells' edges, as an array of
[direction, z, polarisation, x, y]: each cell owns the three edges that meet at its top, first corner. The
edges in the walls and the floor have no field, so the last of each axis are not stored, and the first stay 0.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Floats

_Z, _X, _Y = -3, -2, -1
_ACROSS = ((_Z, _Y), (_Z, _X), (_X, _Y))  # the axes square to the edges of each direction


class Modes(NamedTuple):
    """The waves that diagonalise differences along one axis: the slope of `on_nodes[:, i]` is
    `wavenumber_per_m[i] * on_cells[:, i]`. Each has a unit integral of its square."""

    on_cells: Floats
    on_nodes: Floats
    wavenumber_per_m: Floats


def node_widths_m(widths_m: Floats) -> Floats:
    """From the middle of the cell before a node to the middle of the one after it."""
    return np.asarray((widths_m + np.append(0, widths_m[:-1])) / 2)


def middles_m(edges_m: Floats) -> Floats:
    return (edges_m[1:] + edges_m[:-1]) / 2


def modes(widths_m: Floats) -> Modes:
    """The singular vectors of the scaled difference matrix, which serve for uneven cells too."""
    count, cell_root, node_root = len(widths_m), np.sqrt(widths_m)[:, None], np.sqrt(node_widths_m(widths_m))
    difference = np.eye(count, count - 1) - np.eye(count, count - 1, -1)
    left, wavenumber_per_m, right = np.linalg.svd(difference / cell_root / node_root[1:])
    on_nodes = np.pad(right.T / node_root[1:, None], ((1, 0), (0, 1)))  # the last wave is flat, on cells only
    return Modes(left / cell_root, on_nodes, np.append(wavenumber_per_m, 0))


@dataclass(frozen=True, eq=False)
class Grid:
    x_edges_m: Floats
    y_edges_m: Floats
    z_edges_m: Floats  # from 0

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.z_edges_m) - 1, len(self.x_edges_m) - 1, len(self.y_edges_m) - 1

    @cached_property
    def thickness_m(self) -> Floats:
        return np.diff(self.z_edges_m)

    @cached_property
    def volume_m3(self) -> Floats:
        return np.asarray(np.einsum("z,x,y->zxy", self.thickness_m, *map(np.diff, self._sideways)))

    @cached_property
    def area_m2(self) -> Floats:
        """Seen from above, of the ground that each edge stands for: [direction, x, y]."""
        x_m, y_m = map(np.diff, self._sideways)
        node_x_m, node_y_m = node_widths_m(x_m), node_widths_m(y_m)
        return np.array([np.outer(x_m, node_y_m), np.outer(node_x_m, y_m), np.outer(node_x_m, node_y_m)])

    @cached_property
    def waves(self) -> tuple[Floats, Floats]:
        """For each direction of edge, its waves along x and its waves along y: [direction, place, wave]."""
        x, y = self._modes
        return np.array([x.on_cells, x.on_nodes, x.on_nodes]), np.array([y.on_nodes, y.on_cells, y.on_nodes])

    @cached_property
    def wavenumber_per_m(self) -> Floats:
        x, y = self._modes
        return np.asarray(np.hypot(x.wavenumber_per_m[:, None], y.wavenumber_per_m))

    @cached_property
    def heading(self) -> Floats:
        """The cosine and the sine of each wave's direction: [2, wave along x, wave along y]."""
        x, y = self._modes
        parts = np.array(np.meshgrid(x.wavenumber_per_m, y.wavenumber_per_m, indexing="ij"))
        return np.asarray(parts / np.where(self.wavenumber_per_m > 0, self.wavenumber_per_m, 1))

    @cached_property
    def _modes(self) -> tuple[Modes, Modes]:
        return modes(np.diff(self.x_edges_m)), modes(np.diff(self.y_edges_m))

    @property
    def _sideways(self) -> tuple[Floats, Floats]:
        return self.x_edges_m, self.y_edges_m


def to_edges(cells: Floats) -> Floats:
    """Each edge takes a quarter of the four cells that it touches."""
    return np.array([_shared(_shared(cells, first, 1), second, 1) for first, second in _ACROSS])


def to_cells(edges: Floats) -> Floats:
    """The transpose of `to_edges`."""
    parts = (_shared(_shared(own, a, -1), b, -1) for own, (a, b) in zip(edges, _ACROSS, strict=True))
    return np.asarray(sum(parts))


def _shared(values: Floats, axis: int, step: int) -> Floats:
    """Half of each value stays, and half moves one step along the axis."""
    halves = np.moveaxis(values / 2, axis, 0)[::step]
    halves[1:] += halves[:-1].copy()
    return np.moveaxis(halves[::step], 0, axis)
