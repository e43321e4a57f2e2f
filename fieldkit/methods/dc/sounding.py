"""DC resistivity."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Curve, Flag, Point
from fieldkit.data.dc import DcReading
from fieldkit.data.earth import Earth
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.data.reading import Reading, Sounding
from fieldkit.inversion.model import Model
from fieldkit.inversion.problem import Problem, linear, logarithmic
from fieldkit.methods.base import Method, errors, least_ip_errors_mv_v
from fieldkit.methods.dc import line as dc_line
from fieldkit.methods.dc import segments
from fieldkit.methods.set_up import Fitted, Fitter
from fieldkit.physics.dc.layered import Chargeability, Resistivity, open_ideal
from fieldkit.qc.dc import line
from fieldkit.qc.dc import sounding as qc


def distances_m(readings: Sequence[DcReading]) -> Floats:
    return open_ideal(np.array([reading.distances_m for reading in readings]))


def _positions_m(layout: Mapping[str, Any], pole: str) -> list[float | None]:
    try:
        return [None if each is None else float(each) for each in layout[pole]]
    except (TypeError, ValueError) as error:
        raise FieldkitError(f"{pole} must be a list of numbers, with null for a remote") from error


class Dc(Method):
    name = "dc"
    polarisation = "seigel"
    misfit_causes = (
        "The readings scatter more than their errors: "
        "look for ground that changes sideways, or poor contacts."
    )

    def missing(self, reading: Reading) -> str:
        buried = isinstance(reading, DcReading) and reading.depth_abmn
        return (
            "its electrodes are buried or under water, and layers are modelled from the surface"
            if buried
            else ""
        )

    def check(self, sounding: Sounding, profile: Profile) -> Curve:
        if line.is_line(cast(Sequence[DcReading], sounding.readings)):
            return dc_line.with_ip(line.check(sounding, profile))
        return qc.check(sounding, profile)

    def centres(self, curve: Curve) -> list[Curve]:
        return dc_line.centres(curve) if curve.is_line else [curve]

    def around(self, curve: Curve, x_m: float) -> Curve:
        return dc_line.around(curve, x_m)

    def problem(self, curve: Curve, profile: Profile) -> Problem:
        points = dc_line.typical(curve).used if curve.is_line else curve.fitted
        # A Schlumberger reading's median depth is 0.38 of its AB/2.
        values, reach_m = np.array([(p.value, p.depth_m / 0.38 if p.depth_m else p.x) for p in points]).T
        return Problem(
            station=curve.sounding.station,
            points=points,
            error=errors(points, profile.qc.error_floor * values),
            scale=logarithmic(values),
            operator=Resistivity(distances_m([qc.layout_of(point) for point in points])),
            start_ohm_m=float(np.exp(np.log(values).mean())),
            depth_range_m=(0.25 * reach_m.min(), 0.8 * reach_m.max()),
        )

    def ip_problem(self, curve: Curve, profile: Profile) -> Problem:
        points = [point for point in (dc_line.typical(curve) if curve.is_line else curve).ip if not point.cut]
        if len(points) < self.fewest_points:
            cause = (
                f"an IP model needs {self.fewest_points} usable chargeabilities, and there are {len(points)}"
            )
            raise FieldkitError(cause, "Leave out --ip.")
        error = errors(points, least_ip_errors_mv_v(np.array([point.value for point in points]), profile))
        meter = Chargeability(Resistivity(distances_m([qc.layout_of(point) for point in points])))
        return replace(
            self.problem(curve, profile),
            points=points,
            error=error,
            scale=linear(error),
            operator=meter.in_mv_v,
        )

    def review(self, model: Model, profile: Profile) -> list[Flag]:
        return qc.mn_steps(segments.unjoined(model), profile.qc)

    def adjusted(self, plain: Fitted, profile: Profile, fit: Fitter) -> Fitted:
        centred = not plain.curve.is_line and all(
            qc.layout_of(point).is_centred for point in plain.curve.used
        )
        return segments.joined(plain, profile.qc, fit) if centred else plain

    def outlier_cause(self, point: Point, ratio: float) -> str:
        return qc.slip(point, ratio)

    def forward(self, earth: Earth, layout: Mapping[str, Any]) -> dict[str, Floats]:
        rows = zip(*(_positions_m(layout, pole) for pole in "abmn"), strict=True)
        readings = [DcReading(a=a, b=b, m=m, n=n) for a, b, m, n in rows]
        for number, reading in enumerate(readings, 1):
            if reading.k_m is None and not reading.is_centred:
                raise FieldkitError(f"the electrodes of reading {number} have no geometric factor")
        operator = Resistivity(distances_m(readings))
        response = {"rho_a_ohm_m": operator(earth).values}
        if earth.chargeability is not None:
            response["chargeability_mv_v"] = 1000 * Chargeability(operator)(earth).values
        return response
