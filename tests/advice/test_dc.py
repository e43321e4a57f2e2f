from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fieldkit
from fieldkit.advice.adviser import advise
from fieldkit.data.dc import centred
from fieldkit.data.earth import layers
from fieldkit.data.profile import Goal, Layout, Profile
from tests.benchmarks import advice_dc as benchmark
from tests.methods.simulated import SCHLUMBERGER, WENNER, assessed, measure, random_earth

EARTH = layers([120, 30, 300], [4, 20])
CLEAN = measure(EARTH, SCHLUMBERGER)


def advice(readings, target_m=None, array=None):
    profile = Profile(goal=Goal(target_m), layout=Layout(array=array))
    return advise(assessed(readings, profile), profile)


def actions(steps):
    return [step.action for step in steps]


def changed(index, factor=1.0, **fields):
    fields = {"rho_a_ohm_m": CLEAN[index].rho_a_ohm_m * factor} | fields
    return [replace(each, **fields) if at == index else each for at, each in enumerate(CLEAN)]


@pytest.mark.parametrize("layout", [SCHLUMBERGER, WENNER])
@pytest.mark.parametrize("target_m", [None, 5, 40])
def test_a_full_sounding_is_done(layout, target_m):
    assert actions(advice(measure(EARTH, layout), target_m)) == ["done"]


def test_without_a_target_it_says_how_deep_it_sees():
    assert advice(CLEAN)[0].details["depth_m"] == min(assessed(CLEAN).model.depths)


def test_a_short_sounding_widens_mn_with_an_overlap():
    [step] = advice(CLEAN[:8], 50)
    assert step.details == {"ab2_m": 15, "mn2_m": 2, "overlap_ab2_m": 10}


def test_one_wenner_reading_leads_to_a_round_a():
    [step] = advice(measure(EARTH, [centred(3, 1)]), 20, "wenner")
    assert step.details == {"ab2_m": 4.5, "mn2_m": 1.5}


def test_a_gap_is_filled():
    [step] = advice([each for each in CLEAN if not 10 < each.ab2_m < 60])
    assert (step.action, step.details["ab2_m"]) == ("extend", 25)


def test_a_target_out_of_reach():
    assert actions(advice(CLEAN, 800)) == ["change"]


@pytest.mark.parametrize(("factor", "cause"), [(1.3, "short of"), (0.7, "past")])
def test_a_blunder_is_named_then_confirmed_or_rejected(factor, cause):
    readings = changed(12, factor)
    [step] = advice(readings, 30)
    assert (step.action, step.details["ab2_m"]) == ("repeat", CLEAN[12].ab2_m) and cause in step.text
    assert "outlier" in {flag.code for flag in step.covers}
    assert "repeat" not in actions(advice([*readings, readings[12]], 30))
    assert [step.details["reject_id"] for step in advice([*readings, CLEAN[12]], 30)] == [13]
    assert actions(advice([*changed(12, factor, rejected=True), CLEAN[12]], 30)) == ["done"]


@pytest.mark.parametrize("factor", [0.7, 1.3])
@pytest.mark.parametrize("index", [7, 8, 15, 16])
def test_a_blunder_in_an_overlap_is_not_taken_for_a_shifted_segment(index, factor):
    [step] = [step for step in advice(changed(index, factor), 30) if step.action == "repeat"]
    assert step.details == {"ab2_m": CLEAN[index].ab2_m, "mn2_m": CLEAN[index].mn2_m}


def test_a_doubtful_last_reading_is_repeated_on_leaving():
    readings = changed(24, 1.21)
    assert [(step.action, step.details["ab2_m"]) for step in advice(readings, 30)] == [("repeat", 300)]


def test_a_failed_reading_is_repeated_until_made_good():
    readings = changed(5, rho_a_ohm_m=None, failure="no current")
    assert actions(advice(readings)) == actions(advice(readings[5:6])) == ["repeat"]
    assert actions(advice([*readings, CLEAN[5]])) == ["done"]


