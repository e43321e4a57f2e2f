import sqlite3
from contextlib import closing

from fieldkit.acquire import actions
from fieldkit.acquire.links import backup_timer as copier
from fieldkit.acquire.links.messages import State
from tests.rig import Cable, em34_records, query, recording, stored, until


def record(path, values):
    with recording(path, "schlumberger") as recorder:
        for value in values:
            recorder.do(actions.enter, {"ab2_m": value, "rho_a_ohm_m": value}).result()


def test_a_backup_made_while_recording_is_one_whole_file(path, cli, tmp_path):
    (stick := tmp_path / "stick").mkdir()
    with Cable() as cable, recording(path, "em34", port=cable.url, trigger="always") as recorder:
        cable.send(em34_records(range(50)))
        until(lambda: recorder.status.saved == 50)
        cable.send(em34_records(range(90)) * 20)
        made = cli.json("backup", path, stick)
        assert "exists" in cli.refusal("backup", path, stick)
    assert list(stick.iterdir()) == [stick / path.name] and made["readings"] >= 50
    assert stored(stick / path.name) == stored(path)[: made["readings"]]
    assert "the survey itself" in cli.refusal("backup", path, path, "--force")


def test_a_timer_outlives_a_stick_that_vanishes(path, tmp_path, monkeypatch):
    monkeypatch.setattr(copier, "_RETRY_S", 0.1)
    stick = tmp_path / "stick"
    with recording(path, "schlumberger", backup=stick / "copy.fieldkit") as recorder:
        assert until(lambda: recorder.status.links.get("backup")).state is State.LOST
        stick.mkdir()
        until(lambda: recorder.status.links["backup"].state is State.LIVE)
        recorder.do(actions.enter, {"ab2_m": 2, "rho_a_ohm_m": 5}).result()
    assert stored(stick / "copy.fieldkit") == stored(path)


def test_a_timer_never_replaces_another_survey(path, tmp_path):
    record(other := tmp_path / "other.fieldkit", [7])
    with recording(path, "schlumberger", backup=other) as recorder:
        assert "not an older copy" in until(lambda: recorder.status.links.get("backup")).text
    assert len(stored(other)) == 1


def test_merging_adds_only_what_is_new_and_keeps_crews_apart(path, cli, tmp_path):
    record(path, [1, 2])
    record(other := tmp_path / "crew2.fieldkit", [3, 4])
    with recording(other, "schlumberger") as recorder:
        recorder.do(actions.judge, [2], "it", True)
        recorder.do(actions.note, "fence", recorder.status.station)
    assert [cli.json("import", path, other)["added"] for _ in range(2)] == [2, 0]
    record(other, [5])
    assert cli.json("import", path, other)["added"] == 1
    found = [(each.station.line, each.b, each.rejected) for each in stored(path)]
    theirs = [("1 (crew2)", 3, False), ("1 (crew2)", 4, True), ("1 (crew2)", 5, False)]
    assert found == [("1", 1, False), ("1", 2, False), *theirs]
    assert query(path, "SELECT text FROM notes") == [("fence",)]
    assert query(path, "SELECT count(*) FROM raw") == [(5,)]


def test_a_copy_that_went_its_own_way_rejoins_its_line(path, cli, tmp_path):
    record(path, [1])
    cli.run("backup", path, copy := tmp_path / "copy.fieldkit")
    with closing(sqlite3.connect(copy)) as client:
        assert client.execute("PRAGMA journal_mode").fetchone() == ("delete",)
    record(copy, [2])
    assert cli.json("import", path, copy, path)["added"] == 1
    assert {(each.station.line, each.station.name) for each in stored(path)} == {("1", "1")}
