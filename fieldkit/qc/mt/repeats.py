"""Stacking a site's occupations, frequency by frequency."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fieldkit.data.arrays import Complexes, Floats, Integers, Mask
from fieldkit.data.curve import REJECTED
from fieldkit.data.mt.reading import MtReading
from fieldkit.data.profile import Limits
from fieldkit.qc.mt.occupation import Occupation
from fieldkit.qc.mt.site import COMPONENTS, DIAGONAL

Reasons = NDArray[np.object_]  # why each value is cut; "" where it is not
LOW_COHERENCE = "low coherence"
_SAME_FREQUENCY = 1.01


@dataclass(frozen=True, eq=False)
class StackedSite:
    frequency_hz: Floats
    impedance_ohm: Complexes
    error_ohm: Floats
    readings: list[tuple[MtReading, ...]]
    # The rest are frequencies by xy and yx.
    coherence: Floats
    count: Integers
    cut: Reasons
    spread: Floats  # ln of the largest rho_a over the smallest; NaN without a repeat


def parts(frequency_hz: Floats) -> Integers:
    """Names each frequency and component for the operator's verdicts, whatever rows come and go."""
    steps = np.round(1000 * (np.log10(frequency_hz) + 10)).astype(np.intp)
    return np.asarray(10 * steps[:, None] + np.arange(len(COMPONENTS)))


def verdicts(reading: MtReading, named: Integers) -> Integers:
    """1 where the operator keeps a part, -1 where they reject it, else 0."""
    found = np.zeros_like(named)
    for part, kept in reading.verdicts:
        found[named == part] = 1 if kept else -1
    return found


def stack(occupations: Sequence[Occupation], limits: Limits) -> StackedSite:
    frequency_hz, row = _common(np.concatenate([each.frequency_hz for each in occupations]))
    rows = np.split(row, np.cumsum([len(each.frequency_hz) for each in occupations])[:-1])
    named = parts(frequency_hz)[:, :2]
    cut = np.concatenate([_cuts(each, named[at], limits) for each, at in zip(occupations, rows, strict=True)])
    z = np.concatenate(_aligned(occupations, rows))
    error = np.concatenate([each.error_ohm for each in occupations])
    coherence = np.concatenate([each.coherence for each in occupations])
    readings: list[tuple[MtReading, ...]] = [()] * len(frequency_hz)
    for each, at in zip(occupations, rows, strict=True):
        for index in set(at.tolist()):
            readings[index] += (each.reading,)
    if len(row) == len(frequency_hz):
        at, spread = np.argsort(row), np.full(cut.shape, np.nan)
        count = (cut[at] == "").astype(np.intp)
        return StackedSite(frequency_hz, z[at], error[at], readings, coherence[at], count, cut[at], spread)

    # Lay the repeats out along a first axis, padded with NaN.
    order = np.argsort(row, kind="stable")
    slot = np.arange(len(row)) - np.searchsorted(row[order], row[order])
    source = np.full((slot.max() + 1, len(frequency_hz)), -1)
    source[slot, row[order]] = order
    z = np.where((source >= 0)[..., None, None], z[source], np.nan)
    error, coherence, cut = error[source], coherence[source], cut[source]
    present = np.isfinite(z[..., ~DIAGONAL])
    good = present & (cut == "")
    count = good.sum(axis=0)
    taken = np.where(count > 0, good, present)  # a point that is cut is still shown
    mean, mean_error = _mean(np.where(taken[..., None], z, np.nan), error, limits)
    size = np.where(good, 2 * np.log(np.abs(z[..., ~DIAGONAL])), np.nan)
    spread = np.where(count > 1, np.fmax.reduce(size) - np.fmin.reduce(size), np.nan)
    reason = np.where(count > 0, "", np.take_along_axis(cut, present.argmax(axis=0)[None], 0)[0])
    best = np.fmax.reduce(np.where(taken, coherence, np.nan))
    return StackedSite(frequency_hz, mean, mean_error, readings, best, count, reason, spread)


def _common(frequency_hz: Floats) -> tuple[Floats, Integers]:
    """Falling frequencies, each as the earliest reading gives it, and the row of every input among them."""
    values, row = frequency_hz.tolist(), np.empty(len(frequency_hz), np.intp)
    groups: list[list[int]] = []
    for index in np.argsort(-frequency_hz).tolist():
        if not groups or values[groups[-1][0]] > _SAME_FREQUENCY * values[index]:
            groups.append([])
        groups[-1].append(index)
        row[index] = len(groups) - 1
    return np.array([values[min(group)] for group in groups]), row


def _cuts(occupation: Occupation, named: Integers, limits: Limits) -> Reasons:
    cut = np.full(named.shape, "", object)
    cut[occupation.coherence < limits.coherence_cut] = LOW_COHERENCE
    cut[occupation.skipped[:, ~DIAGONAL]] = "skipped by the source"
    said = verdicts(occupation.reading, named)
    cut[said > 0] = ""
    cut[(said < 0) | occupation.reading.rejected] = REJECTED
    return cut


def _aligned(occupations: Sequence[Occupation], rows: Sequence[Integers]) -> list[Complexes]:
    """Polarity leaves the diagonal's sign open: give repeats that of the first, lest they cancel."""
    tensors = [occupations[0].impedance_ohm]
    for each, at in zip(occupations[1:], rows[1:], strict=True):
        _, ours, theirs = np.intersect1d(rows[0], at, return_indices=True)
        product = tensors[0][ours][:, DIAGONAL] * each.impedance_ohm[theirs][:, DIAGONAL].conj()
        opposed = np.nansum(np.sign(product.real)) < 0
        tensors.append(np.where(DIAGONAL & opposed, -each.impedance_ohm, each.impedance_ohm))
    return tensors


def _mean(z: Complexes, error: Floats, limits: Limits) -> tuple[Complexes, Floats]:
    """Weighted over the first axis. The error is the larger of the stated one and the repeats' scatter."""
    present: Mask = np.isfinite(z)
    z, count = np.where(present, z, 0), present.sum(axis=0)
    # Relative errors, or the lowest repeat would always weigh most. Both elements of a row share a weight.
    size = np.where(present, np.abs(z), np.nan)[..., ~DIAGONAL]
    relative = np.fmax(error[..., ~DIAGONAL] / size, limits.error_floor / 2 + 1e-9)[..., None]
    stated = (np.isfinite(error) | ~present).all(axis=0)
    weight = np.where(stated, relative**-2, 1.0) * present
    weight /= np.where(count > 0, weight.sum(axis=0), np.nan)
    mean = (weight * z).sum(axis=0)
    # Phases that disagree must not shrink the apparent resistivity.
    mean = np.where(DIAGONAL, mean, (weight * np.abs(z)).sum(axis=0) * np.exp(1j * np.angle(mean)))
    propagated = np.sqrt((np.where(present, weight * error, 0) ** 2).sum(axis=0))
    scatter = np.sqrt(
        (weight * np.abs(z - mean) ** 2).sum(axis=0) / np.where(count > 1, 2 * (count - 1), np.nan)
    )
    return mean, np.fmax(propagated, scatter)
