"""Factors on groups of data that come from the set-up and not from the earth.

They are solved for at every call of the operator (variable projection; Golub and Pereyra 1973), so that every
kind of inversion, and every ensemble, carries them without knowing. With d the mean ln(observed / predicted)
of each group and W its weight, the logarithms x of the factors minimise

    sum W (x - d)² + sum (x / deviation)².
"""

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any

import numpy as np

from fieldkit.data.arrays import Floats, Integers
from fieldkit.data.earth import Earth, Parameter
from fieldkit.inversion import robust
from fieldkit.inversion.problem import Problem
from fieldkit.physics.response import Response, Stepped, SteppingOperator, stepped

_REWEIGHTINGS = 2  # enough that one blunder does not carry its whole group along


class GroupFactors(SteppingOperator):
    """`groups` numbers each datum's group from 0, or is -1 where it has no factor.

    Where several groups hold all the data, a factor common to all could pass for the earth's, so their
    mean is held at 1.
    """

    def __init__(
        self,
        problem: Problem,
        groups: Integers,
        describe: Callable[[Floats], dict[str, Any]],
        deviation: float = math.inf,
    ) -> None:
        self._problem, self._describe, self.deviation = problem, describe, deviation
        self._member = (groups == np.arange(groups.max() + 1)[:, None]).astype(float)
        self._centred = bool(groups.min() >= 0 and groups.max() > 0)
        self._sigmas = np.abs(problem.observed) / problem.error

    @property
    def problem(self) -> Problem:
        return replace(self._problem, operator=self, set_up=(*self._problem.set_up, self._as_json))

    def _as_json(self, earth: Earth) -> dict[str, Any]:
        return self._describe(self.factors(earth))

    def factors(self, earth: Earth) -> Floats:
        """By which each group's readings exceed the earth's response."""
        misses, solver = self._solver(self._problem.operator(earth).values)
        return np.asarray(np.exp(solver @ misses))

    def _solver(self, values: Floats) -> tuple[Floats, Floats]:
        """The data's ln(observed / predicted), and the matrix that takes those to the factors' logarithms."""
        ratio = self._problem.observed / np.where(values, values, np.inf)
        misses, sigmas = np.log(np.where(ratio > 0, ratio, 1)), self._sigmas * (ratio > 0)
        weights = sigmas**2
        for _ in range(_REWEIGHTINGS + 1):
            variance = 1 / (self._member @ weights + self.deviation**-2 + 1e-12)
            solver = variance[:, None] * self._member * weights
            if self._centred:
                solver -= np.outer(variance / variance.sum(), solver.sum(axis=0))
            left = sigmas * (misses - solver @ misses @ self._member)
            weights = (sigmas * robust.weights(left, robust.spread(left[self._member.any(axis=0)]))) ** 2
        return misses, solver

    def __call__(self, earth: Earth, by: Collection[Parameter] = ()) -> Response:
        return self._shifted(self._problem.operator(earth, by))

    def stepped(self, earth: Earth, factor: float) -> Stepped:
        response, values = stepped(self._problem.operator, earth, factor)
        shifted = [self._shifted(Response(column, {})).values for column in values.T]
        return Stepped(self._shifted(response), np.transpose(shifted))

    def _shifted(self, response: Response) -> Response:
        """The derivatives allow for the factors' following the earth."""
        values, derivatives = response
        misses, solver = self._solver(values)
        factors, inverse = np.exp(solver @ misses @ self._member), 1 / np.where(values, values, np.inf)
        shifted = {
            name: factors[:, None]
            * (slope - values[:, None] * (self._member.T @ ((solver * inverse) @ slope)))
            for name, slope in derivatives.items()
        }
        return Response(factors * values, shifted)
