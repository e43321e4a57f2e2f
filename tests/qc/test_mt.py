from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fieldkit
from fieldkit.data.earth import Earth
from fieldkit.data.errors import FieldkitError
from fieldkit.data.mt.reading import MtReading, rows
from fieldkit.data.profile import Imaging, Limits, Profile
from fieldkit.data.reading import Sounding
from fieldkit.data.station import Station
from fieldkit.methods.interpret import assess, pose
from fieldkit.physics.mt.layered import impedance_ohm
from fieldkit.qc.mt import check, curve_of
from fieldkit.qc.mt.bands import stack_lines

pytestmark = pytest.mark.filterwarnings("error")

HZ = np.geomspace(1e4, 10, 31)
EARTH = Earth(np.array([100.0, 10, 300]), np.array([60.0, 80]))
Z = impedance_ohm(EARTH, HZ)
LAYERED = Z[:, None, None] * np.array([[0, 1], [-1, 0]])
TENSOR = Z[:, None, None] * np.array([[0.2, 1.1], [-1, -0.3]])
SCALAR = Z[:, None, None] * np.array([[np.nan, 1], [np.nan, np.nan]])
HERE = Station("7")


def reading(z, hz=HZ, **more):
    return MtReading(
        station=HERE, frequency_hz=tuple(hz), z_re_ohm=rows(z.real), z_im_ohm=rows(z.imag), **more
    )


def checked(*readings):
    return check(Sounding(HERE, "mt", readings), Profile())


def codes(curve):
    return {flag.code for flag in curve.flags}


def cuts(points, series="xy"):
    return {round(point.x): point.cut for point in points if point.cut and point.series == series}


def test_a_layered_earth_has_three_equal_curves_and_no_flags():
    curve = checked(reading(LAYERED[::-1], HZ[::-1], z_error_ohm=rows(0.02 * abs(LAYERED[::-1]))))
    assert not curve.flags and len(curve.used) == len({point.part for point in curve.points}) == 93
    assert [p.label for p in curve.points] == [p.label for p in curve.phases]
    for name in ("xy", "yx", "det"):
        assert curve.site.component(name)[0] == pytest.approx(Z)
    assert curve.points[0].error == pytest.approx(0.04 * curve.points[0].value)
    assert curve.points[-1].error == pytest.approx(0.04 / 2**0.5 * curve.points[-1].value)
    assert curve.phases[0].error == pytest.approx(np.degrees(0.02))


@pytest.mark.parametrize("conjugate", [False, True])
@pytest.mark.parametrize("signs", [(1, 1), (-1, 1), (1, -1), (-1, -1)])
def test_signs_and_convention_are_settled(signs, conjugate):
    z = TENSOR * np.array(signs)[:, None]
    curve = checked(reading(z.conj() if conjugate else z))
    assert curve.site.impedance_ohm == pytest.approx(TENSOR)
    assert ("reversed_polarity" in codes(curve), "conjugate" in codes(curve)) == (-1 in signs, conjugate)


def test_phases_pushed_past_90_degrees_are_not_taken_for_the_conjugate():
    curve = checked(reading(SCALAR * np.exp(1.3j)))
    assert "conjugate" not in codes(curve) and len(curve.used) == len(cuts(curve.phases)) == 31


def test_zigzag_phases_are_cut_from_a_scalar():
    curve = checked(reading(SCALAR * np.exp(0.25j * (-1) ** np.arange(31))[:, None, None]))
    assert len(curve.used) == len(cuts(curve.phases)) == 31


def test_a_reversed_coil_changes_neither_the_determinant_nor_a_stack():
    det = checked(reading(TENSOR)).site.component("det")[0]
    assert checked(reading(TENSOR * [1, -1])).site.component("det")[0] == pytest.approx(det)
    assert checked(reading(TENSOR), reading(TENSOR * [1, -1])).site.impedance_ohm == pytest.approx(TENSOR)


def test_a_reversed_band_is_turned_but_a_drifting_phase_is_not():
    assert checked(
        reading(TENSOR * np.where(HZ > 1500, -1, 1)[:, None, None])
    ).site.impedance_ohm == pytest.approx(TENSOR)
    drifting = TENSOR.copy()
    drifting[-9:, 0] *= np.exp(1j * np.radians(20 * np.arange(1, 10)))[:, None]
    curve = checked(reading(drifting))
    assert curve.site.impedance_ohm == pytest.approx(drifting)
    assert cuts(curve.points)[10] == "impossible phase" and not cuts(curve.points, "yx")


