"""A quick version of tests/benchmarks/claims.py. The limits allow for the luck of so few earths."""

import numpy as np
import pytest

from fieldkit.data.earth import layers
from tests.honesty import judge, shared_trial, solvers
from tests.methods.simulated import EM34

EARTHS = {"dc": 20, "fdem": 20, "mt": 10, "tem": 5}
WIDEST = {
    "band": {"dc": 6, "fdem": 12, "tem": 6, "mt": 4},
    "interface": {"dc": 2.8, "fdem": 2.8, "tem": 1.7, "mt": 1.7},
}
SEED = 7


def test_the_judges_solvers_agree_with_closed_forms():
    uniform, time_s = layers([50], []), np.array([3e-3])
    assert solvers.schlumberger_ohm_m(uniform, [10.0], [1.0]) == pytest.approx(50)
    assert solvers.conductivity_ms_m(layers([1e4], []), EM34) == pytest.approx(0.1, rel=0.02)
    assert abs(solvers.impedance_ohm(uniform, 10.0)) ** 2 == pytest.approx(50 * 20 * np.pi * solvers.MU0)
    late = solvers.MU0**2.5 * 40**2 / (20 * np.pi**1.5 * 50**1.5 * time_s**2.5)
    assert solvers.decay_v_per_a_m2(uniform, 40, time_s) == pytest.approx(late, rel=0.02)


@pytest.mark.parametrize("method", EARTHS)
def test_a_step_shows_inside_the_depth_and_seldom_far_below(method):
    found = judge.run(judge.depth, method, 2 * EARTHS[method], SEED)
    assert min(found["conductor inside"], found["resistor inside"]) >= 0.8
    assert max(found["conductor far below"], found["resistor far below"]) <= 0.4


@pytest.mark.parametrize("method", EARTHS)
@pytest.mark.parametrize("trial", [judge.band, judge.interface])
def test_ranges_hold_the_truth_and_are_not_timid(trial, method):
    found = judge.run(trial, method, EARTHS[method], SEED)
    assert found["held"] >= 0.75
    assert found["width"] <= WIDEST[trial.__name__][method]


@pytest.mark.parametrize(("method", "kind"), [("dc", "smooth"), ("fdem", "layers"), ("mt", "smooth")])
def test_the_top_of_a_unit_lies_in_its_range(method, kind):
    found = judge.run(judge.units(kind, "two"), method, 10, SEED)
    assert found["held"] >= 0.8 and found["width"] < 3 and found["main found"] >= 0.6


def test_the_top_of_a_unit_lies_in_its_range_on_the_shared_trials_earths(shared):
    found = shared_trial.units(shared, "ves", "layers", "usual", 12, SEED)
    assert found["held"] >= 0.8 and found["width"] < 4
