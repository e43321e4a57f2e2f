import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldkit.data.earth import MU0
from fieldkit.imaging.emap import resample
from fieldkit.imaging.emap.filter import Samples, adaptive_filter
from fieldkit.imaging.emap.resample import merged

FREQUENCY_HZ = np.geomspace(4096, 4, 11)
OMEGA_MU = 2 * np.pi * FREQUENCY_HZ[:, None] * MU0
HALF_SPACE = np.sqrt(1j * OMEGA_MU * 100)


def filtered(z, c=2.5, **options):
    error = 0.02 * np.abs(z)
    return adaptive_filter(Samples(z, error, error**2), FREQUENCY_HZ, 50, c, **options)


def shifted(count, seed=0):
    return HALF_SPACE * 10 ** np.random.default_rng(seed).normal(0, 0.15, count)


@given(st.integers(1, 150), st.floats(1.5, 7), st.integers(0, 99))
def test_each_value_is_the_hann_mean_over_its_own_window(count, c, seed):
    z, x_m = shifted(count, seed), 50.0 * np.arange(count)
    found = filtered(z, c)
    row, column = np.nonzero(np.isfinite(found.impedance_ohm))
    mean = found.impedance_ohm[row, column]
    offset = (x_m - x_m[column, None]) / (c * np.abs(mean)[:, None] / OMEGA_MU[row])
    weights = np.cos(np.pi * offset) ** 2 * (np.abs(offset) < 0.5)
    assert mean == pytest.approx((weights * z[row]).sum(axis=1) / weights.sum(axis=1), rel=0.02)


@pytest.mark.parametrize("median", [False, True])
def test_blanks_are_where_the_window_runs_off_the_line(median):
    found = filtered(HALF_SPACE * np.ones(41), median=median)
    room_m = 1025 - np.abs(np.linspace(-1000, 1000, 41))
    assert (np.isfinite(found.impedance_ohm) == (2.5 * np.sqrt(100 / OMEGA_MU) / 2 <= room_m)).all()


def test_the_median_ignores_a_wild_site():
    z = HALF_SPACE * np.ones(61)
    z[:, 30] *= 10
    assert filtered(z, median=True).impedance_ohm[4, 30] == pytest.approx(HALF_SPACE[4, 0])
    assert abs(filtered(z).impedance_ohm[4, 30]) > 1.5 * abs(HALF_SPACE[4, 0])


def test_a_site_shifted_far_down_does_not_escape_the_filter():
    z = HALF_SPACE * np.ones(81)
    z[:, 40] /= 100
    assert abs(filtered(z).impedance_ohm[6, 40] / HALF_SPACE[6, 0]) > 0.85


@pytest.mark.parametrize("step", [1, 3])
def test_errors_match_monte_carlo_even_where_samples_are_interpolated(step):
    x_m, random = 50.0 * np.arange(91), np.random.default_rng(2)
    z = HALF_SPACE * np.ones(len(x_m[::step]))

    def middle(values):
        samples = resample.evenly(x_m[::step], values, 0.02 * np.abs(z), x_m, 50)
        found = adaptive_filter(samples, FREQUENCY_HZ, 50, 2.5)
        return np.abs(found.impedance_ohm[5:9, 45]), found.error_ohm[5:9, 45]

    trials = [middle(z * random.normal(1, 0.02, z.shape))[0] for _ in range(200)]
    assert middle(z)[1] == pytest.approx(np.std(trials, axis=0), rel=0.2)


@pytest.mark.filterwarnings("error")
def test_repeats_that_lack_a_frequency_merge_without_a_warning():
    z, error = merged(np.array([[1 + 1j, 2j], [1 + 1j, np.nan]]), np.array([[0.1, 0.1], [0.1, np.nan]]))
    assert z == pytest.approx([1 + 1j, 2j]) and np.isfinite(error).all()
