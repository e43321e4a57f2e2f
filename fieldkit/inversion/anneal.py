"""Fast simulated annealing (Szu and Hartley 1987).

It minimises the energy E = ln(Huber's misfit). At step k the temperature is T = T0 / k, and one unknown at a
time takes a Cauchy step whose width shrinks alike. A move is kept with the probability exp(-ΔE / T).
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from fieldkit.data.arrays import Floats, Mask
from fieldkit.inversion import robust
from fieldkit.inversion.cole_cole import draw, eased, invert_cole_cole
from fieldkit.inversion.layers import invert_layers
from fieldkit.inversion.marquardt import descend
from fieldkit.inversion.model import Model
from fieldkit.inversion.problem import Problem
from fieldkit.inversion.unknowns import Bound, Polarisation, Unknowns

_CHAINS = 8  # short chains from many starts escape false minima better than one long chain
_TEMPERATURES = 25  # by then steps are under 1 % of a range, and least squares does the rest
_EASED_ITERATIONS = 25  # of least squares on the eased misfit, before the true one
_MOST_MOVES = 10  # at one temperature
_FIRST_TEMPERATURE = 0.5  # in ln misfit, so that one schedule suits all data
_FIRST_STEP = 0.15  # of a parameter's range
_REPORT_EVERY = 5  # temperatures


def anneal(
    problem: Problem,
    smooth: Model | None,
    layers: int | None,
    polarisation: Polarisation,
    bounds: Sequence[Bound] = (),
    *,
    seed: int = 0,
    progress: Callable[[float], bool] = lambda _: True,
) -> Model:
    """The best model seen by several chains from random starts, each polished by damped least squares.

    The smooth model is never a start. `progress` hears the share done, and answers False to stop.
    """
    if layers is None:
        layers = _count(problem, smooth, polarisation, bounds)
    unknowns = Unknowns(problem, layers, polarisation, bounds)
    best, least, notes = unknowns.low, math.inf, []
    for share, vector in _search(unknowns, np.random.default_rng(seed)):
        if (energy := _energy(unknowns, vector)) < least:
            best, least = vector, energy
        if not progress(share) and share < 1:
            notes.append(f"Annealing was stopped at {share:.0%}. This is the best model seen until then.")
            break
    trial = unknowns.evaluate(best, slopes=True)
    return (smooth.recast if smooth else Model.of)(problem, trial, "anneal", tuple(notes))


def _count(
    problem: Problem, smooth: Model | None, polarisation: Polarisation, bounds: Sequence[Bound]
) -> int:
    if polarisation == "cole-cole":
        return len(invert_cole_cole(problem, None, bounds).resistivity_ohm_m)
    return len(invert_layers(problem, smooth, None, polarisation, bounds).resistivity_ohm_m)


def _search(unknowns: Unknowns, random: np.random.Generator) -> Iterator[tuple[float, Floats]]:
    """Now and then, the share done and the best vector of the present chain."""
    rough = eased(unknowns) if unknowns.polarisation == "cole-cole" else unknowns
    stages = _stages(unknowns, draw(unknowns, random))
    steps, done = _CHAINS * (len(stages) * _TEMPERATURES + 1), 0
    for _ in range(_CHAINS):
        vector = draw(unknowns, random)
        for moving, rows in stages:
            for k, best in enumerate(_cool(rough, vector, moving, rows, random), 1):
                vector, done = best, done + 1
                if k % (_REPORT_EVERY * len(stages)) == 0:
                    yield done / steps, vector
        if rough is not unknowns:
            vector = descend(rough, vector, iterations=_EASED_ITERATIONS)[0]
        done += 1
        yield done / steps, descend(unknowns, vector)[0]


def _stages(unknowns: Unknowns, vector: Floats) -> list[tuple[Mask, Mask]]:
    """What moves, against which data. Resistivities and thicknesses come first if some data see only them."""
    every = np.ones(len(unknowns.problem.points), bool)
    if unknowns.polarisation:
        plain = np.abs(unknowns.evaluate(vector, slopes=True).sensitivity["chargeability"]).sum(axis=1) == 0
        if plain.any():
            first = np.arange(len(vector)) < unknowns.slices["chargeability"].start
            return [(unknowns.free & first, plain), (unknowns.free & ~first, every)]
    return [(unknowns.free, every)]


def _cool(
    unknowns: Unknowns, vector: Floats, moving: Mask, rows: Mask, random: np.random.Generator
) -> Iterator[Floats]:
    """The best vector seen, after each temperature. Parameters move one at a time."""
    energy = _energy(unknowns, vector, rows)
    best, least = vector, energy
    for k in range(1, _TEMPERATURES + 1):
        for at in random.permutation(np.flatnonzero(moving))[:_MOST_MOVES]:
            low, high, moved = unknowns.low[at], unknowns.high[at], vector.copy()
            width = _FIRST_STEP * (high - low) / k
            # A Cauchy step, drawn from the part of the distribution that lies within the bounds.
            angle = random.uniform(*np.arctan((np.array([low, high]) - vector[at]) / width))
            moved[at] += width * math.tan(angle)
            moved = unknowns.confine(moved)
            attempt = _energy(unknowns, moved, rows)
            if attempt - energy < _FIRST_TEMPERATURE / k * random.exponential():
                vector, energy = moved, attempt
            if energy < least:
                best, least = vector, energy
        yield best


def _energy(unknowns: Unknowns, vector: Floats, rows: Mask | slice = slice(None)) -> float:
    return math.log(robust.misfit(unknowns.evaluate(vector).residual[rows], 1.0) + 1e-30)
