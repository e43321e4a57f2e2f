"""Polarisable layers from a decay, with no starting model.

The misfit has many false minima, so each arrangement of layers races many starts, and drops the laggards.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.earth import Earth
from fieldkit.inversion import robust
from fieldkit.inversion.marquardt import descend
from fieldkit.inversion.problem import POOR_FIT_CHI2, Model, Problem, Trial
from fieldkit.inversion.smooth import depth_of_investigation_m, layering
from fieldkit.inversion.unknowns import Bound, Unknowns

_MOST_LAYERS = 4
_DRAWS = 40
_HEATS = ((6, 5), (3, 8), (1, 40))  # how many starts stay in the race, and for how many iterations
_GOOD_CHI2 = 1.0
_INERT = (("chargeability", 0.0), ("tau", 1e-4), ("c", 0.5))


class _Fit(NamedTuple):
    unknowns: Unknowns
    vector: Floats
    trial: Trial

    @property
    def misfit(self) -> float:
        held = self.unknowns.restraints(self.vector)[0]
        return robust.misfit(self.trial.residual, 1.0) + float(held @ held)

    @property
    def score(self) -> float:
        """The Bayesian information criterion. Misfit beyond the errors counts by its ratio."""
        count = len(self.trial.residual)
        mean = self.misfit / count
        return float(
            count * (mean if mean < 1 else 1 + np.log(mean)) + self.unknowns.free.sum() * np.log(count)
        )


def invert_cole_cole(problem: Problem, layers: int | None, bounds: Sequence[Bound] = ()) -> Model:
    """The simplest Cole-Cole earth that fits: few layers, unless they are given, and few that polarise."""
    random = np.random.default_rng(0)
    fewest = max((bound.fewest_layers for bound in bounds), default=1)
    fits: list[_Fit] = []
    for count in range(fewest, max(fewest, _MOST_LAYERS) + 1) if layers is None else [layers]:
        for polarisable in _arrangements(problem, count, bounds):
            unknowns = Unknowns(problem, count, "cole-cole", [*_inert(count, polarisable), *bounds])
            best = min(fits, key=lambda fit: fit.score, default=None)
            if best and best.trial.chi2 <= _GOOD_CHI2 and unknowns.free.sum() > best.unknowns.free.sum():
                continue
            fits.append(_race(unknowns, best, random))
    trial = min(fits, key=lambda fit: fit.score).trial
    return Model(problem, trial, reach_m(problem, trial.earth), "layers", _notes(trial))


def reach_m(problem: Problem, earth: Earth) -> float:
    """The depth of investigation of a few layers, found by cutting them into many."""
    thin_m = layering(*problem.depth_range_m, problem.layers)
    top_m = np.union1d(earth.top_m, np.cumsum(thin_m))
    return depth_of_investigation_m(problem.evaluate(_recut(earth, top_m), ["resistivity"]))


def _recut(earth: Earth, top_m: Floats) -> Earth:
    at = np.searchsorted(earth.top_m[1:], top_m, side="right")
    others = (None if each is None else each[at] for each in (earth.chargeability, earth.tau_s, earth.c))
    return Earth(earth.resistivity_ohm_m[at], np.diff(top_m), *others)


def _arrangements(problem: Problem, layers: int, bounds: Sequence[Bound]) -> list[set[int]]:
    """Which layers may polarise, fewest first. Those whose polarisation is bounded always may."""
    given = {bound.layer for bound in bounds if bound.quantity in dict(_INERT)}
    choices = [{layer} for layer in range(min(layers, 3))] + [set(range(layers))]
    if given or problem.observed.min() > 0:
        choices.insert(0, set())
    return [set(each) for each in dict.fromkeys(frozenset(choice | given) for choice in choices)]


def _inert(layers: int, polarisable: set[int]) -> list[Bound]:
    return [
        Bound(name, layer, value, value)
        for layer in range(layers)
        if layer not in polarisable
        for name, value in _INERT
    ]


def _race(unknowns: Unknowns, best: _Fit | None, random: np.random.Generator) -> _Fit:
    drawn = [draw(unknowns, random) for _ in range(_DRAWS)]
    fits = sorted(
        (_Fit(unknowns, each, unknowns.evaluate(each)) for each in drawn), key=lambda fit: fit.misfit
    )
    starts = [*(_grown(unknowns, best.trial.earth, random) if best else ()), *(fit.vector for fit in fits)]
    for runners, iterations in _HEATS:
        fits = [
            _Fit(unknowns, *descend(unknowns, start, iterations=iterations, tolerance=0.01))
            for start in starts[:runners]
        ]
        fits.sort(key=lambda fit: fit.misfit)
        starts = [fit.vector for fit in fits]
    return fits[0]


def draw(unknowns: Unknowns, random: np.random.Generator) -> Floats:
    """A random earth, on the scales of the data."""
    problem, layers = unknowns.problem, unknowns.layers
    depth_m = np.sort(np.exp(random.uniform(*np.log(problem.depth_range_m), layers - 1)))
    earth = Earth(problem.start_ohm_m * np.exp(random.normal(0, 1.5, layers)), np.diff(depth_m, prepend=0))
    if unknowns.polarisation == "cole-cole":
        times_s = [point.x for point in problem.points]
        tau_s = np.exp(random.uniform(np.log(min(times_s)), np.log(max(times_s)), layers))
        earth = replace(
            earth,
            chargeability=random.uniform(0.1, 0.85, layers),
            tau_s=tau_s,
            c=random.uniform(0.4, 0.9, layers),
        )
    return unknowns.vector(earth)


def _grown(unknowns: Unknowns, earth: Earth, random: np.random.Generator) -> Iterator[Floats]:
    """Starts from the best earth so far, with new boundaries if it has too few."""
    missing = unknowns.layers - len(earth.resistivity_ohm_m)
    for _ in range(2 if missing else 1):
        added_m = np.exp(random.uniform(*np.log(unknowns.problem.depth_range_m), missing))
        yield unknowns.vector(_recut(earth, np.union1d(earth.top_m, added_m)))


def _notes(trial: Trial) -> tuple[str, ...]:
    if trial.chi2 > POOR_FIT_CHI2:
        return (f"No Cole-Cole earth was found that fits within the errors (chi² {trial.chi2:.1f}).",)
    return ()
