"""Which gates of a channel cannot be trusted, and why."""

from itertools import groupby, pairwise

import numpy as np

from fieldkit.data.curve import REJECTED
from fieldkit.data.profile import Limits
from fieldkit.data.reading import CLIPPED
from fieldkit.qc.tem.setup import gates_s, outside_m
from fieldkit.qc.tem.sweeps import Stacked

NOISE, RAMP, INSTRUMENT, RINGING = "noise", "ramp", "instrument", "ringing"
_PLUNGE = -2.0  # no earth goes from flat to this log-log slope within two gates
_RISE = 1.1


def cut_gates(channel: Stacked, limits: Limits) -> None:
    channel.cut(np.flatnonzero(gates_s(channel.setup)[:, 0] <= 0).tolist(), RAMP)
    channel.cut(_clipped(channel, limits), CLIPPED)
    channel.cut(np.flatnonzero(channel.unusable).tolist(), INSTRUMENT)
    channel.cut(_noisy(channel, limits), NOISE)
    channel.cut(_unsettled(channel, limits), RINGING)


def overrule(channel: Stacked) -> None:
    """The operator's word comes last. Only a gate within the ramp cannot be restored: nothing models it."""
    verdicts = {part: kept for sweep in channel.sweeps for part, kept in sweep.verdicts}
    for gate, reason in enumerate(channel.cuts):
        if verdicts.get(gate) is False or not channel.count[gate]:
            channel.cuts[gate] = REJECTED
        elif verdicts.get(gate) and reason != RAMP:
            channel.cuts[gate] = ""


def lobes(channel: Stacked, limits: Limits) -> list[list[int]]:
    """Runs of uncut gates that keep one sign, above the noise, for long enough to be believed."""
    live = channel.live
    signs = np.sign(channel.value) * (np.abs(channel.value) > limits.signal_to_noise * channel.doubt)
    runs = [list(run) for sign, run in groupby(live, key=lambda gate: signs[gate]) if sign]
    return [run for run in runs if len(run) >= min(limits.sign_gates, len(live))]


def _clipped(channel: Stacked, limits: Limits) -> list[int]:
    """Gates up to the end of a flat top. Conductive ground gives one too, but leaves it gently."""
    live = channel.live
    if len(live) < 2:
        return []
    size, time_s = np.abs(channel.value[live]), channel.time_s[live]
    if not size.max():
        return []
    level = np.flatnonzero(size == size.max())
    top = np.flatnonzero(size >= (1 - limits.clip_flatness) * size.max())
    if len(top) >= 2 and top[-1] - top[0] == len(top) - 1:
        after = slice(top[-1], top[-1] + 3)
        slopes = np.diff(np.log(size[after] + 1e-300)) / np.maximum(np.diff(np.log(time_s[after])), 1e-9)
        if len(slopes) and slopes.min() < _PLUNGE and time_s[after][-1] < 2 * time_s[top[-1]]:
            return live[: top[-1] + 1]
    return live[: level[-1] + 1] if len(level) >= 3 else []


def _noisy(channel: Stacked, limits: Limits) -> list[int]:
    """Gates in the noise, and those that stray above it later. A passage through zero is signal."""
    value, runs = channel.value, lobes(channel, limits)
    strong = np.abs(value) > limits.signal_to_noise * channel.doubt
    if not runs:
        return channel.live
    good = {gate for gate in channel.live if gate <= runs[-1][-1] and strong[gate]}
    for before, after in pairwise(runs):
        between = range(before[-1] + 1, after[0])
        if value[before[0]] * value[after[0]] > 0:
            good -= {gate for gate in between if value[gate] * value[before[0]] < 0}
        elif len(between) <= 2:
            good.update(between)
    return [gate for gate in channel.live if gate not in good]


def _unsettled(channel: Stacked, limits: Limits) -> list[int]:
    """Early gates, while the loop or the receiver still rings from the turn-off."""
    live, runs = channel.live, lobes(channel, limits)
    if not runs:
        return []
    if outside_m(channel.setup):  # here the ground itself makes the early field rise, or change sign
        return [gate for gate in live if gate < runs[0][0] - 2]
    size = np.abs(channel.value[live])
    peak = int(size.argmax())
    if peak > len(live) / 2:  # not a decay: a late channel that IP has turned over
        return []
    signed = channel.value[live] * np.sign(channel.value[live[peak]])
    low = np.flatnonzero(_RISE * signed[:peak] + 3 * channel.doubt[live[:peak]] < size[peak])
    first = peak + 1 if len(low) else 0
    first = max(first, live.index(next((run[0] for run in runs if run[-1] >= live[peak]), live[0])))
    return live[:first]
