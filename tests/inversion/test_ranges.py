import re

import numpy as np
import pytest

from fieldkit.data.earth import layers
from fieldkit.inversion.layers import invert_layers
from fieldkit.inversion.ranges import with_ranges
from fieldkit.inversion.smooth import invert_smooth
from fieldkit.inversion.unknowns import Bound
from tests.inversion.trials import ERROR, GROUND, held, random_case, simulate
from tests.sweeps import CLAY


def ranged(earth, method="dc", bounds=()):
    problem = simulate(method, earth)
    return with_ranges(
        invert_layers(problem, None, len(earth.top_m), None, bounds), invert_smooth(problem), None, bounds
    )


@pytest.mark.parametrize(("method", "earths"), [("dc", 20), ("tem", 10)])
def test_ranges_hold_the_truth_about_nine_times_in_ten(method, earths):
    hits = []
    for seed in range(earths):
        earth, problem = random_case(method, seed)
        hits += held(with_ranges(invert_layers(problem, None, len(earth.top_m), None), None, None), earth)
    assert 0.8 <= np.mean(hits) <= 0.97


def test_a_misfit_widens_the_range():
    fitting, missing = (
        np.ptp(
            np.log(
                with_ranges(invert_layers(simulate("dc", earth), None, 1, None), None, None).ranges.ends[
                    "resistivity_ohm_m"
                ]
            )
        )
        for earth in (layers([50], []), layers([50, 70], [10]))
    )
    assert 2 * 1.645 * ERROR / np.sqrt(25) < fitting < missing  # a mean of the 25 readings is known no better


@pytest.mark.parametrize("method", ["dc", "fdem", "tem", "mt"])
def test_the_ends_hold_the_best_model_and_the_equivalents_fit(method):
    model = ranged(GROUND, method)
    assert all(held(model, model.earth))
    assert len(model.ranges.equivalents) >= 12
    assert max(model.problem.evaluate(earth).chi2 for earth in model.ranges.equivalents) < 2.5


def test_fixed_values_have_equal_ends_and_bounds_hold():
    ends = ranged(
        GROUND, bounds=[Bound.parse(text) for text in ("rho1=100", "depth2=28", "rho3=290:310")]
    ).ranges.ends
    assert ends["top_m"][0, 2] == ends["top_m"][1, 2] == pytest.approx(28)
    assert ends["resistivity_ohm_m"][0, 0] == ends["resistivity_ohm_m"][1, 0]
    assert ends["resistivity_ohm_m"][:, 2] == pytest.approx([300, 300], abs=10.001)
    assert ends["top_m"][0, 1] < 8 < ends["top_m"][1, 1]


@pytest.mark.parametrize(
    ("earth", "product", "true"),
    [
        (layers([100, 5, 300], [10, 3]), "conductance", 0.6),
        (layers([10, 500, 5], [5, 2]), "transverse resistance", 1000),
    ],
)
def test_a_thin_layer_is_known_only_by_a_product(earth, product, true):
    note = re.search(
        rf"Layer 2: only its {product} is resolved, (\S+) to (\S+)", " ".join(ranged(earth).notes)
    )
    assert true / 2.5 < float(note[1]) < true < float(note[2]) < true * 2.5


def test_what_the_data_cannot_see_is_said():
    assert ranged(layers([100, 10], [10])).notes == ()
    assert (
        "Layer 2: its resistivity is only known to be at least" in ranged(layers([5, 20_000], [30])).notes[0]
    )
    deep = ranged(layers([100, 10, 50], [10, 2000]), bounds=[Bound.parse("depth2=2010")])
    assert "Layer 3 lies below the depth of investigation" in deep.notes[-1]


def test_cole_cole_layers_have_ranges():
    model = with_ranges(
        invert_layers(simulate("fdem", CLAY), None, None, "cole-cole", start=CLAY), None, "cole-cole"
    )
    assert all(held(model, CLAY))
    assert np.all(np.diff(model.ranges.ends["tau_s"], axis=0) > 0)
