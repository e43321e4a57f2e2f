"""Geonics EM31-MK2 and EM31-SH: 9600 baud, 8N1, 11 readings a second, unprompted.

Documented: the maker's logger manual gives an information byte and two signed fields. What lies
between records on the wire is unknown, so it is skipped. The scale factors are negative: a minus
sign in the record is a positive conductivity. No bit says that the switch is at COMP.
"""

import re
from dataclasses import dataclass

from fieldkit_drivers.events import Coil, Conductivity
from fieldkit_drivers.framing import PatternDecoder

FULL_SCALE = 8191
_MARKER, _VERTICAL_DIPOLE, _RANGE = 0x40, 0x20, 0x06
_MS_M_PER_COUNT = {0x02: -0.0025, 0x04: -0.025, 0x06: -0.25}


@dataclass(frozen=True)
class Settings:
    # The manual's figure. On range 1000 other programs use a tenth of it.
    inphase_ppt_per_count: float = -0.025
    inphase_divisor: float = 1.0  # 3.35 for the short boom


class Em31(PatternDecoder):
    """
    >>> Em31(Settings()).decode(b"\\xa4-2559-2563").coils[0].sigma_a_ms_m  # the manual's example
    63.975
    """

    pattern = re.compile(rb"[\x80-\xff][+-]\d{4}[+-]\d{4}")
    length = 11

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._ppt_per_count = settings.inphase_ppt_per_count / settings.inphase_divisor

    def decode(self, record: bytes) -> Conductivity:
        information, quadrature, inphase = record[0], int(record[1:6]), int(record[6:11])
        scale = _MS_M_PER_COUNT.get(information & _RANGE, _MS_M_PER_COUNT[0x06])
        marks = {
            "clipped": abs(quadrature) >= FULL_SCALE,
            "in-phase clipped": abs(inphase) >= FULL_SCALE,
            # Not in the manual. Real logs hold such records, with values that are not the ground's.
            "unknown range": not information & _RANGE,
        }
        coil = Coil(
            sigma_a_ms_m=round(quadrature * scale, 6) + 0.0,
            resolution_ms_m=abs(scale),
            inphase_ppt=round(inphase * self._ppt_per_count, 6) + 0.0,
            marks=tuple(mark for mark, applies in marks.items() if applies),
        )
        mode = "HCP" if information & _VERTICAL_DIPOLE else "VCP"
        return Conductivity((coil,), mode, bool(information & _MARKER))


def encode(sigma_a_ms_m: float, mode: str) -> bytes:
    """A record on the finest range that holds the value. The T and the CR are assumptions."""
    fits = [code for code, scale in _MS_M_PER_COUNT.items() if abs(sigma_a_ms_m / scale) <= 4000]
    code = fits[0] if fits else 0x06
    count = max(-FULL_SCALE, min(FULL_SCALE, round(sigma_a_ms_m / _MS_M_PER_COUNT[code])))
    information = 0x80 | code | (_VERTICAL_DIPOLE if mode == "HCP" else 0)
    return b"T%c%+05d-0020\r" % (information, count)
