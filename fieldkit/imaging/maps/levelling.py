"""Taking a meter's drift out of its readings, by the places that were read twice.

A reading is the ground's value, plus a drift that wanders with time, plus an offset for its line. Where two
passes cross, or a station is read again, the ground drops out of the difference. The drift is taken as a
random walk and the offsets as independent, and both are found by least squares. How large each may be, and
how noisy a crossing is, are chosen by the marginal likelihood (MacKay 1992, Neural Computation 4, 415). One
of the choices is no correction at all, and it stands unless the data speak strongly against it.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from fieldkit.data.arrays import Floats, Integers
from fieldkit.imaging.maps.track import Track, between

_KNOTS = 40  # of the drift, over the whole survey
_MOST_OFFSETS, _MOST_CROSSINGS = 200, 10_000  # with more lines than that, the drift alone must do
_SIZES = (0.0, *np.geomspace(0.25, 16, 6))  # of drift and offsets, over the size of the differences
_NOISES = np.geomspace(0.02, 2, 11)  # of a crossing, likewise
_LEAST_NOISE = 0.002  # of the readings: no crossing is better, so a few cannot pass for exact
_STRONG = 10.0  # twice the log of the Bayes factor: "very strong" (Kass and Raftery 1995, JASA 90, 773)
_REWEIGHTINGS, _OUTLIER_SIGMAS = 3, 2.5


class Tie(NamedTuple):
    """The visits to one station, such as the base."""

    clock: Floats
    values: Floats
    error: float


@dataclass(frozen=True, eq=False)
class Levelling:
    setting: str
    crossings: int
    ties: int  # returns to a station
    corrections: Floats  # to add to each reading. All are 0 if the data show no drift.
    miss_before: float = 0.0  # the median size of the differences
    miss_after: float = 0.0
    lines_untied: int = 0

    @property
    def applied(self) -> bool:
        return bool(self.corrections.any())

    @property
    def text(self) -> str:
        counts = {"crossing": self.crossings, "base tie": self.ties}
        by = " and ".join(f"{count:,} {name}{'s' * (count > 1)}" for name, count in counts.items() if count)
        if not by:
            return (
                f"The readings of {self.setting} are not levelled: no lines cross, and no station was read "
                "twice. Walk a line across the others, or read a base station before and after."
            )
        if not self.applied:
            return f"The readings of {self.setting} are not levelled: {by} show no clear drift."
        return (
            f"The readings of {self.setting} are levelled on {by}, by {self.corrections.min():+.2g} "
            f"to {self.corrections.max():+.2g} mS/m. Their median miss goes from {self.miss_before:.2g} to "
            f"{self.miss_after:.2g} mS/m."
        ) + f" Lines that cross no other get only the drift: {self.lines_untied}." * bool(self.lines_untied)

    def as_json(self) -> dict[str, Any]:
        return {
            "coil": self.setting,
            "applied": self.applied,
            "crossings": self.crossings,
            "ties": self.ties,
            "least_ms_m": float(self.corrections.min()),
            "most_ms_m": float(self.corrections.max()),
            "miss_before_ms_m": self.miss_before,
            "miss_after_ms_m": self.miss_after,
        }


def level(
    setting: str,
    track: Track,
    values: Floats,
    clock: Floats,
    lines: Integers,
    ties: Sequence[Tie],
    spacing_m: float,
) -> Levelling:
    """`clock` is that of the ties. The level is that of the first tie or, with none, the survey's mean."""
    from scipy.linalg import helmert

    crossings = track.crossings(spacing_m)
    count, returns = len(crossings), sum(len(tie.values) - 1 for tie in ties)
    crossings = crossings[:: -(-count // _MOST_CROSSINGS) or 1]
    every = np.concatenate([clock, *(tie.clock for tie in ties)])
    knots = np.linspace(every.min(), every.max() + 1e-9, _KNOTS + 1)
    line_pairs = lines[crossings.astype(int)]
    crossed = np.unique(line_pairs[line_pairs[:, 0] != line_pairs[:, 1]])
    crossed = crossed[: len(crossed) * (len(crossed) <= _MOST_OFFSETS)]

    def terms(when: Floats, line: Integers) -> Floats:
        """What a unit step of the drift after each knot, and a unit offset of each line, add to a reading."""
        ramps = ((when[:, None] - knots[:-1]) / np.diff(knots)).clip(0, 1) / np.sqrt(_KNOTS)
        return np.hstack([ramps, line[:, None] == crossed])

    first, second = (terms(between(clock, crossings[:, at]), line_pairs[:, at]) for at in (0, 1))
    at_crossings = _Differences(first - second, between(values, crossings) @ np.array([1.0, -1.0]))
    visits = [terms(tie.clock, np.full(len(tie.clock), -1)) for tie in ties]
    # Helmert's contrasts take the station's own value out, and leave the errors independent.
    contrasts = [
        helmert(len(tie.values)) @ np.column_stack([rows, tie.values]) / tie.error
        for tie, rows in zip(ties, visits, strict=True)
    ]
    table = np.vstack([np.empty((0, first.shape[1] + 1)), *contrasts])
    design = np.vstack([at_crossings.design, *(rows[1:] - rows[0] for rows in visits)])
    misses = np.concatenate([at_crossings.misses, *(tie.values[1:] - tie.values[0] for tie in ties)])
    if not misses.any():
        return Levelling(setting, count, returns, np.zeros(len(values)))
    found = _fit(
        at_crossings,
        _steepness(track, values, crossings),
        _Differences(table[:, :-1], table[:, -1]),
        size=float(np.quantile(np.abs(misses[misses != 0]), 0.75)),
        least_noise=_LEAST_NOISE * float(np.median(np.abs(values))),
    )
    at_knots = np.append(0, np.cumsum(found[:_KNOTS])) / np.sqrt(_KNOTS)
    offsets = np.zeros(lines.max() + 1)
    offsets[crossed] = found[_KNOTS:]
    drift = np.interp(clock, knots, at_knots) + offsets[lines]
    datum = np.interp(min(tie.clock.min() for tie in ties), knots, at_knots) if ties else drift.mean()
    before, after = (float(np.median(np.abs(each))) for each in (misses, misses - design @ found))
    untied = len(np.unique(lines)) - len(crossed) if offsets.any() else 0
    return Levelling(setting, count, returns, datum - drift, before, after, untied)


class _Differences(NamedTuple):
    design: Floats
    misses: Floats

    def normal(self, weights: Floats) -> Floats:
        """The normal equations, bordered by their right side and the sum of squares."""
        table = np.column_stack(self)
        return np.asarray(table.T @ (weights[:, None] * table))


def _steepness(track: Track, values: Floats, crossings: Floats) -> Floats:
    """The relative variance of each crossing: an error of position costs more where the readings change."""
    reach = 3.0 if track.is_walk else 0.5  # stations
    ahead, behind = (between(values, (crossings + step).clip(0, len(values) - 1)) for step in (reach, -reach))
    squares = ((ahead - behind) ** 2).sum(axis=1)
    usual = np.median(squares) if len(squares) else 0.0
    return np.asarray((1 + squares / usual) / 2 if usual else np.ones(len(squares)))


def _fit(
    crossings: _Differences, variance: Floats, ties: _Differences, size: float, least_noise: float
) -> Floats:
    """The steps of the drift, and then the offsets. The ties come divided by their errors."""
    count, unknowns = crossings.design.shape
    of_ties, weights = ties.normal(np.ones(len(ties.misses))), 1 / variance
    noises = np.unique((size * _NOISES).clip(least_noise)) if count else [size]
    for _ in range(_REWEIGHTINGS if count else 1):
        of_crossings, trials = crossings.normal(weights), []
        for noise, drift, offset in product(noises, _SIZES, _SIZES if unknowns > _KNOTS else [0.0]):
            prior = size * np.where(np.arange(unknowns) < _KNOTS, drift, offset)
            cost, solution = _evidence(of_crossings / noise**2 + of_ties, prior)
            cost += 2 * count * np.log(noise) + _STRONG * (drift + offset > 0)
            trials.append((cost, noise, solution))
        _, noise, found = min(trials, key=lambda trial: trial[0])
        sigmas = (crossings.misses - crossings.design @ found) / (noise * np.sqrt(variance))
        weights = 1 / variance / np.maximum(np.abs(sigmas) / _OUTLIER_SIGMAS, 1) ** 2
    return found


def _evidence(normal: Floats, prior: Floats) -> tuple[float, Floats]:
    """Minus twice the log of the marginal likelihood, less its terms in the noise alone; and the solution.

    With N = A'WA, b = A'Wy and P the prior's deviations, it is y'Wy - b'P (I + PNP)^-1 Pb + ln |I + PNP|.
    """
    from scipy.linalg import cho_factor, cho_solve

    right = prior * normal[:-1, -1]
    factor = cho_factor(np.eye(len(prior)) + prior[:, None] * normal[:-1, :-1] * prior, check_finite=False)
    scaled = cho_solve(factor, right, check_finite=False)
    return float(normal[-1, -1] - right @ scaled + 2 * np.log(np.diag(factor[0])).sum()), prior * scaled
