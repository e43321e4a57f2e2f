"""Programs written for 0.1.0 run unchanged. The JSON beside this file lists what that release gave."""

import json
import pickle
from dataclasses import replace
from pathlib import Path

import pytest

import fieldkit
from fieldkit.cli import cli as commands
from tests.api.job import keys_of

RELEASED = json.loads((Path(__file__).parent / "released-0.1.0.json").read_text("utf-8"))


def test_commands_and_flags():
    for name, flags in RELEASED["flags"].items():
        assert set(flags.split()) <= {flag for each in commands.commands[name].params for flag in each.opts}


@pytest.mark.parametrize("call", RELEASED["keys"])
def test_json_keys(call, job, cli):
    assert set(RELEASED["keys"][call].split()) <= keys_of(cli.json(*call.split()))


def test_a_program(job):
    soundings = fieldkit.read("book.csv", profile="em34", settings={"height_m": 0})
    assert isinstance(soundings, list) and [each.station.name for each in soundings[:2]] == ["40", "50"]
    first = soundings[0]
    assert isinstance(first, fieldkit.Sounding) and first == fieldkit.Sounding(
        first.station, "fdem", first.readings
    )
    assert pickle.loads(pickle.dumps(soundings)) == soundings
    model = fieldkit.invert(replace(first, readings=first.readings[:5]), layers=12, error=0.05)
    assert isinstance(model, fieldkit.Model) and isinstance(model.earth, fieldkit.Earth)
    assert (model.kind, len(model.resistivity_ohm_m), model.used) == ("smooth", 12, 5)
    assert [name for name in RELEASED["model"].split() if not hasattr(model, name)] == []
    joint = fieldkit.invert([first, *fieldkit.read(Path("ves.csv"))])
    assert list(joint.parts) == ["fdem", "dc"] and isinstance(joint.parts["dc"], fieldkit.Model)
    with pytest.raises(fieldkit.FieldkitError):
        fieldkit.invert(soundings)
