"""Earths that fit as well as a model does, and have more layers, as real ground has.

Each is a draw by randomised maximum likelihood (Oliver, He and Reynolds 1996). It has random interfaces and
starts from the model. It is fitted to the data plus fresh noise, under a prior whose centre is drawn too.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Floats, Integers
from fieldkit.data.earth import Earth, Parameter
from fieldkit.data.layering import middles_m
from fieldkit.inversion import robust
from fieldkit.inversion.layers import faint_m, rivals
from fieldkit.inversion.marquardt import Prior, Start, descend_all
from fieldkit.inversion.model import Model
from fieldkit.inversion.problem import residuals
from fieldkit.inversion.unknowns import Bound, Polarisation, Unknowns

AS_GOOD = 2.706  # a rise in misfit: chi-squared of one degree of freedom stays below it 90 % of the time
_DRAWS = 50  # enough to place 5 and 95 % points
_EQUIVALENTS, _LOOSER = 30, 1.5  # their count, and their prior beside that of the richer earths
_FEWEST_KEPT = 15  # the best of them, where hardly any fits
_FEWEST_FOR_SMOOTH = 10  # data
_INTERFACES = (4, 9)  # the fewest and the most, above the depth of investigation
_INTO_SMOOTH = (2, 6)  # with few data, which leave further layers to the prior alone
_INTO_LAYERS = (6, 11)  # with few data: so many that some fall near the model's own
_ADDED_TO_COLE_COLE = (1, 3)  # interfaces. Its own are all kept, since other starts end in false minima.
_ITERATIONS, _TOLERANCE = 12, 0.02  # the noise that was added is far larger than what more would gain
_CHANCE = 3.0  # standard deviations of chi-squared, by which a member may fit worse than the model
_PRIOR: dict[Parameter, float] = {"resistivity": 0.85, "thickness": 0.8, "tau": 1.0, "c": 0.15}
_LEAST_CHARGEABILITY = 0.005  # of its prior, for ground that hardly polarises


class Member(NamedTuple):
    earth: Earth
    # For each of its layers, the first and the last of the model's that it may belong to.
    first: Integers
    last: Integers


def prior_deviations(earth: Earth) -> dict[Parameter, float]:
    """One standard deviation of each kind of unknown. Chargeability has no scale but the earth's own."""
    most = 0.0 if earth.chargeability is None else float(earth.chargeability.max())
    return _PRIOR | {"chargeability": max(most / 2, _LEAST_CHARGEABILITY)}


def starts_from_model(model: Model) -> bool:
    """With few data, the gentle slopes of a smooth model are the smoothing's and not the ground's."""
    return model.used < _FEWEST_FOR_SMOOTH


def ensemble(
    model: Model,
    smooth: Model | None = None,
    polarisation: Polarisation = None,
    bounds: Sequence[Bound] = (),
    *,
    seed: int = 0,
) -> list[Member]:
    """Members start from the smooth model, which presumes least. The bounds count the model's layers."""
    random = np.random.default_rng(seed)
    parent = (model if smooth is None or starts_from_model(model) else smooth).earth
    starts = [_start(model, parent, polarisation, bounds, random) for _ in range(_DRAWS)]
    return _fit_all(model, parent, starts, polarisation, 1.0, random)


def equivalents(
    model: Model, polarisation: Polarisation, bounds: Sequence[Bound], *, seed: int
) -> list[Earth]:
    """Earths with as many layers as the model, under a looser prior that lets a thin one reach its extremes.

    They start from the model, and from each rival that spends a layer elsewhere and fits as well.
    """
    layers, bounds = np.arange(len(model.earth.top_m)), [*bounds, *_inert(model.earth, polarisation)]
    spread = robust.spread(model.trial.residual)
    limit = robust.misfit(model.trial.residual / spread, 1.0) + AS_GOOD
    quick = Unknowns(model.problem.roughened(model.earth), len(layers), polarisation, bounds)
    others = rivals(quick, model.earth, faint_m(model))
    earths = [
        model.earth,
        *(each.earth for each in others if robust.misfit(each.residual / spread, 1.0) < limit),
    ]
    starts = [(Member(earth, layers, layers), bounds) for earth in islice(cycle(earths), _EQUIVALENTS)]
    found = _fit_all(model, model.earth, starts, polarisation, _LOOSER, np.random.default_rng(seed))
    return [member.earth for member in found]


