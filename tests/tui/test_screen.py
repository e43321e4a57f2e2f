from dataclasses import replace

import numpy as np
import pytest

import fieldkit
from fieldkit.acquire import actions
from fieldkit.data.earth import layers
from fieldkit.data.station import Station
from fieldkit.simulate import mt as amt
from tests.methods.simulated import SCHLUMBERGER, measure
from tests.rig import Cable, em34_records, query, recording, stored


def test_a_typed_sounding(path, operate):
    async def script(operator):
        await operator.press("e")
        await operator.sees("K 13.744 m")
        await operator.type("1o")
        await operator.sees("is not a number")
        for text in ("700", "100", "400", "100", "180", "100"):
            await operator.type(text)
        await operator.sees("χ²")
        await operator.press("escape", "left", "x")
        await operator.sees("Rejected AB/2 2,")
        await operator.press("u")
        await operator.sees("Undid the rejection")

    with recording(path, "schlumberger") as recorder:
        operate(recorder, script, typed=True)
    assert [(each.b, each.resistance_ohm, each.rejected) for each in stored(path)] == [
        (1.5, 7, False),
        (2, 4, False),
        (3, 1.8, False),
    ]


def test_an_em34_station_from_the_cable(path, operate):
    async def script(operator):
        cable.send(em34_records([20]))
        await operator.sees("Press c to confirm")
        await operator.press("c", "enter")
        await operator.sees("Read VCP 10 m, then 5 more")
        await operator.press("space")
        await operator.sees("REC")
        cable.send(em34_records([20, 20.1] * 8))
        await operator.sees("10 stacked: stable")
        await operator.sees("Read HCP 10 m")
        await operator.press("l")
        await operator.sees("stitched 1D models")
        cable.pull()
        await operator.sees("Check the cable")

    with Cable() as cable, recording(path, "em34", "silence_s=99", port=cable.url) as recorder:
        operate(recorder, script)
    assert query(path, "SELECT count(*), min(confirmed) FROM conductivity") == [(10, 1)]


def test_stations_notes_and_every_view_keep_markup_as_text(path, operate, tmp_path):
    (tmp_path / "p.csv").write_text("station,x,elevation\n[bold],5,101.5\nnew,15,99\n")

    async def script(operator):
        await operator.press("e")
        await operator.type("12")
        await operator.press("escape", "w")
        await operator.type("[/red] fence")
        await operator.press("s")
        await operator.sees("elev m")
        await operator.press("r")
        await operator.type("[bold]")
        await operator.sees("station [bold]")
        await operator.press("I")
        operator.app.focused.value = str(tmp_path / "p.csv")
        await operator.press("enter")
        await operator.sees("101.5")
        for key, text in (("o", "[bold]: [/red] fence"), ("p", "not read"), ("question_mark", "Anywhere")):
            await operator.press(key)
            await operator.sees(text)
        await operator.press("escape", "t", "T")
        for size in ((20, 6), (200, 60)):
            await operator.pilot.resize_terminal(*size)
        await operator.sees("VCP 10 m: 12")

    with recording(path, "em34") as recorder:
        operate(recorder, script, typed=True)


def test_a_failed_inversion_is_a_notice_and_readings_go_on(path, operate, monkeypatch):
    monkeypatch.setattr("fieldkit.methods.interpret.invert_smooth", lambda *_, **__: 1 / 0)

    async def script(operator):
        await operator.press("e")
        await operator.type("12")
        await operator.sees("A calculation failed")
        await operator.type("13")
        await operator.sees("HCP 10 m: 13")

    with recording(path, "em34") as recorder:
        operate(recorder, script, typed=True)


def test_real_sweeps_converge_one_at_a_time_and_can_be_toggled(path, operate, shared):
    sweeps = fieldkit.read(shared / "data/tem/walktem_280_sweeps.xlsx", settings={"loop_m": 40})[0].readings
    errors = []

    def feed(work, sweep):
        source_id = work.ledger.open_source("file", "sweep", work.profile)
        work.keep(work.ledger.store([replace(sweep, station=work.route.here())], source_id))

    async def script(operator):
        view = operator.app.view
        for count, sweep in enumerate(sweeps, 1):
            recorder.do(feed, sweep).result()
            if count in (10, 120):
                await operator.sees(f"{count} sweeps")
                errors.append(view.curve.points[20].error)
        await operator.sees("noise")
        await operator.press("left", "x")
        await operator.sees(" gate ")
        await operator.press("full_stop", "x")
        await operator.sees("1 of 130: rejected")
        await operator.press("v")
        await operator.sees("late-time")

    with recording(path, "walktem") as recorder:
        operate(recorder, script)
    assert errors[1] < errors[0] / 2
    assert query(path, "SELECT count(*), count(part) FROM verdicts") == [(131, 130)]


