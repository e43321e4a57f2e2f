"""Real TEM soundings, with no editing."""

from dataclasses import replace

import numpy as np
import pytest

import fieldkit
from fieldkit.data.profile import Limits, Profile
from fieldkit.methods.interpret import assess, check

PROFILE = Profile(qc=Limits(error_floor=0.05))
REASONS = {"saturated", "sign_change", "overlap", "outlier"}


def assess_file(shared, name, **settings):
    soundings = fieldkit.read(shared / "data/tem" / name, settings=settings)
    return [assess(check(each, PROFILE), PROFILE) for each in soundings]


def fits(result):
    return result.model is not None and result.model.chi2 <= 2


def codes(result):
    return {flag.code for flag in result.flags}


@pytest.fixture(scope="module")
def soda_lakes(shared):
    return {each.curve.sounding.station.name: each for each in assess_file(shared, "temfast_sodalakes.tem")}


def test_soda_lakes_fit_or_have_a_reason(soda_lakes):
    single = [each for each in soda_lakes.values() if each.curve.sounding.readings[0].turns == 1]
    assert len(single) == 36
    assert sum(map(fits, single)) >= 0.85 * 36
    assert all(fits(each) or codes(each) & REASONS for each in single)
    assert [codes(each) for each in soda_lakes.values() if each not in single] == [{"saturated"}] * 8


def test_soda_lakes_keep_their_good_gates(soda_lakes):
    """Good by the instrument's own word: positive, 10 times its error, and after 12 µs."""
    good = used = 0
    for result in filter(fits, soda_lakes.values()):
        sweep = result.curve.sounding.readings[0]
        strong = np.array(sweep.v_per_a_m2) > 10 * np.array(sweep.error_v_per_a_m2)
        gates = set(np.flatnonzero(strong & (np.array(sweep.time_s) > 12e-6)))
        good += len(gates)
        used += len(gates & {point.part for point in result.model.problem.points})
    assert used > 0.95 * good


@pytest.mark.parametrize(("name", "first", "last"), [("TEM_P2_21", 7, 40), ("TEM_P2_35", 2, 22)])
def test_the_authors_gates_are_fitted(soda_lakes, name, first, last):
    result = soda_lakes[name]
    for model in (result.model, fieldkit.invert(result.curve.sounding)):
        theirs = np.array([first <= point.part + 1 <= last for point in model.problem.points])
        assert theirs.sum() == last - first + 1
        misfit = (model.trial.predicted / model.problem.observed - 1)[theirs]
        assert np.sqrt(np.mean(misfit**2)) < 0.05


@pytest.mark.parametrize(
    ("name", "settings", "fitted", "always"),
    [
        ("walktem_10_sweeps.usf", {}, 1, set()),
        ("walktem_280_sweeps.xlsx", {"loop_m": 40}, 0, {"overlap"}),
        ("stem_profiler.usf", {}, 1, set()),
        ("terratem_stade.usf", {}, 1, {"clipped"}),
        ("temfast_langeoog.tem", {}, 1, {"sign_change", "ip_needed"}),
        ("temfast_glacier_ip.tem", {}, 0, {"sign_change"}),
        ("protem_rankin_2301.csv", {"loop_m": 100}, 0, {"overlap", "assumed"}),
        ("protem_rankin_2314.csv", {"loop_m": 100}, 1, {"assumed"}),
        ("zonge_tem100.avg", {}, 47, set()),
    ],
)
def test_other_files_fit_or_have_a_reason(shared, name, settings, fitted, always):
    results = assess_file(shared, name, **settings)
    assert sum(map(fits, results)) >= fitted
    for result in results:
        assert always <= codes(result)
        assert "reversed" not in codes(result)
        assert fits(result) or codes(result) & REASONS


def test_errors_after_20_sweeps_agree_with_the_final_stack(shared):
    (whole,) = fieldkit.read(shared / "data/tem/walktem_280_sweeps.xlsx")
    final = {point.label: point for point in check(whole, PROFILE).used}
    for sweeps in {point.series: point.readings for point in final.values()}.values():
        early = check(replace(whole, readings=sweeps[:20]), PROFILE).used
        scores = np.array([(p.value - final[p.label].value) / p.error for p in early if p.label in final])
        assert len(scores) >= 20
        assert 0.5 < np.sqrt(np.mean(scores**2)) < 1.5
        assert np.mean(np.abs(scores) < 3) >= 0.9
