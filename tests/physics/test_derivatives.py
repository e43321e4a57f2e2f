from dataclasses import replace

import numpy as np
import pytest

from fieldkit.data.earth import layers
from fieldkit.data.tem.system import Channel, Loop
from fieldkit.physics.dc.layered import Chargeability, Resistivity
from fieldkit.physics.fdem import Coils, Conductivity
from fieldkit.physics.tem.decay import Decay, pulse

WENNER = Resistivity(np.outer([1.0, 5, 20, 100], [1, 2, 2, 1]))
METER = Conductivity([Coils(10, 6400, "HCP"), Coils(40, 400, "VCP"), Coils(2, 9000, "PRP", 0.3)])
EARTH = replace(layers([80, 25, 2, 300], [2, 6, 15]), chargeability=np.array([0.01, 0.2, 0.05, 0.1]))
CLAY = replace(EARTH, tau_s=np.array([1e-3, 1e-4, 3e-5, 1e-2]), c=np.array([0.3, 0.7, 0.9, 0.5]))
GATES_S = tuple((time_s, 1.2 * time_s) for time_s in np.geomspace(1e-5, 3e-3, 8))
LOOPS = Decay(
    [
        Channel(Loop((40, 30), (5, 0)), GATES_S, pulse(5e-6, 8e-3, 1e-3), 30, (3e5,)),
        Channel(Loop((25, 25), None), GATES_S, pulse(3e-6)),
    ]
)
FIELDS = {"resistivity": "resistivity_ohm_m", "thickness": "thickness_m", "chargeability": "chargeability"}
DECAY_FIELDS = FIELDS | {"tau": "tau_s", "c": "c"}
CASES = [(operator, name) for operator in (WENNER, METER) for name in ("resistivity", "thickness")]
CASES += [(Chargeability(WENNER), name) for name in FIELDS]


def finite_differences(operator, earth, name):
    values = getattr(earth, DECAY_FIELDS[name])

    def respond(step):
        moved = values + step if name in ("chargeability", "c") else values * np.exp(step)
        return operator(replace(earth, **{DECAY_FIELDS[name]: moved})).values

    return np.array([respond(step) - respond(-step) for step in 1e-4 * np.eye(len(values))]).T / 2e-4


@pytest.mark.parametrize(
    ("earth", "name"),
    [(EARTH, "resistivity"), (EARTH, "thickness"), *((CLAY, name) for name in DECAY_FIELDS)],
)
def test_derivatives_of_a_decay_match_finite_differences(earth, name):
    values, derivatives = LOOPS(earth, [name])
    expected = finite_differences(LOOPS, earth, name)
    assert derivatives[name] / values[:, None] == pytest.approx(
        expected / values[:, None], rel=1e-4, abs=1e-6
    )


@pytest.mark.parametrize(("operator", "name"), CASES)
def test_derivatives_match_finite_differences(operator, name):
    expected = finite_differences(operator, EARTH, name)
    assert operator(EARTH, [name]).derivatives[name] == pytest.approx(expected, rel=1e-4, abs=1e-6)
