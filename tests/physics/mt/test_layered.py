import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldkit.data.earth import MU0, Earth
from fieldkit.physics.mt.layered import PlaneWave, impedance_ohm

HZ = np.geomspace(1e5, 1e-3, 17)


def test_a_half_space():
    z = impedance_ohm(Earth(np.array([70.0]), np.array([])), HZ)
    assert z == pytest.approx(np.sqrt(2j * np.pi * HZ * MU0 * 70))


def test_a_sheet_on_an_insulator_gives_its_conductance():
    z = impedance_ohm(Earth(np.array([1.0, 1e12]), np.array([5.0])), np.array([1.0]))
    assert z == pytest.approx(1 / 5, rel=1e-3)


@given(st.lists(st.tuples(st.floats(-1, 5), st.floats(-1, 4)), min_size=1, max_size=8))
def test_layers_stay_in_the_first_quadrant(layers):
    rho, thickness = 10 ** np.array(layers).T
    z = impedance_ohm(Earth(rho, thickness[:-1]), HZ)
    assert (z.real > 0).all() and (z.imag > 0).all()


def test_derivatives_match_differences():
    operator, logs = PlaneWave(HZ, HZ[3::2]), np.log([30.0, 3, 800, 20, 60])

    def respond(logs, by=()):
        return operator(Earth(np.exp(logs[:3]), np.exp(logs[3:])), by)

    slopes = respond(logs, ["resistivity", "thickness"]).derivatives
    steps = [(respond(logs + step).values - respond(logs - step).values) / 2e-5 for step in 1e-5 * np.eye(5)]
    assert np.hstack([slopes["resistivity"], slopes["thickness"]]) == pytest.approx(
        np.array(steps).T, abs=1e-5
    )
