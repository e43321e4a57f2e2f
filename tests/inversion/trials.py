"""Simulated soundings whose noise matches their errors, and how often ranges hold their truth."""

from dataclasses import replace
from functools import cache

import numpy as np

from fieldkit.data.earth import layers
from fieldkit.data.profile import Profile
from fieldkit.inversion.problem import linear, logarithmic
from fieldkit.methods.interpret import check, pose
from fieldkit.physics.mt.layered import PlaneWave
from tests import sweeps
from tests.methods.simulated import EM34, SCHLUMBERGER, assessed, measure, random_earth

GROUND = layers([100, 10, 300], [8, 20])
ERROR = 0.03


@cache
def _template(method):
    if method == "tem":
        sweep = sweeps.clean(gates=28, first_s=1e-5, loop_m=(40.0,))
        return pose(check(sweeps.sounding(sweeps.noisy(sweep, at_1ms=1e-13)), Profile()), Profile())
    if method == "mt":
        frequency_hz = np.geomspace(10, 1e5, 31)
        points = _template("dc").points[:1] * 62
        ones, operator = np.ones(62), PlaneWave(frequency_hz, frequency_hz)
        return replace(
            _template("dc"), points=points, error=ones, scale=ones, operator=operator, depth_range_m=(2, 2000)
        )
    return assessed(measure(GROUND, {"dc": SCHLUMBERGER, "fdem": EM34}[method])).model.problem


def simulate(method, earth, random=None):
    """The problem that an earth poses, with noise if there is a source of it."""
    problem = _template(method)
    values = problem.operator(earth).values
    noise = random.normal(0, ERROR, len(values)) if random else 0
    values = values * np.exp(noise)
    error = ERROR * np.abs(values)
    points = [replace(point, value=value) for point, value in zip(problem.points, values, strict=True)]
    scale = linear(error) if method == "fdem" else logarithmic(values)
    return replace(problem, points=points, error=error, scale=scale)


def random_case(method, seed):
    """Two to five layers of 1 to 1,000 ohm m, whether or not the method can tell them apart."""
    random = np.random.default_rng(seed)
    earth = random_earth(random, 1, 1000)
    if method == "tem":  # which sees deeper, and not the first metre
        earth = replace(earth, thickness_m=2 * earth.thickness_m + 2)
    return earth, simulate(method, earth, random)


def held(model, earth):
    """For each resistivity and thickness, whether its range holds the truth."""
    return [
        low <= value <= high
        for key, values in earth.as_json().items()
        for value, low, high in zip(values, *model.ranges.ends[key], strict=True)
    ]
