"""Several starts of a few-layer fit, as the rows of arrays, so that they can descend in the same calls.

All rows have the unknowns of the start with the most layers. In one with fewer, the top layers have no
thickness, and their unknowns are fixed.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fieldkit.data.arrays import Floats, Integers
from fieldkit.data.earth import Earth
from fieldkit.inversion.problem import Trial, residuals, slopes
from fieldkit.inversion.unknowns import Unknowns
from fieldkit.physics.response import Response, stack_size


class Prior(NamedTuple):
    """What is expected of each unknown before any data: a normal distribution."""

    centre: Floats
    deviation: Floats


class Start(NamedTuple):
    unknowns: Unknowns
    vector: Floats
    prior: Prior | None = None


class Fits(NamedTuple):
    """A row for each start. The residuals and their Jacobian are in errors."""

    vector: Floats
    predicted: Floats
    residual: Floats
    jacobian: Floats

    def picked(self, rows: Integers) -> "Fits":
        return Fits(*(each[rows] for each in self))

    def take(self, rows: Integers, other: "Fits") -> None:
        for own, theirs in zip(self, other, strict=True):
            own[rows] = theirs


class Starts:
    """Their problems have as many data, and their unknowns are of the same kinds."""

    def __init__(self, starts: Sequence[Start]) -> None:
        self._unknowns = unknowns = [start.unknowns for start in starts]
        self._widest = widest = max(unknowns, key=lambda each: each.layers)
        self._absent = widest.layers - np.array([each.layers for each in unknowns])  # layers
        layer = np.concatenate([np.arange(at.stop - at.start) for at in widest.slices.values()])
        self._own = layer >= self._absent[:, None]
        self.first = self._padded([start.vector for start in starts])
        self._low, self._high = (
            self._padded([u.low for u in unknowns]),
            self._padded([u.high for u in unknowns]),
        )
        self.free = self._low < self._high
        priors = [start.prior or Prior(start.vector, np.full(len(start.vector), np.inf)) for start in starts]
        self.prior_centre = self._padded([prior.centre for prior in priors])
        self.prior_weight = self._padded([1 / prior.deviation for prior in priors])
        problems = [each.problem for each in unknowns]
        self._data = np.array([(each.scale, each.target, each.weight) for each in problems]).swapaxes(0, 1)
        self._most_depths = max(len(each.depths) for each in unknowns)
        alike = not widest.polarisation and all(each.operator is problems[0].operator for each in problems)
        self._at_once = stack_size(problems[0].operator, widest.layers) if alike else 1

    def _padded(self, vectors: Sequence[Floats]) -> Floats:
        padded = np.zeros(self._own.shape)
        padded[self._own] = np.concatenate(vectors)
        return padded

    def confine(self, rows: Integers, vectors: Floats) -> Floats:
        """Vectors nearby that keep every bound."""
        vectors = np.minimum(np.maximum(vectors, self._low[rows]), self._high[rows])
        for row, vector in zip(rows, vectors, strict=True) if self._most_depths else ():
            vector[self._own[row]] = self._unknowns[row].confine(vector[self._own[row]])
        return vectors

    def room(self, rows: Integers, vectors: Floats) -> tuple[Floats, Floats, Floats]:
        """The bounds on each step, linearised: least <= matrix @ step <= most."""
        width = vectors.shape[1]
        matrix = np.zeros((len(rows), width + self._most_depths, width))
        matrix[:, :width] = np.eye(width)
        ends = np.empty((2, *matrix.shape[:2]))
        ends[0, :, :width], ends[1, :, :width] = self._low[rows] - vectors, self._high[rows] - vectors
        ends[0, :, width:], ends[1, :, width:] = -1, 1  # of a row of zeros, where a start has fewer depths
        for at, row in enumerate(rows) if self._most_depths else ():
            own, unknowns = self._own[row], self._unknowns[row]
            for place, bound in enumerate(unknowns.depths, width):
                value, matrix[at, place, own] = unknowns.log_depth(vectors[at, own], bound.layer)
                ends[:, at, place] = np.log([bound.low, bound.high]) - value
        return matrix, ends[0], ends[1]

    def evaluate(self, rows: Integers, vectors: Floats) -> Fits:
        scale, target, weight = self._data[:, rows]
        predicted, jacobian = np.empty(scale.shape), np.zeros((*scale.shape, vectors.shape[1]))
        order = self._absent[rows].argsort(kind="stable")  # so that a stack needs few layers of no thickness
        for first in range(0, len(rows), self._at_once):
            some = order[first : first + self._at_once]
            predicted[some], derivatives = self._respond(rows[some], vectors[some])
            for name, slope in derivatives.items():
                end = self._widest.slices[name].stop
                jacobian[some, :, end - slope.shape[-1] : end] = slope
        jacobian *= slopes(predicted, scale, weight)
        return Fits(vectors, predicted, residuals(predicted, scale, target, weight), jacobian)

    def _respond(self, rows: Integers, vectors: Floats) -> Response:
        """The first has the most layers."""
        unknowns, own = self._unknowns[int(rows[0])], self._own[rows[0]]
        if len(rows) == 1:
            return unknowns.problem.operator(unknowns.earth(vectors[0, own]), unknowns.parameters)
        values, count = np.exp(vectors[:, own]), unknowns.layers
        present = self._own[rows][:, own]
        top_ohm_m = np.take_along_axis(values, present.argmax(axis=1, keepdims=True), axis=1)
        resistivity_ohm_m = np.where(present[:, :count], values[:, :count], top_ohm_m)
        earths = Earth(resistivity_ohm_m, values[:, count:] * present[:, count:])
        return unknowns.problem.operator(earths, unknowns.parameters)

    def each(self, fits: Fits) -> list[tuple[Floats, Trial]]:
        found = []
        for unknowns, own, vector, predicted, residual, jacobian in zip(
            self._unknowns, self._own, *fits, strict=True
        ):
            columns = jacobian[:, own]
            sensitivity = {name: columns[:, at] for name, at in unknowns.slices.items()}
            found.append((vector[own], Trial(unknowns.earth(vector[own]), predicted, residual, sensitivity)))
        return found
