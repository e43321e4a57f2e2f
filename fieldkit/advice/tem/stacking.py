"""Asking for more sweeps of a TEM channel."""

import numpy as np

from fieldkit.advice.step import Step
from fieldkit.advice.tem.forecast import sweep_of
from fieldkit.data.curve import Point
from fieldkit.data.profile import Profile
from fieldkit.data.reading import clock_s

_FEWEST_LIVE = 5  # fewer can agree by luck, and hide a spike
_FEWEST_FILED = 3  # a sweep in a file is itself a stack of many pulses


def count(run: list[Point]) -> int:
    return max(point.count for point in run)


def lacking(run: list[Point], profile: Profile) -> int:
    """Sweeps still needed before a stack is believed. One that the instrument made is believed at once."""
    if sweep_of(run[0]).error_v_per_a_m2 or (len(run[0].readings) == 1 and not profile.driver):
        return 0
    return max((_FEWEST_LIVE if profile.driver else _FEWEST_FILED) - count(run), 0)


def _sweep_s(run: list[Point]) -> float | None:
    """The usual time from one sweep of a channel to its next."""
    try:
        times_s = [clock_s(each.time) for each in run[0].readings if each.time]
    except ValueError:
        return None
    return float(np.median(np.abs(np.diff(times_s)))) or None if len(times_s) > 1 else None


def stack(run: list[Point], sweeps: int, reason: str, depth_m: float | None = None) -> Step:
    each_s, name = _sweep_s(run), run[0].series
    seconds = each_s and max(round(sweeps * each_s), 1)
    wait = "" if not seconds else f" ({seconds} s)" if seconds < 120 else f" ({seconds / 60:.0f} min)"
    text = f"Stack {sweeps} more sweep{'s' * (sweeps > 1)} of {name}{wait}: {reason}."
    details = {"sweeps": sweeps, "channel": name, "seconds": seconds, "depth_m": depth_m and round(depth_m)}
    return Step("stack", sweep_of(run[0]).station, text, details)


def too_few(run: list[Point], profile: Profile) -> Step:
    more = lacking(run, profile)
    return stack(run, more, f"fewer than {count(run) + more} can look good by luck")
