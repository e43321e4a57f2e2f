"""The reference earths as problems, with simulated noise."""

import json

import numpy as np

from fieldkit.data.curve import Point
from fieldkit.data.earth import Earth
from fieldkit.data.profile import Limits, Profile
from fieldkit.data.station import Station
from fieldkit.data.tem.reading import TemReading
from fieldkit.inversion.joint import combine
from fieldkit.inversion.problem import Problem, linear, logarithmic
from fieldkit.methods.dc.sounding import distances_m
from fieldkit.methods.interpret import check
from fieldkit.methods.tem.sounding import pose_gates
from fieldkit.physics.dc.focused import SIGNS, Focused, poles_m
from fieldkit.physics.dc.layered import Chargeability, Resistivity, median_depth_m
from tests.methods.simulated import SCHLUMBERGER
from tests.sweeps import sounding

COLE_COLE = ["TEM central, Cole-Cole top layer", "TEM central, late sign reversal"]


def reference(shared, name):
    cases = json.loads((shared / "reference/soundings.json").read_text(encoding="utf-8"))
    return next(case for case in cases if case["name"] == name)


def decay_problem(station, floor=0.03):
    profile = Profile(qc=Limits(error_floor=floor))
    curve = check(station, profile)
    return pose_gates(curve, curve.used, profile)


def noisy_decay(case, seed, noise=0.02):
    values = np.array(case["expected"]["v_per_a_m2"])
    values *= 1 + noise * np.random.default_rng(seed).normal(size=len(values))
    layout = {key: tuple(each) if isinstance(each, list) else each for key, each in case["layout"].items()}
    sweep = TemReading(v_per_a_m2=tuple(values.tolist()), time_zero="ramp_end", **layout)
    return decay_problem(sounding([sweep]), noise)


def earth_of(case):
    model = {key: np.array(values, float) for key, values in case["model"].items()}
    return Earth(model["resistivity_ohm_m"], model["thickness_m"], model["chargeability_mv_v"] / 1000)


def parameters(earth):
    return np.concatenate([earth.resistivity_ohm_m, earth.thickness_m, 1000 * earth.chargeability])


def focused(case):
    """An array: its operator, and the median depth of each datum."""
    layout = case["layout"]["dipole_m"], np.array(case["layout"]["level"])
    return Focused(*layout), median_depth_m(poles_m(*layout), SIGNS)


def schlumberger(readings=SCHLUMBERGER):
    return Resistivity(distances_m(readings)), median_depth_m(distances_m(readings))


def galvanic_problem(array, earth=None, *, expected=None, noise=0.0, seed=0):
    """Resistivity and chargeability, of an earth or from another solver. `noise` is log-normal."""
    meter, depth_m = array
    operators = meter, Chargeability(meter)
    if expected:
        clean = np.array([expected["rho_a_ohm_m"], np.array(expected["chargeability_mv_v"]) / 1000])
    else:
        clean = np.array([operator(earth).values for operator in operators])
    rho, m = clean * np.exp(noise * np.random.default_rng(seed).normal(size=clean.shape))
    share = np.maximum(noise, 0.03)
    m_error = share * np.maximum(np.abs(m), np.median(np.abs(m)))
    start_ohm_m, depth_range_m = np.exp(np.log(rho).mean()), (0.65 * depth_m.min(), 2.1 * depth_m.max())

    def pose(values, error, scale, operator):
        points = [Point(z, value, None, "", "", ()) for z, value in zip(depth_m, values, strict=True)]
        return Problem(Station(""), points, error, scale, operator, start_ohm_m, depth_range_m)

    return combine(
        [pose(rho, share * rho, logarithmic(rho), meter), pose(m, m_error, linear(m_error), operators[1])]
    )
