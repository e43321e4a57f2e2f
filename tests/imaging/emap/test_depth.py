import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldkit.data.earth import MU0, Earth
from fieldkit.data.mt.reading import apparent_resistivity_ohm_m
from fieldkit.imaging.emap.depth import as_section, to_depth
from fieldkit.physics.mt.layered import impedance_ohm

FREQUENCY_HZ = np.geomspace(1e5, 1e-4, 37)


def sounding(resistivity_ohm_m, thickness_m):
    earth = Earth(np.array(resistivity_ohm_m, float), np.array(thickness_m, float))
    return apparent_resistivity_ohm_m(impedance_ohm(earth, FREQUENCY_HZ), FREQUENCY_HZ)[:, None]


def test_layers_are_recovered():
    rho = sounding([100, 10, 300], [200, 2000])
    found = to_depth(FREQUENCY_HZ, rho, 0 * rho, 1)
    at_depths = np.interp([40, 900, 300_000], found.depth_m, found.resistivity_ohm_m)
    assert at_depths == pytest.approx([100, 10, 300], rel=0.3)  # it overshoots beside a boundary


def test_it_is_exact_where_rho_a_is_the_mean_conductivity_down_to_the_bostick_depth():
    depth_m = np.geomspace(10, 10_000, 25)

    def conductance_s(z_m):
        return np.minimum(z_m, 300) / 100 + np.maximum(z_m - 300, 0) / 5

    rho = depth_m / conductance_s(depth_m)
    found = to_depth(rho / (2 * np.pi * MU0 * depth_m**2), rho[:, None], 0 * rho[:, None], 1)
    mean = (conductance_s(found.bottom_m) - conductance_s(found.top_m)) / (found.bottom_m - found.top_m)
    assert 1 / found.resistivity_ohm_m == pytest.approx(mean)
    assert found.resistivity_ohm_m[[0, -1]] == pytest.approx([100, 5])


@pytest.mark.parametrize("decades", [0.5, 1, 2])
def test_variance_matches_monte_carlo(decades):
    rho = sounding([100, 10, 300], [200, 2000])
    error = np.resize([0.004, 0.01, 0.002], rho.shape)
    noisy = rho * np.random.default_rng(3).normal(1, error, (len(rho), 4000))
    trials = to_depth(FREQUENCY_HZ, noisy, 0 * noisy, decades).resistivity_ohm_m.reshape(4000, -1)
    stated = to_depth(FREQUENCY_HZ, rho, error, decades).relative_error
    assert stated == pytest.approx(np.log(trials).std(axis=0), rel=0.05)


@pytest.mark.parametrize(
    ("kept", "decades", "used"), [(37, 1, 1), (37, 0.01, 0.25), (5, 1, 0.5), (2, 1, 0.25)]
)
def test_the_separation_shrinks_where_few_frequencies_are_left(kept, decades, used):
    rho = np.where(np.arange(37) < kept, 100.0, np.nan)[:, None]
    found = to_depth(FREQUENCY_HZ, rho, 0 * rho, decades)
    assert 2 * np.log10(found.bottom_m / found.top_m) == pytest.approx([used] * round(kept - 4 * used))


@pytest.mark.parametrize("slope", [-1.2, 1.2])
def test_impossible_slopes_are_dropped(slope):
    rho = FREQUENCY_HZ[:, None] ** slope
    found = to_depth(FREQUENCY_HZ, rho, 0 * rho, 1)
    assert (found.column.size, found.dropped) == (0, 33)


@given(st.integers(0, 999), st.floats(0, 1), st.floats(0.1, 3))
def test_cells_never_overlap_or_borrow_from_another_column(seed, blank, decades):
    levels = np.array([1.0, 1000, 30])
    rho = np.where(np.random.default_rng(seed).random((37, 3)) < blank, np.nan, levels)
    section = as_section(to_depth(FREQUENCY_HZ, rho, 0 * rho, decades), np.arange(3.0), 1, None)
    assert section.resistivity_ohm_m == pytest.approx(levels[np.ceil(section.left_m).astype(int)])
    assert len(set(zip(section.left_m, section.top_m, strict=True))) == len(section.top_m)
