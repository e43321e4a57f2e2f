"""Charts of TEM soundings."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Curve, Point
from fieldkit.data.profile import Profile
from fieldkit.data.reading import Reading
from fieldkit.data.tem.reading import TemReading
from fieldkit.figures.base import Figures, Focus, by_series
from fieldkit.figures.chart import Axis, Chart, Role, Series, short
from fieldkit.inversion.model import Model
from fieldkit.physics.tem.decay import late_time_resistivity_ohm_m
from fieldkit.qc.tem.sweeps import convergence, sweep_values

_SWEEPS_DRAWN = 12  # the newest, of each channel


class TemFigures(Figures):
    title = "decay, V/(A m²)"
    x = Axis("s", log=True, least_span=1)
    y = Axis("V/(A m²)", log=True, least_span=1)

    def variants(self, curve: Curve) -> Sequence[Figures]:
        return [self, _LateTime()]

    def shown(self, points: Sequence[Point], values: Floats) -> Floats:
        return np.abs(values)

    def readout(self, point: Point) -> str:
        error = f"±{100 * point.error / abs(point.value):.2g}%" if point.error and point.value else ""
        return f"{point.label}: {point.cut or f'{short(point.value)} {error}'}"

    def marked(self, points: Sequence[Point], label: str, group: int) -> list[Series]:
        """Negative gates are drawn by their size, hollow."""
        negative = self.series([point for point in points if point.value < 0], "negative", group)
        return [
            self.series([point for point in points if point.value >= 0], label, group),
            replace(negative, hollow=True),
        ]

    def curve(self, curve: Curve, model: Model | None, focus: Focus) -> Chart:
        chart, under, floors = super().curve(curve, model, focus), [], list[Series]()
        for points in by_series(curve.points).values():
            sweeps = points[0].readings
            out = [sweep for sweep in sweeps if sweep.rejected or sweep.id in curve.set_aside]
            under += [self._sweeps(points, sweeps[1:] and sweeps, "faint"), self._sweeps(points, out, "cut")]
            noise = self.shown(points, np.array([point.noise for point in points], float))
            if np.isfinite(noise).any():
                label = "" if floors else "noise"
                floors.append(
                    Series(
                        [point.x for point in points],
                        noise,
                        label,
                        "limit",
                        "line",
                        scaled=self.floor_in_view,
                    )
                )
            if focus.repeat and focus.repeat.id in points[0].reading_ids:
                floors.append(replace(self._sweeps(points, [focus.repeat], "warn"), style="line"))
        return replace(chart, series=[*under, *floors, *chart.series])

    floor_in_view = True

    def _sweeps(self, points: Sequence[Point], sweeps: Sequence[Reading], role: Role) -> Series:
        drawn = cast(Sequence[TemReading], sweeps[-_SWEEPS_DRAWN:])
        gates = [point.part or 0 for point in points]
        y = np.ravel([self.shown(points, sweep_values(sweep)[gates]) for sweep in drawn])
        return Series([point.x for point in points] * len(drawn), y, role=role, style="dots", scaled=False)

    def progress(self, curve: Curve, model: Model | None, point: Point, profile: Profile) -> Chart:
        counts, errors = convergence(cast(Sequence[TemReading], point.readings), profile)
        if len(counts) < 2:
            return super().progress(curve, model, point, profile)
        gates = by_series(curve.points)[point.series]
        used, target = [gate for gate in gates if not gate.cut], profile.qc.error_floor
        good = sum((gate.error or np.inf) < target * abs(gate.value) for gate in used)
        typical = np.median(errors[:, [gate.part or 0 for gate in used or gates]], axis=1)
        series = [
            Series([2, max(counts[-1], 10)], [100 * target] * 2, "target", "limit", "line"),
            Series(counts, 100 * typical, "median", style="line", group=1),
            Series(
                counts,
                100 * errors[:, point.part],
                point.label.removeprefix(point.series).strip(),
                style="line",
            ),
        ]
        out = f", {len(point.readings) - point.count} out" * (point.count < len(point.readings))
        title = f"{point.series}: {len(point.readings)} sweeps{out}"
        caption = f"{good} of {len(gates)} gates under {target:.0%}"
        return Chart(title, Axis("sweeps"), Axis("error, %", log=True, least_span=1), series, caption=caption)


class _LateTime(TemFigures):
    title = "late-time apparent resistivity, Ω·m"
    y = Axis("Ω·m", log=True, least_span=0.8)
    floor_in_view = False

    def shown(self, points: Sequence[Point], values: Floats) -> Floats:
        loops = [cast(TemReading, point.readings[0]).loop_m or (np.nan,) for point in points]
        time_s = np.array([point.x if point.x > 0 else np.nan for point in points])
        area_m2 = np.array([sides[0] * sides[-1] for sides in loops])  # a square may have just one
        return late_time_resistivity_ohm_m(time_s, values / area_m2, 1.0)
