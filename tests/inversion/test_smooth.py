import numpy as np
import pytest

from fieldkit.data.earth import layers
from fieldkit.inversion.smooth import invert_smooth
from tests.methods.simulated import EM34, SCHLUMBERGER, WENNER, assessed, measure, random_earth

AQUIFER = layers([80, 25, 2, 300], [8, 20, 30])


@pytest.mark.parametrize("noise", [0, 0.02])
@pytest.mark.parametrize(
    ("layout", "span_ohm_m"),
    [
        (SCHLUMBERGER, (0.3, 10_000)),
        (SCHLUMBERGER[:3], (1, 3000)),
        (WENNER, (1, 3000)),
        (EM34, (1, 500)),
        (EM34, (0.3, 5)),
        (EM34, (0.3, 100)),
        (EM34[:1], (1, 500)),
    ],
)
def test_random_earths_are_fitted_without_wild_layers_or_false_alarms(layout, span_ohm_m, noise):
    for seed in range(30):
        random = np.random.default_rng(seed)
        earth = random_earth(random, *span_ohm_m)
        result = assessed(measure(earth, layout, random.normal(1, noise, len(layout))))
        model, true = result.model, earth.resistivity_ohm_m
        assert model.chi2 < 1.2, seed
        assert true.min() / 6 < model.resistivity_ohm_m.min(), seed
        assert model.resistivity_ohm_m.max() < true.max() * 6, seed
        assert 0 < max(model.depths) <= model.earth.top_m[-1]
        assert [flag for flag in result.flags if flag.severity != "note"] == [], seed


@pytest.mark.parametrize("order", [1, 2])
def test_the_model_resembles_the_earth_and_fits_no_closer_than_the_errors(order):
    model = invert_smooth(assessed(measure(AQUIFER, SCHLUMBERGER)).model.problem, order=order)
    assert model.chi2 == pytest.approx(0.95, abs=0.1)
    cover, conductor, base = model.earth.resistivity_at(np.array([2, 42, 200]))
    assert cover == pytest.approx(80, rel=0.15)
    assert conductor < 6
    assert base > 25


@pytest.mark.parametrize("layout", [SCHLUMBERGER, EM34])
@pytest.mark.parametrize("resistivity_ohm_m", [0.7, 4, 200])
def test_a_uniform_earth_comes_back_uniform(layout, resistivity_ohm_m):
    model = assessed(measure(layers([resistivity_ohm_m], []), layout)).model
    assert model.resistivity_ohm_m == pytest.approx(resistivity_ohm_m, rel=0.05)


@pytest.mark.parametrize("start", [None, layers([1000], []), layers([0.3], [])])
def test_a_buried_conductor_is_not_mistaken_for_an_insulator(start):
    readings = measure(layers([30, 0.4], [6]), EM34)
    assert readings[-1].sigma_a_ms_m < 0
    model = invert_smooth(assessed(readings).model.problem, start=start)
    assert model.chi2 < 1.1
    assert model.earth.resistivity_at(np.array([15])) < 1


@pytest.mark.parametrize("factor", [0.1, 0.5, 2, 10])
@pytest.mark.parametrize("index", [3, 12, 20])
def test_one_blunder_does_not_bend_the_model(index, factor):
    factors = np.where(np.arange(len(SCHLUMBERGER)) == index, factor, 1)
    clean, spoilt = (assessed(measure(AQUIFER, SCHLUMBERGER, each)) for each in (1, factors))
    assert spoilt.model.resistivity_ohm_m == pytest.approx(clean.model.resistivity_ohm_m, rel=0.5)
    assert [flag.reading_ids for flag in spoilt.flags if flag.code == "outlier"] == [(index + 1,)]
    assert spoilt.model.chi2 > 10  # the misfit that is reported hides nothing


def test_data_noisier_than_their_errors_stop_at_the_knee():
    factors = np.random.default_rng(1).normal(1, 0.1, len(SCHLUMBERGER))
    model = assessed(measure(AQUIFER, SCHLUMBERGER, factors)).model
    assert 3 < model.chi2 < 15
    assert 1 < model.resistivity_ohm_m.min() < model.resistivity_ohm_m.max() < 600
    assert "No smooth layered earth fits" in model.notes[0]


def test_short_spreads_and_conductive_ground_see_less_deep():
    def doi_m(resistivity_ohm_m, layout):
        return assessed(measure(layers([resistivity_ohm_m], []), layout)).model.doi_m

    assert doi_m(50, SCHLUMBERGER[:8]) < 10 < 100 < doi_m(50, SCHLUMBERGER) < 300
    assert 15 < doi_m(0.5, EM34) < 0.6 * doi_m(50, EM34)
