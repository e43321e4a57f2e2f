"""The next spacing of a resistivity sounding, or that it needs no more."""

import math
from itertools import pairwise

import numpy as np

from fieldkit.advice import reach
from fieldkit.advice.dc.spacings import Spacings
from fieldkit.advice.step import Step
from fieldkit.data.profile import Goal, Profile
from fieldkit.inversion.ensemble import with_band
from fieldkit.inversion.model import Model
from fieldkit.methods.interpret import Assessment

LEAST_REACH = 2.0  # AB/2 over depth: no ground lets a shorter spread do
GAP = 2.6  # between neighbouring AB/2: a layer could hide there
_USUAL_REACH = 3.0  # AB/2 over depth, where no model says better
_FULL_REACH = 5.0  # from here on, the model shows enough of the ground to give up on it
_MOST_REACH = 15.0  # where that does not do, the cover shields the target
_STEPS = (1.15, 1.7)  # from one AB/2 to the next. Any sparser, and neighbours no longer show up a blunder.
_FEWEST_SPACINGS = 5
_SHORTEST_AB2_M = 3.0  # that is ever asked for, unless the target is shallower


def extend(assessment: Assessment, profile: Profile) -> Step | None:
    """Extend, done, or change for a target out of reach. A model that does not fit is never done."""
    tape, goal, model = Spacings.of(assessment.curve, profile), profile.goal, assessment.model
    count, longest_m, target_m = len(tape.spacings_m), tape.spacings_m[-1], goal.target_depth_m
    trusted = model if model and model.fits else None
    if target_m:
        least_m = (LEAST_REACH if trusted or not model else _USUAL_REACH) * target_m
        if LEAST_REACH * target_m > max(reach.LONGEST_AB2_M, 2 * longest_m):
            text = (
                f"Use TEM or AMT for {target_m:g} m depth: resistivity needs AB/2 of {least_m:g} m or more."
            )
            return Step("change", tape.station, text)
        if longest_m < least_m:
            return tape.read(_further_m(tape), f"{target_m:g} m depth needs AB/2 of {least_m:g} m or more")
        if step := _cover(tape, target_m):
            return step
    if step := _gap(tape, _MOST_REACH * (target_m or math.inf)):
        return step
    if count < _FEWEST_SPACINGS:
        return tape.read(_further_m(tape, 1.5), f"a curve needs {_FEWEST_SPACINGS} spacings, and has {count}")
    if not trusted:
        return None
    if not target_m or reach.seen_m(trusted, goal) >= target_m:
        return _done(tape, trusted, goal)
    seen = trusted.depths.text(goal.target)
    if longest_m >= min(reach.LONGEST_AB2_M, _FULL_REACH * target_m) and not _in_reach(
        trusted, goal, longest_m
    ):
        return reach.change_method(trusted, goal, "dc", f"this sees {seen}, and no spread would do")
    return tape.read(_further_m(tape), f"you see {seen}, short of {target_m:g} m")


def _in_reach(model: Model, goal: Goal, longest_m: float) -> bool:
    """Whether a longer spread would see the target. None sees a resistor in ground that is already one."""
    assert goal.target_depth_m
    most_m = min(reach.LONGEST_AB2_M, _MOST_REACH * goal.target_depth_m)
    error = float(np.median(model.problem.error / model.problem.observed))
    test = reach.foreseen(model.earth, reach.schlumberger(most_m).operator, 0.0, error, most_m)
    return longest_m < most_m and test.depth_of(goal.target) >= goal.target_depth_m


def _further_m(tape: Spacings, times: float = _STEPS[1]) -> float:
    """The next mark, nearest to so many times the longest spacing."""
    longest_m = tape.spacings_m[-1]
    marks_m = [mark_m for mark_m in tape.marks_m if _STEPS[0] < mark_m / longest_m <= _STEPS[1]]
    return min(marks_m, key=lambda mark_m: abs(mark_m - times * longest_m), default=2 * longest_m)


def _cover(tape: Spacings, target_m: float) -> Step | None:
    """Without short spreads, the cover cannot be told from the target."""
    first_m = tape.spacings_m[0]
    if first_m <= max(target_m / 2, _SHORTEST_AB2_M):
        return None
    ab2_m = min(tape.marks_m, key=lambda mark_m: abs(math.log(_STEPS[1] * mark_m / first_m)))
    return tape.read(ab2_m, f"no spread is short enough to tell the cover from {target_m:g} m depth")


def _gap(tape: Spacings, within_m: float) -> Step | None:
    for near_m, far_m in pairwise(tape.spacings_m):
        ab2_m = min(tape.marks_m, key=lambda mark_m: abs(math.log(mark_m**2 / (near_m * far_m))))
        if far_m > GAP * near_m and near_m < min(within_m, ab2_m):
            return tape.read(ab2_m, f"a layer could hide in the gap from {near_m:g} to {far_m:g} m")
    return None


def _done(tape: Spacings, model: Model, goal: Goal) -> Step:
    text = f"Done: you see {model.depths.text(goal.target)}{reach.enough(goal)}."
    details = {"depth_m": reach.seen_m(model, goal)}
    if not goal.target_depth_m:
        return Step("done", tape.station, f"{text} Set a target depth to plan further.", details)
    band = (
        with_band(model).band_ohm_m
        if model.band_ohm_m is None and model.kind == "smooth"
        else model.band_ohm_m
    )
    ends = model.ranges.ends["resistivity_ohm_m"].T if band is None and model.ranges else band
    if ends is not None:
        low, high = ends[model.earth.top_m < goal.target_depth_m].T
        details["factor"] = float(np.sqrt(high / low).max())
    return Step("done", tape.station, text, details)
