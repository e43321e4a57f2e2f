from dataclasses import replace

import numpy as np
import pytest

from fieldkit.data.earth import layers
from fieldkit.data.errors import FieldkitError
from fieldkit.imaging.fast.invert import fast_image
from fieldkit.physics.fdem import Coils, Conductivity
from tests.benchmarks.section import curves_of, write_line

ARRAYS = [f"dc_shallow_{array}.ohm" for array in ("dd", "wenner", "ws")]


@pytest.fixture
def reference(shared):
    def load(*names, seed=0):
        curves, profiles = curves_of(*(shared / "reference/lines" / name for name in names))
        random = np.random.default_rng(seed)
        noisy = [[replace(p, value=p.value * random.normal(1, 0.03)) for p in c.points] for c in curves]
        return [replace(c, points=points) for c, points in zip(curves, noisy, strict=True)], profiles

    return load


def inside(section, left_m, right_m, top_m=10, bottom_m=20):
    x_m, z_m = (section.left_m + section.right_m) / 2, (section.top_m + section.bottom_m) / 2
    return (left_m < x_m) & (x_m < right_m) & (top_m < z_m) & (z_m < bottom_m)


def mean(section, *box):
    return np.exp(np.log(section.resistivity_ohm_m[inside(section, *box)]).mean())


def model_error(section):
    true = np.select([inside(section, 70, 110), inside(section, 160, 200)], [1000, 10], 100)
    return np.sqrt(np.mean(np.log10(section.resistivity_ohm_m / true)[inside(section, 20, 250, 0, 40)] ** 2))


def assert_prisms(section):
    assert mean(section, 70, 110) > 200
    assert mean(section, 160, 200) < 25
    assert mean(section, 120, 150) == pytest.approx(100, rel=0.15)


@pytest.mark.parametrize("seed", range(3))
def test_dipole_dipole_finds_the_shallow_prisms(reference, seed):
    section = fast_image(*reference(ARRAYS[0], seed=seed)).section
    assert_prisms(section)
    assert "approximate" in section.notes[0] and "High contrast" in section.notes[1]
    assert section.chargeability_mv_v is None and section.ground_m is None
    assert section.coverage[section.nearest(0, 99)] < 0.3 < 0.7 < section.coverage[section.nearest(135, 15)]


def test_a_few_outliers_do_not_bend_the_image(reference):
    (curve,), profiles = reference(ARRAYS[0])
    points = [replace(p, value=p.value * 8) if at % 60 == 30 else p for at, p in enumerate(curve.points)]
    section = fast_image([replace(curve, points=points)], profiles).section
    assert_prisms(section)
    assert section.resistivity_ohm_m.max() < 1000
    assert any("outliers" in note for note in section.notes)


def test_all_arrays_with_em34_give_no_wild_cells(reference):
    dc, em34, joint = (
        fast_image(*reference(*names))
        for names in (ARRAYS, ["em34_shallow.csv"], [*ARRAYS, "em34_shallow.csv"])
    )
    assert set(joint.chi2_by_method) == {"dc", "fdem"}
    assert 5 < joint.section.resistivity_ohm_m.min() < joint.section.resistivity_ohm_m.max() < 1000
    assert mean(em34.section, 160, 200) < 60 and mean(em34.section, 70, 110) > 110
    assert max(model_error(dc.section), model_error(joint.section)) < 0.25


def test_deep_prisms_have_the_right_signs(reference):
    section = fast_image(*reference("dc_deep_dd.ohm")).section
    assert mean(section, 70, 110, 50, 65) > 104 and mean(section, 160, 200, 50, 65) < 92


def test_the_chargeable_cube_shows(reference):
    found = fast_image(*reference("ip_cube_dd.ohm"))
    charged = found.section.chargeability_mv_v
    assert inside(found.section, 70, 90, 10, 30)[charged.argmax()] and charged.max() > 60
    assert charged.min() >= 0 and "ip" in found.chi2_by_method


def write_walk(path, earth, stations):
    coils = [Coils(s, f, mode) for s, f in ((10, 6400), (20, 1600), (40, 400)) for mode in ("VCP", "HCP")]
    values = ",".join(map(str, Conductivity(coils)(earth).values))
    header = ",".join(f"{pair.mode}{pair.separation_m}f{pair.frequency_hz}h0" for pair in coils)
    path.write_text(f"x,{header}\n" + "".join(f"{x},{values}\n" for x in range(stations)))
    return curves_of(path)


@pytest.mark.parametrize("ohm_m", [1, 10, 300])
def test_induction_is_corrected_even_where_hcp_is_negative(tmp_path, ohm_m):
    found = fast_image(*write_walk(tmp_path / "walk.csv", layers([ohm_m], []), 30))
    assert found.section.resistivity_ohm_m == pytest.approx(ohm_m, rel=0.05)


def test_a_long_walk_is_binned(tmp_path):
    found = fast_image(*write_walk(tmp_path / "walk.csv", layers([100, 10], [15]), 500))
    assert found.used == 6 * 120 and found.chi2 < 1.5
    assert mean(found.section, 0, 500, 0, 5) > 3 * mean(found.section, 0, 500, 25, 40)


def test_too_few_stations_are_refused(tmp_path):
    with pytest.raises(FieldkitError, match="Too few"):
        fast_image(*write_walk(tmp_path / "walk.csv", layers([10], []), 2))


@pytest.fixture
def line(tmp_path):
    write_line(tmp_path / "line.ohm", 20, 6)
    return curves_of(tmp_path / "line.ohm")


@pytest.mark.parametrize("count", [6, 7, 15, 40])
def test_a_growing_line_has_an_image_from_the_start(line, count):
    (curve,), profiles = line
    found = fast_image([replace(curve, points=curve.points[:count])], profiles)
    assert found.used == count and found.chi2 < 2


def test_it_can_be_stopped(line):
    found = fast_image(*line, lambda share: False)
    assert len(found.l_curve) == 1 and "Stopped" in found.section.notes[-1]


def test_steep_ground_is_kept_and_warned_of(line):
    (curve,), profiles = line

    def sloped(reading):
        return (replace(reading, z_abmn=tuple(x / 2 for x in reading.positions_m)),)

    points = [replace(point, readings=sloped(point.readings[0])) for point in curve.points]
    section = fast_image([replace(curve, points=points)], profiles).section
    assert section.ground_m == pytest.approx((section.left_m + section.right_m) / 4)
    assert any("Steep topography, 27°" in note for note in section.notes)
