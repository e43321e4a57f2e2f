"""What the screen does around recording, and that the commands agree with it."""

import csv

import pytest
from textual.events import Paste

from fieldkit.acquire import actions
from fieldkit.survey import Survey
from tests.rig import Cable, em34_records, query, recording, stored
from tests.tui.test_day import millivolts

SPACINGS_M = (1.5, 2, 3, 5, 7, 10, 15, 20, 30)
DECAY = "time (ms),dBdt (V/(A m2))\n" + "".join(
    f"{0.02 * 1.5**n:g},{2e-5 * 1.5 ** (-2.5 * n):g}\n" for n in range(12)
)


def sounding(recorder, changed=None):
    for ab2_m in SPACINGS_M:
        values = {
            "ab2_m": ab2_m,
            "mn2_m": 0.5,
            "voltage_mv": float(f"{millivolts(ab2_m, 0.5):.4g}"),
            "current_ma": 100,
        }
        done = recorder.do(actions.enter, changed(values) if changed and ab2_m == 7 else values)
    done.result()


def test_the_goal_outlasts_a_change_of_method_and_the_commands_agree(path, operate, cli):
    async def script(operator):
        await operator.sees("DONE")
        await operator.press("g")
        await operator.type("80")
        await operator.menu("instrument")
        await operator.type("em34")
        await operator.press("enter")
        await operator.sees("em34  saved")
        await operator.sees("EXTEND")
        seen.extend(step.text for step in operator.app.state.steps)

    seen = []
    with recording(path, "schlumberger") as recorder:
        sounding(recorder)
        operate(recorder, script, typed=True)
    told = cli.run("advise", path).out.split()
    assert "80" in seen[0] and " ".join(seen[0].split()[1:]) in " ".join(told)


def test_only_the_operator_changes_their_model(path, operate, cli, tmp_path):
    def tops(*options):
        cli.run("export", path, "--format", "csv", "--content", "models", "--out", out, "--force", *options)
        with out.open(encoding="utf-8-sig") as file:
            return [float(row["top_m"]) for row in csv.DictReader(file)]

    async def fix(operator):
        await operator.press("M")
        await operator.sees("automatic layers")
        await operator.press("down", "f")
        await operator.type("5")
        await operator.sees("5.0*")
        await operator.press("right", "right", "+", "+")
        await operator.sees("Edited by hand")

    async def look_and_read_on(operator):
        await operator.press("M")
        await operator.sees("5.0*")
        operator.app.state.do(actions.enter, {"ab2_m": 50, "mn2_m": 0.5, "rho_a_ohm_m": 10.5})
        await operator.sees("saved 10")
        await operator.press("escape", "M")
        await operator.sees("your layers")

    async def give_up(operator):
        await operator.press("M")
        await operator.sees("your layers")
        await operator.press("R")
        await operator.sees("automatic layers")

    out, kept = tmp_path / "models.csv", "SELECT model FROM assessments WHERE kind = 'chosen'"
    with recording(path, "schlumberger") as recorder:
        sounding(recorder)
        operate(recorder, fix, typed=True)
    before = query(path, kept)
    with recording(path, "schlumberger") as recorder:
        operate(recorder, look_and_read_on, typed=True)
    assert query(path, kept) == before
    assert tops() == [0, 5] and len(tops("--automatic")) > 10
    with recording(path, "schlumberger") as recorder:
        operate(recorder, give_up, typed=True)
    assert tops() == tops("--automatic")


@pytest.mark.parametrize(
    ("changed", "said"),
    [
        (lambda v: v | {"voltage_mv": v["voltage_mv"] * 10}, "slipped decimal point"),
        (lambda v: v | {"current_ma": 10}, "100 mA would"),
        (lambda v: v | {"voltage_mv": 100, "current_ma": v["voltage_mv"]}, "V and I swapped"),
    ],
)
def test_a_slip_is_suggested_corrected_and_undone(path, operate, changed, said):
    async def script(operator):
        await operator.sees("TYPO?")
        await operator.press("enter", "enter")
        await operator.sees(said)
        await operator.press("enter")
        await operator.sees("Corrected")
        mended = stored(path)[-1]
        assert (mended.ab2_m, mended.voltage_mv, mended.current_ma) == (
            7,
            float(f"{millivolts(7, 0.5):.4g}"),
            100,
        )
        assert mended.rho_a_ohm_m == pytest.approx(mended.k_m * mended.voltage_mv / 100)
        await operator.press("u")
        await operator.sees("Undid")

    with recording(path, "schlumberger") as recorder:
        sounding(recorder, changed)
        before = stored(path)
        operate(recorder, script, typed=True)
    assert stored(path) == before


