import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from fieldkit.data.earth import layers
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.data.station import offset_m
from fieldkit.imaging.mt3d.descent import Descent, conductivity_s_m
from fieldkit.imaging.mt3d.invert import Inversion
from fieldkit.imaging.mt3d.response import Response
from fieldkit.imaging.mt3d.sites import gather
from fieldkit.physics.mt.layered import impedance_ohm
from fieldkit.physics.mt.staggered.grid import middles_m
from tests.benchmarks.section import curves_of
from tests.imaging.mt3d.simulated import area, in_box, moved
from tests.physics.mt.blocks import inside

HZ = np.geomspace(4000, 40, 13)
SQUARE_M = np.reshape(np.mgrid[:3, :3].T * 100.0, (-1, 2))
CONDUCTOR, RESISTOR = ((20, 100), (-150, 50), (-200, -50)), ((12, 140), (-50, 100), (0, 150))


def layered(xy_m=SQUARE_M, hz=HZ, **options):
    z = impedance_ohm(layers([100, 10, 300], [40, 30]), hz)[:, None, None] * [[0, 1], [-1, 0]]
    return area(xy_m, hz, [z] * len(xy_m), **options)


def volume_of(curves):
    return Inversion(curves, Profile()).run()


def boxes(shared, volume):
    truth = json.loads((shared / "reference/areas/amt3d_a.json").read_text())
    return [in_box(volume, box["depth"], box["north"], box["east"], origin_m=0) for box in truth["boxes"]]


def test_the_reference_area_by_its_cells_latitudes_and_longitudes(shared, cli):
    found = cli.json("volume", shared / "reference/areas/amt3d_a")
    truth = json.loads((shared / "reference/areas/amt3d_a.json").read_text())
    cells = found["cells"]
    places = np.array(
        [(*offset_m(truth["origin_lat_lon"], (c["latitude"], c["longitude"])), c["z_m"]) for c in cells]
    )
    assert places[:, :2] == pytest.approx(np.array([(c["east_m"], c["north_m"]) for c in cells]), abs=0.1)
    means = []
    for box in truth["boxes"]:
        low, high = np.transpose([box["east"], box["north"], box["depth"]])
        within = ((low <= places) & (places <= high)).all(axis=1)
        means.append(np.exp(np.log([c["resistivity_ohm_m"] for c in cells])[within].mean()))
    assert means[0] < 30 and means[1] > 180 and means[2] == pytest.approx(100, rel=0.25)
    assert found["chi2"] < 1.3 and found["fits"] and len(found["sites"]) == 25 and len(found["fit"]) == 700
    assert np.abs(np.array([each["distortion"] for each in found["sites"]]) - np.eye(2)).std() < 0.03


def test_the_reference_area_with_static_shifts(shared):
    curves, random = curves_of(shared / "reference/areas/amt3d_a")[0], np.random.default_rng(7)
    gains = np.exp(random.normal(0, 0.25, (25, 2, 1)))
    for at, (curve, gain) in enumerate(zip(curves, gains, strict=True)):
        site = replace(
            curve.site, impedance_ohm=gain * curve.site.impedance_ohm, error_ohm=gain * curve.site.error_ohm
        )
        curves[at] = replace(curve, site=site)
    found = volume_of(curves)
    conductor, resistor, host = boxes(shared, found)
    assert found.chi2 < 1.3 and conductor < 30 and resistor > 180 and host == pytest.approx(100, rel=0.25)
    assert np.log(found.distortion[:, [0, 1], [0, 1]] / gains[..., 0]).std() < 0.1


def test_two_lines_recover_their_layers(shared):
    found = volume_of(curves_of(shared / "reference/areas/two_lines")[0])
    column = np.exp(np.log(found.resistivity_ohm_m[found.core]).mean(axis=(1, 2)))
    top, middle, deep = np.interp([2, 12, 150], middles_m(found.edges_m[0]), column)
    assert found.chi2 < 1.5 and 2.5 < top < 3.6 and 20 < middle < 45 and 700 < deep < 1400


@pytest.mark.parametrize(("azimuth_deg", "axes_deg"), [(0, 0), (35, -20)])
def test_blocks_are_found_whichever_way_the_survey_and_the_sensors_face(simpeg_blocks, azimuth_deg, axes_deg):
    found = volume_of(area(*simpeg_blocks, azimuth_deg=azimuth_deg, axes_deg=axes_deg, shifts=0.1))
    assert found.sites.frame.azimuth_deg == azimuth_deg and found.chi2 < 1.3
    assert in_box(found, *CONDUCTOR, azimuth_deg) < 35 and in_box(found, *RESISTOR, azimuth_deg) > 130


