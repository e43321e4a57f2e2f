"""What the readers of MT sites share: units, tensors from cross-powers, and the making of a reading."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldkit.data.arrays import Complexes, Floats
from fieldkit.data.earth import MU0
from fieldkit.data.mt.reading import MtReading, Rows, rows
from fieldkit.data.station import Station

OHM_PER_FIELD_UNIT = 1e3 * MU0  # of (mV/km)/nT
ELEMENTS = ("xx", "xy", "yx", "yy")
FREQUENCY_RANGE_HZ = (1e-9, 1e9)


@dataclass
class Site:
    """Arrays with a row for each frequency, NaN where the source has no value."""

    frequency_hz: Floats
    impedance_ohm: Complexes  # a column for each of ELEMENTS
    error_ohm: Floats | None = None
    coherence: Floats | None = None
    azimuth_deg: Floats | None = None

    @property
    def measured(self) -> Complexes:
        """The impedances, less the zeros that programs write for a direction with no data."""
        values = np.where(np.isfinite(self.impedance_ohm), self.impedance_ohm, complex(np.nan, np.nan))
        values[values[:, 1] == 0, :2] = values[values[:, 2] == 0, 2:] = complex(np.nan, np.nan)
        return values

    @property
    def filled(self) -> list[int]:
        """The rows with data."""
        return [int(row) for row in np.flatnonzero(np.isfinite(self.measured[:, 1:3]).any(axis=1))]

    def reading(self, station: Station) -> MtReading:
        kept, values = self.filled, self.measured
        errors = self.error_ohm
        if errors is not None:
            errors = np.where(np.isfinite(values) & (errors > 0), errors, np.nan)
        return MtReading(
            station=station,
            frequency_hz=tuple(self.frequency_hz[kept].tolist()),
            z_re_ohm=rows(values[kept].real),
            z_im_ohm=rows(values[kept].imag),
            z_error_ohm=_if_any(errors, kept),
            coherence=_if_any(self.coherence, kept),
            azimuth_deg=None if self.azimuth_deg is None else tuple(self.azimuth_deg[kept].tolist()),
        )


def _if_any(values: Floats | None, kept: list[int]) -> Rows | None:
    return rows(values[kept]) if values is not None and np.isfinite(values[kept]).any() else None


def is_frequency(value_hz: float) -> bool:
    return FREQUENCY_RANGE_HZ[0] <= value_hz <= FREQUENCY_RANGE_HZ[1]


def no_data(name: str) -> str:
    return f"Site {name} has no frequency with data."


def impedance_ohm(rho_ohm_m: Floats, phase_rad: Floats, frequency_hz: Floats, notes: list[str]) -> Complexes:
    """From apparent resistivities and phases, with a row for each frequency."""
    if np.any((rho_ohm_m > 0) & np.isnan(phase_rad)):
        notes.append("Resistivities that have no phase give no impedance, and are not read.")
    size_ohm = np.sqrt(np.where(rho_ohm_m > 0, rho_ohm_m, np.nan) * 2 * np.pi * MU0 * frequency_hz[:, None])
    return np.asarray(size_ohm * (np.cos(phase_rad) + 1j * np.sin(phase_rad)), complex)


def inverse(matrices: Complexes) -> Complexes:
    """Of each 2 by 2 matrix. One that is singular gives NaN, and costs the others nothing."""
    a, b, c, d = matrices.reshape(-1, 4).T
    determinant = a * d - b * c
    with np.errstate(all="ignore"):
        scale = np.where(np.abs(determinant) > 1e-12 * np.abs(a * d), 1 / determinant, np.nan)
        return np.asarray(np.stack([d, -b, -c, a], axis=1) * scale[:, None]).reshape(-1, 2, 2)


def stops_short(last: Sequence[object], earlier: Sequence[Sequence[object]]) -> bool:
    """Whether a file's last run of frequencies looks cut: shorter than any before, and the start of one.

    >>> stops_short([8, 4], [[8, 4, 2]]), stops_short([8, 2], [[8, 4, 2]]), stops_short([8], [])
    (True, False, False)
    """
    shortest = all(len(last) < len(run) for run in earlier)
    return shortest and any(list(run[: len(last)]) == list(last) for run in earlier)
