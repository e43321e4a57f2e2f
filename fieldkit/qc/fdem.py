"""QC of conductivity-meter readings."""

from collections.abc import Sequence
from functools import lru_cache
from typing import cast

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Curve, Flag, Point
from fieldkit.data.earth import MU0
from fieldkit.data.errors import FieldkitError
from fieldkit.data.fdem import MODES, FdemReading
from fieldkit.data.profile import Profile
from fieldkit.data.reading import CLIPPED, Sounding
from fieldkit.physics.fdem import Coils, Conductivity
from fieldkit.qc.repeats import stack_point, unconfirmed, visits

HALF_SPACES_MS_M = np.geomspace(0.1, 5000, 48)
_FAULTS = (CLIPPED, "unknown range")


def coils_of(reading: FdemReading) -> Coils | None:
    if reading.separation_m is None or reading.frequency_hz is None or reading.mode is None:
        return None
    height_m, bucking_m = reading.height_m or 0.0, reading.bucking_m or 0.0
    return Coils(reading.separation_m, reading.frequency_hz, reading.mode, height_m, bucking_m)


@lru_cache(maxsize=256)
def half_space_readings_ms_m(coils: Coils) -> Floats:
    """What the coils read over each of `HALF_SPACES_MS_M`."""
    return Conductivity([coils]).over_half_spaces(HALF_SPACES_MS_M).ravel()


def check(sounding: Sounding, profile: Profile) -> Curve:
    channels: dict[tuple[object, ...], list[FdemReading]] = {}
    for reading in cast(Sequence[FdemReading], sounding.readings):
        mode = MODES.index(reading.mode) if reading.mode else 0
        key = (mode, reading.separation_m or reading.coil, reading.frequency_hz or 0, reading.height_m or 0)
        channels.setdefault(key, []).append(reading)
    points, flags = [], unconfirmed(sounding)
    for _, repeats in sorted(channels.items()):
        point, found = _stack(repeats, profile)
        points.append(point)
        flags += found
    flags += _induction(points, profile) + _drift(sounding, profile)
    return Curve(sounding, points, flags)


def calibration_of(profile: Profile) -> dict[str, tuple[float, float]]:
    """By coil setting, the gain and the offset that take a reading to what the ground would give."""
    try:
        parts = [text.rsplit(":", 2) for text in profile.qc.calibration]
        return {name.strip(): (float(gain), float(offset)) for name, gain, offset in parts}
    except ValueError as error:
        raise FieldkitError("calibration is not understood", 'Write each as "HCP 10 m:1.02:-3.5".') from error


def _stack(repeats: list[FdemReading], profile: Profile) -> tuple[Point, list[Flag]]:
    first = repeats[0]
    x = first.separation_m or first.coil + 1.0
    offsets, channel = profile.files.apply_offsets, first.channel
    values = [each.sigma_a_ms_m + ((each.offset_ms_m or 0.0) if offsets else 0.0) for each in repeats]
    gain, offset_ms_m = calibration_of(profile).get(channel, (1.0, 0.0))
    values = [gain * value + offset_ms_m for value in values]
    error_ms_m = first.error_ms_m and gain * first.error_ms_m
    point = Point(x, values[0], error_ms_m, first.mode or "?", channel, tuple(repeats))
    faults = [_fault(each) for each in repeats]
    resolution = max(each.resolution_ms_m or 0.0 for each in repeats)
    return stack_point(point, values, faults, profile.qc, least=profile.qc.noise_ms_m, resolution=resolution)


def _fault(reading: FdemReading) -> str:
    """No ground answers with more than the primary field: such a value is metal, a slip, or a -9999."""
    if marked := [mark for mark in reading.marks if mark in _FAULTS]:
        return marked[0]
    if (coils := coils_of(reading)) is None:
        return ""
    induction = 2 * np.pi * coils.frequency_hz * MU0 * coils.separation_m**2 / 4
    return "out of range" if abs(reading.sigma_a_ms_m) / 1000 * induction > 1 else ""


def _induction(points: list[Point], profile: Profile) -> list[Flag]:
    """Flag readings that are no longer proportional to conductivity."""
    worst: tuple[float, Point] | None = None
    for point in points:
        coils = coils_of(cast(FdemReading, point.readings[0]))
        if point.cut or coils is None:
            continue
        readings = half_space_readings_ms_m(coils)
        rising = slice(0, int(readings.argmax()) + 1)
        true_ms_m = float(np.interp(point.value, readings[rising], HALF_SPACES_MS_M[rising]))
        # Judge by the vertical dipole, which falters first.
        vertical = half_space_readings_ms_m(coils._replace(mode="HCP"))
        linear = vertical[0] / HALF_SPACES_MS_M[0] * true_ms_m
        loss = 1 - float(np.interp(true_ms_m, HALF_SPACES_MS_M, vertical)) / linear
        if loss > profile.qc.induction_loss and (worst is None or true_ms_m > worst[0]):
            worst = (true_ms_m, point)
    flags = []
    if worst:
        true_ms_m, point = worst
        text = (
            f"High induction number: {point.label} reads {point.value:.0f} mS/m, "
            f"as uniform ground of about {true_ms_m:.0f} mS/m would. "
            "Readings understate it and see less deep: go by the model."
        )
        flags.append(Flag("induction", "note", point.readings[0].station, text, point.reading_ids))
    elif negative := [point for point in points if not point.cut and point.value < -profile.qc.noise_ms_m]:
        text = (
            f"{negative[0].label} is negative ({negative[0].value:.3g} mS/m), and kept. "
            "Causes: metal nearby, a steep conductor, very conductive ground, or the meter's zero."
        )
        flags.append(Flag("negative", "note", negative[0].readings[0].station, text, negative[0].reading_ids))
    return flags


def _drift(sounding: Sounding, profile: Profile) -> list[Flag]:
    """Compare each return to a station, such as the base, with the first visit."""
    runs = visits(sounding.readings)
    if len(runs) < 2:
        return []
    first: dict[str, float] = {}
    worst: tuple[float, float, int, Point] | None = None
    for number, run in enumerate(runs, 1):
        for point in check(Sounding(sounding.station, sounding.method, tuple(run)), profile).used:
            before = first.setdefault(point.label, point.value)
            excess = abs(point.value - before) / max(profile.qc.drift * abs(before), profile.qc.drift_ms_m)
            if excess > 1 and (worst is None or excess > worst[0]):
                worst = (excess, before, number, point)
    if worst is None:
        return []
    _, before, number, point = worst
    text = (
        f"Drift: {point.label} read {before:.4g} mS/m at first and {point.value:.4g} on visit {number}. "
        "Null the meter and check its batteries; readings in between share the drift."
    )
    return [Flag("drift", "warn", sounding.station, text, point.reading_ids)]
