import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldkit.data.dc import DcReading, centred
from fieldkit.data.profile import Limits, Profile
from fieldkit.data.reading import NOWHERE, Sounding
from fieldkit.qc.dc.line import check, distances_m, is_line


def checked(readings, **limits):
    numbered = tuple(replace(reading, id=index) for index, reading in enumerate(readings))
    return check(Sounding(NOWHERE, "dc", numbered), Profile(qc=Limits(**limits)))


def wenner(x=0, a=10, rho=100.0, **values):
    return DcReading(a=x, b=x + 3 * a, m=x + a, n=x + 2 * a, rho_a_ohm_m=rho, **values)


def dipoles(count=24, levels=6):
    return [
        DcReading(a=x, b=x + 1, m=x + n + 1, n=x + n + 2, rho_a_ohm_m=100.0)
        for x in range(count)
        for n in range(1, levels + 1)
        if x + n + 2 < count
    ]


def reciprocal(reading, **values):
    return replace(reading, a=reading.m, b=reading.n, m=reading.a, n=reading.b, **values)


def flags(curve):
    found = {flag.code: flag for flag in curve.flags}
    assert len(found) == len(curve.flags)
    return found


def test_one_reading_is_placed_and_called_unchecked():
    curve = checked([wenner(deviation=0.01)])
    (point,) = curve.points
    assert (point.x, point.value, point.error, point.cut) == (15, 100, 1, "")
    assert point.depth_m == pytest.approx(5.19, abs=0.01)
    assert [(e.number, e.x_m, e.state) for e in curve.electrodes] == [
        (n + 1, 10 * n, "unchecked") for n in range(4)
    ]
    assert np.isnan(curve.reciprocal_error).all()
    assert list(flags(curve)) == ["not_checked"]


def test_a_sounding_is_no_line():
    assert not is_line([centred(10, 1)])
    assert is_line([centred(10, 1), wenner()])


def test_a_line_may_run_along_y_with_a_remote():
    reading = DcReading(
        a=5, b=None, m=5, n=5, y_abmn=(0, 0, 10, 20), resistance_ohm=1, electrodes=(7, 0, 8, 9)
    )
    curve = checked([reading])
    assert (curve.points[0].x, curve.points[0].value) == pytest.approx((7.5, 40 * math.pi))
    assert [(e.number, e.x_m) for e in curve.electrodes] == [(7, 0), (8, 10), (9, 20)]


def test_repeats_and_reciprocals_merge():
    curve = checked([wenner(), wenner(10), wenner(), reciprocal(wenner(rho=104))])
    assert [(p.value, p.reading_ids) for p in curve.points] == [(102, (0, 2, 3)), (100, (1,))]
    assert curve.pairs == 1
    assert curve.reciprocal_error == pytest.approx([4 / 102, np.nan], nan_ok=True)
    assert flags(curve)["not_checked"].reading_ids == (1,)


@pytest.mark.parametrize(
    ("readings", "cut", "code"),
    [
        ([wenner(rho=-5)], "not positive", "not_positive"),
        ([wenner(rho=None, failure="no current")], "failed", "failed"),
        ([wenner(rho=None)], "no resistivity", "no_resistivity"),
        ([replace(wenner(), m=0)], "no K", "no_k"),
        ([wenner(deviation=0.06)], "deviation", "deviation"),
        ([wenner(deviation=0.03)], "", "deviation"),
        ([wenner(contact_ohm=6e3)], "", "contact"),
        ([wenner(contact_ohm=4e5)], "no contact", "contact"),
        ([wenner(voltage_mv=-0.01)], "", "weak_signal"),
        ([wenner(), reciprocal(wenner(rho=107))], "", "reciprocal"),
        ([wenner(), reciprocal(wenner(rho=120))], "reciprocal", "reciprocal"),
        ([wenner(), reciprocal(wenner(rho=-100))], "reciprocal", "reciprocal"),
        ([wenner(), wenner(), wenner(rho=150)], "", "repeats"),
        ([wenner(rho=None, failure="no current"), wenner()], "", "failed"),
    ],
)
def test_faults(readings, cut, code):
    curve = checked(readings)
    assert [point.cut for point in curve.points] == [cut]
    assert code in flags(curve)


