"""Few-layer models, with their starts and their number of layers taken from the data.

Each count of layers is fitted by damped least squares, from several starts cut from the smooth model. The
count that is kept has the least Bayesian information criterion: see `robust.information`.
"""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import partial

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.earth import Earth
from fieldkit.data.errors import FieldkitError
from fieldkit.inversion import robust
from fieldkit.inversion.marquardt import Start, descend, descend_all
from fieldkit.inversion.model import Model
from fieldkit.inversion.problem import Problem, Trial
from fieldkit.inversion.smooth import invert_smooth
from fieldkit.inversion.unknowns import MOST_LAYERS, Bound, Polarisation, Unknowns

_MOST_CHOSEN = 8  # layers: no one sounding resolves more
_LEAST_PENALTY = 3.0  # for each unknown; ln N alone lets noise buy layers from a handful of data
_FEWEST_STARTS = 3  # since the first that fits may be a poor one of several equivalents
_TRIAL_ITERATIONS, _TRIAL_TOLERANCE = 12, 5e-3  # enough to rank the starts; only the best is finished
_SHARPER, _THINNER = 2, 3  # about how much smoothing weakens a buried layer's contrast, and spreads it
_EXTREME_FACTORS = (3, 10, 30)  # beyond the smooth model's extremes, tried from the tightest
_FAINT = 2.0  # times the depth of investigation
_EQUIVALENT = 0.5  # of the misfit of one datum: fits that differ by less are as good


def invert_layers(
    problem: Problem,
    smooth: Model | None,
    layers: int | None,
    polarisation: Polarisation,
    bounds: Sequence[Bound] = (),
    *,
    start: Earth | None = None,
) -> Model:
    """Fit a few layers, half-space included. With `start`, descend from that earth alone."""
    if layers is not None and not 1 <= layers <= MOST_LAYERS:
        raise FieldkitError(f"a model cannot have {layers} layers", f"Ask for 1 to {MOST_LAYERS}.")
    smooth = smooth or invert_smooth(problem)
    if start is not None:
        unknowns = Unknowns(problem, len(start.resistivity_ohm_m), polarisation, bounds)
        return smooth.recast(problem, descend(unknowns, unknowns.vector(start))[1], "layers")
    if layers is None:
        trial = _choose_count(problem, smooth, polarisation, bounds)
    else:
        trial = _best_fit(Unknowns(problem, layers, polarisation, bounds), smooth)
    unknowns = Unknowns(problem, len(trial.earth.top_m), polarisation, bounds)
    return smooth.recast(problem, _least_extreme(unknowns, trial, smooth), "layers")


def faint_m(model: Model) -> float:
    """How deep a strong boundary may still touch the data."""
    top_m, bottom_m = model.problem.depth_range_m
    return float(np.clip(_FAINT * max(model.depths), _FAINT * top_m, bottom_m))


def _misfit(trial: Trial, smooth: Model) -> float:
    """Robust, and on one scale for all the rivals."""
    return robust.misfit(trial.residual, robust.spread(smooth.trial.residual))


def _choose_count(
    problem: Problem, smooth: Model, polarisation: Polarisation, bounds: Sequence[Bound]
) -> Trial:
    """By the Bayesian information criterion, with errors that may be larger than stated but not smaller."""
    data = len(problem.points)
    fewest = max((bound.fewest_layers for bound in bounds), default=1)
    fits: list[Trial] = []
    scores: list[float] = []
    for count in range(fewest, max(fewest, _MOST_CHOSEN) + 1):
        unknowns = Unknowns(problem, count, polarisation, bounds)
        free = int(unknowns.free.sum())
        penalty = free * max(np.log(data), _LEAST_PENALTY)
        if fits and (free > data or penalty >= min(scores)):
            break
        fits.append(_best_fit(unknowns, smooth, fits[-1].earth if fits else None))
        misfit = _misfit(fits[-1], smooth)
        scores.append(penalty + robust.information(misfit, data))
        # A buried layer takes two boundaries, so one count in vain is not the end while the fit is poor.
        in_vain = len(scores) - 1 - int(np.argmin(scores))
        if in_vain >= (1 if misfit <= max(data, _misfit(smooth.trial, smooth)) else 2):
            break
    return fits[int(np.argmin(scores))]


def _best_fit(unknowns: Unknowns, smooth: Model, fewer: Earth | None = None) -> Trial:
    """Try a few starts, or all if none fits well, then other places for a layer, and finish the best."""
    misfit = partial(_misfit, smooth=smooth)
    starts, quick = list(_starts(smooth, unknowns)), copy(unknowns)
    quick.problem = unknowns.problem.roughened(smooth.earth)  # which is enough to rank them
    tried = _try(quick, starts[:_FEWEST_STARTS])
    if starts[_FEWEST_STARTS:] and min(map(misfit, tried)) > len(unknowns.problem.points):
        tried += _try(quick, starts[_FEWEST_STARTS:])
    tried += rivals(quick, min(tried, key=misfit).earth, faint_m(smooth), fewer)
    return descend(unknowns, unknowns.vector(min(tried, key=misfit).earth))[1]


def _try(unknowns: Unknowns, earths: Sequence[Earth]) -> list[Trial]:
    starts = [Start(unknowns, unknowns.vector(earth)) for earth in earths]
    return [
        trial for _, trial in descend_all(starts, iterations=_TRIAL_ITERATIONS, tolerance=_TRIAL_TOLERANCE)
    ]


