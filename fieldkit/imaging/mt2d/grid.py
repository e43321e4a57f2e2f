"""The mesh for a line, and the blocks of its cells whose resistivities are sought.

The design is our own, and its numbers are empirical. Its scales are the sites' spacing and the skin depths
of the data, taking the median over the sites at each frequency.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fieldkit.data.arrays import Floats, Integers
from fieldkit.imaging.mt2d.sites import Sites
from fieldkit.physics.mt.finite_element import Mesh

_FEWEST_COLUMNS = 24  # under the line, so that the field can vary between a few far-apart sites
_MOST_COLUMNS = 4  # for each site, however unevenly they lie
_GROWTH, _DEEP_GROWTH, _SIDE_GROWTH = 1.2, 2.0, 1.8  # from cell to cell: faster in the padding, never shown
_SIDE_SKIN_DEPTHS, _DEEP_SKIN_DEPTHS = 2, 2.5  # of padding at the lowest frequency, for its field to fade
# The top layer is thin enough to follow the highest frequency, and the charges at a column's edge.
_TOP_LAYERS_PER_SKIN_DEPTH, _TOP_LAYERS_PER_WIDTH = 8, 4
_FLATTEST = 4  # width over height: no flatter cell is tied more strongly to the one above
_RUN_OUT = 2  # spacings, over which the slope at an end of the line dies away
_SIDEWAYS = 8  # times the smoothing downwards. With less, TM builds resistive pillars between the sites.
_BLOCK_WIDTH = 0.35  # of its depth, at most: the data resolve nothing narrower


@dataclass(frozen=True, eq=False)
class Grid:
    mesh: Mesh
    columns: Integers  # of each site
    owner: Integers  # for each cell of the mesh, its block. Blocks are one layer high.
    shown_m: float  # the depth of the section

    @property
    def count(self) -> int:
        return int(self.owner.max()) + 1

    def bounds_m(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The left, right, top and bottom of each block."""
        column, layer = np.divmod(np.unique(self.owner, return_index=True)[1], self.mesh.shape[1])
        x_m, z_m = self.mesh.x_m, self.mesh.z_m
        return x_m[column], x_m[column + np.bincount(self.owner.ravel())], z_m[layer], z_m[layer + 1]

    def split_at_sites(self) -> "Grid":
        """The same blocks, on a mesh in which each site has the middle third of its column."""
        mesh, x_m = self.mesh, self.mesh.x_m
        thirds_m = x_m[self.columns, None] + np.diff(x_m)[self.columns, None] * np.array([1, 2]) / 3
        fine_m = np.union1d(x_m, thirds_m)
        ground_m = None if mesh.ground_m is None else np.interp(fine_m, x_m, mesh.ground_m)
        owner = self.owner[np.searchsorted(x_m, fine_m[:-1], "right") - 1]
        return Grid(
            Mesh(fine_m, mesh.z_m, ground_m), np.searchsorted(fine_m, thirds_m[:, 0]), owner, self.shown_m
        )

    def faces(self) -> tuple[Integers, Integers, Floats]:
        """Neighbouring blocks, and weights that sum their squared steps to |grad|^2, in favour of layers."""
        left, right, top, bottom = self.bounds_m()
        x_m, z_m, owner = (left + right) / 2, (top + bottom) / 2, self.owner
        first = np.append(owner[:-1], owner[:, :-1])
        second = np.append(owner[1:], owner[:, 1:])
        dx, dz = np.meshgrid(np.diff(self.mesh.x_m), np.diff(self.mesh.z_m), indexing="ij")
        # Flat cells would be tied to those above, and to none beside, and so mimic static shifts.
        width_m = np.median(dx[self.columns])
        length_m = np.append(_SIDEWAYS * np.maximum(dz, width_m)[1:], np.minimum(dx, _FLATTEST * dz)[:, 1:])
        apart_m = np.append(np.diff(x_m[owner], axis=0), np.diff(z_m[owner], axis=1))
        real = first != second
        return first[real], second[real], length_m[real] / apart_m[real]


