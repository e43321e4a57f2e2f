"""Comparing rates and moments where their gates overlap."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Flag
from fieldkit.data.profile import Limits
from fieldkit.data.tem.reading import TemReading
from fieldkit.qc.tem.setup import loop_of, pulse_of
from fieldkit.qc.tem.sweeps import StackedChannel

_FEWEST_SHARED = 2
_SLIP_TOLERANCE = 0.12
_CORRECTION_DOUBT = 0.3  # the allowance for the waveform is itself this uncertain
_ALONG_RAMP = (np.arange(8) + 0.5) / 8
_PULSES = np.array([1, -1, 1, -0.5])  # halving the last one sums the rest of an alternating series


def compare(channels: Sequence[StackedChannel], limits: Limits) -> list[Flag]:
    """Compare each channel with the earlier one that it shares most gates with."""
    usable = [channel for channel in channels if len(_positive(channel)) >= _FEWEST_SHARED]
    usable.sort(key=lambda channel: channel.time_s[channel.live[0]])
    flags = []
    for index, late in enumerate(usable[1:], 1):
        others = [early for early in usable[:index] if loop_of(early.setup) == loop_of(late.setup)]
        early = max(others, key=lambda each: len(_shared(each, late)), default=None)
        if early is None or len(_shared(early, late)) < _FEWEST_SHARED:
            continue
        step, error = _step(early, late)
        if abs(step) > math.log1p(limits.overlap_step) and abs(step) > 3 * error:
            flags.append(_flag(early, late, step))
    return flags


def _positive(channel: StackedChannel) -> list[int]:
    """The first run of positive gates, less those near a change of sign."""
    live = channel.live
    signs = (channel.value[live] > 0).tolist()
    start = signs.index(True) if True in signs else len(live)
    if 0 < start < len(live):
        start = int(np.searchsorted(channel.time_s[live], 5 * channel.time_s[live[start]]))
    return live[start : max(signs.index(False, start) - 2, 0)] if False in signs[start:] else live[start:]


def _shared(early: StackedChannel, late: StackedChannel) -> list[int]:
    first_s, last_s = early.time_s[_positive(early)][[0, -1]]
    return [gate for gate in _positive(late) if first_s <= late.time_s[gate] <= last_s]


def _step(early: StackedChannel, late: StackedChannel) -> tuple[float, float]:
    """The logarithm of late over early, beyond what their waveforms explain, and its error."""
    own, shared = _positive(early), _shared(early, late)
    time_s = late.time_s[shared]
    decay = _power_law(early.time_s[own], early.value[own])
    seen = [np.maximum(_through(each.setup, decay, time_s), 1e-300) for each in (late, early)]
    expected = np.log(seen[0] / seen[1])
    steps = np.log(late.value[shared] / decay(time_s)) - expected
    early_error = np.interp(time_s, early.time_s[own], early.doubt[own] / early.value[own])
    late_error = late.doubt[shared] / late.value[shared]
    weights = 1 / (early_error**2 + late_error**2 + (_CORRECTION_DOUBT * expected) ** 2 + 0.02**2)
    order = np.argsort(steps)
    median = steps[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)]
    return float(median), float(max(weights.sum() ** -0.5, _CORRECTION_DOUBT * np.abs(expected).min()))


def _power_law(time_s: Floats, value: Floats) -> Callable[[Floats], Floats]:
    """A decay at any time: straight between gates on log axes, and as t^-5/2 after them."""
    x, y = np.log(time_s), np.log(value)
    x, y = np.append(x, x[-1] + 20), np.append(y, y[-1] - 50)
    return lambda at_s: np.exp(np.interp(np.log(at_s), x, y))


def _through(sweep: TemReading, decay: Callable[[Floats], Floats], time_s: Floats) -> Floats:
    """What a system would record if `decay` were the response to a step."""
    lag_s = sum(1 / (2 * math.pi * hz) for hz in sweep.low_pass_hz)
    signs = _PULSES if sweep.base_frequency_hz else _PULSES[:1]
    ago_s = np.arange(len(signs)) * 0.5 / (sweep.base_frequency_hz or 1.0)
    since_s = np.maximum(time_s - lag_s, time_s / 2)[:, None, None] + ago_s[:, None]
    total = np.zeros(len(time_s))
    for (start_s, before), (end_s, after) in pairwise(pulse_of(sweep)):
        if before != after:
            total += (
                (before - after) * decay(since_s - start_s - (end_s - start_s) * _ALONG_RAMP).mean(2) @ signs
            )
    return total


def _flag(early: StackedChannel, late: StackedChannel, step: float) -> Flag:
    doublings = round(step / math.log(2))
    station, ids = late.setup.station, early.ids + late.ids
    if doublings and abs(step - doublings * math.log(2)) < _SLIP_TOLERANCE:
        text = (
            f"{late.name} reads {2 ** abs(doublings)} times {'higher' if step > 0 else 'lower'} than "
            f"{early.name} where they overlap: a gain slip. Check the gain noted for each."
        )
        return Flag("gain_slip", "fail", station, text, ids)
    text = (
        f"{late.name} reads {math.expm1(step):+.0%} against {early.name} where they overlap, beyond what "
        "their waveforms explain. Check the currents, the coil areas and the ramp times."
    )
    return Flag("overlap", "warn", station, text, ids)
