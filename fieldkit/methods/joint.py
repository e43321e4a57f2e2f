"""One model for everything that was measured at a station."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.data.station import same_place
from fieldkit.inversion.joint import StaticShift, combine
from fieldkit.inversion.model import POOR_FIT_CHI2, Model
from fieldkit.inversion.smooth import invert_smooth
from fieldkit.methods import METHODS
from fieldkit.methods.fitting import Fitting, part_of, refine
from fieldkit.methods.interpret import Assessment, assess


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
    models = {each.curve.sounding.method: each.model for each in alone if each.model}
    first = next((each for each in alone if each.model), alone[0])
    left_out = tuple(
        f"Left out {each.curve.sounding.method}: {each.no_model}" for each in alone if not each.model
    )
    if len(models) < 2:
        single = assess(first.curve, profiles[first.curve.sounding.method], fitting=fitting)
        notes = ("Only one method has usable data here, so this is no joint model.", *left_out)
        return replace(single, model=single.model and replace(single.model, notes=notes + single.model.notes))
    problems, shift = {name: model.problem for name, model in models.items()}, None
    for name, problem in problems.items():
        if (rows := np.array([METHODS[name].shifts(point) for point in problem.points])).any():
            shift = StaticShift(problem, rows)
            problems[name] = shift.problem
    steady = next(
        model for name, model in models.items() if not isinstance(problems[name].operator, StaticShift)
    )
    starts = tuple(model.earth for model in models.values())
    whole = fitting.layered(replace(combine(list(problems.values())), other_starts=starts))
    try:
        ip_problem = None
        if fitting.ip:
            charged = next((each for each in alone if each.curve.ip), None)
            if charged is None:
                raise FieldkitError("a joint model takes IP only from a resistivity meter", "Leave out --ip.")
            method = charged.curve.sounding.method
            ip_problem = METHODS[method].ip_problem(charged.curve, profiles[method])
        model = refine(invert_smooth(whole, order=fitting.order, start=steady.earth), fitting, ip_problem)
    except FieldkitError as error:
        return replace(first, model=None, no_model=str(error))
    parts = {name: part_of(model, problem) for name, problem in problems.items()}
    model = replace(model, parts=parts, static_shift=shift.factor(model.earth) if shift else None)
    return replace(first, model=replace(model, notes=(*_notes(model), *left_out, *model.notes)))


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
