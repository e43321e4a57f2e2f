import json
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from fieldkit.data.errors import FieldkitError
from fieldkit.imaging.full import invert
from fieldkit.imaging.full.invert import full_image
from fieldkit.imaging.sections import invert_section
from tests.benchmarks.section import curves_of, in_box, write_layout, write_line
from tests.imaging.fast.test_invert import inside, mean, model_error
from tests.tui.test_day import millivolts

DD = "reference/lines/dc_shallow_dd.ohm"


def noisy(*paths, settings=(), seed=11):
    (curves, profiles), random = curves_of(*paths, settings=settings), np.random.default_rng(seed)
    points = [[replace(p, value=p.value * random.normal(1, 0.03)) for p in c.points] for c in curves]
    return [replace(c, points=own) for c, own in zip(curves, points, strict=True)], profiles


def test_the_ridge_as_well_as_pygimli_or_better(shared):
    known = json.loads((shared / "reference/topography/dc_ridge.json").read_text())
    found = invert_section(*curves_of(shared / "reference/topography/dc_ridge.ohm"))
    assert found.chi2 < 1.5 and "scatter by" in " ".join(found.section.notes)
    for box in known["boxes"]:
        peer = known["pygimli_default_inversion"]["boxes"][box["name"]]
        pairs = (peer["rho_geomean"], box["rho"]), (peer["mv_per_v_mean"], box["mv_per_v"])
        for ours, (theirs, true) in zip(in_box(found.section, *box["x"], *box["z"]), pairs, strict=True):
            assert ours == pytest.approx(theirs, rel=0.2) or abs(ours - true) < abs(theirs - true), box[
                "name"
            ]


def test_a_real_line_of_high_contrast_is_fitted(cli, shared):
    found = cli.json("section", shared / "data/dc/schleiz_tdip.dat")
    assert found["physics"] == "full" and found["chi2"] < 2.2
    rows = [row for row in found["fit"] if row["method"] == "dc"]
    assert len(rows) == found["used"] == 835
    assert np.median([abs(row["predicted"] / row["measured"] - 1) for row in rows]) < 0.03
    assert cli.json("section", shared / "data/dc/schleiz_tdip.dat", "--physics", "fast")["chi2"] > 10


def test_x_along_the_slope_gives_the_same_section_as_level_x(shared, tmp_path):
    (curve,), profiles = curves_of(shared / "reference/topography/dc_ridge.ohm")
    curve = replace(curve, ip=[])
    places = np.unique(
        [
            each
            for p in curve.points
            for each in zip(p.readings[0].positions_m, p.readings[0].z_abmn, strict=True)
        ],
        axis=0,
    )
    along = dict(
        zip(places[:, 0], np.append(0, np.cumsum(np.hypot(*np.diff(places, axis=0).T))), strict=True)
    )

    def taped(point):
        reading = point.readings[0]
        reading = replace(
            reading, marks=("along ground",), **{key: along[getattr(reading, key)] for key in "abmn"}
        )
        value = reading.k_m * reading.resistance_ohm  # as a meter has it, with no thought of the slope
        return replace(point, readings=(replace(reading, rho_a_ohm_m=value),), value=value, error=None)

    level, sloped = (
        full_image([each], profiles) for each in (curve, replace(curve, points=[*map(taped, curve.points)]))
    )
    for x_m in places[3:-3:4, 0]:
        one, other = (
            each.section.resistivity_ohm_m[each.section.nearest(x + 1, 6)]
            for each, x in ((level, x_m), (sloped, along[x_m]))
        )
        assert other == pytest.approx(one, rel=0.15)


def test_wild_and_negative_readings_are_listed_and_bend_nothing(shared):
    (curve,), profiles = noisy(shared / DD)
    spoilt = {30: 8, 90: -1, 150: 0.2}
    points = [replace(p, value=p.value * spoilt.get(at, 1)) for at, p in enumerate(curve.points)]
    found = full_image([replace(curve, points=points)], profiles)
    assert {row["label"] for row in found.as_json()["fit"] if row["outlier"]} == {
        points[at].label for at in spoilt
    }
    assert all(points[at].label in found.section.notes[0] for at in spoilt)
    assert model_error(found.section) < 0.25 and mean(found.section, 160, 200) < 26


