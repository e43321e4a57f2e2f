"""What every forward operator gives."""

from collections.abc import Collection
from typing import NamedTuple, Protocol

from fieldkit.data.arrays import Floats
from fieldkit.data.earth import Earth, Parameter


class Response(NamedTuple):
    """Predicted data, and their derivatives by ln rho, ln h, m, ln tau or c of each layer."""

    values: Floats
    derivatives: dict[Parameter, Floats]  # data by layers; a parameter with no effect is absent


class Operator(Protocol):
    def __call__(self, earth: Earth, by: Collection[Parameter] = ()) -> Response: ...
