"""Writing where another program holds the file, and names that Windows would refuse or confuse."""

import sys
from pathlib import Path

import pytest

from fieldkit.data.errors import FieldkitError
from fieldkit.export.files import write_all


def test_a_file_that_is_held_for_a_moment_is_still_written(tmp_path, monkeypatch):
    refusals, rename = [PermissionError(13, "in use")] * 2, Path.replace

    def held(source, target):
        if refusals:
            raise refusals.pop()
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", held)
    write_all({tmp_path / "out.csv": b"a\nb\r\n"})
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"a\nb\r\n"]


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows refuses to replace an open file")
def test_a_file_that_stays_open_is_kept_and_the_user_is_told(tmp_path):
    (out := tmp_path / "out.csv").write_bytes(b"old")
    with out.open(), pytest.raises(FieldkitError, match="Close any program"):
        write_all({out: b"new"}, force=True)
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]


def test_every_station_gets_a_file_that_windows_accepts(cli, tmp_path):
    names = ["NUL", "com1.a", "a:b", "a*b", "VES", "ves", "end."]
    rows = [f"{name},{ab2},0.5,{50 + n}" for n, name in enumerate(names) for ab2 in (2, 4, 8)]
    (sheet := tmp_path / "ves.csv").write_text("\n".join(["station,AB/2,MN/2,rho_a", *rows]))
    cli.run("export", sheet, "--format", "bert", "--out", tmp_path / "out")
    found = {each.stem for each in (tmp_path / "out").iterdir()}
    assert found == {"NUL_", "com1_.a", "a_b", "a_b_2", "VES", "ves_2", "end"}
