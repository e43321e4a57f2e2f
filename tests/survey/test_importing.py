import shutil
import subprocess
import sys
from collections import Counter
from dataclasses import replace
from functools import cache

import pytest

from fieldkit.survey import Ledger, undoing
from tests.formats.mt.test_readers import X_FILE, Z_FILE
from tests.rig import query, recording, stored, until

ROWS = ["AB/2,MN/2,rho", "2,0.5,100", "3,0.5,110", "5,0.5,120", "7,0.5,130", "10,0.5,140"]


@pytest.fixture
def bring(cli, path, tmp_path):
    def run(rows, name="ves.csv", end="\n"):
        (tmp_path / name).write_bytes("".join(row + end for row in rows).encode())
        return cli.json("import", path, tmp_path / name)["added"]

    return run


def test_the_same_readings_are_never_added_twice(bring, path):
    assert [bring(ROWS), bring(ROWS), bring(ROWS, "copy.csv"), bring(ROWS, end="\r\n")] == [5, 0, 0, 0]
    assert len(stored(path)) == 5


def test_a_grown_file_adds_its_new_readings_and_bytes(bring, path):
    assert [bring(ROWS[:4]), bring(ROWS)] == [3, 2]
    assert b"".join(data for (data,) in query(path, "SELECT bytes FROM raw")).decode().split() == ROWS


def test_a_true_repeat_is_kept(bring):
    assert [bring(ROWS), bring([*ROWS, ROWS[-1]])] == [5, 1]


def test_a_corrected_cell_replaces_its_reading(bring, path):
    assert [bring(ROWS), bring([*ROWS[:-1], "10,0.5,150"])] == [5, 1]
    assert [reading.rho_a_ohm_m for reading in stored(path)] == [100, 110, 120, 130, 150]


def test_another_file_of_the_same_name_gets_its_own_line(bring, path):
    assert [bring(ROWS), bring([ROWS[0], "2,0.5,7", "3,0.5,8"])] == [5, 2]
    assert [reading.station.line for reading in stored(path)] == ["ves"] * 5 + ["ves (2)"] * 2


QUIET = ["Station,HD10,VD10", "0,12,14", "10,12,14", "20,13,14", "30,12,14"]


def places(path):
    return Counter((each.station.line, each.station.name) for each in stored(path))


@pytest.mark.parametrize(
    "second", [QUIET[:3], [*QUIET[:4], "30,12,15"], QUIET], ids=["short", "alike", "same"]
)
def test_lines_over_quiet_ground_are_all_kept(bring, path, second):
    assert bring(QUIET, "L1.csv") == 8 and bring(second, "L2.csv") == 2 * len(second[1:])
    assert {line for line, _ in places(path)} == {"L1", "L2"}


def test_a_doubtful_correction_is_kept_apart_and_said(bring, cli, path, tmp_path):
    bring(QUIET, "book.csv")
    (tmp_path / "book.csv").write_text("\n".join([*QUIET[:4], "30,12,15"]))
    found = cli.json("import", path, tmp_path / "book.csv")
    assert (found["added"], found["replaced"]) == (8, 0) and "book (2)" in found["files"][0]["kept_apart"][0]


def test_a_line_that_the_user_or_the_file_names_is_never_overruled(bring, cli, path, tmp_path):
    bring(ROWS)
    assert [
        cli.json("import", path, tmp_path / "ves.csv", "--into-line", "B")["added"] for _ in range(2)
    ] == [5, 0]
    sheets = [["line," + ROWS[0], *(f"{line},{row}" for row in ROWS[1:])] for line in "CD"]
    assert [bring(sheet, "named.csv") for sheet in sheets] == [5, 5]
    assert len(stored(path)) == 20 and bring(sheets[0], "named.csv") == 0


def test_a_reused_sheet_retires_no_station(bring, path):
    def sheet(**stations):
        rows = [f"{name},{n},0.5,{level + n}" for name, level in stations.items() for n in range(2, 8)]
        return bring(["Station," + ROWS[0], *rows], "all.csv")

    assert [sheet(V1=100, V2=200), sheet(V1=100, V3=300), sheet(V1=100, V3=400), sheet(V1=100, V3=300)] == [
        12,
        6,
        6,
        0,
    ]
    assert places(path) == {("all", name): 6 for name in ("V1", "V2", "V3", "V3 (2)")}


def test_a_file_that_goes_back_takes_the_survey_with_it(bring, path):
    assert [bring(ROWS), bring([*ROWS[:-1], "10,0.5,14"]), bring(ROWS), bring(ROWS[:-1])] == [5, 1, 1, 0]
    assert [reading.rho_a_ohm_m for reading in stored(path)] == [100, 110, 120, 130, 140]


def test_a_file_that_came_in_a_merge_can_be_corrected(bring, cli, path, tmp_path):
    (sheet := tmp_path / "ves.csv").write_text("\n".join(ROWS))
    cli.run("import", crew := tmp_path / "crew.fieldkit", sheet)
    cli.run("import", path, crew)
    assert bring([*ROWS[:-1], "10,0.5,150"]) == 1 and len(stored(path)) == 5


