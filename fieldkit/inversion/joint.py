"""Several problems that share one earth. The joint misfit is the sum of theirs, each in its own errors."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from fieldkit.data.arrays import Floats, Mask
from fieldkit.data.earth import Earth, Parameter
from fieldkit.inversion.problem import Problem
from fieldkit.physics.response import Response

_FEWEST_LAYERS, _LAYERS_A_DECADE = 25, 8  # of a smooth model: methods together span more depth than one
_MOST_SLACK = 0.3  # with more, one method would bear all the misfit


def combine(problems: Sequence[Problem]) -> Problem:
    def respond(earth: Earth, by: Collection[Parameter] = ()) -> Response:
        parts = [problem.operator(earth, by) for problem in problems]
        derivatives = {}
        for name in {name for part in parts for name in part.derivatives}:
            layers = len(earth.resistivity_ohm_m) - (name == "thickness")
            derivatives[name] = np.vstack(
                [part.derivatives.get(name, np.zeros((len(part.values), layers))) for part in parts]
            )
        return Response(np.concatenate([part.values for part in parts]), derivatives)

    tops_m, bottoms_m = zip(*(problem.depth_range_m for problem in problems), strict=True)
    return Problem(
        station=problems[0].station,
        points=[point for problem in problems for point in problem.points],
        error=np.concatenate([problem.error for problem in problems]),
        scale=np.concatenate([problem.scale for problem in problems]),
        operator=respond,
        start_ohm_m=float(np.exp(np.mean([np.log(problem.start_ohm_m) for problem in problems]))),
        depth_range_m=(min(tops_m), max(bottoms_m)),
        layers=max(_FEWEST_LAYERS, round(_LAYERS_A_DECADE * np.log10(max(bottoms_m) / min(tops_m)))),
        slack=min(_MOST_SLACK, *(problem.slack for problem in problems)),
    )


class StaticShift:
    """An operator whose chosen rows share a free factor, which is solved for at every call.

    ln factor is the mean of ln(observed / predicted) over those rows, weighted by their inverse variances.
    The derivatives allow for the factor's following the earth.
    """

    def __init__(self, problem: Problem, rows: Mask) -> None:
        self._problem, self._rows = problem, rows
        weights = np.square(problem.observed[rows] / problem.error[rows])
        self._weights = weights / weights.sum()

    @property
    def problem(self) -> Problem:
        return replace(self._problem, operator=self)

    def factor(self, earth: Earth) -> float:
        return self._factor(self._problem.operator(earth).values)

    def _factor(self, values: Floats) -> float:
        return float(np.exp(self._weights @ np.log(self._problem.observed[self._rows] / values[self._rows])))

    def __call__(self, earth: Earth, by: Collection[Parameter] = ()) -> Response:
        values, derivatives = self._problem.operator(earth, by)
        factors, rows = np.where(self._rows, self._factor(values), 1.0), self._rows
        shifted = {}
        for name, slope in derivatives.items():
            absorbed = np.outer(values * rows, self._weights @ (slope[rows] / values[rows, None]))
            shifted[name] = factors[:, None] * (slope - absorbed)
        return Response(factors * values, shifted)
