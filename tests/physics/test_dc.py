from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldkit.data.dc import POLE_SIGNS, DcReading, centred
from fieldkit.data.earth import layers
from fieldkit.methods.dc.sounding import distances_m
from fieldkit.physics.dc.layered import Chargeability, Resistivity

SPACINGS_M = np.geomspace(1, 1000, 10)
ARRAYS = {
    "schlumberger": [centred(ab2, 0.3) for ab2 in SPACINGS_M],
    "wenner": [centred(1.5 * a, 0.5 * a) for a in SPACINGS_M],
    "dipole-dipole": [DcReading(a=5, b=0, m=5 + 5 * n, n=10 + 5 * n) for n in range(1, 11)],
    "pole-dipole": [DcReading(a=0, b=None, m=x, n=x + 1) for x in SPACINGS_M],
    "pole-pole": [DcReading(a=0, b=None, m=x, n=None) for x in SPACINGS_M],
}


def images(top, base):
    """The orders and strengths of the images of a pole on two layers."""
    orders = np.arange(1, 15_000)
    return orders, ((base - top) / (base + top)) ** orders


@pytest.mark.parametrize("array", ARRAYS)
@pytest.mark.parametrize(
    ("top", "base", "depth_m"), [(100, 100, 5), (10, 100, 3), (1000, 1, 6), (1, 1000, 0.5), (50, 5, 200)]
)
def test_two_layers_match_the_image_series(array, top, base, depth_m):
    r = distances_m(ARRAYS[array])
    orders, strengths = images(top, base)
    potential = 1 / r + 2 / np.hypot(r[..., None], 2 * orders * depth_m) @ strengths
    expected = top * (potential @ POLE_SIGNS) / ((1 / r) @ POLE_SIGNS)
    assert Resistivity(r)(layers([top, base], [depth_m])).values == pytest.approx(expected, rel=2e-4)


@pytest.mark.parametrize(("top", "base"), [(10, 1000), (1000, 10)])
def test_an_unknown_mn_is_the_ideal_schlumberger_limit(top, base):
    orders, strengths = images(top, base)
    expected = top * (1 + 2 * (1 + (2 * orders * 4 / SPACINGS_M[:, None]) ** 2) ** -1.5 @ strengths)
    operator = Resistivity(distances_m([centred(ab2, 0) for ab2 in SPACINGS_M]))
    assert operator(layers([top, base], [4])).values == pytest.approx(expected, rel=2e-4)


@given(st.lists(st.tuples(st.floats(-1, 4), st.floats(-1, 2)), min_size=1, max_size=6))
def test_sensitivities_to_resistivity_add_up_to_the_reading(rows):
    resistivity_ohm_m, thickness_m = 10 ** np.array(rows).T
    earth = layers(resistivity_ohm_m, thickness_m[1:])
    values, derivatives = Resistivity(distances_m(ARRAYS["wenner"]))(earth, ["resistivity"])
    assert (values > 0).all()
    assert derivatives["resistivity"].sum(axis=1) == pytest.approx(values, rel=1e-6)


def test_uniform_chargeability_reads_as_itself():
    earth = replace(layers([10, 300, 2], [3, 9]), chargeability=np.full(3, 0.04))
    assert Chargeability(Resistivity(distances_m(ARRAYS["wenner"])))(earth).values == pytest.approx(0.04)
