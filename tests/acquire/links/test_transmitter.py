"""Meters that send current, against mocks that were written from the protocol sheets alone."""

import importlib.util
import random
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext, suppress
from dataclasses import replace

import pytest

from fieldkit.acquire.ending import on_console_event
from fieldkit.acquire.links.commander import Order
from fieldkit.acquire.links.transmitter import Cause, Current, Transmitter
from fieldkit.data.dc import centred
from fieldkit.data.errors import CurrentMayFlow, FieldkitError
from fieldkit.simulate.server import Server
from fieldkit.survey import Survey
from fieldkit.tui.header import alarm
from tests.rig import query, recording, stored, until

QUICK = {
    "abem-sas": [f"decoder.{each}" for each in ("delay_s=0", "integration_s=0.1", "stacks_max=2")],
    "lippmann-4point": ["decoder.pause_s=0.05"],
}


@pytest.fixture(scope="module")
def mocks(shared):
    spec = importlib.util.spec_from_file_location("mock_meters", shared / "trials" / "mock_meters.py")
    spec.loader.exec_module(module := importlib.util.module_from_spec(spec))
    return {"abem-sas": module.Abem, "lippmann-4point": module.Lippmann}


def order(recorder, contacts_only=False):
    recorder.commander.order(
        found := Order(replace(centred(10, 1), station=recorder.status.station), contacts_only)
    )
    return found


def at_once(work, cases):
    """They spend their time waiting."""
    with ThreadPoolExecutor(len(cases)) as pool:
        return list(pool.map(work, range(len(cases)), cases))


@pytest.mark.parametrize("name", QUICK)
def test_readings_are_right_under_every_quirk_alone_and_combined(mocks, tmp_path, name):
    quirks, draw = sorted(mocks[name].QUIRKS.keys() - {"cut"}), random.Random(1)
    cases = [[], quirks, *([each] for each in quirks), *(draw.sample(quirks, 3) for _ in range(6))]

    def read(number, chosen):
        path, tests = tmp_path / f"{number}.fieldkit", [False, True, False][:: 1 if name == "abem-sas" else 2]
        with (
            mocks[name](chosen, 2.5 + number, 0.1) as meter,
            recording(path, name, *QUICK[name], port=meter.url) as recorder,
        ):
            for contacts_only in tests:
                until(recorder.commander.ready.is_set, 60)
                until(order(recorder, contacts_only).done.is_set, 60)
        assert not meter.transmitting
        assert [(each.failure, each.resistance_ohm) for each in stored(path)] == 2 * [
            ("", pytest.approx(2.5 + number))
        ], chosen
        assert len(query(path, "SELECT 1 FROM events WHERE text LIKE '%pass 200 mA%'")) == sum(tests), chosen

    at_once(read, cases)


@pytest.mark.parametrize("name", QUICK)
def test_current_never_flows_unwarned_or_unasked_whatever_happens(mocks, tmp_path, name):
    def day(seed, _):
        draw, path, unwarned, orders = random.Random(seed), tmp_path / f"{seed}.fieldkit", [], 0
        quirks = [each for each in mocks[name].QUIRKS if draw.random() < 0.25 and each != "cut"]
        shown = [lambda: ""]  # what the operator sees: the screen, or the last words of the program

        class Watched(mocks[name]):
            def switch(self, on):
                if (on or self.transmitting) and " ON" not in shown[0]():
                    unwarned.append((on, quirks))
                super().switch(on)

        def watch():
            while not over.wait(0.01):
                if meter.transmitting and " ON" not in shown[0]() and meter.transmitting:
                    unwarned.append(quirks)

        over = threading.Event()
        with Watched(quirks, reading_s=draw.uniform(0.2, 1.2)) as meter:
            threading.Thread(target=watch, daemon=True).start()
            for _ in range(2):
                try:
                    with recording(path, name, *QUICK[name], port=meter.url) as recorder:
                        shown[0] = lambda recorder=recorder: alarm(recorder.status)
                        for _ in range(10):
                            with suppress(FieldkitError):
                                order(recorder, name == "abem-sas" and draw.random() < 0.3)
                                orders += 1
                            time.sleep(draw.uniform(0, 1.2))
                            draw.choice([recorder.stop_current, meter.unplug, *3 * [lambda: None]])()
                except CurrentMayFlow:
                    with Survey(path) as survey:
                        assert survey.current_left_on()
                else:
                    assert not meter.transmitting
            over.set()
        starts = sum(what == "on" for _, what, _ in meter.log)
        assert not unwarned and starts <= orders
        return starts

    assert sum(at_once(day, range(12))) >= 6


