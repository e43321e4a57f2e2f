"""Focused-source soundings: one centre of a dipole-dipole line."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Curve, Flag, Point
from fieldkit.data.earth import Earth
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.data.reading import Sounding
from fieldkit.inversion.model import Model
from fieldkit.inversion.problem import Problem
from fieldkit.methods.base import errors, positive
from fieldkit.methods.dc.sounding import Dc
from fieldkit.physics.dc.focused import Focused, WeightedResistivity
from fieldkit.physics.dc.layered import Chargeability
from fieldkit.qc.dc import line
from fieldkit.qc.dc.focused import (
    METHOD,
    Dipoles,
    FocusedDatum,
    FocusedLine,
    MissingReading,
    Smoothing,
    focus,
    in_brief,
)

_NEEDS = "A datum needs two adjacent channels from a current dipole on each side, on one straight line."


def build(
    sounding: Sounding, profile: Profile, smoothing: Smoothing | None = None
) -> tuple[FocusedLine, list[MissingReading]]:
    """The focused data of a line and the readings that it lacks, or an error that says why it has none."""
    dipoles = Dipoles(line.check(sounding, profile))
    if not dipoles:
        raise FieldkitError("there is no dipole-dipole line here", _NEEDS)
    found, missing = focus(dipoles, profile.qc.error_floor, smoothing), dipoles.missing()
    if not found.x_m.size:
        raise FieldkitError("these readings make no focused datum", " ".join([_NEEDS, *in_brief(missing)]))
    return found, missing


def _operator(points: Sequence[Point]) -> WeightedResistivity:
    data = cast(Sequence[FocusedDatum], points)
    return WeightedResistivity(
        np.array([each.distances_m for each in data]), np.array([each.weights for each in data])
    )


class FocusedSources(Dc):
    name = METHOD
    polarisation = "seigel"
    misfit_causes = "Second differences magnify ground that changes sideways, and misplaced electrodes."

    def check(self, sounding: Sounding, profile: Profile) -> Curve:
        """The centre nearest to the station, or else to the middle of the line."""
        found, x_m = build(sounding, profile)[0], sounding.station.x_m
        return found.curve_at(float(np.median(found.x_m)) if x_m is None else x_m)

    def problem(self, curve: Curve, profile: Profile) -> Problem:
        points = curve.used
        sizes, depth_m = np.abs([(point.value, point.depth_m or 0.0) for point in points]).T
        error = errors(points, profile.qc.error_floor * sizes)
        return Problem(
            station=curve.sounding.station,
            points=points,
            error=error,
            scale=error,  # a difference can be negative
            operator=_operator(points),
            start_ohm_m=float(np.median(sizes)),
            depth_range_m=(0.65 * depth_m.min(), 2.5 * depth_m.max()),
        )

    def ip_problem(self, curve: Curve, profile: Profile) -> Problem:
        posed = super().ip_problem(curve, profile)
        return replace(posed, operator=Chargeability(_operator(posed.points)).in_mv_v)

    def review(self, model: Model, profile: Profile) -> list[Flag]:
        return []  # MN never widens

    def outlier_cause(self, point: Point, ratio: float) -> str:
        return "One of its four readings, or ground beside one of its sources, would do this."

    def forward(self, earth: Earth, layout: Mapping[str, Any]) -> dict[str, Floats]:
        [dipole_m] = positive(layout["dipole_m"], "dipole_m")
        meter = Focused(dipole_m, positive(layout["level"], "level"))
        ip = (
            {}
            if earth.chargeability is None
            else {"chargeability_mv_v": Chargeability(meter).in_mv_v(earth).values}
        )
        return {"rho_a_ohm_m": meter(earth).values, **ip}
