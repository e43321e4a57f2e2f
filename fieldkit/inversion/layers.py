"""Few-layer models, with their starts and their number of layers taken from the data."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.earth import Earth
from fieldkit.data.errors import FieldkitError
from fieldkit.inversion import robust
from fieldkit.inversion.marquardt import descend
from fieldkit.inversion.problem import Model, Problem, Trial
from fieldkit.inversion.smooth import invert_smooth
from fieldkit.inversion.unknowns import MOST_LAYERS, Bound, Polarisation, Unknowns

_MOST_CHOSEN = 8
_FEWEST_STARTS = 3
_TRIAL_ITERATIONS = 12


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
        _, trial = descend(unknowns, unknowns.vector(start))
    elif layers is not None:
        trial = _best_fit(Unknowns(problem, layers, polarisation, bounds), smooth)
    else:
        trial = _choose_count(problem, smooth, polarisation, bounds)
    return Model(problem, trial, smooth.doi_m, kind="layers")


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
        penalty = free * np.log(max(data, 3))
        if fits and (free > data or penalty >= min(scores)):
            break
        fits.append(_best_fit(unknowns, smooth, fits[-1].earth if fits else None))
        misfit = _misfit(fits[-1], smooth)
        scores.append(penalty + (misfit if misfit < data else data * (1 + np.log(misfit / data))))
        # A buried layer takes two boundaries, so one count in vain is not the end while the fit is poor.
        in_vain = len(scores) - 1 - int(np.argmin(scores))
        if in_vain >= (1 if misfit <= max(data, _misfit(smooth.trial, smooth)) else 2):
            break
    return fits[int(np.argmin(scores))]


def _best_fit(unknowns: Unknowns, smooth: Model, fewer: Earth | None = None) -> Trial:
    """Try starts until one fits well, and finish the best."""
    tried: list[tuple[float, Floats]] = []
    good = max(0.0, len(unknowns.problem.points) - int(unknowns.free.sum()))
    for number, start in enumerate(_starts(smooth, unknowns, fewer), 1):
        vector, trial = descend(
            unknowns, unknowns.vector(start), iterations=_TRIAL_ITERATIONS, tolerance=5e-3
        )
        tried.append((_misfit(trial, smooth), vector))
        if number >= _FEWEST_STARTS and min(misfit for misfit, _ in tried) <= good:
            break
    return descend(unknowns, min(tried, key=lambda each: each[0])[1])[1]


def _starts(smooth: Model, unknowns: Unknowns, fewer: Earth | None) -> Iterator[Earth]:
    """The smooth model in blocks, then with one boundary more and each left out in turn, then other guesses."""
    earth, count = smooth.earth, unknowns.layers
    seen = min(max(int(np.searchsorted(earth.top_m, smooth.doi_m)) + 1, count + 1), len(earth.top_m))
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
    if fewer is not None:
        yield from (_split(fewer, layer, smooth.doi_m) for layer in range(count - 1))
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
    resistivity[1:] *= np.where(np.diff(resistivity) > 0, 2, 0.5)
    thickness_m[1:] /= 3
    return replace(earth, resistivity_ohm_m=resistivity, thickness_m=thickness_m)


def _split(earth: Earth, layer: int, doi_m: float) -> Earth:
    """The same ground, with one layer cut in two."""
    top_m = earth.top_m
    base_m = top_m[layer + 1] if layer + 1 < len(top_m) else max(doi_m, 4 * top_m[layer])
    rows = np.insert(np.arange(len(top_m)), layer, layer)
    return Earth(
        earth.resistivity_ohm_m[rows],
        np.diff(np.insert(top_m, layer + 1, (2 * top_m[layer] + base_m) / 3)),
        None if earth.chargeability is None else earth.chargeability[rows],
    )
