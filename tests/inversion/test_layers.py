import json
from dataclasses import replace

import numpy as np
import pytest

from fieldkit.data.earth import layers
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.data.reading import group
from fieldkit.formats import read_source
from fieldkit.inversion.chargeability import add_chargeability
from fieldkit.inversion.joint import combine
from fieldkit.inversion.layers import invert_layers
from fieldkit.inversion.ranges import with_ranges
from fieldkit.inversion.smooth import invert_smooth
from fieldkit.inversion.unknowns import Bound
from fieldkit.methods import METHODS
from fieldkit.methods.dc.sounding import distances_m
from fieldkit.methods.interpret import check, pose
from fieldkit.physics.dc.layered import Chargeability, Resistivity
from tests.inversion.trials import GROUND, simulate
from tests.methods.simulated import SCHLUMBERGER, assessed, measure


def noisy(method, earth=GROUND, seed=0):
    return simulate(method, earth, np.random.default_rng(seed))


@pytest.mark.parametrize("method", ["dc", "tem", "mt"])
def test_exact_data_give_back_the_earth_and_its_count(method):
    model = invert_layers(simulate(method, GROUND), None, None, None)
    assert model.kind == "layers"
    assert model.resistivity_ohm_m == pytest.approx(GROUND.resistivity_ohm_m, rel=0.01)
    assert model.thickness_m == pytest.approx(GROUND.thickness_m, rel=0.01)


@pytest.mark.parametrize("method", ["dc", "fdem", "tem", "mt"])
@pytest.mark.parametrize("earth", [layers([30], []), layers([100, 10], [10])])
def test_noise_earns_no_layers(method, earth):
    counts = [
        len(invert_layers(noisy(method, earth, seed), None, None, None).thickness_m) for seed in range(5)
    ]
    assert counts.count(len(earth.thickness_m)) >= 4


def test_one_bad_reading_does_not_bend_the_model():
    factors = np.where(np.arange(len(SCHLUMBERGER)) == 11, 2.0, 1.0)
    model = invert_layers(assessed(measure(GROUND, SCHLUMBERGER, factors)).model.problem, None, None, None)
    assert model.thickness_m == pytest.approx(GROUND.thickness_m, rel=0.25)


def test_bounds_are_kept_even_against_the_data():
    bounds = [Bound.parse(text) for text in ("rho1=90", "depth2=40", "h1=5:6", "rho4=10:20")]
    model = invert_layers(noisy("dc"), None, None, None, bounds)
    assert model.resistivity_ohm_m[0] == pytest.approx(90)
    assert model.earth.top_m[2] == pytest.approx(40)
    assert 5 - 1e-9 <= model.thickness_m[0] <= 6 + 1e-9
    assert 10 - 1e-9 <= model.resistivity_ohm_m[3] <= 20 + 1e-9


def test_a_known_depth_breaks_an_equivalence():
    earth = layers([100, 5, 300], [10, 3])
    model = invert_layers(
        noisy("dc", earth), None, 3, None, [Bound.parse("depth1=10"), Bound.parse("depth2=13")]
    )
    assert model.resistivity_ohm_m[1] == pytest.approx(5, rel=0.1)


def test_a_start_sets_the_count_and_the_valley():
    problem = noisy("dc", layers([100, 5, 300], [10, 3]))
    thin, thick = (
        invert_layers(problem, None, None, None, start=layers([100, rho, 300], [10, 0.6 * rho]))
        for rho in (1, 8)
    )
    assert max(thin.chi2, thick.chi2) < 1.2
    assert thin.thickness_m[1] < thick.thickness_m[1] / 3


def test_chargeabilities_are_fitted_with_the_layers():
    earth = replace(layers([10, 100, 10], [3, 15]), chargeability=np.array([0.025, 0.05, 0.025]))
    values_mv_v = 1000 * Chargeability(Resistivity(distances_m(SCHLUMBERGER)))(earth).values
    readings = zip(measure(earth, SCHLUMBERGER), values_mv_v, strict=True)
    result = assessed([replace(reading, chargeability_mv_v=value) for reading, value in readings])
    ip = METHODS["dc"].ip_problem(result.curve, Profile())
    model = invert_layers(
        combine([result.model.problem, ip]), add_chargeability(result.model, ip), None, "seigel"
    )
    assert model.earth.chargeability == pytest.approx(earth.chargeability, rel=0.02)
    low, high = with_ranges(model, None, "seigel").ranges.ends["chargeability_mv_v"]
    assert 35 < low[1] < 50 < high[1] < 70


@pytest.mark.parametrize(
    ("count", "texts", "cause"),
    [
        (0, [], "cannot have 0 layers"),
        (2, ["h2=3"], "needs more layers"),
        (3, ["m1=30"], "no chargeability"),
        (3, ["depth1=20", "depth2=10"], "contradict"),
        (3, ["depth1=20", "h1=10"], "contradict"),
        (3, ["h1=8", "h2=8", "depth2=10"], "contradict"),
    ],
)
def test_the_impossible_is_refused(count, texts, cause):
    with pytest.raises(FieldkitError, match=cause):
        invert_layers(noisy("dc"), None, count, None, [Bound.parse(text) for text in texts])


def rms_log_misfit(earth, readings):
    predicted = Resistivity(distances_m(readings))(earth).values
    return np.sqrt(np.mean(np.log(predicted / [reading.rho_a_ohm_m for reading in readings]) ** 2))


@pytest.mark.parametrize(
    "name", ["ves_rokel.xlsx", "ves_basiri_1.dat", "ves_basiri_2.dat", "ves_basiri_10.dat"]
)
def test_real_soundings_are_fitted_as_well_as_their_published_models_do(shared, name):
    for readings, theirs, ours in fits(shared, name):
        assert rms_log_misfit(ours, readings) <= rms_log_misfit(theirs, readings)


@pytest.mark.parametrize(
    "name",
    [
        "ves_basiri_1.dat",
        "ves_basiri_2.dat",
        "ves_basiri_10.dat",
    ],
)
def test_so_are_the_readings_that_the_authors_kept_with_as_many_layers(shared, name):
    readings, theirs, ours = next(fits(shared, name, first_ab2_m=1.8))
    assert rms_log_misfit(ours, readings) <= rms_log_misfit(theirs, readings)


def fits(shared, name, first_ab2_m=0):
    """Readings, their published earth and ours: with as many layers, then with the automatic count."""
    folder, profile = shared / "data" / "dc", Profile()
    (entry,) = (e for e in json.loads((folder / "expected.json").read_text("utf-8")) if e["file"] == name)
    published = (
        entry["published_models"].values() if "published_models" in entry else [entry["published_model"]]
    )
    ((_, dataset),) = read_source(folder / name, profile)
    soundings = group([reading for reading in dataset.readings if abs(reading.a) >= first_ab2_m])
    for sounding, model in zip(soundings, published, strict=True):
        smooth = invert_smooth(pose(check(sounding, profile), profile))
        theirs = layers(model["rho_ohm_m"], model["thickness_m"])
        for count in (len(theirs.top_m), None):
            yield sounding.readings, theirs, invert_layers(smooth.problem, smooth, count, None).earth


def test_ice_is_within_reach():
    ice = layers([2e4, 8e5, 3e3], [2, 30])
    model = invert_layers(assessed(measure(ice, SCHLUMBERGER)).model.problem, None, 3, None)
    assert model.chi2 < 0.5 and model.resistivity_ohm_m[1] > 2e5
