import pytest

from fieldkit.survey import Ledger
from tests.formats.mt.test_readers import X_FILE, Z_FILE
from tests.rig import query, stored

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
        ledger.undo()
    assert sites() == [("ZAB.001", False)]


def test_importing_again_with_a_station_table_fills_in_positions(bring, cli, path, tmp_path):
    bring(ROWS)
    for x_m in (40, 70):
        (table := tmp_path / "gps.csv").write_text(f"station,x\nves,{x_m}\n")
        assert cli.json("import", path, tmp_path / "ves.csv", "--stations", table)["added"] == 0
        assert {reading.station.x_m for reading in stored(path)} == {40}
