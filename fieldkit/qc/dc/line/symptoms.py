"""Tracing a symptom, such as a failed reciprocal, to the electrode that its readings share."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fieldkit.data.arrays import Floats, Integers, Mask
from fieldkit.qc.dc.line.geometry import REMOTE, using

_ROLES = {"": slice(0, 4), " as A or B": slice(0, 2), " as M or N": slice(2, 4)}
_FEWEST_MARKED = 3
_LEAST_SHARE = 0.4
_CONTRAST = 3.0  # times the share among the other readings
_SURE = 10.0  # log-likelihood ratios
_LIKELY = 7.0
_TIE = 1.0


@dataclass(frozen=True)
class Blame:
    electrode: int  # an index
    sure: bool
    text: str


@dataclass(frozen=True)
class Symptom:
    text: str  # follows "12 of its 14 readings"
    marked: Mask
    tested: Mask
    grave: bool = True  # else it only raises a suspicion


def trace(symptom: Symptom, abmn: Integers, size: int) -> Iterator[Blame]:
    """Blame the electrode that best explains the marks, set its readings aside, and look again."""
    abmn, marked = abmn[symptom.tested], symptom.marked[symptom.tested]
    while np.count_nonzero(marked) >= _FEWEST_MARKED and size:
        uses = np.array([_count(abmn[:, role], size) for role in _ROLES.values()])
        hits = np.array([_count(abmn[marked, role], size) for role in _ROLES.values()])
        evidence = _evidence(hits, uses, int(marked.sum()), len(marked))
        best = evidence.max(axis=0)
        if best.max() < _LIKELY:
            return
        tied = np.flatnonzero(best > best.max() - _TIE)
        for electrode in tied.tolist():
            role = int(evidence[:, electrode].argmax())
            share = f"{hits[role, electrode]} of its {uses[role, electrode]} readings{list(_ROLES)[role]}"
            sure = symptom.grave and len(tied) == 1 and bool(best[electrode] >= _SURE)
            yield Blame(electrode, sure, f"{share} {symptom.text}")
        others = ~using(abmn, tied.tolist())
        abmn, marked = abmn[others], marked[others]


def _count(abmn: Integers, size: int) -> Integers:
    return np.bincount(abmn[abmn != REMOTE], minlength=size)


def _evidence(hits: Integers, uses: Integers, marked: int, tested: int) -> Floats:
    """How much likelier the marks are if one electrode's readings have a rate of their own."""
    share, elsewhere = hits / uses, (marked - hits) / (tested - uses)
    gain = _likelihood(hits, uses) + _likelihood(marked - hits, tested - uses) - _likelihood(marked, tested)
    stands_out = (hits >= _FEWEST_MARKED) & (share >= _LEAST_SHARE) & (share >= _CONTRAST * elsewhere)
    return np.where(stands_out, gain, 0.0)


def _likelihood(hits: Integers | int, trials: Integers | int) -> Floats:
    total: Floats = np.nan_to_num(hits * np.log(hits / trials))
    return total + np.nan_to_num((trials - hits) * np.log(1 - hits / trials))
