"""What is solved together comes out as it does alone."""

import numpy as np
import pytest

from fieldkit import sources
from fieldkit.data.earth import layers
from fieldkit.data.layering import correlation
from fieldkit.inversion.batch import Batch
from fieldkit.inversion.depths import _CONDUCTOR, _LEEWAY, _Steps
from fieldkit.inversion.marquardt import Start, descend, descend_all
from fieldkit.inversion.unknowns import Unknowns
from fieldkit.methods.interpret import assess, assess_all
from fieldkit.physics.fdem import Conductivity
from tests.methods.simulated import EM34


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    """Mild ground, buried brine, blunders, and stations that lack a reading."""
    random, meter = np.random.default_rng(5), Conductivity(EM34)
    rows = ["x," + ",".join(f"{each.mode}{each.separation_m:g}f{each.frequency_hz:g}h0" for each in EM34)]
    for number in range(40):
        earth = layers(list(10 ** random.uniform([1, -0.3, 0], 2.7)), list(random.uniform(2, 15, 2)))
        values = meter(earth).values * random.normal(1, 0.03, 6)
        values[number % 6] *= 2 if number % 5 == 0 else 1
        cells = ["" if number % 7 == at == 1 else f"{value:.4g}" for at, value in enumerate(values)]
        rows.append(",".join([str(10 * number), *cells]))
    (path := tmp_path_factory.mktemp("batch") / "line.csv").write_text("\n".join(rows) + "\n")
    loaded = sources.load([path], sources.Request())
    return list(assess_all(loaded.soundings, loaded.profiles)), loaded.profiles["fdem"]


def test_each_station_of_a_line_has_the_model_that_it_has_alone(line):
    found, profile = line
    assert {each.model.used for each in found} == {5, 6}
    assert {each.model.fits for each in found} == {True, False}
    for together in found:
        alone = assess(together.curve, profile)
        assert together.model.resistivity_ohm_m == pytest.approx(alone.model.resistivity_ohm_m, rel=1e-6)
        assert together.model.depths == pytest.approx(alone.model.depths, rel=1e-6)
        assert together.flags == alone.flags


def test_starts_with_different_counts_of_layers_end_where_they_would_alone(line):
    problem = line[0][2].model.problem
    unknowns = [Unknowns(problem, count) for count in (1, 2, 4, 3)]
    starts = [
        Start(each, each.vector(layers([30] * each.layers, [6] * (each.layers - 1)))) for each in unknowns
    ]
    for start, (vector, _) in zip(starts, descend_all(starts, iterations=20, tolerance=1e-3), strict=True):
        assert vector == pytest.approx(descend(start.unknowns, start.vector, iterations=20)[0], abs=1e-6)


def test_the_scores_of_all_steps_are_those_of_the_stated_formula(line):
    model = line[0][3].model
    earth, problem, count = model.earth, model.problem, model.problem.layers
    stack = layers([earth.resistivity_ohm_m], earth.thickness_m)
    (scores,) = _Steps(Batch([problem]), stack, _CONDUCTOR, count)._scores(np.ones((1, model.used)))
    covariance = _LEEWAY**2 * correlation(earth.top_m, 1.0)
    for layer in range(count):
        changed = layers(
            earth.resistivity_ohm_m * np.where(np.arange(count) < layer, 1, 0.1), earth.thickness_m
        )
        move = problem.evaluate(changed).residual - model.trial.residual
        above = model.trial.sensitivity["resistivity"][:, :layer]
        matrix = np.eye(model.used) + above @ covariance[:layer, :layer] @ above.T
        assert scores[layer] ** 2 == pytest.approx(move @ np.linalg.solve(matrix, move), rel=1e-6)
