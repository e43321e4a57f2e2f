"""The mouse chooses stations, sites and cells."""

import numpy as np

from fieldkit.figures import FIGURES
from fieldkit.figures.base import Focus
from fieldkit.simulate import mt as amt
from fieldkit.tui.plot.drawing import Drawing
from fieldkit.tui.plot.frame import nearest
from fieldkit.tui.theme import Appearance
from tests.rig import recording


async def click(operator, plot, x, y):
    while not plot.drawing.frames:
        await operator.pilot.pause(0.03)
    frame = plot.drawing.frames[0]
    await operator.pilot.click(plot, (int(frame.x([x])[0]) + 1, int(frame.y([y])[0]) + 1))


def test_a_site_is_chosen_in_emap_the_line_and_the_plan(path, operate, tmp_path):
    (folder := tmp_path / "line").mkdir()
    (folder / "amt.csv").write_bytes(b"".join(data for _, _, data in amt.line(6)))

    async def script(operator):
        views = operator.app.views
        await operator.sees("250 at 250 m")
        await click(operator, views["emap"].plots["raw"], 100, 1000)
        await operator.sees("100 at 100 m")
        await operator.press("l")
        await click(operator, views["line"].plots[1], 200, 100)
        await operator.sees("station 200 ─")
        await operator.press("p")
        await click(operator, views["map"].plot, 50, 0)
        await operator.sees("+ station 50")
        await operator.press("right")
        await operator.sees("+ station 100")

    with recording(path, "amt", watch=folder) as recorder:
        operate(recorder, script, view="emap")


def test_a_reading_of_a_pseudosection_and_a_cell_of_its_image(path, operate, cli, shared):
    cli.run("import", path, shared / "reference/lines/ip_cube_dd.ohm")

    async def script(operator):
        await operator.sees("median depth")
        curve = operator.app.view.curve
        views, point = FIGURES["dc"].variants(curve), curve.points[len(curve.points) // 2]
        for view in (each for each in views if "1D" not in each.title):
            chart = view.curve(curve, None, Focus(point))
            (frame,) = Drawing(chart, 400, 100, Appearance()).frames
            (across,), (up,) = frame.place(chart.series[-1])
            chosen = next(each for each in curve.points if each.label == nearest([frame], across, up))
            assert frame.place(view.curve(curve, None, Focus(chosen)).series[-1]) == (across, up)

        await operator.press("i")
        await operator.sees("Full physics")
        plot, section = operator.app.view.main, operator.app.view.found.section
        x_m, z_m = np.median(section.left_m), section.bottom_m.max() / 2
        await click(operator, plot, x_m, z_m)
        (cursor,) = plot.chart.series
        assert abs(cursor.x[0] - x_m) < np.ptp(section.left_m) / 20 and abs(cursor.y[0] - z_m) < z_m / 3

    with recording(path, "dipole-dipole", line="ip_cube_dd") as recorder:
        operate(recorder, script)
