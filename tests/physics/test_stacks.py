"""Many earths in one call, and steps at every depth, against one plain call for each."""

from dataclasses import replace

import numpy as np
import pytest

from fieldkit.data.dc import centred
from fieldkit.data.earth import Earth
from fieldkit.data.tem.system import Channel, Loop
from fieldkit.methods.dc.sounding import distances_m
from fieldkit.physics.dc.layered import Resistivity
from fieldkit.physics.fdem import Coils, Conductivity
from fieldkit.physics.mt.layered import PlaneWave
from fieldkit.physics.response import respond_all, step_all
from fieldkit.physics.tem.decay import Decay, pulse

HZ = np.geomspace(1e4, 1, 9)
OPERATORS = {
    "dc": Resistivity(distances_m([centred(each, each / 10) for each in np.geomspace(1, 300, 12)])),
    "fdem": Conductivity([Coils(10, 6400, "VCP"), Coils(40, 400, "HCP", 1.0), Coils(2.1, 9000, "PRP", 0.3)]),
    "mt": PlaneWave(HZ, HZ[1:]),
    "tem": Decay([Channel(Loop((40, 40)), tuple((t, t) for t in np.geomspace(2e-5, 3e-3, 10)), pulse(0))]),
}


def stack(count, layers=6):
    random = np.random.default_rng(count)
    return Earth(10 ** random.uniform(0.5, 3, (count, layers)), random.uniform(1, 20, (count, layers - 1)))


@pytest.mark.parametrize("count", [1, 2, 13])
@pytest.mark.parametrize("method", OPERATORS)
def test_a_stack_answers_as_each_earth_would_alone(method, count):
    earths, by = stack(count), ["resistivity", "thickness"]
    values, derivatives = respond_all(OPERATORS[method], earths, by)
    for row in range(count):
        alone = OPERATORS[method](earths.picked(row), by)
        assert values[row] == pytest.approx(alone.values, rel=1e-8, abs=0)
        for name, slope in alone.derivatives.items():
            assert np.abs(derivatives[name][row] - slope).max() < 1e-8 * np.abs(slope).max()


@pytest.mark.parametrize("factor", [0.1, 10.0])
@pytest.mark.parametrize("method", OPERATORS)
def test_steps_are_those_of_earths_changed_one_by_one(method, factor):
    earths, operator = stack(3), OPERATORS[method]
    found = step_all(operator, earths, factor).values
    plain = step_all(lambda earth, by=(): operator(earth, by), earths, factor).values
    assert found == pytest.approx(plain, rel=0.01 if method == "tem" else 1e-7, abs=0)
    whole = replace(earths.picked(2), resistivity_ohm_m=factor * earths.resistivity_ohm_m[2])
    assert plain[2, :, 0] == pytest.approx(operator(whole).values, rel=1e-12, abs=0)


@pytest.mark.parametrize("method", ["dc", "fdem", "mt"])
def test_a_hundred_layers_of_great_contrast_do_not_overflow(method):
    earth = Earth(np.tile([0.1, 100.0], 50), np.full(99, 5.0))
    values, derivatives = OPERATORS[method](earth, ["resistivity", "thickness"])
    assert all(np.isfinite(each).all() for each in (values, *derivatives.values()))
