"""The cells of a fast image, padded to the sides and below. The design is our own, its numbers empirical."""

import math
from dataclasses import dataclass
from itertools import count

import numpy as np

from fieldkit.data.arrays import Floats, Mask
from fieldkit.imaging.descent import Cells

_MOST_CELLS = 3300  # the solver's time goes as the cube of this
_FEWEST_LAYERS, _MOST_LAYERS = 8, 16  # columns widen until there is room for the fewest
_GROWTH = 1.15  # from layer to layer, as resolution falls with depth
_THICKEST_TOP = 8  # the image's depth over its top layer's thickness, at least
_DEPTH_OFFSET = 4  # in top layers: added to depths before spacing them in log, or the first would be slivers
_PADDING = 4  # cells on each side, and below
_FAR = 30  # the padding's reach, in depths of the image
_FIRST_ASIDE = 1.5  # the width of the first padding cell, in columns
_BELOW = (1.3, 2, 4, _FAR)  # the bottoms of the padding layers, in depths of the image
_SMOOTHED_SIZE = 2  # times the largest core cell: the most that a padding cell counts for in the roughness


@dataclass(frozen=True)
class DataExtent:
    """What a data set sees."""

    left_m: float
    right_m: float
    step_m: float  # between electrodes or stations
    shallow_m: float  # the thinnest top layer worth having
    deep_m: float


@dataclass(frozen=True, eq=False)
class Mesh:
    """Cells are numbered along each layer, from the top."""

    x_edges_m: Floats
    z_edges_m: Floats
    padding: int = _PADDING

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.z_edges_m) - 1, len(self.x_edges_m) - 1

    @property
    def core(self) -> Mask:
        pad = self.padding
        return np.pad(np.ones(np.subtract(self.shape, (pad, 2 * pad)), bool), ((0, pad), (pad, pad))).ravel()

    def sides_m(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Left, right, top and bottom of every cell."""
        x, z = np.meshgrid(self.x_edges_m, self.z_edges_m)
        return x[1:, :-1].ravel(), x[1:, 1:].ravel(), z[:-1, 1:].ravel(), z[1:, 1:].ravel()

    def cells(self) -> Cells:
        """In the roughness, padding counts as small cells."""
        widths_m, heights_m, pad = np.diff(self.x_edges_m), np.diff(self.z_edges_m), self.padding
        thickest_m = heights_m[-pad - 1]
        widest_m = max(widths_m[pad:-pad].max(), thickest_m)
        dx, dz = np.meshgrid(
            np.minimum(widths_m, _SMOOTHED_SIZE * widest_m),
            np.minimum(heights_m, _SMOOTHED_SIZE * thickest_m),
        )
        number = np.arange(dx.size).reshape(self.shape)
        weights = np.append(2 * dz[:, 1:] / (dx[:, 1:] + dx[:, :-1]), 2 * dx[1:] / (dz[1:] + dz[:-1]))
        first, second = np.append(number[:, :-1], number[:-1]), np.append(number[:, 1:], number[1:])
        return Cells(*self.sides_m(), first, second, weights)


def _room_for_layers(columns: int) -> int:
    """How many layers fit under so many columns."""
    return _MOST_CELLS // (columns + 2 * _PADDING) - _PADDING


def mesh_for(extents: list[DataExtent]) -> Mesh:
    left_m, right_m = min(each.left_m for each in extents), max(each.right_m for each in extents)
    deep_m = max(each.deep_m for each in extents)
    shallow_m = min(min(each.shallow_m for each in extents), deep_m / _THICKEST_TOP)
    x_m = _column_edges_m(left_m, right_m, min(each.step_m for each in extents))
    z_m = _layer_bottoms_m(shallow_m, deep_m, min(_MOST_LAYERS, _room_for_layers(len(x_m) - 1)))
    width_m = x_m[1] - x_m[0]
    far_m = _FAR * max(deep_m, width_m)
    aside_m = np.geomspace(_FIRST_ASIDE * width_m, far_m, _PADDING + 1)[[*range(_PADDING - 1), -1]]
    below_m = z_m[-1] * np.array(_BELOW)
    return Mesh(
        np.concatenate([left_m - aside_m[::-1], x_m, right_m + aside_m]), np.concatenate([[0], z_m, below_m])
    )


def _column_edges_m(left_m: float, right_m: float, step_m: float) -> Floats:
    """Cells are half a step or whole steps wide, so that readings share their weights."""
    steps = max(round((right_m - left_m) / step_m), 1)
    if _room_for_layers(2 * steps) >= _MOST_LAYERS:
        return np.linspace(left_m, right_m, 2 * steps + 1)
    wide = next(wide for wide in count(1) if _room_for_layers(math.ceil(steps / wide)) >= _FEWEST_LAYERS)
    return left_m + (right_m - left_m) / steps * np.arange(0, steps + wide, wide)


def _layer_bottoms_m(shallow_m: float, deep_m: float, most: int) -> Floats:
    """Layers thicken steadily from `shallow_m`; if more than `most` would be needed, they are stretched."""
    layers = math.ceil(math.log(1 + deep_m / shallow_m * (_GROWTH - 1), _GROWTH))
    if layers <= most:
        return np.cumsum(shallow_m * _GROWTH ** np.arange(layers))
    offset_m = _DEPTH_OFFSET * shallow_m
    return np.geomspace(offset_m, deep_m + offset_m, most + 1)[1:] - offset_m
