"""Scattered values on square cells, by natural neighbours, with blanks where there are no data.

The values in each cell are averaged. The cells between get Sibson's interpolation, in the discrete form of
Park and others (2006, IEEE TVCG 12, 243): every cell hands the value of its nearest datum to all cells that
are nearer to it than that datum is, and each cell takes the mean of what it is handed. So the map passes
through the data, and has no high or low that they lack.
"""

import math
from dataclasses import dataclass

import numpy as np

from fieldkit.data.arrays import Floats, Mask
from fieldkit.data.errors import FieldkitError
from fieldkit.imaging.maps.spacing import Spacing, spacing_of

MOST_CELLS = 4_000_000
_MOST_CHOSEN_CELLS = 1_500_000  # where the cell's size is left to us
_CELLS_PER_SPACING, _FEWEST_ACROSS = 4, 150  # so that a few stations are not drawn as a few blocks
_GAP_SPACINGS = 1.5  # uneven walking is bridged, and a missing line is not
_MARGIN = 0.2  # of the widest gap: how far the map reaches beyond its outermost data
_RADIUS_RATIO = 1.15  # circles are rounded down to such steps, to be summed together


@dataclass(frozen=True, eq=False)
class Grid:
    """Rows run from south to north, and columns from west to east."""

    west_m: float  # the outer edges of the first cell
    south_m: float
    cell_m: float
    values: Floats  # NaN for a blank
    coverage: Floats  # how well the models see there, from 0 to 1
    surveyed: Mask  # among the stations, whether they have a value or not
    distance_m: Floats  # to the nearest station
    spacing: Spacing
    max_gap_m: float  # the widest hole that is filled

    @property
    def bounds_m(self) -> tuple[float, float, float, float]:
        """West, south, east and north."""
        height_m, width_m = (self.cell_m * count for count in self.values.shape)
        return self.west_m, self.south_m, self.west_m + width_m, self.south_m + height_m

    def centres_m(self, cells: Floats) -> Floats:
        """East and north, for rows of (row, column)."""
        return np.asarray((cells[..., ::-1] + 0.5) * self.cell_m + [self.west_m, self.south_m])

    def at(self, points_m: Floats) -> Floats:
        """The value of the cell that holds each point. NaN outside."""
        cells = np.floor((points_m - [self.west_m, self.south_m]) / self.cell_m)[..., ::-1]
        inside = np.asarray(((cells >= 0) & (cells < self.values.shape)).all(axis=-1))
        row, column = np.moveaxis(np.where(inside[..., None], cells, 0).astype(int), -1, 0)
        return np.where(inside, self.values[row, column], np.nan)


def round_down(value: float) -> float:
    """
    >>> round_down(0.37), round_down(20), round_down(99)
    (0.2, 20.0, 50.0)
    """
    power = math.floor(math.log10(value) + 1e-9)
    return next(size for step in (5, 2, 1) if (size := float(f"{step}e{power}")) <= value * (1 + 1e-8))


