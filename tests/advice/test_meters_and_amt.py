from dataclasses import replace

import numpy as np
import pytest

from fieldkit.advice.adviser import advise, advise_all
from fieldkit.advice.fdem.coils import EM34
from fieldkit.data.earth import layers
from fieldkit.data.fdem import FdemReading
from fieldkit.data.profile import Profile
from fieldkit.data.station import Station
from tests.benchmarks import advice_fdem_mt as bench
from tests.benchmarks.advice_fdem_mt import HERE, LIVE, METER, aiming, amt, assessed, band, em34


def meter_steps(readings, depth_m=None):
    return advise(assessed(readings, aiming(depth_m)), aiming(depth_m))


def uniform(ohm_m):
    return em34(METER(layers([ohm_m], [])).values)


def streamed(values):
    return em34(values, coils=[EM34[0]] * len(values), time=LIVE, resolution_ms_m=0.01)


def site_steps(depth_m=None, lowest_hz=10.0, error=0.01, earth=None, **more):
    readings = amt(earth or layers([100], []), band(lowest_hz), error, np.random.default_rng(1), **more)
    return advise(assessed(readings, aiming(depth_m)), aiming(depth_m))


def test_an_em34_sees_less_deep_over_a_conductor():
    (resistive,), (conductive,) = meter_steps(uniform(50)), meter_steps(uniform(1))
    assert resistive.action == "done" and 25 < resistive.details["depth_m"] <= 60
    assert conductive.details["depth_m"] < 25  # the skin depth at 400 Hz


def test_a_deep_target_asks_for_the_longest_vertical_dipole():
    (step,) = meter_steps(uniform(50)[:2], 45)
    assert (step.action, step.details) == ("extend", {"separation_m": 40, "mode": "HCP"})


@pytest.mark.parametrize(
    ("ohm_m", "depth_m", "method"), [(1, 40, "TEM"), (500, 90, "Schlumberger"), (50, 900, "AMT")]
)
def test_a_target_out_of_reach_names_another_method(ohm_m, depth_m, method):
    (step,) = meter_steps(uniform(ohm_m), depth_m)
    assert step.action == "change" and method in step.text


def test_a_stream_is_stacked_until_its_error_is_known_and_small():
    assert meter_steps(streamed([20.0] * 4))[0].details["more"] == 6
    assert meter_steps(streamed([18.0, 22.0] * 5))[0].action == "stack"
    assert meter_steps(streamed([19.9, 20.1] * 5))[0].action == "done"
    assert meter_steps(streamed([5.0, 35.0] * 20))[0].action == "check"
    assert "drifted" in meter_steps(streamed(np.linspace(20, 26, 30)))[0].text


def test_a_blunder_is_named_until_a_repeat_confirms_it():
    readings = uniform(50)
    readings[1] = replace(readings[1], sigma_a_ms_m=1.3 * readings[1].sigma_a_ms_m)
    (step,) = meter_steps(readings)
    miss_ms_m = pytest.approx(0.3 * uniform(50)[1].sigma_a_ms_m, rel=0.15)
    assert (step.action, step.details) == (
        "repeat",
        {"separation_m": 20, "mode": "VCP", "miss_ms_m": miss_ms_m},
    )
    assert [step.action for step in meter_steps([*readings, readings[1]])] == ["done"]


def test_the_second_suspect_is_asked_for_when_the_first_proves_sound():
    readings = em34([146.7, 138.4, 128.2, 71.5, 58.1, 30.9])  # simulated, with VCP 40 m 30 % high
    text = meter_steps(readings)[0].text
    assert text.startswith("Repeat HCP 40 m: it reads 30.9 ")
    assert text.endswith("If it holds, repeat VCP 40 m.")
    readings.append(readings[5])
    assert meter_steps(readings)[0].text.startswith("Repeat VCP 40 m: it reads 128 ")
    readings.append(readings[2])
    assert [step.action for step in meter_steps(readings)] == ["done"]


@pytest.mark.parametrize("ohm_m", [0.2, 0.5, 3000, 20000])
def test_uniform_ground_of_any_resistivity_gets_no_repeat(ohm_m):
    assert "repeat" not in [step.action for step in meter_steps(uniform(ohm_m))]


