"""A whole day from the bare command, with nothing but keys."""

import asyncio
import csv
import math
import shutil
from pathlib import Path

import pytest
from textual.app import App

from fieldkit.cli import acquire
from fieldkit.survey import Survey
from tests.rig import Cable, em34_records, query, stored
from tests.tui.conftest import Operator

TEM_FILE = Path(__file__).parents[2] / "docs/guide/examples/simulated-tem.txt"


def millivolts(ab2_m, mn2_m, top_ohm_m=100, below_ohm_m=10, depth_m=6, current_ma=100):
    """Two layers, by the method of images."""
    k = (below_ohm_m - top_ohm_m) / (below_ohm_m + top_ohm_m)

    def potential(r):
        return 1 / r + 2 * sum(k**n / math.hypot(r, 2 * n * depth_m) for n in range(1, 200))

    return current_ma * top_ohm_m / math.pi * (potential(ab2_m - mn2_m) - potential(ab2_m + mn2_m))


@pytest.fixture
def bare_fieldkit(cli, monkeypatch, tmp_path):
    """Runs `fieldkit`, with a script for each screen that it opens."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(acquire, "_need_terminal", lambda remedy: None)

    def run(*scripts):
        waiting = list(scripts)

        async def drive(app):
            async with app.run_test(size=(80, 24)) as pilot:
                await waiting.pop(0)(Operator(pilot))
            return app.return_value

        monkeypatch.setattr(App, "run", lambda app: asyncio.run(drive(app)))
        cli.run()
        assert not waiting

    return run


async def type_a_sounding(operator, slip_at=5, count=14):
    """Gives the voltage whose decimal point slipped."""
    await operator.press("e")
    values = []
    for number in range(count):
        ab2_m, mn2_m = (float(box.value) for box in operator.app.state.form_bar.query("Input")[:2])
        values.append(float(f"{millivolts(ab2_m, mn2_m):.4g}"))
        operator.rattle(*f"{values[-1] * (10 if number == slip_at else 1):g}", "tab", *"100", "enter")
        await operator.sees(f"saved {number + 1} ")
    return values[slip_at]


def test_a_day_on_the_screen_is_all_there_after_a_restart(bare_fieldkit, cli, tmp_path):
    shutil.copy(TEM_FILE, tmp_path)
    (tmp_path / "stick").mkdir()
    survey, seen = tmp_path / "job.fieldkit", {}

    async def start(operator):
        await operator.type("job")
        await operator.type("schlum")
        await operator.press("enter")

    async def day(operator):
        await operator.sees("schlumberger")
        seen["meant"] = await type_a_sounding(operator)
        await operator.sees("TYPO?")
        await operator.press("escape", "enter", "enter", "enter")  # four keys, of the ten allowed
        await operator.sees("Corrected mV")

        await operator.press("escape", "M")
        await operator.sees("automatic layers")
        await operator.press("down", "f")
        await operator.type("5.5")
        await operator.sees("5.5*")
        await operator.sees("your layers")
        seen["layers"] = [line for line in operator.text.splitlines() if "5.5*" in line]

        await operator.press("escape", "L")
        await operator.type("em")
        await operator.menu("instrument")
        await operator.type("em34")
        await operator.type(cable.url)
        await operator.sees("em34 ")
        await operator.press("space")
        await operator.sees("REC")
        cable.send(em34_records([20] * 12))
        await operator.sees("VCP 10 m: 10 readings")

        await operator.menu("import")
        await operator.type("simulated-tem")
        await operator.sees("leaves this open")
        await operator.sees("protem-tem57")
        await operator.type("protem-tem47")
        await operator.sees("does not give the loop's size")
        await operator.type("40")
        await operator.sees("new readings")
        await operator.sees("χ²")

        await operator.menu("error floor")
        await operator.sees("Default: 0.03")
        await operator.press(*"5%", "tab")
        await operator.type("all")
        await operator.sees("error_floor is now 0.05")

        await operator.menu("export")
        await operator.type("csv models")
        await operator.press("enter")
        await operator.sees("Wrote")
        await operator.menu("report")
        await operator.press("enter")
        await operator.sees("Wrote job-report.html", seconds=120)

        await operator.press("D")
        await operator.sees("has no backup")
        await operator.press("B")
        await operator.type("stick")
        await operator.sees("It holds every reading")
        await operator.press("t", "q")

    async def resume(operator):
        await operator.sees("as before: Geonics EM34")
        operator.app._boxes["port"].value = ""  # the meter is packed away
        await operator.press("enter", "enter", "enter", "enter", "enter", "enter")

    async def next_morning(operator):
        await operator.sees("line em  station 1")
        await operator.sees("VCP 10 m: 20")
        assert operator.app.theme == "sunlight"
        await operator.press("D")
        await operator.sees("It holds every reading")
        await operator.press("s", "ctrl+home", "enter", "M")
        await operator.sees("your layers")
        assert [line for line in operator.text.splitlines() if "5.5*" in line] == seen["layers"]
        await operator.menu("error floor")
        await operator.sees("0.05")

    with Cable() as cable:
        bare_fieldkit(start, day)
    bare_fieldkit(resume, next_morning)

    readings = stored(survey)
    assert [each.voltage_mv for each in readings if each.method == "dc"][-1] == seen["meant"]
    assert sum(each.method == "dc" for each in readings) == 14
    assert {each.method for each in readings} == {"dc", "fdem", "tem"}
    assert stored(tmp_path / "stick" / "job.fieldkit") == readings
    with (tmp_path / "job-models.csv").open(encoding="utf-8-sig") as file:
        assert [float(row["top_m"]) for row in csv.DictReader(file) if row["method"] == "dc"] == [0, 5.5]
    assert "operator" in (tmp_path / "job-report.html").read_text("utf-8")
    with Survey(survey) as opened:
        assert {opened.in_force(method).qc.error_floor for method in ("dc", "fdem", "tem")} == {0.05}
    assert query(survey, "SELECT count(*) FROM corrections") == [(1,)]


def test_another_file_is_opened_without_quitting(bare_fieldkit, tmp_path):
    (tmp_path / "well.csv").write_text("AB/2,rho_a\n1,100\n2,90\n4,60\n8,30\n")

    async def start(operator):
        await operator.type("job")
        await operator.type("schlum")
        await operator.press("enter")

    async def leave(operator):
        await operator.menu("open")
        await operator.type("well")

    async def confirm(operator):
        await operator.sees("Enter opens it to view")
        await operator.press("enter")

    async def look(operator):
        await operator.sees("AB/2 8")
        await operator.menu("instrument")
        await operator.sees("Nothing is kept here")  # real readings must not go into a scratch survey

    bare_fieldkit(start, leave, confirm, look)
