from concurrent.futures import ThreadPoolExecutor
from io import BytesIO
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.image import imread

from fieldkit.figures.chart import Axis, Chart, Image, Series
from fieldkit.figures.render import render

X = np.array([1.0, 10.0, 100.0])
CURVE = Chart("curve", Axis("s", log=True), Axis(log=True), [Series(X, X, "gates", error=2 * X)])


def section(faded=None):
    left, near = np.zeros(2), np.array([0.0, 1.0])
    image = Image(left, left + 1, near, near + 1, X[:2], Axis("Ω·m", log=True), faded)
    return Chart("section", Axis("m"), Axis(down=True), image=image)


def texts(svg):
    return {each.text for each in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")}


@pytest.mark.parametrize(("kind", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")])
def test_each_kind_takes_six_charts(kind, start):
    charts = [CURVE, Chart("none", empty="Nothing yet."), CURVE, section(), CURVE, section()]
    assert render(charts, "$x_$ 測線", kind).startswith(start)


def test_depth_runs_down_and_unseen_cells_fade():
    def middle(chart):
        pixels = imread(BytesIO(render([chart], "", "png")))
        return pixels[[len(pixels) // 4, 3 * len(pixels) // 5], pixels.shape[1] // 3, :3] * 255

    assert middle(section()) == pytest.approx(np.array([[68, 1, 84], [253, 231, 37]]), abs=2)
    assert middle(section(np.array([1.0, 0.0])))[0] == pytest.approx([255] * 3)


@pytest.mark.parametrize("name", ["$x_$", "<script>", "_first", 'Cañón "3"'])
def test_labels_stay_text(name):
    chart = Chart(f"{name} a", Axis(f"{name} b"), series=[Series(X, X, name)])
    assert {name, f"{name} a", f"{name} b", f"{name} c"} <= texts(render([chart], f"{name} c", "svg"))


def test_a_figure_owes_nothing_to_the_one_before_or_to_other_threads():
    charts = [CURVE, section(), Chart("none", empty="Nothing yet.")]
    alone = [render([chart], "t", "png") for chart in charts]
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(lambda chart: render([chart], "t", "png"), charts[::-1] * 2)) == alone[::-1] * 2