def test_a_stopped_terrameter_counts_down_and_takes_no_new_order(mocks, path):
    with mocks["abem-sas"](reading_s=3) as meter, recording(path, "abem-sas", port=meter.url) as recorder:
        until(recorder.commander.ready.is_set)
        taken = order(recorder)
        until(lambda: meter.transmitting)
        assert "cannot be stopped" in alarm(recorder.status)
        recorder.stop_current()
        until(taken.done.is_set)
        warning, flowing = alarm(recorder.status), meter.transmitting
        assert not flowing or ("MAY BE ON" in warning and "ends within" in warning)
        with pytest.raises(FieldkitError) if flowing and meter.transmitting else nullcontext():
            order(recorder)
        until(lambda: not recorder.status.current)
        assert not meter.transmitting


def test_a_lippmann_is_told_to_stop_until_it_hears(mocks, path):
    name = "lippmann-4point"
    with (
        mocks[name](["cut"]) as meter,
        recording(path, name, *QUICK[name], "decoder.patience_s=1", port=meter.url) as recorder,
    ):
        until(recorder.commander.ready.is_set)
        until(order(recorder).done.is_set)
        until(lambda: len(query(path, "SELECT 1 FROM raw WHERE sent AND bytes = x'54'")) > 3)
        assert meter.transmitting and "MAY BE ON" in alarm(recorder.status)
        meter.quirks.clear()
        until(lambda: not recorder.status.current)
        assert not meter.transmitting


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no polite kill")
@pytest.mark.parametrize("how", ["SIGTERM", "SIGKILL"])
def test_ending_with_the_current_on_is_said_then_and_at_the_next_opening(path, spawn, how):
    heard = []

    def answer(data):
        heard.append(data)
        return [] if b"S" in heard and deaf else [(0, b"%c12.0\r" % letter) for letter in data]

    deaf = True
    with Server(tuple, answer=answer) as server:
        process = spawn("acquire", path, "--profile", "lippmann-4point", "--port", server.url, "--headless")
        print("measure", file=process.stdin, flush=True)
        until(lambda: b"S" in heard, 60)
        process.send_signal(getattr(signal, how))
        assert process.wait() != 0
        assert how == "SIGKILL" or process.stderr.read().endswith("MAY BE ON.\n")
        with Survey(path) as survey:
            assert "MAY BE ON" in survey.cautions()[-1]
        deaf = False
        with recording(path, "lippmann-4point", port=server.url) as recorder:
            until(recorder.commander.ready.is_set)
    assert query(path, "SELECT 1 FROM events WHERE text LIKE 'The transmitter MAY BE ON%'")
    with Survey(path) as survey:
        assert not survey.cautions() and not survey.current_left_on()


def test_only_evidence_or_the_longest_time_ends_the_warning():
    clock_s = [0.0]
    transmitter = Transmitter(10, lambda: clock_s[0])
    transmitter.order("AB/2 5")
    transmitter.start_clock()
    for cause in (Cause.TIME, Cause.DOUBT, Cause.DOUBT, Cause.ORDER):
        transmitter.note(cause)
        assert transmitter.warning
    clock_s[0] = 6.5
    assert "within 4 s" in transmitter.warning and not transmitter.is_overdue
    clock_s[0] = 10.1
    assert transmitter.is_overdue and transmitter.note(Cause.TIME) and transmitter.state is Current.OFF
    endless = Transmitter(None, lambda: clock_s[0])
    endless.start_clock()
    clock_s[0] = 1e9
    assert not endless.is_overdue


def test_closing_a_windows_console_stops_the_current_before_anything_else(monkeypatch):
    done, ended = [], threading.Event()
    monkeypatch.setattr("_thread.interrupt_main", lambda: (done.append("quit"), ended.set()))
    assert not on_console_event(0, lambda: done.append("stop"), ended)
    assert on_console_event(2, lambda: done.append("stop"), ended) and done == ["stop", "quit"]
