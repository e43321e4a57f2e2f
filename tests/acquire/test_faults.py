"""A bad day, for every driver that streams. Meters that take commands have theirs in tests/tui."""

import os
import signal
import sys
from datetime import datetime
from itertools import count, islice
from random import Random

import pytest

from fieldkit.acquire import actions, profiles, rescue
from fieldkit.acquire.drivers import decoder_of, readings_of
from fieldkit.acquire.links.messages import State
from fieldkit.data.errors import FieldkitError
from fieldkit.simulate import meters
from fieldkit_drivers import nmea
from tests.rig import Cable, query, recording, stored, until

STREAMS = ["em34", "em31-mk2", "em38-mk2", "protem-tem57", "text-example"]


class Day:
    """One meter's records, and what they must become."""

    def __init__(self, name, path, cable):
        self.name, self.path, self.cable, self.profile = name, path, cable, profiles.load(name)
        self.records = [data for _, data in islice(meters.simulator(self.profile)(), 6)]

    def recording(self, *settings):
        return recording(self.path, self.name, *settings, port=self.cable.url, trigger="always")

    def send(self, *numbers):
        self.cable.send(b"".join(self.records[number] for number in numbers))

    def holds(self, *numbers):
        decoder = decoder_of(self.profile)
        frames = decoder.feed(b"".join(self.records[number] for number in numbers)) + decoder.flush()
        expected = [
            each.values() | {"marks": 0}
            for frame in frames
            for each in readings_of(frame.event, self.profile)
        ]
        until(lambda: [each.values() | {"marks": 0} for each in stored(self.path)] == expected)

    def told(self, words):
        until(lambda: query(self.path, f"SELECT 1 FROM events WHERE text LIKE '%{words}%'"))


@pytest.fixture(params=STREAMS)
def day(request, path):
    with Cable() as cable:
        yield Day(request.param, path, cable)


def test_a_cable_pulled_in_mid_record(day):
    cut = len(day.records[1]) // 3
    with day.recording():
        day.cable.send(day.records[0] + day.records[1][:cut])
        day.cable.pull()
        day.told("link lost")
        day.cable.send(day.records[2][cut:] + day.records[3])
        day.holds(0, 3)


def test_line_noise(day):
    with day.recording():
        day.cable.send(day.records[0] + Random(1).randbytes(300) + b"\r\n" + day.records[1])
        day.holds(0, 1)


def test_a_wrong_baud_rate_and_then_the_right_one(day):
    with day.recording() as recorder:
        day.cable.send(bytes(Random(2).choices(b"\x00\x80\xf8\xfe\x78", k=3000)))
        day.told("baud rate")
        day.cable.send(b"\r\n" + day.records[0])
        day.holds(0)
        until(lambda: recorder.status.links["meter"].state is State.LIVE)


def test_a_meter_that_goes_silent(day):
    with day.recording("silence_s=0.3"):
        day.send(0)
        day.told("switched on")
        day.send(1)
        day.holds(0, 1)


def test_a_disk_that_turns_read_only(day):
    with day.recording() as recorder:
        day.send(0)
        day.holds(0)
        recorder._work.ledger.value("PRAGMA query_only = 1")
        day.send(1, 2)
        assert "read-only" in until(lambda: recorder.status.unsaved)
        day.holds(0)
        recorder._work.ledger.value("PRAGMA query_only = 0")
        day.holds(0, 1, 2)


def test_a_killed_process_keeps_what_it_showed_and_work_resumes(day, spawn):
    process = spawn("acquire", day.path, "--profile", day.name, "--port", day.cable.url, "--headless")
    day.send(0)
    assert process.stdout.readline()
    process.kill(), process.wait(), day.cable.pull()
    with day.recording():
        day.send(1)
        day.holds(0, 1)


def test_a_clock_that_jumps_back_changes_no_order(day, monkeypatch):
    years = count(2030, -1)
    jumping = type("Clock", (), {"now": lambda zone: datetime(next(years), 1, 1, tzinfo=zone)})
    monkeypatch.setattr("fieldkit.survey.ledger.datetime", jumping)
    with day.recording():
        for number in range(3):
            day.send(number)
            day.holds(*range(number + 1))
    assert stored(day.path)[0].time > stored(day.path)[-1].time


def test_a_second_fieldkit_on_the_survey_is_refused_and_the_first_goes_on(day, spawn):
    with day.recording():
        second = spawn("acquire", day.path, "--profile", day.name, "--headless")
        assert "another fieldkit" in second.communicate()[1]
        day.send(0)
        day.holds(0)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pty")
def test_a_second_fieldkit_on_the_port_is_refused(path, spawn, tmp_path):
    ours, theirs = os.openpty()
    with recording(path, "em34", port=os.ttyname(theirs)):
        second = spawn(
            "acquire", tmp_path / "b", "--profile", "em34", "--port", os.ttyname(theirs), "--headless"
        )
        assert "no other program has the port" in second.communicate()[1]
    os.close(ours), os.close(theirs)


@pytest.mark.parametrize("day", ["em38-mk2"], indirect=True)
def test_a_gps_with_no_fix_places_nothing(day):
    body = "GPGGA,120000,8960.0000,N,00000.0000,E,0,00,,,M,,M,,"
    with (
        Cable() as gps,
        recording(day.path, day.name, port=day.cable.url, gps=gps.url, trigger="always") as recorder,
    ):
        gps.send(f"${body}*{nmea.checksum(body)}\r\n".encode())
        until(lambda: recorder.status.fix)
        day.send(0)
        day.holds(0)
    assert stored(day.path)[0].station.latitude is None


@pytest.mark.parametrize("day", ["em34"], indirect=True)
def test_quitting_with_a_dead_disk_rescues_the_bytes_elsewhere(day, monkeypatch, tmp_path):
    monkeypatch.setattr(rescue, "gettempdir", lambda: tmp_path)
    with pytest.raises(FieldkitError, match=r"NOT SAVED.*\.bin"), day.recording() as recorder:
        day.told("connected")
        recorder._work.ledger.value("PRAGMA query_only = 1")
        day.send(0)
        until(lambda: recorder.status.unsaved)
        recorder.do(actions.enter, {"sigma_a_ms_m": 31.25})
    assert next(tmp_path.glob("*.bin")).read_bytes() == day.records[0]
    assert "31.25" in next(tmp_path.glob("*.txt")).read_text("utf-8")


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pty")
@pytest.mark.parametrize("day", ["protem-tem57"], indirect=True)
def test_a_closed_terminal_leaves_one_whole_file(day):
    from tests.benchmarks.terminal import Terminal

    with Terminal("acquire", day.path, "--profile", day.name, "--port", day.cable.url) as terminal:
        day.send(0)
        terminal.read(30, "saved 1")
        terminal.process.send_signal(signal.SIGHUP)
        until(lambda: terminal.ended())
    assert list(day.path.parent.iterdir()) == [day.path]
    day.holds(0)
