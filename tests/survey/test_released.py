"""A survey of every released format opens whole. The files hold simulated readings, and are never remade."""

import json
import shutil
from pathlib import Path

import pytest

from fieldkit.survey import Ledger
from fieldkit.survey.schema import FORMAT_VERSION


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_released_survey_opens_whole(version, path, cli):
    released = Path(__file__).with_name("released") / f"format-{version}.fieldkit"
    shutil.copy(released, path)
    expected = json.loads(released.with_suffix(".json").read_text("utf-8"))
    for found, row in zip(cli.json("read", path)["readings"], expected, strict=True):
        assert {key: found[key] for key in row} == {key: pytest.approx(value) for key, value in row.items()}
    with Ledger(path) as ledger:
        assert [note.text for note in ledger.notes()] == ['Cañón "3"']
        assert (ledger.epsg, ledger.profile("fdem").name) == (32611, "em34")
        assert ledger.readings_where("id = 9")[0].kept(4) is False
        assert ledger.value("SELECT count(*) FROM models") == 25
    assert cli.json("redecode", path, "--profile", "em34")["added"] == 0
