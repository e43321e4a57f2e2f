"""Adapters that change their name, files that are locked, and output that nobody reads."""

from pathlib import Path

import pytest
from serial.tools.list_ports_common import ListPortInfo

from fieldkit.acquire.links import adapter, folder, port
from fieldkit.data.profile import Port
from tests.rig import Cable, em34_records, query, recording, stored, until

SHEET = "AB/2,MN/2,rho_a\n2,0.5,100\n3,0.5,90\n5,0.5,70\n"


def usb(device, location, serial_number=None):
    found = ListPortInfo(device, skip_link_detection=True)
    found.vid, found.pid, found.location, found.serial_number = 0x1A86, 0x7523, location, serial_number
    return found


@pytest.mark.parametrize(
    ("before", "after", "found"),
    [
        ([usb("COM3", "1-1", "A")], [usb("COM7", "1-2", "A")], "COM7"),
        ([usb("COM3", "1-1", "A")], [usb("COM3", "1-1", "B")], None),
        ([usb("COM3", "1-1")], [usb("COM4", "1-2")], "COM4"),
        ([usb("COM3", "1-1"), usb("COM4", "1-2")], [usb("COM4", "1-2")], None),
        ([usb("COM3", "1-1"), usb("COM4", "1-2")], [usb("COM3", "1-2")], None),
        ([usb("COM3", "1-1"), usb("COM4", "1-2")], [usb("COM3", "1-2"), usb("COM4", "1-1")], "COM4"),
        ([usb("COM3", "1-1")], [usb("COM5", "1-2"), usb("COM6", "1-3")], None),
        ([], [], "COM3"),
    ],
)
def test_an_adapter_is_known_again_and_never_taken_for_its_twin(monkeypatch, before, after, found):
    monkeypatch.setattr(adapter, "comports", lambda: before)
    known = adapter.Adapter("COM3")
    monkeypatch.setattr(adapter, "comports", lambda: after)
    assert known.find() == found


def test_recording_follows_an_adapter_to_its_new_name(monkeypatch, path):
    with Cable() as first, Cable() as second:
        urls, listed, open_url = (
            {"COM3": first.url, "COM7": second.url},
            [usb("COM3", "1-1", "A")],
            port.open_port,
        )
        monkeypatch.setattr(adapter, "comports", lambda: listed)
        monkeypatch.setattr(port, "open_port", lambda name, settings: open_url(urls[name], settings))
        with recording(path, "em34", trigger="always", port="COM3") as recorder:
            first.send(em34_records([20, 20]))
            until(lambda: recorder.status.saved == 2)
            listed[0] = usb("COM7", "1-2", "A")
            first.pull()
            second.send(em34_records([30, 30]))
            until(lambda: recorder.status.saved == 4)
            assert recorder.status.links["meter"].name == "COM7"


def test_the_handshake_reaches_the_port():
    with port.open_port("loop://", Port(handshake="dtr-dsr")) as opened:
        assert opened.dsrdtr and not opened.rtscts


def test_a_file_that_was_locked_is_read_when_it_is_free(monkeypatch, tmp_path, path):
    (watched := tmp_path / "in").mkdir()
    (watched / "ves.csv").write_text(SHEET)
    read_bytes, locked = Path.read_bytes, [True]

    def read(file):
        if locked and file.name == "ves.csv":
            raise PermissionError(13, "it is used by another process")
        return read_bytes(file)

    monkeypatch.setattr(Path, "read_bytes", read)
    monkeypatch.setattr(folder, "PATIENCE_S", 0.5)
    with recording(path, "schlumberger", watch=watched) as recorder:
        until(lambda: query(path, "SELECT 1 FROM events WHERE text LIKE 'NOT READ YET: ves.csv%'"))
        locked.clear()
        until(lambda: recorder.status.saved == 3)


def test_a_survey_hides_only_its_own_files(tmp_path):
    (tmp_path / "site1.csv").write_text(SHEET)
    (tmp_path / "site-2.csv").write_text(SHEET.replace("100", "120"))
    with recording(tmp_path / "site", "schlumberger", watch=tmp_path) as recorder:
        until(lambda: recorder.status.saved == 6)
    assert not query(tmp_path / "site", "SELECT 1 FROM events WHERE text LIKE '%site-wal%'")


def test_output_that_nobody_reads_does_not_stop_the_saving(path, spawn):
    with Cable() as cable:
        process = spawn("acquire", path, "--profile", "em34", "--port", cable.url, "--json", "--count", 1500)
        cable.send(em34_records([20] * 1500))
        until(lambda: "connected" in process.stderr.readline())
        until(lambda: len(stored(path)) == 1500, 60)
        assert len(process.stdout.readlines()) == 1500 and process.wait() == 0
