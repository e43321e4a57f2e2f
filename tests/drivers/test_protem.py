import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldkit.acquire import profiles
from fieldkit.acquire.drivers import settings_of
from fieldkit_drivers.events import Fault, Sweep
from fieldkit_drivers.protem import Protem

SETTINGS = settings_of(profiles.load("protem-tem47"))
# Our own values, in the layout of the one published example. Gate 1 is the documented test value.
RECORD = (
    b"0802 0042 00017Z OPR REF u 2a 4+ #01263\r\n-40.8 9306.333 "
    + b"-.25 " * 19
    + b".0025 .006813 3 1600/1263\r\n"
)


def events(*chunks):
    decoder = Protem(SETTINGS)
    return [
        frame.event
        for frame in [*(each for chunk in chunks for each in decoder.feed(chunk)), *decoder.flush()]
    ]


def test_the_documented_conversion():
    (sweep,) = events(RECORD)
    assert (sweep.line, sweep.station, sweep.rate_hz, sweep.gain, sweep.ramp_s) == (
        "42",
        "17",
        285,
        2,
        2.5e-6,
    )
    assert sweep.volts_per_m2[0] / sweep.current_a == pytest.approx(4.739e-4, rel=1e-3)
    assert sweep.time_s[13] == 166.4e-6


def test_a_byte_at_a_time_on_one_line_or_two():
    one_line = RECORD.replace(b"\r\n", b" ")
    assert events(*(bytes([byte]) for byte in RECORD + one_line)) == events(RECORD) * 2


@given(st.binary(max_size=200), st.integers(0, len(RECORD) - 3), st.integers(1, 60))
def test_junk_and_a_cut_record_invent_nothing(junk, cut, size):
    data = junk + RECORD[:cut] + b"\r\n" + RECORD
    found = events(*(data[at : at + size] for at in range(0, len(data), size)))
    assert [event for event in found if isinstance(event, Sweep)] == events(RECORD)


@pytest.mark.parametrize(
    ("old", "new"), [(b"-.25 .0025", b".0025"), (b"9306.333", b"93o6"), (b"17Z", b"17X")]
)
def test_what_cannot_be_trusted_is_a_fault(old, new):
    assert [type(event) for event in events(RECORD.replace(old, new))] == [Fault]


def test_an_unknown_letter_is_told_by_its_first_gate():
    assert events(RECORD.replace(b" u ", b" L ").replace(b".006813", b".8813"))[0].rate_hz == 3