def test_a_shifted_segment_is_not_blamed_on_a_reading():
    readings = measure(EARTH, SCHLUMBERGER, np.where(np.arange(25) < 16, 1, 1.4))
    steps = advice(readings)
    assert actions(steps) == ["check"] and "M, N" in steps[0].text and " 60" in steps[0].text
    assert actions(advice([*readings, *readings])) == ["done"]


def test_noise_is_stacked_down_or_needs_more_signal():
    [step] = advice(changed(17, deviation=0.059))
    assert (step.action, step.details["times"]) == ("stack", 3)  # four in all
    for fields in ({"deviation": 0.059}, {"voltage_mv": 0.02}):
        [step] = advice(changed(24, **fields))
        assert (step.action, step.details["mn2_m"]) == ("change", 50)


def test_a_long_stack_outweighs_the_short_one_that_it_mends():
    readings = [*changed(17, 1.2, deviation=0.1, stacks=4), replace(CLEAN[17], deviation=0.025, stacks=64)]
    [point] = [point for point in assessed(readings).curve.points if point.count == 2]
    assert point.value == pytest.approx(CLEAN[17].rho_a_ohm_m, rel=0.015)
    assert actions(advice(readings)) == ["done"]


def test_stacking_gives_way_to_more_current():
    readings = [*changed(17, deviation=0.13, stacks=4), replace(CLEAN[17], deviation=0.05, stacks=32)]
    [step] = advice(readings)
    assert step.action == "change" and "more current" in step.text


def test_a_stack_that_agrees_by_luck_is_judged_by_the_noise_of_the_others():
    signals_mv = np.geomspace(500, 0.5, len(CLEAN))
    readings = [
        replace(each, voltage_mv=mv, stacks=4, deviation=0.019 / mv)
        for each, mv in zip(CLEAN, signals_mv, strict=True)
    ]
    [step] = advice([*readings[:-1], replace(readings[-1], deviation=0.02)])
    assert step.action in ("stack", "change") and step.details["ab2_m"] == 300


def test_the_curve_does_not_choose_between_two_readings_that_it_cannot_foresee():
    sparse = measure(EARTH, [centred(ab2_m, 0.5) for ab2_m in (2, 3, 5, 8, 12, 30)])
    [step] = advice([*sparse, replace(sparse[-1], rho_a_ohm_m=0.75 * sparse[-1].rho_a_ohm_m)], 10)[:1]
    assert "a third time" in step.text


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.sets(st.integers(0, 24), min_size=1), st.none() | st.floats(0.1, 3000))
def test_any_part_of_a_sounding_gets_short_advice(seed, chosen, target_m):
    random = np.random.default_rng(seed)
    layout = [SCHLUMBERGER[at] for at in chosen]
    readings = measure(random_earth(random, 1, 1e4), layout, np.exp(0.1 * random.normal(size=len(layout))))
    steps = advice(readings, target_m)
    assert steps and not [step.text for step in steps if len(step.text) > 115 or "nan" in step.text]


def test_closed_loop():
    sites = [benchmark.Site(seed) for seed in range(20)]
    loop, full = (
        benchmark.means(benchmark.closed_loop, sites),
        benchmark.means(benchmark.full_sounding, sites),
    )
    assert loop["done"] >= 0.85 and loop["right, when done"] >= 0.8
    assert loop["readings"] < 0.8 * full["readings"]
    assert min(loop["blunder named"], full["blunder named"]) >= 0.9
    assert max(loop["clean, yet a repeat"], full["clean, yet a repeat"]) <= 0.15


def test_closed_loop_with_a_noisy_voltage():
    loop = benchmark.means(benchmark.closed_loop, [benchmark.Site(seed, noisy=True) for seed in range(20)])
    # The benchmark gives 0.8 and 0.9. So few sites scatter by 0.1 about that.
    assert loop["done"] >= 0.5 and min(loop["right, when done"], loop["blunder named"]) >= 0.7
    assert loop["clean, yet a repeat"] <= 0.15 and loop["a sound reading rejected"] == 0


def test_the_spike_in_a_real_sounding(shared):
    readings = fieldkit.read(shared / "data/dc/ves_gbalo.csv")[0].readings
    assert [step.details["ab2_m"] for step in advice(readings) if step.action == "repeat"] == [5]
