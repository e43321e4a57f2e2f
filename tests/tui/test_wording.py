"""No text that can reach the screen names a command-line option."""

import ast
from pathlib import Path

import pytest

import fieldkit
from fieldkit.acquire import actions
from fieldkit.acquire.sheets import SHEETS
from fieldkit.data.curve import Flag
from fieldkit.data.kinds import KINDS
from fieldkit.data.profile import Profile
from fieldkit.data.setting_help import HELP
from fieldkit.methods import METHODS
from fieldkit.tui.wording import for_screen
from tests.rig import recording
from tests.tui.conftest import OPTION

SOURCE = Path(fieldkit.__file__).parent
# The screen runs none of these.
ELSEWHERE = ("api/", "cli/", "planning/", "simulate/meters", "references", "tui/wording")
ARGUMENTS = ("--profile=X", "--X=X", "--set", "--profile")  # for a command line that is never shown


def texts(path):
    """Every string but the docstrings, with X for what an f-string fills in."""
    tree = ast.parse(path.read_text("utf-8"))
    skipped = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    skipped |= {
        id(part) for node in ast.walk(tree) if isinstance(node, ast.JoinedStr) for part in node.values
    }
    for node in (each for each in ast.walk(tree) if id(each) not in skipped):
        if isinstance(node, ast.JoinedStr):
            yield "".join(
                getattr(part, "value", "") if isinstance(part, ast.Constant) else "X" for part in node.values
            )
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node.value


def test_every_remedy_has_a_form_for_the_screen():
    paths = [
        each for each in SOURCE.rglob("*.py") if not each.relative_to(SOURCE).as_posix().startswith(ELSEWHERE)
    ]
    remedies = [
        text for path in paths for text in texts(path) if OPTION.search(text) and text not in ARGUMENTS
    ]
    assert len(remedies) > 50
    assert [for_screen(text) for text in remedies if OPTION.search(for_screen(text))] == []


@pytest.mark.parametrize("size", [(80, 24), (160, 48)])
def test_every_view_turns_its_remedies(path, operate, monkeypatch, size):
    """Every flag, step, note and message is made to carry one."""

    def check(sounding, profile, real=METHODS["fdem"].check):
        curve = real(sounding, profile)
        curve.flags.append(Flag("odd", "fail", sounding.station, "Odd: add --set height_m=1."))
        return curve

    monkeypatch.setattr(METHODS["fdem"], "check", check)

    async def script(operator):
        await operator.sees("Sky")
        for key in "fsD":
            await operator.press("escape", key)
            await operator.sees("setting height_m")
        await operator.press("o")
        await operator.sees("setting epsg")
        monkeypatch.setattr(METHODS["fdem"], "missing", lambda reading: "it lacks --set mode=HCP")
        await operator.press("escape", "e")
        await operator.type("14")
        for key in "Ml":
            await operator.press("escape", "escape", key)
            await operator.sees("setting mode")

    with recording(path, "em34") as recorder:
        recorder.do(actions.enter, {"separation_m": 10, "mode": "VCP", "sigma_a_ms_m": 12})
        recorder.do(actions.log, "Give --set epsg=.").result()
        operate(recorder, script, size=size, typed=True, title="Sky")


def test_every_setting_is_explained_and_every_method_has_a_sheet():

    sections = [each for each in vars(Profile()).values() if hasattr(each, "__dataclass_fields__")]
    assert set(HELP) == {key for section in sections for key in vars(section)}
    assert set(SHEETS) == set(KINDS)
