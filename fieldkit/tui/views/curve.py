"""One station: its curve and model, how the stack is going, and what to do next."""

import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from textual.app import ComposeResult
from textual.containers import Grid
from textual.timer import Timer

from fieldkit.acquire.sheets import SHEETS
from fieldkit.acquire.sheets.base import Row
from fieldkit.data.curve import Curve, Point
from fieldkit.data.reading import Reading
from fieldkit.figures import FIGURES
from fieldkit.figures.base import Figures, Focus
from fieldkit.figures.chart import Chart
from fieldkit.figures.models import model_chart
from fieldkit.inversion.ensemble import with_band
from fieldkit.inversion.model import Model
from fieldkit.methods import METHODS
from fieldkit.methods.interpret import Assessment
from fieldkit.survey import Survey
from fieldkit.tui.next_panel import NextPanel, next_lines
from fieldkit.tui.plot import Plot
from fieldkit.tui.sheet import SheetTable
from fieldkit.tui.state import ScreenState
from fieldkit.tui.views.base import View

_HOLD_S = 15.0  # after a key, new readings leave the cursor where it is for this long
_WIDE = 130  # columns, from which the sheet is always on view
_LEAST_PLOT = 26  # columns
_MOST_AT_ONCE = 400  # readings. More than that are not read or drawn while a key waits.
_STILL_S = 0.25  # their chart follows the cursor once that has rested for this long


