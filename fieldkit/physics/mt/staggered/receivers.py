"""The fields at sites, from the electric field on the surface, as [site, x or y, polarisation]."""

import numpy as np

from fieldkit.data.arrays import Complexes, Floats
from fieldkit.physics.mt.staggered.grid import Grid, middles_m


class Receivers:
    """`surface` is [x or y, polarisation, x, y]. Both methods are linear, and have their transposes."""

    def __init__(self, grid: Grid, xy_m: Floats) -> None:
        self._grid = grid
        (cells_x, nodes_x), (cells_y, nodes_y) = (
            (_interpolation(middles_m(edges_m), at_m), _interpolation(edges_m[:-1], at_m))
            for edges_m, at_m in zip((grid.x_edges_m, grid.y_edges_m), xy_m.T, strict=True)
        )
        self._along_x = np.array([cells_x, nodes_x])[:, None]
        self._along_y = np.array([nodes_y, cells_y])[:, None]
        self._area_m2 = grid.area_m2[:2, None]

    def electric(self, surface: Complexes) -> Complexes:
        return np.asarray(((self._along_x @ surface) * self._along_y).sum(axis=-1).transpose(2, 0, 1))

    def electric_transposed(self, values: Complexes) -> Complexes:
        return np.asarray(self._along_x.mT @ (values.transpose(1, 2, 0)[..., None] * self._along_y))

    def slope_in_air(self, surface: Complexes) -> Complexes:
        """dE/dz just above the ground, of the part of E that has a magnetic field there."""
        return self.electric(self._air(self._area_m2 * surface))

    def slope_in_air_transposed(self, values: Complexes) -> Complexes:
        return np.asarray(self._area_m2 * self._air(self.electric_transposed(values)))

    def _air(self, values: Complexes) -> Complexes:
        """In the air, a TE wave dies upwards as exp(k z)."""
        along_x, along_y = (each[:2, None] for each in self._grid.waves)
        cos, sin = self._grid.heading
        across = np.array([-sin, cos])[:, None]
        slopes = self._grid.wavenumber_per_m * (across * (along_x.mT @ values @ along_y)).sum(axis=0)
        return np.asarray(along_x @ (across * slopes) @ along_y.mT)


def _interpolation(known_m: Floats, wanted_m: Floats) -> Floats:
    return np.array([np.interp(wanted_m, known_m, unit) for unit in np.eye(len(known_m))]).T
