"""Polarisable layers from a decay, with no starting model.

It minimises Huber's misfit by damped least squares, over resistivity, thickness, m, tau and c (Pelton and
others 1978). That misfit has many false minima, so each arrangement of layers is tried from many starts, and
only the best are finished. Of the arrangements, the Bayesian information criterion chooses.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.earth import Earth, Parameter
from fieldkit.inversion import robust
from fieldkit.inversion.layers import invert_layers
from fieldkit.inversion.marquardt import Start, descend_all
from fieldkit.inversion.model import POOR_FIT_CHI2, Model
from fieldkit.inversion.problem import Problem, Trial
from fieldkit.inversion.unknowns import Bound, Unknowns
from fieldkit.physics.response import rough

_MOST_LAYERS = 4  # with five unknowns each, more would match the number of gates
_MOST_GROWN = 2  # layers that other methods may add to those of a decay
_DEEPEST_ALONE = 3  # only the top three layers are tried as the one that polarises
_DRAWS = 4  # random earths for each start; the best fitting are kept
_STARTS = {1: 3, 2: 8}  # by the count of layers. More layers also start from the best of fewer.
_USUAL_STARTS = 2
_CLAY = (0.1, 0.85)  # chargeabilities: less explains nothing, and more stands in for something else
_QUICK_STARTS = {2: 3, 3: 1}  # for a search that nobody asked for
_RERUNS = 6  # of the cheap two-layer search, while the best is far off
_FAR_CHI2 = 6.0  # false minima of two layers lie near 8
_ON_THE_TRACK = 10  # times under the plain misfit: IP is there, though this minimum is a false one
_GOOD_CHI2 = 1.2  # within the scatter of chi2 for some 30 gates, so no further search is needed
_HOPELESS = 3  # times the best misfit so far
_FINALISTS = 2  # starts that go on from the eased misfit to the true one
_ITERATIONS = {
    "eased": 14,
    "finalists": 6,
    "winner": 30,
    "pruned": 20,
}  # each stage only ranks, but the last two
_EASED_ERROR = 3  # the eased misfit takes a gate's error as this many times less than the decay's envelope
_DRAWN_LN_RESISTIVITY, _DRAWN_LN_TAU = 1.5, 1.3  # standard deviations: a factor of about four
_DRAWN_CHARGEABILITY, _DRAWN_C = (
    (0.1, 0.85),
    (0.4, 0.9),
)  # well inside their bounds, where the misfit has a slope
_INERT: dict[Parameter, float] = {"chargeability": 0.0, "tau": 1e-4, "c": 0.5}


class _Fit(NamedTuple):
    unknowns: Unknowns
    vector: Floats
    trial: Trial

    @property
    def misfit(self) -> float:
        return robust.misfit(self.trial.residual, 1.0)

    @property
    def rank(self) -> tuple[bool, float]:
        """Earths that fit come first; then by the Bayesian information criterion, with the noise unknown."""
        count = len(self.trial.residual)
        penalty = int(self.unknowns.free.sum()) * math.log(count)
        return self.misfit / count > POOR_FIT_CHI2, robust.information(self.misfit, count) + penalty


def invert_cole_cole(problem: Problem, layers: int | None, bounds: Sequence[Bound] = ()) -> Model:
    """The simplest Cole-Cole earth that fits: few layers, unless they are given, and few that polarise."""
    random = np.random.default_rng(0)
    plain = best = _plain(problem, layers, bounds)
    fewest = max((bound.fewest_layers for bound in bounds), default=1)
    if layers is None:
        counts = list(range(fewest, max(fewest, _MOST_LAYERS) + 1))
    else:
        counts = sorted({min(max(fewest, 2), layers), layers})
    for count in counts if plain is None or _misses(plain, _GOOD_CHI2) else ():
        parent = best
        if layers is not None:  # a fit with fewer layers is only a start
            best = plain if count == layers else None
        arrangements = _arrangements(count, bounds)
        reruns = [each for each in arrangements if len(each) == 1][:1] * _RERUNS if count == 2 else []
        for number, polarisable in enumerate(arrangements + reruns):
            unknowns = _unknowns(problem, count, polarisable, bounds)
            if best is None or _worth_searching(unknowns, best, again=number >= len(arrangements)):
                fit = _pruned(_multistart(unknowns, best or parent, best, random), polarisable, bounds)
                best = fit if best is None or fit.rank < best.rank else best
    assert best is not None
    return Model.of(problem, best.trial, "layers", _notes(best))


def polarisable_cover(problem: Problem, plain_chi2: float) -> Model | None:
    """A short search for the fewest layers that fit, of which only the top one polarises."""
    random, best = np.random.default_rng(0), None
    for count in _QUICK_STARTS:
        unknowns = _unknowns(problem, count, {0}, ())
        if int(unknowns.free.sum()) < len(problem.points) / 2 and (best is None or _is_promising(best)):
            fit = _multistart(unknowns, best, None, random, _QUICK_STARTS[count])
            best = fit if best is None or fit.rank < best.rank else best
            for _ in range(_RERUNS if count == 2 else 0):
                if _misses(best, _FAR_CHI2) and not _misses(best, plain_chi2 / _ON_THE_TRACK):
                    again = _multistart(unknowns, None, best, random, _QUICK_STARTS[count])
                    best = min(best, again, key=lambda each: each.rank)
    if best is None or best.rank[0] or not _CLAY[0] < _most_chargeability(best) < _CLAY[1]:
        return None
    return Model.of(problem, best.trial, "layers")


def _most_chargeability(fit: _Fit) -> float:
    return float(fit.vector[fit.unknowns.slices["chargeability"]].max())


def _is_promising(fit: _Fit) -> bool:
    return _misses(fit, _GOOD_CHI2) and not _misses(fit, _FAR_CHI2) and _most_chargeability(fit) < _CLAY[1]


def fit_cole_cole(
    problem: Problem, start: Earth, bounds: Sequence[Bound] = (), *, grow: bool = False
) -> Model:
    """From an earth that fits some of the data, whose polarisable layers stay the only ones.

    With `grow`, plain layers are added beneath while the other data ask for them.
    """
    assert start.chargeability is not None
    polarisable, fits = set(np.flatnonzero(start.chargeability).tolist()), list[_Fit]()
    while True:
        unknowns = _unknowns(problem, len(start.top_m), polarisable, bounds)
        fits += _descend_each(unknowns, [unknowns.vector(start)], _ITERATIONS["winner"])
        if not (grow and _misses(fits[-1], _GOOD_CHI2) and len(fits) <= _MOST_GROWN):
            best = min(fits, key=lambda fit: fit.rank)
            return Model.of(problem, best.trial, "layers", _notes(best))
        earth = fits[-1].trial.earth
        below_m = math.sqrt(max(earth.top_m[-1], problem.depth_range_m[0]) * problem.depth_range_m[1])
        start = earth.recut(np.append(earth.top_m, max(below_m, 2 * earth.top_m[-1])))


def _plain(problem: Problem, layers: int | None, bounds: Sequence[Bound]) -> _Fit | None:
    """The best earth that does not polarise. It comes first, since IP can mimic one more layer."""
    if _given(bounds) or _changes_sign(problem):
        return None
    earth = invert_layers(problem, None, layers, None, bounds).earth
    unknowns = _unknowns(problem, len(earth.resistivity_ohm_m), set(), bounds)
    return _descend_each(unknowns, [unknowns.vector(earth)], 0)[0]


def _changes_sign(problem: Problem) -> bool:
    """Whether the decay ends up negative. Outside the loop, it starts so over any ground."""
    strong = [
        point for point, error in zip(problem.points, problem.error, strict=True) if abs(point.value) > error
    ]
    return bool(strong) and max(strong, key=lambda point: point.x).value < 0


def _misses(fit: _Fit, chi2: float) -> bool:
    return fit.misfit > chi2 * len(fit.trial.residual)


def _worth_searching(unknowns: Unknowns, best: _Fit, *, again: bool) -> bool:
    """While the best misses, and the data outnumber the unknowns."""
    determined = int(unknowns.free.sum()) < len(best.trial.residual)
    return determined and _misses(best, _FAR_CHI2 if again else _GOOD_CHI2)


def _arrangements(layers: int, bounds: Sequence[Bound]) -> list[set[int]]:
    """Which layers may polarise, fewest first. Those whose polarisation is bounded always may."""
    given = _given(bounds)
    choices = [{layer} for layer in range(min(layers, _DEEPEST_ALONE))] + [set(range(layers))]
    if given:
        choices.insert(0, set())
    return [set(each) for each in dict.fromkeys(frozenset(choice | given) for choice in choices)]


def _given(bounds: Sequence[Bound]) -> set[int]:
    return {bound.layer for bound in bounds if bound.quantity in _INERT}


def _unknowns(problem: Problem, layers: int, polarisable: set[int], bounds: Sequence[Bound]) -> Unknowns:
    inert = [
        Bound(name, layer, value, value)
        for layer in set(range(layers)) - polarisable
        for name, value in _INERT.items()
    ]
    return Unknowns(problem, layers, "cole-cole", [*bounds, *inert])


def _multistart(
    unknowns: Unknowns, parent: _Fit | None, rival: _Fit | None, random: np.random.Generator, count: int = 0
) -> _Fit:
    easy, count = eased(unknowns), count or _STARTS.get(unknowns.layers, _USUAL_STARTS)
    drawn = sorted((draw(easy, random) for _ in range(_DRAWS * count)), key=lambda v: easy.evaluate(v).chi2)
    grown = [_grown(easy, parent.trial.earth, random)] if parent else []
    # The way to the true minimum is often the slowest, so no start is judged early.
    fits = _descend_each(easy, grown + drawn[:count], _ITERATIONS["eased"])
    fits = _descend_each(unknowns, [fit.vector for fit in fits[:_FINALISTS]], _ITERATIONS["finalists"])
    if rival and fits[0].misfit > _HOPELESS * rival.misfit:
        return fits[0]
    return _descend_each(unknowns, [fits[0].vector], _ITERATIONS["winner"])[0]


def _descend_each(unknowns: Unknowns, starts: Sequence[Floats], iterations: int) -> list[_Fit]:
    ends = descend_all([Start(unknowns, start) for start in starts], iterations=iterations)
    return sorted((_Fit(unknowns, *end) for end in ends), key=lambda fit: fit.misfit)


def _pruned(fit: _Fit, polarisable: set[int], bounds: Sequence[Bound]) -> _Fit:
    """Without the polarisation of each layer that a good fit can spare."""
    for layer in sorted(polarisable - _given(bounds), reverse=True):
        if len(polarisable) == 1 or fit.rank[0]:
            break
        fewer = _unknowns(fit.unknowns.problem, fit.unknowns.layers, polarisable - {layer}, bounds)
        attempt = _descend_each(fewer, [fewer.vector(fit.trial.earth)], _ITERATIONS["pruned"])[0]
        if attempt.rank < fit.rank:
            fit, polarisable = attempt, polarisable - {layer}
    return fit


def eased(unknowns: Unknowns) -> Unknowns:
    """The same unknowns under a misfit with fewer traps: a gate of the wrong sign is no longer a wall."""
    size = np.pad(np.abs(unknowns.problem.observed), 1, "edge")
    envelope = np.maximum(size[1:-1], np.sqrt(size[2:] * size[:-2])) + 3 * unknowns.problem.error
    error, operator = envelope / _EASED_ERROR, rough(unknowns.problem.operator)
    problem = replace(unknowns.problem, scale=error, error=error, operator=operator)
    return Unknowns(problem, unknowns.layers, unknowns.polarisation, unknowns.bounds)


def draw(unknowns: Unknowns, random: np.random.Generator) -> Floats:
    """A random earth, on the scales of the data."""
    problem, layers = unknowns.problem, unknowns.layers
    depth_m = np.sort(_depths_m(problem, layers - 1, random))
    earth = Earth(
        problem.start_ohm_m * np.exp(random.normal(0, _DRAWN_LN_RESISTIVITY, layers)),
        np.diff(depth_m, prepend=0),
    )
    if unknowns.polarisation == "cole-cole":
        # Relaxations much faster or slower than the early gates leave little to descend on.
        tau_s = 2 * min(point.x for point in problem.points) * np.exp(random.normal(0, _DRAWN_LN_TAU, layers))
        earth = replace(
            earth,
            chargeability=random.uniform(*_DRAWN_CHARGEABILITY, layers),
            tau_s=tau_s,
            c=random.uniform(*_DRAWN_C, layers),
        )
    return unknowns.vector(earth)


def _depths_m(problem: Problem, count: int, random: np.random.Generator) -> Floats:
    """Likeliest in the middle of the range, where the data see best."""
    top_m, bottom_m = problem.depth_range_m
    return np.asarray(top_m * (bottom_m / top_m) ** random.beta(2, 2, count))


def _grown(unknowns: Unknowns, earth: Earth, random: np.random.Generator) -> Floats:
    """A start from the best earth so far, with new boundaries if it has too few."""
    kept_m = earth.top_m[: unknowns.layers]
    added_m = _depths_m(unknowns.problem, unknowns.layers - len(kept_m), random)
    return unknowns.vector(earth.recut(np.sort(np.append(kept_m, added_m))))


def _notes(fit: _Fit) -> tuple[str, ...]:
    at = fit.unknowns.slices["chargeability"]
    if not fit.vector[at].any():
        return ("No layer of this model polarises: IP did not improve the fit enough.",)
    return tuple(
        f"The chargeability of layer {layer + 1} is at its limit, so the data may ask for more."
        for layer in np.flatnonzero((fit.unknowns.free & (fit.vector >= fit.unknowns.high))[at])
    )
