"""The charts that methods share, and what each must add."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Curve, Point
from fieldkit.data.profile import Profile
from fieldkit.data.reading import Reading
from fieldkit.figures.chart import Axis, Chart, Series, short
from fieldkit.figures.models import model_chart
from fieldkit.inversion.model import Model


def by_series(points: Sequence[Point]) -> dict[str, list[Point]]:
    found: dict[str, list[Point]] = {}
    for point in points:
        found.setdefault(point.series, []).append(point)
    return found


@dataclass(frozen=True)
class Focus:
    """What the operator's cursor is on: a point, and perhaps one of its repeats."""

    point: Point | None = None
    repeat: Reading | None = None


class Figures:
    title: str
    x: Axis
    y: Axis
    line_key = "l line"  # the hint for the view that suits a line of these

    def variants(self, curve: Curve) -> Sequence["Figures"]:
        """The ways of looking at the same points."""
        return [self]

    def model(self, model: Model | None, why_none: str) -> Chart:
        return model_chart(model, why_none)

    def neighbour(self, curve: Curve, point: Point, across: int, down: int) -> Point:
        """Where an arrow key takes the cursor."""
        return curve.points[(curve.points.index(point) + across) % len(curve.points)]

    def readout(self, point: Point) -> str:
        error = f" ±{short(point.error)}" if point.error else ""
        return f"{point.label}: {point.value:.4g}{error}" + (f", {point.cut}" if point.cut else "")

    def shown(self, points: Sequence[Point], values: Floats) -> Floats:
        """What to plot for these values of these points."""
        return values

    def series(self, points: Sequence[Point], label: str = "", group: int = 0) -> Series:
        values = np.array([point.value for point in points])
        errors = np.array([point.error or 0.0 for point in points])
        y = self.shown(points, values)
        error = np.abs(self.shown(points, values + np.copysign(errors, values)) - y)
        names = [point.label for point in points]
        return Series([point.x for point in points], y, label, group=group, error=error, names=names)

    def marked(self, points: Sequence[Point], label: str, group: int) -> list[Series]:
        """The markers of one series of the curve."""
        return [self.series(points, label, group)]

    def fits(self, model: Model) -> list[Series]:
        points, lines = model.problem.points, list[Series]()
        predicted = self.shown(points, model.trial.predicted)
        for name in by_series(points):
            rows = [row for row, point in enumerate(points) if point.series == name]
            label = "" if lines else "fit"
            lines.append(
                Series([points[row].x for row in rows], predicted[rows], label, "fit", "line", scaled=False)
            )
        return lines

    def fitted_rows(self, model: Model) -> list[int]:
        """Which of the model's data this view shows."""
        return list(range(len(model.problem.points)))

    def label_of(self, fitted: Point) -> str:
        """The label of the curve's point that one of the model's data comes from."""
        return fitted.label

    def residuals(self, curve: Curve, model: Model, focus: Focus) -> list[Series]:
        """The model's own, which make its chi2. Positive where the datum is drawn above the fit."""
        rows = self.fitted_rows(model)
        points, residual = [model.problem.points[row] for row in rows], model.trial.residual[rows]
        if not points:
            return []
        above = self.shown(points, model.problem.observed[rows]) - self.shown(
            points, model.trial.predicted[rows]
        )
        residual = np.where(np.isfinite(above), np.copysign(residual, above), residual)
        x, names = (
            np.array([point.x for point in points]),
            np.array([self.label_of(point) for point in points]),
        )
        drawn = {point.label: point.series for point in curve.points}
        groups, series = list(by_series(curve.points)), list[Series]()
        for group, name in enumerate(groups):
            own = np.array([drawn.get(label) == name for label in names])
            series.append(Series(x[own], residual[own], group=group, names=names[own].tolist()))
        if focus.point and (own := names == focus.point.label).any():
            series.append(Series(x[own], residual[own], role="cursor"))
        return series

    def curve(self, curve: Curve, model: Model | None, focus: Focus) -> Chart:
        """The stacked points with their errors, the model's fit, and what it leaves."""
        series = self.fits(model) if model else []
        if cut := [point for point in curve.points if point.cut]:
            series.append(
                replace(self.series(cut, "left out"), role="cut", error=None, scaled=not curve.used)
            )
        for group, (name, points) in enumerate(by_series(curve.points).items()):
            series += self.marked([point for point in points if not point.cut], name, group)
        if focus.point:
            series.append(replace(self.series([focus.point]), role="cursor", error=None, scaled=False))
        caption = self.readout(focus.point) if focus.point else ""
        residuals = self.residuals(curve, model, focus) if model else []
        return Chart(self.title, self.x, self.y, series, caption=caption, residuals=residuals)

    def progress(self, curve: Curve, model: Model | None, point: Point, profile: Profile) -> Chart:
        """How the measurement is going. Unless a method stacks, that is its misfit."""
        if model is None:
            return Chart("misfit", empty="The misfit of each point shows here once there is a model.")
        x = [each.x for each in model.problem.points]
        names = [self.label_of(each) for each in model.problem.points]
        percent = 100 * (model.problem.observed / model.trial.predicted - 1)
        series = [
            Series([min(x), max(x)], [0, 0], role="faint", style="line"),
            Series(x, percent, names=names),
        ]
        return Chart("misfit, %", self.x, Axis(least_span=10), series)

    def profiles(self, curves: Sequence[Curve], x_m: Floats) -> Chart:
        """Each channel along the line. Of many, a few are chosen."""
        channels: dict[str, list[tuple[float, Point]]] = {}
        for curve, at_m in zip(curves, x_m, strict=True):
            for point in curve.used:
                channels.setdefault(point.label, []).append((at_m, point))
        names, series = list(channels), []
        for group, name in enumerate(names[:: -(-len(names) // 6) or 1]):
            x, points = zip(*channels[name], strict=True)
            y = self.shown(points, np.array([point.value for point in points]))
            series.append(Series(x, y, name, style="line", group=group))
        return Chart(self.title, Axis("m"), self.y, series)
