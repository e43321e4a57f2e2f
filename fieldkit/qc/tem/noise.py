"""Estimates of the noise in each gate. Every one is NaN where it has nothing to go on."""

from collections.abc import Sequence

import numpy as np

from fieldkit.data.arrays import Floats, Mask
from fieldkit.data.tem.reading import TemReading

_ENOUGH_RECORDS = 8
_LATE_GATES = 7
_SMALL_SHARE = 0.12
_IN_THE_NOISE = 3.0  # errors
_FLAT_POWER = 0.2  # of time: nearer to level than to the usual half


def stated(sweeps: Sequence[TemReading]) -> Floats:
    """The instrument's own error of one sweep."""
    rows = [
        np.array(sweep.error_v_per_a_m2) * (sweep.calibration / sweep.turns)
        for sweep in sweeps
        if sweep.error_v_per_a_m2
    ]
    if not rows:
        return np.full(len(sweeps[0].time_s), np.nan)
    error = np.sqrt(np.mean(np.square(rows), axis=0))
    return np.where(error > 0, error, np.nan)


def recorded(sweeps: Sequence[TemReading], records: Sequence[TemReading]) -> Floats:
    """The noise in one sweep, from the transmitter-off records of its rate and coil."""
    signal = sweeps[0]
    paired = [record for record in records if not record.rejected and _pairs(record, signal)]
    currents_a = [abs(sweep.current_a) for sweep in sweeps if sweep.current_a]
    if not (paired and currents_a):
        return np.full(len(signal.time_s), np.nan)
    size = np.abs(np.nan_to_num([record.v_per_a_m2 for record in paired]))
    size = np.minimum(size, 6 * np.median(size, axis=0))  # one sferic must not lift the floor
    level = np.sqrt(np.mean(size**2, axis=0))
    if len(paired) < _ENOUGH_RECORDS:
        level = pooled(level)
    return np.asarray(level * abs(signal.calibration) / (signal.turns * float(np.mean(currents_a))))


def _pairs(record: TemReading, signal: TemReading) -> bool:
    settings = (
        (record.base_frequency_hz, signal.base_frequency_hz),
        (record.coil_area_m2, signal.coil_area_m2),
    )
    if any(one and other and one != other for one, other in settings):
        return False
    if len(record.time_s) != len(signal.time_s):
        return False
    return record.time_s == signal.time_s or bool(np.allclose(record.time_s, signal.time_s, 0.05, 2e-6))


def pooled(level: Floats) -> Floats:
    """Each gate's level averaged with its neighbours', which makes up for having few samples."""
    power = np.pad(level**2, 1, mode="reflect" if len(level) > 1 else "edge")
    return np.sqrt((power[:-2] + power[1:-1] + power[2:]) / 3)


def roughness(time_s: Floats, value: Floats, unusable: Mask) -> Floats:
    """How far each gate of a lone sweep lies from the smooth curve through its four neighbours."""
    rough = np.full(len(value), np.nan)
    late = (time_s > 0) & ~unusable
    if late.sum() >= 2 * _LATE_GATES:
        # Taking out the usual fall leaves a curve whose fourth differences are all noise.
        trend = time_s[late] ** -2.0
        rough[np.flatnonzero(late)[2:-2]] = (
            1.48 * np.abs(np.diff(value[late] / trend, 4)) * trend[2:-2] / 70**0.5
        )
    return rough


def _is_flat(time_s: Floats, value: Floats, error: Floats, unusable: Mask) -> bool:
    """Whether a long tail of noise stays level. A receiver's own hiss gives that."""
    known = np.flatnonzero((time_s > 0) & (error > 0) & ~unusable)
    tail = known[len(known) // 2 :]
    if len(tail) < _LATE_GATES or np.median(np.abs(value[tail]) / error[tail]) > _IN_THE_NOISE:
        return False
    half = len(tail) // 2
    fall = np.log(np.median(error[tail[:half]]) / np.median(error[tail[half:]]))
    return bool(fall < _FLAT_POWER * np.log(np.median(time_s[tail[half:]]) / np.median(time_s[tail[:half]])))


def floor(time_s: Floats, value: Floats, error: Floats, unusable: Mask) -> Floats:
    """Noise through the errors of the last gates, where little else is left: as t^-1/2, or level."""
    late = np.flatnonzero((time_s > 0) & (error > 0) & ~unusable)[-_LATE_GATES:]
    if not len(late):
        return np.full(len(time_s), np.nan)
    levels = error[late] * np.sqrt(time_s[late])
    # Errors that stay a small share of a falling signal are no background: that lies under the last of them.
    share = np.all(error[late] < _SMALL_SHARE * np.abs(value[late]))
    falling = np.median(levels[:3]) > 3 * np.median(levels[-3:])
    level = np.median(levels[-3:] if share and falling else levels)
    if _is_flat(time_s, value, error, unusable):
        return np.full(len(time_s), np.median(error[late]))
    return np.asarray(level / np.sqrt(np.where(time_s > 0, time_s, np.nan)))
