"""What to do next at a station of a conductivity meter."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, cast

import numpy as np

from fieldkit.advice import reach
from fieldkit.advice.fdem.base_ties import is_live
from fieldkit.advice.fdem.blunders import suspects
from fieldkit.advice.fdem.coils import EM34, depths_ahead_m, unread
from fieldkit.advice.step import Step, ranked
from fieldkit.data.curve import REJECTED, Flag, Point
from fieldkit.data.fdem import SHORTEST_CABLE_M, FdemReading
from fieldkit.data.profile import Profile
from fieldkit.data.rounding import down
from fieldkit.data.station import BASE, Station
from fieldkit.inversion.model import Model
from fieldkit.methods.interpret import Assessment
from fieldkit.physics.fdem import Coils
from fieldkit.qc.fdem import coils_of
from fieldkit.qc.repeats import was_repeated
from fieldkit.qc.stack import Verdict, judge

_FEWEST_SETTINGS = 3  # to tell one layer from another
_FEWEST_TO_BLAME = 5
_SURE_SIGMAS = 2.5  # an error is itself an estimate, so aim under the target


def advise(assessment: Assessment, profile: Profile) -> list[Step]:
    curve, model = assessment.curve, assessment.model
    steps = [*_drift(assessment)]
    steps += [step for point in curve.points if (step := _mend(point, assessment, profile))]
    if dead := _dead(assessment):
        return [dead]
    if model and not steps:
        steps += _blunder(model, assessment)
    if model and curve.sounding.station.name != BASE:
        if not any(step.action == "repeat" for step in steps):  # the model rests on that reading
            steps += _progress(model, assessment, profile)
    elif curve.used and not model and profile.goal.target_depth_m:
        text = "Give the coils' separation, frequency and mode: without them the depth seen is unknown."
        steps.append(Step("check", curve.sounding.station, text))
    elif curve.used and not steps:
        text = f"Done: {_readings(len(curve.used))} with no fault found"
        reason = "." if model else ", but with no model the depth seen is unknown."
        steps.append(Step("done", curve.sounding.station, text + reason))
    return ranked(steps)


def setting(point: Point) -> dict[str, Any]:
    reading = cast(FdemReading, point.readings[0])
    return {"separation_m": reading.separation_m, "mode": reading.mode}


def _readings(count: int) -> str:
    return f"{count} reading" + "s" * (count != 1)


def _flags(assessment: Assessment, *codes: str, at: Point | None = None) -> tuple[Flag, ...]:
    return tuple(
        flag
        for flag in assessment.flags
        if flag.code in codes and (at is None or flag.text.startswith((f"{at.label}:", f"{at.label} reads")))
    )


def _dead(assessment: Assessment) -> Step | None:
    """Ground reads positive at some setting, even where it turns the vertical dipole negative."""
    used = assessment.curve.used
    if len({setting(point)["mode"] for point in used}) < 2 or any(point.value > 0 for point in used):
        return None
    text = f"Null the meter and check its cable: none of {_readings(len(used))} is above zero."
    return Step("check", assessment.curve.sounding.station, text, covers=_flags(assessment, "poor_fit"))


def _drift(assessment: Assessment) -> Iterator[Step]:
    for flag in _flags(assessment, "drift"):
        change = flag.text.removeprefix("Drift: ").partition(". ")[0]
        yield Step(
            "check", flag.station, f"Null the meter and check its batteries: {change}.", covers=(flag,)
        )


def _mend(point: Point, assessment: Assessment, profile: Profile) -> Step | None:
    """What one setting's stack still needs."""
    station, label, details = assessment.curve.sounding.station, point.label, setting(point)
    if point.cut == REJECTED or (profile.work.style == "walk" and station.name != BASE and not point.cut):
        return None
    if point.cut:
        text = f"Repeat {label} on another range: its reading is left out ({point.cut})."
        return Step(
            "repeat", station, text, details, _flags(assessment, point.cut.replace(" ", "_"), at=point)
        )
    if unsteady := _flags(assessment, "unsteady", at=point):
        text = f"Let {label} settle, then read it afresh: it drifted over its {point.count} readings."
        return Step("repeat", station, text, details, unsteady)
    if disagree := () if station.name == BASE else _flags(assessment, "repeats_disagree", at=point):
        values = sorted(each.value for each in point.apart)
        order = (
            f"Repeat {label} and reject the odd one" if len(values) == 2 else f"Reject the odd one of {label}"
        )
        text = f"{order}: it has read {values[0]:.3g} and {values[-1]:.3g} mS/m."
        return Step("repeat" if len(values) == 2 else "check", station, text, details, disagree)
    return _stack(point, assessment, profile)


