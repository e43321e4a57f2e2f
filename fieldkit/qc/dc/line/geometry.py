"""Where the electrodes of a line are, and which readings share a quadripole."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldkit.data.arrays import Floats, Integers, Mask
from fieldkit.data.dc import POLE_PAIRS, POLE_SIGNS, DcReading
from fieldkit.data.reading import Reading
from fieldkit.physics.dc.layered import median_depth_m
from fieldkit.qc.dc.line.groups import label

REMOTE = -1
_FAR_SPACINGS = 10  # an electrode that most readings use, this far from any other, is a remote


@dataclass(frozen=True)
class Geometry:
    along_m: Floats  # of each electrode, in order
    numbers: Integers
    k_m: Floats  # of each reading; NaN where it has none
    level: Mask  # its electrodes are at one height, so that every program agrees on K
    point: Integers  # of each reading
    swapped: Mask  # the reading is the reciprocal of its point's first
    abmn: Integers  # the electrodes of each reading
    first: Integers  # the first reading of each point
    x_m: Floats  # of each point
    depth_m: Floats


def is_line(readings: Sequence[Reading]) -> bool:
    """Whether these are resistivity readings that do not make a centred sounding."""
    return any(isinstance(reading, DcReading) and not reading.is_centred for reading in readings)


def distances_m(readings: Sequence[DcReading]) -> Floats:
    """A row of AM, BM, AN and BN for each reading; infinite where an electrode is remote."""
    return _distances_m(_places_m(readings))


def using(abmn: Integers, electrodes: Sequence[int]) -> Mask:
    """The rows that use any of these electrodes."""
    return np.asarray(np.isin(abmn, electrodes).any(axis=1))


def geometry(readings: Sequence[DcReading]) -> Geometry:
    places_m = _places_m(readings)
    apart_m = _distances_m(places_m)
    total = (1 / apart_m) @ np.array(POLE_SIGNS)
    k_m = np.where(np.isfinite(total) & (abs(total) > 1e-12 / apart_m.min(axis=1)), 2 * np.pi / total, np.nan)
    abmn, along_m = _electrodes(places_m)
    point, first, swapped = _quadripoles(abmn)
    depth_m = np.full(len(first), np.nan)
    if (sound := np.isfinite(k_m[first])).any():
        depth_m[sound] = median_depth_m(apart_m[first[sound]])
    x_m = _centres_m(np.append(along_m, np.nan)[abmn[first]])
    level = np.ptp(places_m[:, :, 2], axis=1) == 0
    return Geometry(along_m, _numbers(readings, abmn), k_m, level, point, swapped, abmn, first, x_m, depth_m)


def _places_m(readings: Sequence[DcReading]) -> Floats:
    """Indexed by reading, electrode and axis."""
    flat = (0.0,) * 4
    rows = [(*each.positions_m, *(each.y_abmn or flat), *each.rises_m) for each in readings]
    return np.array(rows, dtype=float).reshape(-1, 3, 4).transpose(0, 2, 1)


def _distances_m(places_m: Floats) -> Floats:
    current, potential = np.array(POLE_PAIRS).T
    apart_m = np.linalg.norm(places_m[:, current] - places_m[:, potential], axis=2)
    return np.where(np.isnan(apart_m), np.inf, apart_m)


def _electrodes(places_m: Floats) -> tuple[Integers, Floats]:
    """Count the electrodes along the line; in a grid, row after row."""
    placed = np.isfinite(places_m).all(axis=2)
    which, first = label(places_m[placed].round(3))
    spots_m = places_m[placed][first]
    near = np.flatnonzero(~_far(spots_m, np.bincount(which) > len(places_m) / 2))
    abmn = np.full(placed.shape, REMOTE, dtype=np.intp)
    if not near.size:
        return abmn, np.empty(0)
    axis = int(np.ptp(spots_m[near, :2], axis=0).argmax())
    along_m, across_m = spots_m[near, axis], spots_m[near, 1 - axis]
    is_grid = 2 * len(np.unique(along_m)) <= len(near)
    order = np.lexsort((along_m, across_m * is_grid))
    index = np.full(len(spots_m), REMOTE)
    index[near[order]] = np.arange(len(near))
    abmn[placed] = index[which]
    return abmn, along_m[order]


def _far(spots_m: Floats, busy: Mask) -> Mask:
    """Some meters give a remote electrode ordinary coordinates."""
    far = np.zeros(len(spots_m), dtype=bool)
    if np.count_nonzero(~busy) > _FAR_SPACINGS:
        others_m = spots_m[~busy]
        spacing_m = np.median(np.linalg.norm(np.diff(others_m, axis=0), axis=1))
        gaps_m = np.linalg.norm(spots_m[busy, None] - others_m, axis=2).min(axis=1)
        far[busy] = gaps_m > _FAR_SPACINGS * spacing_m
    return far


def _quadripoles(abmn: Integers) -> tuple[Integers, Integers, Mask]:
    """Points are numbered as they first appear, so that they keep their places while a line grows."""
    dipoles = label(np.sort(abmn.reshape(-1, 2), axis=1))[0].reshape(-1, 2)
    which, first = label(np.sort(dipoles, axis=1))
    swapped = dipoles[:, 0] != dipoles[first[which], 0]
    return np.argsort(np.argsort(first))[which], np.sort(first), swapped


def _centres_m(along_m: Floats) -> Floats:
    """Midway between the centres of the two dipoles."""
    ends_m = along_m.reshape(-1, 2, 2)
    dipoles_m = (np.fmin.reduce(ends_m, axis=2) + np.fmax.reduce(ends_m, axis=2)) / 2
    centres_m: Floats = (np.fmin.reduce(dipoles_m, axis=1) + np.fmax.reduce(dipoles_m, axis=1)) / 2
    return np.nan_to_num(centres_m)


def _numbers(readings: Sequence[DcReading], abmn: Integers) -> Integers:
    """The source's own numbers, if they tell every electrode apart."""
    own = np.zeros(abmn.max(initial=REMOTE) + 1, dtype=np.intp)
    given = np.array([each.electrodes or (0, 0, 0, 0) for each in readings], dtype=np.intp).reshape(-1, 4)
    known = (abmn != REMOTE) & (given > 0)
    own[abmn[known][::-1]] = given[known][::-1]
    return own if own.all() and len(np.unique(own)) == len(own) else np.arange(1, len(own) + 1)
