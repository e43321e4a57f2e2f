"""Done, verdicts and depths say the same thing, and no more than the data hold."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest

import fieldkit
from fieldkit.advice import verdicts
from fieldkit.advice.adviser import advise
from fieldkit.data.earth import layers
from fieldkit.data.profile import Goal, Profile
from fieldkit.data.station import Station
from fieldkit.methods import METHODS
from tests.benchmarks.advice_fdem_mt import amt, band
from tests.methods.simulated import EM34, SCHLUMBERGER, assessed, measure
from tests.sweeps import clean, noisy, scaled, valued

EARTH = layers([120, 30, 300], [4, 20])
RANDOM = np.random.default_rng(3)
INVERTED = {}


def steps_for(readings, goal=None):
    profile = Profile(goal=goal or Goal())
    return advise(assessed(readings, profile), profile)


def timed(sweeps, minute=0):
    start = datetime(2025, 1, 1, 9, minute)
    return [replace(each, time=(start + timedelta(seconds=n)).isoformat()) for n, each in enumerate(sweeps)]


def again(readings):
    return [*readings, *(timed(readings, 10) if readings[0].method == "tem" else readings)]


def wavy(count):
    return np.exp(0.25 * np.sin(1.3 * np.arange(count)))


NOT_LAYERED = {
    "dc": measure(EARTH, SCHLUMBERGER, wavy(len(SCHLUMBERGER))),
    "fdem": measure(EARTH, EM34, np.array([2, 0.5, 2, 0.5, 2, 0.5])),
    "tem": timed(noisy(valued(clean(), clean().v_per_a_m2 * np.where(abs(np.arange(20) - 9) < 3, 1.5, 1)))),
    "mt": amt(EARTH, band(10), 0.01, RANDOM, wavy(len(band(10))) ** 2),
}


@pytest.mark.parametrize("method", NOT_LAYERED)
def test_a_misfit_is_checked_until_repeats_confirm_it(method):
    readings = NOT_LAYERED[method]
    assert not assessed(readings).model.as_json()["fits"]
    first = steps_for(readings, Goal(10))
    assert first[0].action == "check" and "done" not in [step.action for step in first]
    assert verdicts.verdict(assessed(readings), Profile()).word == "repeat"
    *cautions, last = steps_for(again(readings), Goal(10))
    assert (last.action, "depth_m" in last.details) == ("done", False) and "not layered" in last.text
    assert not any(step.holds for step in cautions)
    assert verdicts.verdict(assessed(again(readings)), Profile()).word == "usable"


def test_phases_that_part_need_no_repeat():
    xy, yx = (
        amt(earth, band(10), 0.01, RANDOM)[0] for earth in (layers([100, 3], [60]), layers([100, 900], [60]))
    )
    parts = {
        key: tuple(
            (0, a[1] * f, b[2] * f, 0)
            for a, b, f in zip(getattr(xy, key), getattr(yx, key), wavy(len(band(10))) ** 0.5, strict=True)
        )
        for key in ("z_re_ohm", "z_im_ohm")
    }
    found = assessed([replace(xy, **parts)])
    assert "not_layered" in {flag.code for flag in found.flags} and not found.model.fits
    assert "check" not in [step.action for step in advise(found, Profile())]


@pytest.mark.parametrize(
    "readings",
    [
        [*measure(EARTH, SCHLUMBERGER, np.full(25, 0.7)), *measure(EARTH, SCHLUMBERGER, np.full(25, 1.3))],
        [*measure(EARTH, EM34, np.full(6, 0.7)), *measure(EARTH, EM34, np.full(6, 1.3))],
        [*timed(noisy(scaled(clean(), 0.7))), *timed(noisy(scaled(clean(), 1.3)), 10)],
        [*amt(EARTH, band(10), 0.01, RANDOM, 0.5), *amt(EARTH, band(10), 0.01, RANDOM, 2)],
    ],
    ids=["dc", "fdem", "tem", "mt"],
)
def test_contradictions_do_not_average_into_a_fit(readings):
    assert not assessed(readings).model.fits
    assert {"check", "repeat"} >= {step.action for step in steps_for(readings)} != set()


def test_tem_says_that_it_barely_sees_a_resistor_and_what_would():
    sweeps = noisy(clean(layers([150], [])), at_1ms=2e-9)
    model = assessed(sweeps).model
    target_m = round(np.sqrt(model.doi_m * model.doi_resistor_m))
    assert model.doi_resistor_m < target_m < model.doi_m
    assert steps_for(sweeps, Goal(target_m, target="conductor"))[-1].details["depth_m"] == model.doi_m
    assert "done" not in [step.action for step in steps_for(sweeps, Goal(target_m))]
    step = steps_for(sweeps, Goal(round(1.5 * model.doi_m), target="resistor"))[0]
    assert step.action == "change" and "barely sees a resistor" in step.text and step.text.startswith("Use ")


def test_a_cause_is_named_only_where_it_could_be():
    point = assessed(measure(EARTH, SCHLUMBERGER)).curve.points[5]
    causes = [METHODS["dc"].outlier_cause(point, ratio) for ratio in (1.4, 5, 10.2)]
    assert "its mark" in causes[0] and not causes[1] and "decimal" in causes[2]
    causes = [METHODS["mt"].outlier_cause(replace(point, x=hz), 2) for hz in (5, 150, 6000, 24_000)]
    assert [cause.split()[1:2] for cause in causes] == [[], ["mains"], [], ["radio"]]


def test_what_holds_along_a_line_is_said_once():
    line = [[replace(each, station=Station(f"S{n}", "A")) for each in NOT_LAYERED["fdem"]] for n in range(30)]
    text = list(verdicts.summary([verdicts.verdict(assessed(each), Profile()) for each in line]))
    assert len(text) < 8 and sum("No smooth layered earth" in each for each in text) == 1


def models_in(path, cli):
    if path not in INVERTED:  # the TEM file takes a quarter of a minute
        INVERTED[path] = {each["station"]: each for each in cli.json("invert", path)}
    return INVERTED[path]


@pytest.mark.parametrize(
    "name", ["dc/ves_gbalo.csv", "fdem/boxford_eca.csv", "tem/zonge_tem100.avg", "mt/zonge-k1"]
)
def test_no_real_station_is_promised_more_than_its_model_holds(shared, cli, name):
    path = shared / "data" / name
    models = models_in(path, cli)
    for step in cli.json("advise", path):
        if step["action"] == "done" and "depth_m" in step:
            model = models[step["station"]]
            assert model["fits"] and step["depth_m"] <= min(model["doi_m"], model["doi_resistor_m"])
    stations = cli.json("qc", path)["stations"]
    assert {each["station"] for each in stations} >= models.keys()
    assert all(
        models.get(each["station"], {"fits": True})["fits"] for each in stations if each["verdict"] == "good"
    )


@pytest.mark.parametrize("name", ["fdem/boxford_eca.csv", "tem/zonge_tem100.avg"])
def test_a_model_is_the_same_alone_or_in_its_file(shared, cli, name):
    path = shared / "data" / name
    together = models_in(path, cli)
    for sounding in fieldkit.read(path)[::4]:
        if model := together.get(sounding.station.name):
            assert fieldkit.invert(sounding).resistivity_ohm_m == pytest.approx(model["resistivity_ohm_m"])