def test_the_sheet_the_curve_and_the_mouse_share_one_cursor(path, operate):
    async def script(operator):
        await operator.sees("AB/2 30, MN/2 0.5:")
        await operator.press("left", "left", "d")
        await operator.sees(">  15")
        await operator.press("up")
        await operator.sees("AB/2 10, MN/2 0.5:")
        await operator.pilot.click("#sheet", offset=(4, 3))
        await operator.sees("AB/2 2, MN/2 0.5:")
        await operator.press("x")
        await operator.sees("rejected")

    with recording(path, "schlumberger") as recorder:
        sounding(recorder)
        operate(recorder, script, size=(160, 48), typed=True)
    assert [each.ab2_m for each in stored(path) if each.rejected] == [2]


@pytest.mark.parametrize(
    "text",
    [
        "1.5\t0.5\t700\t100\r\n2\t0.5\t350.5\t100\r\n",
        "1,5\t0,5\t700\t100\r2\t0,5\t350,5\t100",
        "I (mA)\tAB/2\tMN/2\tV (mV)\n100\t1.5\t0.5\t700\n\n100\t2\t0.5\t350.5\n",
    ],
)
def test_pasted_rows_are_shown_before_they_are_saved(path, operate, text):
    async def script(operator):
        operator.app.post_message(Paste(text))
        await operator.sees("2 readings. The first is AB/2 1.5")
        assert not stored(path)
        await operator.press("enter")
        await operator.sees("saved 2")

    with recording(path, "schlumberger") as recorder:
        operate(recorder, script, typed=True)
    assert [(each.ab2_m, each.resistance_ohm) for each in stored(path)] == [(1.5, 7), (2, 3.505)]


def test_a_loop_that_was_left_out_is_supplied_later_and_kept(path, operate, cli, tmp_path):
    (file := tmp_path / "well.csv").write_text(DECAY)

    async def script(operator):
        await operator.menu("import")
        await operator.type(str(file))
        await operator.sees("leaves this open")
        await operator.press("enter")
        await operator.sees("loop_m")
        await operator.sees("new reading")
        await operator.menu("loop_m")
        await operator.press(*"40")
        await operator.sees("get it too: 1.")
        await operator.press("enter")
        await operator.sees("χ²")

    with recording(path, "schlumberger") as recorder:
        operate(recorder, script, typed=True)
    assert [each.loop_m for each in stored(path)] == [(40,)]
    with Survey(path) as survey:
        assert survey.profile().name == "schlumberger"
    assert cli.json("import", path, file)["added"] == 0


def test_tab_and_clicks_never_turn_text_into_commands_and_an_undone_import_is_gone(path, operate, tmp_path):
    (tmp_path / "undone.csv").write_text("AB/2,rho_a\n1,100\n2,90\n4,60\n8,30\n")

    async def script(operator):
        await operator.press("w")
        await operator.pilot.click("#curve")
        await operator.type("uuu")
        await operator.menu("import")
        await operator.press(*str(tmp_path / "undo"), "tab", "tab", "enter")
        await operator.sees("4 new readings")
        await operator.press("u", "D")
        await operator.sees("Stations: 1 good.")
        await operator.press("escape", "escape", "d", "question_mark", "escape", "up")
        await operator.sees(">  20")

    with recording(path, "schlumberger") as recorder:
        sounding(recorder)
        operate(recorder, script, typed=True)
    assert len(stored(path)) == len(SPACINGS_M)
    assert query(path, "SELECT text FROM notes") == [("uuu",)]


def test_a_port_that_cannot_be_opened_leaves_the_old_one_working(path, operate):
    async def script(operator):
        cable.send(em34_records([20]))
        await operator.sees("live")
        await operator.menu("connect")
        await operator.type("no-such-port")
        await operator.sees("no-such-port")
        await operator.press("escape")
        cable.pull()
        await operator.press("space")
        cable.send(em34_records([21] * 3))
        await operator.sees("saved 3")

    with Cable() as cable, recording(path, "em34", port=cable.url) as recorder:
        operate(recorder, script)


def test_another_crews_survey_is_merged_and_the_day_names_what_to_repeat(path, operate, tmp_path):
    async def script(operator):
        await operator.menu("merge")
        await operator.type(str(other))
        await operator.sees("9 new readings")
        await operator.press("D")
        await operator.sees("1 good, 1 repeat")
        await operator.press("B", "tab")
        await operator.type("60")
        await operator.sees("It holds every reading")
        await operator.press("m")
        await operator.sees("line far")
        await operator.press("e")
        operator.rattle(*"5", "tab", *"100", "enter", "escape", "D")
        await operator.sees("Readings since: 1.")

    with recording(other := tmp_path / "other.fieldkit", "schlumberger", line="far") as recorder:
        sounding(recorder, lambda values: values | {"current_ma": 37})
    with recording(path, "schlumberger") as recorder:
        sounding(recorder)
        operate(recorder, script, typed=True)
    assert stored(path.with_stem(f"{path.stem}-backup")) == stored(path)  # renewed on quitting
