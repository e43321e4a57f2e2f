"""Charts of conductivity-meter readings."""

from typing import cast

import numpy as np

from fieldkit.data.curve import Curve, Point
from fieldkit.data.fdem import FdemReading
from fieldkit.data.profile import Profile
from fieldkit.figures.base import Figures
from fieldkit.figures.chart import Axis, Chart, Series
from fieldkit.inversion.model import Model
from fieldkit.qc.stack import convergence


class FdemFigures(Figures):
    title = "apparent conductivity, mS/m"
    x = Axis("separation, m", log=True, least_span=0.6)
    y = Axis("apparent conductivity, mS/m", least_span=5)

    def progress(self, curve: Curve, model: Model | None, point: Point, profile: Profile) -> Chart:
        repeats = [cast(FdemReading, reading) for reading in point.readings if not reading.rejected]
        if len(repeats) < 3:
            return super().progress(curve, model, point, profile)
        values = np.array([reading.sigma_a_ms_m for reading in repeats])
        limits, resolution = profile.qc, repeats[-1].resolution_ms_m or 0.0
        stack = convergence(values, limits, least=limits.noise_ms_m, resolution=resolution)
        end, target = max(len(values), 2 * limits.stack_min), 100 * limits.stack_target
        series = [
            Series([3, end], [target, target], "target", "limit", "line"),
            Series(stack.counts, 100 * stack.relative_error, style="line"),
        ]
        caption = (
            f"{len(values)} stacked"
            + f", {stack.spikes} set aside" * bool(stack.spikes)
            + f": {stack.verdict}"
        )
        return Chart(
            f"{point.label}: error, %", Axis("count"), Axis(log=True, least_span=1), series, caption=caption
        )
