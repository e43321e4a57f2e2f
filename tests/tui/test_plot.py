"""What a plot promises, in characters and in pixels."""

import asyncio
import re
from dataclasses import replace

import numpy as np
import pytest
from textual.app import App

from fieldkit.figures.chart import Axis, Chart, Series
from fieldkit.tui.plot import Plot, widget
from fieldkit.tui.plot.drawing import Drawing
from fieldkit.tui.plot.frame import nearest
from fieldkit.tui.plot.glyphs import BLOCKS, BRAILLE
from fieldkit.tui.plot.picture import picture_of
from fieldkit.tui.plot.picture_process import PictureProcess
from fieldkit.tui.plot.sixel import encode
from fieldkit.tui.theme import SUNLIGHT, Appearance

X = np.geomspace(1, 300, 14)
Y = 100 + 80 * np.sin(np.log(X))
NAMES = [f"point {number}" for number in range(len(X))]
FIT, DATA = Series(X, Y, "fit", "fit", "line"), Series(X, Y, "data", names=NAMES)
CURVE = Chart("curve", Axis("AB/2, m", log=True), Axis("apparent resistivity, Ω·m", log=True), [FIT, DATA])
FITTED = replace(CURVE, residuals=[Series(X, np.linspace(-2, 2, len(X)), names=NAMES)])


def rows_of(chart, width=38, height=11, braille=True):
    return ["".join(row) for row in Drawing(chart, width, height, Appearance(braille=braille)).grid.glyphs]


def heights(glyph):
    """The quarters of its cell that a piece of curve fills."""
    if glyph in "▀▄█":
        return {"▀": {0, 1}, "▄": {2, 3}, "█": {0, 1, 2, 3}}[glyph]
    return {row for row, bits in enumerate((9, 18, 36, 192)) if (ord(glyph) - 0x2800) & bits}


