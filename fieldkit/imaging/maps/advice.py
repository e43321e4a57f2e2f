"""Where a map needs more readings: its gaps, and the anomalies that run off its edge."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from fieldkit.data.arrays import Floats, Integers, Mask
from fieldkit.imaging.maps.grid import Grid
from fieldkit.imaging.maps.projection import Projection
from fieldkit.imaging.maps.quantities import Quantity

_MOST_NAMED = 3  # of each kind
_MOST_OPEN = 0.25  # of a gap's rim. A bay that is more open, as in an L-shaped field, is the survey's shape.
_SIGMAS = 2.5  # an anomaly stands so far out from the map's own scatter,
_LEAST_SHARE, _LEAST_DECADES = 0.2, 0.2  # and at least so far from its usual value
_FEWEST_STATIONS = 2  # one alone may be a blunder
_OPEN_AT = 0.5  # of its peak: an anomaly that has fallen lower at the edge has been closed
_MAD_TO_SIGMA = 1.4826
_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
_LOCAL = ("+y", "+x +y", "+x", "+x -y", "-y", "-x -y", "-x", "-x +y")


@dataclass(frozen=True)
class MapAdvice:
    code: Literal["gap", "open_anomaly", "one_line"]
    text: str
    east_m: float
    north_m: float
    details: dict[str, Any] = field(default_factory=dict)

    def as_json(self) -> dict[str, Any]:
        place = {"east_m": self.east_m, "north_m": self.north_m}
        return {"action": "extend", "code": self.code, "text": self.text, **place, **self.details}


def advise(grid: Grid, points_m: Floats, quantity: Quantity, projection: Projection) -> list[MapAdvice]:
    """`points_m` are the stations that have a value. The strongest anomaly comes first, and then the gaps."""
    if grid.spacing.is_line:
        text = "The stations enclose no area, so the map is only a strip along them. Add lines beside them."
        return [MapAdvice("one_line", text, *points_m[len(points_m) // 2].tolist())]
    from scipy.ndimage import binary_fill_holes

    gaps = _gap_labels(grid)
    area = binary_fill_holes(grid.surveyed | (gaps > 0))
    return [*_open_anomalies(grid, area, points_m, quantity, projection), *_gaps(grid, gaps, projection)]


def _where(point_m: Floats, projection: Projection) -> tuple[str, dict[str, Any]]:
    """In words, and for programs."""
    degrees = map(float, projection.on_globe(point_m)) if projection.epsg else (None, None)
    return projection.in_words(point_m), dict(zip(("latitude", "longitude"), degrees, strict=True))


def figure(value: float, digits: int = 2) -> str:
    """
    >>> figure(12345), figure(0.347, 3)
    ('12,000', '0.347')
    """
    return f"{float(f'{value:.{digits}g}'):,.10g}"


def _gap_labels(grid: Grid) -> Integers:
    """A number for the cells of each blank that lies among the stations, and 0 for the rest."""
    from scipy import ndimage

    inside = _hull(grid.distance_m == 0)
    labels, count = ndimage.label(inside & ~grid.surveyed)
    open_rim, closed_rim = (
        np.bincount(labels[ndimage.binary_dilation(beyond)], minlength=count + 1)
        for beyond in (~inside, grid.surveyed)
    )
    is_gap = open_rim <= _MOST_OPEN * (open_rim + closed_rim)
    is_gap &= np.bincount(labels[grid.distance_m > grid.max_gap_m / 2], minlength=count + 1) > 0
    return np.asarray(labels * is_gap[labels])


def _gaps(grid: Grid, labels: Integers, projection: Projection) -> list[MapAdvice]:
    areas = np.bincount(labels.ravel())
    gaps = sorted(np.flatnonzero(areas[1:]) + 1, key=lambda label: -areas[label])
    found: list[MapAdvice] = []
    for label in gaps[:_MOST_NAMED]:
        cells, away_m = np.argwhere(labels == label), grid.distance_m[labels == label]
        deep = cells[away_m >= 0.8 * away_m.max()]  # along a missing line, name the middle
        point_m = grid.centres_m(deep[np.hypot(*(deep - cells.mean(axis=0)).T).argmin()])
        (words, place), width_m = _where(point_m, projection), 2 * float(away_m.max())
        area_m2 = float(areas[label] * grid.cell_m**2)
        text = f"Fill the gap at {words}: it is {figure(width_m)} m wide, and {figure(area_m2)} m² are blank."
        if len(found) == _MOST_NAMED - 1 and (more := len(gaps) - _MOST_NAMED):
            text += f" Smaller gaps: {more:,}."
        sizes = {"width_m": width_m, "area_m2": area_m2}
        found.append(MapAdvice("gap", text, point_m[0].item(), point_m[1].item(), place | sizes))
    return found


def _hull(occupied: Mask) -> Mask:
    """The cells inside the convex hull of these."""
    from scipy.spatial import ConvexHull, QhullError

    rows = np.flatnonzero(occupied.any(axis=1))
    ends = [occupied[rows].argmax(axis=1), occupied.shape[1] - 1 - occupied[rows, ::-1].argmax(axis=1)]
    try:
        sides = ConvexHull(np.column_stack([np.tile(rows, 2), np.concatenate(ends)])).equations
    except QhullError:  # cells so large that the stations fall in one row
        return occupied
    row, column = np.arange(occupied.shape[0])[:, None], np.arange(occupied.shape[1])
    inside = np.ones_like(occupied)
    for by_row, by_column, constant in sides:
        inside &= by_column * column <= 1e-6 - by_row * row - constant
    return inside


def _open_anomalies(
    grid: Grid, area: Mask, points_m: Floats, quantity: Quantity, projection: Projection
) -> list[MapAdvice]:
    from scipy import ndimage

    even = np.log10(grid.values) if quantity.log else grid.values
    usual = float(np.nanmedian(even))
    least = _LEAST_DECADES if quantity.log else _LEAST_SHARE * abs(usual)
    threshold = max(_SIGMAS * _MAD_TO_SIGMA * float(np.nanmedian(np.abs(even - usual))), least, 1e-9)
    rim = area & ~ndimage.binary_erosion(area)
    columns, rows = ((points_m - [grid.west_m, grid.south_m]) // grid.cell_m).astype(int).T
    candidates = []
    for sign in (1, -1):
        excess = np.nan_to_num(sign * (even - usual))
        labels, count = ndimage.label(excess > threshold)
        stations = np.bincount(labels[rows, columns], minlength=count + 1)
        sums = np.bincount(labels.ravel(), excess.ravel())
        reaching = [each for each in np.unique(labels[rim]) if each and stations[each] >= _FEWEST_STATIONS]
        for label in sorted(reaching, key=lambda each: -sums[each])[: 2 * _MOST_NAMED]:
            own = np.where(labels == label, excess, 0)
            # An anomaly that is smaller than the holes between the data was never outlined anywhere.
            outlined = (own > 0).sum() * grid.cell_m**2 >= (grid.spacing.metres / 2) ** 2
            if outlined and (own * rim).max() >= _OPEN_AT * own.max():
                cell = np.unravel_index((own * rim).argmax(), own.shape)
                candidates.append((sums[label], sign, cell, float(grid.values.flat[own.argmax()])))
    found, background = list[MapAdvice](), 10**usual if quantity.log else usual
    for _, sign, cell, value in sorted(candidates, key=lambda each: -each[0]):
        point_m = grid.centres_m(np.array(cell))
        if any(math.dist(point_m, (each.east_m, each.north_m)) < grid.max_gap_m for each in found):
            continue  # a crew that goes there covers both
        kind = "depth" if quantity.unit == "m" else "high" if sign > 0 else "low"
        (words, place), side = _where(point_m, projection), _side(grid, area, np.array(cell), projection)
        text = (
            f"Extend the survey at {words}: a {kind} of {figure(value, 3)} "
            f"{quantity.unit} runs off the {side} edge, where {figure(background, 3)} is usual."
        )
        details = place | {"edge": side, "value": value, "usual": background}
        found.append(MapAdvice("open_anomaly", text, point_m[0].item(), point_m[1].item(), details))
    return found[:_MOST_NAMED]


def _side(grid: Grid, area: Mask, cell: Floats, projection: Projection) -> str:
    """The way out: from the middle of the mapped ground nearby, to a cell of the edge."""
    cells = np.argwhere(area)
    reach = max(2 * grid.max_gap_m / grid.cell_m, min(area.shape) / 4, 2)
    north, east = cell - cells[np.hypot(*(cells - cell).T) <= reach].mean(axis=0)
    bearing_deg = np.degrees(np.arctan2(east, north)) - (projection.north_deg(grid.centres_m(cell)) or 0.0)
    return (_LOCAL if projection.local else _COMPASS)[round(float(bearing_deg) / 45) % 8]