def test_a_true_negative_reading_is_fitted(tmp_path):
    """Beside a contact, a spread with almost no signal over uniform ground reads below zero."""

    def potential(source, x, left=10, right=300, at=50):
        own, other = (left, right) if source < at else (right, left)
        k = (other - own) / (other + own)
        image = 1 / abs(2 * at - source - x) if (source < at) == (x < at) else 1 / abs(source - x)
        return own * (1 / abs(source - x) + k * image) / (2 * np.pi)

    x_m = 2.5 + 5 * np.arange(20)
    spreads = [(a, a + 1, a + n + 1, a + n + 2) for n in range(1, 7) for a in range(18 - n)]

    def ohm(spread, **ground):
        a, b, m, n = x_m[list(spread)]
        return sum(
            sign * potential(*pair, **ground)
            for sign, pair in ((1, (a, m)), (-1, (b, m)), (-1, (a, n)), (1, (b, n)))
        )

    crossed = [(a, b, m, n) for a, m, b, n in combinations(range(3, 17), 4)]
    spreads += [
        each for each in crossed if ohm(each) / ohm(each, left=1, right=1.0001) < -30 and abs(ohm(each)) > 0.1
    ][::9][:6]
    rows = [(*x_m[list(each)], ohm(each)) for each in spreads]
    (path := tmp_path / "contact.csv").write_text(
        "A,B,M,N,R\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)
    )
    (fitted,) = full_image(*curves_of(path)).fit
    negative = fitted.measured < 0
    assert negative.any() and not fitted.outlier.any()
    assert fitted.predicted[negative] == pytest.approx(fitted.measured[negative], rel=0.1)


def test_what_is_known_sharpens_the_section(shared):
    def imaged(*settings):
        return invert_section(*noisy(shared / DD, settings=settings)).section

    smooth, blocky = imaged(), imaged("blocky=true")
    assert model_error(blocky) < model_error(smooth)
    known = imaged("known_ohm_m=90:90:11:19:1000")
    assert known.resistivity_ohm_m[known.nearest(91, 15)] == pytest.approx(1000, rel=0.15)
    assert model_error(known) < model_error(smooth)
    with pytest.raises(FieldkitError, match="outside the section"):
        imaged("known_ohm_m=9000:9001:0:5:10")


@pytest.mark.parametrize("physics", ["full", "fast"])
def test_a_known_interface_is_sharp(cli, tmp_path, physics):
    rows = [
        (c - s, c + s, c - 1, c + 1, millivolts(s, 1, 100, 30, 4, 1))
        for s in range(3, 16, 2)
        for c in range(s, 47 - s, 2)
    ]
    (path := tmp_path / "layers.csv").write_text(
        "A,B,M,N,R\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)
    )

    def error(*options):
        cells = cli.json("section", path, "--physics", physics, *options)["cells"]
        seen = [cell for cell in cells if 15 < cell["x_m"] < 31 and cell["z_m"] < 8]
        return np.std([np.log(cell["resistivity_ohm_m"] / (100 if cell["z_m"] < 4 else 30)) for cell in seen])

    assert error("--interface", "4") < 0.6 * error()
    assert "X:DEPTH" in cli.refusal("section", path, "--interface", "4,x")


def test_conductivity_meters_join_in(shared):
    found = invert_section(*noisy(shared / DD, shared / "reference/lines/em34_shallow.csv"))
    assert found.physics == "full" and [each.method for each in found.fit] == ["dc", "fdem"]
    assert model_error(found.section) < 0.25
    assert found.section.resistivity_ohm_m[inside(found.section, 0, 270, 0, 60)].min() > 5


def test_it_goes_on_from_the_last_model_and_can_be_stopped(shared):
    (curve,), profiles = noisy(shared / DD)
    earlier = full_image([replace(curve, points=curve.points[:-8])], profiles)
    afresh, resumed = full_image([curve], profiles), full_image([curve], profiles, earlier=earlier)
    assert len(resumed.l_curve) < len(afresh.l_curve) and resumed.chi2 < 1
    shares = []
    stopped = full_image([curve], profiles, lambda share: shares.append(share) or len(shares) < 4)
    assert (
        "Stopped early" in stopped.section.notes[-1]
        and stopped.chi2 > afresh.chi2
        and shares == sorted(shares)
    )


def test_advice_names_readings_in_a_gap(shared):
    (curve,), profiles = noisy(shared / DD)
    sparse = [
        p for p in curve.points if not any(145 < x < 185 for x in p.readings[0].positions_m) or p.depth_m > 25
    ]
    advice = full_image([replace(curve, points=sparse)], profiles).advice
    assert any(145 < float(x) < 185 for x in advice.split(";")[0].split()[2:6])


