"""Telling a repeat of a sounding from more sweeps of the same stack."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from fieldkit.data.reading import Reading, clock_s
from fieldkit.qc.repeats import FEW_REPEATS

Sweep = TypeVar("Sweep", bound=Reading)

_LEAST_PAUSE_S = 60.0  # it takes that long to look a set-up over
_PAUSE = 5.0  # times the usual interval between sweeps


def occupations(sweeps: Sequence[Sweep]) -> list[list[Sweep]]:
    """The sweeps of one channel, parted at each pause. A few with no clock are each a whole stack."""
    kept = [sweep for sweep in sweeps if not sweep.rejected]
    try:
        times_s = [clock_s(sweep.time or "") for sweep in kept]
    except ValueError:
        return [[sweep] for sweep in kept] if len(kept) <= FEW_REPEATS else [kept]
    gaps_s = np.abs(np.diff(times_s))
    usual_s = float(np.median(gaps_s)) if len(kept) > FEW_REPEATS else 0.0
    starts = [0, *(np.flatnonzero(gaps_s > max(_LEAST_PAUSE_S, _PAUSE * usual_s)) + 1).tolist()]
    return [kept[start:end] for start, end in zip(starts, [*starts[1:], len(kept)], strict=True)]