def rivals(unknowns: Unknowns, earth: Earth, bottom_m: float, fewer: Earth | None = None) -> list[Trial]:
    """Fits that spend a layer elsewhere: the best earth of one layer fewer, with each layer split in turn."""
    if unknowns.layers < 3:
        return []
    if fewer is None:
        simpler = Unknowns(unknowns.problem, unknowns.layers - 1, unknowns.polarisation)
        fits = _try(simpler, [_without(earth, layer) for layer in range(unknowns.layers)])
        fewer = min(fits, key=lambda trial: trial.chi2).earth
    return _try(unknowns, [_split(fewer, layer, bottom_m) for layer in range(unknowns.layers - 1)])


def _least_extreme(unknowns: Unknowns, trial: Trial, smooth: Model) -> Trial:
    """Of equivalent fits, prefer one whose resistivities stay near those of the smooth model."""
    at, vector = unknowns.slices["resistivity"], unknowns.vector(trial.earth)
    deviation = robust.spread(trial.residual)
    allowed = robust.misfit(trial.residual, deviation) * (1 + _EQUIVALENT / len(trial.residual))
    for factor in _EXTREME_FACTORS:
        ends = np.log([smooth.resistivity_ohm_m.min() / factor, smooth.resistivity_ohm_m.max() * factor])
        narrow = copy(unknowns)
        narrow.low, narrow.high = unknowns.low.copy(), unknowns.high.copy()
        narrow.low[at], narrow.high[at] = (np.clip(end, unknowns.low[at], unknowns.high[at]) for end in ends)
        if np.allclose(narrow.confine(vector), vector):
            break
        _, milder = descend(narrow, vector)
        if robust.misfit(milder.residual, deviation) <= allowed:
            return milder
    return trial


def _starts(smooth: Model, unknowns: Unknowns) -> Iterator[Earth]:
    """The smooth model in blocks; with one boundary more, and each left out in turn; other guesses."""
    earth, count = smooth.earth, unknowns.layers
    seen = min(max(int(np.searchsorted(earth.top_m, faint_m(smooth))) + 1, count + 1), len(earth.top_m))
    values = np.log(earth.resistivity_ohm_m[:seen])
    cuts = [_cuts(values, count)]
    if count > 1:
        finer = _cuts(values, count + 1)
        cuts += [finer[:at] + finer[at + 1 :] for at in range(count)]
        cuts.append(tuple(seen * at // count for at in range(1, count)))
    if count > 1 and earth.chargeability is not None:
        cuts.insert(1, _cuts(earth.chargeability[:seen], count))
    blocky = [_blocks(earth, seen, each) for each in dict.fromkeys(cuts)]
    yield from blocky
    if count > 2:
        yield _sharpened(blocky[0])
    yield from (other for other in unknowns.problem.other_starts if len(other.resistivity_ohm_m) == count)


def _cuts(values: Floats, count: int) -> tuple[int, ...]:
    """Where to cut a series into runs so that they vary least, by dynamic programming.

    >>> _cuts(np.array([1.0, 1, 5, 6, 5, 2]), 3)
    (2, 5)
    """
    sums = np.concatenate([[0.0], np.cumsum(values)])
    length = np.arange(len(sums)) - np.arange(len(sums))[:, None]
    explained = np.where(length > 0, np.square(sums - sums[:, None]) / np.maximum(length, 1), -np.inf)
    best, choices = explained[0], []
    for _ in range(count - 1):
        totals = best[:, None] + explained
        best = totals.max(axis=0)
        choices.append(totals.argmax(axis=0))
    cuts = [len(values)]
    for choice in reversed(choices):
        cuts.insert(0, int(choice[cuts[0]]))
    return tuple(cuts[:-1])


def _blocks(smooth: Earth, seen: int, cuts: tuple[int, ...]) -> Earth:
    def means(values: Floats) -> Floats:
        return np.array([run.mean() for run in np.split(values[:seen], cuts)])

    return Earth(
        np.exp(means(np.log(smooth.resistivity_ohm_m))),
        np.diff(smooth.top_m[[0, *cuts]]),
        None if smooth.chargeability is None else means(smooth.chargeability),
    )


def _sharpened(earth: Earth) -> Earth:
    """Smoothing spreads a buried layer and weakens its contrast. This undoes some of that."""
    resistivity, thickness_m = earth.resistivity_ohm_m.copy(), earth.thickness_m.copy()
    resistivity[1:] *= np.where(np.diff(resistivity) > 0, _SHARPER, 1 / _SHARPER)
    thickness_m[1:] /= _THINNER
    return replace(earth, resistivity_ohm_m=resistivity, thickness_m=thickness_m)


def _split(earth: Earth, layer: int, bottom_m: float) -> Earth:
    """The same ground, with one layer cut a third of the way down: data see its upper part best."""
    top_m = earth.top_m
    base_m = top_m[layer + 1] if layer + 1 < len(top_m) else max(bottom_m, 4 * top_m[layer])
    rows = np.insert(np.arange(len(top_m)), layer, layer)
    return earth.restacked(rows, np.insert(top_m, layer + 1, (2 * top_m[layer] + base_m) / 3))


def _without(earth: Earth, layer: int) -> Earth:
    """The layer below takes its place; for the half-space, the one above."""
    count = len(earth.top_m)
    return earth.restacked(
        np.delete(np.arange(count), layer), np.delete(earth.top_m, min(layer + 1, count - 1))
    )
