import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from fieldkit.data.profile import Limits
from fieldkit.qc.stack import Verdict, convergence, judge, stack

LIMITS = Limits()


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def coverage(values, truth=50):
    result = stack(values)
    return np.mean(np.abs(result.mean - truth) <= result.error)


@pytest.mark.parametrize("repeats", [2, 3, 5, 10, 40, 200])
def test_the_error_covers_the_truth_two_times_in_three(repeats):
    assert coverage(50 + noise(repeats, 4000)) == pytest.approx(0.68, abs=0.04)


@pytest.mark.parametrize(("repeats", "least"), [(20, 0.48), (100, 0.63)])
def test_the_error_allows_for_a_meter_that_smooths(repeats, least):
    smoothed = lfilter([1], [1, -0.7], noise(repeats + 50, 2000), axis=0)[50:]
    assert least < coverage(50 + smoothed) < 0.75  # taken as independent, it would be 0.32


def test_spikes_are_named_and_leave_the_error_honest():
    spikes = np.zeros((40, 2000), bool)
    spikes[[0, 7, 8, 39]] = True
    values = 50 + noise(40, 2000) + 30 * spikes
    assert stack(values).spikes[spikes].all()
    assert coverage(values) == pytest.approx(0.68, abs=0.04)


@pytest.mark.parametrize("repeats", [5, 10, 40])
def test_plain_noise_is_seldom_called_a_spike(repeats):
    assert stack(50 + noise(repeats, 4000)).spikes.mean() < 0.01


def test_a_flickering_last_digit_is_no_spike_and_no_proof_of_precision():
    result = stack(np.array([[5.0]] * 11 + [[5.25]]), resolution=0.25)
    assert not result.spikes.any()
    assert result.error[0] >= 0.25 / 12**0.5


@given(st.lists(st.floats(-1e6, 1e6), min_size=2, max_size=40))
def test_any_values_stack_to_something_among_them(values):
    result = stack(np.array(values)[:, None])
    assert min(values) - 1e-6 <= result.mean[0] <= max(values) + 1e-6
    assert np.isfinite(result.error[0])
    assert judge(np.array(values), LIMITS) in Verdict


@pytest.mark.parametrize("stack_min", [1, 10])
def test_two_lucky_values_never_stop_a_stack(stack_min):
    assert judge(np.array([50.0, 50.0]), Limits(stack_min=stack_min)) is Verdict.FEW


def test_stacks_that_stop_are_as_good_as_they_claim():
    misses = []
    for values in 50 + 2 * noise(100, 200):
        count = next(n for n in range(1, 200) if judge(values[:n], LIMITS) is Verdict.STABLE)
        misses.append(values[:count].mean() / 50 - 1)
    assert np.sqrt(np.mean(np.square(misses))) < 1.25 * LIMITS.stack_target


def test_drift_is_told_from_noise():
    rows = 50 + 0.5 * noise(100, 30)
    assert {judge(row + np.linspace(0, 5, 30), LIMITS) for row in rows} == {Verdict.DRIFTING}
    assert {judge(row, LIMITS) for row in rows} == {Verdict.STABLE}


def test_an_error_that_stops_falling_is_reported():
    assert judge(50 + noise(80) * np.repeat([2, 15], [20, 60]), LIMITS) is Verdict.STALLED


def test_a_value_near_zero_is_judged_by_its_absolute_error():
    assert judge(0.05 * noise(20), LIMITS) is Verdict.CONVERGING
    assert judge(0.05 * noise(20), LIMITS, least=0.1) is Verdict.STABLE


def test_the_error_falls_as_the_root_of_the_count():
    history = convergence(50 + noise(400), LIMITS)
    assert history.relative_error[-5:] == pytest.approx(0.02 / np.sqrt(history.counts[-5:]), rel=0.25)