def test_a_mended_setting_takes_effect_and_then_stays(cli, path, tmp_path):
    (line := tmp_path / "l.csv").write_text("A,B,M,N,R\n1,2,3,4,-5\n2,3,4,5,-5.2\n3,4,5,6,-5.1\n")
    settings = (["--set", "spacing_m=2"], ["--set", "spacing_m=5"], ["--set", "spacing_m=5"], [])
    assert [cli.json("import", path, line, *each)["added"] for each in settings] == [3, 3, 0, 0]
    assert [each.b - each.a for each in stored(path)] == [5] * 3


def test_a_position_that_the_file_repeats_leaves_the_operators_alone(bring, path):
    rows = ["Station,x," + ROWS[0], *(f"V1,40,{row}" for row in ROWS[1:])]
    bring(rows[:-1])
    with Ledger(path) as ledger, ledger.transaction():
        ledger.place(replace(ledger.station(1), name="well", x_m=44.0), ledger.act("change"))
    assert bring(rows) == 1 and {(each.station.name, each.station.x_m) for each in stored(path)} == {
        ("well", 44)
    }


def test_a_dry_run_lists_what_the_import_then_does_and_undo_takes_it_back(bring, cli, path, tmp_path):
    bring(ROWS)
    before, content = stored(path), path.read_bytes()
    (tmp_path / "ves.csv").write_text("\n".join([*ROWS[:-1], "10,0.5,150"]))
    (tmp_path / "new.csv").write_text("\n".join(QUIET))
    command = ("import", path, tmp_path / "ves.csv", tmp_path / "new.csv")
    dry = cli.json(*command, "--dry-run")
    assert path.read_bytes() == content and "140 becomes 150" in dry["files"][0]["replaced"][0]
    assert cli.json(*command) == dry | {"dry_run": False}
    after = stored(path)
    assert cli.json("undo", path) == {"undid": "import of 2 files"} and stored(path) == before
    assert cli.json("undo", path, "--redo") and stored(path) == after
    cli.run("import", tmp_path / "none.fieldkit", tmp_path / "new.csv", "--dry-run")
    assert not list(tmp_path.glob("none*"))


def test_an_import_that_is_undone_made_again_and_redone_counts_once(bring, cli, path):
    bring(QUIET)
    cli.run("undo", path)
    assert bring(QUIET) == 8
    cli.run("undo", path, "--redo")
    assert places(path) == {("ves", name): 2 for name in ("0", "10", "20", "30")}


@pytest.mark.parametrize("options", [[], ["--all"]])
@pytest.mark.parametrize(
    ("demo", "form"),
    [
        ("em34", "csv"),
        ("em34", "emagpy"),
        ("ves", "csv"),
        ("ert", "csv"),
        ("ert", "res2dinv"),
        ("tem", "usf"),
        ("emap", "edi"),
    ],
)
def test_our_own_export_adds_nothing(cli, path, tmp_path, demo_survey, demo, form, options):
    shutil.copy(demo_survey(demo), path)
    out = tmp_path / {"edi": "out", "csv": "out.csv", "emagpy": "out.csv", "usf": "out.usf"}.get(
        form, "out.dat"
    )
    files = cli.json("export", path, "--format", form, "--out", out, *options)["files"]
    assert cli.json("import", path, *files)["added"] == 0


@pytest.fixture(scope="module")
def demo_survey(tmp_path_factory):
    @cache
    def record(name):
        path = tmp_path_factory.mktemp(name) / "demo.fieldkit"
        command = [sys.executable, "-m", "fieldkit", "demo", name, "--headless", "--survey", path]
        subprocess.run(command, check=True, capture_output=True)
        return path

    return record


def test_a_watched_folder_includes_its_subfolders(path, tmp_path):
    (day := tmp_path / "in" / "day2").mkdir(parents=True)
    (day / "ves.csv").write_text("\n".join(ROWS) + "\n")
    with recording(path, "schlumberger", watch=day.parent) as recorder:
        until(lambda: recorder.status.saved == 5)
    assert places(path) == {("ves", "ves"): 5}


LINE = ["A,B,M,N,R", *(f"{n},{n + 1},{n + 2},{n + 3},-5.{n}17" for n in range(1, 8))]


def test_the_same_values_at_other_spacings_are_no_export(bring):
    rows = [f"{2 * n},0.5,10{n}.25" for n in range(1, 7)]
    assert bring([ROWS[0], *rows], "a.csv") == bring([ROWS[0], *(f"1{row}" for row in rows)], "b.csv") == 6


def test_an_edited_decay_replaces_the_old_one_and_another_is_kept_apart(cli, path, tmp_path):
    def decay(values):
        (tmp_path / "site.csv").write_text(
            "time_s,v_per_a_m2\n" + "".join(f"{1e-5 * 2**n},{v}\n" for n, v in enumerate(values))
        )
        return cli.json("import", path, tmp_path / "site.csv")["replaced"]

    values = [1e-4 / 5.1**n for n in range(12)]
    assert [decay(values), decay([*values[:-1], 1e-12]), decay([2 * each for each in values])] == [0, 1, 0]
    assert list(places(path).values()) == [1, 1]


