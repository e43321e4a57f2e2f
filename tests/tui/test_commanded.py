"""Meters that send current, run from the screen against their emulators."""

import signal
import sys

import pytest

from fieldkit.acquire import profiles
from fieldkit.simulate import dc as resistivity
from fieldkit.simulate.server import Server
from tests.rig import query, recording, stored, until

SPACINGS = "spacings_m=2,3,5,8"
METERS = [
    ("abem-sas", "decoder.ip=true", b"TRG!", b"OPM 0!"),
    ("lippmann-4point", "decoder.pause_s=0", b"S", b"T"),
]


class Bench:
    """An emulator whose link can be cut, or whose ground can give an error, at the next reading."""

    def __init__(self, name):
        profile = profiles.load(name, [SPACINGS])
        self.grounds = [found for _, found in resistivity.sounding(profile)]
        self._left, self.mishap, self.heard = iter(self.grounds), None, b""
        self._emulator = resistivity.EMULATORS[profile.driver](self._ground)

    def _ground(self):
        mishap, self.mishap = self.mishap, None
        if mishap == "cut":
            raise ConnectionResetError
        return mishap or next(self._left)

    def answer(self, data):
        self.heard += data
        return self._emulator.feed(data)


@pytest.mark.parametrize(("name", "setting", "current", "stop"), METERS)
def test_a_whole_sounding_through_a_lost_link_and_an_error(path, operate, name, setting, current, stop):
    bench = Bench(name)

    async def script(operator):
        for count, mishap in enumerate([None, "cut", None, 1, None, None, None]):
            until(recorder.commander.ready.is_set)
            bench.mishap = mishap
            await operator.press("enter", "space")
            await operator.sees("SENDS CURRENT")
            assert bench.heard.count(current) == count  # not on a start, a reconnect, a retry or one key
            assert stop in bench.heard.rpartition(current)[2]
            await operator.press("enter")
            await operator.sees(f"saved {count + 1}")
        await operator.sees("All read")
        await operator.sees("χ²")

    with (
        Server(tuple, speed=50, answer=bench.answer) as server,
        recording(path, name, setting, SPACINGS, port=server.url) as recorder,
    ):
        if name == "abem-sas":  # the reading that is cut off would otherwise be waited out for minutes
            recorder.commander.transmitter._longest_s = 1
        operate(recorder, script)
    good = [reading for reading in stored(path) if not reading.failure]
    assert [each.resistance_ohm for each in good] == pytest.approx(
        [each.resistance_ohm for each in bench.grounds], rel=1e-3
    )
    ip = [each.chargeability_mv_v or -each.phase_mrad for each in good]
    assert ip == pytest.approx([each.chargeability_mv_v for each in bench.grounds], rel=0.1)
    assert [(each.b, "link" in each.failure) for each in stored(path) if each.failure] == [
        (3, True),
        (5, False),
    ]
    assert b"".join(data for (data,) in query(path, "SELECT bytes FROM raw WHERE sent")).count(current) == 7


@pytest.mark.parametrize("key", ["space", "escape", "q"])
def test_every_way_out_stops_the_transmitter(path, operate, key):
    bench = Bench("lippmann-4point")

    async def script(operator):
        until(recorder.commander.ready.is_set)
        await operator.press("space", "enter")
        await operator.sees("CURRENT ON")
        until(lambda: b"M" in bench.heard)
        await operator.press(key)

    settings = "decoder.pause_s=0", "decoder.stacks_min=999", "decoder.stacks_max=999"
    with Server(tuple, speed=5, answer=bench.answer) as server:
        with recording(path, "lippmann-4point", *settings, port=server.url) as recorder:
            operate(recorder, script)
            if key != "q":
                until(lambda: b"MT" in bench.heard)
        assert b"MT" in bench.heard
    assert [reading.failure for reading in stored(path)] == ["stopped by the operator"]


def test_space_stops_the_transmitter_from_inside_a_form(path, operate):
    bench = Bench("lippmann-4point")

    async def script(operator):
        until(recorder.commander.ready.is_set)
        await operator.press("space", "enter", "w")
        await operator.sees("CURRENT ON")
        until(lambda: b"M" in bench.heard)
        await operator.press("space")
        until(lambda: b"MT" in bench.heard)

    settings = "decoder.pause_s=0", "decoder.stacks_min=999", "decoder.stacks_max=999"
    with (
        Server(tuple, speed=5, answer=bench.answer) as server,
        recording(path, "lippmann-4point", *settings, port=server.url) as recorder,
    ):
        operate(recorder, script)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no polite kill")
def test_headless_sends_current_only_when_told_and_stops_when_terminated(path, spawn):
    bench = Bench("lippmann-4point")
    with Server(tuple, answer=bench.answer) as server:
        options = "acquire", path, "--profile", "lippmann-4point", "--port", server.url, "--headless"
        spawn(*options).communicate("\n\n")
        assert set(bench.heard) == {ord("T")}
        process = spawn(*options, "--set", "decoder.stacks_min=20")
        print("measure", file=process.stdin, flush=True)
        until(lambda: b"M" in bench.heard)
        process.send_signal(signal.SIGTERM)
        assert process.wait() == 0
        assert b"MT" in bench.heard


def test_the_result_of_a_contact_test_stays_in_sight_once_the_current_is_off(path, operate):
    async def script(operator):
        until(recorder.commander.ready.is_set)
        await operator.press("k", "enter")
        await operator.sees("The current is off. ")
        (result,) = (text for (text,) in query(path, "SELECT text FROM events") if "contact" in text.lower())
        await operator.sees(f"The current is off. {result[:30]}")

    with (
        Server(tuple, speed=50, answer=Bench("abem-sas").answer) as server,
        recording(path, "abem-sas", port=server.url) as recorder,
    ):
        operate(recorder, script)
