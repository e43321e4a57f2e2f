"""What the set-up adds is found where it is, and only there. The data come from the judge's own solvers."""

from dataclasses import replace

import numpy as np
import pytest

import fieldkit
from fieldkit.advice.adviser import advise
from fieldkit.data.earth import Earth, layers
from fieldkit.data.mt.reading import MtReading, rows
from fieldkit.data.profile import Profile
from fieldkit.data.reading import group
from fieldkit.data.station import Station
from fieldkit.data.tem.reading import TemReading
from fieldkit.methods.interpret import assess_all, check
from fieldkit.qc.mt.dimensionality import phase_tensor
from tests.honesty import judge, solvers
from tests.methods.simulated import assessed
from tests.sweeps import clean, noisy, scaled, valued

GATES_S = np.geomspace(4e-5, 4e-3, 24)


def test_mn_steps_are_found_and_none_is_made_up():
    random, misses = np.random.default_rng(41), []
    for seed in range(15):
        readings = judge.MEASURE["dc"](judge.rich_earth("dc", seed, random), random)
        assert assessed(readings).model.as_json()["segment_shifts"] == []
        true = dict(zip(sorted({each.mn2_m for each in readings}), (1.3, 0.8, 0.96), strict=True))
        model = assessed(
            [replace(each, rho_a_ohm_m=each.rho_a_ohm_m * true[each.mn2_m]) for each in readings]
        ).model
        misses += [each["factor"] / true[each["mn2_m"]] for each in model.as_json()["segment_shifts"]]
        assert model.chi2 < 1.5 and "joined" in " ".join(model.notes)
    assert len(misses) == 45 and np.std(np.log(misses)) < 0.04


def ramped(earth, ramp_s, **set_up):
    """A step's decay, averaged over a linear ramp. Times run from its end."""
    lags_s = ramp_s * (np.arange(12) + 0.5) / 12
    decay = np.mean([solvers.decay_v_per_a_m2(earth, 50.0, GATES_S + lag_s) for lag_s in lags_s], axis=0)
    set_up = {"time_s": tuple(GATES_S), "loop_m": (50.0,), "receiver": "central", "current_a": 10.0} | set_up
    return noisy(valued(TemReading(v_per_a_m2=(), **set_up), decay), 8, 1e-11)


@pytest.mark.parametrize("origin", ["ramp_start", "ramp_end"])
def test_an_open_time_zero_is_found(origin):
    time_s = tuple(GATES_S + 3e-5 * (origin == "ramp_start"))
    model = assessed(
        ramped(
            layers([20], []), 3e-5, time_s=time_s, ramp_off_s=3e-5, time_zero="ramp_end", time_zero_open=True
        )
    ).model
    assert model.as_json().get("time_zero", "ramp_end") == origin
    assert model.earth.resistivity_at(np.array([5, 20, 60])) == pytest.approx(20, rel=0.15)


def test_a_ramp_is_fitted_only_where_the_assumed_one_is_wrong():
    earth = layers([80, 15], [30])
    fast = ramped(earth, 3e-6, label="fast", current_a=2.0, ramp_off_s=3e-6)
    right, wrong = (
        assessed([*fast, *ramped(earth, ramp_s, label="slow")]).model for ramp_s in (1.5e-5, 4.5e-5)
    )
    assert "ramp_off_s" not in right.as_json() and wrong.chi2 < 1.5
    assert wrong.as_json()["ramp_off_s"] == {"slow": pytest.approx(4.5e-5, rel=0.2)}
    assert wrong.depths == pytest.approx(right.depths, rel=0.25)


def test_moments_may_differ_a_little_in_gain():
    model = assessed(noisy(clean(rate_hz=30.0)) + noisy(scaled(clean(rate_hz=25.0), 1.12))).model
    gains = model.as_json()["gains"]
    assert gains["25 Hz"] / gains["30 Hz"] == pytest.approx(1.12, rel=0.02) and model.chi2 < 1


def test_clay_is_found_where_no_gate_is_negative():
    earth = Earth(*map(np.array, ([5.7, 30.0], [48.0], [0.8, 0], [1e-4, 1e-4], [0.8, 0.7])))
    sweeps = [each for rate_hz in (30.0, 3.0) for each in noisy(clean(earth, rate_hz, ramp_off_s=6e-5))]
    found = assessed(sweeps)
    assert min(point.value for point in found.curve.used) > 0 and "polarisable" in {
        flag.code for flag in found.flags
    }
    assert found.model.earth.resistivity_at(np.array([40.0])) == pytest.approx(5.7, rel=0.2)


