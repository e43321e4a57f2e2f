"""Cole-Cole layers from simulated and real decays."""

import numpy as np
import pytest

import fieldkit
from fieldkit.inversion.cole_cole import invert_cole_cole
from fieldkit.inversion.unknowns import Bound
from tests.inversion.blind import COLE_COLE, decay_problem, noisy_decay, reference
from tests.sweeps import CLAY, GROUND, clean, noisy, sounding


def simulated(earth):
    return decay_problem(sounding(noisy(clean(earth), at_1ms=1e-11)))


@pytest.mark.parametrize("name", COLE_COLE)
@pytest.mark.parametrize(("seed", "layers"), [(0, None), (1, None), (2, 2), (3, 2)])
def test_reference_decays_are_fitted_blind(shared, name, seed, layers):
    case = reference(shared, name)
    model = invert_cole_cole(noisy_decay(case, seed), layers)
    assert model.used == len(case["layout"]["time_s"])
    assert model.chi2 <= 1.5
    assert len(model.resistivity_ohm_m) == 2
    top = model.resistivity_ohm_m[0], model.thickness_m[0], 1000 * model.earth.chargeability[0]
    truth = [case["model"][key][0] for key in ("resistivity_ohm_m", "thickness_m", "chargeability_mv_v")]
    assert top == pytest.approx(truth, rel=0.2)
    assert model.earth.chargeability[1] == 0
    assert model.thickness_m[0] < model.doi_m <= model.problem.depth_range_m[1] * 1.001


def test_plain_ground_is_not_made_to_polarise():
    model = invert_cole_cole(simulated(GROUND), None)
    assert model.chi2 <= 1.5
    assert not model.earth.chargeability.any()
    assert "No layer of this model polarises" in model.notes[0]


def test_bounds_and_the_count_are_kept():
    model = invert_cole_cole(simulated(CLAY), 3, [Bound.parse("depth1=25"), Bound.parse("c1=0.7:0.75")])
    assert (model.kind, len(model.resistivity_ohm_m)) == ("layers", 3)
    assert model.thickness_m[0] == pytest.approx(25)
    assert 0.7 <= model.earth.c[0] <= 0.75
    assert model.chi2 <= 1.5


def test_a_real_reversal_is_fitted(shared):
    stations = fieldkit.read(shared / "data/tem/temfast_glacier_ip.tem")
    model = invert_cole_cole(decay_problem(next(s for s in stations if s.station.name == "L50-2")), None)
    assert model.chi2 <= 1.5
    assert model.problem.observed.min() < 0
    assert np.array_equal(np.sign(model.trial.predicted), np.sign(model.problem.observed))
