"""The system that measured a sweep, with a stated default wherever its source is silent."""

import math
from collections.abc import Sequence

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.tem.reading import TemReading
from fieldkit.data.tem.system import Channel, Loop
from fieldkit.physics.tem.decay import pulse

_RAMP_S_PER_A_M = 3e-8  # a 100 m loop takes 5 µs at 2 A with a TEM47, and 56 µs at 17 A with a TEM57


def ramp_s(sweep: TemReading) -> float:
    if sweep.ramp_off_s is None and sweep.waveform:
        time_s, share = np.array(sweep.waveform).T
        return float(_ramp_end_s(sweep) - time_s[np.abs(share) >= 0.99 * np.abs(share).max()][-1])
    if sweep.ramp_off_s is None and sweep.loop_m and sweep.current_a:
        return float(f"{_RAMP_S_PER_A_M * abs(sweep.current_a) * np.mean(sweep.loop_m):.2g}")
    return sweep.ramp_off_s or 0.0


def _ramp_end_s(sweep: TemReading) -> float:
    """On the source's own clock."""
    if sweep.waveform:
        return _waveform(sweep.waveform)[-1][0]
    return ramp_s(sweep) if sweep.time_zero == "ramp_start" else 0.0


def _waveform(pairs: Sequence[tuple[float, ...]]) -> Sequence[tuple[float, ...]]:
    """Up to the moment when the current is gone."""
    flowing = [index for index, (_, share) in enumerate(pairs) if share]
    return pairs[: flowing[-1] + 2] if flowing else pairs


def times_s(sweep: TemReading, given_s: Sequence[float] | None = None) -> Floats:
    """Gate times from the end of the ramp, with the delay applied."""
    return np.add(given_s or sweep.time_s, sweep.delay_s - _ramp_end_s(sweep))


def gates_s(sweep: TemReading) -> Floats:
    """A row for each gate: its opening and closing."""
    if sweep.open_s and sweep.close_s:
        return np.column_stack([times_s(sweep, sweep.open_s), times_s(sweep, sweep.close_s)])
    return np.column_stack([times_s(sweep)] * 2)


def pulse_of(sweep: TemReading) -> tuple[tuple[float, float], ...]:
    if sweep.waveform:
        end_s = _ramp_end_s(sweep)
        return (*((time_s - end_s, share) for time_s, share in _waveform(sweep.waveform)[:-1]), (0.0, 0.0))
    on_time_s = sweep.on_time_s or (0.25 / sweep.base_frequency_hz if sweep.base_frequency_hz else None)
    return pulse(ramp_s(sweep), on_time_s, min(sweep.ramp_on_s or 0.0, on_time_s or 0.0))


def loop_of(sweep: TemReading) -> Loop | None:
    if not sweep.loop_m:
        return None
    sides_m = (sweep.loop_m[0], sweep.loop_m[-1])
    if sweep.receiver == "single":
        return Loop(sides_m, None)
    x_m, y_m, *_ = (*(sweep.offset_m or ()), 0.0, 0.0) if sweep.receiver != "central" else (0.0, 0.0)
    return Loop(sides_m, (x_m, y_m))


def outside_m(sweep: TemReading) -> float:
    """How far the receiver is from the centre, if it is outside the loop; else 0."""
    loop = loop_of(sweep)
    if loop is None or loop.receiver_m is None:
        return 0.0
    outside = any(abs(place) > side / 2 for place, side in zip(loop.receiver_m, loop.sides_m, strict=True))
    return math.hypot(*loop.receiver_m) if outside else 0.0


def channel_of(sweep: TemReading, gates: Sequence[int]) -> Channel:
    """The system for these gates of a sweep whose loop is known."""
    loop = loop_of(sweep)
    assert loop
    edges_s = tuple((opens, closes) for opens, closes in gates_s(sweep)[list(gates)].tolist())
    return Channel(loop, edges_s, pulse_of(sweep), sweep.base_frequency_hz, sweep.low_pass_hz)


def assumptions(sweep: TemReading) -> list[str]:
    """The defaults that stand in for what neither source nor profile gave, with their settings."""
    has_ramp = sweep.ramp_off_s is not None or bool(sweep.waveform)
    unclear_zero = bool(sweep.ramp_off_s) and not (sweep.time_zero or sweep.waveform)
    gaps = {
        "a receiver at the centre (receiver)": sweep.receiver is None and not sweep.offset_m,
        f"a turn-off of {1e6 * ramp_s(sweep):.3g} µs (ramp_off_s)": not has_ramp,
        "times from the end of the ramp (time_zero)": unclear_zero,
        "no earlier pulses (base_frequency_hz)": sweep.base_frequency_hz is None,
    }
    return [default for default, needed in gaps.items() if needed]
