import sqlite3
from contextlib import closing
from dataclasses import replace

import pytest

from fieldkit.data.errors import FieldkitError
from fieldkit.data.fdem import FdemReading
from fieldkit.data.profile import Profile
from fieldkit.data.station import Station
from fieldkit.survey import Ledger, Survey, undoing

AWKWARD = "O'Neil\"; DROP TABLE readings; --"


def store(ledger, *values, name=AWKWARD):
    with ledger.transaction():
        station = ledger.ensure(Station(name, "A", 20.0))
        readings = [
            FdemReading(sigma_a_ms_m=v, separation_m=10.0, mode="HCP", station=station) for v in values
        ]
        return ledger.store(readings, ledger.open_source("keyboard", "keyboard", Profile()))


def test_readings_come_back_exactly(ledger):
    written = store(ledger, 0.1 + 0.2, -1e-300, 0.0)
    with Survey(ledger.path) as survey:
        assert survey.readings() == written


def test_the_file_is_strict_and_durable(ledger):
    assert (ledger.value("PRAGMA journal_mode"), ledger.value("PRAGMA synchronous")) == ("wal", 2)
    loose = (
        "SELECT name FROM pragma_table_list WHERE type = 'table' AND NOT strict AND name NOT LIKE '%sqlite%'"
    )
    assert ledger.rows(loose).fetchall() == []


@pytest.mark.parametrize("sql", ["DELETE FROM readings", "UPDATE readings SET data = '{}'"])
def test_readings_cannot_be_changed(ledger, sql):
    store(ledger, 1.0)
    with pytest.raises(sqlite3.IntegrityError, match="only ever added"):
        ledger.rows(sql)


def test_reject_undo_and_redo_add_rows(ledger):
    first, _ = store(ledger, 1.0, 2.0)
    states = []
    for step in (
        lambda: ledger.judge([first.id], "reject", ledger.act("rejection")),
        lambda: undoing.undo(ledger),
        lambda: undoing.redo(ledger),
    ):
        with ledger.transaction():
            step()
        states.append([reading.rejected for reading in ledger.readings()])
    assert states == [[True, False], [False, False], [True, False]]
    assert (ledger.last_id("verdicts"), ledger.last_id("undos")) == (1, 2)


def test_a_renamed_station_keeps_its_readings(ledger):
    (reading,) = store(ledger, 1.0)
    with ledger.transaction():
        ledger.place(replace(reading.station, name="well", elevation_m=12.5), ledger.act("change"))
        assert ledger.readings()[0].station.name == "well"
        assert ledger.find("A", AWKWARD) is None
        undoing.undo(ledger)
    assert ledger.readings() == [reading]


def test_two_stations_cannot_share_a_name(ledger):
    (reading,), _ = store(ledger, 1.0, name="1"), store(ledger, 1.0, name="2")
    with pytest.raises(FieldkitError, match="already has"):
        ledger.place(replace(reading.station, name="2"))


def test_views_serve_any_sql_client(ledger):
    (reading,) = store(ledger, 31.5)
    flag, model = (
        {"code": "spike", "severity": "note", "text": "t"},
        {"resistivity_ohm_m": [5, 50], "thickness_m": [3]},
    )
    with ledger.transaction():
        ledger.store_assessment(reading.station, "fdem", [flag], model)
        ledger.store_assessment(reading.station, "fdem", [flag], model)
    with closing(sqlite3.connect(ledger.path)) as client:
        assert client.execute("SELECT station, x_m, sigma_a_ms_m FROM conductivity").fetchall() == [
            (AWKWARD, 20, 31.5)
        ]
        layers = client.execute("SELECT top_m, thickness_m, resistivity_ohm_m FROM models").fetchall()
        assert layers == [(0, 3, 5), (3, None, 50)]
        assert client.execute("SELECT code FROM flags").fetchall() == [("spike",)]
    assert ledger.last_id("assessments") == 1


def test_a_newer_format_is_refused_by_name_and_left_alone(path):
    Ledger(path).close()
    with closing(sqlite3.connect(path)) as client:
        client.execute("PRAGMA user_version = 99")
    before = path.read_bytes()
    with pytest.raises(FieldkitError, match=r"Cañón.*format 99"):
        Ledger(path)
    assert path.read_bytes() == before


def test_other_files_are_refused_and_left_alone(tmp_path):
    (tmp_path / "data.csv").write_text("AB/2,rho\n" * 200)
    with closing(sqlite3.connect(tmp_path / "other.db")) as client:
        client.execute("CREATE TABLE t (x)")
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    for file in before:
        with pytest.raises(FieldkitError, match="not a fieldkit survey"):
            Ledger(file)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_one_writer_at_a_time_and_one_file_afterwards(path):
    with Ledger(path), pytest.raises(FieldkitError, match="another fieldkit"):
        Ledger(path)
    assert list(path.parent.iterdir()) == [path]


def test_a_sample_is_spread_and_ends_at_the_last_station(ledger):
    with ledger.transaction():
        for number in range(100):
            ledger.ensure(Station(str(number), "A"))
    assert [station.name for station in ledger.sample(4, "A")] == ["0", "32", "64", "96", "99"]
    assert ledger.sample(4, "unknown") == []
