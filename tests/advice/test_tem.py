from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

import fieldkit
from fieldkit.advice.adviser import advise
from fieldkit.data.earth import layers
from fieldkit.data.profile import Goal, Profile
from tests.benchmarks.advice_tem import apart, assessed, real_forecasts, run
from tests.sweeps import clean, noisy, scaled, valued

SWEEP = clean()


def advice(sweeps, target_m=None, driver="protem", target="conductor", **profile):
    profile = Profile(driver=driver, goal=Goal(target_m, target=target), **profile)
    steps = advise(assessed(sweeps, profile), profile)
    assert not [step.text for step in steps if len(step.text) > 115]
    return steps


def actions(*arguments, **options):
    return [step.action for step in advice(*arguments, **options)]


def test_a_good_stack_is_done_and_nothing_else_is_said():
    (step,) = advice(noisy(SWEEP), 100)
    assert step.action == "done"
    assert step.details["depth_m"] > 100


@pytest.mark.parametrize("count", [1, 2, 4])
def test_a_few_live_sweeps_are_never_done(count):
    check, stack = advice(noisy(SWEEP, count), 100)
    assert "noise record" in check.text
    assert stack.details["sweeps"] == 5 - count


def test_one_sweep_in_a_file_can_be_done():
    assert actions(noisy(SWEEP, 1), 100, driver="") == ["done"]


@pytest.mark.parametrize("year", [2025, 1970])  # a clock that was never set
def test_the_forecast_gives_sweeps_time_and_depth_and_comes_true(year):
    start = datetime(year, 1, 1)
    sweeps = [
        replace(each, time=(start + timedelta(seconds=2 * n)).isoformat())
        for n, each in enumerate(noisy(SWEEP, 300, 1e-8))
    ]
    target_m = 1.15 * assessed(sweeps[:12], Profile()).model.doi_m
    (step,) = advice(sweeps[:12], target_m)
    more = step.details["sweeps"]
    assert (step.details["channel"], step.details["seconds"]) == ("30 Hz", 2 * more)
    assert step.details["depth_m"] >= target_m
    assert actions(sweeps[: 12 + more // 4], target_m) == ["stack"]
    assert actions(sweeps[: 12 + 3 * more // 2], target_m) == ["done"]


def test_the_larger_moment_that_is_advised_does_reach_the_target():
    target_m = 1.6 * assessed(noisy(SWEEP, 30, 3e-8), Profile()).model.doi_m
    (step,) = advice(noisy(SWEEP, 30, 3e-8), target_m)
    assert step.action == "change"
    assert assessed(noisy(SWEEP, 30, 3e-8 / step.details["moment_factor"]), Profile()).model.doi_m > target_m


def test_a_hopeless_target_calls_for_another_method():
    (step,) = advice(noisy(SWEEP, 20, 1e-8), 2000)
    assert "AMT" in step.text


def test_stacking_is_given_up_when_the_noise_has_risen():
    sweeps = noisy(SWEEP, 20, 0.6e-8) + noisy(SWEEP, 20, 1.4e-8, seed=1)
    (step,) = advice(sweeps, 1.05 * assessed(sweeps, Profile()).model.doi_m)
    assert "stopped helping" in step.text


def test_strong_last_gates_call_for_a_rate_that_the_receiver_has():
    sweeps = noisy(clean(layers([3], [])))
    target_m = 1.5 * assessed(sweeps, Profile()).model.doi_m
    (step,) = advice(sweeps, target_m, decoder={"gate_times_us": {"75": [], "30": [], "7.5": [], "3": []}})
    assert (step.action, step.details["base_frequency_hz"]) == ("extend", 7.5)
    assert actions(sweeps, 300, decoder={"gate_times_us": {"30": []}}) == ["change"]
    assert actions(sweeps) == ["extend", "done"]


@pytest.mark.parametrize(("factor", "code"), [(2, "gain_slip"), (1.3, "overlap"), (-1, "reversed")])
def test_faults_of_the_set_up_come_first_and_replace_their_flags(factor, code):
    first, *rest = advice(noisy(SWEEP) + noisy(scaled(clean(rate_hz=7.5), factor)), 100)
    assert (first.action, first.covers[0].code) == ("check", code)
    assert bool(rest) == (code == "reversed")


def test_a_lone_gate_is_named_and_holds_back_done():
    (step,) = advice(noisy(valued(SWEEP, SWEEP.v_per_a_m2 * np.where(np.arange(20) == 8, 1.3, 1))), 100)
    assert (step.action, step.details) == ("repeat", {"channel": "30 Hz", "gate": 9})


@pytest.mark.parametrize(("gate", "factor"), [(1, 0.7), (1, 1.3), (20, 0.7)])
def test_a_lone_gate_at_an_end_is_named(gate, factor):
    spoilt = valued(SWEEP, SWEEP.v_per_a_m2 * np.where(np.arange(1, 21) == gate, factor, 1))
    (step,) = advice(noisy(spoilt, at_1ms=1e-12) + noisy(clean(rate_hz=75), at_1ms=1e-12), 100)
    assert (step.action, step.details) == ("repeat", {"channel": "30 Hz", "gate": gate})
    assert ("ringing" in step.text) == (gate == 1)


def test_a_turn_off_that_fades_over_several_gates_is_no_blunder():
    fading = valued(SWEEP, SWEEP.v_per_a_m2 * (1 - 0.4 * 0.6 ** np.arange(20)))
    assert "repeat" not in actions(noisy(fading), 100)


def test_a_change_of_sign_calls_for_an_ip_model():
    polarised = valued(SWEEP, SWEEP.v_per_a_m2 - 3e-8 * 1e-3 / np.array(SWEEP.time_s))
    first = advice(noisy(polarised, at_1ms=1e-12))[0]
    assert (first.action, first.covers[0].code) == ("change", "sign_change")
    assert "--ip" in first.text


def test_soundings_without_a_model_still_get_advice():
    assert actions([replace(SWEEP, noise=True)]) == ["stack"]
    assert actions(noisy(scaled(SWEEP, 0))) == ["check"]
    assert actions([replace(SWEEP, rejected=True)]) == ["repeat"]
    assert "loop_m" in advice(noisy(replace(SWEEP, loop_m=None)))[0].text


def test_following_the_advice_reaches_the_target():
    figures = run(20, demanding=True)
    assert figures["told done"] >= 12
    assert figures["done right"] >= 0.8
    assert figures["blunders named"] >= 0.9
    assert figures["clean with a repeat"] <= 0.1


def test_forecasts_hold_on_real_sweeps(shared):
    pairs = real_forecasts(shared / "data/tem/walktem_280_sweeps.xlsx", targets_m=(90, 110))
    assert len(pairs) > 5
    assert np.median([apart(*pair) for pair in pairs]) < 1.5


def test_a_saturated_real_sounding_is_told_only_to_use_less_current(shared):
    stations = fieldkit.read(shared / "data/tem/temfast_sodalakes.tem")
    sweeps = next(each.readings for each in stations if each.readings[0].turns == 25)
    (step,) = advice(sweeps, driver="")
    assert "less current" in step.text
