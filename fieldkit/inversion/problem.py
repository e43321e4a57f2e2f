"""What an inversion is asked to fit, and how an earth fits it."""

from collections.abc import Callable, Collection
from copy import copy
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Point
from fieldkit.data.earth import Earth, Parameter
from fieldkit.data.station import Station
from fieldkit.physics.response import Operator, Response, rough


@dataclass(frozen=True, eq=False)
class Problem:
    """Data, errors and the operator that predicts them.

    Misfit is measured in asinh(value / scale): a logarithm where the scale is small beside the
    value, linear where it is large, and safe across a change of sign. A residual, in errors, is

        (asinh(observed / scale) - asinh(predicted / scale)) hypot(observed, scale) / error.
    """

    station: Station
    points: list[Point]
    error: Floats  # absolute, floor included
    scale: Floats
    operator: Operator
    start_ohm_m: float  # a uniform earth near the data
    depth_range_m: tuple[float, float]  # the thinnest layer worth having, and beyond the deepest seen
    layers: int = 25
    other_starts: tuple[Earth, ...] = ()  # to try where the first ends in a false minimum
    slack: float = 1.0  # the most chi2 that smoothness may cost, where the errors prove generous
    set_up: tuple[Callable[[Earth], dict[str, Any]], ...] = ()  # each gives what was found of it, as JSON
    # What is still in doubt about the set-up: for each, the share by which one deviation would move the data.
    doubts: tuple[Floats, ...] = ()
    observed: Floats = field(init=False)
    target: Floats = field(init=False)  # asinh(observed / scale)
    weight: Floats = field(init=False)

    def __post_init__(self) -> None:
        observed = np.array([point.value for point in self.points])
        object.__setattr__(self, "observed", observed)
        object.__setattr__(self, "target", np.arcsinh(observed / self.scale))
        object.__setattr__(self, "weight", np.hypot(observed, self.scale) / self.error)

    def evaluate(self, earth: Earth, by: Collection[Parameter] = ()) -> "Trial":
        return self.judge(earth, self.operator(earth, by))

    def judge(self, earth: Earth, response: Response) -> "Trial":
        predicted, derivatives = response
        residual = residuals(predicted, self.scale, self.target, self.weight)
        slope = slopes(predicted, self.scale, self.weight)
        return Trial(earth, predicted, residual, {name: slope * value for name, value in derivatives.items()})

    def redrawn(self, random: np.random.Generator, spread: float) -> "Problem":
        """With errors so many times as large, and fresh noise of that size added to the data."""
        weight = self.weight / spread
        target = self.target + random.normal(size=len(self.points)) / weight
        return self._with(error=spread * self.error, weight=weight, target=target)

    def roughened(self, earth: Earth) -> "Problem":
        """With the rough operator, if there is one. The data make up for its error over this earth."""
        if (operator := rough(self.operator)) is self.operator:
            return self
        target = np.arcsinh(operator(earth).values / self.scale) + self.evaluate(earth).residual / self.weight
        return self._with(operator=operator, target=target)

    def set_up_anew(self, random: np.random.Generator) -> "Problem":
        """Judged as if the set-up were another, which is as likely. Its factors divide the scale."""
        if not self.doubts:
            return self
        return self._with(
            scale=self.scale / np.exp(random.normal(size=len(self.doubts)) @ np.array(self.doubts))
        )

    def _with(self, **changes: Any) -> "Problem":
        """Unlike `replace`, it does not work out the target and the weights again."""
        vars(other := copy(self)).update(changes)
        return other


def residuals(predicted: Floats, scale: Floats, target: Floats, weight: Floats) -> Floats:
    return np.asarray((target - np.arcsinh(predicted / scale)) * weight)


def slopes(predicted: Floats, scale: Floats, weight: Floats) -> Floats:
    """The factors that put the derivatives of these data in errors."""
    return np.asarray(weight / np.hypot(predicted, scale))[..., None]


def logarithmic(values: Floats) -> Floats:
    """The scale that fits these values by their logarithm."""
    return np.abs(values) * 1e-9


def linear(errors: Floats) -> Floats:
    """The scale that fits values with these errors as they stand."""
    return errors * 1e7


@dataclass(frozen=True, eq=False)
class Trial:
    """An earth, and how it fits. Residuals (observed less predicted) and sensitivities are in errors."""

    earth: Earth
    predicted: Floats
    residual: Floats
    sensitivity: dict[Parameter, Floats]

    @property
    def chi2(self) -> float:
        return float(self.residual @ self.residual) / len(self.residual)
