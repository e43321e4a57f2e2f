"""What the meters' records mean. Bytes that are not from `samples` are our own."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldkit_drivers import em31, em34, em38
from tests.drivers.samples import EM31_MANUAL, EM34, EM38_REAL, events


def from_em31(record, **settings):
    return events(em31.Em31(em31.Settings(**settings)), record)[0]


def from_em38(record, **settings):
    return events(em38.Em38(em38.Settings(**settings)), record)[0]


def test_the_em31_manuals_example():
    record = from_em31(EM31_MANUAL)
    assert (record.mode, record.marker) == ("HCP", False)
    assert (record.coils[0].sigma_a_ms_m, record.coils[0].inphase_ppt) == (63.975, 64.075)
    assert from_em31(EM31_MANUAL, inphase_divisor=3.35).coils[0].inphase_ppt == pytest.approx(64.075 / 3.35)


@pytest.mark.parametrize(
    ("record", "sigma_a_ms_m", "marks"),
    [
        (b"\x82+0400+0000", -1, ()),
        (b"\x86-0400+0000", 100, ()),
        (b"\x84-8191+0000", 204.775, ("clipped",)),
        (b"\x84-0400+8191", 10, ("in-phase clipped",)),
        (b"\x81+2600-2584", -650, ("unknown range",)),
    ],
)
def test_em31_ranges_and_faults(record, sigma_a_ms_m, marks):
    (coil,) = from_em31(record).coils
    assert (coil.sigma_a_ms_m, coil.marks) == (sigma_a_ms_m, marks)


def test_a_real_em38_reading():
    record = from_em38(EM38_REAL)
    half, one = record.coils
    assert (record.mode, record.marker, half.separation_m, one.separation_m) == ("HCP", False, 0.5, 1)
    assert (half.sigma_a_ms_m, one.sigma_a_ms_m) == pytest.approx((165.27, 210.51), abs=0.005)
    assert (half.inphase_ppt, one.inphase_ppt) == pytest.approx((0.354, 1.381), abs=0.001)
    assert (half.temperature_c, one.temperature_c) == pytest.approx((34.4, 34.8), abs=0.05)
    assert from_em38(EM38_REAL, half_metre_coil=False).coils == (one,)


def test_the_marker_is_a_set_bit_on_the_em31_and_a_clear_one_on_the_em38():
    assert from_em31(b"\xe4" + EM31_MANUAL[1:]).marker
    assert from_em38(b"T\x04" + EM38_REAL[2:]).marker


@given(st.lists(st.binary(min_size=8, max_size=8) | st.just(b"T\x06\xff\xffT\x06\xff\xff"), max_size=6))
def test_em38_channels_may_hold_any_bytes(channels):
    bodies = [b"\x06" + each + b"\x01\x07\x01\x06" for each in channels]
    found = events(em38.Em38(em38.Settings()), b"".join(map(em38.frame, bodies)))
    assert found == [em38.decode(body, em38.Settings()) for body in bodies]


def test_the_provisional_em34_layout():
    (record,) = events(em34.Em34(EM34), b"T\xfc-123400000\r")
    assert (record.mode, record.marker, record.switches) == ("HCP", True, 0x3C)
    assert (record.coils[0].separation_m, record.coils[0].sigma_a_ms_m) == (40, 30.85)


def test_a_profile_can_mend_the_em34_layout():
    mended = replace(EM34, vertical_dipole_bits=0, ms_m_per_count={4: 0.05})
    (record,) = events(em34.Em34(mended), b"T\xbc+123400000\r")
    assert (record.mode, record.coils[0].sigma_a_ms_m) == ("VCP", 61.7)


@pytest.mark.parametrize(
    ("information", "setting"), [(b"\x8c", "separations_m"), (b"\x81", "ms_m_per_count")]
)
def test_unknown_em34_switches_name_the_setting_to_mend(information, setting):
    assert setting in events(em34.Em34(EM34), information + b"-0100")[0].reason


@given(st.floats(-1000, 1000), st.sampled_from(["HCP", "VCP"]))
def test_emulated_records_decode_to_within_a_count(value, mode):
    (em34_record,) = events(
        em34.Em34(EM34), em34.encode(EM34, value, 20, mode, em34.finest_range(EM34, value))
    )
    for record in (
        em34_record,
        from_em31(em31.encode(value, mode)),
        from_em38(em38.encode(value, value, mode)),
    ):
        assert record.mode == mode
        assert record.coils[0].sigma_a_ms_m == pytest.approx(value, abs=record.coils[0].resolution_ms_m)
