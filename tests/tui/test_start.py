import asyncio

import pytest

from fieldkit.acquire import actions
from fieldkit.tui.start import StartApp
from tests.rig import Cable, recording, until
from tests.tui.conftest import Operator


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def chosen(typed, earlier=None):
    """A bar stands for Enter, > for Tab and _ for the down arrow."""

    async def main():
        async with StartApp("", earlier).run_test(size=(80, 24)) as pilot:
            Operator(pilot).rattle(*({"|": "enter", ">": "tab", "_": "down"}.get(key, key) for key in typed))
            await pilot.pause(0.1)
        return pilot.app.return_value

    return asyncio.run(main())


@pytest.mark.parametrize(
    ("typed", "options"),
    [
        ("a|schlum||", ["--profile=schlumberger"]),
        ("a|EM34|COM3|COM4||", ["--port=COM3", "--profile=em34", "--gps=COM4"]),
        ("a|protem_|127.0.0.1:7000|||", ["--port=socket://127.0.0.1:7000", "--profile=protem-tem57"]),
        ("a|syscal|out||", ["--profile=syscal", "--watch=out"]),
        ('a|||"out"||', ["--watch=out"]),
        ("a|our/em34.toml|||||", ["--profile=our/em34.toml"]),
    ],
)
def test_from_keys_to_a_command_line(typed, options):
    assert chosen(typed) == ["acquire", *options, "--", "a.fieldkit"]


def test_a_resumed_survey_keeps_its_own_settings(tmp_path):
    with recording(tmp_path / "old.fieldkit", "em34", "silence_s=99") as recorder:
        recorder.do(actions.enter, {"separation_m": 10, "mode": "VCP", "sigma_a_ms_m": 12}).result()
    assert chosen("||||||") == ["acquire", "--", "old.fieldkit"]


def test_a_resumed_survey_offers_its_port_but_not_to_another_survey_or_instrument(tmp_path):
    with Cable() as cable, recording(tmp_path / "old.fieldkit", "em34", port=cable.url) as recorder:
        until(lambda: "meter" in recorder.status.links)
    assert chosen("||||||") == ["acquire", f"--port={cable.url}", "--", "old.fieldkit"]
    assert chosen("|schlum||") == ["acquire", "--profile=schlumberger", "--", "old.fieldkit"]
    assert chosen("new|em34|||||") == ["acquire", "--profile=em34", "--", "new.fieldkit"]


def test_a_resumed_survey_offers_its_folder(tmp_path):
    with recording(tmp_path / "old.fieldkit", "syscal", watch=tmp_path) as recorder:
        until(lambda: "folder" in recorder.status.links)
    assert chosen("||||||") == ["acquire", f"--watch={tmp_path}", "--", "old.fieldkit"]


def test_what_was_typed_comes_back_after_a_failure():
    earlier = ["acquire", "--port=COM9", "--profile=em34", "--", "site.fieldkit"]
    assert chosen("|||", earlier) == earlier


def test_a_port_needs_an_instrument():
    assert chosen("a||COM3|||") is None


def test_a_data_file_opens_to_view(tmp_path):
    (tmp_path / "ves.csv").write_text("ab2,rho\n1,10\n")
    assert chosen("ves.csv|") == ["view", "--", "ves.csv"]


def test_any_demo_can_be_chosen():
    assert chosen(">>>>>>>|") == ["demo", "ves"]


def test_teaching_needs_only_a_port():
    assert chosen([*"a||COM3", "ctrl+t"]) == ["teach", "--port=COM3", "--", "a.fieldkit"]
    assert chosen(["ctrl+t"]) is None
