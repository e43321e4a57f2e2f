"""A 2D image of the line. The fast one comes at once, and the full one follows the readings.

AMT's runs when asked, beside EMAP.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, VerticalScroll
from textual.widgets import Static

from fieldkit.acquire import actions
from fieldkit.acquire.entry import Field, Values
from fieldkit.data.errors import FieldkitError
from fieldkit.data.geology import Geology
from fieldkit.data.kinds import KINDS
from fieldkit.data.profile import Imaging
from fieldkit.data.reading import NOWHERE
from fieldkit.data.settings import build
from fieldkit.data.station import Station
from fieldkit.figures.chart import Axis, Chart, Series, short
from fieldkit.figures.geology import with_logs, without_names
from fieldkit.figures.sections import data_charts, fit_charts, section_chart, section_charts
from fieldkit.imaging.emap.image import image
from fieldkit.imaging.emap.sites import assemble
from fieldkit.imaging.fast.invert import fast_image
from fieldkit.imaging.result import SectionResult
from fieldkit.imaging.sections import QUICK, SLOW, has_full_physics, invert_section, suited
from fieldkit.survey import Survey
from fieldkit.tui.plot import Plot
from fieldkit.tui.state import ScreenState
from fieldkit.tui.views.base import View
from fieldkit.tui.widgets.form import Form
from fieldkit.tui.wording import for_screen

_FIELDS = [
    (Field("strike_length_m", "strike m"), ("dc",)),
    (Field("one_signed", "one sign", numeric=False), ("dc",)),
    (Field("cell_deviation", "deviation"), ("dc",)),
    (Field("physics", "physics", numeric=False), ("dc",)),
    (Field("blocky", "blocky", numeric=False), QUICK + SLOW),
    (Field("mt_mode", "AMT mode", numeric=False), SLOW),
    (Field("mt_start", "start", numeric=False), SLOW),
    (Field("mt_strike", "turn to", numeric=False), SLOW),
]
_TALL = 36  # rows, from which the fit is shown under the section


class SectionView(View):
    BINDINGS = [
        Binding("left", "cursor(-1, 0)", "Cell to the left"),
        Binding("right", "cursor(1, 0)", "Cell to the right"),
        Binding("up", "cursor(0, -1)", "Cell above"),
        Binding("down", "cursor(0, 1)", "Cell below"),
        Binding("v", "variant", "Next quantity: chargeability, resolution, the data and their fit"),
        Binding("r", "run", "Run a 2D AMT inversion, or stop it"),
        Binding("f", "settings", "Strike length, physics, blocky, and AMT's mode and start"),
    ]
    hints = "arrows cell, v view and fit, f settings, r invert AMT"
    pace_s = 2.0

    def __init__(self, state: ScreenState, id: str) -> None:
        super().__init__(state, id)
        self.main, self.notes = Plot(state.appearance), Static(markup=False)
        self._beside = [Plot(state.appearance) for _ in range(3)]
        self._row = Horizontal(*self._beside)
        self.found: SectionResult | None = None
        self._imaged: object = None  # the data and settings of what is on view
        self._amt: list[Chart] = []
        self._data: list[Chart] = []
        self._line = NOWHERE  # a station of the line on view
        self._cell, self._variant = 0, 0
        self._running = False
        self._logs: tuple[Geology, list[Station]] = Geology(), []
        self.main.pointed = self._choose

    def compose(self) -> ComposeResult:
        self._row.display = False
        yield from (self.main, self._row, VerticalScroll(self.notes, id="words", can_focus=False))

    def reload(self) -> None:
        if not self.state.lines.share_a_line(self._line, self.state.station):
            self._line, self.found, self._running = self.state.station, None, False
            self._imaged = None
            self.main.show(Chart("section", empty="Working..."))
        if not self._running:
            self._ask(QUICK)

    def _ask(self, methods: tuple[str, ...]) -> None:
        state, line, slow = self.state, self._line, methods == SLOW

        def progress(share: float) -> bool:
            if slow:
                state.tell(f"2D AMT inversion: {share:.0%}. Recording goes on; r in the section stops it.")
            return self._running == slow and line == self._line and not state.imaging.closing

        def work(survey: Survey) -> tuple[SectionResult, list[Chart]] | str:
            profiles = {name: state.profile(survey, name) for name in KINDS}
            every = state.line_curves(survey, line, KINDS)
            if not (curves := suited(every, methods)) and suited(every, SLOW):
                return "Press r for a 2D inversion of the AMT sites. It takes up to a minute."
            self._logs = state.geology(survey), [each.sounding.station for each in curves]
            before, self._imaged = self._imaged, (profiles, [each.sounding for each in curves])
            if self.found and not slow and before == self._imaged:
                return ""
            # With other settings, the last model would be a start that they could not leave.
            same = isinstance(before, tuple) and before[0] == profiles
            earlier = (
                self.found if same and self.found and self.found.physics == "full" and not self._amt else None
            )
            try:
                if has_full_physics(curves, profiles) and not earlier:
                    first = fast_image(curves, profiles, progress)
                    first.section.notes.insert(0, "The full physics follows.")
                    state.deliver(arrived, (first, []))
                decays = suited(every, ["tem"]) * slow  # which fix static shifts
                found = invert_section([*curves, *decays], profiles, progress, earlier)
            except FieldkitError as error:
                return str(error)
            _ = found.advice  # here, and not in the screen's thread
            beside = fit_charts(found) if slow else []
            with suppress(FieldkitError):
                if slow:
                    emap = image(assemble(curves, profiles["mt"]), profiles["mt"]).section
                    beside.insert(0, replace(section_charts(emap)[0], title="EMAP"))
            return found, beside

        def arrived(result: tuple[SectionResult, list[Chart]] | str) -> None:
            self._running = self._running and not slow
            if line != self._line:
                return
            if not isinstance(result, str):
                self._show(*result)
            elif not self.found:
                self.main.show(Chart("section", empty=result))
            elif result and (slow or not self._amt):
                state.tell(result)

        state.imaging.ask(work, arrived)

    def _show(self, found: SectionResult, amt: list[Chart]) -> None:
        self.found, self._amt, self._cell = found, amt, min(self._cell, len(found.section.left_m) - 1)
        self._data = [chart for fitted in found.fit for chart in data_charts(fitted)]
        misfits = ", ".join(f"{name} {chi2:.2g}" for name, chi2 in found.chi2_by_method.items())
        kind = "Full physics: " * (found.physics == "full")
        area = self.state.lines.describe(self._line)
        notes = [
            area and f"{area[0].upper()}{area[1:]}.",
            f"{kind}χ² {misfits or f'{found.chi2:.2g}'}.",
            found.advice,
            *map(for_screen, found.section.notes),
        ]
        self.notes.update(" ".join(filter(None, notes)))
        self.on_resize()
        self._draw()

    def on_resize(self) -> None:
        beside = self._amt or self._data * (self.size.height >= _TALL)
        self._row.display = bool(beside)
        self._row.set_class(bool(self._amt), "amt")
        for plot, chart in zip(self._beside, beside, strict=False):
            plot.show(chart)

    def _draw(self) -> None:
        if not self.found:
            return
        section, cell = self.found.section, self._cell
        charts = section_charts(section)
        if self.found.resolution:
            charts.append(
                section_chart(
                    replace(section, coverage=None), "resolution", self.found.resolution(cell), Axis()
                )
            )
        if (at := self._variant % (len(charts) + len(self._data))) >= len(charts):
            self.main.show(self._data[at - len(charts)])
            return
        chart = charts[at]
        assert chart.image
        x_m, y_m = (
            (chart.image.left + chart.image.right)[cell] / 2,
            (chart.image.near + chart.image.far)[cell] / 2,
        )
        depth_m = (section.top_m + section.bottom_m)[cell] / 2
        value = f"{short(chart.image.values[cell])} {chart.image.scale.label}"
        caption = f"x {short(x_m)} m, depth {short(depth_m)} m: {value}"
        chart = replace(chart, series=[Series([x_m], [y_m], role="cursor")], caption=caption)
        self.main.show(without_names(with_logs(chart, *self._logs)))

    def _choose(self, x_m: float, y_m: float) -> None:
        """By the cells as they are drawn, since y is an elevation where there is topography."""
        if (
            self.found
            and (drawn := self.main.chart.image)
            and len(drawn.left) == len(self.found.section.left_m)
        ):
            top_m, bottom_m = np.sort([drawn.near, drawn.far], axis=0)
            self._cell = replace(self.found.section, top_m=top_m, bottom_m=bottom_m).nearest(x_m, y_m)
            self._draw()

    def action_cursor(self, across: int, down: int) -> None:
        if self.found:
            section, cell = self.found.section, self._cell
            x_m = np.interp(across, [-1, 1], [section.left_m[cell] - 1e-6, section.right_m[cell] + 1e-6])
            z_m = np.interp(down, [-1, 1], [section.top_m[cell] - 1e-6, section.bottom_m[cell] + 1e-6])
            self._cell = section.nearest(float(x_m), float(z_m))
            self._draw()

    def action_variant(self) -> None:
        self._variant += 1
        self._draw()

    def action_run(self) -> None:
        self._running = not self._running
        if self._running:
            self._ask(SLOW)

    def action_settings(self) -> None:
        with Survey(self.state.recorder.path) as survey:
            now = {
                field.key: getattr(self.state.profile(survey, own[0]).imaging, field.key)
                for field, own in _FIELDS
            }

        def submit(values: Values) -> None:
            stated = build(Imaging, values)
            for field, methods in _FIELDS:
                if (value := getattr(stated, field.key)) != now[field.key]:
                    self.state.do(actions.change_setting, methods, field.key, value)

        fields = [replace(field, text=str(now[field.key] or "").lower()) for field, _ in _FIELDS]
        advice = "One sign, blocky: true. Deviation: a fraction. Physics: full, fast. "
        advice += "Mode: tm, te, both, det. Start: emap. Turn to: line, tensor."
        self.state.form_bar.open(
            Form("section", fields, submit, lambda _: advice, fields[0].key, verb="applies")
        )
