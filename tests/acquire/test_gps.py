"""Which sentences place a station, and what must not."""

import time
from datetime import UTC, datetime, timedelta

import pytest

from fieldkit.acquire import clock
from fieldkit.acquire.gps_stream import GpsStream
from fieldkit.acquire.gps_track import GpsTrack
from fieldkit.acquire.links.messages import Chunk
from fieldkit.data.station import Station
from fieldkit_drivers.events import Fix
from fieldkit_drivers.nmea import Nmea, checksum
from tests.rig import Cable, query, recording, until

PLACE = "3130.000,N,11645.000,W"
GGA, RMC = f"GPGGA,120000,{PLACE},{{}},09,0.9,12.0,M,0,M,,", f"GPRMC,120000,A,{PLACE},0,0,{{}},0,E{{}}"
GNS, GLL = f"GNGNS,120000,{PLACE},{{}},14,0.8,12.0,0,,", f"GPGLL,{PLACE},120000,A,{{}}"


def sentences(*bodies):
    return "".join(f"${body}*{checksum(body)}\r\n" for body in bodies).encode()


def fixes(data, size=7):
    receiver = Nmea()
    frames = [frame for at in range(0, len(data), size) for frame in receiver.feed(data[at : at + size])]
    return [frame.event for frame in (*frames, *receiver.flush()) if frame.event.quality]


@pytest.mark.parametrize(
    ("body", "placed"),
    [
        *((GGA.format(quality), quality in (1, 2, 4, 5, 9)) for quality in (0, 1, 2, 4, 5, 6, 7, 8, 9)),
        *(
            (RMC.format("010626", mode), mode in ("", ",A", ",D"))
            for mode in ("", ",A", ",D", ",E", ",M", ",S", ",N")
        ),
        *((GNS.format(modes), modes in ("AA", "ND")) for modes in ("AA", "ND", "NN", "EN", "SS", "")),
        *((GLL.format(mode), mode == "A") for mode in "AES"),
    ],
)
def test_only_a_measured_position_counts(body, placed):
    assert [(fix.latitude, fix.longitude) for fix in fixes(sentences(body))] == [(31.5, -116.75)] * placed


def test_a_position_that_is_told_in_four_sentences_counts_once_with_its_height():
    epoch = RMC.format("010626", ",A"), GNS.format("AA"), GGA.format(1), GLL.format("A")
    assert [fix.satellites for fix in fixes(sentences(*epoch * 3))] == [9, 9, 9]
    assert not fixes(sentences(*(RMC.format("010626", ""), GGA.format(8)) * 3))


def test_nothing_is_placed_across_the_laptops_sleep(monkeypatch):
    track, before_s = GpsTrack(3), (elapsed_s := clock._Clock())()
    track.advance(Fix("120000", 1, 9, 31.0, -116.0), before_s)
    track.expect(Station("1", id=1), before_s)
    wall = time.time
    monkeypatch.setattr(time, "time", lambda: wall() + 3600)
    assert track.locate(Station("2"), elapsed_s()).latitude is None
    # Even where neither of the laptop's clocks shows it, the receiver's does.
    assert track.advance(Fix("130000", 1, 9, 31.1, -116.0), before_s + 1) == {}


@pytest.mark.parametrize(
    ("date", "laptop_ahead", "told"),
    [
        ("010626", timedelta(seconds=5), ""),
        ("010626", timedelta(minutes=-7), "behind"),
        ("010626", timedelta(days=31), "ahead of"),
        ("161006", timedelta(0), ""),  # a receiver whose count of weeks has rolled over
        (None, timedelta(hours=8), "ahead of"),
    ],
)
def test_a_wrong_clock_is_told_once(ledger, date, laptop_ahead, told):
    stream, laptop = GpsStream(1), datetime(2026, 6, 1, 12, tzinfo=UTC) + laptop_ahead
    chunk = Chunk("gps", sentences(*[RMC.format(date, ",A")] * bool(date), GGA.format(1)), laptop.isoformat())
    texts = [stream.clock_warning(stream._decoder.feed(chunk.data), chunk) for _ in range(2)]
    assert bool(texts[0]) == bool(told) and told in texts[0] and not texts[1]


@pytest.mark.parametrize(
    ("name", "count", "place"),
    [("zed_f9p", 29, (-45.8776, 170.5001)), ("rmc_only", 21, (44.0926, -121.3066)), ("simulating", 0, None)],
)
def test_real_logs_give_their_positions_with_no_false_alarm(shared, path, name, count, place):
    data = (shared / "data" / "more" / f"gps_{name}.nmea").read_bytes()
    with Cable() as cable, recording(path, "em34", gps=cable.url):
        for at in range(0, len(data), 700):
            cable.send(data[at : at + 700])
            time.sleep(0.025)
        until(lambda: query(path, "SELECT sum(length(bytes)) FROM raw") == [(len(data),)])
    found = query(path, "SELECT latitude, longitude FROM fixes WHERE latitude IS NOT NULL")
    assert found == [pytest.approx(place, abs=2e-4)] * count if count else not found
    assert not query(path, "SELECT text FROM events WHERE text LIKE '%baud%'")
