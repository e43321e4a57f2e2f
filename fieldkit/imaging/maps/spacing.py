"""How far apart the lines or stations of a survey lie, from their positions alone."""

from dataclasses import dataclass

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.errors import FieldkitError

_FINEST = 2000  # blocks across the survey: readings within one are one place
_WINDOWS, _WINDOW = 5, 3000  # a large survey is judged in so many patches, of so many places
_RIGHT_COSINE = -0.05  # a square grid's right angles count as acute, however they are rounded
_FLAT_COSINE = -0.95  # a triangle with an angle of over 160 degrees lies along a track
_LEAST_ENCLOSING = 0.5  # of the places must border a hole of about the usual size, or they are one line
_FEW, _BLUNT_COSINE = 6, -0.5  # among so few stations, a triangle of up to 120 degrees counts too
_USUAL = 75  # the percentile, which is the wider spacing where lines come in pairs
_LEAST_RIBBON = 1 / 40  # of its length: a narrower strip along one line could not be seen


@dataclass(frozen=True)
class Spacing:
    metres: float  # the width of the usual hole between the data
    is_line: bool = False  # the data enclose no area


def spacing_of(points_m: Floats) -> Spacing:
    """By the circles of the Delaunay triangles, which are the largest that hold no data.

    >>> lines = np.array([(x, y) for x in range(0, 50, 5) for y in np.arange(0, 50, 0.2)])
    >>> round(spacing_of(lines).metres), spacing_of(lines[:250]).is_line
    (5, True)
    """
    points_m = points_m - points_m.min(axis=0)
    if not (span_m := float(points_m.max())):
        raise FieldkitError("a map needs stations in more than one place", "Check their positions.")
    places_m = _thinned(points_m, span_m / _FINEST)
    if first_m := _usual_hole_m(places_m):
        # Again with fewer places, so that a pause or a slow stretch counts for no more than its length.
        return Spacing(_usual_hole_m(_thinned(places_m, first_m / 4)) or first_m)
    from scipy.spatial import KDTree

    steps_m = KDTree(places_m).query(places_m, 2)[0][:, 1]
    return Spacing(max(float(np.percentile(steps_m, _USUAL)), _LEAST_RIBBON * span_m), is_line=True)


def _thinned(points_m: Floats, block_m: float) -> Floats:
    """The middle of the points in each block."""
    blocks = (points_m // block_m).astype(np.int64)
    _, block, counts = np.unique(blocks @ [blocks.max() + 1, 1], return_inverse=True, return_counts=True)
    return np.column_stack([np.bincount(block, each) / counts for each in points_m.T])


def _usual_hole_m(places_m: Floats) -> float:
    """Or 0, if the places enclose none."""
    from scipy.spatial import Delaunay, QhullError

    patches = [places_m]
    if len(places_m) > _WINDOWS * _WINDOW:
        middles = places_m[np.random.default_rng(0).choice(len(places_m), _WINDOWS)]
        patches = [places_m[np.hypot(*(places_m - at).T).argpartition(_WINDOW)[:_WINDOW]] for at in middles]
    try:
        triangles = [Delaunay(patch).simplices + at * _WINDOW for at, patch in enumerate(patches)]
    except QhullError:  # fewer than three, or all in a row
        return 0.0
    every_m, numbers = np.concatenate(patches), np.concatenate(triangles)
    a, b, c = np.sort(np.linalg.norm(every_m[numbers] - every_m[np.roll(numbers, 1, axis=1)], axis=2)).T
    cosine = (a**2 + b**2 - c**2) / (2 * a * b)  # of the largest angle
    sine = np.sqrt((1 - cosine**2).clip(1e-12))
    diameters_m = c / sine  # the law of sines
    # An acute triangle holds the middle of its circle, which is then the middle of a hole and not of a bay.
    acute = np.flatnonzero(cosine > (_RIGHT_COSINE if len(every_m) > _FEW else _BLUNT_COSINE))
    if not acute.size:
        return 0.0
    # By count, slivers between two passes of one path would decide; by area, one lake would.
    acute = acute[np.argsort(diameters_m[acute])]
    weights = np.cumsum(np.sqrt(a * b * sine)[acute])
    usual_m = float(diameters_m[acute[np.searchsorted(weights, _USUAL / 100 * weights[-1])]])
    enclosing = np.unique(numbers[(diameters_m <= 2 * usual_m) & (cosine > _FLAT_COSINE)])
    return usual_m if len(enclosing) >= _LEAST_ENCLOSING * len(every_m) else 0.0
