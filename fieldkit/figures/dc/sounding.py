"""Charts of resistivity and IP soundings."""

from collections.abc import Sequence
from dataclasses import replace

from fieldkit.data.curve import Curve, Point
from fieldkit.data.profile import Profile
from fieldkit.figures.base import Figures, Focus
from fieldkit.figures.chart import Axis, Chart, Series
from fieldkit.figures.dc.pseudosection import decay_chart, pseudosections
from fieldkit.figures.models import chargeability_chart
from fieldkit.inversion.model import Model
from fieldkit.methods.dc.segments import factors_of


class DcFigures(Figures):
    title = "apparent resistivity, Ω·m"
    x = Axis("AB/2, m", log=True, least_span=1)
    y = Axis("apparent resistivity, Ω·m", log=True, least_span=0.8)

    def variants(self, curve: Curve) -> Sequence[Figures]:
        return pseudosections(curve) if curve.is_line else [self, _Chargeability()] if curve.ip else [self]

    def fits(self, model: Model) -> list[Series]:
        """Where the segments were joined, the readings show a second time, without their factors."""
        lines = super().fits(model)
        if model.set_up.get("segment_shifts") and not model.parts:
            x = [point.x for point in model.problem.points]
            lines.append(Series(x, model.problem.observed / factors_of(model), "joined", "faint", "line"))
        return lines


class _Chargeability(DcFigures):
    title = "apparent chargeability, mV/V"
    y = Axis("apparent chargeability, mV/V", least_span=5)

    def curve(self, curve: Curve, model: Model | None, focus: Focus) -> Chart:
        point = next((each for each in curve.ip if focus.point and each.label == focus.point.label), None)
        return super().curve(replace(curve, points=curve.ip), model.ip if model else None, Focus(point))

    def model(self, model: Model | None, why_none: str) -> Chart:
        return chargeability_chart(model, why_none)

    def progress(self, curve: Curve, model: Model | None, point: Point, profile: Profile) -> Chart:
        return decay_chart(point)
