from tests.imaging.mt3d.simulated import write_edi
from tests.imaging.mt3d.test_invert import layered
from tests.rig import recording


def test_a_volume_is_run_looked_at_exported_and_there_the_next_day(path, operate, cli, tmp_path):
    (tmp_path / "incoming").mkdir()
    cli.run("import", path, write_edi(tmp_path / "sites", layered()))

    async def first(operator):
        await operator.press("V")
        await operator.sees("Press r for a 3D inversion of 9 sites")
        await operator.press("r")
        await operator.sees("The volume fits")
        for title in ("in a cut at", "in a cut at", "at each site", "phase"):
            await operator.press("v", "right", "right_square_bracket")
            await operator.sees(title)
        await operator.press("x")
        await operator.sees("Wrote volume.vtk")

    async def second(operator):
        await operator.press("V")
        await operator.sees("m deep")
        assert operator.app.view.charts.volume.finished

    for script in (first, second):
        with recording(path, "amt", line="sites", watch=tmp_path / "incoming") as recorder:
            operate(recorder, script)
    assert {each.name for each in (tmp_path / "volume").iterdir()} == {"volume.vtk", "modem.dat", "modem.ws"}
