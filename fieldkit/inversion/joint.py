"""Several problems that share one earth. The joint misfit is the sum of theirs, each in its own errors."""

from collections.abc import Collection, Sequence

import numpy as np

from fieldkit.data.earth import Earth, Parameter
from fieldkit.inversion.problem import Problem
from fieldkit.physics.response import Operator, Response, Stepped, SteppingOperator, stepped

_FEWEST_LAYERS, _LAYERS_A_DECADE = 25, 8  # of a smooth model: methods together span more depth than one
_MOST_SLACK = 0.3  # with more, one method would bear all the misfit


class _Together(SteppingOperator):
    def __init__(self, operators: Sequence[Operator]) -> None:
        self._operators = operators

    def __call__(self, earth: Earth, by: Collection[Parameter] = ()) -> Response:
        return _in_one([operator(earth, by) for operator in self._operators], earth)

    def stepped(self, earth: Earth, factor: float) -> Stepped:
        responses, values = zip(*(stepped(each, earth, factor) for each in self._operators), strict=True)
        return Stepped(_in_one(responses, earth), np.vstack(values))


def _in_one(parts: Sequence[Response], earth: Earth) -> Response:
    derivatives = {}
    for name in {name for part in parts for name in part.derivatives}:
        layers = len(earth.resistivity_ohm_m) - (name == "thickness")
        derivatives[name] = np.vstack(
            [part.derivatives.get(name, np.zeros((len(part.values), layers))) for part in parts]
        )
    return Response(np.concatenate([part.values for part in parts]), derivatives)


def combine(problems: Sequence[Problem]) -> Problem:
    tops_m, bottoms_m = zip(*(problem.depth_range_m for problem in problems), strict=True)
    return Problem(
        station=problems[0].station,
        points=[point for problem in problems for point in problem.points],
        error=np.concatenate([problem.error for problem in problems]),
        scale=np.concatenate([problem.scale for problem in problems]),
        operator=_Together([problem.operator for problem in problems]),
        start_ohm_m=float(np.exp(np.mean([np.log(problem.start_ohm_m) for problem in problems]))),
        depth_range_m=(min(tops_m), max(bottoms_m)),
        layers=max(_FEWEST_LAYERS, round(_LAYERS_A_DECADE * np.log10(max(bottoms_m) / min(tops_m)))),
        slack=min(_MOST_SLACK, *(problem.slack for problem in problems)),
        set_up=tuple(each for problem in problems for each in problem.set_up),
    )
