"""Magnetotellurics, natural or from a distant controlled source."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Curve, Point
from fieldkit.data.earth import MU0, Earth
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.data.reading import Sounding
from fieldkit.inversion.problem import Problem, linear, logarithmic
from fieldkit.methods.base import Method, errors, positive
from fieldkit.physics.mt.layered import PlaneWave
from fieldkit.qc import mt as qc
from fieldkit.qc.mt.dimensionality import phase_tensor
from fieldkit.qc.mt.site import Site


class Mt(Method):
    name = "mt"
    misfit_causes = "The ground may not be layered here, or power lines and fences may bias the fields."

    def check(self, sounding: Sounding, profile: Profile) -> Curve:
        return qc.check(sounding, profile)

    def problem(self, curve: Curve, profile: Profile) -> Problem:
        curve = cast(qc.MtCurve, curve)
        series, site = self._series(curve, profile), curve.site
        recordings = [curve]
        if any(flag.code == "repeats_disagree" for flag in curve.flags):  # each is fitted as it stands
            recordings = [
                qc.check(replace(curve.sounding, readings=(each,)), profile)
                for each in curve.sounding.readings
            ]
        if not (points := [point for each in recordings for point in each.used if point.series == series]):
            recordings, points = [curve], [point for point in curve.used if point.series == series]
        phases = [
            Point(
                p.x, p.value, p.error, f"{series} phase", f"{p.label} phase", p.readings, p.count, part=p.part
            )
            for each in recordings
            for p in each.phases
            if p.series == series and not p.cut
        ]
        frequency_hz, rho = np.array([(point.x, point.value) for point in points]).T
        rho_error = errors(points, profile.qc.error_floor * rho)
        phase_error = errors(phases, np.full(len(phases), np.degrees(profile.qc.error_floor / 2)))
        depth_m = np.sqrt(rho / (2 * np.pi * frequency_hz * MU0))  # Bostick's
        return Problem(
            station=curve.sounding.station,
            points=points + phases,
            error=np.concatenate([rho_error, phase_error]),
            scale=np.concatenate([logarithmic(rho), linear(phase_error)]),
            operator=PlaneWave(frequency_hz, np.array([point.x for point in phases])),
            start_ohm_m=float(np.exp(np.log(rho).mean())),
            depth_range_m=(0.25 * depth_m.min(), 2 * depth_m.max()),
            set_up=(partial(_strike_and_skew, site, profile.qc.error_floor),),
            # Broadband soundings span more decades of depth than 25 layers can follow.
            layers=int(np.clip(8 * np.log10(8 * depth_m.max() / depth_m.min()), 25, 45)),
        )

    def _series(self, curve: qc.MtCurve, profile: Profile) -> str:
        """The component asked for, or else the first of det, xy and yx that has enough points."""
        asked = None if curve.derived else profile.imaging.component
        used = [point.series for point in curve.used]
        counts = {name: used.count(name) for name in ([asked] if asked else ["det", "xy", "yx"])}
        for name, count in counts.items():
            if count >= self.fewest_points:
                return name
        cause = f"a model needs {self.fewest_points} usable points of {asked or 'one component'}"
        others = [name for name in qc.COMPONENTS if used.count(name) >= self.fewest_points]
        remedy = f"Try --set component={others[0]}." if others else ""
        raise FieldkitError(f"{cause}, and there are {max(counts.values())}", remedy)

    def outlier_cause(self, point: Point, ratio: float) -> str:
        source = qc.interference(point.x)
        return f"{source.capitalize()} in one band reads like this." if source else ""

    def was_repeated(self, point: Point) -> bool:
        return point.count > 1

    def shifts(self, point: Point) -> bool:
        return not point.series.endswith("phase")

    def forward(self, earth: Earth, layout: Mapping[str, Any]) -> dict[str, Floats]:
        frequency_hz = positive(layout["frequency_hz"], "frequency_hz")
        rho, phase = np.split(PlaneWave(frequency_hz, frequency_hz)(earth).values, 2)
        return {"rho_a_ohm_m": rho, "phase_deg": phase}


def _strike_and_skew(site: Site, error_floor: float, _: Earth) -> dict[str, float]:
    return phase_tensor(site, error_floor).as_json()
