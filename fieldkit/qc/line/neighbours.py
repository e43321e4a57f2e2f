"""Finding a bad electrode from the values alone.

The ground changes a reading smoothly as its array moves along the line. A bad electrode marks just
the readings that use it, so they stray from the nearest ones of the same shape that do not.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fieldkit.data.arrays import Floats, Integers, Mask
from fieldkit.data.profile import Limits
from fieldkit.qc.line.geometry import REMOTE, using
from fieldkit.qc.line.groups import MAD_TO_SIGMA, label, medians, typical
from fieldkit.qc.line.symptoms import Blame

FEWEST_COMPARED = 3
_FEWEST_ELECTRODES = 8
_MOST_BLAMED = 8
_REACH = 4  # no more readings in a row can share an electrode
_LEAST_STEP = 0.01
_SUSPECT = 0.8  # of the limit


@dataclass(frozen=True)
class Levels:
    """Log resistivities, sorted by the shape of their array and then by its place."""

    abmn: Integers
    shape: Integers
    place: Integers
    value: Floats

    def without(self, electrodes: list[int]) -> "Levels":
        keep = ~using(self.abmn, electrodes)
        return Levels(self.abmn[keep], self.shape[keep], self.place[keep], self.value[keep])


def levels(abmn: Integers, rho_a_ohm_m: Floats) -> Levels:
    positive = rho_a_ohm_m > 0
    dipoles = np.sort(abmn[positive].reshape(-1, 2, 2), axis=2)
    backwards = dipoles[:, 0, 1] > dipoles[:, 1, 1]  # a reciprocal has the shape of its normal
    abmn = np.where(backwards[:, None, None], dipoles[:, ::-1], dipoles).reshape(-1, 4)
    place = abmn.max(axis=1)
    shape = label(np.where(abmn == REMOTE, REMOTE, place[:, None] - abmn))[0]
    order = np.lexsort((place, shape))
    return Levels(abmn[order], shape[order], place[order], np.log(rho_a_ohm_m[positive][order]))


def compared(line: Levels, size: int) -> Integers:
    """How many of each electrode's readings have a neighbour to be compared with."""
    return np.bincount(line.abmn[np.isfinite(_strays(line))], minlength=size)


def trace(line: Levels, size: int, limits: Limits) -> Iterator[Blame]:
    for _ in range(_MOST_BLAMED):
        strays = _strays(line)
        known = np.isfinite(strays)
        owner, stray = line.abmn[known], strays[known]
        counts = np.bincount(owner, minlength=size)
        if np.count_nonzero(counts >= FEWEST_COMPARED) < _FEWEST_ELECTRODES:
            return
        scale = _scales(line)
        scaled = (strays / scale[:, None])[known]
        size_of = medians(owner, abs(stray), size)
        score = _scores(owner, scaled, counts)
        score[~(size_of > np.log1p(limits.electrode_step)) | (counts < FEWEST_COMPARED)] = 0
        candidates = [
            int(e) for e in np.argsort(-score)[:6] if score[e] > _SUSPECT * limits.electrode_sigmas / 2
        ]
        if score.max() < _SUSPECT * limits.electrode_sigmas:
            return
        worst = min(candidates, key=lambda each: _roughness(line, scale, each))
        if score[worst] < _SUSPECT * limits.electrode_sigmas:
            return
        step = np.expm1(size_of[worst])
        text = f"its {counts[worst]} readings differ from their neighbours by about {step:.0%}"
        yield Blame(worst, bool(score[worst] >= limits.electrode_sigmas), text)
        line = line.without([worst])


def _scores(owner: Integers, scaled: Floats, counts: Integers) -> Floats:
    size = len(counts)
    enough = counts >= FEWEST_COMPARED
    shift, scatter = medians(owner, scaled, size), medians(owner, abs(scaled), size)
    by_shift = abs(shift) / np.hypot(MAD_TO_SIGMA * typical(abs(shift[enough])), 1 / np.sqrt(counts))
    return np.nan_to_num(np.fmax(by_shift, 1.5 * scatter / max(typical(scatter[enough]), 0.3)))


def _strays(line: Levels) -> Floats:
    """For each reading and each of its electrodes: the value, less that of neighbours without it."""
    before, after = _nearest(line, -1), _nearest(line, 1)
    before, after = np.where(before < 0, after, before), np.where(after < 0, before, after)
    span = line.place[after] - line.place[before]
    weight = (line.place[:, None] - line.place[before]) / np.maximum(span, 1)
    expected = line.value[before] + weight * (line.value[after] - line.value[before])
    return np.where((before >= 0) & (line.abmn != REMOTE), line.value[:, None] - expected, np.nan)


def _nearest(line: Levels, direction: int) -> Integers:
    nearest, rows = np.full(line.abmn.shape, -1), np.arange(len(line.value))
    for distance in range(_REACH, 0, -1):
        other = (rows + direction * distance).clip(0, len(rows) - 1)
        shares: Mask = np.logical_or.reduce([line.abmn == column[:, None] for column in line.abmn[other].T])
        nearest = np.where((line.shape[other] == line.shape)[:, None] & ~shares, other[:, None], nearest)
    return nearest


def _scales(line: Levels) -> Floats:
    """The usual step between neighbours, for each reading. Deep levels are often the noisier."""
    steps = np.where(np.diff(line.shape) == 0, abs(np.diff(line.value)), np.nan)
    own = medians(line.shape[1:], steps, line.shape.max() + 1)[line.shape]
    return np.fmax((own + typical(steps)) / 2, max(typical(steps) / 2, _LEAST_STEP))


def _roughness(line: Levels, scale: Floats, electrode: int) -> float:
    """How much rougher than usual the line remains without an electrode."""
    keep = ~using(line.abmn, [electrode])
    steps = np.diff(line.value[keep]) / scale[keep][1:] / np.sqrt(abs(np.diff(line.place[keep])))
    return float(np.sum(np.log1p(steps[np.diff(line.shape[keep]) == 0] ** 2) - 1.5))
