"""Where the electrodes go next."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np

from fieldkit.data.dc import DcReading, centred, mn2_for, widest_mn2_m
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.formats.dc.spread_list import read_plan
from fieldkit.qc.dc.focused.dipoles import readings_of

_FEWEST_FOCUSED = 7  # B A M C N A B


@lru_cache(maxsize=4)
def planned(profile: Profile) -> list[DcReading]:
    """The whole list, for the plans that do not depend on what has been read."""
    work, array = profile.work, profile.layout.array
    if work.plan:
        return read_plan(Path(work.plan), profile)
    if array == "wenner":
        return [centred(1.5 * a_m, 0.5 * a_m) for a_m in work.spacings_m]
    if array not in ("dipole-dipole", "pole-dipole", "focused"):
        return []
    x_m, pole = (
        [round(number * work.dipole_m, 6) for number in range(work.electrodes)],
        array == "pole-dipole",
    )
    if array == "focused":
        return _focused(x_m, work.levels)
    return [
        DcReading(a=x_m[a], b=None if pole else x_m[a - 1], m=x_m[m], n=x_m[m + 1])
        for a in range(not pole, len(x_m))
        for m in range(a + 1, min(a + work.levels + 1, len(x_m) - 1))
    ]


def _focused(x_m: Sequence[float], levels: int) -> list[DcReading]:
    """What every centre needs. A right-hand source is read as its reciprocal, which other centres share."""
    if len(x_m) < _FEWEST_FOCUSED:
        cause = f"focused sources need {_FEWEST_FOCUSED} electrodes, and there are {len(x_m)}"
        raise FieldkitError(cause, "Raise the setting `electrodes`.")
    spreads = [
        (centre, 1, 1, level)
        for level in range(1, min(levels, len(x_m)) + 1)
        for centre in range(level + 2, len(x_m) - level - 2)
    ]
    places = np.unique(readings_of(np.array(spreads)).reshape(-1, 4), axis=0)
    return [DcReading(a=x_m[a], b=x_m[b], m=x_m[m], n=x_m[n]) for b, a, m, n in places]


def next_spread(taken: Sequence[DcReading], profile: Profile) -> DcReading | None:
    """The step after the furthest one read. A failed or rejected reading does not count."""
    kept = [reading for reading in taken if not (reading.rejected or reading.failure)]
    if not (plan := planned(profile)):
        return _next_schlumberger(kept, profile) if all(each.is_centred for each in kept) else None
    done = {reading.channel for reading in kept}
    furthest = max((number for number, step in enumerate(plan, 1) if step.channel in done), default=0)
    return plan[furthest] if furthest < len(plan) else None


def _next_schlumberger(kept: Sequence[DcReading], profile: Profile) -> DcReading | None:
    """Where MN has to widen, the last AB/2 is first read again, as an overlap."""
    last = max(kept, key=lambda reading: (reading.ab2_m, reading.mn2_m), default=None)
    ab2_m = next((ab2 for ab2 in profile.work.spacings_m if not last or ab2 > 1.001 * last.ab2_m), None)
    if ab2_m is None:
        return None
    if last is None:
        return centred(ab2_m, widest_mn2_m(ab2_m))
    mn2_m = mn2_for(ab2_m, last)
    return centred(ab2_m if mn2_m == last.mn2_m else last.ab2_m, mn2_m)
