"""What to do next at a station of a conductivity meter."""

import math
from collections.abc import Iterator
from typing import Any, cast

import numpy as np

from fieldkit.advice.fdem.base_ties import is_live
from fieldkit.advice.fdem.blunders import BLUNDER, suspects
from fieldkit.advice.fdem.coils import EM34, CoilSensitivity, rated_m, unread, view
from fieldkit.advice.step import Step, ranked
from fieldkit.data.curve import REJECTED, Flag, Point
from fieldkit.data.fdem import FdemReading
from fieldkit.data.profile import Profile
from fieldkit.data.rounding import rough
from fieldkit.data.station import BASE, Station
from fieldkit.inversion.problem import POOR_FIT_CHI2, Model
from fieldkit.methods.interpret import Assessment
from fieldkit.physics.fdem import Coils
from fieldkit.qc.fdem import coils_of
from fieldkit.qc.repeats import visits
from fieldkit.qc.stack import Verdict, judge

_FEWEST_SETTINGS = 3  # to tell one layer from another
_FEWEST_TO_BLAME = 5
_FEW_REPEATS = 4  # fewer say little about their scatter
_SURE_SIGMAS = 2.5  # an error is itself an estimate, so aim under the target
_CONDUCTIVE_OHM_M = 100.0  # above it a TEM decay is soon lost in noise
_TEM_DEPTHS_M = (15.0, 400.0)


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
            last = _depth(model, assessment, profile)
            steps += [last] if last.action != "done" or not steps else []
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


def was_repeated(point: Point) -> bool:
    """Whether the operator has read it a second time, as against one run of a streaming meter."""
    return 1 < point.count < _FEW_REPEATS or (point.count > 1 and len(visits(point.readings)) > 1)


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
    if 1 < len(values) < _FEW_REPEATS and np.ptp(values) > BLUNDER * size:
        text = (
            f"Repeat {point.label} and reject the odd one: "
            f"it has read {values.min():.3g} and {values.max():.3g} mS/m."
        )
        return Step("repeat", station, text, setting(point), covers)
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
    then = f" If it holds, repeat {points[unchecked[1].row].label}." if unchecked[1:] else ""
    text = (
        f"Repeat {point.label}: it reads {point.value:.3g} mS/m "
        f"where the rest suggest {found.expected_ms_m:.3g}; check alignment.{then}"
    )
    details = setting(point) | {"miss_ms_m": point.value - found.expected_ms_m}
    yield Step("repeat", model.problem.station, text, details, _flags(assessment, "outlier", "poor_fit"))


def _coils(model: Model) -> list[Coils]:
    return [pair for p in model.problem.points if (pair := coils_of(cast(FdemReading, p.readings[0])))]


def _depth(model: Model, assessment: Assessment, profile: Profile) -> Step:
    station, target_m = model.problem.station, profile.goal.target_depth_m
    read = _coils(model)
    seen = view([*read, *(unread(read, profile) if target_m else ())], model.earth, profile)
    rows, others = list(range(len(read))), range(len(read), len(seen.coils))
    reach_m = seen.reach_m(rows)
    if target_m is None:
        return _rest_of_station(read, station, profile) or _done(model, reach_m, "")
    if (best_m := seen.reach_m([*rows, *others])) < target_m:
        return _change(seen, best_m, assessment, profile)
    short = reach_m < target_m
    first = model.problem.points[0].readings[0]
    moved_on = profile.work.style == "walk" or (first.time and not is_live(first))  # a logger's file
    if not short and (len(read) >= _FEWEST_SETTINGS or not others or moved_on):
        return _done(model, reach_m, f", enough for the {target_m:g} m target")
    row = max(
        others,
        key=lambda row: (min(seen.reach_m([*rows, row]), target_m), -seen.doubt([*rows, row], target_m)),
    )
    pair = seen.coils[row]
    reason = (
        f"you see to about {_down(reach_m)} m, and the target is at {target_m:g} m"
        if short
        else f"{_readings(len(read))} cannot tell the layers above {target_m:g} m apart"
    )
    details = {"separation_m": pair.separation_m, "mode": pair.mode}
    text = f"Read {pair.mode} {pair.separation_m:g} m next: {reason}."
    return Step("extend", station, text, details, _flags(assessment, "few_data"))


def _rest_of_station(read: list[Coils], station: Station, profile: Profile) -> Step | None:
    """With no goal to judge by, a station is whole when the meter in hand has no setting left."""
    if not (profile.driver and profile.work.style == "stations" and (left := unread(read, profile))):
        return None
    pair = min(left, key=lambda pair: pair.separation_m)
    text = f"Read {pair.mode} {pair.separation_m:g} m next: the station lacks {len(left)} of its readings."
    return Step("extend", station, text, {"separation_m": pair.separation_m, "mode": pair.mode})


def _down(depth_m: float) -> str:
    """Never rounded up, so that a depth that falls short does not read as the target's."""
    unit_m = 10.0 ** (math.floor(math.log10(max(depth_m, 0.1))) - 1)
    return rough(math.floor(depth_m / unit_m + 1e-6) * unit_m)


def _done(model: Model, reach_m: float, goal: str) -> Step:
    doubt = ", but no layered earth fits" if model.chi2 > POOR_FIT_CHI2 else ""
    text = f"Done: with {_readings(model.used)} you see to about {_down(reach_m)} m{goal}{doubt}."
    return Step("done", model.problem.station, text, {"depth_m": reach_m})


def _change(seen: CoilSensitivity, best_m: float, assessment: Assessment, profile: Profile) -> Step:
    target_m, earth = cast(float, profile.goal.target_depth_m), seen.earth
    above = earth.top_m[:-1] < target_m
    rho_ohm_m = 1 / np.average(1 / earth.resistivity_ohm_m[:-1][above], weights=earth.thickness_m[above])
    most_m = max(map(rated_m, seen.coils))
    if most_m < target_m <= max(map(rated_m, EM34)) and (
        view(EM34, earth, profile).reach_m(range(len(EM34))) >= target_m
    ):
        method = "an EM34"
    elif target_m > _TEM_DEPTHS_M[1]:
        method = "AMT"
    elif rho_ohm_m < _CONDUCTIVE_OHM_M and target_m >= _TEM_DEPTHS_M[0]:
        method = f"TEM with a {max(40, 20 * math.ceil(target_m / 40))} m loop"
    else:
        method = f"a Schlumberger sounding to AB/2 {rough(4 * target_m)} m"
    ground = f"over {rough(1000 / rho_ohm_m)} mS/m ground " if best_m < 0.9 * most_m else ""
    text = f"Use {method} to reach {target_m:g} m: {ground}this meter sees only {_down(best_m)} m."
    details = {"depth_m": best_m}
    return Step("change", assessment.curve.sounding.station, text, details, _flags(assessment, "induction"))
