"""A layered earth."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fieldkit.data.arrays import Floats, Integers

MU0 = 4e-7 * np.pi

# What a response can be differentiated by: ln resistivity, ln thickness, m, ln tau and c.
Parameter = Literal["resistivity", "thickness", "chargeability", "tau", "c"]


@dataclass(frozen=True, eq=False)
class Earth:
    """Layers from the top down. The last is a half-space, so there is one thickness fewer.

    `chargeability` is a fraction. With `tau_s` and `c` the layers follow the Cole-Cole model.
    In a stack of earths the resistivities have a row for each. So may the thicknesses; the rest is shared.
    """

    resistivity_ohm_m: Floats
    thickness_m: Floats
    chargeability: Floats | None = None
    tau_s: Floats | None = None
    c: Floats | None = None

    @property
    def top_m(self) -> Floats:
        """Depth to the top of each layer."""
        top_m = np.zeros(len(self.thickness_m) + 1)
        np.add.accumulate(self.thickness_m, out=top_m[1:])
        return top_m

    def as_json(self) -> dict[str, list[float]]:
        chargeability_mv_v = None if self.chargeability is None else 1000 * self.chargeability
        columns = {"thickness_m": self.thickness_m, "resistivity_ohm_m": self.resistivity_ohm_m}
        optional = {"chargeability_mv_v": chargeability_mv_v, "tau_s": self.tau_s, "c": self.c}
        return {key: values.tolist() for key, values in (columns | optional).items() if values is not None}

    def resistivity_at(self, depth_m: Floats) -> Floats:
        return self.resistivity_ohm_m[np.searchsorted(self.top_m[1:], depth_m, side="right")]

    def picked(self, rows: int | slice | Integers) -> "Earth":
        """Of a stack: one earth, or a smaller stack."""
        thickness_m = self.thickness_m if self.thickness_m.ndim == 1 else self.thickness_m[rows]
        return Earth(self.resistivity_ohm_m[rows], thickness_m, self.chargeability, self.tau_s, self.c)

    def recut(self, top_m: Floats) -> "Earth":
        """Layers with these tops, each like the ground just under its top."""
        return self.restacked(np.searchsorted(self.top_m[1:], top_m, side="right"), top_m)

    def restacked(self, rows: Integers, top_m: Floats) -> "Earth":
        """Layers with these tops, and the properties of these of its own layers."""
        polarisation = (
            None if each is None else each[rows] for each in (self.chargeability, self.tau_s, self.c)
        )
        return Earth(self.resistivity_ohm_m[..., rows], top_m[1:] - top_m[:-1], *polarisation)


def layers(resistivity_ohm_m: list[float], thickness_m: list[float]) -> Earth:
    """An earth from plain lists.

    >>> layers([80, 25, 2], [8, 20]).top_m
    array([ 0.,  8., 28.])
    """
    return Earth(np.array(resistivity_ohm_m, float), np.array(thickness_m, float))
