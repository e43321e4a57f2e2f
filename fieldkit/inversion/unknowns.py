"""A few-layer earth as a vector of unknowns, with their bounds."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.earth import Earth, Parameter
from fieldkit.data.errors import FieldkitError
from fieldkit.inversion.problem import Problem, Trial

Polarisation = Literal["seigel", "cole-cole"] | None
Quantity = Parameter | Literal["depth"]  # depth is that of a layer's base

MOST_LAYERS = 12
NAMES: dict[str, Quantity] = {
    "rho": "resistivity",
    "h": "thickness",
    "depth": "depth",
    "m": "chargeability",
    "tau": "tau",
    "c": "c",
}
_PARAMETERS: dict[Polarisation, list[Parameter]] = {
    None: ["resistivity", "thickness"],
    "seigel": ["resistivity", "thickness", "chargeability"],
    "cole-cole": ["resistivity", "thickness", "chargeability", "tau", "c"],
}
_LOGARITHMIC = ("resistivity", "thickness", "tau")
MOST_CHARGEABILITY = 0.9  # as m nears 1, the resistivity at high frequency vanishes
_RESISTIVITY_OHM_M = (0.01, 1e5)  # from ore to dry crystalline rock
_OVER_ICE = 30  # times the data's own level, where that allows more
_THINNEST = 0.2  # of the thinnest layer that the data resolve: thinner ones are all equivalent
_TAU_S, _C = (1e-7, 1.0), (0.1, 1.0)  # beyond them, a relaxation is flat across any gates
_MILD_START = (1.0, 1.0, 0.02, 1e-4, 0.6)  # by parameter; weak IP, whose derivatives are not zero
_LEAST_SHRINK = 0.01  # keeps thicknesses positive while a depth is brought within its bound


@dataclass(frozen=True)
class Bound:
    """What is known of one layer, counted from 0. Equal ends fix it. Chargeability is a fraction."""

    quantity: Quantity
    layer: int
    low: float
    high: float

    @classmethod
    def parse(cls, text: str) -> Self:
        """As users write it: layers from 1, and chargeability in mV/V.

        >>> Bound.parse("depth2=10:14")
        Bound(quantity='depth', layer=1, low=10.0, high=14.0)
        """
        number = r"(\d+\.?\d*(?:e-?\d{1,2})?|\.\d+)"
        found = re.fullmatch(
            rf"({'|'.join(NAMES)})([1-9]\d?)={number}(?::{number})?", text.replace(" ", "").lower()
        )
        if not found:
            remedy = f"Write rho2=30 or depth1=8:12. The names are {', '.join(NAMES)}; layers count from 1."
            raise FieldkitError(f"{text!r} is not a bound", remedy)
        low, high = (
            float(end) / (1000 if found[1] == "m" else 1) for end in (found[3], found[4] or found[3])
        )
        most = {"m": MOST_CHARGEABILITY, "c": _C[1]}.get(found[1], math.inf)
        if not 0 <= low <= high <= most or not (low or found[1] == "m"):
            raise FieldkitError(f"the bound {text!r} is impossible", "Give positive ends, the lower first.")
        return cls(NAMES[found[1]], int(found[2]) - 1, low, high)

    @property
    def fewest_layers(self) -> int:
        return self.layer + 1 + (self.quantity in ("thickness", "depth"))


class Unknowns:
    """Logarithms of resistivity, thickness and tau; chargeability and c as they stand."""

    def __init__(
        self, problem: Problem, layers: int, polarisation: Polarisation = None, bounds: Sequence[Bound] = ()
    ) -> None:
        self.problem, self.layers, self.polarisation, self.bounds = problem, layers, polarisation, bounds
        self.parameters = _PARAMETERS[polarisation]
        sizes = [layers - (name == "thickness") for name in self.parameters]
        ends = np.cumsum(sizes)
        self.slices = {
            name: slice(end - size, end) for name, size, end in zip(self.parameters, sizes, ends, strict=True)
        }
        top_m, bottom_m = problem.depth_range_m
        self.depths = sorted((b for b in bounds if b.quantity == "depth"), key=lambda bound: bound.layer)
        known_m = np.unique([0.0, *(end for bound in self.depths for end in (bound.low, bound.high))])
        # What the user knows may be thinner or deeper than the data alone would allow.
        thinnest_m = np.diff(known_m).min(initial=np.inf) / (2 * layers)
        widest = {
            "resistivity": (
                _RESISTIVITY_OHM_M[0],
                max(_RESISTIVITY_OHM_M[1], _OVER_ICE * problem.start_ohm_m),
            ),
            "thickness": (min(_THINNEST * top_m, thinnest_m), 2 * max(bottom_m, known_m[-1])),
            "chargeability": (0.0, MOST_CHARGEABILITY),
            "tau": _TAU_S,
            "c": _C,
        }
        self.low, self.high = np.repeat(
            [_as_unknown(name, np.array(widest[name])) for name in self.parameters], sizes, axis=0
        ).T
        for bound in bounds:
            self._impose(bound)
        self.free = self.low < self.high
        self._depth_limits_m = self._possible_depths_m()

    def _impose(self, bound: Bound) -> None:
        if bound.fewest_layers > self.layers:
            raise FieldkitError(
                f"a bound on the {bound.quantity} of layer {bound.layer + 1} needs more layers"
            )
        name = "thickness" if bound.quantity == "depth" else bound.quantity
        if name not in self.slices:
            raise FieldkitError(f"this model has no {name}", "Add --ip, or leave out that bound.")
        first_base = bound.layer == 0 and not any(b.quantity == name and not b.layer for b in self.bounds)
        if bound.quantity != "depth" or first_base:
            at = self.slices[name].start + bound.layer
            self.low[at], self.high[at] = _as_unknown(name, np.array([bound.low, bound.high]))

    def _possible_depths_m(self) -> Floats:
        """For the surface and each base, the least and greatest depth that the bounds below it leave."""
        at = self.slices["thickness"]
        limits_m = np.array([(0.0, 0.0)] + [(0.0, np.inf)] * (self.layers - 1))
        for bound in self.depths:
            limits_m[bound.layer + 1] = bound.low, bound.high
        for layer in reversed(range(self.layers - 1)):
            least_m, most_m = limits_m[layer + 1] - np.exp([self.high[at][layer], self.low[at][layer]])
            limits_m[layer] = max(limits_m[layer, 0], least_m), min(limits_m[layer, 1], most_m)
        if np.any(limits_m[:, 0] > limits_m[:, 1] + 1e-9):
            remedy = "A layer's base lies below the one above it, by its thickness."
            raise FieldkitError("the bounds on depths and thicknesses contradict each other", remedy)
        return limits_m

    def confine(self, vector: Floats) -> Floats:
        """A vector nearby that keeps every bound, those on depths included."""
        vector, at = np.clip(vector, self.low, self.high), self.slices["thickness"]
        if not self.depths:
            return vector
        thickness_m, first = np.exp(vector[at]), 0
        for bound in self.depths:  # share each correction among the layers since the last known depth
            shared, depth_m = thickness_m[first : bound.layer + 1], thickness_m[: bound.layer + 1].sum()
            if shared.size:
                shared *= max(
                    1 + (np.clip(depth_m, bound.low, bound.high) - depth_m) / shared.sum(), _LEAST_SHRINK
                )
            first = bound.layer + 1
        top_m = 0.0
        for layer, (low, high) in enumerate(zip(self.low[at], self.high[at], strict=True)):
            base_m = np.clip(top_m + thickness_m[layer], *self._depth_limits_m[layer + 1])
            thickness_m[layer] = np.clip(base_m - top_m, np.exp(low), np.exp(high))
            top_m += thickness_m[layer]
        vector[at] = np.clip(np.log(thickness_m), self.low[at], self.high[at])
        return vector

    def earth(self, vector: Floats) -> Earth:
        return Earth(
            *(
                np.exp(vector[at]) if name in _LOGARITHMIC else vector[at].copy()
                for name, at in self.slices.items()
            )
        )

    def vector(self, earth: Earth) -> Floats:
        """Within the bounds. What the earth lacks starts mildly polarisable."""
        given = (earth.resistivity_ohm_m, earth.thickness_m, earth.chargeability, earth.tau_s, earth.c)
        parts = [
            _as_unknown(name, np.full(self.layers, usual) if values is None else values)
            for name, values, usual in zip(self.parameters, given, _MILD_START, strict=False)
        ]
        return self.confine(np.concatenate(parts))

    def evaluate(self, vector: Floats, *, slopes: bool = False) -> Trial:
        return self.problem.evaluate(self.earth(vector), self.parameters if slopes else ())

    def jacobian(self, trial: Trial) -> Floats:
        rows = len(trial.residual)
        return np.hstack(
            [
                trial.sensitivity.get(name, np.zeros((rows, at.stop - at.start)))
                for name, at in self.slices.items()
            ]
        )

    def log_depth(self, vector: Floats, layer: int) -> tuple[float, Floats]:
        """The logarithm of the depth of a layer's base, and its gradient."""
        first = self.slices["thickness"].start
        above, gradient = slice(first, first + layer + 1), np.zeros_like(vector)
        gradient[above] = np.exp(vector[above])
        return math.log(gradient.sum()), gradient / gradient.sum()


def _as_unknown(name: Parameter, values: Floats) -> Floats:
    return np.log(values) if name in _LOGARITHMIC else values