def _fit_all(
    model: Model,
    parent: Earth,
    starts: Sequence[tuple[Member, list[Bound]]],
    polarisation: Polarisation,
    looseness: float,
    random: np.random.Generator,
) -> list[Member]:
    """Those that end up fitting. The noise that is added drowns the error of a rough operator."""
    problem, count = model.problem, model.used
    usuals = [model.trial.residual, problem.evaluate(parent).residual]
    spread, quick = min(map(robust.spread, usuals)), problem.roughened(model.earth)
    owns, draws, scored = [], [], []
    for start, bounds in starts:
        owns.append(quick.set_up_anew(random))
        redrawn = Unknowns(owns[-1].redrawn(random, spread), len(start.first), polarisation, bounds)
        draws.append(_draw(redrawn, start.earth, looseness, random))
    ends = descend_all(draws, iterations=_ITERATIONS, tolerance=_TOLERANCE)
    for (start, _), own, (_, end) in zip(starts, owns, ends, strict=True):
        residual = residuals(end.predicted, own.scale, own.target, own.weight)
        scored.append((_misfit(residual, spread), start._replace(earth=end.earth)))
    usual = max(count, min(robust.misfit(each / spread, 1.0) for each in usuals))
    limit = max(usual + _CHANCE * math.sqrt(2 * count), sorted(each for each, _ in scored)[_FEWEST_KEPT - 1])
    return [member for misfit, member in scored if misfit <= limit]


def percentiles(values: Floats, own: Floats) -> Floats:
    """The 5 and 95 % points of each column, widened to hold the model's own value.

    Weibull's positions make them hold the next draw 9 times in 10, however few the draws are.
    """
    low, high = np.quantile(values, [0.05, 0.95], axis=0, method="weibull")
    return np.array([np.minimum(low, own), np.maximum(high, own)])


def with_band(model: Model, *, seed: int = 0) -> Model:
    """Add the 90 % band of a smooth model's resistivities."""
    depth_m = middles_m(model.earth.top_m)
    polarisation: Polarisation = None if model.earth.tau_s is None else "cole-cole"
    values = np.array(
        [each.earth.resistivity_at(depth_m) for each in ensemble(model, None, polarisation, seed=seed)]
    )
    return replace(model, band_ohm_m=percentiles(values, model.resistivity_ohm_m).T)


def _misfit(residual: Floats, spread: float) -> float:
    misfit = robust.misfit(residual / spread, 1.0)
    return misfit if math.isfinite(misfit) else math.inf


def _draw(unknowns: Unknowns, start: Earth, looseness: float, random: np.random.Generator) -> Start:
    vector, deviations = unknowns.vector(start), prior_deviations(start)
    deviation = np.concatenate(
        [np.full(at.stop - at.start, deviations[name]) for name, at in unknowns.slices.items()]
    )
    deviation *= looseness
    prior = Prior(vector + deviation * random.normal(size=len(vector)), deviation)
    return Start(unknowns, vector, prior)


def _start(
    model: Model,
    parent: Earth,
    polarisation: Polarisation,
    bounds: Sequence[Bound],
    random: np.random.Generator,
) -> tuple[Member, list[Bound]]:
    """The parent in random layers, and the bounds on those. A layer that is bounded stays one layer."""
    own_m, count = model.earth.top_m, len(model.earth.top_m)
    whole = {bound.layer for bound in bounds if bound.quantity != "depth"}
    named = {0, *whole, *(bound.layer + 1 for bound in bounds)} - {count}
    kept = np.arange(count) if polarisation == "cole-cole" else np.array(sorted(named))
    drawn_m = _interfaces_m(model, polarisation, random)
    drawn_m = drawn_m[~np.isin(np.searchsorted(own_m, drawn_m) - 1, list(whole))]
    top_m = np.union1d(own_m[kept], drawn_m)
    earth = parent.restacked(np.searchsorted(parent.top_m[1:], middles_m(top_m), side="right"), top_m)
    stretch = np.searchsorted(own_m[kept], top_m, side="right") - 1
    first, last = kept[stretch], np.append(kept[1:], count)[stretch] - 1
    moved = [replace(bound, layer=int(np.flatnonzero(last == bound.layer)[-1])) for bound in bounds]
    return Member(earth, first, last), moved + _inert(earth, polarisation)


def _inert(earth: Earth, polarisation: Polarisation) -> list[Bound]:
    """A Cole-Cole layer that does not polarise stays so."""
    at = np.flatnonzero(earth.chargeability == 0) if polarisation == "cole-cole" else ()
    return [Bound("chargeability", int(layer), 0.0, 0.0) for layer in at]


def _interfaces_m(model: Model, polarisation: Polarisation, random: np.random.Generator) -> Floats:
    """Even in ln depth down to the depth of investigation. One more lies below, where anything may be."""
    top_m, bottom_m = model.problem.depth_range_m
    seen_m = float(np.clip(max(model.depths), math.sqrt(top_m * bottom_m), bottom_m))
    fewest, most = _INTERFACES
    if polarisation == "cole-cole":
        fewest, most = _ADDED_TO_COLE_COLE
    elif starts_from_model(model):
        fewest, most = _INTO_SMOOTH if model.kind == "smooth" else _INTO_LAYERS
    above = random.uniform(math.log(top_m), math.log(seen_m), random.integers(fewest, most + 1))
    below = random.uniform(math.log(seen_m), math.log(bottom_m))
    return np.asarray(np.exp(np.append(above, below)))
