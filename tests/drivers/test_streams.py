"""Every decoder, however its bytes arrive."""

from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldkit_drivers import em31, em34, em38, nmea, text
from fieldkit_drivers.events import Fault
from tests.drivers.samples import DUALEM, DUALEM_LINES, EM31_MANUAL, EM34, EM38_REAL, GGA, events

# For each: a new decoder, and records. Those from `encode` are our own.
STREAMS = {
    "em31": (
        lambda: em31.Em31(em31.Settings()),
        [EM31_MANUAL, em31.encode(-3, "VCP"), em31.encode(700, "HCP")],
    ),
    "em34": (lambda: em34.Em34(EM34), [em34.encode(EM34, 20 - s, s, "HCP", 4) for s in (10, 20, 40)]),
    "em38": (
        lambda: em38.Em38(em38.Settings()),
        # Ours: the data of the second look like an end, and of the third like a start.
        [
            EM38_REAL,
            em38.frame(bytes.fromhex("06 80FF FFFF 80FF FF00 0107 0106")),
            em38.encode(-439.77, 9, "VCP"),
        ],
    ),
    "nmea": (nmea.Nmea, [GGA, nmea.encode("120001", -31.5, -116.6, 12), nmea.encode("120002", 0, 179.9, -3)]),
    "text": (lambda: text.TextLines(DUALEM), DUALEM_LINES),
}
every_driver = pytest.mark.parametrize(("new", "records"), STREAMS.values(), ids=STREAMS)


def readings(decoder, *chunks):
    return [event for event in events(decoder, *chunks) if not isinstance(event, Fault)]


@every_driver
def test_whole_and_a_byte_at_a_time(new, records):
    expected = [event for record in records for event in readings(new(), record)]
    stream = b"".join(records)
    assert len(expected) == len(records)
    assert events(new(), stream) == expected
    assert events(new(), *(bytes([byte]) for byte in stream)) == expected


@every_driver
@given(data=st.data())
def test_chunking_changes_nothing_even_in_a_damaged_stream(new, records, data):
    whole = st.sampled_from(records)
    cut = st.builds(lambda record, at: record[:at], whole, st.integers(1, 15))
    stream = b"".join(data.draw(st.lists(whole | cut | st.binary(max_size=20), max_size=12)))
    edges = sorted(data.draw(st.lists(st.integers(0, len(stream)), max_size=30)))
    one, other = new(), new()
    frames = [frame for a, b in pairwise([0, *edges, len(stream)]) for frame in one.feed(stream[a:b])]
    assert frames + one.flush() == other.feed(stream) + other.flush()


@every_driver
@given(junk=st.binary(max_size=200))
def test_junk_costs_no_record(new, records, junk):
    expected = readings(new(), *records)
    assert readings(new(), junk, *records)[-len(expected) :] == expected


@every_driver
def test_a_cut_frame_invents_nothing_and_spoils_nothing(new, records):
    for broken in records:
        for after in records:
            expected = readings(new(), after, after)
            allowed = (expected, readings(new(), broken) + expected)
            for at in range(1, len(broken)):
                assert readings(new(), broken[:at], after, after) in allowed, (broken, at, after)
                assert readings(new(), broken[at:], after, after) in allowed, (broken, at, after)


@every_driver
def test_a_frame_says_where_in_the_stream_it_ended(new, records):
    decoder = new()
    frames = decoder.feed(b"\x00" * 5000 + b"\n") + decoder.feed(records[0]) + decoder.flush()
    assert 5001 < frames[-1].end <= 5001 + len(records[0])