@given(st.floats(-360, 360))
def test_rotation_recovers_the_strike_frame(angle):
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    turn, strike = np.array([[cos, sin], [-sin, cos]]), LAYERED * [[1, 2], [1, 1]]
    turned = reading(turn @ strike @ turn.T, azimuth_deg=(30 + angle,) * 31)
    for curve in (checked(turned), checked(reading(strike, azimuth_deg=(30,) * 31), turned)):
        z, _, usable = curve.site.component("xy", 30)
        assert usable.all() and z == pytest.approx(2 * Z)


def test_scalars_are_not_rotated():
    assert checked(reading(SCALAR, azimuth_deg=(0,) * 31)).site.component("xy", 80)[0] == pytest.approx(Z)


def test_low_coherence_widens_errors_before_it_cuts():
    coherence = np.full((31, 2), 0.98)
    coherence[4:10], coherence[20, 0] = 0.6, 0.1
    curve = checked(reading(LAYERED, coherence=rows(coherence)))
    assert cuts(curve.points) == cuts(curve.points, "det") == {100: "low coherence"}
    assert curve.points[5].error / curve.points[5].value > 5 * curve.points[0].error / curve.points[0].value
    assert codes(curve) == {"low_coherence", "dead_band"} and "not squared" in curve.flags[0].text
    assert curve.coherence["xy 100 Hz"] == 0.1


def test_a_missing_dead_band():
    outside = (HZ < 900) | (HZ > 5500)
    assert codes(checked(reading(LAYERED[outside], HZ[outside]))) == {"dead_band"}


def test_the_operator_overrules_either_way_whatever_rows_there_are():
    z = LAYERED.copy()
    z[20, 0] *= 3
    curve = checked(reading(z))
    assert cuts(curve.points) == {100: "impossible slope"}
    part = {point.label: point.part for point in curve.points}
    said = ((part["xy 100 Hz"], True), (part["yx 10 Hz"], False), (part["det 1000 Hz"], False))
    curve = checked(reading(z[2:], HZ[2:], verdicts=said))
    assert not cuts(curve.points) and cuts(curve.phases, "det") == {1000: "rejected", 10: "rejected"}
    assert [curve.site.component(name)[2].sum() for name in ("xy", "yx", "det")] == [29, 28, 27]


def test_static_shift():
    (flag,) = checked(reading(LAYERED * [[1, 1], [2, 1]])).flags
    assert flag.code == "static_shift" and "yx is 4.0 times xy" in flag.text


def test_only_a_controlled_source_has_a_near_field():
    z = SCALAR.copy()
    z[HZ < 99, 0, 1] = abs(Z[20]) * np.exp(0.05j)
    near = cuts(checked(reading(z, controlled_source=True)).points)
    assert set(near.values()) == {"near field"} and 9 <= len(near) <= 11
    unsaid = checked(reading(z))
    assert not cuts(unsaid.points) and "near_field=cut" in unsaid.flags[0].text
    assert cuts(check(unsaid.sounding, Profile(qc=Limits(near_field="cut"))).points) == near
    assert not cuts(checked(reading(SCALAR, controlled_source=True)).points)


def test_the_gentle_climb_before_the_near_field_is_flagged_and_cut_on_request():
    # From empymod: broadside of a dipole 8.3 km away, over ground of about 375 ohm m.
    frequency_hz = 2.0 ** np.arange(8, -1, -1)
    rho_ohm_m = np.array([374, 377, 372, 359, 419, 543, 715, 970, 1432])
    phase_rad = np.radians([44, 44, 43, 39, 33, 29, 25, 21, 16])
    z = np.full((9, 2, 2), complex(np.nan, np.nan))
    z[:, 0, 1] = np.sqrt(rho_ohm_m * 8e-7 * np.pi**2 * frequency_hz) * np.exp(1j * phase_rad)
    curve = checked(reading(z, frequency_hz, controlled_source=True))
    assert (codes(curve), len(curve.used)) == ({"near_field"}, 9)
    asked = check(curve.sounding, Profile(qc=Limits(near_field="cut")))
    assert max(point.value for point in asked.used) == pytest.approx(419)


def test_scalar_rho_outlives_its_phases():
    wild = np.exp(2.4j * np.arange(31))[:, None, None]
    curve = checked(reading(SCALAR * wild, controlled_source=True))
    assert len(curve.used) == len(cuts(curve.phases)) == 31
    assert curve.site.component("xy")[0] == pytest.approx(abs(Z) * np.sqrt(1j))
    assert assess(curve, Profile()).model.chi2 < 1.05


