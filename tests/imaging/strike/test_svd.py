import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldkit.imaging.strike.svd import System


@given(st.integers(0, 10_000), st.floats(0.01, 3))
def test_an_averaged_cell_is_its_resolution_row_times_the_truth(seed, deviation):
    random = np.random.default_rng(seed)
    weights, truth = random.normal(size=(20, 30)) * np.geomspace(1, 0.01, 30), random.normal(size=30)
    system = System(weights, 7 + weights @ truth, random.uniform(0.05, 0.2, 20))
    best = system.truncated(100)
    averaged = system.averaged(best, deviation)
    assert averaged.excess == pytest.approx([system.resolution(averaged, cell) @ truth for cell in range(30)])
    assert system.deviation(averaged, best).max() <= deviation


def test_exact_readings_give_back_the_host_and_the_cells():
    weights, truth = np.random.default_rng(0).normal(size=(20, 4)), np.array([1.0, -2, 0, 3])
    fit = System(weights, 7 + weights @ truth, np.full(20, 1e-6)).truncated(100)
    assert [fit.host, *fit.excess] == pytest.approx([7, *truth], abs=1e-6)
