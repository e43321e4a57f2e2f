"""Where the electrodes of a resistivity line lie along it."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from fieldkit.data.arrays import Complexes, Floats
from fieldkit.data.curve import Point
from fieldkit.data.dc import DcReading
from fieldkit.data.errors import FieldkitError

# These rules are our own, and their limits empirical.
_CROOKED = 0.1  # of the line's length: electrodes spread wider than that are no line
_ALONG_AXIS = 0.995  # the cosine of 6 degrees: the axis's own numbers are then within 0.5 % of distances
_SIDEWAYS_STEPS = 0.25  # if more of the steps between electrodes run across than along, they are a grid
_REMOTES = 2  # at most: one for current and one for potential
_REMOTE_FACTOR, _USUAL_QUANTILE = 3, 0.75  # a remote lies so many times as far out as most electrodes


def abmn_along_m(points: Sequence[Point]) -> Floats:
    """A row for each point: the file's own x, or y or distance if the line runs that way. NaN is a remote."""
    if any(cast(DcReading, point.readings[0]).depth_abmn for point in points):
        remedy = "Export the line for a program that models them."
        raise FieldkitError(
            "some electrodes are buried or under water, which no section here allows for", remedy
        )
    readings = [cast(DcReading, point.readings[0]) for point in points]
    x_m = np.array([reading.positions_m for reading in readings], float).reshape(-1, 4)
    y_m = np.array([reading.y_abmn or (0, 0, 0, 0) for reading in readings], float).reshape(-1, 4)
    places = x_m + 1j * y_m
    known = np.isfinite(places)
    if not known.any() or not np.ptp(y_m[known]):
        return x_m
    electrodes = _without_remotes(np.unique(places[known]))
    heading = _heading(electrodes)
    turned = np.asarray(electrodes / heading, complex)
    if np.ptp(turned.imag) > _CROOKED * np.ptp(turned.real) or _side_by_side(turned):
        raise FieldkitError(
            f"the electrodes spread {np.ptp(turned.imag):.3g} m across the line: a grid, or a bend",
            "A section needs a straight line. Give each line in a file of its own.",
        )
    if max(abs(heading.real), abs(heading.imag)) > _ALONG_AXIS:
        heading = complex(round(heading.real), round(heading.imag))
    return np.where(np.isin(places, electrodes), (places / heading).real, np.nan)


def _heading(electrodes: Complexes) -> complex:
    """The direction of the best straight line through places x + iy: half the angle of sum(offset^2)."""
    heading = complex(np.exp(0.5j * np.angle(((electrodes - electrodes.mean()) ** 2).sum())))
    return -heading if heading.imag < -abs(heading.real) else heading


def _without_remotes(electrodes: Complexes) -> Complexes:
    """Some files give the true places of remote electrodes, far off to the side."""
    away_m = np.abs(electrodes - complex(np.median(electrodes.real), np.median(electrodes.imag)))
    far = away_m > _REMOTE_FACTOR * np.quantile(away_m, _USUAL_QUANTILE)
    return electrodes[~far] if far.sum() <= _REMOTES else electrodes


def _side_by_side(turned: Complexes) -> bool:
    steps = np.diff(turned[np.argsort(turned.real)])
    return bool(np.mean(np.abs(steps.imag) > np.abs(steps.real)) > _SIDEWAYS_STEPS)


def elevations_m(points: Sequence[Point]) -> Floats:
    """Of the same electrodes. NaN where the file gives none."""
    readings = (cast(DcReading, point.readings[0]) for point in points)
    return np.array([reading.z_abmn or (np.nan,) * 4 for reading in readings], float).reshape(-1, 4)
