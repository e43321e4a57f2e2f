"""A simulated PROTEM."""

from collections.abc import Iterable
from itertools import count

import numpy as np

from fieldkit.acquire.drivers import settings_of
from fieldkit.data.profile import Profile
from fieldkit.data.tem.system import Channel, Loop
from fieldkit.physics.tem.decay import Decay, pulse
from fieldkit.simulate import ground
from fieldkit.simulate.server import Script
from fieldkit_drivers import protem
from fieldkit_drivers.events import Sweep

_SIDE_M, _CURRENT_A, _RAMP_S = 70.0, 12.0, 6e-5
_NOISE_V_M2 = 4e-9  # of one record at 1 ms
_SETTINGS = {30.0: ("H", 2), 7.5: ("M", 4), 3.0: ("L", 6)}  # our own letters, and gains
_NOISE_RECORDS, _RECORDS = 4, 24


def soundings(profile: Profile, stations: Iterable[int] | None = None) -> Script:
    """At each station: noise records, then three repetition rates in turn, with a rare sferic."""
    random, settings, records = np.random.default_rng(57), settings_of(profile), count(1)
    for station in stations or count(1):
        decays = {}
        for rate_hz in _SETTINGS:
            time_s = np.array(settings.gate_times_us[rate_hz]) / 1e6
            gates_s = tuple(zip(time_s, time_s, strict=True))
            channel = Channel(Loop((_SIDE_M, _SIDE_M)), gates_s, pulse(_RAMP_S, 0.25 / rate_hz), rate_hz)
            decays[rate_hz] = time_s, Decay([channel])(ground.basin(100 * station)).values
        for turn in range(_NOISE_RECORDS + _RECORDS):
            current_a = _CURRENT_A * (turn >= _NOISE_RECORDS)
            for rate_hz, (letter, gain) in _SETTINGS.items():
                time_s, decay = decays[rate_hz]
                noise = random.normal(0, _NOISE_V_M2, len(time_s)) / np.sqrt(time_s / 1e-3)
                noise *= 40 if current_a and random.random() < 0.04 else 1
                volts = tuple(current_a * decay * random.normal(1, 0.003, len(time_s)) + noise)
                names = "1", str(station), f"{letter} {gain}a 4+"
                sweep = Sweep(*names, rate_hz, gain, tuple(time_s), volts, current_a, _RAMP_S, _SIDE_M**2)
                yield 0.5 if current_a else 0.1, protem.encode(settings, sweep, next(records))
