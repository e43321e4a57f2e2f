"""A 2D image of the ground under a line."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.frequency_effect import as_frequency_effect_percent


@dataclass(frozen=True, eq=False)
class Section:
    """Rectangular cells, an entry of each array for every one. Depths are below the ground."""

    left_m: Floats
    right_m: Floats
    top_m: Floats
    bottom_m: Floats
    resistivity_ohm_m: Floats
    chargeability_mv_v: Floats | None = None
    relative_error: Floats | None = None
    coverage: Floats | None = None  # from 0, where the data see nothing, to 1
    ground_m: Floats | None = None  # the elevation of the surface above the cell
    notes: list[str] = field(default_factory=list)
    ip_is_frequency_effect: bool = False  # that is what was measured

    @property
    def frequency_effect_percent(self) -> Floats | None:
        if self.chargeability_mv_v is None or not self.ip_is_frequency_effect:
            return None
        return as_frequency_effect_percent(self.chargeability_mv_v)

    def nearest(self, x_m: float, z_m: float) -> int:
        """The cell that holds a place, or else the closest."""
        across = np.maximum(np.maximum(self.left_m - x_m, x_m - self.right_m), 0)
        down = np.maximum(np.maximum(self.top_m - z_m, z_m - self.bottom_m), 0)
        return int(np.hypot(across, down).argmin())

    def cells(self) -> list[dict[str, Any]]:
        z_m = (self.top_m + self.bottom_m) / 2
        columns = {
            "x_m": (self.left_m + self.right_m) / 2,
            "z_m": z_m,
            "width_m": self.right_m - self.left_m,
            "height_m": self.bottom_m - self.top_m,
            "elevation_m": None if self.ground_m is None else self.ground_m - z_m,
            "resistivity_ohm_m": self.resistivity_ohm_m,
            "chargeability_mv_v": self.chargeability_mv_v,
            "frequency_effect_percent": self.frequency_effect_percent,
            "relative_error": self.relative_error,
            "coverage": self.coverage,
        }
        known = {key: values for key, values in columns.items() if values is not None}
        return [dict(zip(known, row, strict=True)) for row in np.column_stack(list(known.values())).tolist()]
