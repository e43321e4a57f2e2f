"""A 20 m cube of 20 ohm m in 100 ohm m, under 48 readings with 10 % noise: barely above that noise."""

from dataclasses import replace

import numpy as np
import pytest

from fieldkit.data.profile import Imaging, Profile
from fieldkit.imaging.strike import invert
from tests.imaging.strike.cube import HOST_OHM_M, dipole_dipoles_m, over_cube_ohm_m
from tests.imaging.strike.test_invert import line

NOISE, SEEDS = 0.1, range(20_000, 20_200)  # no setting was chosen on these seeds
PROFILE = Profile(qc=replace(Profile().qc, error_floor=NOISE), imaging=Imaging(strike_length_m=20))


def positions_m(curve):
    return np.array([point.readings[0].positions_m for point in curve.points])


@pytest.fixture
def curve(tmp_path):
    table = np.column_stack([dipole_dipoles_m(), np.full(48, HOST_OHM_M)])
    np.savetxt(tmp_path / "line.csv", table, "%g", ",", header="A,B,M,N,rho_a", comments="")
    return line(tmp_path / "line.csv")


@pytest.fixture
def draws(curve, monkeypatch):
    computed, weigh = [], invert.dc_weights

    def weigh_once(*layout):  # every draw has the same layout
        computed[:] = computed or [weigh(*layout)]
        return computed[0]

    def sections(clean_ohm_m):
        for seed in SEEDS:
            values = clean_ohm_m * np.random.default_rng(seed).normal(1, NOISE, len(curve.points))
            points = [replace(point, value=value) for point, value in zip(curve.points, values, strict=True)]
            yield invert.finite_bodies([replace(curve, points=points)], PROFILE).section

    monkeypatch.setattr(invert, "dc_weights", weigh_once)
    return sections


def test_the_simulated_cube_agrees_with_pygimli(shared):
    cube = line(shared / "reference/lines/ip_cube_dd.ohm")
    expected = [point.value for point in cube.points]
    assert over_cube_ohm_m(positions_m(cube), 80, 50) == pytest.approx(expected, rel=0.005)


def test_the_cube_shows_in_nearly_every_draw(curve, draws):
    sections = draws(over_cube_ohm_m(positions_m(curve), 100, 20))
    lowest = [section.cells()[section.resistivity_ohm_m.argmin()] for section in sections]
    found = [cell["resistivity_ohm_m"] < 70 and 85 < cell["x_m"] < 115 for cell in lowest]
    assert np.mean(found) >= 0.95
    assert np.mean([10 < cell["z_m"] < 30 for cell in lowest]) >= 0.9


def test_uniform_ground_seldom_gets_a_body_as_strong(draws):
    strongest = np.array([np.abs(np.log(s.resistivity_ohm_m / HOST_OHM_M)).max() for s in draws(HOST_OHM_M)])
    assert np.mean(strongest > np.log(100 / 70)) <= 0.03
