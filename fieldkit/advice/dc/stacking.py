"""What a noisy reading of a resistivity sounding needs: a longer stack, a wider MN or more current."""

import math

from fieldkit.advice.dc.noise import stack_errors
from fieldkit.advice.dc.repeats import about
from fieldkit.advice.step import Step
from fieldkit.data.curve import Point
from fieldkit.data.dc import widest_mn2_m
from fieldkit.data.profile import Profile
from fieldkit.methods.interpret import Assessment
from fieldkit.qc.dc.sounding import kept, layout_of

_MOST_STACKING = 16  # times as long as the first reading; past this, change the set-up
_WORTH_WIDENING = 2  # times: a stack this long costs more than moving M and N
_ENOUGH_READINGS = 4  # of one spread: more will not mend it


def stacking(assessment: Assessment, points: list[Point], profile: Profile) -> list[Step]:
    """One step, for the noisiest AB/2. Of an overlap, the better MN counts."""
    errors = list(zip(points, stack_errors(points).tolist(), strict=True))
    good_m = {point.x for point, error in errors if error <= profile.goal.target_error}
    widest = {point.x: (point, error) for point, error in errors if point.x not in good_m}
    if noisy := [pair for pair in widest.values() if len(kept(pair[0])) < _ENOUGH_READINGS]:
        return [_stack(assessment, *max(noisy, key=lambda pair: pair[1]), profile, len(noisy) - 1)]
    if points and (signal_mv := _weak_mv(points[-1], profile)) and not errors[-1][1]:
        return [_change(assessment, points[-1], f"{signal_mv:.2g} mV is too weak to trust")]
    return []


def _weak_mv(point: Point, profile: Profile) -> float:
    signal_mv = abs(kept(point)[-1].voltage_mv or 0.0)
    return signal_mv if signal_mv < profile.qc.weak_signal_mv and point.count == 1 else 0.0


def _stack(assessment: Assessment, point: Point, error: float, profile: Profile, more: int) -> Step:
    target, lengths = profile.goal.target_error, [each.stacks or 1 for each in kept(point)]
    needed = sum(lengths) * (error / target) ** 2
    times = math.ceil((needed - sum(lengths)) / lengths[-1])
    reason = f"its error may be {error:.1%}, over the {100 * target:g}% goal"
    reason += f" ({more} more too)" if more else ""
    gain = widest_mn2_m(point.x) / (layout_of(point).mn2_m or math.inf)
    if needed > _MOST_STACKING * lengths[0] or (gain >= 2 and times >= _WORTH_WIDENING):
        return _change(assessment, point, reason)
    text = f"Stack {point.label} " + (f"{times} times as long" if times > 1 else "once more")
    return about(assessment, point, "stack", f"{text}: {reason}.", ("noisy",), times=times)


def _change(assessment: Assessment, point: Point, reason: str) -> Step:
    mn2_m = widest_mn2_m(point.x)
    if 0 < 1.5 * layout_of(point).mn2_m < mn2_m:
        text = f"Widen MN/2 to {mn2_m:g} m and reread AB/2 {point.x:g}: {reason}."
        return about(assessment, point, "change", text, ("noisy",), mn2_m=mn2_m)
    text = f"Water A and B for more current at AB/2 {point.x:g}: {reason}."
    return about(assessment, point, "change", text, ("noisy",))
