"""Finding a bad electrode from the values alone.

The ground changes a reading smoothly as its array moves along the line. A bad electrode marks just
the readings that use it, so it puts kinks in each level: the readings of one shape, in order.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fieldkit.data.arrays import Floats, Integers, Mask
from fieldkit.data.profile import Limits
from fieldkit.qc.dc.line.geometry import REMOTE, using
from fieldkit.qc.dc.line.groups import label, medians, typical
from fieldkit.qc.dc.line.symptoms import Blame

FEWEST_COMPARED = 3
_FEWEST_ELECTRODES = 8
_MOST_BLAMED = 8
_FEWEST_SHARING = 4  # readings of one dipole, to tell what the ground under it does
_LEAST_KINK = 0.02
_SUSPECT = 0.8  # of the limit
_THINNED = 1.6  # more evidence is needed once an electrode is taken out, since gaps make kinks
_TIE = 2.0
_PLAIN_STEPS = 1.4  # slighter scatter is common on real lines, and only raises a suspicion
_SHORT_LEVEL = 10
_SPREADS = (0.1, 0.2, 0.4, 0.8)  # of log resistivity
_SURE = 12.0  # a log-likelihood ratio
_GAIN_EACH = 0.3  # of that ratio, from each kink: a rough patch of ground gives many small gains


@dataclass(frozen=True)
class Levels:
    """Log resistivities, sorted by the shape of their array and then by its place."""

    abmn: Integers
    shape: Integers
    place: Integers
    value: Floats
    thinned: bool = False

    def without(self, electrodes: list[int]) -> "Levels":
        keep = ~using(self.abmn, electrodes)
        return Levels(self.abmn[keep], self.shape[keep], self.place[keep], self.value[keep], bool(electrodes))


def levels(abmn: Integers, rho_a_ohm_m: Floats) -> Levels:
    positive = rho_a_ohm_m > 0
    dipoles = np.sort(abmn[positive].reshape(-1, 2, 2), axis=2)
    backwards = dipoles[:, 0, 1] > dipoles[:, 1, 1]  # a reciprocal has the shape of its normal
    abmn = np.where(backwards[:, None, None], dipoles[:, ::-1], dipoles).reshape(-1, 4)
    place = abmn.max(axis=1)
    shape = label(np.where(abmn == REMOTE, REMOTE, place[:, None] - abmn))[0]
    order = np.lexsort((place, shape))
    return Levels(abmn[order], shape[order], place[order], np.log(rho_a_ohm_m[positive][order]))


@dataclass(frozen=True)
class Kinks:
    """Runs of three neighbours, and each electrode's part in them."""

    rows: Integers  # three for each run
    weights: Floats  # give the middle value, less the straight line between the outer two
    run: Integers  # of each part
    owner: Integers  # its electrode
    effect: Floats  # what the kink gains when the electrode's readings gain 1
    exposure: Floats  # and its spread, when they scatter by 1

    def of(self, values: Floats) -> Floats:
        return np.asarray((values[self.rows] * self.weights).sum(axis=1))


@dataclass(frozen=True, order=True)
class ElectrodeEvidence:
    gain: float  # log-likelihood ratio, against nothing being wrong
    strength: float  # 1 is just enough to call it bad
    electrode: int
    text: str


def compared(line: Levels, size: int) -> Integers:
    """How many comparisons with neighbours each electrode takes part in."""
    return np.bincount(_kinks(line).owner, minlength=size)


def trace(line: Levels, size: int, limits: Limits) -> Iterator[Blame]:
    """Blame the electrode that best explains the kinks, set its readings aside, and look again."""
    for _ in range(_MOST_BLAMED):
        kinks = _kinks(line)
        counts = np.bincount(kinks.owner, minlength=size)
        if np.count_nonzero(counts >= FEWEST_COMPARED) < _FEWEST_ELECTRODES:
            return
        found = [*_shifted(line, kinks, counts, limits), *_scattered(line, kinks, counts, limits)]
        needed = _THINNED if line.thinned else 1.0
        lead = max((each for each in found if each.strength > _SUSPECT * needed), default=None)
        if lead is None:
            return
        yield Blame(lead.electrode, lead.strength > needed, lead.text)
        line = line.without([lead.electrode])


