"""Telling a reversed coil from polarisable ground."""

import math
from collections.abc import Sequence
from itertools import dropwhile

import numpy as np

from fieldkit.data.curve import Flag, Point
from fieldkit.data.earth import MU0
from fieldkit.data.profile import Limits
from fieldkit.qc.tem.cuts import lobes
from fieldkit.qc.tem.setup import outside_m
from fieldkit.qc.tem.sweeps import StackedChannel

SIGN_CHANGE = "sign_change"
_CLEAR = 3.0  # no gate within this factor of the crossing is safe
_FASTEST_IP = 1.5  # as a power of time
_NEAR = 0.02  # of the primary field: the currents are still about as near as the receiver


def settle_polarity(channels: Sequence[StackedChannel], limits: Limits) -> list[Flag]:
    """Turn over the channels of a reversed coil. Each is judged by those that start before it."""
    settled: list[StackedChannel] = []
    flags = []
    alive = [channel for channel in channels if lobes(channel, limits)]
    for channel in sorted(alive, key=lambda each: (not _turn(each, limits), each.time_s[each.live[0]])):
        if (_by_earlier(channel, settled, limits) or _by_itself(channel, limits)) < 0:
            channel.value = -channel.value
            text = (
                f"{channel.name} is negative where it should be positive, and is turned over. "
                "Check which way up the coil is, and the loop's leads."
            )
            flags.append(Flag("reversed", "warn", channel.setup.station, text, channel.ids))
        settled.append(channel)
    return flags


def _by_earlier(channel: StackedChannel, settled: Sequence[StackedChannel], limits: Limits) -> float:
    """A slow rate may start after IP has turned the decay over: it should agree with the faster ones."""
    gates = lobes(channel, limits)[0]
    votes = 0.0
    for other in settled:
        if outside_m(other.setup) == outside_m(channel.setup):
            known = [gate for run in lobes(other, limits) for gate in run]
            signs = np.interp(channel.time_s[gates], other.time_s[known], np.sign(other.value[known]), 0, 0)
            unshared = (
                np.sign(other.value[known[-1]]) < 0 and channel.time_s[gates[0]] > other.time_s[known[-1]]
            )
            votes += (signs.sum() - unshared) * np.sign(channel.value[gates[0]])
    return votes


def _by_itself(channel: StackedChannel, limits: Limits) -> float:
    runs = lobes(channel, limits)
    first = float(np.sign(channel.value[runs[0][0]]))
    if not outside_m(channel.setup):
        return first
    # Outside the loop the decay starts negative, and turns as the currents pass under the receiver.
    if turned := _turn(channel, limits):
        return float(np.sign(channel.value[turned[0]]))
    return 1.0 if len(runs) == 1 and _is_early(channel, runs[0]) else first


def _turn(channel: StackedChannel, limits: Limits) -> list[int]:
    """The lobe that follows the currents' passage under an outside receiver, if the gates caught that."""
    runs = lobes(channel, limits)
    turned = next((run for run in runs if channel.value[runs[0][0]] * channel.value[run[0]] < 0), [])
    return turned if turned and _is_near(channel, turned) else []


def _is_early(channel: StackedChannel, gates: list[int]) -> bool:
    """Whether a lobe can come before that passage: it falls more slowly than 1/t, or ends strong."""
    strength = np.abs(channel.value[gates]) * channel.time_s[gates]
    return bool(outside_m(channel.setup)) and (
        strength[0] < 0.9 * strength.max() or _is_near(channel, gates[-1:])
    )


def _is_near(channel: StackedChannel, gates: list[int]) -> bool:
    sides_m, distance_m = channel.setup.loop_m, outside_m(channel.setup)
    if not (sides_m and distance_m):
        return False
    primary = MU0 * sides_m[0] * sides_m[-1] / (4 * math.pi * distance_m**3)
    return bool(np.max(np.abs(channel.value[gates]) * channel.time_s[gates]) > _NEAR * primary)


def polarised_gates(channel: StackedChannel, limits: Limits) -> list[int]:
    """The first run of negative gates that induction alone cannot explain."""
    runs = lobes(channel, limits)
    if runs and (_turn(channel, limits) or _is_early(channel, runs[0])):
        runs = list(dropwhile(lambda run: channel.value[run[0]] < 0, runs))
    return next((run for run in runs if channel.value[run[0]] < 0), [])


def sign_changes(channels: Sequence[StackedChannel], limits: Limits) -> list[Flag]:
    found = [(channel, gates) for channel in channels if (gates := polarised_gates(channel, limits))]
    if not found:
        return []
    channel, gates = min(found, key=lambda pair: pair[0].time_s[pair[1][0]])
    size = np.abs(channel.value[gates])
    doubt = "" if size[-1] < 0.7 * size.max() else " They do not decay yet, so rule out a receiver offset."
    text = (
        f"{channel.name} turns negative at {1e3 * channel.time_s[gates[0]]:.3g} ms (gate {gates[0] + 1}), "
        f"above the noise. The gates are kept: the ground polarises, and needs an IP model.{doubt}"
    )
    return [Flag(SIGN_CHANGE, "warn", channel.setup.station, text, channel.ids)]


def before_polarisation(points: Sequence[Point], limits: Limits) -> list[Point]:
    """The points that come before IP distorts a decay whose sign changes."""
    first_positive_s = min((point.x for point in points if point.value > 0), default=0.0)
    negative = [
        point
        for point in points
        if point.x > first_positive_s and -point.value > limits.signal_to_noise * (point.error or 0.0)
    ]
    if not negative:
        return []
    # The IP part is no smaller than the negative gates show, and was larger earlier at the rate they decay.
    crossing = min(negative, key=lambda point: point.x)
    lobe = [point for point in negative if point.series == crossing.series]
    peak, last = min(lobe, key=lambda point: point.value), lobe[-1]
    rate = math.log(peak.value / last.value) / math.log(last.x / peak.x) if last.x > peak.x else 0.0
    safe_s = [
        point.x
        for point in points
        if point.x < crossing.x / _CLEAR
        and -peak.value * (peak.x / point.x) ** min(rate, _FASTEST_IP) < limits.ip_distortion * point.value
    ]
    return [point for point in points if point.x <= max(safe_s, default=0.0)]
