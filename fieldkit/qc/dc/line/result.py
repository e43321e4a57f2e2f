"""What QC makes of a line."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Curve

State = Literal["good", "unchecked", "suspect", "bad"]


@dataclass(frozen=True)
class Electrode:
    number: int
    x_m: float  # along the line
    state: State
    text: str


@dataclass(frozen=True)
class ErrorModel:
    """The spread of normal minus reciprocal resistance: a + b |R|."""

    a_ohm: float
    b: float

    def __call__(self, resistance_ohm: Floats) -> Floats:
        return self.a_ohm + self.b * np.abs(resistance_ohm)

    def __str__(self) -> str:
        return f"{self.a_ohm:.2g} Ω + {self.b:.2%} of |R|"


@dataclass(frozen=True)
class IpErrorModel:
    """The spread of normal minus reciprocal chargeability: a |R|^power, with R in ohms."""

    a_mv_v: float
    power: float

    def __call__(self, resistance_ohm: Floats) -> Floats:
        return self.a_mv_v * np.abs(resistance_ohm) ** self.power

    def __str__(self) -> str:
        return f"{self.a_mv_v:.2g} mV/V · |R|^{self.power:.2f}"


@dataclass(frozen=True, kw_only=True)
class LineCurve(Curve):
    """A point for each quadripole. The arrays hold a value for each point, or NaN."""

    electrodes: list[Electrode]
    chargeability_mv_v: Floats
    chargeability_error_mv_v: Floats
    reciprocal_error: Floats  # difference over mean; NaN is "not checked"
    pairs: int
    error_model: ErrorModel | None
    ip_error_model: IpErrorModel | None
