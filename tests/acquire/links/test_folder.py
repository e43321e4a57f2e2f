import pytest

from fieldkit.acquire.links import folder
from fieldkit.acquire.links.messages import State
from tests.formats.mt.test_readers import TABLE, X_FILE, Z_FILE
from tests.rig import query, recording, stored, until

HEAD = "AB/2,MN/2,rho\n2,0.5,100\n3,0.5,110\n"


def values(path):
    return [reading.rho_a_ohm_m for reading in stored(path)]


def test_a_growing_file_is_taken_by_whole_lines_and_once(path, tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "PATIENCE_S", 60)
    file = tmp_path / "ves.csv"  # in the survey's own folder
    file.write_text(HEAD + "5,0.5,1")
    with recording(path, None, watch=tmp_path) as recorder:
        until(lambda: recorder.status.saved)
        assert values(path) == [100, 110]
        file.write_text(HEAD + "5,0.5,125\n")
        until(lambda: recorder.status.saved == 3)
    with recording(path, None, watch=tmp_path) as recorder:
        (tmp_path / "zeta.csv").write_text("AB/2,rho\n2,7\n")
        until(lambda: recorder.status.station.name == "zeta")
    assert values(path) == [100, 110, 125, 7]
    kept = query(path, "SELECT bytes FROM raw JOIN sources s ON s.id = source_id WHERE name = 'ves.csv'")
    assert b"".join(data for (data,) in kept) == file.read_bytes()


@pytest.fixture
def inbox(tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "PATIENCE_S", 0.8)
    (tmp_path / "in").mkdir()
    return tmp_path / "in"


def test_a_last_line_with_no_end_is_taken_in_time(path, inbox):
    (inbox / "ves.csv").write_text(HEAD + "5,0.5,125")
    with recording(path, None, watch=inbox) as recorder:
        until(lambda: recorder.status.saved == 3)
    assert values(path) == [100, 110, 125]


def test_a_bad_file_is_named_and_read_once_mended(path, inbox):
    (inbox / "ves.csv").write_text(HEAD + "5,0.5,12o\n7,0.5,130\n")
    with recording(path, None, watch=inbox) as recorder:
        until(lambda: query(path, "SELECT 1 FROM events WHERE text LIKE 'NOT READ%ves.csv, line 4%'"))
        (inbox / "ves.csv").write_text(HEAD)
        until(lambda: recorder.status.saved == 2)


def test_a_folder_that_vanishes_and_returns(path, inbox):
    with recording(path, None, watch=inbox) as recorder:
        until(lambda: recorder.status.links)
        inbox.rmdir()
        until(lambda: recorder.status.links["folder"].state is State.LOST)
        inbox.mkdir()
        (inbox / "ves.csv").write_text(HEAD)
        until(lambda: recorder.status.saved == 2)


@pytest.mark.parametrize("order", ["XZ", "ZX"])
def test_a_stratagem_site_ends_as_its_z_file_with_the_bytes_of_both(path, inbox, order):
    files = {"X": X_FILE.encode(), "Z": Z_FILE.encode()}
    with recording(path, "amt", watch=inbox):
        for letter in order:
            (inbox / f"{letter}AB.001").write_bytes(content := files[letter])
            until(lambda content=content: (content,) in query(path, "SELECT bytes FROM raw"))
    assert [reading.station.name for reading in stored(path)] == ["ZAB.001"]
    assert query(path, "SELECT station FROM places WHERE station LIKE '%AB.001'") == [("ZAB.001",)]


def test_a_short_last_site_is_taken_only_when_no_more_comes(path, inbox, monkeypatch):
    monkeypatch.setattr(folder, "PATIENCE_S", 1.5)
    (inbox / "amt.csv").write_text("".join(TABLE.splitlines(keepends=True)[:-1]))
    with recording(path, "amt", watch=inbox):
        assert [site.row_count for site in until(lambda: stored(path))] == [2]
        until(lambda: stored(path)[1:])
    assert (
        b"".join(data for (data,) in query(path, "SELECT bytes FROM raw")) == (inbox / "amt.csv").read_bytes()
    )


def test_a_site_gets_its_position_from_a_companion_that_comes_later(path, inbox):
    (inbox / "ZAB.001").write_bytes(Z_FILE.encode())
    with recording(path, "amt", watch=inbox):
        until(lambda: stored(path))
        (inbox / "@").write_text("ab.001 TX= 0 TY= 0 Tz= 0 RX= 40 RY= 0 Rz= 0 XL= 2000 YL= 2000\n")
        until(lambda: [site.station.x_m for site in stored(path)] == [40])