@pytest.mark.parametrize("factor", [-1, 0.1, 10])
def test_a_slip_of_sign_or_range_is_named(factor):
    values = METER(layers([100, 20], [8])).values * [1, 1, 1, 1, factor, 1]
    (step,) = meter_steps(em34(values))
    assert step.text.startswith("Repeat HCP 20 m:")


@pytest.mark.parametrize(("stations", "actions"), [(2, ["repeat"] * 2), (8, ["check"])])
def test_a_setting_that_is_wrong_all_along_a_line_asks_for_calibration(stations, actions):
    values = METER(layers([50], [])).values * [1, 1.3, 1, 1, 1, 1]
    line = [assessed(em34(values, Station(str(n), "1", 20.0 * n)), Profile()) for n in range(stations)]
    steps = advise_all(line, {"fdem": Profile()})
    assert [step.action for step in steps] == actions and "VCP 20 m" in steps[0].text


def test_without_geometry_no_target_is_called_reached():
    assert [step.action for step in meter_steps([FdemReading(station=HERE, sigma_a_ms_m=9)], 5)] == ["check"]


def test_amt_asks_for_the_frequency_that_reaches_the_target():
    (step,) = site_steps(1000, lowest_hz=300)
    assert (
        step.action == "extend" and 4 <= step.details["frequency_hz"] <= 25
    )  # a skin depth is 503 sqrt(100 / f) m
    assert site_steps(1000, lowest_hz=step.details["frequency_hz"])[0].action == "done"
    assert site_steps(3)[0].action == "change"


def test_amt_noise_is_stacked_by_the_square_law_or_else_traced():
    assert site_steps(error=0.06)[0].details["times"] in (4, 5)
    assert site_steps(error=0.15)[0].action == "check"


def test_amt_coherence_replaces_its_flag():
    (step,) = site_steps(coherence=((0.5, 0.5),) * len(band(10)))
    assert "coherence" in step.text and [flag.code for flag in step.covers] == ["low_coherence"]


def test_a_dead_band_matters_only_near_the_target():
    error = np.where((band(1) >= 1000) & (band(1) <= 5000), 0.12, 0.01)
    assert any("dead band" in step.text for step in site_steps(80, 1, error))
    assert not any("dead band" in step.text for step in site_steps(1000, 1, error))


def test_a_near_field_above_the_target_moves_the_transmitter():
    steps = site_steps(5000, earth=layers([20, 1e5], [100]), controlled_source=True)
    assert steps[0].action == "change" and "transmitter" in steps[0].text


def test_reversed_polarity_is_told_but_does_not_hold_the_crew():
    (reading,) = amt(layers([100], []), band(10), 0.01, np.random.default_rng(1))
    turned = {
        key: tuple((-a, -b, c, d) for a, b, c, d in getattr(reading, key)) for key in ("z_re_ohm", "z_im_ohm")
    }
    steps = advise(assessed([replace(reading, **turned)], Profile()), Profile())
    assert [step.action for step in steps] == ["check", "done"]


@pytest.mark.parametrize("trial", [bench.em34_loop, bench.amt_loop])
def test_done_is_right_in_a_closed_loop(trial):
    tally, _ = bench.run(trial, 100)
    assert tally["done is right"] >= 0.8 * tally["ends with done"] > 9


@pytest.mark.parametrize(
    ("trial", "where"),
    [(bench.em34_obeyed, ""), (bench.em34_blunder, ", on a line"), (bench.amt_blunder, "")],
)
def test_blunders_are_named_and_clean_soundings_left_alone(trial, where):
    tally, _ = bench.run(trial, 100)
    assert tally[f"blunder named{where}"] >= 90 and tally[f"clean named{where}"] <= 10


@pytest.mark.parametrize("value_ms_m", [0.0, -5.0])
def test_a_meter_that_reads_nothing_is_not_done(value_ms_m):
    (step,) = meter_steps(em34([value_ms_m] * len(EM34)))
    assert step.action == "check" and "above zero" in step.text
