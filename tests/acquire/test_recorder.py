"""Bytes through a real port, into a real file."""

import os
import sys

import pytest

from fieldkit.acquire import actions
from fieldkit.acquire.links.messages import State
from fieldkit.data.errors import FieldkitError
from fieldkit.data.reading import UNCONFIRMED
from fieldkit_drivers import em31, nmea
from tests.rig import Cable, em34_records, query, recording, stored, until


@pytest.fixture
def cable():
    with Cable() as opened:
        yield opened


def state(recorder):
    return getattr(recorder.status.links.get("meter"), "state", None)


def test_a_stack_starts_at_the_key_and_stops_when_stable(path, cable):
    with recording(path, "em34", port=cable.url) as recorder:
        cable.send(em34_records([11] * 5))
        until(lambda: recorder.status.meter)
        recorder.do(actions.toggle_recording).result()
        cable.send(em34_records([20, 20.05] * 15))
        until(lambda: not recorder.status.recording)
    assert [reading.sigma_a_ms_m for reading in stored(path)] == [20, 20.05] * 5
    assert query(path, "SELECT sum(length(bytes)) FROM raw") == [(13 * 35,)]


def test_hands_free_a_setting_that_returns_is_the_next_station(path, cable):
    with recording(path, "em34", port=cable.url, trigger="always") as recorder:
        cable.send((em34_records([20]) + em34_records([30], mode="HCP")) * 2)
        until(lambda: recorder.status.saved == 4)
    assert [reading.station.x_m for reading in stored(path)] == [0, 0, 10, 10]


def test_a_pulled_cable_is_shown_logged_and_reconnected(path, cable):
    whole, other = em34_records([20]), em34_records([77.7])
    with recording(path, "em34", port=cable.url, trigger="always") as recorder:
        cable.send(whole + whole[:5])
        cable.pull()
        until(lambda: state(recorder) is State.LOST)
        cable.send(other[5:] + other)  # the two halves must not join into a reading
        until(lambda: recorder.status.saved == 2)
        assert state(recorder) is State.LIVE
    assert [reading.sigma_a_ms_m for reading in stored(path)] == [20, 77.7]
    assert query(path, "SELECT count(*) FROM events WHERE text LIKE '%link lost%'") == [(1,)]


def test_silence_and_a_wrong_baud_rate_are_told_apart(path, cable):
    with recording(path, "em34", "silence_s=0.3", port=cable.url) as recorder:
        until(lambda: state(recorder) is State.SILENT)
        cable.send(b"\xfe\x00\x80" * 500)
        until(lambda: query(path, "SELECT 1 FROM events WHERE text LIKE '%baud rate (9600)%'"))
    assert stored(path) == []


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pty")
def test_a_real_serial_device(path):
    ours, theirs = os.openpty()
    with recording(path, "em31-sh", port=os.ttyname(theirs), trigger="always") as recorder:
        os.write(ours, em31.encode(42.5, "HCP"))
        until(lambda: recorder.status.saved)
    os.close(ours), os.close(theirs)
    assert [(each.sigma_a_ms_m, each.separation_m) for each in stored(path)] == [(42.5, 2.0)]


def test_a_walk_is_placed_between_fixes(path, cable):
    settings = "records_per_station=1", "gps_max_age_s=60"
    with (
        Cable() as gps,
        recording(path, "em31-mk2", *settings, port=cable.url, gps=gps.url, trigger="always") as rec,
    ):
        for second in range(3):
            gps.send(nmea.encode(f"12000{second}", 45 + second * 1e-4, 7, 300))
            until(lambda utc=f"12000{second}": rec.status.fix and rec.status.fix.utc == utc)
            cable.send(em31.encode(10, "HCP"))
            until(lambda count=second + 1: rec.status.saved == count)
    first, second, _ = (reading.station for reading in stored(path))
    assert 45 < first.latitude < 45.0001 < second.latitude < 45.0002
    assert second.x_m - first.x_m == pytest.approx((second.latitude - first.latitude) * 111_132, abs=0.01)