def _stack(point: Point, assessment: Assessment, profile: Profile) -> Step | None:
    station, limits, target = assessment.curve.sounding.station, profile.qc, profile.goal.target_error
    readings = [cast(FdemReading, each) for each in point.readings if not each.rejected]
    size = max(abs(point.value), limits.noise_ms_m / target)
    error, covers = (point.error or 0.0) / size, _flags(assessment, "noisy", at=point)
    streams = readings[-1].resolution_ms_m is not None and is_live(readings[-1])
    fewest = limits.stack_min if streams else 1
    aim = target / (1 + streams * _SURE_SIGMAS / math.sqrt(2 * max(point.count, fewest)))
    if error <= aim:
        if len(readings) >= fewest:
            return None
        more = fewest - len(readings)
        text = f"Stack {more} more at {point.label}: it takes {fewest} readings to judge the noise."
        return Step("stack", station, text, setting(point) | {"more": more}, covers)
    values = np.array([each.sigma_a_ms_m for each in readings])
    more = max(math.ceil(point.count * ((error / aim) ** 2 - 1)), fewest - len(readings), 1)
    hopeless = point.count >= limits.stack_min and point.count + more > limits.stack_max
    if hopeless or judge(values, limits, least=limits.noise_ms_m) is Verdict.STALLED:
        if error <= target:
            return None
        text = (
            "Move away from power lines and metal: "
            f"{point.label} is still at {error:.1%} after {point.count} readings."
        )
        return Step("check", station, text, setting(point), covers)
    more = min(more, limits.stack_max)
    text = (
        f"Stack about {more} more at {point.label}: "
        f"its error is {error:.1%}, and must be safely under {100 * target:g}%."
    )
    return Step("stack", station, text, setting(point) | {"more": more}, covers)


def _blunder(model: Model, assessment: Assessment) -> Iterator[Step]:
    if model.used < _FEWEST_TO_BLAME or _flags(assessment, "calibration", "height"):
        return
    points = model.problem.points
    blamed = suspects(tuple(_coils(model)), np.array([point.value for point in points]), model.problem.error)
    if not (unchecked := [each for each in blamed if not was_repeated(points[each.row])]):
        return
    found, point = unchecked[0], points[unchecked[0].row]
    cause = "check alignment" if point.x >= SHORTEST_CABLE_M else "look for metal"
    then = f" If it holds, repeat {points[unchecked[1].row].label}." if unchecked[1:] else ""
    text = (
        f"Repeat {point.label}: it reads {point.value:.3g} mS/m "
        f"where the rest suggest {found.expected_ms_m:.3g}; {cause}.{then}"
    )
    details = setting(point) | {"miss_ms_m": point.value - found.expected_ms_m}
    yield Step("repeat", model.problem.station, text, details, _flags(assessment, "outlier", "poor_fit"))


def _coils(model: Model) -> list[Coils]:
    return [pair for p in model.problem.points if (pair := coils_of(cast(FdemReading, p.readings[0])))]


def _progress(model: Model, assessment: Assessment, profile: Profile) -> list[Step]:
    station, goal, read = model.problem.station, profile.goal, _coils(model)
    target_m = goal.target_depth_m
    if (target_m is None or not model.fits) and (step := _rest_of_station(read, station, profile)):
        return [step]
    if not model.fits:
        return []
    seen, seen_m = model.depths.text(goal.target), reach.seen_m(model, goal)
    text = f"Done: with {_readings(model.used)} you see {seen}{reach.enough(goal)}."
    done = Step("done", station, text, {"depth_m": seen_m})
    left, first = unread(read, profile), model.problem.points[0].readings[0]
    moved_on = profile.work.style == "walk" or (first.time and not is_live(first))  # a logger's file
    if target_m is None or (seen_m >= target_m and (len(read) >= _FEWEST_SETTINGS or not left or moved_on)):
        return [done]
    *each_m, best_m = depths_ahead_m(model, read, left, profile) if left else [seen_m]
    # A model of a reading or two says too little of the ground to give up on it.
    if not left or max(best_m, seen_m) * (1 + (len(read) < _FEWEST_SETTINGS)) < target_m:
        own = "em34" if all(pair._replace(height_m=0.0) in EM34 for pair in read) else ""
        reason = (
            f"with every setting this meter would see about {down(best_m)} m"
            if left
            else f"this meter sees {seen}"
        )
        return [
            replace(reach.change_method(model, goal, own, reason), covers=_flags(assessment, "induction"))
        ]
    pair = max(zip(each_m, left, strict=True), key=lambda one: (min(one[0], target_m), -one[1].separation_m))[
        1
    ]
    reason = f"you see {seen}, short of {target_m:g} m"
    if seen_m >= target_m:
        reason = f"{_readings(len(read))} cannot tell the layers above {target_m:g} m apart"
    details = {"separation_m": pair.separation_m, "mode": pair.mode}
    text = f"Read {pair.mode} {pair.separation_m:g} m next: {reason}."
    return [Step("extend", station, text, details, _flags(assessment, "few_data"))]


def _rest_of_station(read: list[Coils], station: Station, profile: Profile) -> Step | None:
    """With no goal to judge by, a station is whole when the meter in hand has no setting left."""
    if not (profile.driver and profile.work.style == "stations" and (left := unread(read, profile))):
        return None
    pair = min(left, key=lambda pair: pair.separation_m)
    text = f"Read {pair.mode} {pair.separation_m:g} m next: the station lacks {len(left)} of its readings."
    return Step("extend", station, text, {"separation_m": pair.separation_m, "mode": pair.mode})