def test_a_file_that_grows_is_read_with_one_spacing_throughout(cli, path, tmp_path):
    def write(rows):
        (tmp_path / "l.csv").write_text("\n".join(LINE[: rows + 1]) + "\n")
        return tmp_path / "l.csv"

    cli.run("import", path, write(4))
    assert cli.json("import", path, write(6), "--set", "spacing_m=5")["replaced"] == 4
    assert "the same --profile and --set" in cli.refusal("import", path, write(7))
    assert [each.b - each.a for each in stored(path)] == [5] * 6


def test_a_deleted_row_does_not_double_the_counted_stations_after_it(bring, path):
    rows = [f"{10 + n}.123,{20 + n}.456" for n in range(6)]
    assert [bring(["HD10,VD10", *each]) for each in (rows, rows[1:], [*rows[1:], "30.123,40.456"])] == [
        12,
        0,
        2,
    ]
    assert list(places(path).values()) == [2] * 7


def test_a_sheet_that_gathers_two_others_adds_nothing(cli, path, tmp_path):
    rows = [f"V1,{n},0.5,10{n}.251" for n in range(2, 8)]
    for name, some in (("a", rows[:3]), ("b", rows[3:]), ("all", rows)):
        (tmp_path / f"{name}.csv").write_text("\n".join(["Station," + ROWS[0], *some]))
        cli.run("import", path, tmp_path / f"{name}.csv", "--into-line", "L")
    assert places(path) == {("L", "V1"): 6}


def test_a_redone_import_does_not_double_the_file_that_has_since_grown(bring, cli, path):
    bring(ROWS[:4])
    cli.run("undo", path)
    bring(ROWS)
    cli.run("undo", path, "--redo")
    assert len(stored(path)) == 5


def test_two_crews_states_of_one_growing_file_count_once(bring, cli, path, tmp_path):
    bring(LINE[:5], "l.csv")
    (tmp_path / "l.csv").write_text("\n".join(LINE))
    cli.run("import", other := tmp_path / "other.fieldkit", tmp_path / "l.csv")
    for ours, theirs, added in ((path, other, 3), (other, path, 0)):
        found = cli.json("import", ours, theirs)
        assert (found["added"], found["replaced"], places(ours)) == (added, 0, {("l", "l"): 7})


def test_a_bad_file_among_good_ones_imports_nothing(cli, path, tmp_path):
    (tmp_path / "good.csv").write_text("\n".join(ROWS))
    (tmp_path / "bad.csv").write_text("\n".join([*ROWS[:3], "5,0.5,12o", *ROWS[4:]]))
    assert "bad.csv, line 4" in cli.refusal("import", path, tmp_path / "good.csv", tmp_path / "bad.csv")
    assert not path.exists()


def test_one_name_at_two_places_is_two_stations(cli, path, tmp_path):
    (folder := tmp_path / "day").mkdir()
    for name, easting_m in (("a", 500_000), ("b", 500_010), ("c", 500_400)):
        rows = [f"{line},P1,{easting_m},4000000,{ord(name)}" for line in "LM"]
        (folder / f"{name}.csv").write_text("\n".join(["line,station,easting,northing,HD10", *rows]))
        cli.run("import", path, folder / f"{name}.csv")
    for source in (path, folder):
        readings = cli.json("read", source, "--line", "L")["readings"]
        assert [each["station"] for each in readings] == ["P1", "P1", "P1 (2)"]


@pytest.mark.parametrize("order", ["XZ", "ZX"])
def test_the_two_stratagem_files_of_a_site_are_one_site(cli, path, tmp_path, order):
    def sites():
        assert len(query(path, "SELECT id FROM stations")) == 1
        return [(reading.station.name, bool(reading.cross_powers)) for reading in stored(path)]

    files = {"X": X_FILE.encode(), "Z": Z_FILE.encode()}
    for letter in order * 2:
        (tmp_path / f"{letter}AB.001").write_bytes(files[letter])
        cli.run("import", path, tmp_path / f"{letter}AB.001")
    assert sites() == [("ZAB.001", False)]
    assert {data for (data,) in query(path, "SELECT bytes FROM raw")} == set(files.values())
    cli.run("import", path, tmp_path / "XAB.001", "--set", "stratagem=x")
    assert sites() == [("XAB.001", True)]
    with Ledger(path) as ledger, ledger.transaction():
        undoing.undo(ledger)
    assert sites() == [("ZAB.001", False)]


def test_importing_again_with_a_station_table_takes_its_positions(bring, cli, path, tmp_path):
    bring(ROWS)
    for x_m in (40, 70):
        (table := tmp_path / "gps.csv").write_text(f"station,x\nves,{x_m}\n")
        assert cli.json("import", path, tmp_path / "ves.csv", "--stations", table)["added"] == 0
        assert {reading.station.x_m for reading in stored(path)} == {x_m}
