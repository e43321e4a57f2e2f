"""What every forward operator gives, for one earth or for a stack of them."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.earth import Earth, Parameter


class Response(NamedTuple):
    """Predicted data, and their derivatives by ln rho, ln h, m, ln tau or c of each layer."""

    values: Floats
    derivatives: dict[Parameter, Floats]  # data by layers; a parameter with no effect is absent


class Operator(Protocol):
    def __call__(self, earth: Earth, by: Collection[Parameter] = ()) -> Response: ...


class Stepped(NamedTuple):
    response: Response  # of the earth as it is, with its derivatives by resistivity
    values: Floats  # data by layers: with the resistivity of that layer, and of all below, times a factor


class SteppingOperator(ABC):
    """It finds the data over a step at every depth for the price of two or three earths."""

    # Of its kernel, for one layer of one earth. If that is not 0, it also takes a stack of earths, which is
    # then the first axis of its results.
    samples = 0

    @abstractmethod
    def __call__(self, earth: Earth, by: Collection[Parameter] = ()) -> Response: ...

    @abstractmethod
    def stepped(self, earth: Earth, factor: float) -> Stepped: ...

    def rough(self) -> Operator:
        """A much quicker one, if there is one. Its error is about the same for earths that fit alike."""
        return self


def rough(operator: Operator) -> Operator:
    return operator.rough() if isinstance(operator, SteppingOperator) else operator


_AT_ONCE = 30_000  # samples times layers times earths: more would not stay in the processor's cache


def stack_size(operator: Operator, layers: int) -> int:
    """How many earths of so many layers to give it in one call."""
    samples = getattr(operator, "samples", 0)
    return max(1, _AT_ONCE // (samples * layers)) if samples else 1


def respond_all(operator: Operator, earths: Earth, by: Collection[Parameter] = ()) -> Response:
    """For a stack of earths."""
    return _joined([operator(part, by) for part in _parts(operator, earths)])


def step_all(operator: Operator, earths: Earth, factor: float) -> Stepped:
    """For a stack of earths."""
    parts = [stepped(operator, part, factor) for part in _parts(operator, earths)]
    return Stepped(_joined([part.response for part in parts]), _stack([part.values for part in parts], 2))


def stepped(operator: Operator, earth: Earth, factor: float) -> Stepped:
    if isinstance(operator, SteppingOperator):
        return operator.stepped(earth, factor)
    layers = np.arange(len(earth.resistivity_ohm_m))
    rows_ohm_m = earth.resistivity_ohm_m * np.where(layers >= layers[:, None], factor, 1.0)
    values = [operator(replace(earth, resistivity_ohm_m=row)).values for row in rows_ohm_m]
    return Stepped(operator(earth, ["resistivity"]), np.transpose(values))


def _parts(operator: Operator, earths: Earth) -> list[Earth]:
    count, layers = earths.resistivity_ohm_m.shape
    if count > 1 and (size := stack_size(operator, layers)) > 1:
        return [earths.picked(slice(at, at + size)) for at in range(0, count, size)]
    return [earths.picked(at) for at in range(count)]


def _joined(parts: Sequence[Response]) -> Response:
    slopes = {name: _stack([part.derivatives[name] for part in parts], 2) for name in parts[0].derivatives}
    return Response(_stack([part.values for part in parts], 1), slopes)


def _stack(parts: Sequence[Floats], own_axes: int) -> Floats:
    return np.concatenate(parts) if parts[0].ndim > own_axes else np.array(parts)
