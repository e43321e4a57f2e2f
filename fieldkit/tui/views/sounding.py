"""One station: its curve and model, how the stack is going, and what to do next."""

import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import VerticalScroll
from textual.widgets import Static

from fieldkit.acquire import actions
from fieldkit.acquire.routines import ROUTINES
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
from fieldkit.tui.next_panel import next_text
from fieldkit.tui.plot import Plot
from fieldkit.tui.state import ScreenState
from fieldkit.tui.views.base import View

_HOLD_S = 15.0  # after a key, new readings leave the cursor where it is for this long


class SoundingView(View):
    BINDINGS = [
        Binding("left", "cursor(-1, 0)", "Previous point"),
        Binding("right", "cursor(1, 0)", "Next point"),
        Binding("up", "cursor(0, -1)", "Up a pseudosection, or look at the previous station"),
        Binding("down", "cursor(0, 1)", "Down a pseudosection, or look at the next station"),
        Binding("x", "reject", "Reject the point under the cursor, or restore it"),
        Binding("comma", "repeat(-1)", "Previous sweep or repeat of that point", key_display=","),
        Binding("full_stop", "repeat(1)", "Next sweep or repeat. x then acts on it alone", key_display="."),
        Binding("v", "variant", "Another view of the curve"),
        Binding("m", "method", "Next method measured at this station"),
        Binding("f", "flags", "All the advice and flags, in full"),
    ]
    pace_s = 0.0

    def __init__(self, state: ScreenState, id: str) -> None:
        super().__init__(state, id)
        self.plots = {name: Plot(state.appearance, name) for name in ("curve", "model", "progress")}
        self.next_text = Static()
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
    def hints(self) -> str:  # type: ignore[override]
        state, status = self.state, self.state.status
        keyed = "meter" in status.links and ROUTINES[status.profile.method].streams
        first = "space record" if keyed else "space measure" if state.recorder.commander else "←→ point"
        view = "v view" if self._variants[1:] else "p plan"
        first = "e enter" if state.typed else first
        line = self.figures.line_key if self._variants else Figures.line_key
        return f"{first}, n next, x reject, M model, {view}, {line}, s stations, ? help"

    def compose(self) -> ComposeResult:
        yield from self.plots.values()
        panel = VerticalScroll(self.next_text, classes="panel", id="next", can_focus=False)
        panel.border_title = "next"
        yield panel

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
        state.quick.ask(lambda survey: state.curves(survey, station), self._arrived)

    def _arrived(self, curves: list[Curve]) -> None:
        if _newest(curves) != _newest(self.curves) and time.monotonic() > self._held_until_s:
            self.point = self._repeat_id = None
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
        self.redraw()

    def redraw(self) -> None:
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
        self.next_text.update(next_text(self.state, self.curve, self.assessment))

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

    def action_cursor(self, across: int, down: int) -> None:
        curve, point = self.curve, self.point
        moved = self.figures.neighbour(curve, point, across, down) if curve and point else point
        if moved and moved is not point:
            self._hold(moved)
        elif down:
            self.action_station(down)

    def action_repeat(self, step: int) -> None:
        if point := self.point:
            at = point.readings.index(self.repeat) + step if self.repeat else min(step, 0)
            self._hold(point, point.readings[at % len(point.readings)])

    def _hold(self, point: Point, repeat: Reading | None = None) -> None:
        self.point, self._repeat_id = point, repeat.id if repeat else None
        self._held_until_s = time.monotonic() + _HOLD_S
        self.redraw()
        if self.curve and self.curve.is_line:
            self._ask_for_model()

    def action_variant(self) -> None:
        self._variant += 1
        self.redraw()

    def action_method(self) -> None:
        self._method += 1
        self._arrived(self.curves)

    def action_flags(self) -> None:
        self.toggle_class("flags")

    def action_reject(self) -> None:
        if not (self.curve and (point := self.point)):
            return
        self._hold(point, repeat := self.repeat)
        if repeat:
            label = f"{repeat.channel}, no. {point.readings.index(repeat) + 1}"
            self.state.do(
                actions.judge, [repeat.id], label, not (repeat.rejected or repeat.id in self.curve.set_aside)
            )
        else:
            self.state.do(actions.judge, point.reading_ids, point.label, not point.cut, point.part)


def _band(model: Model, _: Survey) -> Model:
    return with_band(model)


def _newest(curves: list[Curve]) -> int:
    return max((curve.sounding.readings[-1].id for curve in curves), default=0)