def test_a_long_line_in_windows_is_imaged_as_if_whole(tmp_path, monkeypatch):
    write_layout(path := tmp_path / "long.ohm", 64, 10, 450)
    windowed = full_image(*curves_of(path))
    monkeypatch.setattr("fieldkit.imaging.full.response._LEAST_STRIDE", 1000)
    whole = full_image(*curves_of(path))
    seen = whole.section.coverage > 0.5
    assert (
        np.abs(np.log(windowed.section.resistivity_ohm_m / whole.section.resistivity_ohm_m)[seen]).mean()
        < 0.03
    )


@pytest.mark.parametrize("count", [6, 7, 15])
def test_a_growing_line_has_a_section_from_the_start(tmp_path, count):
    write_line(tmp_path / "line.ohm", 20, 6)
    (curve,), profiles = curves_of(tmp_path / "line.ohm")
    assert full_image([replace(curve, points=curve.points[:count])], profiles).chi2 < 2


@pytest.mark.parametrize("oddity", ["resurveyed", "gap", "far remote", "cliff", "backwards", "tiny"])
def test_odd_layouts_of_uniform_ground(tmp_path, oddity):
    random, x_m = np.random.default_rng(5), 2.0 * np.arange(22)
    x_m = {"gap": x_m + 30 * (x_m > 20), "backwards": 5e5 - x_m, "tiny": x_m / 100}.get(oddity, x_m)
    spreads = np.array([x_m[[a, a + 1, a + n + 1, a + n + 2]] for n in range(1, 6) for a in range(20 - n)])
    spreads += random.normal(0, 0.02 * (oddity == "resurveyed"), spreads.shape)
    spreads[:, 0] = -900 if oddity == "far remote" else spreads[:, 0]
    (path := tmp_path / "odd.csv").write_text(
        "A,B,M,N,rho_a\n" + "".join(",".join(map(str, row)) + f",{random.normal(50, 1)}\n" for row in spreads)
    )
    (curve,), profiles = curves_of(path)
    if oddity == "cliff":
        raised = [
            replace(p.readings[0], z_abmn=tuple(9.0 * (x > 21) for x in p.readings[0].positions_m))
            for p in curve.points
        ]
        curve = replace(
            curve, points=[replace(p, readings=(r,)) for p, r in zip(curve.points, raised, strict=True)]
        )
        assert "slopes 77° at 20 m" in " ".join(full_image([curve], profiles).section.notes)
        return
    found = full_image([curve], profiles)
    assert found.used == len(spreads) and found.chi2 < 1
    assert found.section.resistivity_ohm_m == pytest.approx(50, rel=0.1)
    json.dumps(found.as_json(), allow_nan=False)


def test_past_its_limit_it_refuses_or_gives_the_fast_image(cli, tmp_path, monkeypatch):
    write_line(path := tmp_path / "line.ohm", 20, 6)
    monkeypatch.setattr(invert, "MOST_ELECTRODES", 10)
    assert "takes 10" in cli.refusal("section", path, "--physics", "full")
    found = cli.json("section", path)
    assert found["physics"] == "fast" and "So this is the fast image" in found["notes"][-1]


def test_the_exports_hold_the_cells_at_their_elevations(cli, shared, tmp_path):
    source = shared / "data/dc/slagdump_wenner.ohm"
    cells = cli.json("section", source)["cells"]
    for name in ("xyz", "vtk"):
        cli.run("export", source, "--format", name, "--out", tmp_path / f"section.{name}")
    expected = [[cell[key] for key in ("x_m", "elevation_m", "resistivity_ohm_m")] for cell in cells]
    assert np.loadtxt(tmp_path / "section.xyz", skiprows=1)[:, :3] == pytest.approx(
        np.array(expected), rel=1e-5
    )
    mesh = pytest.importorskip("pygimli").load(str(tmp_path / "section.vtk"))
    assert np.array(mesh["resistivity_ohm_m"]) == pytest.approx(np.array(expected)[:, 2], rel=1e-5)
    centres_m = np.array(mesh.cellCenters())
    assert centres_m[:, 1:].sum(axis=1) == pytest.approx(np.array(expected)[:, 1], abs=0.2)
