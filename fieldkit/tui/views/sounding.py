"""One station: its curve and model, how the stack is going, and what to do next."""

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, VerticalScroll
from textual.content import Content
from textual.widgets import Static

from fieldkit.acquire import actions
from fieldkit.acquire.routines import ROUTINES
from fieldkit.data.curve import Curve, Flag, Point, by_severity
from fieldkit.figures import FIGURES
from fieldkit.figures.chart import Chart, short
from fieldkit.figures.models import model_chart
from fieldkit.methods.interpret import Assessment
from fieldkit.tui.desk import Desk
from fieldkit.tui.plot import Plot
from fieldkit.tui.views.base import View


class SoundingView(View):
    BINDINGS = [
        Binding("left", "cursor(-1)", "Previous point"),
        Binding("right", "cursor(1)", "Next point"),
        Binding("up", "station(-1)", "Look at the previous station"),
        Binding("down", "station(1)", "Look at the next station"),
        Binding("x", "reject", "Reject the point under the cursor, or restore it"),
        Binding("m", "method", "Next method measured at this station"),
        Binding("f", "flags", "All the flags, in full"),
    ]
    pace_s = 0.0

    def __init__(self, desk: Desk, id: str) -> None:
        super().__init__(desk, id)
        self.curve_plot, self.model_plot, self.progress_plot = (Plot(desk.look) for _ in range(3))
        self.next_text = Static()
        self.curves: list[Curve] = []
        self._method = 0
        self._cursor: str | None = None  # a point's label. None follows the newest reading.

    @property
    def hints(self) -> str:  # type: ignore[override]
        first = "e enter" if self.desk.typed else "space record" if self.desk.status.links else "↑↓ station"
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
        return max(chosen or points, key=lambda point: point.readings[-1].id, default=None)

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
        desk.slow.ask(lambda survey: desk.assessed(survey, station), lambda _: self.redraw())

    def _arrived(self, curves: list[Curve]) -> None:
        if sum(len(each.sounding.readings) for each in curves) != sum(
            len(e.sounding.readings) for e in self.curves
        ):
            self._cursor = None
        self.curves = curves
        self.redraw()

    def redraw(self) -> None:
        curve, point, assessment = self.curve, self.point, self.assessment
        self.next_text.update(self._next(assessment))
        if not (curve and point):
            self.curve_plot.show(Chart("curve", empty="No readings at this station yet."))
            self.model_plot.show(model_chart(None))
            self.progress_plot.show(Chart("stack"))
            return
        figures, model = FIGURES[curve.sounding.method], assessment.model if assessment else None
        self.curve_plot.show(figures.curve(curve, model, point))
        self.curve_plot.border_subtitle = Content(_readout(point))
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
        if self.desk.browsed or not (self.desk.typed or status.links):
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
        if remaining := ROUTINES[status.profile.method].remaining(taken, status.profile):
            return f"Read {remaining[0]}" + (f", then {len(remaining) - 1} more." if remaining[1:] else ".")
        return "All read. Press n for the next station."

    def action_cursor(self, step: int) -> None:
        if self.curve and self.point:
            points = self.curve.points
            self._cursor = points[(points.index(self.point) + step) % len(points)].label
            self.redraw()

    def action_method(self) -> None:
        self._method += 1
        self.redraw()

    def action_flags(self) -> None:
        self.toggle_class("flags")

    def action_reject(self) -> None:
        if point := self.point:
            self._cursor = point.label
            reject = not all(reading.rejected for reading in point.readings)
            self.desk.do(actions.judge, point.reading_ids, point.label, reject)


def _readout(point: Point) -> str:
    error = f" ±{short(point.error)}" if point.error else ""
    return f"{point.label}: {point.value:.4g}{error}" + (f", {point.cut}" if point.cut else "")
