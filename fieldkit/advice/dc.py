"""Advice on Schlumberger and Wenner soundings."""

import math
from collections.abc import Iterator
from dataclasses import replace

from fieldkit.advice.dc_extend import extend
from fieldkit.advice.dc_repeat import about, kept, repeats
from fieldkit.advice.step import Step, ranked
from fieldkit.data.curve import Point
from fieldkit.data.dc import widest_mn2_m
from fieldkit.data.profile import Profile
from fieldkit.methods.interpret import Assessment
from fieldkit.qc.dc import layout_of

_MOST_STACKING = 16  # times as long; past this, change the set-up
_ENOUGH_READINGS = 4  # of one spread: more will not mend it


def advise(assessment: Assessment, profile: Profile) -> list[Step]:
    """The next steps, most urgent first. "Done" comes only when no reading is left to mend."""
    curve = assessment.curve
    if curve.is_line or not all(layout_of(point).is_centred for point in curve.points):
        return []
    last = extend(assessment, profile) if curve.used else None
    leaving = last is not None and last.action != "extend"
    steps = list(repeats(assessment, profile.qc, leaving))
    named = {(step.details["ab2_m"], step.details["mn2_m"]) for step in steps}
    others = [point for point in curve.used if (point.x, layout_of(point).mn2_m) not in named]
    steps += _quality(assessment, others, profile)
    if last and (last.action != "done" or not steps):
        steps.append(last)
    return ranked([*steps, *_checks(assessment, steps)])


def _quality(assessment: Assessment, points: list[Point], profile: Profile) -> list[Step]:
    """One step, for the noisiest point that a wider MN has not already replaced."""
    widest = {point.x: point for point in points}.values()
    target = profile.goal.target_error
    noisy = [point for point in widest if _error(point) > target and len(kept(point)) < _ENOUGH_READINGS]
    if noisy:
        point = max(noisy, key=_error)
        return [_stack(assessment, point, profile, len(noisy) - 1)]
    if points and (signal_mv := _weak_mv(points[-1], profile)) and not _error(points[-1]):
        return [_change(assessment, points[-1], f"{signal_mv:.2g} mV is too weak to trust")]
    return []


def _error(point: Point) -> float:
    """Relative, and zero where nothing measured it. An overlap without MN is no stack."""
    readings = kept(point)
    if len(readings) == 2 and not layout_of(point).mn2_m:
        return 0.0
    stated = [each.error or each.deviation or 0.0 for each in readings]
    return min(stated) / math.sqrt(len(stated)) if len(stated) > 1 and all(stated) else max(stated)


def _weak_mv(point: Point, profile: Profile) -> float:
    signal_mv = abs(kept(point)[-1].voltage_mv or 0.0)
    return signal_mv if signal_mv < profile.qc.weak_signal_mv and point.count == 1 else 0.0


def _stack(assessment: Assessment, point: Point, profile: Profile, more: int) -> Step:
    error, target = _error(point), profile.goal.target_error
    times = math.ceil((error / target) ** 2)
    reason = f"it scatters {error:.1%}, over the {100 * target:g}% goal" + (
        f" ({more} more do)" if more else ""
    )
    if times > _MOST_STACKING or _weak_mv(point, profile):
        return _change(assessment, point, reason)
    text = f"Stack {point.label} {times} times as long: {reason}."
    return about(assessment, point, "stack", text, ("noisy",), times=times)


def _change(assessment: Assessment, point: Point, reason: str) -> Step:
    mn2_m = widest_mn2_m(point.x)
    if 0 < layout_of(point).mn2_m < mn2_m:
        text = f"Widen MN/2 to {mn2_m:g} m and reread AB/2 {point.x:g}: {reason}."
        return about(assessment, point, "change", text, ("noisy",), mn2_m=mn2_m)
    text = f"Water A and B for more current at AB/2 {point.x:g}: {reason}."
    return about(assessment, point, "change", text, ("noisy",))


def _checks(assessment: Assessment, steps: list[Step]) -> Iterator[Step]:
    """At most one step for each kind of fault in the set-up that no single reading explains."""
    covered = {flag for step in steps for flag in step.covers}
    for code, describe in (("steep_rise", _rise), ("mn_step", _overlap)):
        flags = tuple(flag for flag in assessment.flags if flag.code == code and flag not in covered)
        ids = {number for flag in flags for number in flag.reading_ids}
        if points := [point for point in assessment.curve.used if ids & set(point.reading_ids)]:
            point, text = describe(points)
            text += f" ({len(flags)} places)." if flags[1:] else "."
            yield replace(about(assessment, point, "check", text, ()), covers=flags)


def _rise(points: list[Point]) -> tuple[Point, str]:
    last = points[-1]
    return last, f"Check the tape and for leakage: the rise to AB/2 {last.x:g} is too steep for layers"


def _overlap(points: list[Point]) -> tuple[Point, str]:
    def ratio(point: Point) -> float:
        values = [each.rho_a_ohm_m or 0.0 for other in points if other.x == point.x for each in kept(other)]
        return values[-1] / values[0]

    worst = max(points, key=lambda point: abs(math.log(ratio(point))))
    step = ratio(worst) - 1
    return worst, f"Check M and N, and for leakage: the overlap at AB/2 {worst.x:g} steps {step:+.0%}"
