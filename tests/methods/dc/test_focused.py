import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import savgol_filter

from fieldkit.acquire import profiles
from fieldkit.acquire.routines.dc.spreads import planned
from fieldkit.data.dc import DcReading
from fieldkit.data.earth import Earth
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Limits, Profile
from fieldkit.data.reading import group
from fieldkit.figures import FIGURES
from fieldkit.figures.base import Focus
from fieldkit.methods import METHODS
from fieldkit.methods.dc.focused import build
from fieldkit.methods.fitting import Fitting
from fieldkit.methods.forward import earth_of, respond
from fieldkit.methods.interpret import assess, check, pose
from fieldkit.physics.dc.focused import SIGNS, Focused, noise_gain, poles_m
from fieldkit.qc.dc.focused import in_brief
from fieldkit.qc.dc.focused.smoothing import savitzky_golay

EARTH = Earth(np.array([10.0, 100, 10]), np.array([3.0, 15]), np.array([0.025, 0.05, 0.025]))
UNIFORM = Earth(np.array([50.0]), np.array([]), np.array([0.02]))
PROFILE = Profile()


def spreads(x_m, levels, length=1):
    return [
        DcReading(a=x_m[b + length], b=x_m[b], m=x_m[m], n=x_m[m + length])
        for b in range(len(x_m))
        for m in range(b + 2 * length, min(b + (levels + 1) * length + 1, len(x_m) - length), length)
    ]


def measured(layouts, earth=EARTH):
    found = METHODS["dc"].forward(earth, {key: [getattr(each, key) for each in layouts] for key in "abmn"})
    return [
        replace(each, id=number, rho_a_ohm_m=rho, chargeability_mv_v=m)
        for number, (each, rho, m) in enumerate(zip(layouts, *found.values(), strict=True), 1)
    ]


def built(readings, smoothing=None, profile=PROFILE):
    return build(group(readings)[0], profile, smoothing)


def even(count, step_m=2.0):
    return [step_m * number for number in range(count)]


@pytest.fixture
def cases(shared):
    found = json.loads((shared / "reference" / "soundings.json").read_text())
    return [case for case in found if case["method"] == "focused"]


def by_images(resistivity_ohm_m):
    """Layers of 3 m and 15 m, exactly: the kernel is a power series in exp(-6 k), and each term an image."""
    u, transform = np.exp(2j * np.pi * (np.arange(8192) + 0.5) / 8192), resistivity_ohm_m[2]
    for rho, power in ((resistivity_ohm_m[1], 5), (resistivity_ohm_m[0], 1)):
        tanh = (1 - u**power) / (1 + u**power)
        transform = rho * (transform + rho * tanh) / (rho + transform * tanh)
    terms = np.arange(4000)
    strengths = (np.fft.fft(transform)[terms] * np.exp(-1j * np.pi * terms / 8192)).real / 8192
    apart_m = poles_m(2, np.arange(1, 61))
    return (strengths / np.hypot(apart_m[..., None], 6 * terms)).sum(axis=2) @ SIGNS / (1 / apart_m @ SIGNS)


def test_the_response_is_that_of_the_image_series():
    model = EARTH.as_json()
    found = respond({"method": "focused", "model": model, "layout": {"dipole_m": 2, "level": range(1, 61)}})
    steady, instant = (by_images(EARTH.resistivity_ohm_m * left) for left in (1, 1 - EARTH.chargeability))
    assert found["rho_a_ohm_m"] == pytest.approx(steady, rel=2e-5)
    assert found["chargeability_mv_v"] == pytest.approx(1000 * (1 - instant / steady), rel=5e-5)


def test_reference_cases_wherever_they_agree_with_the_image_series(cases):
    three, four = cases
    for key, values in respond(four).items():
        assert values == pytest.approx(four["expected"][key], rel=four["rtol"])
    earth = earth_of(three["model"])
    steady, instant = (by_images(earth.resistivity_ohm_m * left) for left in (1, 1 - earth.chargeability))
    for key, exact in (("rho_a_ohm_m", steady), ("chargeability_mv_v", 1000 * (1 - instant / steady))):
        expected = np.array(three["expected"][key])
        sound = abs(exact / expected - 1) < three["rtol"]  # its last few levels are not
        assert sound[:55].all()
        assert np.array(respond(three)[key])[sound] == pytest.approx(expected[sound], rel=three["rtol"])


