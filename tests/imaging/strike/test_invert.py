"""Bodies of finite strike, on a cube that pyGIMLi computed in 3D, and on a real line."""

from dataclasses import replace

import numpy as np
import pytest

from fieldkit import sources
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Imaging, Profile
from fieldkit.imaging.strike.invert import finite_bodies
from fieldkit.methods import METHODS


def line(path):
    (sounding,) = sources.load([path], sources.Request()).soundings
    return METHODS["dc"].check(sounding, Profile())


@pytest.fixture(scope="module")
def cube(shared):
    """x 70-90, z 10-30: 50 ohm m and 150 mV/V, in 100 ohm m and 10 mV/V."""
    return line(shared / "reference/lines/ip_cube_dd.ohm")


def invert(curve, **settings):
    return finite_bodies([curve], Profile(imaging=Imaging(strike_length_m=20, **settings)))


def changed(curve, change):
    points, ip = ([replace(p, value=change(p.value)) for p in each] for each in (curve.points, curve.ip))
    return replace(curve, points=points, ip=ip)


def noisy(curve, seed):
    random = np.random.default_rng(seed)
    return changed(curve, lambda value: value * random.normal(1, 0.03))


def uniform(curve):
    return changed(curve, lambda value: 100.0 if value > 60 else 10.0)


def in_cube(section, cell):
    found = section.cells()[cell]
    return 70 < found["x_m"] < 90 and 10 < found["z_m"] < 30


@pytest.mark.parametrize("one_signed", [False, True])
@pytest.mark.parametrize("seed", [None, 0, 1, 2, 3])
def test_the_cube_is_in_its_place(cube, seed, one_signed):
    found = invert(cube if seed is None else noisy(cube, seed), one_signed=one_signed)
    section = found.section
    assert in_cube(section, section.chargeability_mv_v.argmax())
    assert 100 < section.chargeability_mv_v.max() < 300 and section.chargeability_mv_v.min() >= 0
    assert in_cube(section, section.resistivity_ohm_m.argmin()) and section.resistivity_ohm_m.min() < 85
    assert found.chi2_by_method == pytest.approx({"dc": 1, "ip": 1}, abs=0.9)
    assert "approximate" in section.notes[0]


@pytest.mark.parametrize("deviation", [None, 0.2])
def test_the_second_pass_leaves_no_cell_of_the_wrong_sign(cube, deviation):
    plain, forced = (invert(cube, one_signed=on, cell_deviation=deviation).section for on in (False, True))
    words = forced.notes[1].split()
    host_ohm_m, host_mv_v = float(words[3]), float(words[-2])
    assert (host_ohm_m, host_mv_v) == pytest.approx((100, 10), rel=0.25)
    assert forced.resistivity_ohm_m.max() < host_ohm_m + 0.05 < plain.resistivity_ohm_m.max()
    assert forced.chargeability_mv_v.min() > host_mv_v - 0.05 > plain.chargeability_mv_v.min()


def test_resolution_is_sharp_at_the_surface_and_spreads_with_depth(cube):
    found = invert(cube, cell_deviation=0.3)
    cells = [found.section.nearest(75, z_m) for z_m in (1, 20, 40)]
    rows = [found.resolution(cell) for cell in cells]
    assert rows[0].argmax() == cells[0]
    away_m = [np.abs(found.section.left_m - 70) @ row**2 / (row @ row) for row in rows]
    assert away_m == sorted(away_m)
    assert np.all(np.diff([row[cell] for row, cell in zip(rows, cells, strict=True)]) < 0)
    assert np.all(np.diff(found.section.coverage[cells]) <= 0) and found.section.coverage[-1] < 0.2


def test_averaged_cells_scatter_as_stated(cube):
    ground = replace(uniform(cube), ip=[])
    sections = [invert(noisy(ground, seed), cell_deviation=0.1).section for seed in range(150)]
    scatter = np.log([section.resistivity_ohm_m for section in sections]).std(axis=0)
    stated = np.mean([section.relative_error for section in sections], axis=0)
    assert scatter == pytest.approx(stated, rel=0.25)
    assert 0.08 < np.median(scatter) < 0.1 and stated.max() < 0.105


@pytest.mark.parametrize("one_signed", [False, True])
def test_uniform_ground_has_no_body(cube, one_signed):
    section = invert(uniform(cube), one_signed=one_signed).section
    assert section.resistivity_ohm_m == pytest.approx(100) and section.chargeability_mv_v == pytest.approx(10)
    assert sum("no body" in note for note in section.notes) == 2


def test_noise_alone_makes_no_strong_body(cube):
    for seed in range(10):
        section = invert(noisy(uniform(cube), seed)).section
        assert section.resistivity_ohm_m == pytest.approx(100, rel=0.2)


@pytest.mark.parametrize("name", ["schleiz_tdip.dat", "supersting_dd.stg"])
def test_a_real_line_of_high_contrast_stays_physical_and_says_so(shared, name):
    section = invert(line(shared / "data/dc" / name)).section
    assert section.resistivity_ohm_m.max() > 5 * section.resistivity_ohm_m.min()
    assert np.all((section.resistivity_ohm_m > 1) & (section.resistivity_ohm_m < 1e4))
    assert all(word in " ".join(section.notes) for word in ("knee", "Contrasts"))


def test_stopping_early_gives_the_resistivity(cube):
    found = finite_bodies([cube], Profile(imaging=Imaging(strike_length_m=20)), lambda share: False)
    assert list(found.chi2_by_method) == ["dc"] and found.used == 69


def test_too_few_readings_are_refused(cube):
    with pytest.raises(FieldkitError, match="there are 3"):
        invert(replace(cube, points=cube.points[:3]))


def test_a_slope_is_drawn_and_warned_of(cube):
    def on_slope(point):
        reading = point.readings[0]
        return replace(point, readings=(replace(reading, z_abmn=tuple(x / 2 for x in reading.positions_m)),))

    section = invert(replace(cube, points=[on_slope(point) for point in cube.points])).section
    assert section.ground_m == pytest.approx((section.left_m + section.right_m) / 4)
    assert "steep" in section.notes[-1]


def test_frequency_effect_is_imaged_and_named(cube, tmp_path):
    rows = [
        [*point.readings[0].positions_m, point.value, 100 * ip.value / (1000 - ip.value)]
        for point, ip in zip(cube.points, cube.ip, strict=True)
    ]
    np.savetxt(tmp_path / "fe.csv", rows, "%.9g", ",", header="A,B,M,N,rho_a,PFE", comments="")
    section = invert(line(tmp_path / "fe.csv")).section
    effects = np.array([cell["frequency_effect_percent"] for cell in section.cells()])
    assert in_cube(section, effects.argmax())
    assert (np.median(effects), effects.max()) == pytest.approx((1.01, 17.6), rel=0.5)  # of 10 and 150 mV/V
    assert "% in frequency effect" in section.notes[1] and "chargeab" not in " ".join(section.notes)
    assert "frequency_effect_percent" not in invert(cube).section.cells()[0]
