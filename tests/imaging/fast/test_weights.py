import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldkit.data.curve import Point
from fieldkit.data.dc import DcReading
from fieldkit.data.errors import FieldkitError
from fieldkit.imaging.fast.dc.electrodes import abmn_along_m
from fieldkit.imaging.fast.dc.weights import dc_weights
from fieldkit.imaging.fast.fdem.weights import _from_below, _strips, coil_weights
from fieldkit.physics.fdem import Coils

WIDE = np.array([-1e6, 3.3, 1e6])


@given(st.lists(st.integers(0, 20), min_size=3, max_size=3, unique=True), st.floats(0.1, 20))
def test_layers_have_the_known_depth_weights(amn, z_m):
    a, m, n = amn
    r = np.abs([a - m, a - n])
    if r[0] != r[1]:
        below = np.diff(1 / np.hypot(r, 2 * z_m))[0] / np.diff(1 / r)[0]
        weights = dc_weights(np.array([[a, np.nan, m, n]]), WIDE, np.array([0, z_m, 1e6]))
        assert weights[0].sum(axis=1) == pytest.approx([1 - below, below], abs=0.005)


@pytest.mark.parametrize("half_strike_m", [2, 10, 200])
def test_a_box_matches_a_volume_integral(half_strike_m):
    steps = (np.arange(80) + 0.5) / 80
    x, y, z = np.meshgrid(4 + 20 * steps, half_strike_m * steps, 5 + 10 * steps)
    aside = y**2 + z**2
    density = (x * (x - 10) + aside) / ((x**2 + aside) * ((x - 10) ** 2 + aside)) ** 1.5
    expected = 10 / (2 * np.pi) * density.mean() * 400 * half_strike_m
    poles = np.array([[0, np.nan, 10, np.nan]])
    found = dc_weights(poles, np.array([4.0, 24]), np.array([5.0, 15]), half_strike_m)
    assert found.item() == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("mode", ["HCP", "VCP", "PRP"])
def test_coil_kernels_give_mcneills_depth_weights(mode):
    assert _strips(mode, 0.3, 0.6).sum() == pytest.approx(
        -np.diff(_from_below(mode, np.array([0.3, 0.6]))), 0.01
    )


def test_raised_coils_see_air():
    weights = coil_weights(Coils(2, 1e4, "HCP", 1), np.zeros(1), WIDE, np.array([0, 1, 3, 10.0]))
    assert weights.sum() == pytest.approx(0.5**0.5)


def wenner(x, y):
    reading = DcReading(a=x[0], b=x[3], m=x[1], n=x[2], y_abmn=(y[0], y[3], y[1], y[2]))
    return Point(0, 1, None, "", "", (reading,))


@pytest.mark.parametrize(("east", "north"), [(1, 0), (0, 1), (0.6, 0.8)])
def test_a_line_may_run_any_way(east, north):
    along = np.arange(100.0, 104)
    assert abmn_along_m([wenner(east * along, north * along)])[0] == pytest.approx([100, 103, 101, 102])


def test_a_grid_is_refused():
    with pytest.raises(FieldkitError, match="grid"):
        abmn_along_m([wenner(range(4), [y] * 4) for y in range(3)])
