"""QC of simulated TEM sweeps, each with one known fault or none."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldkit.data.earth import layers
from fieldkit.data.profile import Limits, Profile
from fieldkit.data.tem.reading import TemReading
from fieldkit.qc.tem import check, convergence, sweep_values
from tests.sweeps import CLAY, clean, noise_of, noisy, scaled, sounding, valued

SWEEP = clean()
TRUE = np.array(SWEEP.v_per_a_m2)


def checked(sweeps):
    return check(sounding(sweeps), Profile())


def codes(curve):
    return [flag.code for flag in curve.flags]


def column(curve, name):
    return np.array([getattr(point, name) for point in curve.points])


def cut(curve):
    return {point.part: point.cut for point in curve.points if point.cut}


def test_conventions_are_applied_once():
    sweep = replace(SWEEP, time_zero="ramp_start", ramp_off_s=1e-4, delay_s=2e-6, calibration=1.1, turns=2)
    curve = checked([sweep])
    assert column(curve, "x") == pytest.approx(np.array(SWEEP.time_s) - 98e-6)
    assert column(curve, "value") / TRUE == pytest.approx(0.55)
    assert sweep_values(sweep) / TRUE == pytest.approx(0.55)
    assert cut(curve) == {0: "ramp"}
    assert curve.points[1].label == "30 Hz gate 2"


@pytest.mark.parametrize("count", [1, 2, 3, 5, 30])
def test_errors_are_honest_at_any_count(count):
    steady = Profile(qc=Limits(repeatability=0))
    curves = [check(sounding(noisy(SWEEP, count, 1e-9, seed)), steady) for seed in range(40)]
    scores = np.array([(column(curve, "value") - TRUE) / column(curve, "error") for curve in curves])
    assert 0.5 < scores.std() < 1.5
    assert not {code for curve in curves for code in codes(curve)}


def test_a_disturbed_sweep_is_set_aside_unless_restored():
    sweeps = noisy(SWEEP)
    sweeps[4] = scaled(sweeps[4], 2)
    curve = checked(sweeps)
    assert (curve.set_aside, codes(curve), curve.points[0].count) == ({5}, ["spike"], 19)
    assert curve.points[0].value / TRUE[0] == pytest.approx(1, abs=1e-3)
    sweeps[4] = replace(sweeps[4], verdicts=((None, True),))
    assert checked(sweeps).points[0].value / TRUE[0] == pytest.approx(1.05, abs=1e-3)


def test_the_operator_overrules_gates_and_sweeps():
    sweeps = noisy(SWEEP, 6, 3e-8)
    assert cut(checked(sweeps))[19] == "noise"
    sweeps[0] = replace(sweeps[0], rejected=True, verdicts=((19, True), (3, False)))
    curve = checked(sweeps)
    assert (cut(curve)[3], cut(curve).get(19)) == ("rejected", None)
    assert (curve.points[0].count, len(curve.points[0].readings)) == (5, 6)
    curve = checked([replace(sweep, rejected=True) for sweep in sweeps])
    assert set(column(curve, "cut")) == {"rejected"}


def test_noise_records_are_paired_and_scaled_to_the_current():
    silent = replace(scaled(SWEEP, 0), noise=True, current_a=0.0, label="noise")
    other_rate = replace(scaled(SWEEP, 1), noise=True, base_frequency_hz=3.0)
    curve = checked([*noisy(SWEEP, 16), *noisy(silent, 60, 5e-10), other_rate])
    assert len(curve.points) == 20
    assert column(curve, "noise") / noise_of(SWEEP, 1e-10 / 4) == pytest.approx(1, abs=0.3)


def test_unlike_sweeps_are_not_stacked():
    curve = checked([SWEEP, clean(gates=30)])
    assert list(dict.fromkeys(column(curve, "series"))) == ["30 Hz", "30 Hz (2)"]


def test_clipping_is_told_from_the_plateau_of_conductive_ground():
    curve = checked([valued(SWEEP, np.minimum(TRUE, TRUE[3]))])
    assert (cut(curve), codes(curve)) == (dict.fromkeys(range(4), "clipped"), ["clipped"])
    assert cut(checked(noisy(clean(layers([0.5], []), 285.0)))) == {}


def test_early_ringing_is_not_ip():
    curve = checked(noisy(scaled(SWEEP, [-0.5, -0.4, -0.3, 0.1] + [1] * 16)))
    assert (set(cut(curve).values()), codes(curve)) == ({"ringing"}, [])
    assert min(point.value for point in curve.used) > 0


def test_a_staircase_is_saturation():
    curve = checked(noisy(valued(SWEEP, [9e-5, *(-1e-5 / 2 ** (n // 3) for n in range(9)), *-TRUE[10:]])))
    assert (codes(curve), curve.used) == (["saturated"], [])


@pytest.mark.parametrize("sign", [1, -1])
def test_a_reversed_coil_is_told_from_ip(sign):
    sweeps = [clean(CLAY, rate_hz, ramp_off_s=6e-5) for rate_hz in (30.0, 7.5, 3.0)]
    curve = checked([each for sweep in sweeps for each in noisy(scaled(sweep, sign))])
    assert codes(curve) == ["reversed"] * 3 * (sign < 0) + ["sign_change"]
    assert max(sweeps[2].v_per_a_m2[:5]) < 0  # the slowest rate never sees the positive part
    true = np.concatenate([sweep.v_per_a_m2 for sweep in sweeps])
    assert column(curve, "value") == pytest.approx(true, abs=5e-10)
    assert sum(point.value < 0 for point in curve.used) > 30


def test_one_reversed_rate_is_turned_over():
    curve = checked(noisy(SWEEP) + noisy(scaled(clean(rate_hz=7.5), -1)))
    assert [flag.text[:6] for flag in curve.flags] == ["7.5 Hz"]
    assert min(point.value for point in curve.used) > 0


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("ohm_m", [1, 10, 1000])
def test_an_outside_receiver_starts_negative_without_ip(ohm_m, sign):
    sweeps = [
        clean(layers([ohm_m], []), hz, receiver="offset", offset_m=(100.0, 0.0)) for hz in (285.0, 30.0)
    ]
    curve = checked([scaled(sweep, sign) for sweep in sweeps])
    assert codes(curve) == ["reversed"] * 2 * (sign < 0)


@pytest.mark.parametrize(
    ("factor", "found"),
    [
        (1, []),
        (2, ["2 times higher"]),
        (0.25, ["4 times lower"]),
        (8, ["8 times higher"]),
        (1.3, ["reads +"]),
    ],
)
def test_overlap_allows_for_the_waveform_and_names_a_gain_slip(factor, found):
    fast, slow = clean(rate_hz=285.0), clean(ramp_off_s=8e-5)
    curve = checked(noisy(fast) + noisy(scaled(slow, factor)))
    assert len(curve.flags) == len(found)
    assert all(text in flag.text for text, flag in zip(found, curve.flags, strict=True))


def test_unconfirmed_sweeps_are_flagged():
    assert codes(checked([replace(SWEEP, marks=("unconfirmed",))])) == ["unconfirmed"]


def test_the_error_falls_as_the_root_of_the_count():
    counts, errors = convergence(noisy(SWEEP, 200), Profile())
    assert counts[-1] == 200
    expected = noise_of(SWEEP, 1e-10) / TRUE / np.sqrt(counts[6:, None])
    assert np.median(errors[6:] / expected, axis=1) == pytest.approx(1, abs=0.25)


@given(st.integers(1, 24).flatmap(lambda n: st.lists(st.lists(st.integers(-3, 9), min_size=n, max_size=n))))
def test_any_gates_give_a_point_each(rows):
    times = [tuple(1e-5 * 1.3**gate - 1.2e-5 for gate in range(len(row))) for row in rows]
    sweeps = [
        TemReading(time_s=time_s, v_per_a_m2=tuple(row)) for time_s, row in zip(times, rows, strict=True)
    ]
    curve = checked(sweeps)
    stacks = {point.series for point in curve.points}  # sweeps that contradict each other stay apart
    assert len(curve.points) == (len(rows[0]) * len(stacks) if rows else 0) and len(stacks) <= len(rows)
    assert all(point.x > 0 and np.isfinite(point.value) for point in curve.used)


def test_the_crest_before_currents_pass_an_outside_coil_is_not_clipping():
    setup = {"loop_m": (100.0,), "receiver": "offset", "offset_m": (150.0, 0.0), "ramp_off_s": 2e-5}
    assert cut(checked(noisy(clean(layers([2, 2000], [10]), first_s=3e-5, **setup), at_1ms=1e-13))) == {}
