"""From the sweeps of a station to its curve and flags."""

import math
from collections.abc import Sequence
from typing import cast

import numpy as np

from fieldkit.data.curve import REJECTED, Curve, Flag, Point
from fieldkit.data.profile import Limits, Profile
from fieldkit.data.reading import CLIPPED, Sounding
from fieldkit.data.tem.reading import TemReading
from fieldkit.qc.repeats import FEW_REPEATS, unconfirmed
from fieldkit.qc.tem import cuts, overlap, signs, sweeps
from fieldkit.qc.tem.occupations import occupations
from fieldkit.qc.tem.sweeps import StackedChannel

_MAINS_FROM_S = 5e-4
_FEWEST_STRONG = 5  # gates
_STRONG = 20.0  # times its error: such a gate is known far better than two occupations may differ


def check(sounding: Sounding, profile: Profile) -> Curve:
    readings, limits = cast(Sequence[TemReading], sounding.readings), profile.qc
    records = [reading for reading in readings if reading.noise]
    channels = [
        channel
        for name, found in sweeps.channels(readings).items()
        for channel in _stacked(name, found, records, limits)
    ]
    for channel in channels:
        cuts.cut_gates(channel, channels, limits)
        cuts.overrule(channel)
    flags = unconfirmed(sounding) + signs.settle_polarity(channels, limits)
    flags += signs.sign_changes(channels, limits) + overlap.compare(channels, limits)
    any_signal = any(channel.live for channel in channels)
    flags += [flag for channel in channels for flag in _flags(channel, any_signal) + _timing(channel)]
    points = [point for channel in channels for point in _points(channel)]
    set_aside = frozenset(number for channel in channels for number in channel.set_aside)
    return Curve(sounding, points, flags, set_aside)


def disturbance(point: Point) -> str:
    """What could upset this gate alone. Radio averages out in a late gate, and mains in an early one."""
    return "ringing or radio" if not point.part else "radio" if point.x < _MAINS_FROM_S else "mains"


def _stacked(
    name: str, found: Sequence[TemReading], records: Sequence[TemReading], limits: Limits
) -> list[StackedChannel]:
    """One stack. Occupations that contradict each other stay apart, like channels that disagree."""
    whole, runs = sweeps.stack_channel(name, found, records, limits), occupations(found)
    if not 1 < len(runs) <= FEW_REPEATS or whole.set_aside:
        return [whole]
    names = [name, *(f"{name} (repeat {number})" for number in range(1, len(runs)))]
    runs[0] += [sweep for sweep in found if sweep.rejected]
    parts = [sweeps.stack_channel(each, run, records, limits) for each, run in zip(names, runs, strict=True)]
    strong = np.all([np.abs(part.value) > _STRONG * part.doubt for part in parts], axis=0) & ~whole.unusable
    levels = np.log(np.abs([part.value[strong] for part in parts]))
    return (
        parts
        if strong.sum() >= _FEWEST_STRONG and np.median(np.ptp(levels, axis=0)) > np.log1p(limits.repeat_step)
        else [whole]
    )


def _points(channel: StackedChannel) -> list[Point]:
    columns = (channel.time_s, channel.value, channel.error, channel.noise, channel.count)
    rows = zip(*(column.tolist() for column in columns), channel.cuts, strict=True)
    points = [
        Point(
            x=time_s,
            value=value,
            error=None if math.isnan(error) else error,
            series=channel.name,
            label=f"{channel.name} gate {gate + 1}",
            readings=channel.sweeps,
            count=int(count),
            cut=cut,
            part=gate,
            noise=None if math.isnan(noise) else noise,
        )
        for gate, (time_s, value, error, noise, count, cut) in enumerate(rows)
    ]
    return sorted(points, key=lambda point: point.x)


def _flags(channel: StackedChannel, any_signal: bool) -> list[Flag]:
    name, station, flags = channel.name, channel.setup.station, []
    if aside := channel.set_aside:
        text = f"{name}: {len(aside)} of {len(channel.sweeps)} sweeps set aside as disturbed."
        flags.append(
            Flag("spike", "warn" if len(aside) > 0.2 * len(channel.sweeps) else "note", station, text, aside)
        )
    if saturated := channel.cuts.count(cuts.SATURATED):
        text = f"{name}: the receiver is saturated in {saturated} gates. Use less current or fewer turns."
        flags.append(Flag(cuts.SATURATED, "warn" if channel.live else "fail", station, text, channel.ids))
    elif clipped := channel.cuts.count(CLIPPED):
        text = (
            f"{name}: the first {clipped} gates are clipped. Lower the gain or the current to see shallower."
        )
        flags.append(Flag(CLIPPED, "warn", station, text, channel.ids))
    elif not channel.live and set(channel.cuts) != {REJECTED}:
        text = f"{name}: no gate stands above the noise. Check the loop and the coil's cable, or stack more."
        flags.append(Flag("no_signal", "note" if any_signal else "fail", station, text, channel.ids))
    return flags


def _timing(channel: StackedChannel) -> list[Flag]:
    """Gates in the next pulse show a wrong rate or a wrong unit of time, which a model may well fit."""
    rate_hz, last_s = channel.setup.base_frequency_hz, channel.time_s.max()
    if not rate_hz or last_s < 0.5 / rate_hz:
        return []
    text = (
        f"{channel.name} has gates up to {1e3 * last_s:.3g} ms, but at {rate_hz:g} Hz a pulse comes every "
        f"{500 / rate_hz:.3g} ms. Check the base frequency and the unit of time."
    )
    return [Flag("timing", "warn", channel.setup.station, text, channel.ids)]
