"""Where no layered earth fits: find the cause, confirm the readings, and then leave with no depth."""

from collections.abc import Sequence

import numpy as np

from fieldkit.advice.step import Step
from fieldkit.data.curve import NOT_LAYERED, Point
from fieldkit.inversion.model import NO_FIT_CHI2, Model
from fieldkit.methods import METHODS
from fieldkit.methods.interpret import Assessment

_MOST_REPEATS = 3  # readings: if the worst few hold, the rest will
_MISS = 2.0  # in errors
_COVERED = ("poor_fit", "outlier", "mn_step", "steep_rise", "height", NOT_LAYERED)
# What was seen, by the code of its flag, and what that points to.
_CAUSES = {
    "mn_step": "Check M, N and cables",
    "steep_rise": "Check tape and cables",
    "height": "Check the meter's calibration and height",
}
_USUAL_CAUSES = {
    "dc": "Check tape and contacts",
    "fdem": "Check the meter's null, and for metal",
    "tem": "Check the loop's size, the ramp and for metal",
    "mt": "Check for power lines and fences",
}


def verdict(assessment: Assessment, steps: Sequence[Step]) -> list[Step]:
    """The step that a model which does not fit adds to the method's own, if it adds one."""
    model, curve = assessment.model, assessment.curve
    assert model
    codes = {flag.code for flag in assessment.flags}
    covers = tuple(flag for flag in assessment.flags if flag.code in _COVERED)
    station, fit = curve.sounding.station, f"chi² {model.chi2:.1f}"
    unconfirmed = [] if NOT_LAYERED in codes else _unconfirmed(assessment, model)
    if _is_explained(model, steps) or (not unconfirmed and any(step.holds for step in steps)):
        return []
    if unconfirmed:
        cause = next(
            (text for code, text in _CAUSES.items() if code in codes), _USUAL_CAUSES[curve.sounding.method]
        )
        labels = list(
            dict.fromkeys(
                point.label.removesuffix(" phase") for point in sorted(unconfirmed, key=lambda p: p.x)
            )
        )
        which = _listed(labels) if unconfirmed[0].part is None else "the sounding"
        text = f"{cause}, then repeat {which}: no layers fit ({fit})."
        return [Step("check", station, text, {"chi2": model.chi2, "repeat": labels}, covers)]
    evidence = (
        "the data differ with direction or place" if NOT_LAYERED in codes else "repeats confirm the readings"
    )
    proviso = ", or the set-up is not as noted" * (
        NOT_LAYERED not in codes and curve.sounding.method in ("tem", "fdem")
    )
    text = f"Done, with no depth: {evidence}, so the ground is not layered here{proviso} ({fit})."
    return [Step("done", station, text, {"chi2": model.chi2}, covers)]


def _listed(labels: Sequence[str]) -> str:
    """
    >>> _listed(["AB/2 5, MN/2 1", "AB/2 40, MN/2 5"]), _listed(["HCP 10 m"])
    ('AB/2 5 and 40', 'HCP 10 m')
    """
    first, *rest = dict.fromkeys(label.partition(",")[0] for label in labels)
    *most, last = [first, *(label.removeprefix("AB/2 ") for label in rest)]
    return f"{', '.join(most)} and {last}" if most else last


def _is_explained(model: Model, steps: Sequence[Step]) -> bool:
    """Whether a step has named the cause: a fault of the set-up, or the few readings that make the misfit."""
    if any(flag.code in ("poor_fit", "repeats_disagree") for step in steps for flag in step.covers):
        return True
    named = sum(step.action == "repeat" for step in steps)
    rest = np.sort(model.trial.residual**2)[: max(model.used - named, 1)]
    return bool(named and rest.mean() <= NO_FIT_CHI2)


def _unconfirmed(assessment: Assessment, model: Model) -> list[Point]:
    """Of the readings that miss most, those still to repeat. Any repeat of a reading that misses counts."""
    was_repeated = METHODS[assessment.curve.sounding.method].was_repeated
    whole = {point.label: point for point in assessment.curve.used}
    size = np.abs(model.trial.residual)
    worst_first = [model.problem.points[at] for at in np.argsort(-size) if size[at] > _MISS]
    misses = list({point.label: whole.get(point.label, point) for point in worst_first}.values())
    lacking = _MOST_REPEATS - sum(map(was_repeated, misses))
    return [point for point in misses if not was_repeated(point)][: max(lacking, 0)]
