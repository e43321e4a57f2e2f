"""From a sounding to its curve, model and flags: the one path that commands and the screen share."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fieldkit.data.curve import NOT_LAYERED, Curve, Flag, by_severity
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.data.reading import Sounding
from fieldkit.inversion import robust
from fieldkit.inversion.model import POOR_FIT_CHI2, Model
from fieldkit.inversion.problem import Problem
from fieldkit.inversion.smooth import invert_all_smooth, invert_smooth
from fieldkit.methods import METHODS
from fieldkit.methods.fitting import Fitting, few_layers, refine
from fieldkit.methods.set_up import Fitted, Fitter
from fieldkit.qc.neighbours import compared

_EXPLAIN_MISFIT = (
    "mn_step",
    "steep_rise",
    "outlier",
    "drift",
    "height",
    "sign_change",
    "overlap",
    "gain_slip",
    "repeats_disagree",
    "coupling",
    NOT_LAYERED,
)
_SMOOTH = Fitting()
_MENDED = 0.25  # of the chi2
_AT_ONCE = 256  # soundings, which take a tenth of a second


@dataclass(frozen=True)
class Assessment:
    curve: Curve
    model: Model | None
    flags: list[Flag]  # the curve's and the model's, worst first
    no_model: str = ""  # why there is none


def check(sounding: Sounding, profile: Profile) -> Curve:
    return METHODS[sounding.method].check(sounding, profile)


def pose(curve: Curve, profile: Profile, *, ip: bool = False) -> Problem:
    """The problem to invert, or an error that says why there is none."""
    method, used = METHODS[curve.sounding.method], curve.used
    if len(used) < method.fewest_points:
        reasons = ", ".join(dict.fromkeys(point.cut for point in curve.points if point.cut))
        there = "there is 1" if len(used) == 1 else f"there are {len(used)}"
        cause = f"a model needs {method.fewest_points} usable points, and {there}"
        raise FieldkitError(cause + (f" (the rest: {reasons})" if reasons else ""))
    for point in used:
        if missing := method.missing(point.readings[0]):
            raise FieldkitError(missing)
    return method.ip_problem(curve, profile) if ip else method.problem(curve, profile)


def assess(curve: Curve, profile: Profile, fitting: Fitting = _SMOOTH) -> Assessment:
    """Invert a curve if that can be done, and say what the model cannot explain.

    It never starts from another model, since the answer would then depend on that one.
    """
    return _assess(curve, profile, fitting, None)


def _assess(curve: Curve, profile: Profile, fitting: Fitting, first: Model | None) -> Assessment:
    """`first` is the smooth model of the whole curve, if that is at hand."""
    method = METHODS[curve.sounding.method]
    try:
        if fitting.ip and method.polarisation == "cole-cole":  # such data have no smooth model
            model = few_layers(pose(curve, profile, ip=True), None, fitting, "cole-cole")
            return Assessment(curve, model, by_severity(curve.flags))
        fit = Fitter(partial(_fit, profile=profile, fitting=fitting), partial(_smooth, fitting=fitting))
        curve, smooth = method.adjusted(_fit(curve, profile, fitting, first), profile, fit)
        model = refine(smooth, fitting, pose(curve, profile, ip=True) if fitting.ip else None)
    except FieldkitError as error:
        return Assessment(curve, None, by_severity(curve.flags), str(error))
    notes, flags = _review(smooth, curve, profile)
    return Assessment(
        curve,
        replace(model, notes=tuple(dict.fromkeys([*smooth.notes, *model.notes, *notes]))),
        by_severity(flags),
    )


def _review(model: Model, curve: Curve, profile: Profile) -> tuple[list[str], list[Flag]]:
    """Notes and flags. The smooth model judges the data, since it presumes least."""
    method = METHODS[curve.sounding.method]
    if curve.is_line:  # that layers do not fit a line is no fault of its readings
        note = f"This is a line. The model fits {model.used} of its readings, as if the ground were layered."
        return [note], curve.flags
    reviewed = method.review(model, profile) + method.review_use(model, curve)
    steps = [flag for flag in curve.flags if flag.code in ("mn_step", "coupling")]
    flags = curve.flags + reviewed + _outliers(model, curve, profile, reviewed + steps)
    notes = [flag.text for flag in reviewed if flag.severity == "note"]
    if model.chi2 > POOR_FIT_CHI2:
        causes = [flag.text for flag in flags if flag.code in _EXPLAIN_MISFIT] or [method.misfit_causes]
        misfit = f"chi² {model.chi2:.1f}, {model.rms_percent:.0f}% rms"
        verdict = f"No smooth layered earth fits within the errors ({misfit})."
        notes = [verdict, *causes, *notes]
        explained = causes != [method.misfit_causes]
        flags.append(
            Flag(
                "poor_fit", "warn", model.problem.station, verdict if explained else f"{verdict} {causes[0]}"
            )
        )
    return notes, flags


def _smooth(problem: Problem, fitting: Fitting) -> Model:
    return invert_smooth(fitting.layered(problem), order=fitting.order)


def _fit(curve: Curve, profile: Profile, fitting: Fitting, first: Model | None = None) -> Fitted:
    """Invert. Points that the method then doubts are cut only if that mends the fit."""
    method = METHODS[curve.sounding.method]
    whole = Fitted(curve, first or _smooth(pose(curve, profile), fitting))
    trimmed, model = whole
    while doubted := {point.label: point for point in method.doubted(model, trimmed, profile)}:
        trimmed = replace(trimmed, points=[doubted.get(point.label, point) for point in trimmed.points])
        try:
            model = _smooth(pose(trimmed, profile), fitting)
        except FieldkitError:
            return whole
    return Fitted(trimmed, model) if model.chi2 <= max(POOR_FIT_CHI2, _MENDED * whole.model.chi2) else whole


def _outliers(model: Model, curve: Curve, profile: Profile, reviewed: list[Flag]) -> list[Flag]:
    """Flag the points that miss the model, unless the method has already said why they do."""
    explained = {number for flag in reviewed for number in flag.reading_ids if number}
    points, residual, flags = model.problem.points, model.trial.residual, []
    for index in np.flatnonzero(robust.outliers(residual, profile.qc.outlier_sigmas)):
        point, predicted = points[index], model.trial.predicted[index]
        if explained.intersection(point.reading_ids):
            continue
        series = [at for at, other in enumerate(points) if other.series == point.series]
        place = series.index(int(index))
        shared = np.abs(residual[series[max(place - 2, 0) : place + 3]] / residual[index]) > 0.5
        cause = (
            METHODS[curve.sounding.method].outlier_cause(point, point.value / predicted)
            if shared.sum() == 1
            else "Its neighbours miss too, so suspect the ground or the set-up, not one slip."
        )
        text = f"{point.label} reads {point.value:.4g} where the rest suggest {predicted:.4g}. {cause}"
        flags.append(Flag("outlier", "warn", model.problem.station, text.strip(), point.reading_ids))
    return flags


def assess_all(
    soundings: Iterable[Sounding], profiles: Mapping[str, Profile], fitting: Fitting = _SMOOTH
) -> Iterator[Assessment]:
    """Check and assess each sounding, with its method's profile."""
    return assess_curves((check(each, profiles[each.method]) for each in soundings), profiles, fitting)


def assess_curves(
    curves: Iterable[Curve], profiles: Mapping[str, Profile], fitting: Fitting = _SMOOTH
) -> Iterator[Assessment]:
    whole = compared(list(curves))
    for first in range(0, len(whole), _AT_ONCE):
        some = whole[first : first + _AT_ONCE]
        models = _inverted_together(some, profiles, fitting)
        for at, curve in enumerate(some):
            yield _assess(curve, profiles[curve.sounding.method], fitting, models.get(at))


def _inverted_together(
    curves: Sequence[Curve], profiles: Mapping[str, Profile], fitting: Fitting
) -> dict[int, Model]:
    """Smooth models, by the place of their curves, of the methods that gain by it."""
    problems = {}
    for at, curve in enumerate(curves):
        if METHODS[curve.sounding.method].same_layout_along_a_line:
            with suppress(FieldkitError):  # its assessment will say why
                problems[at] = fitting.layered(pose(curve, profiles[curve.sounding.method]))
    return dict(zip(problems, invert_all_smooth([*problems.values()], order=fitting.order), strict=True))
