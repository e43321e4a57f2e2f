"""The TEM method on simulated sweeps."""

import json
from dataclasses import replace

import numpy as np
import pytest

from fieldkit.data.earth import layers
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Layout, Profile
from fieldkit.inversion.smooth import invert_smooth
from fieldkit.methods import METHODS
from fieldkit.methods.forward import respond
from fieldkit.methods.interpret import assess, check
from fieldkit.methods.tem.sounding import pose_gates
from tests.sweeps import CLAY, GROUND, clean, noisy, scaled, sounding

LAYOUT = {"loop_m": [40, 40], "receiver": "central", "ramp_off_s": 5e-6, "time_s": [1e-4, 1e-3]}


def assessed(sweeps):
    return assess(check(sounding(sweeps), Profile()), Profile())


def forward(**change):
    case = {"method": "tem", "model": {"resistivity_ohm_m": [30]}, "layout": LAYOUT | change}
    return np.array(respond(case)["v_per_a_m2"])


def test_reference_cases(shared):
    cases = json.loads((shared / "reference" / "soundings.json").read_text())
    cases = [case for case in cases if case["method"] == "tem"]
    assert len(cases) >= 5
    for case in cases:
        expected = np.array(case["expected"]["v_per_a_m2"])
        size = np.maximum(np.abs(expected), np.abs(np.append(expected[1:], 0)))
        assert np.all(np.abs(respond(case)["v_per_a_m2"] - expected) <= case["rtol"] * size), case["name"]


def test_a_case_may_give_widths_filters_and_an_offset():
    instants = forward(time_s=np.linspace(5.05e-5, 1.495e-4, 100).tolist())
    assert forward(width_s=[1e-4, 0])[0] / instants.mean() == pytest.approx(1, abs=1e-3)
    lag_s = 1 / (2 * np.pi * 3e5)
    assert forward(low_pass_hz=[3e5]) / forward(time_s=[1e-4 - lag_s, 1e-3 - lag_s]) == pytest.approx(
        1, abs=1e-3
    )
    assert forward(receiver="offset", offset_m=[200, 0])[0] < 0


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"loop_m": [-4]}, "loop_m must be more than 0"),
        ({"loop_m": []}, "'loop_m' is missing"),
        ({"receiver": "offset"}, "'offset_m' is missing"),
        ({"receiver": "middle"}, "central or offset or single"),
        ({"time_s": [0]}, "must hold positive"),
    ],
)
def test_bad_cases_are_refused(change, message):
    with pytest.raises(FieldkitError, match=message):
        forward(**change)


@pytest.mark.parametrize(
    "setup", [{}, {"receiver": "single"}, {"receiver": "offset", "offset_m": (100.0, 0.0)}]
)
def test_all_rates_together_recover_the_ground(setup):
    result = assessed([each for hz in (285.0, 30.0, 7.5) for each in noisy(clean(rate_hz=hz, **setup))])
    assert result.flags == []
    assert result.model.chi2 < 1.1
    assert len({point.series for point in result.model.problem.points}) == 3
    depth_m = np.array([10.0, 38.0, 130.0])
    assert result.model.earth.resistivity_at(depth_m) == pytest.approx(
        GROUND.resistivity_at(depth_m), rel=0.4
    )
    assert result.model.doi_m > 130


def test_gaps_are_filled_from_the_profile_or_named():
    bare = replace(clean(), loop_m=None, ramp_off_s=None)
    assert "--set loop_m=" in assessed([bare]).no_model
    filled = METHODS["tem"].complete(bare, Layout(loop_m=(70.0,), receiver="single", turns=2.0))
    assert (filled.loop_m, filled.receiver, filled.turns) == ((70.0,), "central", 2)
    assert "µs (ramp_off_s)" in assessed([filled]).model.notes[0]


def test_a_strong_reversal_gets_no_smooth_model_but_can_be_posed():
    result = assessed(noisy(clean(CLAY, ramp_off_s=6e-5)))
    assert result.model is None
    assert "an IP model is needed" in result.no_model
    problem = pose_gates(result.curve, result.curve.used, Profile())
    assert problem.evaluate(CLAY).chi2 < 1 < 20 < invert_smooth(problem).chi2


def test_a_late_reversal_is_fitted_only_before_it_distorts():
    earth = replace(CLAY, resistivity_ohm_m=np.array([20.0, 300]), chargeability=np.array([0.05, 0]))
    result = assessed(
        noisy(clean(replace(earth, tau_s=np.array([3e-3, 1])), gates=36, first_s=7e-6), at_1ms=1e-12)
    )
    assert [flag.code for flag in result.flags] == ["sign_change", "ip_needed"]
    assert "an IP model is needed" in result.model.notes[0]
    assert result.model.earth.resistivity_at(np.array([10.0])) == pytest.approx(20, rel=0.25)


def test_distorted_end_gates_are_cut_unless_the_operator_keeps_them():
    sweep = scaled(clean(layers([100], [])), [3, 1.6] + [1] * 18)
    result = assessed(noisy(sweep, at_1ms=1e-12))
    assert result.curve.points[0].cut == "distorted"
    assert result.model.used >= 18
    kept = assessed(noisy(replace(sweep, verdicts=((0, True),)), at_1ms=1e-12))
    assert kept.model.problem.points[0].part == 0


def test_a_coil_outside_the_loop_finds_a_conductor_under_resistive_cover():
    setup = {"loop_m": (20.0,), "receiver": "offset", "offset_m": (20.0, 0.0)}
    model = assessed(noisy(clean(layers([80, 1.6], [8]), gates=28, first_s=1e-5, **setup))).model
    assert (model.used, model.chi2 < 1) == (28, True)


def test_gates_that_fall_in_the_next_pulse_are_flagged():
    flags = check(sounding([replace(clean(), base_frequency_hz=300.0)]), Profile()).flags
    assert [flag.code for flag in flags] == ["timing"]
