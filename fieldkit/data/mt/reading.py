"""Magnetotelluric soundings."""

import cmath
import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from fieldkit.data.arrays import Complexes, Floats
from fieldkit.data.earth import MU0
from fieldkit.data.reading import Reading

Rows = tuple[tuple[float | None, ...], ...]  # one for each frequency; None where there is no value


def rows(values: Floats) -> Rows:
    """An array with a row for each frequency, as a reading holds it."""
    flat = np.asarray(values, float).reshape(len(values), -1).tolist()
    return tuple(tuple(value if math.isfinite(value) else None for value in row) for row in flat)


def apparent_resistivity_ohm_m(impedance_ohm: Complexes, frequency_hz: Floats) -> Floats:
    return np.asarray(np.abs(impedance_ohm) ** 2 / (2 * np.pi * frequency_hz * MU0))


@dataclass(frozen=True, slots=True, kw_only=True)
class MtReading(Reading):
    """One occupation of a site: its frequencies with data, in the source's order, signs and axes."""

    method: ClassVar[str] = "mt"

    frequency_hz: tuple[float, ...]
    z_re_ohm: Rows  # xx, xy, yx, yy
    z_im_ohm: Rows
    z_error_ohm: Rows | None = None  # of each element's size; None where the source's is a placeholder
    coherence: Rows | None = None  # of xy and of yx, not squared
    azimuth_deg: tuple[float, ...] | None = None  # of the x axis. None: x lies along the line.
    unusable: tuple[tuple[int, ...], ...] = ()  # (row, element) that the source itself marks to skip
    # For spectral lines that are yet to be stacked into bands: the powers of Hx, Hy, Ex, Ey, scaled to give
    # ohms, packed as in EDI (real parts below the diagonal, imaginary above), and the windows in each.
    cross_powers: Rows | None = None
    averages: tuple[float, ...] | None = None
    dipole_m: float | None = None
    controlled_source: bool = False
    static_corrected_rho_xy_ohm_m: tuple[float | None, ...] | None = None  # by the maker's program
    # Ratios of powers as a Stratagem shows them, with phases folded into 0 to 90. Noise biases them.
    scalar_rho_xy_ohm_m: tuple[float | None, ...] | None = None
    scalar_phase_xy_deg: tuple[float | None, ...] | None = None
    scalar_rho_yx_ohm_m: tuple[float | None, ...] | None = None
    scalar_phase_yx_deg: tuple[float | None, ...] | None = None

    @property
    def impedance_ohm(self) -> Complexes:
        """Frequencies by 2 by 2, NaN where missing."""
        return np.reshape(np.array(self.z_re_ohm, float) + 1j * np.array(self.z_im_ohm, float), (-1, 2, 2))

    @property
    def row_count(self) -> int:
        return len(self.frequency_hz)

    def as_rows(self) -> list[dict[str, Any]]:
        whole, found = self.as_json(), []
        for key in ("z_re_ohm", "z_im_ohm", "z_error_ohm", "coherence", "unusable", "cross_powers"):
            del whole[key]
        by_frequency = [key for key, value in whole.items() if isinstance(value, tuple) and key != "marks"]
        for index, tensor in enumerate(self.impedance_ohm.tolist()):
            row = whole | {key: whole[key][index] for key in by_frequency}
            for name, z in (("xy", tensor[0][1]), ("yx", tensor[1][0])):
                known = cmath.isfinite(z)
                row[f"rho_{name}_ohm_m"] = (
                    abs(z) ** 2 / (2 * math.pi * row["frequency_hz"] * MU0) if known else None
                )
                row[f"phase_{name}_deg"] = math.degrees(cmath.phase(z)) if known else None
            found.append(row)
        return found
