from fieldkit.simulate import mt as amt
from tests.rig import recording


def test_a_line_is_imaged_with_and_without_a_strike(path, operate, cli, shared):
    cli.run("import", path, shared / "reference/lines/ip_cube_dd.ohm")

    async def script(operator):
        await operator.press("i")
        await operator.sees("Full physics")
        await operator.press("right", "down", "v")
        await operator.sees("mV/V")
        await operator.press("v", "v")
        await operator.sees("predicted ρa")
        await operator.press("f")
        await operator.type("20")
        while not operator.app.view.found.resolution:
            await operator.pilot.pause(0.1)
        titles = []
        for _ in range(4):
            await operator.press("v")
            titles.append(operator.app.view.main.chart.title)
        assert "resolution, by depth, m" in titles

    with recording(path, "dipole-dipole", line="ip_cube_dd") as recorder:
        operate(recorder, script)


def test_amt_runs_in_the_background_and_can_be_stopped(path, operate, tmp_path):
    (folder := tmp_path / "line").mkdir()
    pieces = [data for _, _, data in amt.line(13)]
    (folder / "amt.csv").write_bytes(b"".join(pieces[:-1]))

    async def script(operator):
        await operator.sees("saved 12")
        await operator.press("i")
        await operator.sees("Press r")
        await operator.press("r")
        await operator.sees("2D AMT inversion")
        (folder / "amt.csv").write_bytes(b"".join(pieces))
        await operator.sees("saved 13")
        if operator.app.view._running:
            await operator.press("r")
        await operator.sees("L-curve")
        await operator.sees("EMAP")

    with recording(path, "amt", watch=folder) as recorder:
        operate(recorder, script)