def test_repeats_are_compared_and_stacked():
    first, second = reading(LAYERED), reading(1.3 * LAYERED[5:], HZ[5:] * 1.002)
    curve = checked(first, second)
    assert codes(curve) == {"repeats_disagree"} and [p.count for p in curve.points[4:6]] == [1, 2]
    z, error, _ = curve.site.component("xy")
    assert z[5:] == pytest.approx(1.15 * Z[5:]) and (error[5:] > 0.1 * abs(Z[5:])).all()
    assert codes(checked(first, reading(1.02 * LAYERED))) == {"repeats"}
    assert checked(first, replace(second, rejected=True)).site.component("xy")[0] == pytest.approx(Z)
    assert not checked(replace(first, rejected=True)).used


def test_bands_resist_a_mains_line_and_know_their_error():
    random, hz = np.random.default_rng(1), np.geomspace(11.3, 8900, 290)
    noise = random.normal(size=(290, 4, 20, 2)) @ [1, 1j]
    tensor = np.sqrt(1j * hz)[:, None, None] * np.array([[0.2, 1], [-1, 0.1]])
    h, e = noise[:, :2], tensor @ noise[:, :2] + 0.2 * np.sqrt(hz)[:, None, None] * noise[:, 2:]
    e[4::10] += 8 * tensor[4::10] @ h[4::10]
    fields = np.concatenate([h, e], axis=1)
    fields[4::10] *= 100
    bands = stack_lines(hz, fields @ fields.conj().swapaxes(1, 2) / 20, np.full(290, 20.0))
    miss = abs(bands.impedance_ohm[:, 0, 1] - np.sqrt(1j * bands.frequency_hz))
    assert len(miss) == 29 and np.median(miss / np.sqrt(bands.frequency_hz)) < 0.08
    assert 0.5 < np.median(miss / bands.error_ohm[:, 0, 1]) < 2


VALUES = st.sampled_from([np.nan, 0.0, 1.0, -1.0, 1e-4, -30.0])


@given(
    st.lists(
        st.lists(st.tuples(st.sampled_from([1.0, 8, 64, 2e3, 9e3]), *[VALUES] * 8), min_size=1, max_size=7),
        min_size=1,
        max_size=3,
    ),
    st.booleans(),
)
def test_any_values_give_finite_points(tables, controlled):
    readings = [
        reading(
            t[:, 1:5] + 1j * t[:, 5:], t[:, 0], controlled_source=controlled, azimuth_deg=(40.0 * n,) * len(t)
        )
        for n, t in enumerate(map(np.array, tables))
    ]
    curve = checked(*readings)
    assert np.isfinite([point.value for point in curve.points + curve.phases]).all()
    for name in ("xy", "yx", "det"):
        z, _, usable = curve.site.component(name, 20)
        assert np.isfinite(z[usable]).all()


def test_the_method_fits_the_chosen_component():
    curve = checked(reading(LAYERED))
    problem = pose(curve, Profile())
    assert [point.series for point in problem.points] == ["det"] * 31 + ["det phase"] * 31
    assert problem.error == pytest.approx([*(0.03 * problem.observed[:31]), *[np.degrees(0.015)] * 31])
    model = assess(curve, Profile()).model
    assert model.chi2 < 1.05 and model.earth.resistivity_at(np.array([15, 100])) == pytest.approx(
        [100, 10], rel=0.3
    )
    yx = Profile(imaging=Imaging(component="yx"))
    assert pose(curve, yx).points[0].series == "yx"
    with pytest.raises(FieldkitError, match="points of yx"):
        pose(checked(reading(SCALAR)), yx)
    filtered = curve_of(HERE, HZ, np.where(HZ > 20, Z, np.nan), 0.02 * abs(Z))
    assert assess(filtered, yx).model.used == 2 * (HZ > 20).sum()
    assert assess(curve_of(HERE, HZ, Z * np.nan, abs(Z)), yx).model is None


@pytest.mark.parametrize("line", ["stratagem-k2", "zonge-k1", "zonge-k2-astatic", "amt-l18"])
def test_real_lines_keep_enough(shared, line):
    curves = [check(sounding, Profile()) for sounding in fieldkit.read(shared / "data" / "mt" / line)]
    kept = [curve.site.component("xy")[2].sum() for curve in curves]
    assert np.median(kept) >= (5 if line == "zonge-k1" else 20)  # K1 is in the near field below 256 Hz
    assert all(assess(curve, Profile()).model for curve in curves[1::9])
    assert any("near_field" in codes(curve) for curve in curves) == line.startswith("zonge")
