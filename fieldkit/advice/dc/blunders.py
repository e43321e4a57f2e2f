"""The readings of a resistivity sounding that the others cannot predict."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fieldkit.advice.dc.noise import stack_errors
from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Point
from fieldkit.data.layering import correlation
from fieldkit.data.profile import Limits
from fieldkit.inversion import robust
from fieldkit.inversion.model import Model
from fieldkit.qc.dc.sounding import layout_of

FEWEST_TO_JUDGE = 5
_MOST_SUSPECTS = 2
_LEAST_SHIFT = 0.05
_PRIOR_SIGMA, _PRIOR_LENGTH = 2.0, 3.0  # in ln resistivity and ln depth: so loose that any layers are allowed
_LEFT_OUT = 0.85  # of outlier_sigmas: asking for a repeat costs less than a flag in the report
_LAST_LOOK = 0.6  # the same on leaving, when no further reading will show a blunder up
_WAIT_FOR_NEXT = 1.5  # the same for the longest spacing so far: the next will tell a bend from a blunder
_QUIET = 1.25  # in errors: among readings that scatter more, only a plain miss is worth a repeat
_OVERLAPS_AGREE = 0.12
_LEAST_MISS = 0.14  # in ln resistivity: a smaller one hardly moves the model
_TIE = 2.0  # in chi-squared: two explanations this close cannot be told apart
_TIE_ONCE_REPEATED = 6.0  # a suspect that holds on repeating passes the doubt to its neighbour


@dataclass(frozen=True, eq=False)
class _Fit:
    """The readings, in errors, and how any layered earth near the model could move them together."""

    data: Floats
    covariance: Floats

    def misses(self, among: list[int], patterns: Floats | None = None) -> tuple[Floats, Floats]:
        """A score and its standard deviation for each reading, or each pattern of them, when left out."""
        precision = np.linalg.inv(self.covariance[np.ix_(among, among)])
        rows = np.eye(len(among)) if patterns is None else patterns
        sigma = np.diag(rows @ precision @ rows.T) ** -0.5
        return rows @ precision @ self.data[among] * sigma, sigma


def suspects(model: Model, limits: Limits, leaving: bool) -> Iterator[tuple[Point, float]]:
    """Points to read again, worst first, each with its relative excess.

    Each is left out in turn, since a fit bends towards a blunder.
    """
    points, error = model.problem.points, model.problem.error / model.problem.observed
    fit, left = _fit(model, error, limits), list(range(model.used))
    while len(left) >= max(FEWEST_TO_JUDGE, model.used - _MOST_SUSPECTS + 1):
        scores, sigma = fit.misses(left)
        miss = scores * sigma * error[left]
        worst, rival = np.argsort(-np.abs(scores))[:2]
        rest = fit.misses(others := [index for index in left if index != left[worst]])[0]
        scatter = min(robust.spread(rest), max(1.0, float(np.std(rest))))
        quiet = np.std(rest) < _QUIET and len(left) == model.used
        limit = (_LAST_LOOK if leaving and quiet else _LEFT_OUT) * limits.outlier_sigmas * scatter
        margin = _TIE if points[left[worst]].count == 1 else _TIE_ONCE_REPEATED
        tied = quiet and scores[worst] ** 2 - scores[rival] ** 2 < margin and abs(worst - rival) == 1
        for at in (worst, rival) if tied else (worst,):
            point = points[left[at]]
            # A reading that is fitted apart from its repeat has that to answer for it.
            alone = sum(other.label == point.label for other in points) == 1
            waits = not leaving and point.x == points[-1].x
            least = _WAIT_FOR_NEXT * limits.outlier_sigmas if waits else limit
            if alone and abs(scores[at]) > max(limit, least) and abs(miss[at]) > _LEAST_MISS:
                yield point, math.expm1(miss[at])
        if abs(scores[worst]) < limit or tied:
            return
        left = others


def foreseen(model: Model, point: Point, limits: Limits) -> tuple[float, float]:
    """What the other spreads predict for this one, and the relative error of a reading about that."""
    points, error = model.problem.points, model.problem.error / model.problem.observed
    others = [at for at, each in enumerate(points) if each.label != point.label]
    at = next(at for at, each in enumerate(points) if each.label == point.label)
    scores, sigma = _fit(model, error, limits).misses([*others, at])
    return points[at].value * math.exp(-scores[-1] * sigma[-1] * error[at]), sigma[-1] * error[at]


def _fit(model: Model, error: Floats, limits: Limits) -> _Fit:
    """The ground under M and N moves whole segments, by as much as the overlaps show.

    Where only one overlap steps, it counts only if a moved segment explains it better than one bad reading.
    """
    problem, slopes = model.problem, model.trial.sensitivity["resistivity"]
    data = model.trial.residual + slopes @ np.log(model.resistivity_ohm_m / problem.start_ohm_m)
    series = np.array([point.series for point in problem.points])
    own = np.hypot(limits.error_floor, stack_errors(problem.points)) / error
    layered = _PRIOR_SIGMA**2 * slopes @ correlation(model.earth.top_m, _PRIOR_LENGTH) @ slopes.T + np.diag(
        np.maximum(own, 1) ** 2
    )
    together = (series[:, None] == series) / np.outer(error, error)
    steps = [
        abs(math.log(b.value / a.value))
        for a, b in pairwise(problem.points)
        if a.x == b.x and (a.label != b.label or not layout_of(a).mn2_m)
    ]
    shifts = sorted([_LEAST_SHIFT, _LEAST_SHIFT, *steps])
    tight, loose = (_Fit(data, layered + together * shift**2) for shift in shifts[-2:])
    if shifts[-2] > _OVERLAPS_AGREE:
        return loose
    segments = np.array([series == name for name in dict.fromkeys(series)])
    patterns = np.vstack([segments, segments.cumsum(axis=0)]) / error
    every = list(range(model.used))
    moved, lone = (np.abs(tight.misses(every, each)[0]).max() for each in (patterns, None))
    return loose if moved**2 > lone**2 + _TIE else tight
