"""Surveys where the system refuses writes, or SQLite its write-ahead log."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import contextmanager

import pytest

from fieldkit.acquire import actions
from fieldkit.survey import Ledger, Survey, file
from tests.rig import recording, stored

ROOT = hasattr(os, "geteuid") and os.geteuid() == 0
# Permissions bind root only once it has given up its right to pass over them.
RIGHTS = "-dac_override,-dac_read_search"
AS_A_USER = ["setpriv", f"--bounding-set={RIGHTS}", f"--inh-caps={RIGHTS}"] * ROOT
FOLDERS = pytest.mark.skipif(sys.platform == "win32", reason="chmod locks no folder on Windows")
LOCKS = ["files", pytest.param("folder", marks=FOLDERS), pytest.param("folder and files", marks=FOLDERS)]


def run(*arguments):
    command = [*AS_A_USER, sys.executable, "-m", "fieldkit", *map(str, arguments)]
    return subprocess.run(command, input="", capture_output=True, encoding="utf-8")


def spacings(path):
    done = run("read", path, "--json")
    assert done.returncode == 0, done.stderr
    return [row["b"] for row in json.loads(done.stdout)["readings"]]


def enter(recorder, value):
    recorder.do(actions.enter, {"ab2_m": value, "rho_a_ohm_m": 5}).result()


@contextmanager
def locked(folder, what):
    """Nothing in the folder may change meanwhile."""
    before = {each: each.read_bytes() for each in folder.iterdir()}
    paths = [*before] * ("files" in what) + [folder] * ("folder" in what)
    for each in paths:
        each.chmod(0o555)
    try:
        yield
    finally:
        for each in paths:
            each.chmod(0o755)
    assert {each: each.read_bytes() for each in folder.iterdir()} == before


@pytest.fixture
def crashed(path, tmp_path):
    """A survey whose second reading is only in its -wal file."""
    (stick := tmp_path / "stick").mkdir()
    with recording(path, "schlumberger") as recorder:
        enter(recorder, 2)
    shutil.copy(path, stick)
    with Survey(path) as other, other.snapshot() as reader:
        reader.execute("SELECT * FROM readings")  # which holds off every checkpoint
        with recording(path, "schlumberger") as recorder:
            enter(recorder, 3)
        assert len(stored(stick / path.name)) == 1
        shutil.copy(f"{path}-wal", stick)
    return stick / path.name


@pytest.mark.parametrize("what", LOCKS)
def test_a_locked_survey_is_read_and_left_alone(path, what):
    with recording(path, "schlumberger") as recorder:
        enter(recorder, 2)
    with locked(path.parent, what):
        assert spacings(path) == [2]
        refused = run("undo", path)
        assert refused.returncode == 2 and "read-only" in refused.stderr


@pytest.mark.parametrize("what", LOCKS)
def test_the_readings_in_its_log_are_read_copied_and_merged(crashed, tmp_path, what):
    copy, office = tmp_path / "copy.fieldkit", tmp_path / "office.fieldkit"
    with locked(crashed.parent, what):
        assert spacings(crashed) == [2, 3]
        run("backup", crashed, copy), run("import", office, crashed)
    assert [[each.b for each in stored(survey)] for survey in (copy, office)] == [[2, 3], [2, 3]]


@pytest.mark.skipif(sys.platform == "win32", reason="chmod makes no file unreadable on Windows")
def test_a_log_that_cannot_be_read_is_not_passed_over(crashed):
    with locked(crashed.parent, "folder and files"):
        crashed.with_name(f"{crashed.name}-wal").chmod(0)
        refused = run("read", crashed)
    assert refused.returncode == 2 and "-wal: it cannot be copied" in refused.stderr


def test_a_disk_that_allows_no_log_is_named_and_still_records(path, cli, tmp_path, monkeypatch):
    with Ledger(tmp_path / "usual.fieldkit") as usual:
        assert not usual.warnings
    # Without locks, SQLite declines WAL mode as it does on a disk without shared memory.
    monkeypatch.setattr(file, "_open", lambda *_: sqlite3.connect(f"{path.as_uri()}?nolock=1", uri=True))
    (sheet := tmp_path / "ves.csv").write_text("AB/2,MN/2,rho_a\n2,0.5,50\n4,0.5,60\n8,0.5,70\n")
    assert "no write-ahead log" in cli.json("import", path, sheet)["notes"][0]
    assert len(stored(path)) == 3
