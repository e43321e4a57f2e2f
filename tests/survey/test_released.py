"""A survey of every released format opens whole. The files hold simulated readings, and are never remade.

Those of format 1 were written by commit 55e2652. `north` and `south` are two copies of `format-1` that each
went on with a station of the same name, and `office` had merged `format-1`.
"""

import gzip
import json
import shutil
import sqlite3
from collections import Counter
from contextlib import closing
from pathlib import Path

import pytest

from fieldkit.survey import Ledger
from fieldkit.survey.schema import FORMAT_VERSION
from tests.rig import query, stored
from tests.survey.crews import joined

FOLDER = Path(__file__).with_name("released")


def released(name, path):
    if (plain := FOLDER / f"{name}.fieldkit").exists():
        return Path(shutil.copy(plain, path))
    path.write_bytes(gzip.decompress((FOLDER / f"{name}.fieldkit.gz").read_bytes()))
    return path


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_released_survey_opens_whole(version, path, cli):
    released(f"format-{version}", path)
    expected = json.loads((FOLDER / "format-1.json").read_text("utf-8"))  # each holds the same readings
    assert {row["method"] for row in expected} == {"dc", "fdem", "tem", "mt"}
    for found, row in zip(cli.json("read", path)["readings"], expected, strict=True):
        assert {key: found[key] for key in row} == {key: pytest.approx(value) for key, value in row.items()}
    with Ledger(path) as ledger:
        assert [note.text for note in ledger.notes()] == ['Cañón "3"']
        assert (ledger.epsg, ledger.profile("fdem").name) == (32611, "em34")
        assert ledger.readings_where("id = 9")[0].kept(4) is False
        assert ledger.value("SELECT count(*) FROM models") == 25
    assert cli.json("redecode", path, "--profile", "em34")["added"] == 0


def test_format_1_is_read_without_being_written_to(path, cli, tmp_path):
    before = released("format-1", path).read_bytes()
    (sheet := tmp_path / "ves.csv").write_text("AB/2,rho\n2,10\n")
    for command in (
        ["qc"],
        ["backup", tmp_path / "copy"],
        ["import", sheet, "--dry-run"],
        ["recover", "--out", tmp_path / "new"],
    ):
        cli.run(command[0], path, *command[1:])
    cli.run("import", tmp_path / "office.fieldkit", path)
    assert path.read_bytes() == before and not list(tmp_path.glob("*format-1*"))


def test_migration_keeps_a_copy_and_every_answer(path):
    def answers(path):
        with closing(sqlite3.connect(path)) as client:
            return {name: client.execute(f"SELECT * FROM {name}").fetchall() for (name,) in names}

    released("format-1", path)
    names = query(
        path, "SELECT name FROM sqlite_schema WHERE type IN ('table', 'view') AND name NOT LIKE '%sqlite%'"
    )
    before = answers(path)
    with Ledger(path) as ledger:
        assert "format-1 is a copy" in ledger.warnings[0] and ledger.version == 2
    after = answers(path)
    assert after.pop("events")[:-1] == before["events"] and after.items() <= before.items()
    assert answers(kept := path.with_name(f"{path.name}.format-1")) == before
    assert query(kept, "PRAGMA user_version") == [(1,)]


def test_copies_that_were_migrated_apart_merge_with_nothing_doubled_or_pooled(tmp_path):
    start, north, south = (
        released(name, tmp_path / f"{name}.fieldkit") for name in ("format-1", "north", "south")
    )
    count = len(stored(start))
    for path in (north, south):
        Ledger(path).close()
    assert [each.added for each in joined(north, start, south, south)] == [0, 2, 0]
    assert [each.added for each in joined(start, south, north)] == [2, 2]
    new = Counter((each.station.line, each.station.name) for each in stored(north)[count:])
    assert new == {("simulated", "next"): 2, ("simulated", "next (2)"): 2}
    for table in ("notes", "stations", "lines", "raw", "sources"):
        assert query(north, f"SELECT count(*) FROM {table}") == query(start, f"SELECT count(*) FROM {table}")


def test_what_format_1_merged_is_not_merged_again(tmp_path):
    office, north = (released(name, tmp_path / f"{name}.fieldkit") for name in ("office", "north"))
    before = stored(office)
    assert joined(office, north)[0].added == 2
    assert [each.station.name for each in stored(office)[:-2]] == [each.station.name for each in before]
    assert len(query(office, "SELECT * FROM notes")) == 1
    assert joined(north, office)[0].added == 0
