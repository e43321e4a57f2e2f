"""Annealing from blind starts, on simulated data."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fieldkit.data.dc import DcReading
from fieldkit.data.earth import Earth
from fieldkit.inversion.anneal import anneal
from fieldkit.inversion.unknowns import Bound
from tests.inversion import blind

EARTH = Earth(np.array([10.0, 100, 10]), np.array([3.0, 15]), np.array([0.025, 0.05, 0.025]))


@pytest.fixture(scope="module")
def problem():
    return blind.galvanic_problem(blind.schlumberger(), EARTH, noise=0.03)


def array_of(case):
    if case["method"] == "focused":
        return blind.focused(case)
    rows = zip(*(case["layout"][key] for key in "abmn"), strict=True)
    return blind.schlumberger([DcReading(a=a, b=b, m=m, n=n) for a, b, m, n in rows])


@pytest.mark.parametrize("name", ["schlumberger, 3 layers with IP", "focused sources, 3 layers"])
@pytest.mark.parametrize("seed", range(2))
def test_three_layers_are_recovered_from_another_solver(shared, name, seed):
    case = blind.reference(shared, name)
    exact = blind.galvanic_problem(array_of(case), expected=case["expected"])
    model = anneal(exact, None, 3, "seigel", seed=seed)
    assert blind.parameters(model.earth) == pytest.approx(blind.parameters(EARTH), rel=0.05)
    assert (model.kind, model.notes) == ("anneal", ())
    assert model.doi_m > 18


def test_a_reversal_is_fitted(shared):
    decay = blind.noisy_decay(blind.reference(shared, blind.COLE_COLE[1]), 0)
    assert anneal(decay, None, 2, "cole-cole").chi2 <= 1.5


def test_a_seed_repeats_itself(problem):
    first, again, other = (
        blind.parameters(anneal(problem, None, 3, "seigel", seed=seed).earth).tolist() for seed in (1, 1, 2)
    )
    assert first == again != other


def test_progress_rises_to_one(problem):
    heard = []
    anneal(problem, None, 3, "seigel", progress=lambda share: not heard.append(share))
    assert 20 <= len(heard) < 100
    assert np.all(np.diff(heard) > 0)
    assert heard[-1] == 1


@settings(max_examples=10)
@given(seed=st.integers(0, 10**6), calls=st.integers(1, 8))
def test_it_stops_at_once_and_within_bounds(problem, seed, calls):
    answers = iter([True] * (calls - 1) + [False])
    bounds = [Bound.parse(text) for text in ("rho1=12", "depth2=20:22", "m3=10:20")]
    model = anneal(problem, None, 3, "seigel", bounds, seed=seed, progress=lambda _: next(answers))
    assert "stopped" in model.notes[0]
    assert model.resistivity_ohm_m[0] == pytest.approx(12)
    assert 19.999 < model.earth.top_m[2] < 22.001
    assert 0.01 <= model.earth.chargeability[2] <= 0.02
