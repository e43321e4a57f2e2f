"""ARES II, DAS-1, GeoTom, Tigre, .urf, Electra, R2, tables of coordinates, and project.db."""

from contextlib import suppress
from random import Random

import pytest

from fieldkit import sources
from fieldkit.data.errors import FieldkitError
from tests.damage import damaged
from tests.formats.dc.made_lines import DAS, GEOTOM, R2, ROWS, TEXTS, TIGRE, project_db
from tests.formats.samples import read

CONTENTS = {name: text.encode() for name, text in TEXTS.items()} | {"db": project_db()}
WANTED = [
    pytest.approx((*(2.0 * (pole - 1) for pole in poles), rho, r), rel=1e-3, abs=1e-6)
    for *poles, rho, r in ROWS
]


def found(dataset):
    return [(*each.positions_m, each.rho_a_ohm_m, each.resistance_ohm) for each in dataset.readings]


@pytest.mark.parametrize("name", CONTENTS)
def test_each_gives_the_line_that_it_was_made_from(name):
    dataset = read(name, CONTENTS[name])
    assert found(dataset) == WANTED
    assert not [note for note in dataset.notes if "K times" in note or "unfinished" in note]


@pytest.mark.parametrize("name", TEXTS)
def test_two_runs_pasted_together_are_both_read(name):
    assert found(read(name, CONTENTS[name] * 2)) == WANTED * 2


@pytest.mark.parametrize("name", CONTENTS)
def test_each_imports_reports_and_exports(name, tmp_path, path, cli):
    (source := tmp_path / "line.dat").write_bytes(CONTENTS[name])
    cli.run("import", path, source, *["--set", "spacing_m=2"] * (name == "r2"))
    cli.run("export", path, "--format", "bert", "--all", "--out", tmp_path / "out.ohm")
    again = sources.load([tmp_path / "out.ohm"], sources.Request())
    assert found(again) == WANTED
    cli.run("report", path, "--out", tmp_path / "report.html")


@pytest.mark.parametrize(
    ("name", "windows", "overall"), [("ares", (9, 4.5), 6), ("das", (9, 4.5), 6), ("db", (8, 4), 6)]
)
def test_ip_is_read(name, windows, overall):
    first = read(name, CONTENTS[name]).readings[0]
    assert (first.ip_windows_mv_v, first.chargeability_mv_v) == (windows, pytest.approx(overall))


@pytest.mark.parametrize(
    ("name", "text", "failure"),
    [
        (
            "das",
            DAS.replace("#data_end", "000012 002,01 002,10 002,04 002,07 * * No current * *\n#data_end"),
            "No current",
        ),
        (
            "geotom",
            GEOTOM.replace("\n11\n", "\n12\n").replace("0.1\n0\n", "0.1\n 0.0 6.0 0.00 !\n0\n"),
            "failed",
        ),
    ],
)
def test_a_failed_measurement_is_a_reading_with_no_value(name, text, failure):
    *good, last = read(name, text.encode()).readings
    assert len(good) == 11 and last.rho_a_ohm_m is None and failure in last.failure


def test_what_cannot_be_placed_is_refused():
    with pytest.raises(FieldkitError, match="only the Tigre's Wenner"):
        read("tigre", TIGRE.replace("Wenner Alpha", "Dipole-Dipole").encode())
    with pytest.raises(FieldkitError, match=r"elec\.csv.*spacing_m"):
        read("", R2.encode())


def test_r2_takes_its_electrodes_from_beside_it_and_knows_which_are_under_water(tmp_path):
    (tmp_path / "protocol.dat").write_text(R2)
    rows = (f"{n},{2 * (n - 1)},0,{10 - (2 < n < 9)},{2 < n < 9}" for n in range(1, 11))
    (tmp_path / "electrodes.csv").write_text("\n".join(["label,x,y,z,buried", *rows, ""]))
    readings = sources.load([tmp_path / "protocol.dat"], sources.Request()).readings
    assert readings[0].depth_abmn == (0, 1, 0, 1)
    # Wenner at depth d: K = 4 pi a / (1 + 2 / sqrt(1 + 4 d² / a²) - 1 / sqrt(1 + d² / a²))
    assert readings[2].k_m == pytest.approx(8 * 3.14159 / (1 + 2 / 2**0.5 - 1 / 1.25**0.5), rel=1e-4)


def test_a_database_is_provisional_and_names_what_it_leaves():
    notes = read("db", CONTENTS["db"]).notes
    assert "provisional" in notes[0] and "Values not read: SP." in notes
    assert read("db", CONTENTS["db"]).readings[0].current_ma == 50
    assert (
        read("db", project_db("UPDATE Datatype SET Unit = 'mA' WHERE ID = 6")).readings[0].current_ma == 0.05
    )


def test_a_database_cannot_make_us_run_its_views():
    endless = "CREATE VIEW DPV AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT * FROM n"
    with pytest.raises(FieldkitError, match="known format"):
        read("db", project_db("DROP TABLE DPV", endless))


def test_a_damaged_database_gives_readings_or_a_message():
    random, count = Random(3), 0
    for _ in range(60):
        with suppress(FieldkitError):
            count += all(
                each.a is None or abs(each.a) < 1e70
                for each in read("db", damaged(CONTENTS["db"], random)).readings
            )
    assert count < 60


@pytest.mark.parametrize(
    ("name", "count", "failures", "first"),
    [
        ("ares.2dm", 247, 0, {"a": 0.5, "b": 0, "m": 1, "n": 1.5, "rho_a_ohm_m": 40.9}),
        ("das1.data", 960, 35, {"rho_a_ohm_m": 3242.9}),
        ("r2-river/protocol.dat", 424, 0, {"resistance_ohm": -3.103155}),
        ("geotom.wen", 1617, 33, {"a": 0, "b": 6, "m": 2, "n": 4, "rho_a_ohm_m": 460.29}),
        ("agi.urf", 11250, 0, {"a": 71.5, "b": 52, "m": 46.8, "n": 68.9, "resistance_ohm": -2.8031}),
        ("electra.ele", 168, 0, {"a": 0, "b": 1.5, "m": 0.5, "n": 1, "rho_a_ohm_m": 42.22}),
        ("abem_ls_inf.txt", 1870, 0, {"rho_a_ohm_m": 6.44246}),
    ],
)
def test_real_files(shared, name, count, failures, first):
    readings = sources.load([shared / "data" / "more" / name], sources.Request()).readings
    assert (len(readings), sum(bool(each.failure) for each in readings)) == (count, failures)
    assert {key: getattr(readings[0], key) for key in first} == pytest.approx(first, rel=1e-4)
