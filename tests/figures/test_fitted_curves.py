"""The curve of each method, as a chart, in characters and as a figure."""

from dataclasses import replace

import numpy as np
import pytest

from fieldkit.figures import FIGURES
from fieldkit.figures.base import Focus
from fieldkit.figures.chart import Axis, Chart, Series
from fieldkit.figures.render import raster, render
from fieldkit.tui.plot.drawing import Drawing
from fieldkit.tui.plot.frame import nearest
from fieldkit.tui.theme import Appearance


def curves(found):
    views = FIGURES[found.curve.sounding.method].variants(found.curve)
    charts = [view.curve(found.curve, found.model, Focus(found.curve.used[1])) for view in views]
    return [chart for chart in charts if any(series.role == "fit" for series in chart.series)]


def test_the_strips_hold_the_whole_of_chi2(found):
    charts = curves(found)[: 2 if found.curve.sounding.method == "mt" else 1]
    drawn = np.concatenate([s.y for chart in charts for s in chart.residuals if s.role == "data"])
    assert len(drawn) == found.model.used
    assert np.mean(drawn**2) == pytest.approx(found.model.chi2)


def test_a_residual_is_positive_where_its_datum_is_drawn_above_the_fit(found):
    for chart in curves(found):
        data = {n: y for s in chart.series if s.role == "data" for n, y in zip(s.names, s.y, strict=True)}
        fit = np.concatenate([series.y for series in chart.series if series.role == "fit"])
        strip = [pair for s in chart.residuals if s.role == "data" for pair in zip(s.names, s.y, strict=True)]
        signs = [np.sign((data[name] - y) * miss) for (name, miss), y in zip(strip, fit, strict=True)]
        assert np.nanmin(signs) == 1


@pytest.mark.parametrize("braille", [True, False])
def test_a_small_panel_has_the_strip_every_name_and_both_units(found, braille):
    for chart in curves(found):
        drawing = Drawing(chart, 34, 12, Appearance(braille=braille))  # 36 by 14 with its border
        rows = ["".join(row) for row in drawing.grid.glyphs]
        text = " ".join([drawing.title, *rows, drawing.caption])
        names = [series.label for series in chart.series if len(series.x)]
        wanted = " ".join([*names, chart.caption, *(a.label.split(", ")[-1] for a in (chart.x, chart.y))])
        assert [word for word in wanted.split() if word not in text] == []
        assert sum("σ║" in row for row in rows) == 2


def test_a_click_on_a_marker_gives_a_point_drawn_in_that_cell(found):
    frames = Drawing(curves(found)[0], 78, 22, Appearance()).frames
    cells = {}
    for frame in frames:
        for series in (each for each in frame.series if each.names):
            for name, across, up in zip(series.names, *frame.place(series), strict=True):
                if np.isfinite(across + up):
                    cells.setdefault((int(across), int(up)), set()).add(name)
    assert set().union(*cells.values()) <= {point.label for point in found.curve.points}
    assert all(nearest(frames, x + 0.5, y + 0.5) in names for (x, y), names in cells.items())
    assert len(frames) == 2


def test_a_figure_draws_the_strip_and_the_next_figure_loses_it():
    x = np.array([1.0, 10.0, 100.0])
    plain = Chart("curve", Axis("s", log=True), Axis(), [Series(x, x)])
    fitted = replace(plain, residuals=[Series(x, [0.5, -2, 40])])
    before = render([plain], "", "png")
    assert "misfit, σ" in render([fitted], "", "svg").decode()
    assert render([plain], "", "png") == before
    _, (curve, strip) = raster(fitted, 400, 300, 100)
    assert (strip.x, strip.left) == (curve.x, curve.left) and strip.top < curve.bottom
