"""Charts of resistivity lines."""

from collections.abc import Sequence
from functools import cached_property
from typing import cast

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Curve, Point
from fieldkit.data.dc import DcReading
from fieldkit.data.profile import Profile
from fieldkit.figures.base import Figures, Focus
from fieldkit.figures.chart import Axis, Chart, Image, Role, Series, short
from fieldkit.figures.dc.focused import focused_sections
from fieldkit.figures.models import chargeability_chart
from fieldkit.figures.sections import hung_image
from fieldkit.inversion.model import Model
from fieldkit.qc.dc.line import LineCurve

_STATES: dict[str, tuple[Role, int]] = {
    "unchecked": ("faint", 0),
    "good": ("limit", 0),
    "suspect": ("warn", 2),
    "bad": ("cut", 0),
}
_MOST_CROSSES = 300


def pseudosections(curve: Curve) -> Sequence[Figures]:
    line = cast(LineCurve, curve)
    rho_ohm_m = np.array([point.value for point in line.points])
    own_error = np.array([point.error for point in line.points], float) / np.where(
        rho_ohm_m > 0, rho_ohm_m, np.nan
    )
    paired = bool(np.isfinite(line.reciprocal_error).any())
    error_percent = 100 * np.maximum(line.reciprocal_error if paired else own_error, 1e-4)
    found = [
        Pseudosection(line, "apparent resistivity", Axis("Ω·m", log=True, least_span=0.3), rho_ohm_m),
        _IpSection(line, "apparent chargeability", Axis("mV/V", least_span=2), line.chargeability_mv_v),
        Pseudosection(
            line,
            "reciprocal error" if paired else "stacking error",
            Axis("%", log=True, limits=(0.1, 20)),
            error_percent,
        ),
    ]
    measured = [each for each in found[1:] if np.isfinite(each.values).any()]
    return [found[0], *measured, *focused_sections(line, Pseudosection)]


class Pseudosection(Figures):
    """Each reading under its midpoint, at its median depth, below a strip of electrodes."""

    line_key = "i image"

    def __init__(self, line: LineCurve, title: str, scale: Axis, values: Floats) -> None:
        self.title, self.values, self._line, self._scale = title, values, line, scale
        self._x_m, self._depth_m = np.array([(p.x, p.depth_m) for p in line.points], float).reshape(-1, 2).T

    @cached_property
    def _image(self) -> Image:
        gaps_m = np.diff(np.unique(np.round([each.x_m for each in self._line.electrodes], 3)))
        half_m = float(np.median(gaps_m)) / 2 if gaps_m.size else 0.5
        faded = 0.8 * np.array([bool(point.cut) for point in self._line.points])
        return hung_image(self._x_m, self._depth_m, self.values, self._scale, half_m, faded)

    def curve(self, curve: Curve, model: Model | None, focus: Focus) -> Chart:
        cut = np.flatnonzero([bool(point.cut) for point in curve.points])[:_MOST_CROSSES]
        series = [Series(self._x_m[cut], self._depth_m[cut], role="cut")]
        for state, (role, group) in _STATES.items():
            x_m = [electrode.x_m for electrode in self._line.electrodes if electrode.state == state]
            series.append(
                Series(x_m, np.zeros(len(x_m)), state, role, group=group, hollow=state == "unchecked")
            )
        names = [point.label for point in curve.points]
        series.append(Series(self._x_m, self._depth_m, style="hidden", scaled=False, names=names))
        caption = ""
        if point := focus.point:
            series.append(Series([point.x], [point.depth_m or 0.0], role="cursor"))
            value = self.values[names.index(point.label)]
            reading = f"{short(value)} {self._scale.label}" if np.isfinite(value) else "none"
            caption = f"{point.label}: {reading}" + f", left out ({point.cut})" * bool(point.cut)
        return Chart(self.title, Axis("m"), Axis("median depth, m", down=True), series, self._image, caption)

    def neighbour(self, curve: Curve, point: Point, across: int, down: int) -> Point:
        along_m, below = self._x_m - point.x, np.log(self._depth_m / (point.depth_m or np.nan))
        ahead = along_m * across > 1e-6 if across else below * down > 0.02
        cost = np.abs(below) * 20 * (point.depth_m or 1.0) + np.abs(along_m)
        cost = np.where(ahead & np.isfinite(cost), cost, np.inf)
        if np.isfinite(cost).any() and np.isfinite(point.depth_m or np.nan):
            return curve.points[int(cost.argmin())]
        return point if down else super().neighbour(curve, point, across, down)

    def progress(self, curve: Curve, model: Model | None, point: Point, profile: Profile) -> Chart:
        return decay_chart(point)


class _IpSection(Pseudosection):
    def model(self, model: Model | None, why_none: str) -> Chart:
        return chargeability_chart(model, why_none)


def decay_chart(point: Point) -> Chart:
    series, timed = [], True
    for group, reading in enumerate(cast(Sequence[DcReading], point.readings[:6])):
        timed = timed and len(reading.ip_times_s) == len(reading.ip_windows_mv_v)
        x = reading.ip_times_s or np.arange(1.0, len(reading.ip_windows_mv_v) + 1)
        series.append(
            Series(x[: len(reading.ip_windows_mv_v)], reading.ip_windows_mv_v, style="line", group=group)
        )
    return Chart(
        "IP decay, mV/V", Axis("s" if timed else "window"), Axis(least_span=1), series, empty="No IP windows."
    )
