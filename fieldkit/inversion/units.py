"""A model's layers in the user's classes, with what the earths that fit as well say of each."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import numpy as np

from fieldkit.data.earth import Earth
from fieldkit.data.geology import NO_CLASS, Classes, class_of
from fieldkit.inversion.ensemble import ensemble, percentiles
from fieldkit.inversion.model import Model, Unit
from fieldkit.inversion.unknowns import Bound, Polarisation

_NEAR = 1.5  # a member's run of a class, within this factor in depth of a unit, is that unit
_LIKELY = 0.8  # a slope of a smooth model through a class is a unit only if it is this probable
_A_RISE = 2.0  # times: the least by which a tenfold step moves a smooth model, where it shows
_SPARE = 0.1  # of a range, in logarithms, as for the interfaces of a few layers


class _Run(NamedTuple):
    kind: int  # the index of its class
    top_m: float
    bottom_m: float
    ohm_m: float


def with_units(model: Model, classes: Classes, bounds: Sequence[Bound] = (), *, seed: int = 0) -> Model:
    """A model that does not fit has none. The bounds are those that it was fitted within."""
    if not (classes and model.fits):
        return replace(model, units=()) if classes else model
    polarisation: Polarisation = None if model.earth.tau_s is None else "cole-cole"
    earths = (model.ranges and model.ranges.equivalents) or [
        member.earth for member in ensemble(model, None, polarisation, bounds, seed=seed)
    ]
    skin_m = 0.0 if bounds else model.problem.depth_range_m[0]
    own, *members = (_runs(earth, classes, skin_m) for earth in (model.earth, *earths))
    if model.kind == "smooth":
        own = _without_slopes(own, members)
    own, units = _seen(own, model), []
    depths = (each for each in bounds if each.quantity == "depth")  # which the user knows, as from a log
    known_m = {float(model.earth.top_m[each.layer + 1]): (each.low, each.high) for each in depths}
    for at, run in enumerate(own):
        if run.kind != NO_CLASS:
            tops_m = _tops_m(own, at, members)
            name, share = (
                classes[run.kind].name,
                (len(tops_m) + 1) / (len(members) + 1),
            )  # the model is one of them
            range_m = known_m.get(run.top_m) or _range_m(run, tops_m)
            units.append(Unit(name, run.top_m, run.bottom_m, range_m, share))
    return replace(model, units=tuple(units))


def unit_rows(model: Model) -> list[dict[str, Any]]:
    """For people to read. The last bottom is where the data stop seeing."""
    return [
        {
            "unit": each.name,
            "top_m": "{:.3g} ({:.3g} to {:.3g})".format(each.top_m, *each.top_range_m) if each.top_m else "0",
            "bottom_m": float(f"{each.bottom_m:.3g}"),
            "likely": f"{each.probability:.0%}",
        }
        for each in model.units or ()
    ]


def _runs(earth: Earth, classes: Classes, skin_m: float) -> list[_Run]:
    """A skin that is thinner than the data resolve is no unit. It goes with the ground under it."""
    tops_m, kinds = earth.top_m.tolist(), class_of(classes, earth.resistivity_ohm_m).tolist()
    layers = zip(kinds, tops_m, [*tops_m[1:], math.inf], earth.resistivity_ohm_m.tolist(), strict=True)
    first, *rest = (run for run in _joined([_Run(*each) for each in layers]) if run.bottom_m >= skin_m)
    return [first._replace(top_m=0.0), *rest]


def _joined(runs: list[_Run]) -> list[_Run]:
    groups = (list(alike) for _, alike in groupby(runs, lambda run: run.kind))
    return [each[len(each) // 2]._replace(top_m=each[0].top_m, bottom_m=each[-1].bottom_m) for each in groups]


def _without_slopes(own: list[_Run], members: list[list[_Run]]) -> list[_Run]:
    """Smoothing draws a step as a slope, which passes through every class between its ends."""
    for at, (above, run, below) in enumerate(zip(own, own[1:], own[2:], strict=False), 1):
        passing = (above.ohm_m < run.ohm_m) == (run.ohm_m < below.ohm_m)
        if passing and len(_tops_m(own, at, members)) < _LIKELY * len(members):
            step_m = math.sqrt(run.top_m * run.bottom_m)
            sides = [above._replace(bottom_m=step_m), below._replace(top_m=step_m)]
            return _without_slopes(_joined([*own[: at - 1], *sides, *own[at + 2 :]]), members)
    return own


def classed_to_m(model: Model) -> float:
    """Down to where a conductor could hide, or to a rise in resistivity whose size the data do not see."""
    top_m, ohm_m = model.earth.top_m, model.resistivity_ohm_m
    first = int(top_m.searchsorted(model.doi_resistor_m, side="right")) - 1
    rising = ohm_m[first:] > _A_RISE * np.minimum.accumulate(ohm_m[first:])
    return float(top_m[first:][rising].min(initial=model.doi_m))


def _seen(own: list[_Run], model: Model) -> list[_Run]:
    """A rise into another class counts, however small."""
    rises_m = [b.top_m for a, b in pairwise(own) if b.ohm_m > a.ohm_m]
    seen_m = min([classed_to_m(model), *(top_m for top_m in rises_m if top_m > model.doi_resistor_m)])
    return [run._replace(bottom_m=min(run.bottom_m, seen_m)) for run in own if run.top_m < seen_m]


def _tops_m(own: list[_Run], at: int, members: list[list[_Run]]) -> list[float]:
    """In each member that has the unit: the first run of its class that is near, and no earlier unit's."""
    run = own[at]
    earlier_m = max((each.bottom_m for each in own[:at] if each.kind == run.kind), default=0.0)
    low_m, high_m = max(run.top_m / _NEAR, earlier_m), run.bottom_m * _NEAR
    near = (
        [
            each.top_m
            for each in member
            if each.kind == run.kind and each.top_m < high_m and each.bottom_m > low_m
        ]
        for member in members
    )
    apart_m = math.sqrt(earlier_m * run.top_m) / _NEAR  # a run that starts higher takes in the earlier unit
    return [max(tops_m[0], apart_m) for tops_m in near if tops_m]


def _range_m(run: _Run, tops_m: list[float]) -> tuple[float, float]:
    low_m, high_m = percentiles(np.array(tops_m or [run.top_m, run.bottom_m]), np.array(run.top_m)).tolist()
    spare = (high_m / low_m) ** (_SPARE / 2) if low_m else 1.0
    return low_m / spare, high_m * spare