def test_a_line_over_layers_gives_the_reference_sounding(cases):
    case = cases[1]
    found, _ = built(measured(spreads(even(37, 10), 17), earth_of(case["model"])))
    curve = found.curve_at(180)
    assert (curve.sounding.method, curve.sounding.station.x_m) == ("focused", 180)
    for points, key in ((curve.points, "rho_a_ohm_m"), (curve.ip, "chargeability_mv_v")):
        assert [point.value for point in points] == pytest.approx(case["expected"][key][:16], rel=1e-3)
    assert [curve.points[n - 1].depth_m for n in (1, 2, 4, 8)] == pytest.approx(
        [3.63, 5.85, 9.86, 17.52], 2e-3
    )


def test_the_sources_are_weighed_by_their_differences():
    layouts = [(1, 0, 2, 3), (1, 0, 3, 4), (5, 6, 4, 3), (5, 6, 3, 2)]
    values = [(1.0, 10), (0.2, 20), (2.0, 30), (0.6, 5)]
    found, missing = built(
        [
            DcReading(a=a, b=b, m=m, n=n, resistance_ohm=r, chargeability_mv_v=ip)
            for (a, b, m, n), (r, ip) in zip(layouts, values, strict=True)
        ]
    )
    assert found.rho_a_ohm_m == pytest.approx([8 * np.pi * (0.8 + 1.4) / 2])  # K is 6 pi, then 24 pi
    assert found.chargeability_mv_v == pytest.approx([(10 - 4 + 60 - 3) / 2.2])
    assert missing == []


@settings(max_examples=15)
@given(st.randoms(use_true_random=True))
def test_electrode_order_and_reciprocals_change_nothing(random):
    readings, turned = measured(spreads(even(14), 5)), []
    for each in readings:
        pairs = random.sample([random.sample([each.a, each.b], 2), random.sample([each.m, each.n], 2)], 2)
        turned.append(replace(each, **dict(zip("abmn", pairs[0] + pairs[1], strict=True))))
    random.shuffle(turned)
    for row, expected in zip(built(turned)[0].as_rows(), built(readings)[0].as_rows(), strict=True):
        assert row == pytest.approx(expected)


def test_several_dipole_lengths():
    found, _ = built(measured(spreads(even(25), 4) + spreads(even(25), 4, length=2)))
    for dipole_m in (2, 4):
        own = found.dipole_m == dipole_m
        assert set(found.level[own]) == {1, 2, 3}
        assert found.rho_a_ohm_m[own] == pytest.approx(
            Focused(dipole_m, found.level[own])(EARTH).values, 1e-5
        )


@pytest.mark.parametrize("smoothing", [None, "levels", "line"])
def test_uneven_electrodes_have_their_own_k_and_the_prediction_follows(smoothing):
    layouts = spreads((even(24) + np.random.default_rng(1).uniform(-0.15, 0.15, 24)).round(2).tolist(), 8)
    assert built(measured(layouts, UNIFORM), smoothing)[0].rho_a_ohm_m == pytest.approx(50)
    curve = built(measured(layouts), smoothing)[0].curve_at(22)
    for ip in (False, True):
        problem = pose(curve, PROFILE, ip=ip)
        assert len(problem.points) == 7
        assert problem.evaluate(EARTH).predicted == pytest.approx(problem.observed, rel=1e-5)


@pytest.mark.parametrize("size", [5, 6, 13, 30])
def test_smoothing_is_three_passes_of_savitzky_golay(size):
    values = expected = np.random.default_rng(size).normal(size=size)
    for _ in range(3):
        expected = savgol_filter(expected, 5, 2)
    assert savitzky_golay(size) @ values == pytest.approx(expected)


@pytest.mark.parametrize("smoothing", [None, "levels", "line"])
def test_errors_match_the_scatter(smoothing):
    random, clean = np.random.default_rng(2), measured(spreads(even(300), 9))
    noise = 1 + 0.01 * random.normal(size=(len(clean), 2))
    noisy = [
        replace(each, rho_a_ohm_m=each.rho_a_ohm_m * a, chargeability_mv_v=each.chargeability_mv_v * b)
        for each, (a, b) in zip(clean, noise, strict=True)
    ]
    true, found = (built(each, smoothing, Profile(qc=Limits(error_floor=0.01)))[0] for each in (clean, noisy))
    assert np.std((found.rho_a_ohm_m - true.rho_a_ohm_m) / found.error_ohm_m) == pytest.approx(1, abs=0.1)
    off_mv_v = found.chargeability_mv_v - true.chargeability_mv_v
    assert np.std(off_mv_v / found.chargeability_error_mv_v) == pytest.approx(1, abs=0.1)


