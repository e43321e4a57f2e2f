import csv
import json
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.special import gammainc

from fieldkit.data.earth import MU0, Earth, layers
from fieldkit.data.tem.system import Channel, Loop
from fieldkit.physics.tem import sampling
from fieldkit.physics.tem.decay import Decay, late_time_resistivity_ohm_m, pulse

TABLE = Path(__file__).parents[1] / "referees" / "tables" / "tem_empymod.csv"
EARTH = layers([60, 4, 200], [12, 30])
TIMES_S = np.geomspace(1e-5, 3e-3, 12)


def instants(times_s):
    return tuple((time_s, time_s) for time_s in times_s)


def misfit(values, expected):
    """The worst, relative to the larger of each gate and the next: a decay may cross zero."""
    size = np.abs(expected)
    return np.max(np.abs(values - expected) / np.maximum(size, np.append(size[1:], 0)))


def radii_m(side_m):
    """The centre of a square sees the mean of circles with these radii."""
    return side_m / 2 / np.cos((np.arange(200) + 0.5) / 200 * np.pi / 4)


def closed_form(side_m, resistivity_ohm_m, times_s):
    """A step over a half-space (Ward and Hohmann 1988), in a form that keeps its digits at late times."""
    radius_m = radii_m(side_m)[:, None]
    x2 = MU0 * radius_m**2 / (4 * resistivity_ohm_m * times_s)
    return np.mean(3 * resistivity_ohm_m / radius_m**3 * gammainc(2.5, x2), axis=0)


@pytest.mark.parametrize("index", range(5))
def test_reference_cases(shared, index):
    cases = json.loads((shared / "reference" / "soundings.json").read_text())
    case = [case for case in cases if case["method"] == "tem"][index]
    model, layout = {key: np.array(value, float) for key, value in case["model"].items()}, case["layout"]
    if "c" in model:
        model["chargeability"] = model.pop("chargeability_mv_v") / 1000
    base_hz = layout.get("base_frequency_hz")
    loop = Loop(tuple(layout["loop_m"]), None if layout["receiver"] == "single" else (0, 0))
    current = pulse(layout["ramp_off_s"], base_hz and 1 / (4 * base_hz), layout.get("ramp_on_s", 0))
    values = Decay([Channel(loop, instants(layout["time_s"]), current, base_hz)])(Earth(**model)).values
    assert misfit(values, case["expected"]["v_per_a_m2"]) < 1e-3


@given(st.floats(-1, 4), st.floats(np.log10(3), np.log10(400)), st.floats(-6, -3))
@example(-1, np.log10(400), -6)
@example(1, np.log10(43), -6)
def test_half_spaces_match_the_closed_form(log_resistivity, log_side, log_first):
    times_s = np.logspace(log_first, -1, 21)
    decay = Decay([Channel(Loop((10**log_side,) * 2), instants(times_s), pulse(0))])
    expected = closed_form(10**log_side, 10**log_resistivity, times_s)
    floor = 1e-15 * np.sqrt(1e-3 / times_s)  # far below any receiver's noise
    error = np.abs(decay(layers([10**log_resistivity], [])).values - expected)
    assert np.all(error < 3e-3 * expected + floor)


@pytest.mark.parametrize(("chargeability", "c"), [(0.3, 0.4), (0.9, 0.7), (0.9, 1)])
@pytest.mark.parametrize(("resistivity_ohm_m", "tau_s"), [(2, 1e-4), (200, 1e-3)])
def test_polarisable_half_spaces_match_the_closed_form(resistivity_ohm_m, tau_s, chargeability, c):
    """The frequency-domain closed form, summed densely along a ray just left of the imaginary axis."""
    s = np.exp(np.arange(-3, 20, 0.02) + 1.7j)
    resistivity = resistivity_ohm_m * (1 - chargeability * (1 - 1 / (1 + (s * tau_s) ** c)))
    radius_m = radii_m(100)[:, None]
    x = radius_m * np.sqrt(MU0 * s / resistivity)
    field = np.mean(((3 - (3 + 3 * x + x**2) * np.exp(-x)) / x**2 - 0.5) / radius_m, axis=0)
    expected = MU0 * 0.02 / np.pi * (np.exp(np.outer(TIMES_S, s)) @ (field * s)).imag
    earth = Earth(*(np.array(each) for each in ([resistivity_ohm_m], [], [chargeability], [tau_s], [c])))
    values = Decay([Channel(Loop((100, 100)), instants(TIMES_S), pulse(0))])(earth).values
    assert misfit(values, expected) < 3e-3