def grid_values(
    points_m: Floats,
    values: Floats,
    coverage: Floats | None = None,
    *,
    cell_m: float | None = None,
    max_gap_m: float | None = None,
    spacing: Spacing | None = None,
) -> Grid:
    """A station whose value is NaN blanks the cells in which such stations would have most of the weight.

    >>> corners = np.array([[0.0, 0], [10, 0], [0, 10], [10, 10]])
    >>> grid_values(corners, np.array([1.0, 3, 1, 3])).at(np.array([[0.0, 0], [5, 5], [30, 5]])).round(1)
    array([ 1.,  2., nan])
    """
    from scipy.ndimage import distance_transform_edt

    spacing = spacing or spacing_of(points_m)
    max_gap_m = max_gap_m or float(f"{_GAP_SPACINGS * spacing.metres:.2g}")
    cell_m = _cell_m(np.ptp(points_m, axis=0), spacing, max_gap_m, cell_m)
    reach = max(max_gap_m / 2 / cell_m, 1.0)  # in cells, as are the lengths below
    margin, border = 2 * _MARGIN * reach, math.ceil(reach) + 1
    # Pegged stations have round coordinates, which must be the middles of cells and not their edges.
    cells = np.floor(points_m / cell_m + 0.5).astype(np.int64)[:, ::-1]
    first = cells.min(axis=0) - border
    shape = tuple((cells.max(axis=0) - first + border + 1).tolist())
    index, known = np.ravel_multi_index(tuple((cells - first).T), shape), np.isfinite(values)

    def summed(weights: Floats | Mask) -> Floats:
        return np.bincount(index, weights, math.prod(shape)).reshape(shape).astype(float)

    counts = summed(known)
    occupied = summed(np.ones(len(index))) > 0
    distance = distance_transform_edt(~occupied)
    # Blank is whatever an empty circle as wide as the widest gap can cover, less the margin.
    surveyed = distance_transform_edt(distance <= reach) > reach - margin
    means = summed(np.where(known, values, 0)) / counts.clip(1)
    seen = summed(known if coverage is None else known * coverage) / counts.clip(1)
    shown, filled = surveyed & known.any(), means
    if known.any():
        filled, seen = (_natural_neighbours(each, counts > 0, reach) for each in (means, seen))
        shown &= _natural_neighbours(counts.clip(0, 1), occupied, reach) > 0.5
    trim = max(border - math.ceil(margin) - 1, 0)
    kept = slice(trim, shape[0] - trim), slice(trim, shape[1] - trim)
    south_m, west_m = np.round((first + trim - 0.5) * cell_m, 9).tolist()
    return Grid(
        west_m,
        south_m,
        cell_m,
        np.where(shown, filled, np.nan)[kept],
        np.where(shown, seen.round(3), 0.0)[kept],
        surveyed[kept],
        distance[kept] * cell_m,
        spacing,
        max_gap_m,
    )


def _cell_m(spans_m: Floats, spacing: Spacing, max_gap_m: float, asked_m: float | None) -> float:
    def count(cell_m: float) -> float:
        return float(np.prod((spans_m + max_gap_m) / cell_m + 1))

    cell_m = round_down(min(spacing.metres / _CELLS_PER_SPACING, spans_m.max() / _FEWEST_ACROSS))
    while count(cell_m) > _MOST_CHOSEN_CELLS:
        cell_m = round_down(2.5 * cell_m)
    if asked_m and count(asked_m) > MOST_CELLS:
        cause = (
            f"cells of {asked_m:g} m would number {count(asked_m):,.0f}, and a map has at most {MOST_CELLS:,}"
        )
        raise FieldkitError(cause, f"Give a larger cell, such as {cell_m:g} m.")
    return asked_m or cell_m


def _natural_neighbours(means: Floats, known: Mask, reach: float) -> Floats:
    """All the circles of one size are laid down at once, as a convolution."""
    from scipy import fft
    from scipy.ndimage import distance_transform_edt

    if not np.ptp(means[known]):
        return np.full(means.shape, means[known][0])
    radius, nearest = distance_transform_edt(~known, return_indices=True)
    # A cell midway between two lines has two nearest data. Seen from the other corner, the other one wins.
    turned = distance_transform_edt(~np.flip(known), return_distances=False, return_indices=True)
    handed = (means[*nearest] + np.flip(np.flip(means)[*turned])) / 2
    # Larger circles lie in the blanks. The array's border of one reach keeps the rest from wrapping round.
    rank = np.where(radius > reach, -1, np.log(radius.clip(1)) // math.log(_RADIUS_RATIO)).astype(int)
    shape = [fft.next_fast_len(count, real=True) for count in means.shape]
    away = np.hypot(*np.ix_(*(np.minimum(np.arange(count), count - np.arange(count)) for count in shape)))
    sums: Floats | float = 0.0
    for each in np.unique(rank[rank >= 0]):
        givers = rank == each
        circle = fft.rfft2(away < _RADIUS_RATIO**each)
        sums = sums + fft.rfft2(np.array([givers * handed, givers]), shape) * circle
    total, count = fft.irfft2(sums, shape)[:, : means.shape[0], : means.shape[1]]
    filled = np.where(known | (count < 0.5), handed, total / count.clip(0.5))
    return np.asarray(filled.clip(means[known].min(), means[known].max()))  # only rounding lies beyond
