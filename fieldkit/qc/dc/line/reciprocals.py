"""Merging repeats and reciprocals, and fitting error models to their differences."""

from dataclasses import dataclass

import numpy as np

from fieldkit.data.arrays import Floats, Mask
from fieldkit.qc.dc.line.geometry import Geometry
from fieldkit.qc.dc.line.groups import MAD_TO_SIGMA, medians, preferring
from fieldkit.qc.dc.line.result import ErrorModel, IpErrorModel

_FEWEST_PAIRS = 10
_PAIRS_PER_BIN = 8
_MOST_BINS = 20


@dataclass(frozen=True)
class MergedRepeats:
    value: Floats  # of each point
    difference: Floats  # between normal and reciprocal; NaN without both
    used: Mask  # the readings in `value`

    @property
    def relative(self) -> Floats:
        """Difference over mean size, so that opposite signs give 2."""
        size = np.maximum(abs(self.value), self.difference / 2)
        return np.asarray(self.difference / size.clip(min=1e-300))


def merge(line: Geometry, values: Floats, sound: Mask, allowed: Mask) -> MergedRepeats:
    """The mean of the two directions, each the median of its repeats: the sound ones, if it has any."""
    size, side, known = len(line.first), 2 * line.point + line.swapped, np.isfinite(values)
    used = preferring(side, sound & known, allowed & known, 2 * size)
    normal, reciprocal = medians(side[used], values[used], 2 * size).reshape(-1, 2).T
    value = (np.fmin(normal, reciprocal) + np.fmax(normal, reciprocal)) / 2
    return MergedRepeats(value, abs(normal - reciprocal), used)


def fit_errors(resistance_ohm: Floats, difference_ohm: Floats) -> ErrorModel | None:
    """Fit a + b |R|, with neither negative. Each bin counts by its relative misfit."""
    size_ohm, spread_ohm = _binned(resistance_ohm, difference_ohm)
    if not size_ohm.size:
        return None
    constant, proportional = np.median(spread_ohm), np.median(spread_ohm / size_ohm)
    if size_ohm.size < 3:
        return ErrorModel(0.0, float(proportional))
    terms, expected = np.column_stack([np.ones_like(size_ohm), size_ohm]), spread_ohm
    for _ in range(4):  # weights from the model, since those from the data favour low bins
        a_ohm, b = np.linalg.lstsq(terms / expected[:, None], spread_ohm / expected, rcond=None)[0]
        a_ohm, b = (0.0, proportional) if a_ohm < 0 else (constant, 0.0) if b < 0 else (a_ohm, b)
        expected = a_ohm + b * size_ohm
    return ErrorModel(float(a_ohm), float(b))


def fit_ip_errors(resistance_ohm: Floats, difference_mv_v: Floats) -> IpErrorModel | None:
    """Fit a power of |R| between -1 (a fixed noise voltage) and 0."""
    size_ohm, spread_mv_v = _binned(resistance_ohm, difference_mv_v)
    if not size_ohm.size:
        return None
    x, y = np.log(size_ohm), np.log(spread_mv_v)
    power = float(np.clip(np.polyfit(x, y, 1)[0], -1, 0)) if len(x) > 2 and np.ptp(x) > 0.1 else 0.0
    return IpErrorModel(float(np.exp(np.mean(y - power * x))), power)


def _binned(resistance_ohm: Floats, difference: Floats) -> tuple[Floats, Floats]:
    """The median |R| and the robust spread of the differences, in bins of equally many pairs."""
    known = np.isfinite(difference) & (abs(resistance_ohm) > 0)
    size_ohm, count = abs(resistance_ohm[known]), int(known.sum())
    if count < _FEWEST_PAIRS:
        return np.empty(0), np.empty(0)
    bins = min(count // _PAIRS_PER_BIN, _MOST_BINS)
    which = np.argsort(np.argsort(size_ohm)) * bins // count
    spread = MAD_TO_SIGMA * medians(which, difference[known], bins)
    return medians(which, size_ohm, bins)[spread > 0], spread[spread > 0]