def test_the_gradient_of_the_whole_misfit_agrees_with_differences(simpeg_blocks, monkeypatch):
    for name in ("_TOLERANCE", "_ADJOINT_TOLERANCE"):
        monkeypatch.setattr(f"fieldkit.imaging.mt3d.response.{name}", 1e-6)
    inversion = Inversion(area(*simpeg_blocks, axes_deg=30, shifts=0.2), Profile())
    sites, design = inversion.sites, inversion.design
    here = np.random.default_rng(0).normal(0, 0.5, design.grid.shape)
    with ThreadPoolExecutor(1) as pool:
        descent = Descent(sites, design, Response(sites, design, pool, tuple))
        gradient = descent._gradient(descent._point(here))
        step = 0.05 * gradient / np.linalg.norm(gradient)
        difference = (descent._point(here + step).misfit - descent._point(here - step).misfit) / 4
    assert np.vdot(gradient, step) == pytest.approx(difference, rel=0.01)


def test_cells_fade_where_a_tenfold_cube_would_not_show():
    inversion = Inversion(layered(hz=HZ[:7]), Profile())
    found, sites, design = inversion.run(), inversion.sites, inversion.design
    model, scores = conductivity_s_m(design, inversion.state.unknowns), {}
    with ThreadPoolExecutor(1) as pool:
        response = Response(sites, design, pool, tuple)
        before = response.impedance_ohm(model)
        for depth_m in (50, 400):
            sides_m = np.array([-1, 1]) * max(depth_m, 100) / 2
            cube = inside(design.grid, (depth_m / 2, 1.5 * depth_m), sides_m, sides_m)
            change = response.impedance_ohm(np.where(cube, 10, 1) * model) - before
            cell = np.searchsorted(design.grid.z_edges_m, depth_m) - 1, *np.floor_divide(model.shape[1:], 2)
            scores[depth_m] = np.sqrt((sites.weight * np.abs(change) ** 2).sum()), found.coverage[cell]
    assert scores[50][0] > 16 and scores[50][1] > 0.5 and scores[400][0] < 16 and scores[400][1] < 0.5


def test_interference_is_told_from_the_earth():
    curves, random = layered(), np.random.default_rng(1)
    for at, curve in enumerate(curves):
        noise = 1 + (HZ < 150)[:, None, None] * (random.normal(0, 0.3, (13, 2, 2, 2)) @ [1, 1j])
        curves[at] = replace(curve, site=replace(curve.site, impedance_ohm=noise * curve.site.impedance_ohm))
    found, clean = volume_of(curves), volume_of(layered())
    assert not found.fits and "does not fit" in found.verdict and "leaves any earth at least" in found.verdict
    assert found.widened_chi2 < 2 < found.least_chi2 < found.chi2
    assert clean.fits and clean.least_chi2 < 1 and clean.widened_chi2 == pytest.approx(clean.chi2, rel=0.05)
    layer = (45, 65), (0, 200), (0, 200)
    assert in_box(found, *layer) == pytest.approx(in_box(clean, *layer), rel=0.3)


def test_sites_with_one_component_and_their_own_frequencies():
    curves = [layered(hz=HZ * (1 + at / 20), seed=at)[at] for at in range(9)]
    curves = [
        replace(c, site=replace(c.site, usable=c.site.usable & [[False, True], [False, False]]))
        for c in curves
    ]
    found = volume_of(curves)
    assert found.chi2 < 1.3 and found.sites.used.sum() == 9 * 13 and len(set(found.sites.frequency_hz)) > 80


def test_a_stray_is_left_out_and_steep_ground_is_named():
    curves = [moved(each, elevation_m=500.0 + 30 * (at % 3)) for at, each in enumerate(layered())]
    curves[4] = moved(curves[4], easting_m=50_000.0)
    notes = " ".join(volume_of(curves).notes)
    assert "far from all the others: S5." in notes and "relief is 60 m, with slopes of 17°" in notes
    assert "matters" not in " ".join(volume_of(layered()).notes)


def test_local_positions_keep_their_handedness():
    curves = [
        moved(each, easting_m=None, northing_m=None, x_m=x_m, y_m=y_m)
        for each, (x_m, y_m) in zip(layered(), SQUARE_M, strict=True)
    ]
    sites = gather(curves, Profile())
    assert sites.places_m == pytest.approx(SQUARE_M @ [1j, 1]) and set(sites.axes_deg) == {90}
    assert "North is unknown" in sites.notes[0]


def test_too_few_sites_and_too_many_cells_are_refused():
    with pytest.raises(FieldkitError, match="at least 3 AMT sites"):
        Inversion(layered()[:2], Profile())
    cross_m = np.vstack([np.outer(np.arange(-60, 61), axis) for axis in np.diag([50.0, 51])])
    with pytest.raises(FieldkitError, match=r"at most 250,000.*ModEM"):
        Inversion(layered(cross_m, HZ[::3]), Profile())
