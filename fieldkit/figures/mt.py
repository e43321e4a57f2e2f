"""Charts of magnetotelluric soundings."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Curve, Point
from fieldkit.data.profile import Limits, Profile
from fieldkit.figures.base import Figures, Focus, by_series
from fieldkit.figures.chart import Axis, Chart, Series
from fieldkit.inversion.model import Model
from fieldkit.qc.mt import MtCurve
from fieldkit.qc.mt.dimensionality import SKEW_3D_DEG, phase_tensor

FREQUENCY = Axis("Hz", log=True, down=True, least_span=1)  # falls to the right, as depth grows


class MtFigures(Figures):
    title = "apparent resistivity, Ω·m"
    x = FREQUENCY
    y = Axis("apparent resistivity, Ω·m", log=True, least_span=1)
    line_key = "a EMAP"
    phases = False

    def variants(self, curve: Curve) -> Sequence[Figures]:
        return (
            [self, _Phase(), _Tensor()]
            if cast(MtCurve, curve).site.usable.all(axis=(1, 2)).any()
            else [self, _Phase()]
        )

    def fitted_rows(self, model: Model) -> list[int]:
        return [
            row
            for row, point in enumerate(model.problem.points)
            if point.series.endswith("phase") == self.phases
        ]

    def label_of(self, fitted: Point) -> str:
        return fitted.label.removesuffix(" phase")

    def fits(self, model: Model) -> list[Series]:
        rows = self.fitted_rows(model)
        x = [model.problem.points[row].x for row in rows]
        return [Series(x, model.trial.predicted[rows], "fit", "fit", "line", scaled=False)]

    def progress(self, curve: Curve, model: Model | None, point: Point, profile: Profile) -> Chart:
        return replace(_Phase().curve(curve, model, Focus(point)), caption="")

    def profiles(self, curves: Sequence[Curve], x_m: Floats) -> Chart:
        along = [replace(each, points=by_series(each.points).get("xy", [])) for each in curves]
        return super().profiles(along, x_m)


class _Tensor(MtFigures):
    title = "phase tensor, °"

    def curve(self, curve: Curve, model: Model | None, focus: Focus) -> Chart:
        tensor = phase_tensor(cast(MtCurve, curve).site, Limits().error_floor)
        hz, ends = tensor.frequency_hz, [tensor.frequency_hz.min(), tensor.frequency_hz.max()]
        series = [
            Series(ends, [SKEW_3D_DEG] * 2, "3D above", "limit", "line"),
            Series(hz, np.abs(tensor.skew_deg), "skew"),
            Series(hz, tensor.split_deg, "phase split", group=1),
            Series(hz, tensor.strike_deg, "strike, or 90 more", group=2),
        ]
        return Chart(self.title, self.x, Axis("°", limits=(0, 90)), series)


class _Phase(MtFigures):
    title = "phase, °"
    y = Axis("phase, °", limits=(0, 90))
    phases = True

    def curve(self, curve: Curve, model: Model | None, focus: Focus) -> Chart:
        phases = cast(MtCurve, curve).phases
        point = next((each for each in phases if focus.point and each.label == focus.point.label), None)
        return super().curve(replace(curve, points=phases), model, Focus(point))

    def progress(self, curve: Curve, model: Model | None, point: Point, profile: Profile) -> Chart:
        coherence = cast(MtCurve, curve).coherence
        series = [
            Series(
                [p.x for p in points],
                np.array([coherence.get(p.label) for p in points], float),
                name,
                group=group,
                names=[p.label for p in points],
            )
            for group, (name, points) in enumerate(by_series(curve.points).items())
            if any(p.label in coherence for p in points)
        ]
        return Chart("coherence", self.x, Axis(limits=(0, 1)), series, empty="The source gives no coherence.")
