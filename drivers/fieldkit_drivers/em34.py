"""Geonics EM34-3. PROVISIONAL: no document, capture or meter confirms this layout.

Every mask and scale is therefore a setting, and the operator confirms each switch position against
the display. The assumed record is an information byte (>= 0x80), a sign and four digits, with
other bytes around them. The driver only listens.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from fieldkit_drivers.events import Coil, Conductivity, Fault
from fieldkit_drivers.framing import PatternDecoder


@dataclass(frozen=True)
class Settings:
    marker_mask: int
    dipole_mask: int
    vertical_dipole_bits: int
    separation_mask: int
    separations_m: Mapping[int, float]
    range_mask: int
    ms_m_per_count: Mapping[int, float]
    full_scale: int

    @property
    def switch_mask(self) -> int:
        return self.dipole_mask | self.separation_mask | self.range_mask


class Em34(PatternDecoder):
    pattern = re.compile(rb"[\x80-\xff][+-]\d{4}")
    length = 6

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._settings = settings

    def decode(self, record: bytes) -> Conductivity | Fault:
        settings, information, count = self._settings, record[0], int(record[1:])
        separation_bits, range_bits = (
            information & settings.separation_mask,
            information & settings.range_mask,
        )
        if separation_bits not in settings.separations_m:
            return Fault(f"separation bits {separation_bits:#04x} are not in the profile's separations_m")
        if range_bits not in settings.ms_m_per_count:
            return Fault(f"range bits {range_bits:#04x} are not in the profile's ms_m_per_count")
        scale = settings.ms_m_per_count[range_bits]
        coil = Coil(
            sigma_a_ms_m=round(count * scale, 6) + 0.0,
            resolution_ms_m=abs(scale),
            separation_m=settings.separations_m[separation_bits],
            marks=("clipped",) if abs(count) >= settings.full_scale else (),
        )
        mode = "HCP" if information & settings.dipole_mask == settings.vertical_dipole_bits else "VCP"
        marker = bool(information & settings.marker_mask)
        return Conductivity((coil,), mode, marker, switches=information & settings.switch_mask)


def encode(settings: Settings, sigma_a_ms_m: float, separation_m: float, mode: str, range_bits: int) -> bytes:
    """A 13-byte record in the assumed layout."""
    count = round(sigma_a_ms_m / settings.ms_m_per_count[range_bits])
    count = max(-settings.full_scale, min(settings.full_scale, count))
    separation_bits = next(bits for bits, metres in settings.separations_m.items() if metres == separation_m)
    dipole_bits = settings.vertical_dipole_bits ^ (0 if mode == "HCP" else settings.dipole_mask)
    return b"T%c%+05d00000\r" % (0x80 | dipole_bits | separation_bits | range_bits, count)


def finest_range(settings: Settings, sigma_a_ms_m: float) -> int:
    """The range that an operator would choose for a value."""
    ranges = sorted(settings.ms_m_per_count, key=lambda bits: abs(settings.ms_m_per_count[bits]))
    fits = (bits for bits in ranges if abs(sigma_a_ms_m / settings.ms_m_per_count[bits]) <= 4000)
    return next(fits, ranges[-1])
