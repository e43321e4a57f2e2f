"""2D MT against SimPEG, over a uniform 100 ohm m with a ridge 150 m high."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from fieldkit.data.earth import MU0
from fieldkit.data.profile import Imaging, Profile
from fieldkit.imaging.mt2d import invert_mt
from fieldkit.imaging.mt2d.grid import design
from fieldkit.imaging.mt2d.problem import Problem
from fieldkit.imaging.mt2d.sites import gather
from tests.imaging.mt2d.simulated import tensor_site

TABLE = np.loadtxt(Path(__file__).parent / "tables/mt_ridge_simpeg.csv", delimiter=",").reshape(7, 25, 7)


def ridge(noise=0.0, seed=0):
    random, curves = np.random.default_rng(seed), []
    for x_m, elevation_m, hz, *modes in TABLE.transpose(1, 2, 0):
        z = np.sqrt(2 * np.pi * hz * MU0 * modes[::2]) * np.exp(1j * np.radians(modes[1::2]))
        z *= np.exp(random.normal(0, noise / 2, (*z.shape, 2)) @ [1, 1j])
        curves.append(tensor_site(x_m[0], hz, *z, elevation_m=elevation_m[0]))
    return curves


def test_the_inversions_own_mesh_agrees():
    sites = gather(ridge(), Profile())
    problem = Problem(sites, design(sites))
    uniform = np.pad(np.full(problem.grid.count, np.log(100)), (0, 50))
    misses = problem.laid_out(problem.term().residuals(uniform)) * sites.error[..., None]
    assert (
        np.abs(np.expm1(2 * misses[..., 0])).max() < 0.03 and np.degrees(np.abs(misses[..., 1])).max() < 0.5
    )


@pytest.mark.parametrize("mode", ["tm", "te", "both", "det"])
def test_the_ground_is_imaged_as_uniform(mode):
    found = invert_mt(ridge(noise=0.03), Profile(imaging=Imaging(mt_mode=mode)))
    assert found.section.resistivity_ohm_m == pytest.approx(100, rel=0.2) and found.chi2 < 1.5
    assert found.section.ground_m.max() == pytest.approx(150, abs=2)


def test_without_elevations_it_is_not():
    flat = [replace(each.sounding.station, elevation_m=None) for each in ridge()]
    curves = [
        replace(each, sounding=replace(each.sounding, station=at))
        for each, at in zip(ridge(), flat, strict=True)
    ]
    section = invert_mt(curves, Profile()).section
    assert section.ground_m is None and section.resistivity_ohm_m != pytest.approx(100, rel=0.2)
