"""The next spacing of a resistivity sounding, or that it needs no more."""

import math
from itertools import pairwise

import numpy as np

from fieldkit.advice.dc_doubt import FULL_REACH, WINDOW_BOTTOMS, Windows
from fieldkit.advice.step import Step
from fieldkit.data.dc import DcReading, centred, mn2_for, widest_mn2_m
from fieldkit.data.earth import layers
from fieldkit.data.profile import Profile
from fieldkit.methods.interpret import Assessment
from fieldkit.qc.dc import layout_of

_ROUND_M = [
    round(step * 10.0**power, 2) for power in range(-1, 5) for step in (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
]
_LEAST_REACH = 2.0  # AB/2 over depth
_USUAL_REACH = 3.0
_LONGEST_STEP = 2.0
_GAP = 2.6  # between neighbouring AB/2: a layer could hide there
_FEWEST_SPACINGS = 5
_LONGEST_AB2_M = 1000.0  # that a portable meter and its cables manage
_MARGIN = 0.97  # the model is not the true earth
_WORTH_A_READING = 0.02  # of a window's uncertainty
_HIDDEN = math.log(3)


def extend(assessment: Assessment, profile: Profile) -> Step:
    """One step: extend, done, or change for a target out of reach."""
    spreads = [layout_of(point) for point in assessment.curve.used]
    station, target_m = assessment.curve.sounding.station, profile.goal.target_depth_m
    longest_m = max(spread.ab2_m for spread in spreads)
    if target_m and _LEAST_REACH * target_m > max(_LONGEST_AB2_M, _LONGEST_STEP * longest_m):
        text = (
            f"Use TEM or AMT for {target_m:g} m: resistivity would need AB/2 of about "
            f"{_USUAL_REACH * target_m:g} m, and a strong transmitter."
        )
        return Step("change", station, text)
    if target_m:
        return _towards(target_m, assessment, profile, spreads)
    if gap := _gap(assessment, math.inf):
        return gap
    seen_m = float(f"{longest_m / _USUAL_REACH:.2g}")
    if (count := len({spread.ab2_m for spread in spreads})) < _FEWEST_SPACINGS or not assessment.model:
        ab2_m = next((ab2_m for ab2_m in _ROUND_M if ab2_m > 1.3 * longest_m), 1.5 * longest_m)
        return _read(assessment, ab2_m, f"a curve needs {_FEWEST_SPACINGS} spacings, and has {count}")
    text = (
        f"AB/2 {longest_m:g} m sees to about {seen_m:g} m, with no gaps. Set a target depth to plan further."
    )
    return Step("done", station, text, {"depth_m": seen_m})


def _towards(target_m: float, assessment: Assessment, profile: Profile, spreads: list[DcReading]) -> Step:
    model, floor = assessment.model, profile.qc.error_floor
    error = np.array([max(floor, (point.error or 0) / point.value) for point in assessment.curve.used])
    blank = Windows.down_to(target_m, model.earth if model else layers([1.0], []))
    known, allowed = blank.after(spreads, error), _MARGIN * blank.allowed(float(np.median(error)))
    spacings_m = sorted({spread.ab2_m for spread in spreads})
    longest_m, unmet = spacings_m[-1], known.sigma > allowed

    def best(choices_m: list[float]) -> tuple[float, float]:
        """The choice that does most for the windows in doubt, and the most that it gains in one."""
        sigma = known.sigma_after_each([_spread(assessment, ab2_m) for ab2_m in choices_m], floor)
        chosen = int((np.maximum(sigma / allowed, 1) ** 2 + 0.01 * sigma).sum(axis=1).argmin())
        return choices_m[chosen], float((1 - sigma[chosen] / known.sigma)[unmet].max(initial=0))

    further_m = [ab2_m for ab2_m in _ROUND_M if 1.15 < ab2_m / longest_m <= _LONGEST_STEP] or [2 * longest_m]
    reason = f"{target_m:g} m depth needs AB/2 of {_LEAST_REACH * target_m:g} m or more"
    if longest_m < _LEAST_REACH * target_m:
        return _read(assessment, further_m[-1], reason)
    if gap := _gap(assessment, FULL_REACH * target_m):
        return gap
    full = longest_m >= FULL_REACH * target_m
    if unmet[-1] and not full:
        return _read(assessment, best(further_m)[0], _doubt(known, len(unmet) - 1))
    choices_m = [
        ab2_m
        for ab2_m in _ROUND_M
        if min(target_m / 20, spacings_m[0]) <= ab2_m <= longest_m
        and ab2_m >= min(1.0, spacings_m[0])
        and all(abs(math.log(ab2_m / taken_m)) > 0.2 for taken_m in spacings_m)
    ] + ([] if full else further_m)
    too_few = len(spacings_m) < _FEWEST_SPACINGS or not model
    if too_few or (unmet.any() and choices_m and not (full and _is_dense(spacings_m, target_m))):
        ab2_m, gain = best(choices_m or further_m)
        if too_few or gain > _WORTH_A_READING:
            return _read(assessment, ab2_m, _doubt(known, int((known.sigma / allowed).argmax())))
    factor = math.exp(worst := known.sigma.max())
    text = f"Done: AB/2 {longest_m:g} m gives mean resistivities down to {target_m:g} m within a factor {factor:.1f}."
    if worst > _HIDDEN:
        text = f"Done, but {_doubt(known, int(known.sigma.argmax()))}: the layers above mask it. Try TEM."
    return Step("done", assessment.curve.sounding.station, text, {"depth_m": target_m, "factor": factor})


def _is_dense(spacings_m: list[float], target_m: float) -> bool:
    """Whether there are five spacings a decade or so, from well above the target."""
    useful_m = [ab2_m for ab2_m in spacings_m if ab2_m >= target_m / 8]
    decades = math.log10(useful_m[-1] / useful_m[0])
    return spacings_m[0] <= max(target_m / 2, 3.0) and len(useful_m) - 1 >= 4.5 * decades


def _doubt(known: Windows, window: int) -> str:
    top_m, bottom_m = (
        float(f"{edge:.3g}") for edge in known.depth_m * np.append(0, WINDOW_BOTTOMS)[window:][:2]
    )
    return f"{top_m:g} to {bottom_m:g} m is uncertain by a factor {math.exp(known.sigma[window]):.1f}"


def _gap(assessment: Assessment, within_m: float) -> Step | None:
    for near_m, far_m in pairwise(sorted({point.x for point in assessment.curve.used})):
        if far_m > _GAP * near_m and near_m < within_m:
            ab2_m = min(_ROUND_M, key=lambda ab2_m: abs(math.log(ab2_m**2 / (near_m * far_m))))
            return _read(assessment, ab2_m, f"a layer could hide between {near_m:g} and {far_m:g} m")
    return None


def _is_wenner(assessment: Assessment) -> bool:
    layouts = (layout_of(point) for point in assessment.curve.used)
    return all(math.isclose(each.ab2_m, 3 * each.mn2_m, rel_tol=0.05) for each in layouts) and (
        len(assessment.curve.used) > 1 or assessment.curve.used[0].series == "Wenner"
    )


def _before(assessment: Assessment, ab2_m: float) -> DcReading | None:
    shorter = [layout_of(point) for point in assessment.curve.used if point.x < ab2_m]
    return shorter[-1] if shorter else None


def _spread(assessment: Assessment, ab2_m: float) -> DcReading:
    """The electrodes for an AB/2, in the manner of the sounding so far."""
    points, before = assessment.curve.used, _before(assessment, ab2_m)
    if _is_wenner(assessment):
        return centred(ab2_m, ab2_m / 3)
    if before is None:
        return centred(ab2_m, min(layout_of(points[0]).mn2_m, widest_mn2_m(ab2_m)))
    return centred(ab2_m, mn2_for(ab2_m, before) if ab2_m > points[-1].x else before.mn2_m)


def _read(assessment: Assessment, ab2_m: float, reason: str) -> Step:
    mn2_m, before = _spread(assessment, ab2_m).mn2_m, _before(assessment, ab2_m)
    details = {"ab2_m": ab2_m, "mn2_m": mn2_m}
    order = f"Read AB/2 {ab2_m:g} m" + (f" with MN/2 {mn2_m:g} m" if mn2_m else "")
    if _is_wenner(assessment):
        order = f"Read a = {2 * mn2_m:g} m (AB/2 {ab2_m:g} m)"
    elif before and mn2_m > before.mn2_m:
        order = f"Widen MN/2 to {mn2_m:g} m, overlap at AB/2 {before.ab2_m:g}, then read {ab2_m:g} m"
        details["overlap_ab2_m"] = before.ab2_m
    return Step("extend", assessment.curve.sounding.station, f"{order}: {reason}.", details)
