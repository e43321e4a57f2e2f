"""Ground conductivity meters."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any, cast

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Curve, Flag, Point
from fieldkit.data.earth import MU0, Earth, layers
from fieldkit.data.errors import FieldkitError
from fieldkit.data.fdem import MAKER_CALIBRATED, MODES, SHORTEST_CABLE_M, FdemReading
from fieldkit.data.profile import Layout, Profile
from fieldkit.data.reading import Reading, Sounding
from fieldkit.inversion.model import POOR_FIT_CHI2, Model
from fieldkit.inversion.problem import Problem, linear
from fieldkit.inversion.smooth import fit_smooth
from fieldkit.methods.base import Method, errors, positive
from fieldkit.physics.fdem import Coils, Conductivity
from fieldkit.qc import fdem as qc

_meter = lru_cache(maxsize=64)(Conductivity)  # every station of a line has the same coils


class Fdem(Method):
    name = "fdem"
    fewest_points = 1
    same_layout_along_a_line = True
    misfit_causes = (
        "Look for metal nearby, ground that changes sideways, or a meter that needs nulling or calibrating."
    )

    def complete(self, reading: Reading, layout: Layout) -> Reading:
        assert isinstance(reading, FdemReading)
        separations_m, frequencies_hz = layout.separation_m, layout.frequency_hz
        separation_m = reading.separation_m
        if separation_m is None and separations_m:
            if reading.coil >= len(separations_m):
                cause = (
                    f"the source has a coil {reading.coil + 1}, but separation_m lists {len(separations_m)}"
                )
                raise FieldkitError(cause, "Give the profile of the probe that was used.")
            separation_m = separations_m[reading.coil]
        frequency_hz = reading.frequency_hz
        if frequency_hz is None and len(frequencies_hz) == 1:
            frequency_hz = frequencies_hz[0]
        elif frequency_hz is None and separation_m is not None and len(frequencies_hz) == len(separations_m):
            frequency_hz = dict(zip(separations_m, frequencies_hz, strict=True)).get(separation_m)
        height_m = layout.height_m if reading.height_m is None else reading.height_m
        mode = reading.mode or next(iter(layout.fixed_modes(separation_m)), layout.mode)
        given = reading.separation_m, reading.frequency_hz, reading.mode, reading.height_m
        if given == (separation_m, frequency_hz, mode, height_m):
            return reading
        return replace(
            reading, separation_m=separation_m, frequency_hz=frequency_hz, mode=mode, height_m=height_m
        )

    def missing(self, reading: Reading) -> str:
        keys = [key for key in ("separation_m", "frequency_hz", "mode") if getattr(reading, key) is None]
        flags = ", ".join(f"--set {key}={'HCP|VCP' if key == 'mode' else '...'}" for key in keys)
        return (
            f"the source does not give {', '.join(keys)}. Add --profile for the instrument, or {flags}"
            if keys
            else ""
        )

    def check(self, sounding: Sounding, profile: Profile) -> Curve:
        return qc.check(sounding, profile)

    def problem(self, curve: Curve, profile: Profile) -> Problem:
        points = curve.fitted
        coils = _coils(points)
        values = np.array([point.value for point in points])
        # HCP passes through zero over conductive ground, and is no more exact for that.
        size = np.maximum(np.abs(values), 0.25 * np.abs(values).max())
        error = errors(points, np.maximum(profile.qc.error_floor * size, profile.qc.noise_ms_m))
        # One HCP reading has two half-spaces. Try all, and prefer the more resistive of equals.
        table = np.array([qc.half_space_readings_ms_m(pair) for pair in coils])
        misfit = np.abs(table - values[:, None]).T @ (1 / error)
        dips = (misfit <= np.append(misfit[1:], np.inf)) & (misfit <= misfit.min() + 4 * len(points))
        separations_m = [pair.separation_m for pair in coils]
        start_ohm_m = 1000 / qc.HALF_SPACES_MS_M[dips.argmax()]
        return Problem(
            station=curve.sounding.station,
            points=points,
            error=error,
            scale=linear(error),
            operator=_meter(coils),
            start_ohm_m=start_ohm_m,
            depth_range_m=(0.12 * min(separations_m), 2.0 * max(separations_m)),
            layers=15,
            other_starts=_buried_conductors(coils, start_ohm_m),
        )

    def review(self, model: Model, profile: Profile) -> list[Flag]:
        station, flags = model.problem.station, []
        if MAKER_CALIBRATED in model.problem.points[0].readings[0].marks:
            text = "CMD values still carry the maker's own calibration, so the model is approximate."
            flags.append(Flag("calibration", "note", station, text))
        if model.chi2 > POOR_FIT_CHI2 and _fits_better_on_the_ground(model):
            text = (
                "The readings suit coils on the ground better than coils at the height given. The meter may "
                "already correct for height, as CMD calibrations do: check its calibration and the height."
            )
            flags.append(Flag("height", "warn", station, text))
        if model.used < 3:
            text = "With fewer than three coil settings, this is little more than a uniform earth."
            flags.append(Flag("few_data", "note", station, text))
        return flags

    def outlier_cause(self, point: Point, ratio: float) -> str:
        if point.x < SHORTEST_CABLE_M:
            return "Look for metal."
        return "Check the coils' distance and alignment, and look for metal."

    def forward(self, earth: Earth, layout: Mapping[str, Any]) -> dict[str, Floats]:
        separation_m, frequency_hz, mode, height_m = np.broadcast_arrays(
            positive(layout["separation_m"], "separation_m"),
            positive(layout["frequency_hz"], "frequency_hz"),
            np.array(layout["mode"]),
            positive(layout.get("height_m", 0.0), "height_m", zero_allowed=True),
        )
        if not set(mode) <= set(MODES):
            raise FieldkitError(f"mode must be one of {', '.join(MODES)}")
        coils = [Coils(*row) for row in zip(separation_m, frequency_hz, mode, height_m, strict=True)]
        return {"sigma_a_ms_m": Conductivity(coils)(earth).values}


def _coils(points: list[Point]) -> tuple[Coils, ...]:
    return tuple(cast(Coils, qc.coils_of(cast(FdemReading, point.readings[0]))) for point in points)


def _fits_better_on_the_ground(model: Model) -> bool:
    coils = _coils(model.problem.points)
    if not any(pair.height_m for pair in coils):
        return False
    lowered = _meter(tuple(pair._replace(height_m=0.0) for pair in coils))
    return fit_smooth(replace(model.problem, operator=lowered)).chi2 < 0.25 * model.chi2


def _buried_conductors(coils: tuple[Coils, ...], cover_ohm_m: float) -> tuple[Earth, ...]:
    """A good conductor lowers HCP as an insulator does, and a descent from uniform ground can mistake it."""
    longest = max(coils)
    conductor_ohm_m = longest.frequency_hz * MU0 * longest.separation_m**2  # about where HCP turns negative
    if cover_ohm_m > 100 * conductor_ohm_m:
        return ()
    return tuple(
        layers([2 * cover_ohm_m, conductor_ohm_m], [share * longest.separation_m]) for share in (0.2, 0.5)
    )