def test_emap_grows_with_each_site_and_follows_its_keys(path, operate, tmp_path):
    (folder := tmp_path / "line").mkdir()
    pieces = [data for _, _, data in amt.line(24)]

    async def script(operator):
        view = operator.app.view
        for sites in (12, 24):
            (folder / "amt.csv").write_bytes(b"".join(pieces[: sites + 1]))
            await operator.sees(f"at {50 * sites - 50} m")
        narrow = view.plots["filtered"].chart.image.values
        await operator.press("plus", "left_square_bracket", "left")
        for text in ("c 3", "separation 0.75", "at 1100 m"):
            await operator.sees(text)
        assert np.isnan(view.plots["filtered"].chart.image.values).sum() > np.isnan(narrow).sum()
        await operator.press("v")
        await operator.sees("uncertainty")
        await operator.press("enter")
        await operator.sees("phase")

    with recording(path, "amt", watch=folder) as recorder:
        operate(recorder, script, view="emap")


def test_a_model_is_edited_with_the_fit_following(path, operate):
    async def script(operator):
        await operator.press("M")
        await operator.sees(" to ")
        view = operator.app.view
        assert len(view.found.model.thickness_m) == 2 and view.found.model.chi2 < 0.1
        await operator.press("right", "right", "plus", "plus")
        await operator.sees("Edited by hand")
        assert view.found.model.chi2 > 3
        await operator.press("f")
        await operator.type("102")
        await operator.sees("102.0*")
        await operator.press("A")
        await operator.pilot.pause(0.3)
        await operator.press("escape")

    with recording(path, "schlumberger") as recorder:
        for each in measure(layers([100, 10, 300], [4, 15]), SCHLUMBERGER):
            recorder.do(
                actions.enter, {"ab2_m": each.b, "mn2_m": each.n, "rho_a_ohm_m": each.rho_a_ohm_m}
            ).result()
        operate(recorder, script, typed=True)
    assert query(path, "SELECT resistivity_ohm_m FROM models WHERE kind = 'chosen' AND layer = 1") == [
        (pytest.approx(102),)
    ]


def test_advice_follows_the_goal_and_lists_regrets_on_leaving(path, operate):
    async def script(operator):
        await operator.press("g")
        await operator.type("80")
        await operator.press("l")
        await operator.sees("EXTEND")
        await operator.press("n")
        await operator.sees("the office would miss")
        await operator.press("escape", "e")
        await operator.sees("overlap at AB/2 10")
        assert [field.text for field in operator.app.state.form_bar.form.fields[:2]] == ["10", "2"]
        await operator.press("escape", "n", "n")
        await operator.sees("At station 2")

    with recording(path, "schlumberger") as recorder:
        for each in measure(layers([100, 10], [4]), SCHLUMBERGER[:8]):
            recorder.do(
                actions.enter, {"ab2_m": each.b, "mn2_m": each.n, "rho_a_ohm_m": each.rho_a_ohm_m}
            ).result()
        operate(recorder, script, typed=True)


def test_one_key_saves_the_view_as_a_figure(path, operate):
    async def script(operator):
        await operator.sees("VCP 10 m: 12")
        await operator.press("F")
        await operator.sees("Saved script_-.._x__-sounding.png in")

    with recording(path, "em34") as recorder:
        recorder.do(actions.go_to, Station("../$x_$", "<script>"))
        recorder.do(actions.enter, {"separation_m": 10, "mode": "VCP", "sigma_a_ms_m": 12})
        operate(recorder, script)
    (figure,) = path.parent.glob("*.png")
    assert figure.read_bytes().startswith(b"\x89PNG")


def test_the_crew_is_not_sent_on_while_a_repeat_is_open(path, operate):
    async def script(operator):
        await operator.press("e")
        for value in ("146.7", "71.5", "138.4", "58.1", "128.2", "30.9"):  # simulated, with one 30 % high
            await operator.type(value)
        await operator.sees("saved 6")
        await operator.sees("REPEAT HCP 40 m")
        assert "Press n" not in operator.text
        for mode, value in (("HCP", "30.9"), ("VCP", "128.2")):
            await operator.sees(f"REPEAT {mode} 40 m")
            await operator.press("e")
            for text in ("40", mode, value):
                await operator.type(text)
            await operator.press("escape")
        await operator.sees("All read. Press n")

    with recording(path, "em34") as recorder:
        operate(recorder, script, typed=True)


def test_control_codes_in_a_name_never_reach_the_terminal(path, operate):
    async def script(operator):
        recorder.do(actions.go_to, Station("V\x1b]0;x\x9b1", "1"))
        await operator.sees("]0;x")
        await operator.press("s")
        await operator.sees("]0;x")
        assert not {"\x1b", "\x9b"} & set(operator.text)

    with recording(path, "schlumberger") as recorder:
        operate(recorder, script)


def test_the_form_reopens_in_the_field_last_used_and_the_advice_follows_a_new_name(path, operate):
    async def script(operator):
        await operator.press("e", "tab", "tab", "tab")
        for value in ("101", "112", "135"):
            await operator.type(value)
        await operator.press("escape", "e")
        await operator.type("178")
        await operator.press("escape")
        await operator.sees("χ²")
        assert "Read AB/2 5" in operator.text and "EXTEND" not in operator.text
        await operator.press("s")
        await operator.sees("elev m")
        await operator.press("r")
        await operator.type("NEW")
        await operator.sees("station NEW")
        await operator.until(lambda: {step.station.name for step in operator.app.state.steps} == {"NEW"})

    with recording(path, "schlumberger") as recorder:
        operate(recorder, script, typed=True)
    assert [each.rho_a_ohm_m for each in stored(path)] == [101, 112, 135, 178]
