"""One station: its curve and model, how the stack is going, and what to do next."""

import time
from dataclasses import replace

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, VerticalScroll
from textual.content import Content
from textual.widgets import Static

from fieldkit.acquire import actions
from fieldkit.acquire.routines import ROUTINES
from fieldkit.data.curve import Curve, Flag, Point, by_severity
from fieldkit.data.reading import Reading
from fieldkit.figures import FIGURES
from fieldkit.figures.base import Focus
from fieldkit.figures.chart import Chart
from fieldkit.figures.models import model_chart
from fieldkit.methods.interpret import Assessment
from fieldkit.tui.desk import Desk
from fieldkit.tui.plot import Plot
from fieldkit.tui.views.base import View

_HOLD_S = 15.0


class SoundingView(View):
    BINDINGS = [
        Binding("left", "cursor(-1)", "Previous point"),
        Binding("right", "cursor(1)", "Next point"),
        Binding("up", "station(-1)", "Look at the previous station"),
        Binding("down", "station(1)", "Look at the next station"),
        Binding("x", "reject", "Reject the point under the cursor, or restore it"),
        Binding("comma", "repeat(-1)", "Previous sweep or repeat of that point", key_display=","),
        Binding("full_stop", "repeat(1)", "Next sweep or repeat. x then acts on it alone", key_display="."),
        Binding("v", "variant", "Another view of the curve"),
        Binding("m", "method", "Next method measured at this station"),
        Binding("f", "flags", "All the flags, in full"),
    ]
    pace_s = 0.0

    def __init__(self, desk: Desk, id: str) -> None:
        super().__init__(desk, id)
        self.curve_plot, self.model_plot, self.progress_plot = (Plot(desk.look) for _ in range(3))
        self.next_text = Static()
        self.curves: list[Curve] = []
        self._method = self._variant = 0
        self._repeat: int | None = None  # a reading's id
        self._held_until_s = 0.0
        self._cursor: str | None = None  # a point's label. None follows the newest reading.

    @property
    def hints(self) -> str:  # type: ignore[override]
        status = self.desk.status
        keyed = "meter" in status.links and ROUTINES[status.profile.method].streams
        first = "e enter" if self.desk.typed else "space record" if keyed else "←→ point"
        return f"{first}, n next, x reject, u undo, l line, p plan, s stations, ? help"

    def compose(self) -> ComposeResult:
        yield Horizontal(self.curve_plot, self.model_plot, id="upper")
        panel = VerticalScroll(self.next_text, classes="panel", can_focus=False)
        panel.border_title = "next"
        yield Horizontal(self.progress_plot, panel, id="lower")

    @property
    def curve(self) -> Curve | None:
        return self.curves[self._method % len(self.curves)] if self.curves else None

    @property
    def point(self) -> Point | None:
        points = self.curve.points if self.curve else []
        chosen = [point for point in points if point.label == self._cursor]
        return max(
            chosen or points, key=lambda point: (point.readings[-1].id, not point.cut, point.x), default=None
        )

    @property
    def repeat(self) -> Reading | None:
        return (
            next((each for each in self.point.readings if each.id == self._repeat), None)
            if self.point
            else None
        )

    @property
    def assessment(self) -> Assessment | None:
        known = (self.desk.known(self.curve.sounding.station) or []) if self.curve else []
        return next(
            (
                each
                for each in known
                if self.curve and each.curve.sounding.method == self.curve.sounding.method
            ),
            None,
        )

    def reload(self) -> None:
        desk, station = self.desk, self.desk.station
        desk.quick.ask(lambda survey: desk.curves(survey, station), self._arrived)
        desk.slow.ask(lambda survey: desk.assessed(survey, station), lambda _: self._modelled())

    def _arrived(self, curves: list[Curve]) -> None:
        # Follow the newest reading again, unless the operator is busy with one of the earlier ones.
        if _newest(curves) != _newest(self.curves) and time.monotonic() > self._held_until_s:
            self._cursor = self._repeat = None
        self.curves = curves
        self._modelled()

    def _modelled(self) -> None:
        """An inversion can cut points of its own, so prefer its curve once that is up to date."""
        known = [each.curve for each in self.desk.known(self.desk.station) or []]
        self.curves = [next((k for k in known if k.sounding == own.sounding), own) for own in self.curves]
        self.redraw()

    def redraw(self) -> None:
        curve, point, assessment = self.curve, self.point, self.assessment
        self.next_text.update(self._next(assessment))
        if not (curve and point):
            empty = (
                "Readings are saved, but make no curve yet." if curve else "No readings at this station yet."
            )
            self.curve_plot.show(Chart("curve", empty=empty))
            self.model_plot.show(model_chart(None))
            self.progress_plot.show(Chart("stack"))
            return
        figures, model = FIGURES[curve.sounding.method], assessment.model if assessment else None
        figures = figures.variants()[self._variant % len(figures.variants())]
        chart = figures.curve(curve, model, Focus(point, repeat := self.repeat))
        if repeat:
            state = "rejected" if repeat.rejected else "set aside" if repeat.id in curve.set_aside else "kept"
            place = f"{point.readings.index(repeat) + 1} of {len(point.readings)}"
            chart = replace(chart, caption=f"{repeat.channel}, {place}: {state}")
        self.curve_plot.show(chart)
        self.model_plot.show(model_chart(model, assessment.no_model if assessment else "Working..."))
        self.progress_plot.show(figures.progress(curve, model, point, self.desk.status.profile))

    def _flags(self, assessment: Assessment | None) -> list[Flag]:
        """The newest curve's flags, and those of the model, which may lag a moment behind."""
        modelled = (
            [flag for flag in assessment.flags if flag not in assessment.curve.flags] if assessment else []
        )
        return by_severity([*(self.curve.flags if self.curve else []), *modelled])

    def _next(self, assessment: Assessment | None) -> Content:
        palette = self.desk.look.palette
        lines = [Content.styled(step, "bold")] if (step := self._step()) else []
        for flag in self._flags(assessment):
            lines.append(
                Content.assemble((f"{flag.severity.upper()} ", palette.severity(flag.severity)), flag.text)
            )
        return Content("\n").join(lines or [Content.styled("Nothing is flagged.", palette.good)])

    def _step(self) -> str:
        status = self.desk.status
        if self.desk.browsed or not (self.desk.typed or "meter" in status.links):
            return ""
        if status.to_confirm:
            return "Press c to confirm against the display."
        if status.profile.work.style == "walk" and not self.desk.typed:
            return "Space pauses." if status.recording else "Press space, and walk."
        taken = [
            each
            for curve in self.curves
            for each in curve.sounding.readings
            if each.method == status.profile.method
        ]
        routine = ROUTINES[status.profile.method]
        if not routine.remaining([], status.profile):
            return ""
        if remaining := routine.remaining(taken, status.profile):
            return f"Read {remaining[0]}" + (f", then {len(remaining) - 1} more." if remaining[1:] else ".")
        return "All read. Press n for the next station."

    def action_cursor(self, step: int) -> None:
        if self.curve and self.point:
            points = self.curve.points
            self._hold(points[(points.index(self.point) + step) % len(points)])

    def action_repeat(self, step: int) -> None:
        if point := self.point:
            at = point.readings.index(self.repeat) + step if self.repeat else min(step, 0)
            self._hold(point, point.readings[at % len(point.readings)])

    def _hold(self, point: Point, repeat: Reading | None = None) -> None:
        self._cursor, self._repeat = point.label, repeat.id if repeat else None
        self._held_until_s = time.monotonic() + _HOLD_S
        self.redraw()

    def action_variant(self) -> None:
        self._variant += 1
        self.redraw()

    def action_method(self) -> None:
        self._method += 1
        self.redraw()

    def action_flags(self) -> None:
        self.toggle_class("flags")

    def action_reject(self) -> None:
        if not (self.curve and (point := self.point)):
            return
        self._hold(point, repeat := self.repeat)
        if repeat:
            label = f"{repeat.channel}, no. {point.readings.index(repeat) + 1}"
            self.desk.do(
                actions.judge, [repeat.id], label, not (repeat.rejected or repeat.id in self.curve.set_aside)
            )
        elif point.part is None:
            self.desk.do(
                actions.judge, point.reading_ids, point.label, not all(r.rejected for r in point.readings)
            )
        else:
            self.desk.do(actions.judge, point.reading_ids, point.label, not point.cut, point.part)


def _newest(curves: list[Curve]) -> int:
    return max((curve.sounding.readings[-1].id for curve in curves), default=0)