def test_noise_grows_with_the_level():
    found, _ = built(measured(spreads(even(21), 9), UNIFORM))
    assert found.error_ohm_m == pytest.approx(50 * 0.03 * noise_gain(found.level))


def test_the_plan_is_enough_and_every_reading_of_it_is_needed():
    plan = planned(profiles.load("focused", ["electrodes=13", "levels=3", "dipole_m=2"]))
    assert len({frozenset(each.positions_m) for each in plan}) == len(plan)
    readings = measured(plan)
    assert np.bincount(built(readings)[0].level.astype(int)).tolist() == [0, 7, 5, 3]
    for gone in readings:
        found, missing = built([each for each in readings if each is not gone])
        assert len(found.x_m) < 15
        assert gone.positions_m in [(each.a, each.b, each.m, each.n) for each in missing]
    with pytest.raises(FieldkitError, match="need 7 electrodes"):
        planned(profiles.load("focused", ["electrodes=6"]))


def test_a_rejected_reading_is_named_and_not_used():
    readings = measured(spreads(even(9), 6))
    readings[0] = replace(readings[0], rejected=True)
    found, missing = built(readings)
    assert list(zip(found.x_m, found.level, strict=True)) == [(8, 1), (8, 2), (10, 1)]
    assert in_brief(missing) == ["Missing readings (left out by QC, rejected): ABMN 2 0 4 6."]


def test_an_electrode_left_out_does_not_shift_the_mirror():
    found, _ = built(measured([each for each in spreads(even(24), 8) if 14 not in each.positions_m]))
    assert found.rho_a_ohm_m == pytest.approx(Focused(2, found.level)(EARTH).values, rel=1e-5)


def test_lines_that_yield_nothing_say_why():
    with pytest.raises(FieldkitError, match="no dipole-dipole line"):
        built(measured([DcReading(a=x, b=x + 3, m=x + 1, n=x + 2) for x in range(9)]))
    with pytest.raises(FieldkitError, match=r"no focused datum.*at n = 2"):
        built(measured(spreads(even(14), 1)))


def test_a_centre_inverts_to_its_layers():
    profile = Profile(qc=Limits(error_floor=0.001))
    curve = built(measured(spreads(even(65), 31)), "levels", profile)[0].curve_at(64)
    earth = assess(curve, profile, fitting=Fitting("layers", 3, ip=True)).model.earth
    for key, values in EARTH.as_json().items():
        assert earth.as_json()[key] == pytest.approx(values, rel=0.05)


def test_the_cursor_walks_the_focused_pseudosection():
    curve = check(group(measured(spreads(even(14), 5)))[0], PROFILE)
    *_, figures, ip, stitched = FIGURES["dc"].variants(curve)
    assert (figures.title, ip.title) == ("focused resistivity", "focused chargeability")
    point = figures.neighbour(curve, figures.neighbour(curve, curve.points[0], 1, 0), 0, 1)
    assert figures.curve(curve, None, Focus(point)).caption.startswith("C 8, a 2, n 2: 9.21 Ω·m")
    chart = stitched.curve(curve, None, Focus(point))
    assert chart.image.values[chart.image.near == 0] == pytest.approx(10, rel=0.15)


def test_the_command_on_a_2d_line(cli, shared):
    path = shared / "reference" / "lines" / "dc_shallow_dd.ohm"
    found = cli.json("focused", path, "--invert")
    assert {cell["x_m"] for cell in found["cells"]} == {model["x_m"] for model in found["models"]}
    top = [cell["resistivity_ohm_m"] for cell in found["cells"] if cell["z_m"] < 2]
    assert np.median(top) == pytest.approx(100, rel=0.1)  # the host, above both prisms
    assert {(each["level"], each["why"]) for each in found["missing"]} == {(9, "not measured")}
    assert "Add --invert" in cli.refusal("focused", path, "--ip")
    assert "no dipole-dipole line" in cli.refusal("focused", path.with_name("dc_shallow_wenner.ohm"))


@pytest.mark.parametrize("name", ["supersting_dd.stg", "syscal_dd_ip_recip.csv", "res2dinv_dd_topo.dat"])
def test_real_lines(cli, shared, name):
    data = cli.json("focused", shared / "data" / "dc" / name, "--smooth", "line")["data"]
    assert data and all(row["error_ohm_m"] > 0 and row["depth_m"] > 0 for row in data)
