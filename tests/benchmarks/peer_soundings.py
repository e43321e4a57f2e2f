"""The simulated soundings of the speed benchmark, each as a plain table with seeded noise."""

import numpy as np

from fieldkit.data.dc import centred
from fieldkit.data.earth import layers
from fieldkit.data.tem.system import Channel, Loop
from fieldkit.methods.dc.sounding import distances_m
from fieldkit.physics.dc.layered import Resistivity
from fieldkit.physics.fdem import Conductivity
from fieldkit.physics.mt.layered import impedance_ohm
from fieldkit.physics.tem.decay import Decay, pulse
from tests.methods.simulated import EM34

NOISE = 0.03  # also fieldkit's default error floor
LOOP_M = 40.0


def _noise(*shape):
    return NOISE * np.random.default_rng(0).standard_normal(shape)


def schlumberger():
    ab2_m = np.geomspace(1.5, 300, 25).round(1)
    mn2_m = np.select([ab2_m < 10, ab2_m < 60], [0.5, 2], 10)
    operator = Resistivity(distances_m([centred(*pair) for pair in zip(ab2_m, mn2_m, strict=True)]))
    rho_ohm_m = operator(layers([100, 10, 300], [5, 20])).values * (1 + _noise(25))
    return "AB/2 (m),MN/2 (m),rho_a (ohm m)", [ab2_m, mn2_m, rho_ohm_m]


def tem():
    time_s = np.geomspace(1e-5, 3e-3, 28)
    channel = Channel(Loop((LOOP_M, LOOP_M)), tuple((each, each) for each in time_s), pulse(0))
    v_per_a_m2 = Decay([channel])(layers([100, 10, 300], [30, 40])).values * (1 + _noise(28))
    return "time (s),voltage (V/Am2),error (V/Am2)", [time_s, v_per_a_m2, NOISE * v_per_a_m2]


def amt():
    frequency_hz = np.geomspace(1e4, 10, 31)
    z = impedance_ohm(layers([100, 10, 300], [100, 150]), frequency_hz) * (1 + _noise(31, 2) @ [0.5, 0.5j])
    return "x_m,frequency_hz,z_tm_re,z_tm_im", [np.zeros(31), frequency_hz, z.real, z.imag]


def em34():
    meter = Conductivity(EM34)
    clean = np.array([meter(layers([100, 30], [cover_m])).values for cover_m in np.linspace(4, 16, 20)])
    names = [f"{coils.mode}{coils.separation_m:g}f{coils.frequency_hz:g}h0" for coils in EM34]
    return ",".join(["x", *names]), [10.0 * np.arange(20), *(clean * (1 + _noise(*clean.shape))).T]


def write(path, heading, columns):
    np.savetxt(path, np.transpose(columns), "%.6e", ",", header=heading, comments="")
