import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fieldkit.data.earth import MU0, Earth
from fieldkit.physics.mt.finite_element import Field, Mesh
from fieldkit.physics.mt.layered import impedance_ohm
from fieldkit.physics.mt.staggered.fields import Fields, Ground
from fieldkit.physics.mt.staggered.grid import Grid, middles_m
from fieldkit.physics.mt.staggered.receivers import Receivers
from tests.imaging.mt3d.simulated import tensors
from tests.physics.mt.blocks import HZ, SITES_M, blocks, padded_m


@settings(max_examples=12)
@given(st.lists(st.floats(0.5, 3), min_size=3, max_size=3), st.floats(0, 4))
def test_layers_that_are_not_the_hosts_match_the_recursion(log_rho, log_hz):
    """All of the layers scatter, so nothing comes from the host's own solution."""
    edges_m, rho, hz = padded_m(2000, 2, 6, 3.5), 10 ** np.array(log_rho), 10.0**log_hz
    grid = Grid(edges_m, edges_m, np.append(0, np.geomspace(0.5, 1e5, 100)))
    layers = np.broadcast_to(np.repeat(1 / rho, [30, 20, 50])[:, None, None], grid.shape)
    found = Fields(Ground(grid, layers, np.full(100, 0.01)), Receivers(grid, np.array([[100.0, -300]])), hz)
    expected = impedance_ohm(Earth(rho, np.diff(grid.z_edges_m[[0, 30, 50]])), np.array([hz]))
    assert np.abs(found.impedance_ohm[0] / expected - [[0, 1], [-1, 0]]).max() < 0.005  # 1 % of rho_a


def test_blocks_match_simpeg():
    table = np.loadtxt(Path(__file__).parents[2] / "referees/tables/mt_blocks_simpeg.csv", delimiter=",")
    theirs = (table[:, 3::2] + 1j * table[:, 4::2]).reshape(len(HZ), -1, 2, 2).swapaxes(0, 1)
    size = np.abs(theirs).max(axis=3, keepdims=True)
    assert (np.abs(theirs[..., 0, 0]) / size[..., 0, 0]).max() > 0.1  # so the diagonal's signs count
    assert (np.abs(tensors(*blocks(), SITES_M, HZ) - theirs) / size).max() < 0.01  # 2 % of rho_a


def test_the_gradient_agrees_with_differences():
    (grid, conductivity_s_m), random = blocks(), np.random.default_rng(0)
    receivers, weights = Receivers(grid, SITES_M), random.normal(size=(len(SITES_M), 2, 2, 2)) @ [1, 1j]

    def fields(change):
        ground = Ground(grid, conductivity_s_m * np.exp(change), np.full(grid.shape[0], 0.01))
        return Fields(ground, receivers, 300, tolerance=1e-6)

    gradient = fields(0).gradient(weights)
    for change in random.normal(0, 0.02, (3, *grid.shape)):
        difference = (weights * (fields(change).impedance_ohm - fields(-change).impedance_ohm)).sum() / 2
        assert (gradient * change).sum() == pytest.approx(difference, rel=0.005)


def test_a_small_change_shows_in_a_solution_that_starts_from_the_last():
    grid, conductivity_s_m = blocks()
    grounds = [Ground(grid, conductivity_s_m**power, np.full(16, 0.01**power)) for power in (1, 1.0001)]
    before = Fields(grounds[0], receivers := Receivers(grid, SITES_M), 300, tolerance=1e-2)
    assert not np.allclose(
        Fields(grounds[1], receivers, 300, before.scattered, 1e-2).scattered, before.scattered
    )


@pytest.fixture(scope="module")
def commemi(shared):
    """The model, the sites, and rho_a and phase by frequency, site, and xy or yx."""
    folder = shared / "data/more/commemi-3d2"
    model, lines = (
        (folder / "commemi3d2.mod").read_text(),
        (folder / "commemi3d2_RhoPhs.resp").read_text().splitlines(),
    )
    x, y, z, sigma = (
        np.array(re.search(rf"{key}:.*\n([-+\d.e\s]+)", model)[1].split(), float)
        for key in ("NX", "NY", "NZ", "sigma")
    )
    grid = Grid(*(np.append(0, each.cumsum()) - corner for each, corner in ((x, 12e4), (y, 12e4), (z, 0))))
    table = np.loadtxt(lines[-216:]).reshape(4, 54, -1)
    return (
        grid,
        sigma.reshape(len(z), len(y), len(x)).mT,
        np.loadtxt(lines[5:59])[:, :2],
        table[..., [4, 6]],
        table[..., [5, 7]],
    )


def test_commemi_3d2_agrees_away_from_its_contacts(commemi):
    grid, conductivity_s_m, sites_m, rho, phase_deg = commemi
    hz, away = np.array([0.01, 1, 100]), np.abs(sites_m[:, 1:] - [-2e4, 0, 2e4]).min(axis=1) > 1000
    z = tensors(grid, conductivity_s_m, sites_m, hz)[..., [0, 1], [1, 0]].swapaxes(0, 1)
    ours = np.abs(z) ** 2 / (2 * np.pi * hz[:, None, None] * MU0)
    off = (np.abs(ours - rho[1:]) - 0.005) / ours  # their file has two decimals
    assert off[:, away].max() < 0.05 and np.median(off) < 0.005
    assert np.abs(np.angle(z, deg=True) - phase_deg[1:])[:, away].max() < 1.5


@pytest.mark.parametrize("hz", [1, 100])
def test_beside_commemis_contact_finer_cells_agree_with_2d_finite_elements(hz):
    """COMMEMI's cells are 1 km wide, and the skin depth in its conductor is 50 m at 100 Hz."""
    half_m = np.append(np.arange(0, 1000, 50.0), 1000 * 1.4 ** np.arange(16))
    y_m, z_m = np.append(-half_m[:0:-1], half_m), np.append(0, np.geomspace(2, 4e4, 45))
    rho = np.where(middles_m(y_m) < 0, 1.0, 100)[:, None] * np.ones(45)
    grid, site = Grid(padded_m(2e4, 2, 3, 3), y_m, z_m), np.searchsorted(y_m, 525) - 1
    ground = Ground(grid, np.broadcast_to(1 / rho.T[:, None], grid.shape), np.full(45, 0.01))
    (z,) = Fields(ground, Receivers(grid, np.array([[0, 525.0]])), hz).impedance_ohm
    assert -z[1, 0] == pytest.approx(Field(Mesh(y_m, z_m), rho, hz, "tm").impedance_ohm[site], rel=0.02)
    assert z[0, 1] == pytest.approx(Field(Mesh(y_m, z_m), rho, hz, "te").impedance_ohm[site], rel=0.02)
    assert abs(z[1, 0]) ** 2 / (2 * np.pi * hz * MU0) > 95  # where the other program has 55 and 3.4
