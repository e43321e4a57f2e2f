import random
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace

import pytest

from fieldkit.acquire import actions, recorder
from fieldkit.data.errors import FieldkitError
from fieldkit.data.fdem import FdemReading
from fieldkit.data.profile import Profile
from fieldkit.data.station import Station
from fieldkit.survey import Ledger, Survey, ledger
from fieldkit.survey.damage.recovery import recover
from tests.rig import query, recording, stored, until
from tests.survey.crews import joined
from tests.survey.test_released import released
from tests.sweeps import clean

PAGE = 4096


def write_survey(path, readings=2000):
    """With rejections, positions, bytes, and sweeps so long that they spill over several pages."""
    with Ledger(path) as survey, survey.transaction():
        for number in range(readings // 20):
            station = survey.ensure(Station(f"S{number}", f"L{number % 3}", 10.0 * number))
            source_id = survey.open_source("keyboard", "keyboard", Profile())
            survey.add("raw", source_id=source_id, start=0, time="", bytes=b"typed" * 20)
            some = [FdemReading(sigma_a_ms_m=number + n / 20, time=f"{number}.{n}") for n in range(20)]
            some[0] = replace(clean(gates=300), time=str(number)) if number % 40 == 0 else some[0]
            kept = survey.store(some, source_id, station, action_id=survey.act("entry"))
            survey.judge([kept[3].id], "reject", survey.act("rejection"))


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    write_survey(path := tmp_path_factory.mktemp("sound") / "site.fieldkit")
    return path


def test_with_any_one_page_zeroed_all_the_other_readings_are_recovered(sound, tmp_path):
    content, whole = sound.read_bytes(), {each.id: each for each in stored(sound)}
    rows = dict(query(sound, "SELECT id, time || '|' || data FROM readings"))
    bad, out = tmp_path / "bad.fieldkit", tmp_path / "out.fieldkit"
    for start in range(0, len(content), PAGE):
        bad.write_bytes(damaged := content[:start] + bytes(PAGE) + content[start + PAGE :])
        saved, page = recover(bad, out), content[start : start + PAGE]
        found = {each.id: each for each in stored(out)}
        # A reading lay on the page if its time and values are there or, for a long sweep, a part of them.
        lost = whole.keys() - found.keys()
        assert all(
            rows[at].partition("|")[2][:60].encode() in page or page[20:60] in rows[at].encode()
            for at in lost
        )
        assert saved.lost in (len(lost), None) and (saved.notes or not lost)
        assert all(
            each.values() | {"verdicts": 0} == whole[at].values() | {"verdicts": 0}
            for at, each in found.items()
        )
        assert saved.notes or found == whole, start // PAGE
        assert bad.read_bytes() == damaged


@pytest.mark.parametrize("kept", [0.7, 0.99])
def test_a_survey_cut_short_gets_a_message_and_is_recovered(kept, sound, cli, tmp_path):
    content = sound.read_bytes()
    (bad := tmp_path / "bad.fieldkit").write_bytes(content[: int(kept * len(content))])
    for command in (
        ["read", bad],
        ["qc", bad],
        ["backup", bad, tmp_path / "copy"],
        ["import", tmp_path / "new", bad],
    ):
        assert "`fieldkit recover" in cli.refusal(*command)
    assert cli.json("recover", bad, "--out", out := tmp_path / "out.fieldkit")["readings"] > 0.5 * kept * 2000
    assert "exists" in cli.refusal("recover", bad, "--out", out)
    assert "the survey itself" in cli.refusal("recover", bad, "--out", bad, "--force")


def test_a_backup_brings_back_just_the_lost_readings(sound, tmp_path):
    content = sound.read_bytes()
    start = content.index(b'"sigma_a_ms_m":50.5') // PAGE * PAGE
    (bad := tmp_path / "bad.fieldkit").write_bytes(content[:start] + bytes(PAGE) + content[start + PAGE :])
    lost = recover(bad, out := tmp_path / "out.fieldkit").lost
    assert joined(out, sound)[0].added == lost > 0
    assert {replace(each, id=0) for each in stored(out)} == {replace(each, id=0) for each in stored(sound)}


def test_no_damage_ends_in_a_traceback(sound, tmp_path):
    content, draw = sound.read_bytes(), random.Random(5)
    for _ in range(60):
        start, length = draw.randrange(len(content)), draw.choice([8, 300, PAGE])
        junk = draw.choice([bytes(length), draw.randbytes(length)])
        (bad := tmp_path / "bad.fieldkit").write_bytes(content[:start] + junk + content[start + length :])
        try:
            stored(bad)
        except FieldkitError as error:
            assert "recover" in str(error)
        assert recover(bad, tmp_path / "out.fieldkit").readings > 1800
        assert stored(tmp_path / "out.fieldkit")


def test_the_main_file_keeps_up_and_a_copy_without_its_log_says_so(path, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(ledger, "CHECKPOINT_S", 0.2)
    monkeypatch.setattr(recorder, "_IDLE_S", 0.05)
    copy = tmp_path / "copy.fieldkit"

    def copied():
        # In another process, since closing the file here would drop SQLite's locks on it.
        subprocess.run(
            [sys.executable, "-c", "import shutil, sys; shutil.copy(*sys.argv[1:])", path, copy], check=True
        )
        return stored(copy)

    with recording(path, "schlumberger") as running:
        running.do(actions.enter, {"ab2_m": 2, "rho_a_ohm_m": 5}).result()
        assert not cli.json("read", path)["notes"]
        until(copied)
    assert "not closed cleanly" in cli.json("read", copy)["notes"][0]
    assert not cli.json("read", path)["notes"]


def test_a_young_format_1_survey_without_its_log_is_not_taken_for_empty(path, cli):
    with closing(sqlite3.connect(path)) as client:
        client.execute("PRAGMA journal_mode = WAL")
    assert "-wal" in cli.refusal("read", path) and "-wal" in cli.refusal("undo", path)


def test_recover_takes_the_newest_readings_from_the_log(path, tmp_path):
    with recording(path, "schlumberger") as running:
        running.do(actions.enter, {"ab2_m": 2, "rho_a_ohm_m": 5}).result()
        for end in ("", "-wal"):
            shutil.copy(f"{path}{end}", tmp_path / f"crashed{end}")
    assert recover(tmp_path / "crashed", tmp_path / "out").readings == 1


# The child stops itself at the nth step of SQLite's machine, so a kill can land anywhere.
KILLED = """
import os, sqlite3, sys
from fieldkit.cli import main
connect, left = sqlite3.connect, [int(sys.argv.pop(1))]
def count():
    left[0] -= 1
    if not left[0]:
        os._exit(9)
def connecting(*arguments, **options):
    connection = connect(*arguments, **options)
    connection.set_progress_handler(count, 50)
    return connection
sqlite3.connect = connecting
try:
    main()
finally:
    print(-left[0])
"""


@pytest.mark.parametrize("what", ["file", "survey"])
def test_a_kill_in_a_migration_an_import_or_a_merge_leaves_it_as_before_or_as_after(what, sound, tmp_path):
    (sheet := tmp_path / "line.csv").write_text("Station,HD10\n" + "".join(f"{n},{n}.5\n" for n in range(30)))
    write_survey(crew := tmp_path / "crew.fieldkit", 100)

    def run(steps):
        (folder := tmp_path / str(steps)).mkdir()
        path = released("format-1", folder / "site.fieldkit")
        command = [
            sys.executable,
            "-c",
            KILLED,
            str(steps),
            "import",
            path,
            {"file": sheet, "survey": crew}[what],
        ]
        return path, subprocess.run(command, capture_output=True, text=True)

    before = stored(released("format-1", tmp_path / "before.fieldkit"))
    path, whole = run(0)
    after, states = stored(path), set()
    for steps in random.Random(3).sample(range(1, int(whole.stdout.split()[-1])), 10):
        path, killed = run(steps)
        assert killed.returncode == 9 and stored(path) in (before, after)
        with Survey(path) as survey:
            states.add(survey.version)
            assert survey.value("PRAGMA integrity_check") == "ok"
        Ledger(path).close()
    assert states == {1, 2} and len(after) > len(before)
