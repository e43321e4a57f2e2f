"""What an inversion is asked to fit, and what it gives back."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Point
from fieldkit.data.earth import Earth, Parameter
from fieldkit.data.station import Station
from fieldkit.physics.response import Operator

POOR_FIT_CHI2 = 1.5  # some two standard deviations above 1, for the 25 data of a usual sounding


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
    observed: Floats = field(init=False)
    _target: Floats = field(init=False)
    _weight: Floats = field(init=False)

    def __post_init__(self) -> None:
        observed = np.array([point.value for point in self.points])
        object.__setattr__(self, "observed", observed)
        object.__setattr__(self, "_target", np.arcsinh(observed / self.scale))
        object.__setattr__(self, "_weight", np.hypot(observed, self.scale) / self.error)

    def evaluate(self, earth: Earth, by: Collection[Parameter] = ()) -> "Trial":
        predicted, derivatives = self.operator(earth, by)
        residual = (self._target - np.arcsinh(predicted / self.scale)) * self._weight
        slope = (self._weight / np.hypot(predicted, self.scale))[:, None]
        return Trial(earth, predicted, residual, {name: slope * value for name, value in derivatives.items()})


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


@dataclass(frozen=True, eq=False)
class Ranges:
    """What else fits as well."""

    ends: dict[str, Floats]  # by the keys of Earth.as_json, and top_m: a row of 5 % ends, and one of 95 %
    equivalents: list[Earth]  # a few dozen, to draw


@dataclass(frozen=True, eq=False)
class Model:
    """A 1D model of one sounding, with its fit."""

    problem: Problem = field(repr=False)
    trial: Trial = field(repr=False)
    doi_m: float  # depth of investigation: the data say little about what lies below
    kind: str = "smooth"
    notes: tuple[str, ...] = ()  # why it does not fit, and other cautions
    ip: "Model | None" = field(default=None, repr=False)  # the same earth against the chargeabilities
    parts: "dict[str, Model]" = field(default_factory=dict, repr=False)  # of a joint model, by method
    static_shift: float | None = None  # the factor on AMT's apparent resistivity, in a joint model
    ranges: Ranges | None = field(default=None, repr=False)

    @property
    def station(self) -> str:
        return self.problem.station.name

    @property
    def earth(self) -> Earth:
        return self.trial.earth

    @property
    def resistivity_ohm_m(self) -> Floats:
        return self.earth.resistivity_ohm_m

    @property
    def thickness_m(self) -> Floats:
        return self.earth.thickness_m

    @property
    def chi2(self) -> float:
        """Mean square of misfit over error, for every datum used, outliers included."""
        return self.trial.chi2

    @property
    def used(self) -> int:
        return len(self.problem.points)

    @property
    def rms_percent(self) -> float:
        """Root mean square of the misfit, relative to each datum or, if larger, its error."""
        size = np.maximum(np.abs(self.problem.observed), self.problem.error)
        return float(100 * np.sqrt(np.mean((self.trial.residual * self.problem.error / size) ** 2)))

    def table(self) -> list[dict[str, Any]]:
        """The layers for people to read. Of a smooth model, down to the first that the data do not see."""
        columns = {"top_m": self.earth.top_m.tolist()} | self.earth.as_json()
        columns["thickness_m"].append(np.inf)
        layers = zip(*columns.values(), strict=True)
        rows: list[dict[str, Any]] = [
            {key: float(f"{value:.3g}") for key, value in zip(columns, row, strict=True)} for row in layers
        ]
        for key, (lows, highs) in self.ranges.ends.items() if self.ranges else ():
            for row, low, high in zip(rows, lows, highs, strict=False):
                row[key] = (
                    f"{row[key]:g} ({float(f'{low:.3g}'):g} to {float(f'{high:.3g}'):g})"
                    if low < high
                    else row[key]
                )
        return (
            rows[: int(np.searchsorted(self.earth.top_m, self.doi_m)) + 1] if self.kind == "smooth" else rows
        )

    def as_json(self) -> dict[str, Any]:
        problem = self.problem
        return {
            "station": self.station,
            "line": problem.station.line,
            "x_m": problem.station.x_m,
            "kind": self.kind,
            **self.earth.as_json(),
            **({"ip_chi2": self.ip.chi2, "ip_used": self.ip.used} if self.ip else {}),
            "chi2": self.chi2,
            "rms_percent": self.rms_percent,
            "used": self.used,
            "doi_m": self.doi_m,
            "notes": list(self.notes),
            "ranges": self.ranges and {key: ends.T.tolist() for key, ends in self.ranges.ends.items()},
            "chi2_by_method": {name: part.chi2 for name, part in self.parts.items()} or None,
            "static_shift": self.static_shift,
            "fit": {
                "label": [point.label for point in problem.points],
                "x": [point.x for point in problem.points],
                "observed": problem.observed.tolist(),
                "error": problem.error.tolist(),
                "predicted": self.trial.predicted.tolist(),
            },
        }
