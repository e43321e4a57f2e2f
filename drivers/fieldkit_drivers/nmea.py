"""GPS receivers, NMEA 0183. Positions come from the GGA, GNS, RMC or GLL sentences of any talker."""

import math
import re
from collections.abc import Sequence

import pynmea2

from fieldkit_drivers.events import Event, Fault, Fix
from fieldkit_drivers.framing import LineDecoder

_KINDS = ("GGA", "GNS", "RMC", "GLL")  # the most telling first
_SENTENCE = re.compile(r"\$([A-Z][\x20-\x7e]*)\*([0-9A-Fa-f]{2})")
_NOT_MEASURED = (6, 7, 8)  # GGA's qualities: estimated, typed in by hand, and simulated
_QUALITY_OF_MODE = {"A": 1, "D": 2, "P": 3, "R": 4, "F": 5}  # E, M and S are those three, and N is no fix
_MISSED = 25  # sentences of a lesser kind, after which a better one counts as switched off


class Nmea(LineDecoder):
    """A receiver tells each position in several sentences. Only the best kind that it sends is used."""

    def __init__(self) -> None:
        super().__init__()
        self.understood = 0  # about where in the stream the last sound sentence ended
        self._best, self._lesser = len(_KINDS), 0  # its rank, and the sentences since it last came
        self._held: tuple[int, Fix] | None = None  # the first of a lesser kind, until no better one follows
        self.dated = ""  # the latest "ddmmyy hhmmss" of a sentence that has a date
        self._sound = False

    def _scan(self, buffer: bytes, final: bool) -> tuple[list[tuple[int, Event]], int]:
        self._sound = False
        found, consumed = super()._scan(buffer, final)
        if self._sound:
            self.understood = self._offset + consumed
        if final and self._held:
            (self._best, fix), self._held = self._held, None
            found.append((consumed, fix))
        return found, consumed

    def decode(self, line: str) -> Fix | Fault | None:
        sound = _SENTENCE.fullmatch(sentence := _sentence(line))
        self._sound |= bool(sound and sound[2].upper() == checksum(sound[1]))
        if not isinstance(event := parse(sentence, _KINDS), Fix):
            return event
        rank = _KINDS.index(sentence[3:6])
        if sentence[3:6] == "RMC" and event.quality:
            self.dated = f"{''.join(sentence.split(',')[9:10])} {event.utc[:6]}"
        return event if self._is_best(rank, event) else None

    def _is_best(self, rank: int, fix: Fix) -> bool:
        if self._best == len(_KINDS) and rank and not (self._held and self._held[0] == rank):
            self._held = (rank, fix) if not self._held or rank < self._held[0] else self._held
            return False
        self._held, self._lesser = None, self._lesser + 1
        if rank <= self._best or self._lesser > _MISSED:
            self._best, self._lesser = rank, 0
        return rank == self._best


def _sentence(line: str) -> str:
    return line[line.rfind("$") :].strip()


def parse(line: str, kinds: Sequence[str] = ("GGA",)) -> Fix | Fault | None:
    """The fix in a sentence of these kinds, a fault for a damaged one, and None for anything else."""
    sentence = _sentence(line)
    if not re.match(r"\$[^P]....,", sentence) or sentence[3:6] not in kinds:
        return None
    try:
        fields = pynmea2.parse(sentence, check=True)
        utc, quality, satellites, hdop, altitude = _parts(sentence[3:6], fields.data)
        count = int(satellites) if satellites else None
        # Receivers fill in stale or dummy coordinates while they have no fix.
        if not (quality and fields.lat and fields.lon and fields.lat_dir and fields.lon_dir):
            return Fix(utc, 0, count)
        # pynmea2 reads an unknown hemisphere as 0 degrees, and carries excess minutes over.
        spelt = fields.lat_dir in ("N", "S") and fields.lon_dir in ("E", "W")
        minutes = max(float(fields.lat) % 100, float(fields.lon) % 100)
        if not spelt or minutes > 60 or abs(fields.latitude) > 90 or abs(fields.longitude) > 180:
            return Fault("a GPS sentence holds an impossible position")
        return Fix(utc, quality, count, fields.latitude, fields.longitude, _number(altitude), _number(hdop))
    except (ValueError, IndexError):
        return Fault("a GPS sentence is damaged")


def _parts(kind: str, data: list[str]) -> tuple[str, int, str, str, str]:
    """The time, GGA's quality, the satellites, HDOP and altitude. Quality 0 is no measured position."""
    rest = (data[6], data[7], data[8]) if kind in ("GGA", "GNS") else ("", "", "")
    if kind == "GGA":
        quality = int(data[5] or 0)
        return data[0], 0 if quality in _NOT_MEASURED else quality, *rest
    if kind == "GNS":  # a mode for each constellation
        return data[0], max(_QUALITY_OF_MODE.get(mode, 0) for mode in data[5] or "N"), *rest
    utc, status, mode = (data[0], data[1], data[11:12]) if kind == "RMC" else (data[4], data[5], data[6:7])
    quality = _QUALITY_OF_MODE.get("".join(mode) or "A", 0)  # before version 2.3 there is no mode
    return utc, quality if status == "A" else 0, *rest


def _number(text: str) -> float | None:
    return float(text) if text and math.isfinite(float(text)) else None


def checksum(body: str) -> str:
    return f"{pynmea2.NMEASentence.checksum(body):02X}"


def encode(utc: str, latitude: float, longitude: float, altitude_m: float, satellites: int = 9) -> bytes:
    def angle(value: float, width: int, letters: str) -> str:
        degrees, minutes = divmod(round(abs(value) * 60, 6), 60)
        return f"{degrees:0{width}.0f}{minutes:09.6f},{letters[value < 0]}"

    place = f"{angle(latitude, 2, 'NS')},{angle(longitude, 3, 'EW')}"
    body = f"GPGGA,{utc},{place},1,{satellites:02d},0.9,{altitude_m:.1f},M,0.0,M,,"
    return f"${body}*{checksum(body)}\r\n".encode()