def test_offsets_gate_widths_and_filters_match_empymod():
    rows = csv.reader(TABLE.read_text().splitlines()[1:])
    channels, expected = [], []
    for (x_m, y_m, filters), gates in groupby(rows, lambda row: row[:3]):
        opens_s, closes_s, v = np.array([row[3:] for row in gates], float).T
        loop, gates_s = Loop((60, 40), (float(x_m), float(y_m))), tuple(zip(opens_s, closes_s, strict=True))
        channels.append(Channel(loop, gates_s, pulse(4e-6), None, tuple(map(float, filters.split()))))
        expected.extend(v)
    assert Decay(channels)(EARTH).values == pytest.approx(expected, rel=1e-3, abs=0)


def test_a_single_loop_reads_the_mean_over_its_area():
    points, weights = np.polynomial.legendre.leggauss(12)
    gates_s = instants(TIMES_S[3:])
    inside = [Channel(Loop((30, 16), (15 * x, 8 * y)), gates_s, pulse(0)) for x in points for y in points]
    mean = np.outer(weights, weights).ravel() / 4 @ Decay(inside)(EARTH).values.reshape(len(inside), -1)
    assert misfit(Decay([Channel(Loop((30, 16), None), gates_s, pulse(0))])(EARTH).values, mean) < 1e-3


@pytest.mark.parametrize("resistivity_ohm_m", [0.3, 30])
def test_a_repeating_waveform_is_the_sum_of_its_pulses(resistivity_ohm_m):
    half_cycle_s, times_s = 2e-3, np.geomspace(1e-5, 9e-4, 10)
    steps = [
        closed_form(200, resistivity_ohm_m, times_s + age * half_cycle_s / 2) * (1, -1, -1, 1)[age % 4]
        for age in range(400)
    ]
    channel = Channel(Loop((200, 200)), instants(times_s), pulse(0, half_cycle_s / 2), 0.5 / half_cycle_s)
    assert misfit(Decay([channel])(layers([resistivity_ohm_m], [])).values, np.sum(steps, axis=0)) < 3e-3


def test_a_receiver_on_the_wire_reads_between_its_neighbours():
    channels = [Channel(Loop((40, 40), (x_m, 3)), instants(TIMES_S), pulse(0)) for x_m in (19.9, 20, 20.1)]
    inside, on, outside = Decay(channels)(EARTH).values.reshape(3, -1)
    assert misfit(on, (inside + outside) / 2) < 1e-3


def test_chargeability_without_a_time_constant_changes_nothing():
    decay = Decay([Channel(Loop((40, 40)), instants(TIMES_S), pulse(0))])
    values, derivatives = decay(replace(EARTH, chargeability=np.full(3, 0.2)), ["chargeability"])
    assert np.array_equal(values, decay(EARTH).values)
    assert not derivatives


def test_a_half_space_has_no_thickness_to_differentiate_by():
    decay = Decay([Channel(Loop((40, 40)), instants(TIMES_S), pulse(0))])
    assert decay(layers([10], []), ["thickness"]).derivatives["thickness"].shape == (len(TIMES_S), 0)


def test_late_time_resistivity_ignores_the_sign():
    times_s = np.full(3, 1e-2)
    v = closed_form(40, 50, times_s) * [1, -1, 0]
    assert late_time_resistivity_ohm_m(times_s, v, 1600) == pytest.approx([50, 50, np.inf], rel=1e-3)


def random_earths(count):
    random = np.random.default_rng(count)
    return Earth(10 ** random.uniform(0.3, 3.3, (count, 5)), 10 ** random.uniform(0, 1.8, (count, 4)))


def test_leaving_out_samples_costs_no_accuracy_over_random_layers(monkeypatch):
    channels = [Channel(Loop((40, 40), at), instants(TIMES_S), pulse(0)) for at in ((0, 0), None)]
    earths = [random_earths(12).picked(at) for at in range(12)]
    found = [Decay(channels)(earth).values for earth in earths]
    monkeypatch.setattr(sampling, "_LOWEST_K_DEPTH", 1e-3)
    monkeypatch.setattr(sampling, "_FADED", 30)
    for earth, values in zip(earths, found, strict=True):
        assert values == pytest.approx(Decay(channels)(earth).values, rel=1e-3, abs=0)


@pytest.mark.parametrize("at", range(8))
def test_the_rough_operator_takes_a_stack_and_errs_alike_over_like_earths(at):
    decay, earth = Decay([Channel(Loop((40, 40)), instants(TIMES_S), pulse(0))]), random_earths(8).picked(at)
    factors = np.exp(0.1 * np.random.default_rng(at).normal(size=(4, 5)))
    earths = replace(earth, resistivity_ohm_m=earth.resistivity_ohm_m * factors)
    values, derivatives = decay.rough()(earths, ["resistivity"])
    exact = [decay(earths.picked(row), ["resistivity"]) for row in range(4)]
    errors = values / [each.values for each in exact] - 1
    assert np.ptp(errors, axis=0).max() < 0.03
    slopes = derivatives["resistivity"][0] - exact[0].derivatives["resistivity"]
    assert np.abs(slopes / exact[0].values[:, None]).max() < 0.2
