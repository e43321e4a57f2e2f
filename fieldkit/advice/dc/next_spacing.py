"""The next spacing of a resistivity sounding, or that it needs no more."""

import math
from itertools import pairwise

import numpy as np

from fieldkit.advice.dc.noise import stack_errors
from fieldkit.advice.dc.resolution import FULL_REACH, WINDOW_BOTTOMS, DepthWindows
from fieldkit.advice.dc.spacings import Spacings
from fieldkit.advice.step import Step
from fieldkit.data.arrays import Floats
from fieldkit.data.earth import layers
from fieldkit.data.profile import Profile
from fieldkit.inversion import robust
from fieldkit.methods.interpret import Assessment

LEAST_REACH = 2.0  # AB/2 over depth
GAP = 2.6  # between neighbouring AB/2: a layer could hide there
_USUAL_REACH = 3.0
_LONGEST_STEP = 1.7  # any sparser, and neighbours no longer show up a blunder
_FEWEST_SPACINGS = 5
_LONGEST_AB2_M = 1000.0  # that a portable meter and its cables manage
_MARGIN = 0.9  # the model is not the true earth
_WORTH_A_READING = 0.02  # of a window's uncertainty
_HIDDEN_FACTOR = 10.0


def extend(assessment: Assessment, profile: Profile) -> Step:
    """One step: extend, done, or change for a target out of reach."""
    tape, target_m = Spacings.of(assessment.curve, profile), profile.goal.target_depth_m
    if target_m is None:
        return _gap(tape, math.inf) or _without_target(tape)
    longest_m, least_m = tape.spacings_m[-1], LEAST_REACH * target_m
    if least_m > max(_LONGEST_AB2_M, 2 * longest_m):
        text = f"Use TEM or AMT for {target_m:g} m depth: resistivity needs AB/2 of {least_m:g} m or more."
        return Step("change", tape.station, text)
    if longest_m < least_m:
        return tape.read(_further_m(tape)[-1], f"{target_m:g} m depth needs AB/2 of {least_m:g} m or more")
    model = assessment.model
    blank = DepthWindows.down_to(target_m, model.earth if model else layers([1.0], []))
    error = _errors(assessment, profile)
    known, usual = blank.after(tape.spreads, error), float(np.median(error))
    step = _most_telling(tape, known, _MARGIN * blank.allowed(usual), usual)
    if step and step.details["ab2_m"] > longest_m:
        return step
    return _gap(tape, FULL_REACH * target_m) or step or _done(tape, known)


def _errors(assessment: Assessment, profile: Profile) -> Floats:
    """Relative. Readings that scatter about the model by more than their errors count for less."""
    stated = [(point.error or 0.0) / point.value for point in assessment.curve.used]
    scatter = robust.spread(assessment.model.trial.residual) if assessment.model else 1.0
    return np.maximum(stated, np.hypot(scatter * profile.qc.error_floor, stack_errors(assessment.curve.used)))


def _without_target(tape: Spacings) -> Step:
    count, longest_m = len(tape.spacings_m), tape.spacings_m[-1]
    if count < _FEWEST_SPACINGS:
        ab2_m = min(_further_m(tape), key=lambda ab2_m: abs(ab2_m - 1.5 * longest_m))
        return tape.read(ab2_m, f"a curve needs {_FEWEST_SPACINGS} spacings, and has {count}")
    seen_m = float(f"{longest_m / _USUAL_REACH:.2g}")
    text = f"Done to about {seen_m:g} m depth, with AB/2 {longest_m:g} m. Set a target depth to plan further."
    return Step("done", tape.station, text, {"depth_m": seen_m})


def _further_m(tape: Spacings) -> list[float]:
    longest_m = tape.spacings_m[-1]
    return [mark_m for mark_m in tape.marks_m if 1.15 < mark_m / longest_m <= _LONGEST_STEP] or [
        2 * longest_m
    ]


def _most_telling(tape: Spacings, known: DepthWindows, allowed: Floats, error: float) -> Step | None:
    """The reading that does most for the windows in doubt, if any is worth taking."""
    spacings_m, unmet = tape.spacings_m, known.sigma > allowed
    full, too_few = spacings_m[-1] >= FULL_REACH * known.depth_m, len(spacings_m) < _FEWEST_SPACINGS
    if not too_few and (not unmet.any() or (full and _is_dense(spacings_m, known.depth_m))):
        return None
    too_short = unmet[-1] and not full
    choices_m = ([] if too_short else _between_m(tape, known.depth_m)) + ([] if full else _further_m(tape))
    if not choices_m:
        return None
    sigma = known.sigma_after_each([tape.spread(ab2_m) for ab2_m in choices_m], error)
    best = int((np.maximum(sigma / allowed, 1) ** 2 + 0.01 * sigma).sum(axis=1).argmin())
    if not (too_few or too_short or (1 - sigma[best] / known.sigma)[unmet].max() > _WORTH_A_READING):
        return None
    window = int(((known.sigma - sigma[best]) * (unmet | too_few)).argmax())
    return tape.read(choices_m[best], _doubt(known, window))


def _between_m(tape: Spacings, target_m: float) -> list[float]:
    """The marks not yet read, up to the longest."""
    taken_m = tape.spacings_m
    return [
        mark_m
        for mark_m in tape.marks_m
        if min(max(1.0, target_m / 20), taken_m[0]) <= mark_m < taken_m[-1]
        and all(abs(math.log(mark_m / ab2_m)) > 0.15 for ab2_m in taken_m)
    ]


def _is_dense(spacings_m: list[float], target_m: float) -> bool:
    """Whether there are five spacings a decade or so, from well above the target."""
    useful_m = [ab2_m for ab2_m in spacings_m if ab2_m >= target_m / 8]
    decades = math.log10(useful_m[-1] / useful_m[0])
    return spacings_m[0] <= max(target_m / 2, 3.0) and len(useful_m) - 1 >= 4.5 * decades


def _gap(tape: Spacings, within_m: float) -> Step | None:
    for near_m, far_m in pairwise(tape.spacings_m):
        ab2_m = min(tape.marks_m, key=lambda mark_m: abs(math.log(mark_m**2 / (near_m * far_m))))
        if far_m > GAP * near_m and near_m < min(within_m, ab2_m):
            return tape.read(ab2_m, f"a layer could hide in the gap from {near_m:g} to {far_m:g} m")
    return None


def _done(tape: Spacings, known: DepthWindows) -> Step:
    worst = int(known.sigma.argmax())
    factor = known.factor[worst]
    text = (
        f"Done: mean resistivities down to {known.depth_m:g} m are known to a factor of about {factor:.1f}."
    )
    if factor > _HIDDEN_FACTOR:
        text = f"Done, but {_doubt(known, worst)}, and more spacings would hardly help. Try TEM."
    return Step("done", tape.station, text, {"depth_m": known.depth_m, "factor": factor})


def _doubt(known: DepthWindows, window: int) -> str:
    edges_m = [float(f"{edge:.2g}") for edge in known.depth_m * np.append(0, WINDOW_BOTTOMS[:-1])]
    top_m, bottom_m = [*edges_m, known.depth_m][window : window + 2]
    return f"{top_m:g} to {bottom_m:g} m deep is unsure by a factor {known.factor[window]:.1f}"