def _kinks(line: Levels) -> Kinks:
    rows = np.flatnonzero(line.shape[2:] == line.shape[:-2])[:, None] + np.arange(3)
    before, after = np.diff(line.place[rows], axis=1).T
    weights = np.column_stack([-after, before + after, -before]) / (before + after)[:, None]
    electrodes = line.abmn[rows].reshape(-1, 12)
    run, slot = np.nonzero(electrodes != REMOTE)
    size = line.abmn.max(initial=0) + 1
    parts, which = np.unique(run * size + electrodes[run, slot], return_inverse=True)
    weight = weights[run, slot // 4]
    effect, variance = (np.bincount(which, each).astype(float) for each in (weight, weight**2))
    return Kinks(rows, weights, parts // size, parts % size, effect, np.sqrt(variance))


def _scales(line: Levels, kinks: Kinks, kink: Floats) -> Floats:
    """The usual size of each kink. Deep levels are often the noisier; short ones lean on the whole line."""
    shape = line.shape[kinks.rows[:, 0]]
    own, overall = medians(shape, abs(kink), shape.max() + 1)[shape], typical(abs(kink))
    known = np.bincount(shape, np.isfinite(kink))[shape]
    trust = known / (known + _SHORT_LEVEL)
    return np.asarray(np.fmax(own**trust * overall ** (1 - trust), _LEAST_KINK))


def _surprise(kink: Floats, scale: Floats) -> Floats:
    """Minus the log-likelihood, with the long tails of Student's t."""
    return np.asarray(2 * np.log1p((kink / scale) ** 2 / 5) + np.log(scale))


def _shifted(line: Levels, kinks: Kinks, counts: Integers, limits: Limits) -> Iterator[ElectrodeEvidence]:
    """One factor on all of an electrode's readings. Shallow ground does that too, so it must stand out."""
    kink = kinks.of(line.value)
    scale = _scales(line, kinks, kink)[kinks.run]
    kink, owner, effect, size = kink[kinks.run], kinks.owner, kinks.effect, len(counts)
    shift = np.nan_to_num(medians(owner, np.where(abs(effect) > 0.1, kink / effect, np.nan), size))
    gains = _surprise(kink, scale) - _surprise(kink - shift[owner] * effect, scale)
    gain = np.bincount(owner, gains, size).astype(float)
    usual = max(typical(abs(shift[counts >= FEWEST_COMPARED])), _LEAST_KINK)
    contrast = abs(shift) / usual * np.sqrt(gain / counts) / limits.electrode_contrast
    large = abs(shift) > np.log1p(limits.electrode_step)
    for best in _best(gain, large & (contrast > _SUSPECT) & (gain > _SUSPECT * _SURE)):
        text = f"its readings are {np.exp(shift[best]):.2f} times what their neighbours suggest"
        yield _lead(best, gain, contrast[best], kinks, text)


def _scattered(line: Levels, kinks: Kinks, counts: Integers, limits: Limits) -> Iterator[ElectrodeEvidence]:
    """A different error in each of an electrode's readings."""
    kink, owner, size = kinks.of(_without_dipoles(line)), kinks.owner, len(counts)
    parts, others = kink[kinks.run], kink.copy()
    for _ in range(2):  # the second time, the likeliest culprit has no say in what is usual
        scale = _scales(line, kinks, others)[kinks.run]
        widened = [_surprise(parts, np.hypot(scale, spread * kinks.exposure)) for spread in _SPREADS]
        gain = np.max([np.bincount(owner, _surprise(parts, scale) - each, size) for each in widened], axis=0)
        others[kinks.run[owner == gain.argmax()]] = np.nan
    scatter = medians(owner, abs(parts) / kinks.exposure, size)
    contrast = gain / counts / _GAIN_EACH
    large = scatter > np.log1p(limits.electrode_step)
    for best in _best(gain, large & (contrast > _SUSPECT) & (gain > _SUSPECT * _SURE)):
        local = scatter[best] / _scatter_around(line, best) / limits.electrode_scatter
        text = f"its readings scatter by {scatter[best]:.0%} about what their neighbours suggest"
        plain = scatter[best] / (_PLAIN_STEPS * limits.electrode_step)
        yield _lead(best, gain, min(contrast[best], local, plain), kinks, text)


def _lead(electrode: int, gain: Floats, contrast: float, kinks: Kinks, text: str) -> ElectrodeEvidence:
    """It stays a suspicion if another electrode in the same kinks explains them about as well."""
    sharing = kinks.owner[np.isin(kinks.run, kinks.run[kinks.owner == electrode])]
    rival = gain[sharing[sharing != electrode]].max(initial=0)
    strength = min(contrast, gain[electrode] / _SURE, 1.0 if gain[electrode] - rival < _TIE else np.inf)
    return ElectrodeEvidence(float(gain[electrode]), float(strength), electrode, text)


def _scatter_around(line: Levels, electrode: int) -> float:
    """Of the readings next to an electrode's own. Rough ground or a weak signal scatters those too."""
    own = using(line.abmn, [electrode])
    beside = np.zeros(len(own), dtype=bool)
    same = line.shape[1:] == line.shape[:-1]
    beside[1:] |= own[:-1] & same
    beside[:-1] |= own[1:] & same
    rest = line.without([electrode])
    kinks = _kinks(rest)
    near = beside[~own][kinks.rows].any(axis=1)
    if not near.any():
        return np.inf
    scatter = abs(kinks.of(_without_dipoles(rest))) / np.linalg.norm(kinks.weights, axis=1)
    return max(typical(scatter[near]), _LEAST_KINK)


def _best(gain: Floats, eligible: Mask) -> list[int]:
    """The likeliest eligible electrode, if any. One beside a likelier one only shares its readings."""
    beside = np.pad(gain, 1)
    peaks = np.flatnonzero(eligible & (gain >= beside[:-2]) & (gain >= beside[2:]))
    return [int(peaks[gain[peaks].argmax()])] if peaks.size else []


def _without_dipoles(line: Levels) -> Floats:
    """Take out what all readings of a dipole share: shallow ground, which is often rough."""
    groups = [line.shape, label(line.abmn[:, :2])[0], label(line.abmn[:, 2:])[0]]
    shared = [group for group in groups if np.median(np.bincount(group)[group]) >= _FEWEST_SHARING]
    left = line.value.copy()
    for group in shared * 3:
        left -= medians(group, left, group.max() + 1)[group]
    return left
