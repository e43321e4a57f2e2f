import pytest

from fieldkit.acquire import actions, profiles
from fieldkit.acquire.entry import EntryError
from fieldkit.acquire.routines import ROUTINES
from tests.drivers.test_protem import RECORD
from tests.rig import Cable, recording, stored, until


def test_a_corrected_gain_rescales_what_was_stored(path):
    with Cable() as cable, recording(path, "protem-tem47", port=cable.url) as recorder:
        cable.send(RECORD)
        recorder.do(
            actions.confirm, until(lambda: recorder.status.to_confirm), {"rate_hz": 285, "gain": 4}
        ).result()
        assert recorder.status.profile.decoder["gain_token"] == 2
        recorder.do(actions.confirm, recorder.status.to_confirm, {"rate_hz": 285, "gain": 4}).result()
    (sweep,) = stored(path)
    assert (sweep.station.name, sweep.loop_m, sweep.marks) == ("17", (40, 40), ())
    assert sweep.v_per_a_m2[0] == pytest.approx(4.739e-4 / 4, rel=1e-3)


def test_a_dump_file_needs_its_profile_and_stays_provisional(cli, tmp_path):
    (tmp_path / "dump.gx7").write_bytes(
        b"Comment: ours\r\n" + RECORD + RECORD[:90] + b"\r\n" + RECORD + b"XXXXXX\r\n"
    )
    assert "--profile protem" in cli.refusal("read", tmp_path / "dump.gx7")
    found = cli.json("read", tmp_path / "dump.gx7", "--profile", "protem-tem47")
    assert [reading["marks"] for reading in found["readings"]] == [["unconfirmed"]] * 2
    assert "line 4: record 1263 was cut short" in found["notes"][-1]


def test_pasted_gates():
    values = {"rate_hz": 285, "loop_m": 40, "ramp_us": 2.5, "gain": 2, "current_a": 3}
    profile = profiles.load("protem-tem47")
    sweep = ROUTINES["tem"].reading(values | {"gates_mv": "9306,33\t" + "1; " * 19}, profile)
    assert sweep.v_per_a_m2[0] == pytest.approx(4.739e-4, rel=1e-3)
    with pytest.raises(EntryError, match="3 values for 20 gates"):
        ROUTINES["tem"].reading(values | {"gates_mv": "3,2,1"}, profile)
