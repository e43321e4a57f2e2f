"""Where a line's electrodes stand, and the cells under them. The design is our own, its numbers empirical."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fieldkit.data.arrays import Floats, Integers
from fieldkit.imaging.fast.dc.readings import same_place_m
from fieldkit.imaging.fast.mesh import DataExtent, Mesh

REMOTE = -1
_TOP_LAYER, _GROWTH = 0.25, 1.15  # in electrode steps; from layer to layer
_DEPTH_SEEN = 0.3  # of the longest spread
_PADDING = 2  # cells on each side, and below
_FIRST_ASIDE, _FIRST_BELOW, _FAR = 2, 1.6, 30  # in steps; in depths of the image; likewise
_MOST_COLUMNS = 12  # in one gap


@dataclass(frozen=True, eq=False)
class Electrodes:
    x_m: Floats  # along the line, as the file has it
    across_m: Floats  # horizontal, which differs where x follows the slope
    elevation_m: Floats
    abmn: Integers  # for each reading

    @property
    def step_m(self) -> float:
        return float(np.median(np.diff(self.x_m)))

    @property
    def is_flat(self) -> bool:
        return not np.ptp(self.elevation_m)

    @property
    def abmn_m(self) -> Floats:
        return np.where(self.abmn == REMOTE, np.nan, self.x_m[self.abmn])

    @property
    def spans_m(self) -> Floats:
        return np.asarray(np.nanmax(self.abmn_m, axis=1) - np.nanmin(self.abmn_m, axis=1))


def electrodes_of(
    abmn_m: Floats, extent: DataExtent, ground_m: Floats | None, along_ground: bool
) -> Electrodes:
    """`ground_m` is the elevation at each of `abmn_m`. An electrode far beyond the extent is a remote."""
    near = (abmn_m > extent.left_m - extent.step_m / 2) & (abmn_m < extent.right_m + extent.step_m / 2)
    places_m, of_place = np.unique(abmn_m[near], return_inverse=True)
    number = np.cumsum(np.append(0, np.diff(places_m) > same_place_m(abmn_m)))[of_place]
    abmn = np.full(abmn_m.shape, REMOTE)
    abmn[near], counts = number, np.bincount(number)
    x_m = np.bincount(number, abmn_m[near]) / counts
    elevation_m = np.zeros(len(x_m)) if ground_m is None else np.bincount(number, ground_m[near]) / counts
    steps_m = np.diff(x_m)
    if along_ground:  # no steeper than 80 degrees, whatever the levelling says
        steps_m = np.sqrt(np.maximum(steps_m**2 - np.diff(elevation_m) ** 2, 0.03 * steps_m**2))
    return Electrodes(x_m, x_m[0] + np.append(0, np.cumsum(steps_m)), elevation_m, abmn)


def mesh_under(electrodes: Electrodes, extents: list[DataExtent]) -> Mesh:
    """Columns half a step wide, with edges at the electrodes. Centred on them, images are far worse."""
    step_m, x_m = electrodes.step_m, electrodes.x_m
    ends_m = min(each.left_m for each in extents), max(each.right_m for each in extents)
    stops_m = np.concatenate(
        [[ends_m[0]] * int(ends_m[0] < x_m[0] - step_m), x_m, [ends_m[1]] * int(ends_m[1] > x_m[-1] + step_m)]
    )
    edges_m = [stops_m[-1:]]
    for left_m, right_m in pairwise(stops_m):
        most = _MOST_COLUMNS if x_m[0] <= left_m < x_m[-1] else 10 * _MOST_COLUMNS
        columns = min(max(round(2 * (right_m - left_m) / step_m), 2), most)
        edges_m.append(np.linspace(left_m, right_m, columns, endpoint=False))
    deep_m = max(_DEPTH_SEEN * electrodes.spans_m.max(), *(each.deep_m for each in extents))
    top_m = min(_TOP_LAYER * step_m, *(each.shallow_m for each in extents))
    layers = math.ceil(math.log(1 + deep_m / top_m * (_GROWTH - 1), _GROWTH))
    z_m = np.append(0, np.cumsum(top_m * _GROWTH ** np.arange(layers)))
    aside_m = np.array([_FIRST_ASIDE * step_m, _FAR * max(z_m[-1], step_m)])
    columns_m = np.concatenate(
        [stops_m[0] - aside_m[::-1], np.sort(np.concatenate(edges_m)), stops_m[-1] + aside_m]
    )
    return Mesh(columns_m, np.append(z_m, z_m[-1] * np.array([_FIRST_BELOW, _FAR])), _PADDING)
