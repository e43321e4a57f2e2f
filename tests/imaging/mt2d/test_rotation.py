from dataclasses import replace

import numpy as np
import pytest

from fieldkit.data.profile import Imaging, Profile
from fieldkit.imaging.mt2d import invert_mt
from fieldkit.imaging.mt2d.sites import gather
from fieldkit.physics.mt.finite_element import Field, Mesh
from tests.imaging.mt2d.simulated import tensor_site

HZ = np.geomspace(4096, 4, 6)
TO_STRIKE = Profile(imaging=Imaging(mt_strike="tensor"))


@pytest.fixture(scope="module")
def modes():
    """Simulated: ten sites, 100 m apart across the strike, over a 10 ohm m block in 100 ohm m."""
    side = np.cumsum(20 * 2.0 ** np.arange(10))
    x_m = np.concatenate([-side[::-1], np.arange(0, 1001, 20), 1000 + side])
    mesh = Mesh(x_m, np.concatenate([np.arange(0, 200, 10), np.geomspace(200, 2e4, 14)]))
    x, z = np.meshgrid(x_m[:-1] + 1, mesh.z_m[:-1] + 1, indexing="ij")
    rho = np.where((abs(x - 500) < 200) & (abs(z - 130) < 70), 10.0, 100)
    fields = [[Field(mesh, rho, hz, mode).impedance_ohm[12:60:5] for hz in HZ] for mode in ("tm", "te")]
    return np.array(fields)


def line(modes, turn_deg, **more):
    step_m = 100 / np.cos(np.radians(turn_deg))
    return [tensor_site(at * step_m, HZ, *modes[..., at], turn_deg=turn_deg, **more) for at in range(10)]


@pytest.mark.parametrize("turn_deg", [-35, 20])
def test_the_strike_is_offered_and_unmixes_the_modes(modes, turn_deg):
    (note,) = gather(line(modes, turn_deg), Profile()).notes
    assert f"{90 + turn_deg} degrees clockwise from the line" in note and "mt_strike=tensor" in note
    assert gather(line(modes, turn_deg), TO_STRIKE).impedance_ohm == pytest.approx(modes)


def test_the_strike_has_an_azimuth_if_the_line_has(modes):
    north = [replace(each, site=replace(each.site, azimuth_deg=0.0)) for each in line(modes, 100)[::-1]]
    sites = gather(north, Profile(imaging=Imaging(mt_strike="tensor", line_azimuth_deg=70)))
    assert sites.turn_deg == pytest.approx(30) and "an azimuth of 10." in sites.notes[0]
    assert sites.impedance_ohm == pytest.approx(modes[..., ::-1])


def test_a_slanting_line_finds_the_block_at_its_distance_along_the_line(modes):
    found = invert_mt(line(modes, 35), TO_STRIKE)
    along_m = np.array([50, 450, 850]) / np.cos(np.radians(35))
    left, block, right = found.section.resistivity_ohm_m[[found.section.nearest(x, 130) for x in along_m]]
    assert block < 20 and [left, right] == pytest.approx([100, 100], rel=0.3) and found.chi2 < 1


def test_layers_have_no_strike_and_a_square_line_needs_no_note(modes):
    sites = gather(line(modes[[0, 0]], 30), TO_STRIKE)
    assert sites.turn_deg == 0 and "no one strike" in sites.notes[0]
    assert gather(line(modes, 0), Profile()).notes == []


def test_skew_is_called_3d(modes):
    curves = line(modes, 0)[:7] + line(modes, 0, xx=0.3j)[7:]
    assert "3D at 3 of 10 sites (700, 800, 900)" in gather(curves, Profile()).notes[0]
