"""The 2.5D solver against closed forms and pyGIMLi."""

import numpy as np
import pytest

from fieldkit.data.dc import POLE_PAIRS, POLE_SIGNS
from fieldkit.imaging.fast.mesh import DataExtent, Mesh
from fieldkit.imaging.full.layout import electrodes_of, mesh_under
from fieldkit.imaging.full.response import Response, geometric_factors_m
from fieldkit.imaging.line_image import line_data
from tests.benchmarks.section import curves_of

ARRAYS = {
    "dipole-dipole": lambda a, n: (a, a + 1, a + n + 1, a + n + 2),
    "pole-dipole": lambda a, n: (a, -1, a + n, a + n + 1),
    "pole-pole": lambda a, n: (a, -1, a + n, -1),
    "wenner": lambda a, n: (a, a + 3 * n, a + n, a + 2 * n),
}
PLACES_M = {
    "even": 5.0 * np.arange(20),
    "uneven": np.cumsum(np.random.default_rng(7).uniform(2, 9, 20)),
    "in windows": 5.0 * np.arange(70),
}


def laid_out(x_m, array, ground=None):
    spreads = np.array([ARRAYS[array](a, n) for a in range(len(x_m)) for n in range(1, 7)])
    abmn_m = np.append(x_m, np.nan)[spreads[spreads.max(axis=1) < len(x_m)]]
    extent = DataExtent(x_m[0], x_m[-1], 5, 1.25, 20)
    electrodes = electrodes_of(abmn_m, extent, ground and ground(np.nan_to_num(abmn_m)), False)
    return electrodes, mesh_under(electrodes, [extent])


def rms(ratios):
    return np.sqrt(np.mean((ratios - 1) ** 2))


@pytest.mark.parametrize("array", ARRAYS)
@pytest.mark.parametrize("places", PLACES_M)
def test_two_layers_by_the_method_of_images(array, places):
    electrodes, mesh = laid_out(PLACES_M[places], array)
    response, apart_m = Response(electrodes, mesh), np.abs(np.diff(electrodes.abmn_m[:, POLE_PAIRS]))[..., 0]
    for below_ohm_m, layers in ((10, 3), (1000, 6)):
        k, n = (below_ohm_m - 100) / (below_ohm_m + 100), np.arange(1, 200)[:, None, None]
        potentials = 1 / apart_m + 2 * (k**n / np.hypot(apart_m, 2 * n * mesh.z_edges_m[layers])).sum(axis=0)
        exact = 100 * np.nansum(POLE_SIGNS * potentials, axis=1) / np.nansum(POLE_SIGNS / apart_m, axis=1)
        column = np.log(np.where(np.arange(mesh.shape[0]) < layers, 100, below_ohm_m))
        assert rms(response.rho_a_ohm_m(np.tile(column, mesh.shape[1])) / exact) < 0.01


def test_a_source_on_the_crest_of_a_right_angled_ridge_reads_twice_as_much():
    """In a wedge of angle a, the potential is rho I / (2 a r). The line's flat ends are far away."""
    x_m = np.arange(-40.0, 41)
    abmn_m = np.array(
        [(0, np.nan, n, n + 1) for n in (1, 2, 3)] + [(x, np.nan, x + 1, np.nan) for x in x_m[:-1]]
    )
    extent = DataExtent(-40, 40, 1, 0.25, 10)
    abmn_m = np.vstack([abmn_m, [-40, np.nan, 40, np.nan]])
    electrodes = electrodes_of(abmn_m, extent, -np.abs(np.nan_to_num(abmn_m)), False)
    mesh = mesh_under(electrodes, [extent])
    exact_m = [np.pi * np.sqrt(2) * n * (n + 1) for n in (1, 2, 3)]
    assert geometric_factors_m(electrodes, mesh, Response(electrodes, mesh))[:3] == pytest.approx(
        exact_m, rel=0.02
    )


@pytest.mark.parametrize("places", ["uneven", "in windows"])
def test_the_jacobian_agrees_with_differences(places):
    electrodes, mesh = laid_out(PLACES_M[places], "pole-dipole", lambda x_m: 6 * np.sin(x_m / 15))
    response, (model, change) = (
        Response(electrodes, mesh),
        np.random.default_rng(1).normal(size=(2, mesh.core.size)),
    )
    after, before = (response.rho_a_ohm_m(model + step * change) for step in (1e-4, -1e-4))
    rho_a_ohm_m, slopes, sums = response.rho_a_ohm_m(model), *np.zeros((2, len(after)))
    for rows, first, values in response.slopes(np.ones(len(after))):
        slopes[rows], sums[rows] = values @ change[first : first + values.shape[1]], values.sum(axis=1)
    assert slopes == pytest.approx((after - before) / 2e-4, abs=1e-3)
    assert sums == pytest.approx(rho_a_ohm_m, rel=1e-3)


def simulated(path, ohm_m_at, tops_m=(), sides_m=()):
    """Gives predicted over stated, with cells fine enough to draw the bodies."""
    data = line_data(*curves_of(path))
    extent = data.dc.extent()
    electrodes = electrodes_of(data.dc.abmn_m, extent, data.ground_m(data.dc.abmn_m), False)
    coarse = mesh_under(electrodes, [extent])
    edges_m, layers_m = coarse.x_edges_m, np.union1d(coarse.z_edges_m, tops_m)
    mesh = Mesh(np.union1d(edges_m, sides_m), layers_m, coarse.padding)
    left_m, right_m, top_m, bottom_m = (side.reshape(mesh.shape).T.ravel() for side in mesh.sides_m())
    x_m, depth_m = (left_m + right_m) / 2, (top_m + bottom_m) / 2
    ground_m = np.interp(x_m, electrodes.x_m, electrodes.elevation_m)
    response = Response(electrodes, mesh)
    predicted = response.rho_a_ohm_m(np.log(ohm_m_at(x_m, ground_m - depth_m)))
    return predicted / data.dc.rho_a_ohm_m, electrodes, coarse, data.dc


def boxes(host_ohm_m, *bodies):
    def ohm_m_at(x_m, z_m):
        inside = [
            (left < x_m) & (x_m < right) & (low < z_m) & (z_m < high) for left, right, low, high, _ in bodies
        ]
        return np.select(inside, [body[-1] for body in bodies], float(host_ohm_m))

    return ohm_m_at


@pytest.mark.parametrize("array", ["dd", "wenner", "ws"])
@pytest.mark.parametrize(("name", "top_m", "bottom_m"), [("shallow", 10, 20), ("deep", 50, 65)])
def test_prisms_against_pygimli(shared, array, name, top_m, bottom_m):
    ground = boxes(100, (70, 110, -bottom_m, -top_m, 1000), (160, 200, -bottom_m, -top_m, 10))
    path = shared / f"reference/lines/dc_{name}_{array}.ohm"
    assert rms(simulated(path, ground, np.linspace(top_m, bottom_m, 4))[0]) < 0.01


def test_a_ridge_against_pygimli(shared):
    ground = boxes(200, (58, 78, 100, 110, 20), (135, 160, 88, 97, 2000))
    path = shared / "reference/topography/dc_ridge_clean.ohm"
    ratios, electrodes, mesh, line = simulated(
        path, ground, np.arange(1, 30, 0.25), [*range(58, 79), *range(135, 161)]
    )
    assert rms(ratios) < 0.01
    stated_m = [point.value / point.readings[0].resistance_ohm for point in line.points]
    assert rms(geometric_factors_m(electrodes, mesh, Response(electrodes, mesh)) / stated_m) < 0.01
