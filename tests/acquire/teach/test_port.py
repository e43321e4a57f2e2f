"""Finding a meter's speed, and the command from a port to a survey."""

import io
import socket
import threading

import pytest

from fieldkit.acquire.teach import baud, listener
from fieldkit.data.profile import Port
from tests.rig import Cable, recording, stored, until


def heard(data, sent_baud, read_baud):
    """What a receiver that samples the middle of each bit makes of records sent with pauses."""
    line = [
        bit
        for one in data
        for bit in [*(b for c in one for b in (0, *(c >> n & 1 for n in range(8)), 1)), *[1] * 200]
    ]
    step, at, found = sent_baud / read_baud, 0.0, []
    while at + 10 * step < len(line):
        if line[int(at)]:
            at = int(at) + 1
        else:
            found.append(sum(line[int(at + (1.5 + n) * step)] << n for n in range(8)))
            at += 9.5 * step
    return bytes(found)


@pytest.mark.parametrize("speed", [2400, 9600, 19200, 38400, 57600, 115200])
def test_the_true_speed_is_told_from_regular_garbage(speed):
    records = [b"\xa5\x49%b\x01\x37\r" % (1234 + n % 5).to_bytes(2, "big") for n in range(20)]
    assert baud.best_baud({each: heard(records, speed, each) for each in baud.BAUDS}) == speed


def test_text_with_a_parity_bit():
    data = bytes(byte | byte.bit_count() % 2 << 7 for byte in b"C=12.5\r\n" * 9)
    assert baud.as_text(Port(), data) == Port(data_bits=7, parity="E")


def record(count):
    return b"\xa5\x40%b\r" % count.to_bytes(2, "big", signed=True)


def test_from_a_port_to_a_survey_with_no_byte_sent(cli, monkeypatch, tmp_path, path):
    counts = [100, 1210, 3405, 620, -2890, 1777, 940, 2333, 3011, 1492]
    monkeypatch.setattr(
        "sys.stdin", io.StringIO("hd\n2\n9000\n\noops\n" + "".join(f"{n / 10}\n" for n in counts[1:]))
    )
    monkeypatch.setattr(listener, "LISTEN_S", 0.05)
    monkeypatch.setattr(listener, "_MOST_WAITS", 300)
    readings, out = iter(counts), tmp_path / "ours.toml"
    with socket.create_server(("127.0.0.1", 0)) as server:
        ends, sent, sleep, listen = [], threading.Event(), listener.time.sleep, listener.Listener.listen

        def listening(self):
            sent.clear()
            return listen(self)

        def waiting(seconds):
            """The meter speaks only once the older bytes have been dropped."""
            if not sent.is_set():
                sent.set()
                ends[:] = ends or [server.accept()[0]]
                ends[0].sendall(record(next(readings)) * 12)
            sleep(seconds)

        with monkeypatch.context() as patch:
            patch.setattr(listener.Listener, "listen", listening)
            patch.setattr(listener.time, "sleep", waiting)
            printed = cli.run("teach", out, "--port", f"socket://127.0.0.1:{server.getsockname()[1]}").out
        with ends[0]:
            assert ends[0].recv(100) == b""
    assert "The meter is learned" in printed and "'oops' is not a number" in printed
    assert record(1210) * 12 in (tmp_path / "ours-capture.bin").read_bytes()
    assert "121.0 mS/m at VCP, 2 m" in (tmp_path / "ours-capture.txt").read_text()

    with Cable() as cable, recording(path, str(out), trigger="always", port=cable.url) as recorder:
        cable.send(record(500) * 3 + b"\xa5\x41\x01\xf4\r" + record(-70) * 2)
        until(lambda: recorder.status.saved == 5)
        assert recorder.status.to_confirm is None
    assert [each.sigma_a_ms_m for each in stored(path)] == [50, 50, 50, -7, -7]
    assert cli.json("redecode", path) == {"replaced": 0, "added": 0}
    assert cli.json("redecode", path, "--set", "decoder.always.factor=0.2") == {"replaced": 5, "added": 5}


def test_the_capture_is_kept_when_teaching_fails(cli, monkeypatch, tmp_path):
    monkeypatch.setattr("sys.stdin", io.StringIO("q\n"))
    monkeypatch.setattr(listener.Listener, "listen", lambda self: self._capture.write(b"junk") and b"junk")
    with Cable() as cable:
        printed = cli.run("teach", tmp_path / "ours", "--port", cable.url, status=2)
    assert "ours-capture.bin" in printed.err and not (tmp_path / "ours.toml").exists()
    assert (tmp_path / "ours-capture.bin").read_bytes() == b"junk"