def test_confirming_and_mending_a_provisional_driver(path, cable):
    shown = {"separation_m": 20, "mode": "HCP", "sigma_a_ms_m": 61}
    with recording(path, "em34", port=cable.url, trigger="always") as recorder:
        cable.send(em34_records([20, 21]))
        until(lambda: recorder.status.saved == 2)
        assert UNCONFIRMED in stored(path)[0].marks
        recorder.do(actions.judge, [1], "it", True).result()
        recorder.do(actions.confirm, recorder.status.to_confirm, shown).result()
        mended = [
            (each.channel, each.frequency_hz, each.sigma_a_ms_m, each.rejected) for each in stored(path)
        ]
        assert mended == [("HCP 20 m", 1600, 60, True), ("HCP 20 m", 1600, 63, False)]
        recorder.do(actions.undo).result()
        assert [each.sigma_a_ms_m for each in stored(path)] == [20, 21]
        recorder.do(actions.redo).result()
    cable.pull()
    with recording(path, "em34", port=cable.url, trigger="always") as recorder:  # the mend is remembered
        cable.send(em34_records([20]))
        recorder.do(actions.confirm, until(lambda: recorder.status.to_confirm), shown).result()
    assert [(each.sigma_a_ms_m, each.marks) for each in stored(path)] == [(60, ()), (63, ()), (60, ())]


def test_redecode_rescues_records_that_the_profile_did_not_know(path, cable, cli, tmp_path):
    with recording(path, "em34", port=cable.url, trigger="always") as recorder:
        cable.send(b"T\x91-100000000\r" + em34_records([20]))
        until(lambda: recorder.status.saved)
    (tmp_path / "mine.toml").write_text('extends = "em34"\n[decoder.ms_m_per_count]\n0x01 = -0.001')
    assert cli.json("redecode", path, "--profile", tmp_path / "mine.toml") == {"replaced": 1, "added": 2}
    assert cli.json("redecode", path) == {"replaced": 0, "added": 0}
    assert [reading.sigma_a_ms_m for reading in stored(path)] == [1, 20]


def test_a_full_disk_loses_nothing_once_there_is_room(path, cable):
    with recording(path, "em34", port=cable.url, trigger="always") as recorder:
        ledger = recorder._work.ledger
        recorder.quietly(lambda work: ledger.value("PRAGMA max_page_count = 1")).result()
        values = [number / 40 for number in range(1000)]
        cable.send(em34_records(values))
        assert "disk is full" in until(lambda: recorder.status.unsaved)
        assert recorder.status.saved == len(stored(path)) < 1000
        ledger.value("PRAGMA max_page_count = 100000")
        until(lambda: recorder.status.saved == 1000)
    assert [reading.sigma_a_ms_m for reading in stored(path)] == values


def test_reopening_resumes_and_the_base_is_a_detour(path):
    with recording(path, "em34") as recorder:
        recorder.do(actions.start_line, "B", 100, -20)
        recorder.do(actions.next_station)
        recorder.do(actions.go_to_base)
    with recording(path, "em34") as recorder:
        visited = [recorder.status.station]
        for _ in range(2):
            recorder.do(actions.next_station).result()
            visited.append(recorder.status.station)
    assert [(station.line, station.name) for station in visited] == [
        ("base", "base"),
        ("B", "80"),
        ("B", "60"),
    ]


def test_a_refused_action_leaves_no_trace(path):
    with recording(path, "schlumberger") as recorder:
        with pytest.raises(FieldkitError, match="nothing to undo"):
            recorder.do(actions.undo).result()
        recorder.do(actions.enter, {"ab2_m": 5, "rho_a_ohm_m": 80}).result()
    assert query(path, "SELECT b_m, rho_a_ohm_m FROM resistivity") == [(5, 80)]
