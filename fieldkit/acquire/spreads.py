"""Where the electrodes go next."""

from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from fieldkit.data.dc import DcReading, centred
from fieldkit.data.profile import Profile
from fieldkit.formats.plan import read_plan

_LONGEST_AB_MN = 20.0  # past this the voltage grows too small
_MN2_STEPS_M = (0.1, 0.25, 0.5, 1, 2, 2.5, 5, 10, 20, 25, 50, 100, 200)


@lru_cache(maxsize=4)
def planned(profile: Profile) -> list[DcReading]:
    """The whole list, for the plans that do not depend on what has been read."""
    work, array = profile.work, profile.layout.array
    if work.plan:
        return read_plan(Path(work.plan), profile)
    if array == "wenner":
        return [centred(1.5 * a_m, 0.5 * a_m) for a_m in work.spacings_m]
    if array not in ("dipole-dipole", "pole-dipole"):
        return []
    x_m, pole = (
        [round(number * work.dipole_m, 6) for number in range(work.electrodes)],
        array == "pole-dipole",
    )
    return [
        DcReading(a=x_m[a], b=None if pole else x_m[a - 1], m=x_m[m], n=x_m[m + 1])
        for a in range(not pole, len(x_m))
        for m in range(a + 1, min(a + work.levels + 1, len(x_m) - 1))
    ]


def next_spread(taken: Sequence[DcReading], profile: Profile) -> DcReading | None:
    """The step after the furthest one read. A failed or rejected reading does not count."""
    kept = [reading for reading in taken if not (reading.rejected or reading.failure)]
    if not (plan := planned(profile)):
        return _next_schlumberger([reading for reading in kept if reading.is_centred], profile)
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
    if 0 < last.mn2_m < widest_mn2_m(last.ab2_m) and ab2_m > _LONGEST_AB_MN * last.mn2_m:
        return centred(last.ab2_m, widest_mn2_m(last.ab2_m))
    return centred(ab2_m, last.mn2_m)


def widest_mn2_m(ab2_m: float) -> float:
    """The widest round MN/2 that keeps AB at least five times MN."""
    return max((mn2_m for mn2_m in _MN2_STEPS_M if 5 * mn2_m <= ab2_m), default=ab2_m / 5)
