"""One model for everything that was measured at a station."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.data.station import same_place
from fieldkit.inversion.cole_cole import fit_cole_cole, invert_cole_cole
from fieldkit.inversion.factors import GroupFactors
from fieldkit.inversion.joint import combine
from fieldkit.inversion.model import POOR_FIT_CHI2, Model
from fieldkit.inversion.problem import Problem
from fieldkit.inversion.ranges import with_ranges
from fieldkit.inversion.smooth import invert_smooth
from fieldkit.methods import METHODS
from fieldkit.methods.fitting import Fitting, part_of, refine
from fieldkit.methods.interpret import Assessment, assess, check, pose


def by_station(assessments: Sequence[Assessment]) -> list[list[Assessment]]:
    """Soundings of different methods that share a name or a place. Just one of each belong together."""
    if len({each.curve.sounding.method for each in assessments}) == len(assessments):
        return [list(assessments)]
    groups: list[list[Assessment]] = []
    for each in assessments:
        own = each.curve.sounding
        open_groups = [
            found for found in groups if all(other.curve.sounding.method != own.method for other in found)
        ]
        near = (found for found in open_groups if same_place(found[0].curve.sounding.station, own.station))
        if (found := next(near, None)) is None:
            groups.append(found := [])
        found.append(each)
    return groups


def assess_jointly(
    alone: Sequence[Assessment], profiles: Mapping[str, Profile], fitting: Fitting
) -> Assessment:
    """Takes each method's own smooth assessment, which has settled the points to use."""
    if fitting.ip:  # a decay whose sign changes early has no smooth model
        alone = [
            assess(each.curve, profiles["tem"], Fitting(ip=True))
            if each.curve.sounding.method == "tem" and not each.model
            else each
            for each in alone
        ]
    models = {each.curve.sounding.method: each.model for each in alone if each.model}
    first = next((each for each in alone if each.model), alone[0])
    left_out = tuple(
        f"Left out {each.curve.sounding.method}: {each.no_model}" for each in alone if not each.model
    )
    if len(models) < 2:
        single = assess(first.curve, profiles[first.curve.sounding.method], fitting=fitting)
        notes = ("Only one method has usable data here, so this is no joint model.", *left_out)
        return replace(single, model=single.model and replace(single.model, notes=notes + single.model.notes))
    problems, steady = {name: model.problem for name, model in models.items()}, []
    for name, problem in problems.items():
        if (rows := np.array([METHODS[name].shifts(point) for point in problem.points])).any():
            problems[name] = GroupFactors(problem, rows - 1, _as_shift).problem
        else:
            steady.append(models[name])
    starts = tuple(model.earth for model in models.values())
    whole = fitting.layered(replace(combine(list(problems.values())), other_starts=starts))
    try:
        if "tem" in models and _polarises(alone, models["tem"], fitting):
            model = _cole_cole(alone, problems, profiles["tem"], fitting)
        else:
            smooth = invert_smooth(whole, order=fitting.order, start=steady[0].earth)
            model = refine(smooth, fitting, _chargeabilities(alone, profiles) if fitting.ip else None)
    except FieldkitError as error:
        return replace(first, model=None, no_model=str(error))
    parts = {name: part_of(model, problem) for name, problem in problems.items()}
    model = replace(model, parts=parts, static_shift=model.set_up.get("static_shift"))
    return replace(first, model=replace(model, notes=(*_notes(model), *left_out, *model.notes)))


def _as_shift(factors: Floats) -> dict[str, float]:
    return {"static_shift": float(factors[0])}


def _chargeabilities(alone: Sequence[Assessment], profiles: Mapping[str, Profile]) -> Problem:
    charged = next((each for each in alone if each.curve.ip), None)
    if charged is None:
        raise FieldkitError("a joint model takes IP only from TEM or a resistivity meter", "Leave out --ip.")
    method = charged.curve.sounding.method
    return METHODS[method].ip_problem(charged.curve, profiles[method])


def _polarises(alone: Sequence[Assessment], tem: Model, fitting: Fitting) -> bool:
    """Whether the layers are to be Cole-Cole's. Measured chargeabilities say more, and are fitted instead."""
    return not any(each.curve.ip for each in alone) if fitting.ip else tem.earth.tau_s is not None


def _cole_cole(
    alone: Sequence[Assessment], problems: dict[str, Problem], profile: Profile, fitting: Fitting
) -> Model:
    """The decay alone finds the layers and their IP. From there, they are fitted to all the data."""
    curve = check(next(each.curve.sounding for each in alone if each.curve.sounding.method == "tem"), profile)
    problems["tem"] = pose(curve, profile, ip=True)
    layers = None if fitting.kind == "smooth" else fitting.layers
    start = fitting.start or invert_cole_cole(problems["tem"], layers, fitting.bounds).earth
    whole = combine(list(problems.values()))
    model = fit_cole_cole(whole, start, fitting.bounds, grow=layers is None)
    return with_ranges(model, None, "cole-cole", fitting.bounds, seed=fitting.seed)


def _notes(model: Model) -> list[str]:
    notes = [
        "Joint, with chi² "
        + ", ".join(f"{part.chi2:.2g} for {name}" for name, part in model.parts.items())
        + "."
    ]
    if model.static_shift:
        notes.append(f"AMT's apparent resistivity is shifted by a factor {model.static_shift:.3g}.")
    if max(part.chi2 for part in model.parts.values()) > 2 * POOR_FIT_CHI2:
        notes.append(
            "No one earth suits all the methods. Layers may be anisotropic, or the ground changes sideways."
        )
    return notes