def design(sites: Sites) -> Grid:
    """A column for each site and more in the gaps, padded as far as the lowest frequency reaches."""
    least_skin_m, most_skin_m = float(sites.skin_m.min()), float(sites.skin_m.max())
    core_m = _core_m(sites.x_m)
    length_m, width_m = float(np.ptp(core_m)), float(np.median(np.diff(core_m)))
    side_m = _growing_m(width_m * _SIDE_GROWTH, _SIDE_GROWTH, max(_SIDE_SKIN_DEPTHS * most_skin_m, length_m))
    shown_m = min(most_skin_m, length_m / 2)
    top_layer_m = min(least_skin_m / _TOP_LAYERS_PER_SKIN_DEPTH, width_m / _TOP_LAYERS_PER_WIDTH)
    z_m = np.append(0, _growing_m(top_layer_m, _GROWTH, shown_m))
    deep_m = _growing_m((z_m[-1] - z_m[-2]) * _DEEP_GROWTH, _DEEP_GROWTH, _DEEP_SKIN_DEPTHS * most_skin_m)
    x_m = np.concatenate([core_m[0] - side_m[::-1], core_m, core_m[-1] + side_m])
    mesh = Mesh(x_m, np.append(z_m, z_m[-1] + deep_m), _ground_m(sites, x_m))
    return Grid(mesh, np.searchsorted(x_m, sites.x_m) - 1, _blocks(mesh, len(side_m), width_m), z_m[-1])


def _ground_m(sites: Sites, x_m: Floats) -> Floats | None:
    """A smooth curve through the sites (Akima 1970), since every kink would distort the TM mode."""
    from scipy.interpolate import Akima1DInterpolator

    known = np.isfinite(sites.elevation_m)
    site_x_m, elevation_m = sites.x_m[known], sites.elevation_m[known]
    if len(site_x_m) < 3:  # too few for a curve
        return np.interp(x_m, site_x_m, elevation_m) if known.any() else None
    curve, within_m = Akima1DInterpolator(site_x_m, elevation_m), np.clip(x_m, site_x_m[0], site_x_m[-1])
    run_out_m = _RUN_OUT * np.median(np.diff(site_x_m))
    return np.asarray(
        curve(within_m) + curve(within_m, 1) * run_out_m * np.tanh((x_m - within_m) / run_out_m)
    )


def _core_m(site_x_m: Floats) -> Floats:
    """Edges of the columns under the line: one for each site, and evenly spaced ones between."""
    length_m = np.ptp(site_x_m)
    step_m = max(float(np.median(np.diff(site_x_m))), length_m / (_MOST_COLUMNS * len(site_x_m)))
    step_m = min(step_m, length_m / _FEWEST_COLUMNS)
    runs = [np.linspace(a, b, max(round((b - a) / step_m), 1), endpoint=False) for a, b in pairwise(site_x_m)]
    centres_m = np.concatenate([[site_x_m[0] - step_m], *runs, [site_x_m[-1], site_x_m[-1] + step_m]])
    return np.asarray((centres_m[:-1] + centres_m[1:]) / 2)


def _growing_m(first_m: float, growth: float, reach_m: float) -> Floats:
    """The far edges of cells that grow until they pass the reach."""
    count = int(np.log1p(reach_m * (growth - 1) / first_m) / np.log(growth)) + 1
    return np.cumsum(first_m * growth ** np.arange(count), dtype=float)


def _blocks(mesh: Mesh, padding: int, width_m: float) -> Integers:
    """Columns under the line join in twos, fours and so on with depth. Those beside it join in twos."""
    columns = mesh.shape[0]
    core = np.arange(columns - 2 * padding)
    side = np.arange(padding) % 2 == 0  # outwards
    owner, count = np.empty(mesh.shape, np.intp), 0
    for layer, top_m in enumerate(mesh.z_m[:-1]):
        joined = 2 ** int(np.log2(max(_BLOCK_WIDTH * top_m / width_m, 1)))
        starts = np.concatenate([[True], side[:0:-1], core % joined == 0, side])
        owner[:, layer] = count + np.cumsum(starts) - 1
        count += int(starts.sum())
    return owner
