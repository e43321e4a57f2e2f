"""The charges on the sides of bodies under a conductivity meter."""

from dataclasses import replace

import numpy as np
import pytest

from fieldkit.imaging.fast.fdem.readings import coil_line
from fieldkit.imaging.fast.fdem.weights import _electric_field
from fieldkit.imaging.fast.invert import fast_image
from fieldkit.imaging.fast.mesh import mesh_for
from fieldkit.physics.fdem import Coils
from fieldkit.physics.side_charges import SideCharges, field_along_line
from tests.benchmarks.section import curves_of
from tests.imaging.fast.test_invert import inside, mean

MODES = ["HCP", "VCP", "PRP"]
X_M, Z_M = np.array([-300, -40, *range(-15, 16, 3), 40, 300.0]), np.array([0, 1, 2.5, 5, 9, 20, 300])


def charges(mode):
    return SideCharges([Coils(8, 1000, mode, 0.5)] * 3, np.array([-5.0, 0, 5]), X_M, Z_M, 100)


@pytest.mark.parametrize("mode", MODES)
def test_the_transformed_field_is_that_of_the_weights(mode):
    k, y, x, z = 0.7, np.linspace(0, 3000, 60_001), np.array([-1.5]), np.array([0.8])
    wave = np.cos(k * y) if mode == "VCP" else -np.sin(k * y)
    expected = 2 * np.trapezoid(_electric_field(mode, x, y, z)[0] * wave, y)
    assert field_along_line(mode, k, x, z) == pytest.approx(expected, rel=0.002)


@pytest.mark.parametrize("mode", MODES)
def test_layers_have_no_charges_and_a_symmetric_body_reads_symmetrically(mode):
    sigma = np.tile([[5.0], [50], [10], [10], [200], [1]], len(X_M) - 1)
    assert not charges(mode)(sigma)[0].any()
    sigma[2:4, 5:-5] = 100
    left, middle, right = charges(mode)(sigma)[0]
    assert left == pytest.approx(right, rel=1e-4) and abs(middle) > 0.01


@pytest.mark.parametrize("mode", MODES)
def test_the_slopes_agree_with_differences(mode):
    random, respond = np.random.default_rng(0), charges(mode)
    sigma = np.exp(random.normal(2, 1, (len(Z_M) - 1, len(X_M) - 1)))
    step = 1e-4 * sigma * random.normal(size=sigma.shape)
    expected = (respond(sigma + step)[0] - respond(sigma - step)[0]) / 2
    assert (respond(sigma)[1]() * step).sum(axis=(1, 2)) == pytest.approx(expected, rel=0.002)


@pytest.fixture
def em34(shared):
    return curves_of(shared / "reference/lines/em34_shallow.csv")


def test_the_true_prisms_give_simpegs_readings(em34):
    line = coil_line(em34[0], em34[1]["fdem"])
    z_m = np.array([0, 2, 4.5, 7, 10, 13, 16.5, 20, 25, 30, 36, 43, 51, 65, 100, 200, 1500])
    mesh = replace(mesh_for([line.extent()]), z_edges_m=z_m)
    ohm_m = np.select([inside(mesh.cells(), 70, 110), inside(mesh.cells(), 160, 200)], [1000, 10], 100)
    term = line.term(mesh)
    missed_ms_m = term.residuals(np.log(ohm_m)) * term.widening * line.errors_ms_m
    assert np.sqrt(np.mean(missed_ms_m**2)) < 0.15  # about the reference's own accuracy


@pytest.mark.parametrize("seed", range(3))
def test_a_conductivity_meter_alone_fits_and_finds_the_conductor(em34, seed):
    (curves, profiles), random = em34, np.random.default_rng(seed)
    noisy = [
        replace(c, points=[replace(p, value=p.value * random.normal(1, 0.03)) for p in c.points])
        for c in curves
    ]
    found = fast_image(noisy, profiles)
    assert found.chi2 < 1.5 and mean(found.section, 160, 200) < 25
