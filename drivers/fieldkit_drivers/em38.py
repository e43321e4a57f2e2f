"""Geonics EM38-MK2: 19200 baud, 8N1, about 20 records a second, unprompted.

Documented, from the maker's protocol sheet: T, an information byte, six 16-bit channels, FF FF.
There is no checksum, and data bytes can look like either end of a record.
"""

import re
import struct
from dataclasses import dataclass

from fieldkit_drivers.events import Coil, Conductivity, Event
from fieldkit_drivers.framing import Decoder

LENGTH = 16
_START = re.compile(rb"T[\x00\x02\x04\x06\x20\x22\x24\x26]")
_RECORD = re.compile(_START.pattern + rb".{12}\xff\xff", re.DOTALL)
_VERTICAL_DIPOLE, _MARKER_RELEASED = 0x04, 0x02
_MS_M_PER_COUNT, _ZERO = 5 / 128, 0x8000


@dataclass(frozen=True)
class Settings:
    half_metre_coil: bool = True  # the MK2-1 has none, and what it sends in those channels is unknown


class Em38(Decoder):
    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._settings = settings

    def _scan(self, buffer: bytes, final: bool) -> tuple[list[tuple[int, Event]], int]:
        found: list[tuple[int, Event]] = []
        position = 0
        while match := _RECORD.search(buffer, position):
            start = match.start()
            # A cut record can borrow its FF FF from the data of the next. Where another start lies
            # inside this one, see the bytes that follow before choosing between them.
            rivals = [inner.start() for inner in _START.finditer(buffer, start + 2, match.end())]
            if rivals and not final and len(buffer) < rivals[-1] + LENGTH + 2:
                return found, start
            whole = [at for at in (start, *rivals) if _RECORD.match(buffer, at)]
            start = max(whole, key=lambda at: _credibility(buffer, at))
            position = start + LENGTH
            found.append((position, decode(buffer[start + 1 : position - 2], self._settings)))
        return found, max(position, len(buffer) - LENGTH + 1)


def _credibility(buffer: bytes, start: int) -> int:
    temperatures_possible = buffer[start + 10] < 2 and buffer[start + 12] < 2  # under 115 C
    followed = start + LENGTH == len(buffer) or bool(_START.match(buffer, start + LENGTH))
    return 2 * temperatures_possible + followed


def decode(body: bytes, settings: Settings) -> Conductivity:
    """The information byte and the channels, as both the wire and .N38 files hold them.

    >>> record = decode(bytes.fromhex("06 9087 84EA 950D 84CB 0107 0106"), Settings())
    >>> record.mode, [round(coil.sigma_a_ms_m, 2) for coil in record.coils]
    ('HCP', [165.27, 210.51])
    """
    information, q_half, i_half, q_one, i_one, t_one, t_half = struct.unpack(">B6H", body)
    half, one = _coil(0.5, q_half, i_half, 0.00720475, t_half), _coil(1.0, q_one, i_one, 0.028819, t_one)
    mode = "HCP" if information & _VERTICAL_DIPOLE else "VCP"
    coils = (half, one) if settings.half_metre_coil else (one,)
    return Conductivity(coils, mode, marker=not information & _MARKER_RELEASED)


def _coil(separation_m: float, quadrature: int, inphase: int, ppt_per_ms_m: float, temperature: int) -> Coil:
    return Coil(
        sigma_a_ms_m=(quadrature - _ZERO) * _MS_M_PER_COUNT,
        resolution_ms_m=_MS_M_PER_COUNT,
        separation_m=separation_m,
        inphase_ppt=round((inphase - _ZERO) * _MS_M_PER_COUNT * ppt_per_ms_m, 5),
        temperature_c=round(temperature / 3.103 - 50, 2),
        marks=("clipped",) if quadrature in (0, 0xFFFF) else (),
    )


def frame(body: bytes) -> bytes:
    return b"T" + body + b"\xff\xff"


def encode(half_metre_ms_m: float, one_metre_ms_m: float, mode: str) -> bytes:
    half, one = (
        max(0, min(0xFFFF, _ZERO + round(value / _MS_M_PER_COUNT)))
        for value in (half_metre_ms_m, one_metre_ms_m)
    )
    information = _MARKER_RELEASED | (_VERTICAL_DIPOLE if mode == "HCP" else 0)
    return frame(struct.pack(">B6H", information, half, _ZERO, one, _ZERO, 233, 233))
