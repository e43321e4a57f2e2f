"""Readings of ground conductivity meters."""

from dataclasses import dataclass
from typing import ClassVar

from fieldkit.data.reading import Reading

MODES = ("VCP", "HCP", "PRP")
EM34_FREQUENCY_HZ = {10.0: 6400.0, 20.0: 1600.0, 40.0: 400.0}
SHORTEST_CABLE_M = 5.0  # closer coils are held in line by a rigid boom
MAKER_CALIBRATED = "maker's calibration"


@dataclass(frozen=True, slots=True, kw_only=True)
class FdemReading(Reading):
    """One apparent conductivity. Geometry is None where neither source nor profile gave it."""

    method: ClassVar[str] = "fdem"

    sigma_a_ms_m: float
    separation_m: float | None = None
    frequency_hz: float | None = None
    mode: str | None = None  # HCP (vertical dipole), VCP (horizontal dipole) or PRP
    height_m: float | None = None
    coil: int = 0  # which of the instrument's receivers, from 0
    error_ms_m: float | None = None
    resolution_ms_m: float | None = None  # one count of the converter
    inphase_ppt: float | None = None
    offset_ms_m: float | None = None  # the logger's zero offset, not applied to the value
    temperature_c: float | None = None
    marker: bool = False
    bucking_m: float | None = None  # from the transmitter to a coil whose signal the meter subtracts
    quadrature_ppm: float | None = None  # of the primary field, where that is what the meter gave

    @property
    def channel(self) -> str:
        coil = f"{self.separation_m:g} m" if self.separation_m else f"coil {self.coil + 1}"
        if self.bucking_m and self.frequency_hz:  # one set of coils, at several frequencies
            coil += f" {self.frequency_hz:g} Hz"
        return f"{self.mode or '?'} {coil}"
