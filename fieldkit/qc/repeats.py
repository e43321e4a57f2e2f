"""Turning repeats of a single-valued reading into a point, with flags on the stack."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldkit.data.curve import REJECTED, Flag, Point
from fieldkit.data.profile import Limits
from fieldkit.data.reading import UNCONFIRMED, Reading, Sounding
from fieldkit.qc.stack import Verdict, judge, stack, weighted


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
    if spikes := tuple(readings[good[index]].id for index in np.flatnonzero(result.spikes)):
        text = f"{point.label}: {len(spikes)} of {len(good)} readings set aside as spikes."
        flags.append(
            Flag("spike", "warn" if len(spikes) > 0.2 * len(good) else "note", station, text, spikes)
        )
    relative = error / max(abs(mean), least / limits.stack_target, 1e-300)
    if judge(kept, limits, least=least, resolution=resolution) is Verdict.DRIFTING:
        text = f"{point.label}: the value drifted during the stack. Let it settle, and read it again."
        flags.append(Flag("unsteady", "warn", station, text, point.reading_ids))
    elif relative > limits.stack_warn:
        text = f"{point.label}: {len(good)} repeats agree only to {relative:.1%}."
        flags.append(
            Flag(
                "noisy", "fail" if relative > limits.stack_fail else "warn", station, text, point.reading_ids
            )
        )
    return point, flags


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
