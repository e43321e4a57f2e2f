"""The panel that shows a chart."""

import asyncio
from collections.abc import Callable
from dataclasses import replace

from textual.content import Content
from textual.events import Click
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from fieldkit.figures.chart import Chart
from fieldkit.figures.geology import by_class
from fieldkit.tui.plot.drawing import Drawing
from fieldkit.tui.plot.frame import nearest
from fieldkit.tui.plot.picture import LEAST_CELLS, Picture, cell_pixels
from fieldkit.tui.plot.picture_process import PICTURES
from fieldkit.tui.theme import Appearance
from fieldkit.tui.wording import for_screen

_STILL_S = 0.6  # a picture waits for this long a pause, so that it does not slow a run of keys or readings


def _worded(chart: Chart) -> Chart:
    """The one place where a chart's sentences come in. Each is shown as one paragraph."""
    title, caption, empty = (
        " ".join(for_screen(text).split()) for text in (chart.title, chart.caption, chart.empty)
    )
    return replace(chart, title=title, caption=caption, empty=empty)


class Plot(Widget):
    ALLOW_SELECT = False

    def __init__(self, appearance: Appearance, id: str | None = None) -> None:
        super().__init__(id=id, classes="panel")
        self._appearance = appearance
        self.chart = Chart("")
        self.picked: Callable[[str], None] | None = None  # gets the name of the datum nearest a click
        self.pointed: Callable[[float, float], None] | None = None  # gets a click's x and y, in their units
        self.drawing = Drawing(self.chart, 0, 0, appearance)
        self.picture: Picture | None = None
        self._overlay_due = False

    def show(self, chart: Chart) -> None:
        self.chart = _worded(chart)
        self.redraw()

    def on_mount(self) -> None:
        self.app.theme_changed_signal.subscribe(self, lambda _: self.redraw())

    def on_resize(self) -> None:
        self.redraw()

    def redraw(self) -> None:
        chart = by_class(self.chart, self._appearance.classes) or self.chart
        self.drawing, self.picture = Drawing(chart, *self.size, self._appearance), None
        self.border_title, self.border_subtitle = Content(self.drawing.title), Content(self.drawing.caption)
        self.refresh()
        roomy = self.size.width >= LEAST_CELLS[0] and self.size.height >= LEAST_CELLS[1]
        if self._appearance.pixels and roomy and self.drawing.frames and self.drawing.borders_suffice:
            self.run_worker(self._develop, group="picture", exclusive=True, exit_on_error=False)  # type: ignore[arg-type]

    def render_line(self, y: int) -> Strip:
        grid = self.drawing.grid
        strip = grid.strip(y) if y < grid.height else Strip([])
        return strip.adjust_cell_length(self.size.width, self.rich_style)

    def render_lines(self, crop: Region) -> list[Strip]:
        if self.picture and not self._overlay_due:  # characters that are sent again wipe the picture
            self._overlay_due = self.call_after_refresh(self._overlay)
        return super().render_lines(crop)

    async def _develop(self) -> None:
        drawing = self.drawing
        await asyncio.sleep(_STILL_S)
        if drawing is self.drawing and (cell := cell_pixels()):
            picture = await PICTURES.draw((self.chart, *self.size, cell))
            if drawing is self.drawing:
                self.picture = picture
                self.refresh()

    def _overlay(self) -> None:
        self._overlay_due, region, driver = False, self.content_region, self.app._driver
        if self.picture and driver and region and self.screen is self.app.screen and self._uncovered():
            driver.write(f"\x1b7\x1b[{region.y + 1};{region.x + 1}H{self.picture.sixel}\x1b8")
            driver.flush()

    def _uncovered(self) -> bool:
        """Whether all of the plot is on the screen, with nothing over it."""
        region, shown = self.content_region, self.screen._compositor.visible_widgets
        others = (each for each in shown if each is not self and each not in self.ancestors and each.visible)
        return (
            self in shown
            and shown[self][1].contains_region(region)
            and not any(shown[each][0].intersection(shown[each][1]).overlaps(region) for each in others)
        )

    def on_click(self, event: Click) -> None:
        shown = self.picture if self.picture and self._uncovered() else self.drawing
        frames, at = shown.frames, event.get_content_offset(self)
        if at is None or not frames:
            return
        column, row = at.x + 0.5, at.y + 0.5
        if self.picked and (name := nearest(frames, column, row)) is not None:
            self.picked(name)
        if self.pointed:
            self.pointed(frames[0].x.value_at(column), frames[0].y.value_at(row))
