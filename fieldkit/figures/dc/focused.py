"""Focused-source views of a dipole-dipole line. Nothing is computed until one is shown."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, cached_property

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Curve, Point
from fieldkit.data.profile import Limits, Profile
from fieldkit.data.section import Section
from fieldkit.figures.base import Figures, Focus
from fieldkit.figures.chart import Axis, Chart, Series
from fieldkit.figures.models import column_edges
from fieldkit.figures.sections import OHM_M, section_chart
from fieldkit.inversion.model import Model
from fieldkit.methods.interpret import assess_curves
from fieldkit.qc.dc.focused import METHOD, Dipoles, FocusedLine, focus
from fieldkit.qc.dc.line import LineCurve

Draw = Callable[[LineCurve, str, Axis, Floats], Figures]

_SECTION_ROWS = 24
_MOST_COLUMNS = 60  # on the screen, which waits while they are inverted


def stitch(models: Sequence[Model]) -> Section:
    """The models of centres along a line, sampled at the same depths."""
    left_m, right_m = column_edges(np.array([model.problem.station.x_m for model in models], float))
    thinnest_m = min(model.problem.depth_range_m[0] for model in models)
    deepest_m = max(model.problem.depth_range_m[1] for model in models)
    edges_m = np.append(0, np.geomspace(thinnest_m, deepest_m, _SECTION_ROWS))
    z_m = (edges_m[1:] + edges_m[:-1]) / 2
    earths = [model.earth for model in models]
    chargeability = [
        earth.chargeability[np.searchsorted(earth.top_m[1:], z_m, side="right")]
        for earth in earths
        if earth.chargeability is not None
    ]
    return Section(
        np.repeat(left_m, len(z_m)),
        np.repeat(right_m, len(z_m)),
        np.tile(edges_m[:-1], len(models)),
        np.tile(edges_m[1:], len(models)),
        np.concatenate([earth.resistivity_at(z_m) for earth in earths]),
        1000 * np.concatenate(chargeability) if chargeability else None,
        coverage=np.concatenate([model.coverage(z_m) for model in models]),
    )


def focused_sections(line: LineCurve, draw: Draw) -> list[Figures]:
    """Pseudosections, by `draw`, of the focused quantities that the line yields."""
    dipoles = Dipoles(line)
    points = dipoles.complete[1]
    built = cache(lambda: focus(dipoles, Limits().error_floor))
    found: list[Figures] = []
    if points.size:
        scale = Axis("Ω·m", log=True, least_span=0.3)
        found.append(_Section(built, draw, "focused resistivity", scale, lambda each: each.rho_a_ohm_m))
    if np.isfinite(line.chargeability_mv_v[points]).all(axis=1).any():
        scale = Axis("mV/V", least_span=2)
        found.append(
            _Section(built, draw, "focused chargeability", scale, lambda each: each.chargeability_mv_v)
        )
    if found:
        found.append(_Stitched(built, draw, "focused 1D models", OHM_M, lambda each: each.rho_a_ohm_m))
    return found


class _Section(Figures):
    """The cursor stays on a reading of the line: the first of the four that make the datum shown."""

    def __init__(
        self,
        built: Callable[[], FocusedLine],
        draw: Draw,
        title: str,
        scale: Axis,
        values: Callable[[FocusedLine], Floats],
    ) -> None:
        self.title, self._built, self._draw, self._scale, self._values = title, built, draw, scale, values

    @cached_property
    def _data(self) -> LineCurve:
        found = self._built()
        places = zip(found.x_m.tolist(), found.depth_m.tolist(), strict=True)
        points = [
            Point(x_m, 0.0, None, "", str(row), (), depth_m=depth_m)
            for row, (x_m, depth_m) in enumerate(places)
        ]
        return replace(found.line, points=points)

    @cached_property
    def _drawn(self) -> Figures:
        return self._draw(self._data, self.title, self._scale, self._values(self._built()))

    def _row(self, point: Point) -> int:
        """The datum that starts with this reading, or else the nearest."""
        found = self._built()
        own = found.own[:, 0] == [each.label for each in found.line.points].index(point.label)
        away_m = np.hypot(found.x_m - point.x, found.depth_m - (point.depth_m or 0.0))
        return int(own.argmax() if own.any() else away_m.argmin())

    @cached_property
    def _names(self) -> list[str]:
        """For each datum, the reading that the cursor stands on."""
        found = self._built()
        return [found.line.points[int(own[0])].label for own in found.own]

    def _chart_at(self, point: Point | None) -> Chart:
        chart = self._drawn.curve(self._data, None, Focus(point))
        series = [replace(each, names=self._names) if each.names else each for each in chart.series]
        return replace(chart, series=series)

    def curve(self, curve: Curve, model: Model | None, focus: Focus) -> Chart:
        if not (focus.point and self._data.points):
            return self._chart_at(None)
        found, row = self._built(), self._row(focus.point)
        chart = self._chart_at(self._data.points[row])
        value = chart.caption.partition(": ")[2]
        return replace(chart, caption=f"{found.label(row)}: {value} (x: {focus.point.label})")

    def neighbour(self, curve: Curve, point: Point, across: int, down: int) -> Point:
        if not self._data.points:
            return point
        moved = self._drawn.neighbour(self._data, self._data.points[self._row(point)], across, down)
        return curve.points[int(self._built().own[int(moved.label), 0])]

    def progress(self, curve: Curve, model: Model | None, point: Point, profile: Profile) -> Chart:
        return self._drawn.progress(curve, model, point, profile)


class _Stitched(_Section):
    @cached_property
    def _models(self) -> list[Model]:
        found = self._built()
        centres_m = np.unique(found.x_m)
        curves = map(found.curve_at, centres_m[:: -(-len(centres_m) // _MOST_COLUMNS) or 1])
        return [each.model for each in assess_curves(curves, {METHOD: Profile()}) if each.model]

    @cached_property
    def _chart(self) -> Chart:
        section = stitch(self._models)
        return section_chart(section, self.title, section.resistivity_ohm_m)

    def curve(self, curve: Curve, model: Model | None, focus: Focus) -> Chart:
        if not self._models:
            return Chart(self.title, empty="No centre has enough levels for a model yet.")
        if not focus.point:
            return self._chart
        x_m = self._built().x_m[self._row(focus.point)]
        nearest = min(self._models, key=lambda each: abs((each.problem.station.x_m or 0.0) - x_m))
        caption = f"C {nearest.station}: χ² {nearest.chi2:.2g} (x: {focus.point.label})"
        centres_m = self._built().x_m
        series = [
            Series(centres_m, np.zeros(len(centres_m)), style="hidden", scaled=False, names=self._names),
            Series([x_m], [0.0], role="cursor"),
        ]
        return replace(self._chart, series=series, caption=caption)
