"""The models of whole lines, each tied to its neighbours."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.data.station import BASE
from fieldkit.inversion.layers import invert_layers
from fieldkit.inversion.model import POOR_FIT_CHI2, Model
from fieldkit.methods.chainage import along_line
from fieldkit.methods.fitting import Fitting
from fieldkit.methods.interpret import Assessment, assess

_MOST_ASKED = 15  # stations, for their count of layers
_TIED = "It is tied to its neighbours along the line."


def tie(alone: Sequence[Assessment], profiles: Mapping[str, Profile], fitting: Fitting) -> list[Assessment]:
    """Takes each station's own smooth assessment. Tied models have no ranges."""
    from fieldkit.inversion.lateral import tied  # here, since scipy costs 20 MB and a slow start

    if fitting.ip or fitting.kind == "anneal":
        raise FieldkitError("--lateral ties smooth or few-layer models, with no IP", "Leave out one option.")
    lines, found = defaultdict(list), list(alone)
    for at, each in enumerate(alone):
        station = each.curve.sounding.station
        if each.model and each.model.kind == "smooth" and station.name != BASE and not each.curve.is_line:
            lines[station.on_line, each.curve.sounding.method].append(at)
    for (line, method), rows in lines.items():
        if line is None:
            continue
        try:
            order = along_line([alone[at].curve.sounding.station for at in rows], profiles[method])
        except FieldkitError:  # no positions, so no neighbours
            continue
        placed = [rows[at] for at in order.index]
        smooth = [model for at in placed if (model := alone[at].model)]
        if len(smooth) > 1:
            for at, model in zip(
                placed,
                tied(_starts(smooth, fitting), order.x_m, fitting.bounds, fitting.progress),
                strict=True,
            ):
                found[at] = replace(alone[at], model=_noted(model, alone[at].model))
    return [
        each if each is not own else _untied(each, profiles, fitting)
        for each, own in zip(found, alone, strict=True)
    ]


def _untied(alone: Assessment, profiles: Mapping[str, Profile], fitting: Fitting) -> Assessment:
    found = (
        alone
        if fitting.kind == "smooth"
        else assess(alone.curve, profiles[alone.curve.sounding.method], fitting)
    )
    note = "It is not tied: that takes a position, a neighbour on its line, and no IP."
    return replace(found, model=found.model and replace(found.model, notes=(note, *found.model.notes)))


def _starts(smooth: Sequence[Model], fitting: Fitting) -> list[Model]:
    """Unless it is given, the count of layers is the one that most stations choose."""
    if fitting.kind == "smooth":
        return [replace(model, band_ohm_m=None) for model in smooth]
    sample = smooth[:: -(-len(smooth) // _MOST_ASKED)]
    counts = (
        len(invert_layers(each.problem, each, None, None, fitting.bounds).earth.top_m) for each in sample
    )
    layers = fitting.layers or max(Counter(counts).items(), key=lambda pair: pair[::-1])[0]
    return [invert_layers(each.problem, each, layers, None, fitting.bounds) for each in smooth]


def _noted(model: Model, alone: Model | None) -> Model:
    notes = [_TIED]
    if model.chi2 > POOR_FIT_CHI2 and alone and alone.chi2 <= POOR_FIT_CHI2:
        notes.append(
            f"So it misses the errors (chi² {model.chi2:.1f}), which a smooth model of its own does not."
        )
    problem = replace(model.problem, set_up=(*model.problem.set_up, lambda _: {"lateral": True}))
    return replace(model, problem=problem, notes=(*notes, *(alone.notes if alone else ())))
