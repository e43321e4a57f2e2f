"""Simulated TEM sweeps."""

from dataclasses import replace

import numpy as np

from fieldkit.data.earth import Earth, layers
from fieldkit.data.reading import Sounding
from fieldkit.data.station import Station
from fieldkit.data.tem.reading import TemReading
from fieldkit.physics.tem.decay import Decay
from fieldkit.qc.tem.setup import channel_of

GROUND = layers([60, 8, 40], [25, 30])
CLAY = Earth(*(np.array(each) for each in ([4.0, 30], [25.0], [0.6, 0], [1.5e-4, 1e-4], [0.72, 0.7])))


def clean(earth=GROUND, rate_hz=30.0, gates=20, first_s=None, **setup):
    """A sweep without noise, with gates spaced as a PROTEM's."""
    time_s = tuple(np.geomspace(first_s or 2.64e-3 / rate_hz, 0.21 / rate_hz, gates).tolist())
    setup = {"loop_m": (70.0,), "receiver": "central", "ramp_off_s": 5e-6, "current_a": 5.0} | setup
    sweep = TemReading(time_s=time_s, v_per_a_m2=(), base_frequency_hz=rate_hz, time_zero="ramp_end", **setup)
    return valued(sweep, Decay([channel_of(sweep, range(gates))])(earth).values)


def valued(sweep, values):
    return replace(sweep, v_per_a_m2=tuple(np.asarray(values).tolist()))


def scaled(sweep, factor):
    return valued(sweep, np.multiply(sweep.v_per_a_m2, factor))


def noise_of(sweep, at_1ms):
    return at_1ms * np.sqrt(1e-3 / np.array(sweep.time_s))


def noisy(sweep, count=20, at_1ms=1e-10, seed=0):
    draws = np.random.default_rng(seed).normal(size=(count, len(sweep.time_s)))
    return [valued(sweep, sweep.v_per_a_m2 + noise_of(sweep, at_1ms) * row) for row in draws]


def sounding(sweeps):
    return Sounding(Station(""), "tem", tuple(replace(each, id=n) for n, each in enumerate(sweeps, 1)))
