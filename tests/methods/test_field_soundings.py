"""Real soundings: each gets a tame model, and a misfit gets its true cause."""

import pytest

from fieldkit.data.profile import Profile
from fieldkit.data.reading import group
from fieldkit.formats import read_source
from fieldkit.methods.interpret import assess, check


def assess_file(path):
    profile = Profile()
    ((_, dataset),) = read_source(path, profile)
    return [assess(check(each, profile), profile) for each in group(dataset.readings)]


@pytest.mark.parametrize(
    ("name", "most_chi2", "cause"),
    [
        ("ves_basiri_1.dat", [6], "AB/2 32 to 55: the curve rises"),
        ("ves_basiri_2.dat", [4], "AB/2 75 to 100: the curve rises"),
        ("ves_basiri_10.dat", [4], "is read twice, and steps"),
        ("ves_gbalo.csv", [16, 25, 25, 35], "AB/2 55: the curve steps"),
        ("ves_mawlamyine_1.csv", [140], "AB/2 40: the curve steps +"),
        ("ves_mawlamyine_2.csv", [11], "AB/2 40: the curve steps -"),
        ("ves_rokel.xlsx", [45, 85], "AB/2 40: the curve steps -"),
    ],
)
def test_resistivity_soundings(shared, name, most_chi2, cause):
    for result, most in zip(assess_file(shared / "data" / "dc" / name), most_chi2, strict=True):
        model, observed = result.model, result.model.problem.observed
        assert model.chi2 < most
        assert cause in " ".join(model.notes)
        assert observed.min() / 5 < model.resistivity_ohm_m.min()
        assert model.resistivity_ohm_m.max() < observed.max() * 10


def test_an_uncalibrated_line_is_inverted_and_its_misfit_explained(shared):
    results = assess_file(shared / "data" / "fdem" / "boxford_eca.csv")
    assert len(results) == 43
    for result in results:
        assert "calibration" in " ".join(result.model.notes)
        assert 5 < result.model.resistivity_ohm_m.min() < result.model.resistivity_ohm_m.max() < 500
