"""Which gates of a channel cannot be trusted, and why."""

from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np

from fieldkit.data.curve import REJECTED
from fieldkit.data.profile import Limits
from fieldkit.data.reading import CLIPPED
from fieldkit.qc.tem.setup import gates_s, outside_m, ramp_s
from fieldkit.qc.tem.sweeps import StackedChannel

NOISE, RAMP, INSTRUMENT, RINGING, SATURATED = "noise", "ramp", "instrument", "ringing", "saturated"
_PLUNGE = -2.0  # no earth goes from flat to this log-log slope within two gates
_RECOVERY = -2.75  # steeper than late time: the amplifier is still coming out of overload
_RISE = 1.1
_STAIR = 1.7  # ranges are a factor of 2 or more apart
_SURE = 20  # times its error: a gate whose shape is not chance


def cut_gates(channel: StackedChannel, others: Sequence[StackedChannel], limits: Limits) -> None:
    channel.cut(np.flatnonzero(gates_s(channel.setup)[:, 0] <= 0).tolist(), RAMP)
    channel.cut(_clipped(channel, limits), CLIPPED)
    channel.cut(np.flatnonzero(channel.unusable).tolist(), INSTRUMENT)
    channel.cut(_saturated(channel, limits), SATURATED)
    channel.cut(_noisy(channel, limits), NOISE)
    if not any(_starts_well_before(other, channel) for other in others):
        channel.cut(_unsettled(channel, limits), RINGING)


def _starts_well_before(other: StackedChannel, channel: StackedChannel) -> bool:
    """Whether a faster rate of the same transmitter covers the time in which it rings."""
    alike = ramp_s(other.setup) > 0.8 * ramp_s(channel.setup)
    return bool(alike and 0 < 2 * other.time_s.min() < channel.time_s.min())


def overrule(channel: StackedChannel) -> None:
    """The operator's word comes last. Only a gate within the ramp cannot be restored: nothing models it."""
    verdicts = {part: kept for sweep in channel.sweeps for part, kept in sweep.verdicts}
    for gate, reason in enumerate(channel.cuts):
        if verdicts.get(gate) is False or not channel.count[gate]:
            channel.cuts[gate] = REJECTED
        elif verdicts.get(gate) and reason != RAMP:
            channel.cuts[gate] = ""


def lobes(channel: StackedChannel, limits: Limits) -> list[list[int]]:
    """Runs of uncut gates that keep one sign, above the noise, for long enough to be believed."""
    live = channel.live
    signs = np.sign(channel.value) * (np.abs(channel.value) > limits.signal_to_noise * channel.doubt)
    runs = [list(run) for sign, run in groupby(live, key=lambda gate: signs[gate]) if sign]
    return [run for run in runs if len(run) >= min(limits.sign_gates, len(live))]


def _clipped(channel: StackedChannel, limits: Limits) -> list[int]:
    """Gates up to the end of a flat top. Conductive ground gives one too, but leaves it gently."""
    live = channel.live
    if len(live) < 2:
        return []
    size, time_s = np.abs(channel.value[live]), channel.time_s[live]
    if not size.max():
        return []
    level = np.flatnonzero(size == size.max())
    top = np.flatnonzero(size >= (1 - limits.clip_flatness) * size.max())
    # Two gates after a rise are only the crest of the ringing.
    flat = len(top) >= (3 if top[0] else 2) and top[-1] - top[0] == len(top) - 1
    # Outside the loop the ground itself gives a crest, and a plunge through zero as the currents pass.
    passes = outside_m(channel.setup) and np.ptp(np.sign(channel.value[live[top[-1] :][:8]])) == 2
    if flat and not passes:
        soon = np.flatnonzero((time_s >= time_s[top[-1]]) & (time_s < 2 * time_s[top[-1]]))[:5]
        slopes = np.diff(np.log(size[soon] + 1e-300)) / np.maximum(np.diff(np.log(time_s[soon])), 1e-9)
        if len(slopes) and slopes[:2].min() < _PLUNGE:
            recovering = np.flatnonzero(slopes[:3] < _RECOVERY)
            return live[: top[-1] + recovering.max(initial=0) + 1]
    return live[: level[-1] + 1] if len(level) >= 3 else []


