"""Problems that differ only in their data, such as the stations of a line, to be solved in the same calls."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from fieldkit.data.arrays import Floats, Integers
from fieldkit.data.earth import Earth
from fieldkit.inversion.problem import Problem, Trial, residuals, slopes
from fieldkit.physics.response import Response, respond_all, step_all

T = TypeVar("T")


@dataclass(eq=False)
class Trials:
    """A stack of earths, and how each fits. `sensitivity` is to ln resistivity."""

    earths: Earth
    predicted: Floats
    residual: Floats
    sensitivity: Floats

    def take(self, rows: Integers, other: "Trials", their_rows: Integers) -> None:
        self.earths.resistivity_ohm_m[rows] = other.earths.resistivity_ohm_m[their_rows]
        self.predicted[rows], self.residual[rows] = other.predicted[their_rows], other.residual[their_rows]
        self.sensitivity[rows] = other.sensitivity[their_rows]

    def each(self) -> list[Trial]:
        rows = zip(self.predicted, self.residual, self.sensitivity, strict=True)
        return [
            Trial(self.earths.picked(at), predicted, residual, {"resistivity": sensitivity})
            for at, (predicted, residual, sensitivity) in enumerate(rows)
        ]


class Batch:
    """The problems share an operator and a layering. Arrays have a row for each."""

    def __init__(self, problems: Sequence[Problem]) -> None:
        self.problems, self.first = problems, problems[0]
        self.error = np.array([each.error for each in problems])
        self._data = np.array([(each.scale, each.target, each.weight) for each in problems]).swapaxes(0, 1)

    def evaluate(self, earths: Earth, rows: Integers | slice = slice(None)) -> Trials:
        return self._trials(earths, respond_all(self.first.operator, earths, ["resistivity"]), rows)

    def stepped(self, earths: Earth, factor: float) -> tuple[Trials, Floats]:
        """Also how far a step at each layer's top would move the residuals: by earth, datum and layer."""
        response, values = step_all(self.first.operator, earths, factor)
        trials = self._trials(earths, response, slice(None))
        return trials, residuals(values, *self._data[..., None]) - trials.residual[..., None]

    def _trials(self, earths: Earth, response: Response, rows: Integers | slice) -> Trials:
        scale, target, weight = self._data[:, rows]
        sensitivity = slopes(response.values, scale, weight) * response.derivatives["resistivity"]
        return Trials(earths, response.values, residuals(response.values, scale, target, weight), sensitivity)


def in_batches(problems: Sequence[Problem], solve: Callable[[Batch], Sequence[T]]) -> list[T]:
    """The result for each problem, in their order."""
    alike: dict[object, list[int]] = {}
    for at, problem in enumerate(problems):
        alike.setdefault((problem.operator, problem.depth_range_m, problem.layers), []).append(at)
    found: dict[int, T] = {}
    for places in alike.values():
        found.update(zip(places, solve(Batch([problems[at] for at in places])), strict=True))
    return [found[at] for at in range(len(problems))]
