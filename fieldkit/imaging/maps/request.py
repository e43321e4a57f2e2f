"""What a map is asked to show, and how."""

import math
from dataclasses import dataclass

from fieldkit.data.errors import FieldkitError, suggest
from fieldkit.data.geology import Classes
from fieldkit.imaging.maps.lag import LONGEST_LAG_S
from fieldkit.imaging.maps.quantities import ModelQuantity, interface_depth, resistivity_at, top_of
from fieldkit.inversion.unknowns import MOST_LAYERS

MAPPED_METHODS = ("fdem", "dc", "tem", "mt")
_SHORTEST_M, _LONGEST_M = 0.001, 1e6


@dataclass(frozen=True)
class MapRequest:
    """With nothing set, a conductivity meter's readings, or else the resistivity at a depth that is seen."""

    coil: str | None = None  # such as "HCP 20 m", or enough of it to tell
    depth_m: float | None = None
    interface: int | None = None  # 1 is the foot of the top layer
    quantity: ModelQuantity | None = None  # anything else that can be read off the models
    layers: int | None = None  # of the models for an interface, with the half-space
    method: str | None = None  # whose models, where the source has several
    level: bool = False
    lag_s: float | None = None  # of the GPS behind the meter. None estimates it.
    cell_m: float | None = None
    max_gap_m: float | None = None
    top_of: str | None = None  # the name of a class
    classes: Classes = ()

    def __post_init__(self) -> None:
        if (
            sum(
                each is not None
                for each in (self.coil, self.depth_m, self.interface, self.quantity, self.top_of)
            )
            > 1
        ):
            raise FieldkitError(
                "a map shows one thing", "Choose a coil setting, a depth, an interface or a class."
            )
        for name, metres, least_m in (
            ("a depth", self.depth_m, 0.0),
            ("a cell", self.cell_m, _SHORTEST_M),
            ("the widest gap", self.max_gap_m, _SHORTEST_M),
        ):
            if metres is not None and not least_m <= metres <= _LONGEST_M:
                raise FieldkitError(f"{name} is from {least_m:g} to {_LONGEST_M:,.0f} m, not {metres:g}")
        if self.lag_s is not None and not math.fabs(self.lag_s) <= LONGEST_LAG_S:
            raise FieldkitError(f"a lag is at most {LONGEST_LAG_S:g} s either way, not {self.lag_s:g}")
        if self.interface is not None and not 1 <= self.interface < MOST_LAYERS:
            raise FieldkitError(f"interfaces are numbered from 1 to {MOST_LAYERS - 1}, not {self.interface}")
        if self.layers is not None:
            if not (fewest := self.of_models and self.of_models.fewest_layers):
                raise FieldkitError("a number of layers is only for the depth to an interface")
            if not fewest <= self.layers <= MOST_LAYERS:
                raise FieldkitError(
                    f"that interface needs {fewest} to {MOST_LAYERS} layers, not {self.layers}"
                )
        if self.method not in (None, *MAPPED_METHODS):
            raise FieldkitError(
                f"there is no method {self.method!r}", suggest(str(self.method), MAPPED_METHODS)
            )
        if self.method not in (None, "fdem") and self.needs_a_meter:
            raise FieldkitError("coil settings, levelling and lag are for conductivity meters")

    @property
    def needs_a_meter(self) -> bool:
        return self.coil is not None or self.level or bool(self.lag_s)

    @property
    def of_models(self) -> ModelQuantity | None:
        if self.depth_m is not None:
            return resistivity_at(self.depth_m)
        if self.top_of is not None:
            return top_of(self.top_of, self.classes)
        return self.quantity if self.interface is None else interface_depth(self.interface)