class CurveView(View):
    pace_s = 0.0

    def __init__(self, state: ScreenState, id: str) -> None:
        super().__init__(state, id)
        self.plots = {name: Plot(state.appearance, name) for name in ("curve", "model", "progress")}
        self.plots["curve"].picked = self.plots["progress"].picked = self._picked
        self.next, self.sheet = NextPanel(), SheetTable(state, self._row_chosen)
        self._grid = Grid(*self.plots.values(), self.next)
        self._urgent = 1
        self._loaded: tuple[int, int] | None = None  # the station, and how many actions it shows
        self._drawing: Timer | None = None
        self.curves: list[Curve] = []
        self.curve: Curve | None = None
        self.point: Point | None = None
        self._variants: Sequence[Figures] = ()
        self._local: Assessment | None = None  # of a line: the sounding under the cursor
        self._banded: Model | None = None  # the last model whose band is known
        self._method = self._variant = 0
        self._repeat_id: int | None = None
        self._held_until_s = 0.0

    @property
    def in_sheet(self) -> bool:
        return self.is_attached and self.screen.focused is self.sheet  # has_focus lags behind the keys

    @property
    def shows_advice(self) -> bool:  # type: ignore[override]
        return not self.has_class("beside")

    def compose(self) -> ComposeResult:
        yield from (self.sheet, self._grid)

    def enter(self) -> None:
        self.screen.set_focus(self.sheet if self.has_class("beside") else self)
        self.reload()

    def back(self) -> bool:
        inside = self.in_sheet or self.next.whole or self.has_class("beside")
        self.remove_class("flags", "beside")
        self.screen.set_focus(self)
        self.advised()
        return inside

    def on_resize(self) -> None:
        self.set_class(self.size.width >= _WIDE, "wide")
        self.set_class(self.size.width < _WIDE and (self.in_sheet or self.has_class("beside")), "beside")
        self.advised()

    def _make_room(self) -> None:
        """The panel of advice grows, so that the next step is never cut short."""
        typing, line, (width, height) = bool(self.state.form_bar.form), self.has_class("line"), self.size
        self.sheet.styles.width = sheet_width = min(max(self.sheet.needed_width, 30), width - _LEAST_PLOT)
        share = 1 if typing else 5 / 11 if line else 1 / 2  # as the style sheet has it
        rows = 2 + self.next.rows_for(self._urgent, int(share * (width - sheet_width * (width >= _WIDE))) - 4)
        rows = min(
            max(rows, 4 if typing else round(height * 8 / 21), 10 * (line and not typing)), height * 2 // 3
        )
        alone = self.has_class("flags") or self.has_class("beside")
        self._grid.styles.grid_rows = "1fr" if alone else f"1fr {rows}"

    @property
    def figures(self) -> Figures:
        return self._variants[self._variant % len(self._variants)]

    @property
    def repeat(self) -> Reading | None:
        repeats = self.point.readings if self.point else ()
        return next((each for each in repeats if each.id == self._repeat_id), None)

    @property
    def assessment(self) -> Assessment | None:
        if self.curve is None or self.curve.is_line:
            return self._local if self.curve else None
        known = self.state.known(self.curve.sounding.station) or []
        return next(
            (each for each in known if each.curve.sounding.method == self.curve.sounding.method), None
        )

    def reload(self) -> None:
        state, station = self.state, self.state.station
        shown = station.id, state.acted - (not state.is_saved)
        state.quick.ask(lambda survey: state.curves(survey, station), partial(self._arrived, shown=shown))

    def _caught_up(self) -> bool:
        """A key that was typed ahead means the reading just typed, and not the one that is still on view."""
        state = self.state
        if (shown := (state.station.id, state.acted)) != self._loaded and self._small and state.is_saved:
            with Survey(state.recorder.path) as survey:
                self._arrived(state.curves(survey, state.station), shown)
        return shown == self._loaded

    @property
    def _small(self) -> bool:
        return sum(len(curve.sounding.readings) for curve in self.curves) <= _MOST_AT_ONCE

    def _arrived(self, curves: list[Curve], shown: tuple[int, int] | None) -> None:
        if shown and self._loaded and shown[1] < self._loaded[1]:
            return
        if shown and self._loaded and shown[0] != self._loaded[0]:
            self.release()
        self._loaded = shown
        if _newest(curves) != _newest(self.curves) and time.monotonic() > self._held_until_s:
            self.point = self._repeat_id = None
            self._method = max(range(len(curves)), key=lambda at: _newest([curves[at]]), default=0)
        self._choose(curves)
        self._ask_for_model()

    def _ask_for_model(self) -> None:
        state, curve, point = self.state, self.curve, self.point
        if curve and point and curve.is_line:

            def local(survey: Survey) -> Assessment:
                return state.assess(survey, METHODS[curve.sounding.method].around(curve, point.x))

            state.slow.ask(local, self._local_arrived)
        elif curve:
            state.slow.ask(
                lambda survey: state.assessed(survey, curve.sounding.station),
                lambda _: self._choose(self.curves),
            )

    def _local_arrived(self, assessment: Assessment) -> None:
        self._local = assessment
        self._draw_model()

    def _choose(self, curves: list[Curve]) -> None:
        """An inversion can cut points of its own, so prefer its curve once that is up to date."""
        known = [each.curve for each in self.state.known(self.state.station) or []]
        self.curves = [
            next((other for other in known if other.sounding == own.sounding), own) for own in curves
        ]
        self.curve = curve = self.curves[self._method % len(curves)] if curves else None
        points = curve.points if curve else []
        held = [point for point in points if self.point and point.label == self.point.label]
        self.point = max(held or points, key=lambda p: (p.readings[-1].id, not p.cut, p.x), default=None)
        self._variants = FIGURES[curve.sounding.method].variants(curve) if curve and points else ()
        self.set_class(bool(curve and curve.is_line), "line")
        flags = found.flags if (found := self.assessment) and found.curve is curve else curve and curve.flags
        profile = self.state.status.profile
        self.sheet.take(SHEETS[curve.sounding.method](curve, flags or [], profile) if curve else None)
        self.redraw()

    def redraw(self) -> None:
        if self.point:
            self.sheet.follow(self.point, self.repeat)
        if self._drawing:
            self._drawing.stop()
        self._drawing = None if self._small or not self.in_sheet else self.set_timer(_STILL_S, self._draw)
        if not self._drawing:
            self._draw()

    def _draw(self) -> None:
        curve, point, assessment = self.curve, self.point, self.assessment
        self.advised()
        self._draw_model()
        if not (curve and point):
            empty = (
                "Readings are saved, but make no curve yet." if curve else "No readings at this station yet."
            )
            self.plots["curve"].show(Chart("curve", empty=empty))
            self.plots["progress"].show(Chart("stack"))
            return
        model, repeat = assessment.model if assessment else None, self.repeat
        chart = self.figures.curve(curve, model, Focus(point, repeat))
        if repeat:
            fate = "rejected" if repeat.rejected else "set aside" if repeat.id in curve.set_aside else "kept"
            place = f"{point.readings.index(repeat) + 1} of {len(point.readings)}"
            chart = replace(chart, caption=f"{repeat.channel}, {place}: {fate}")
        self.plots["curve"].show(chart)
        self.plots["progress"].show(self.figures.progress(curve, model, point, self.state.status.profile))

    def advised(self) -> None:
        rows = self.sheet.sheet.rows if self.sheet.sheet else []
        how = "Esc and then Enter show it." if self.state.form_bar.form else "Enter shows it."
        slips = [f"{rows[at].point.label}: {slip.text} {how}" for at, slip in self.sheet.slips.items()]
        lines, self._urgent = next_lines(self.state, self.curve, self.assessment, "".join(slips[:1]))
        self.next.whole = self.has_class("flags")
        self.next.show(lines)
        self._make_room()

    def _draw_model(self) -> None:
        found = self.assessment
        model, why_none = (found.model, found.no_model) if found else (None, "Working...")
        if model and self._banded and self._banded.trial is model.trial:
            model = self._banded
        elif model and model.fits and not self.state.status.stacking:
            self.state.banding.ask(partial(_band, model), self._band_arrived)
        self.plots["model"].show(self.figures.model(model, why_none) if self.point else model_chart(None))

    def _band_arrived(self, model: Model) -> None:
        self._banded = model
        self._draw_model()

    def _hold(self, point: Point, repeat: Reading | None = None) -> None:
        self.point, self._repeat_id = point, repeat.id if repeat else None
        self._held_until_s = time.monotonic() + _HOLD_S
        self.redraw()
        if self.curve and self.curve.is_line:
            self._ask_for_model()

    def release(self) -> None:
        """The cursor follows new readings again."""
        self._held_until_s = 0.0

    def _picked(self, label: str) -> None:
        if point := next(
            (each for each in (self.curve.points if self.curve else ()) if each.label == label), None
        ):
            self._hold(point)

    def _row_chosen(self, row: Row) -> None:
        self._hold(row.point, row.reading if row.point.readings[1:] else None)


def _band(model: Model, _: Survey) -> Model:
    return with_band(model)


def _newest(curves: list[Curve]) -> int:
    return max((curve.sounding.readings[-1].id for curve in curves), default=0)
