"""Turning repeats of a single-valued reading into a point, with flags on the stack."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldkit.data.curve import REJECTED, Flag, Point
from fieldkit.data.profile import Limits
from fieldkit.data.reading import UNCONFIRMED, Reading, Sounding
from fieldkit.qc.stack import Verdict, judge, stack, weighted

FEW_REPEATS = 4  # so many are each a witness; more are the stream of one visit
_CONTRADICT_SIGMAS = 3.5


def stack_point(
    point: Point,
    values: Sequence[float],
    faults: Sequence[str],
    limits: Limits,
    *,
    least: float = 0.0,
    resolution: float = 0.0,
    stated: Sequence[float] = (),
) -> tuple[Point, list[Flag]]:
    """Give `point` the stack of `values`, one for each of its readings.

    Readings that are rejected, or have a fault, stay out. If none is left the point is cut, and
    keeps their value so that it can still be shown. Where the meter `stated` a relative error for
    each, a long stack counts for more than a short one.
    """
    station, readings = point.readings[0].station, point.readings
    if values == [point.value] and not (faults[0] or readings[0].rejected or any(stated)):
        return point, []  # most points have one sound reading, and copying them all is slow
    reasons = [
        REJECTED if reading.rejected else fault for reading, fault in zip(readings, faults, strict=True)
    ]
    good = [index for index, reason in enumerate(reasons) if not reason]
    flags = []
    for fault in dict.fromkeys(reason for reason in reasons if reason not in ("", REJECTED)):
        ids = tuple(reading.id for reading, reason in zip(readings, reasons, strict=True) if reason == fault)
        share = f"{len(ids)} of {len(readings)} readings are" if len(readings) > 1 else "the reading is"
        text = f"{point.label}: {share} left out ({fault})."
        flags.append(Flag(fault.replace(" ", "_"), "warn" if good else "fail", station, text, ids))
    if len(good) < 2:
        value = values[good[0]] if good else float(np.median(values))
        own = abs(value * stated[good[0]]) if good and stated else 0.0
        cut = "" if good else reasons[-1]
        return replace(point, value=value, error=own or point.error, count=len(good), cut=cut), flags

    kept = np.array(values)[good]
    result = stack(kept[:, None], limits.spike_sigmas, resolution)
    mean, error = float(result.mean[0]), float(result.error[0])
    calm = ~result.spikes[:, 0]
    if stated and (own_errors := np.abs(kept * np.array(stated)[good])[calm]).all():
        mean, error = weighted(kept[calm], own_errors, limits.stack_target)
    elif stated:
        error = max(error, float(own_errors[-1]))
    point = replace(point, value=mean, error=max(error, point.error or 0.0), count=int(result.count[0]))
    witnesses = [(readings[at], values[at], stated[at] if stated else 0.0) for at in np.array(good)[calm]]
    point = replace(point, apart=_contradictions(point, witnesses, limits, least))
    if spikes := tuple(readings[good[index]].id for index in np.flatnonzero(result.spikes)):
        text = f"{point.label}: {len(spikes)} of {len(good)} readings set aside as spikes."
        flags.append(
            Flag("spike", "warn" if len(spikes) > 0.2 * len(good) else "note", station, text, spikes)
        )
    relative = error / max(abs(mean), least / limits.stack_target, 1e-300)
    if judge(kept, limits, least=least, resolution=resolution) is Verdict.DRIFTING:
        text = f"{point.label}: the value drifted during the stack. Let it settle, and read it again."
        flags.append(Flag("unsteady", "warn", station, text, point.reading_ids))
    elif point.apart:
        ends = sorted(each.value for each in point.apart)
        text = f"{point.label}: repeats contradict each other, with {ends[0]:.4g} and {ends[-1]:.4g}."
        flags.append(Flag("repeats_disagree", "warn", station, text, point.reading_ids))
    elif relative > limits.stack_warn:
        text = f"{point.label}: {len(good)} repeats agree only to {relative:.1%}."
        flags.append(
            Flag(
                "noisy", "fail" if relative > limits.stack_fail else "warn", station, text, point.reading_ids
            )
        )
    return point, flags


def _contradictions(
    point: Point, witnesses: Sequence[tuple[Reading, float, float]], limits: Limits, least: float
) -> tuple[Point, ...]:
    """A point for each repeat, if two differ by more than their errors allow.

    A witness is a reading, its value and its stated relative error.
    """
    read = {id(reading): (value, error) for reading, value, error in witnesses}
    readings = [reading for reading, _, _ in witnesses]
    points = []
    for run in [[each] for each in readings] if len(readings) <= FEW_REPEATS else visits(readings):
        values, stated = np.array([read[id(each)] for each in run]).T
        value = float(values.mean())
        error = max(abs(value) * stated.max(), values.std() if len(run) > 1 else 0.0)
        points.append(
            replace(point, value=value, error=float(error) or None, readings=tuple(run), count=len(run))
        )
    low, high = (pick(points, key=lambda each: each.value) for pick in (min, max))
    errors = [max(each.error or 0.0, limits.error_floor * abs(each.value), least) for each in (low, high)]
    return tuple(points) if high.value - low.value > _CONTRADICT_SIGMAS * math.hypot(*errors) else ()


def was_repeated(point: Point) -> bool:
    """Whether the operator has read it a second time, as against one run of a streaming meter."""
    return point.count > 1 and (point.count <= FEW_REPEATS or len(visits(point.readings)) > 1)


def unconfirmed(sounding: Sounding) -> list[Flag]:
    ids = tuple(reading.id for reading in sounding.readings if UNCONFIRMED in reading.marks)
    text = f"Provisional driver: {len(ids)} readings are not confirmed against the display."
    return [Flag(UNCONFIRMED, "warn", sounding.station, text, ids)] if ids else []


def visits(readings: Sequence[Reading]) -> list[list[Reading]]:
    """Split a station's readings wherever the crew measured somewhere else in between."""
    runs: list[list[Reading]] = []
    for reading in readings:
        if not runs or reading.id > runs[-1][-1].id + 1:
            runs.append([])
        runs[-1].append(reading)
    return runs