def test_coupling_moves_the_loop_and_one_bad_gate_does_not():
    swings = 1 + 0.5 * np.sin(1.6 * np.arange(20)) * (abs(np.arange(20) - 9) < 6)
    steps = [
        advise(assessed(noisy(valued(clean(), clean().v_per_a_m2 * factors))), Profile())[0]
        for factors in (swings, 1 + 0.5 * (np.arange(20) == 9))
    ]
    assert [(step.action, "coupling" in step.text) for step in steps] == [("change", True), ("repeat", False)]


def test_a_long_tail_of_level_noise_costs_no_good_gates():
    sweep = clean(layers([5], []), 1.0, gates=45, first_s=1e-4)
    noise = 1e-3 * sweep.v_per_a_m2[0]
    values = sweep.v_per_a_m2 + noise * np.random.default_rng(2).normal(size=45)
    used = assessed([replace(valued(sweep, values), error_v_per_a_m2=(noise,) * 45)]).curve.used
    assert len(used) >= np.sum(np.array(sweep.v_per_a_m2) > 10 * noise)


def site(z, hz, random):
    z = z + 0.02 * np.abs(z[:, :1, 1:]) * (random.normal(size=(*z.shape, 2)) @ [1, 1j])
    flat = z.reshape(-1, 4)
    return check(
        judge.sounding(
            [MtReading(frequency_hz=tuple(hz), z_re_ohm=rows(flat.real), z_im_ohm=rows(flat.imag))]
        ),
        Profile(),
    )


def test_distortion_and_noise_do_not_pass_for_ground_that_is_not_layered():
    random, hz, flagged = np.random.default_rng(8), np.geomspace(1e4, 1, 33), 0
    for seed in range(100):
        z = solvers.impedance_ohm(judge.rich_earth("mt", seed, random), hz)[:, None, None] * [[0, 1], [-1, 0]]
        distortion = np.diag(random.lognormal(0, 0.3, 2)) + random.normal(0, 0.1, (2, 2)) * [[0, 1], [1, 0]]
        flagged += "not_layered" in {flag.code for flag in site(distortion @ z, hz, random).flags}
    assert flagged < 5


@pytest.mark.parametrize("strike_deg", [0.0, 30.0, 45.0])
def test_the_phase_tensor_finds_a_strike_through_distortion(strike_deg):
    hz, (cos, sin) = np.geomspace(3e3, 30, 17), (f(np.radians(strike_deg)) for f in (np.cos, np.sin))
    z = np.zeros((17, 2, 2), complex)
    z[:, 0, 1], z[:, 1, 0] = (
        sign * solvers.impedance_ohm(layers([100, rho], [60]), hz) for sign, rho in ((1, 10), (-1, 400))
    )
    turn = np.array([[cos, sin], [-sin, cos]])
    curve = site([[1.2, 0.1], [-0.05, 0.9]] @ (turn.T @ z @ turn), hz, np.random.default_rng(1))
    (flag,) = (flag.as_json() for flag in curve.flags if flag.code == "not_layered")
    assert abs((flag["strike_deg"] - strike_deg + 45) % 90 - 45) < 4 and flag["skew_deg"] < 3
    assert not phase_tensor(curve.site, 0.03).is_3d.all()


def test_a_crossed_spread_that_parts_from_the_first_is_not_layered():
    random = np.random.default_rng(3)
    earths = {"NS": layers([100, 20], [10]), "EW": layers([100, 60], [10]), "far": layers([100, 300], [10])}
    readings = [
        replace(each, station=Station(name, "A", 900.0 * (name == "far")))
        for name, earth in earths.items()
        for each in judge.MEASURE["dc"](earth, random)
    ]
    found = assess_all(group(readings), {"dc": Profile()})
    assert ["not_layered" in {flag.code for flag in each.flags} for each in found] == [True, True, False]


def test_real_ground(shared):
    data = shared / "data"
    soundings = [each for path in sorted(data.glob("dc/ves_*")) for each in fieldkit.read(path)]
    assert np.median([fieldkit.invert(each).chi2 for each in soundings]) < 10
    assert (
        fieldkit.invert(fieldkit.read(data / "tem/protem_rankin_2301.csv", settings={"loop_m": 100})[0]).chi2
        < 3
    )
    tem, dc = (
        fieldkit.read(data / "more/xochimilco/XOC2.usf"),
        fieldkit.read(data / "more/xochimilco/Xoch2We.txt", settings={"spacing_m": 5}),
    )
    assert fieldkit.invert([*tem, *dc]).chi2 < 2
    curves = [check(each, Profile()) for each in fieldkit.read(data / "mt/amt-l18")]
    assert sum(any(flag.code == "not_layered" for flag in each.flags) for each in curves) > 20