def test_the_operator_overrules():
    kept = ((None, True),)
    pair = [wenner(20, verdicts=kept), reciprocal(wenner(20, rho=150))]
    curve = checked([wenner(rejected=True, deviation=0.5), wenner(10, deviation=0.1, verdicts=kept), *pair])
    assert [(p.value, p.cut) for p in curve.points] == [(100, "rejected"), (100, ""), (125, "")]
    assert flags(curve)["deviation"].reading_ids == (1,)


def test_limits_are_settings():
    assert checked([wenner(), reciprocal(wenner(rho=120))], reciprocal_fail=0.2).used


@pytest.mark.parametrize(("rho", "sign"), [(-100.0, 1), (100.0, -1), (None, -1)])
def test_a_sign_convention_is_settled_once(rho, sign):
    curve = checked([replace(r, rho_a_ohm_m=rho, resistance_ohm=sign * 100 / r.k_m) for r in dipoles()])
    assert [point.value for point in curve.used] == pytest.approx([100] * len(dipoles()))
    assert set(flags(curve)) == {"sign", "not_checked"}


def test_chargeability_may_be_negative_but_must_decay():
    decays = [(8, 4, 2, 1), (-8, -4, -2, -1), (1, 2, 4, 8), (9, 1, 7, 1)]
    readings = [wenner(x, chargeability_mv_v=w[1], ip_windows_mv_v=w) for x, w in enumerate(decays)]
    curve = checked([*readings, wenner(9, phase_mrad=-6), wenner(11)])
    assert curve.chargeability_mv_v == pytest.approx([4, -4, np.nan, np.nan, 6, np.nan], nan_ok=True)
    assert flags(curve)["ip_decay"].reading_ids == (2, 3)
    assert len(curve.used) == 6


def test_error_models_recover_the_noise():
    random, readings = np.random.default_rng(1), []
    for reading in dipoles(120, 12):
        ohm = abs(100 / reading.k_m)
        rho = random.normal() * (0.001 / ohm + 0.01) * 50
        ip = random.normal() * 0.2 / math.sqrt(ohm) / 2
        readings += [
            replace(reading, rho_a_ohm_m=100 + rho, chargeability_mv_v=10 + ip),
            reciprocal(reading, rho_a_ohm_m=100 - rho, chargeability_mv_v=10 - ip),
        ]
    curve = checked(readings)
    assert (curve.error_model.a_ohm, curve.error_model.b) == pytest.approx((0.001, 0.01), rel=0.2)
    assert (curve.ip_error_model.a_mv_v, curve.ip_error_model.power) == pytest.approx((0.2, -0.5), rel=0.2)
    assert curve.points[0].error == pytest.approx(1.02, rel=0.2)
    assert {electrode.state for electrode in curve.electrodes} == {"good"}


def test_a_bad_electrode_is_named_while_the_line_grows_and_cleared_by_repeats():
    line = dipoles()
    spoiled = [replace(r, deviation=0.2 if 9 in r.positions_m else 0.002) for r in line]
    for count in range(1, len(line), 5):
        assert {e.number for e in checked(spoiled[:count]).electrodes if e.state == "bad"} <= {10}
    assert flags(checked(spoiled[:48]))["electrode"].text.startswith("Electrode 10 at 9 m is bad")
    mended = checked(spoiled + [replace(r, deviation=0.002) for r in line if 9 in r.positions_m])
    assert "electrode" not in flags(mended)
    assert len(mended.used) == len(line)


PLACES = st.none() | st.integers(0, 12).map(float)
VALUES = st.none() | st.sampled_from([0.0, math.nan, math.inf]) | st.floats(-1e6, 1e6)
LAYOUT = dict.fromkeys("abmn", PLACES)
MEASURED = dict.fromkeys(("rho_a_ohm_m", "resistance_ohm", "deviation", "chargeability_mv_v"), VALUES)


@given(st.lists(st.builds(DcReading, rejected=st.booleans(), **LAYOUT, **MEASURED), min_size=1, max_size=30))
def test_any_readings_are_all_accounted_for(readings):
    curve = checked(readings)
    assert sorted(n for point in curve.points for n in point.reading_ids) == list(range(len(readings)))
    assert all(math.isfinite(point.x + point.value + point.depth_m) for point in curve.points)
    assert all(point.value > 0 for point in curve.used)
    assert distances_m(readings) == pytest.approx(np.array([r.distances_m for r in readings]))