@pytest.mark.parametrize("glyphs", [BRAILLE, BLOCKS])
@pytest.mark.parametrize("size", [(34, 12), (88, 28)])
@pytest.mark.parametrize("group", range(6))
def test_a_datum_on_the_curve_is_drawn_in_its_cell_and_at_its_height(glyphs, size, group):
    options, family = {"braille": glyphs is BRAILLE}, glyphs.groups[group]
    bare = rows_of(replace(CURVE, series=[FIT]), *size, **options)
    marked = rows_of(replace(CURVE, series=[FIT, replace(DATA, group=group)]), *size, **options)
    pairs = zip("".join(bare[1:]), "".join(marked[1:]), strict=True)
    covered = [(under, over.translate(str.maketrans("▝▗", "▘▖"))) for under, over in pairs if under != over]
    assert len(covered) == len(X)
    for under, over in covered:
        assert under != " " and over in {family[quarter * len(family) // 4] for quarter in heights(under)}


@pytest.mark.parametrize("glyphs", [BRAILLE, BLOCKS])
def test_no_two_kinds_of_marker_share_a_character(glyphs):
    families = [*glyphs.groups, glyphs.hollow, glyphs.cut, glyphs.overlap]
    assert sum(len(set(family)) for family in families) == len(set("".join(families)))


@pytest.mark.parametrize("style", ["markers", "line"])
def test_series_that_coincide_all_show(style):
    series = [Series(X, Y, name, group=group, style=style) for group, name in enumerate("abc")]
    drawn = set("".join(rows_of(replace(CURVE, series=series))[1:]))
    assert all(drawn & set(family) for family in BRAILLE.groups[:3])


def test_a_lone_meeting_is_marked_and_explained():
    legend, *rows = rows_of(replace(CURVE, series=[DATA, Series(X[5:6], Y[5:6], "b", group=1)]))
    assert "overlap" in legend and sum(glyph in BRAILLE.overlap for glyph in "".join(rows)) == 1


@pytest.mark.parametrize("size", [(19, 9), (24, 7), (34, 12), (38, 5), (38, 11), (78, 40)])
def test_no_word_is_cut(size):
    band = Series(X, 2 * Y, "90% band", "faint", "line")
    caption = "χ² 31, 25.0% rms: no fit, no depth"
    chart = replace(CURVE, title="a filtered 1D model", series=[band, DATA], caption=caption)
    drawing = Drawing(chart, *size, Appearance())
    text = " ".join(" ".join([drawing.title, *rows_of(chart, *size), drawing.caption]).split())
    assert max(len(drawing.title), len(drawing.caption)) <= size[0] - 4
    assert [each for each in (chart.title, caption, "90% band", "Ω·m", "AB/2, m") if each not in text] == []


def test_the_strip_gives_way_only_to_a_curve_of_four_rows():
    strips = [sum("║" in row for row in rows_of(FITTED, height=height)) for height in (7, 8, 11, 20, 40)]
    assert strips == [0, 2, 2, 4, 6]


def test_a_wild_residual_is_an_arrow_and_a_large_panel_has_error_bars():
    assert "↑" in next(r for r in rows_of(replace(CURVE, residuals=[Series([10], [50])])) if "+9σ" in r)
    rows = rows_of(replace(CURVE, series=[replace(DATA, error=0.3 * Y)]), 78, 40)
    assert len({at for row in rows for at in range(5, 78) if row[at] == "│"}) == len(X)


def test_any_size_can_be_drawn_and_wide_characters_keep_the_columns():
    chart = replace(
        FITTED, series=[replace(DATA, label="測線 é")], caption="測線測線測線 a", same_scale=False
    )
    for width in (0, 1, 5, 12, 13, 30):
        for height in (0, 1, 2, 3, 9):
            grid = Drawing(chart, width, height, Appearance()).grid
            assert [grid.strip(row).cell_length for row in range(height)] == [width] * height


def test_eastings_keep_their_digits():
    chart = Chart("plan", series=[Series([500_010, 500_060], [4_100_000, 4_100_020])], same_scale=True)
    text = " ".join(rows_of(chart, 78, 18))
    assert "500020" in text and "4100010" in text


def decode(sixel):
    width, height = map(int, re.search(r'"1;1;(\d+);(\d+)', sixel).groups())
    colours = {n: [*map(int, rgb)] for n, *rgb in re.findall(r"#(\d+);2;(\d+);(\d+);(\d+)", sixel)}
    pixels = np.full((height, width, 3), np.nan)
    for band, text in enumerate(sixel[:-2].split("-")):
        for number, runs in re.findall(r"#(\d+)([!?-~][!\d?-~]*)", text):
            for column, code in enumerate(re.sub(r"!(\d+)(.)", lambda run: run[2] * int(run[1]), runs)):
                for bit in (bit for bit in range(6) if ord(code) - 63 >> bit & 1):
                    pixels[6 * band + bit, column] = colours[number]
    return 2.55 * pixels


def test_sixel_holds_the_pixels():
    random = np.random.default_rng(1)
    pixels = random.integers(0, 256, (9, 3), np.uint8)[random.integers(0, 9, (14, 30))]
    pixels[:, 10:25] = 255
    assert decode(encode(pixels)) == pytest.approx(pixels, abs=1.5)


def test_a_click_on_a_picture_finds_the_marker_drawn_there():
    chart = replace(FITTED, series=[DATA], residuals=[])
    picture = picture_of(chart, 60, 15, (10, 20))
    pixels = decode(picture.sixel)
    assert pixels.shape == (300, 600, 3)
    for name, across, up in zip(NAMES, *picture.frames[0].place(DATA), strict=True):
        assert pixels[int(20 * up), int(10 * across)] == pytest.approx([0, 114, 178], abs=25)
        assert nearest(picture.frames, across, up) == name


def test_a_picture_that_fails_does_not_stop_the_next():
    process, broken = PictureProcess(), replace(CURVE, series=[Series([1, 2], [1, 2, 3])])
    try:
        assert asyncio.run(process.draw((broken, 60, 15, (10, 20)))) is None
        assert decode(asyncio.run(process.draw((CURVE, 60, 15, (10, 20)))).sixel).shape == (300, 600, 3)
    finally:
        process.close()


def test_the_widget_takes_clicks_follows_the_theme_and_lays_a_picture_over(monkeypatch):
    monkeypatch.setattr(widget, "_STILL_S", 0)
    monkeypatch.setattr(widget, "cell_pixels", lambda: (10, 20))
    appearance, picked, written = Appearance(pixels=False), [], []

    class Host(App):
        CSS = "Plot { border: round white; height: 1fr; }"

        def compose(self):
            yield Plot(appearance)

    async def main():
        async with Host().run_test(size=(40, 13), notifications=True) as pilot:
            plot = pilot.app.query_one(Plot)
            plot.picked = picked.append
            plot.show(FITTED)
            for frame, at in zip(plot.drawing.frames, (3, 9), strict=True):
                across, up = frame.place(frame.series[-1])
                await pilot.click(plot, (int(across[at]) + 1, int(up[at]) + 1))
            assert picked == ["point 3", "point 9"] and plot.picture is None

            monkeypatch.setattr(pilot.app._driver, "write", written.append)
            appearance.palette, appearance.pixels, pilot.app.theme = SUNLIGHT, True, "textual-light"
            while not written:
                await pilot.pause(0.02)
            assert plot.drawing.grid.looks[0][0].paper == SUNLIGHT.paper
            assert written[0].startswith("\x1b7\x1b[2;2H\x1bP")

            pilot.app.notify("A notice covers the plot, which then shows its characters.", timeout=60)
            while not pilot.app.query("Toast"):
                await pilot.pause(0.02)
            await pilot.pause()
            across, up = plot.drawing.frames[0].place(DATA)
            await pilot.click(plot, (int(across[2]) + 1, int(up[2]) + 1))
            assert picked[2:] == ["point 2"]
            plot.show(CURVE)
            assert plot.picture is None

    asyncio.run(asyncio.wait_for(main(), 60))
