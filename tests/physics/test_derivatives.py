from dataclasses import replace

import numpy as np
import pytest

from fieldkit.data.earth import layers
from fieldkit.physics.dc import Chargeability, Resistivity
from fieldkit.physics.fdem import Coils, Conductivity

WENNER = Resistivity(np.outer([1.0, 5, 20, 100], [1, 2, 2, 1]))
METER = Conductivity([Coils(10, 6400, "HCP"), Coils(40, 400, "VCP"), Coils(2, 9000, "PRP", 0.3)])
EARTH = replace(layers([80, 25, 2, 300], [2, 6, 15]), chargeability=np.array([0.01, 0.2, 0.05, 0.1]))
FIELDS = {"resistivity": "resistivity_ohm_m", "thickness": "thickness_m", "chargeability": "chargeability"}
CASES = [(operator, name) for operator in (WENNER, METER) for name in ("resistivity", "thickness")]
CASES += [(Chargeability(WENNER), name) for name in FIELDS]


@pytest.mark.parametrize(("operator", "name"), CASES)
def test_derivatives_match_finite_differences(operator, name):
    values = getattr(EARTH, FIELDS[name])

    def respond(step):
        moved = values + step if name == "chargeability" else values * np.exp(step)
        return operator(replace(EARTH, **{FIELDS[name]: moved})).values

    expected = np.array([respond(step) - respond(-step) for step in 1e-4 * np.eye(len(values))]).T / 2e-4
    assert operator(EARTH, [name]).derivatives[name] == pytest.approx(expected, rel=1e-4, abs=1e-6)