def _saturated(channel: StackedChannel, limits: Limits) -> list[int]:
    """A receiver that changes range from gate to gate, and overloads in each, draws a staircase."""
    sure = np.abs(channel.value) > _SURE * channel.doubt
    live = [gate for gate in channel.live if sure[gate]]
    value = channel.value[live]
    fall = value[:-1] / value[1:]
    flat = np.abs(fall - 1) < limits.clip_flatness
    stairs = np.flatnonzero(flat[:-2] & (fall[1:-1] > _STAIR) & flat[2:])
    # With one range only, it jumps up and then straight onto the other rail.
    jump = (fall[:-2] > 0) & (fall[:-2] < 1 / _STAIR)
    if np.any(jump & (fall[1:-1] < -1) & flat[2:]):
        return channel.live
    if not len(stairs):
        return []
    last = int(stairs[-1]) + 3
    if value[last] * value[np.abs(value).argmax()] < 0:  # driven to the other rail, it does not recover
        return channel.live
    while last < len(flat) and flat[last]:
        last += 1
    return [gate for gate in channel.live if gate <= live[last]]


def _noisy(channel: StackedChannel, limits: Limits) -> list[int]:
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


def _unsettled(channel: StackedChannel, limits: Limits) -> list[int]:
    """Early gates, while the loop or the receiver still rings from the turn-off."""
    live, runs = channel.live, lobes(channel, limits)
    if not runs:
        return []
    if outside_m(channel.setup):  # here the ground itself makes the early field rise, or change sign
        return [gate for gate in live if gate < runs[0][0] - 2]
    # A brief negative start is far likelier to be an undershoot than IP seen by a reversed coil.
    brief = len(runs) > 1 and len(runs[0]) <= limits.sign_gates + 1 < len(runs[1])
    undershoot = brief and channel.value[runs[0][0]] < 0 < channel.value[runs[1][0]]
    size = np.abs(channel.value[live]) * (np.array(live) >= (runs[1][0] if undershoot else 0))
    peak = int(size.argmax())
    if peak > len(live) / 2:  # not a decay: a late channel that IP has turned over
        return []
    signed = channel.value[live] * np.sign(channel.value[live[peak]])
    # Over a thin conductor the field at a coil can rise, gently. In a single loop it cannot.
    gentle = (channel.time_s[live[:peak]] / channel.time_s[live[peak]]) ** (
        channel.setup.receiver != "single"
    )
    low = np.flatnonzero(_RISE * signed[:peak] + 3 * channel.doubt[live[:peak]] < gentle * size[peak])
    first = peak + (live[peak] - 1 in live) if len(low) else 0
    first = max(first, live.index(next((run[0] for run in runs if run[-1] >= live[peak]), live[0])))
    # A stray gate or two before one that the receiver lost are no better than that one.
    for index in range(first, min(first + limits.sign_gates - 1, len(live) - limits.sign_gates)):
        if channel.unusable[live[index] : live[index + 1]].any():
            first = index + 1
    while channel.setup.receiver == "single" and _is_slow(channel, live[first : first + 3]):
        first += 1
    return live[:first]


def _is_slow(channel: StackedChannel, gates: list[int]) -> bool:
    """A single loop's decay is a sum of exponentials, so fastest at first. Is the first gate too low?"""
    if len(gates) < 3:
        return False
    time_s, value = channel.time_s[gates], channel.value[gates]
    if np.any(value * np.sign(value[0]) <= _SURE * channel.doubt[gates]) or time_s[2] <= time_s[1]:
        return False
    least = value[1] * (value[1] / value[2]) ** ((time_s[1] - time_s[0]) / (time_s[2] - time_s[1]))
    return bool(_RISE * value[0] / least < 1 and time_s[0] < 4 * channel.time_s[channel.live[0]])
