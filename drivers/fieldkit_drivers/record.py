"""Any conductivity meter whose records a profile describes: of a fixed length, or lines of text.

`fieldkit teach` writes such profiles. A record is a row of cells, counted from 0: its bytes, or the groups of
a line's pattern. Whatever the profile does not describe is a fault, and never a guess.
"""

import math
import re
import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import xor
from typing import Literal

from fieldkit_drivers.events import Coil, Conductivity, Event, Fault
from fieldkit_drivers.framing import Decoder, LineDecoder
from fieldkit_drivers.nmea import checksum

Cells = bytes | Sequence[str]
Encoding = Literal["text", "unsigned", "twos-complement", "offset", "bcd", "float"]
NUMBER = r"[+-]? *(?:\d+(?:[.,]\d*)?|\.\d+)(?:[eE][+-]\d\d?)?"
_LONGEST_BYTES = 256
_NUMBER = re.compile(f" *{NUMBER}", re.ASCII)


@dataclass(frozen=True)
class Value:
    """Where the count is, and how it is written."""

    at: int
    size: int = 1
    encoding: Encoding = "text"
    order: Literal["big", "little"] = "big"
    mask: int = 0  # the bits of the word that count; 0 for all

    def __post_init__(self) -> None:
        if self.size < 1 or self.mask < 0 or (self.encoding == "float" and self.size != 4):
            raise ValueError("a value needs a size of 1 or more, and of 4 for a float")

    def count(self, cells: Cells) -> float | None:
        """
        >>> Value(0, 2, "bcd").count(b"\\x12\\x34"), Value(0, 2, "offset", "little").count(b"\\xff\\x7f")
        (1234, -1)
        """
        part = cells[self.at : self.at + self.size]
        if self.encoding == "text" or not isinstance(part, bytes):
            text = part.decode("latin-1") if isinstance(part, bytes) else "".join(part)
            return float(text.replace(" ", "").replace(",", ".")) if _NUMBER.fullmatch(text) else None
        if self.encoding == "float":
            number = float(struct.unpack(">f" if self.order == "big" else "<f", part)[0])
            return number if math.isfinite(number) else None
        mask = self.mask or 256**self.size - 1
        word = (int.from_bytes(part, self.order) & mask) // (mask & -mask)
        half = 1 << (mask.bit_count() - 1)
        if self.encoding == "bcd":
            return int(digits) if (digits := f"{word:x}").isdigit() else None
        if self.encoding == "twos-complement":
            return (word ^ half) - half
        return word - half if self.encoding == "offset" else word


@dataclass(frozen=True)
class Position:
    """What one position of a switch says. The factors of all the switches multiply the count."""

    factor: float = 1.0
    mode: Literal["HCP", "VCP", "PRP"] | None = None
    separation_m: float | None = None


@dataclass(frozen=True)
class Switch:
    masks: Mapping[int, int]  # by cell. Of a line's group, the whole text counts.
    positions: Mapping[str, Position]

    def key(self, cells: Cells) -> str:
        if isinstance(cells, bytes):
            return " ".join(f"{cells[at] & mask:02x}" for at, mask in sorted(self.masks.items()))
        return " ".join(cells[at].strip() for at in sorted(self.masks))


@dataclass(frozen=True)
class Settings:
    value: Value
    always: Position = field(default_factory=Position)
    switches: tuple[Switch, ...] = ()
    least_count: float | None = None
    most_count: float | None = None
    checksum: Literal["none", "nmea", "xor", "sum", "negated-sum"] = "none"
    length: int = 0
    sync: Mapping[int, int] = field(default_factory=dict)  # the bytes by which a record is found
    checksum_at: int = 0
    checksum_rest: int = 0  # what the checksum leaves, since it may skip bytes that never change
    settle: bool = False  # the record's start is in doubt, so drop the records beside a switch's move
    pattern: str = ""
    prefix: str = ""  # lines that start otherwise are of another kind

    def __post_init__(self) -> None:
        if bool(self.pattern) == bool(self.length):
            raise ValueError("give either a length or a pattern")
        if self.length and not (self.sync and 0 < self.length <= _LONGEST_BYTES):
            raise ValueError(f"a record needs a sync byte, and a length of up to {_LONGEST_BYTES}")
        try:
            cells = self.length or re.compile(self.pattern).groups
        except re.error as error:
            raise ValueError(f"the pattern is not a regular expression ({error})") from error
        used = [self.value.at, self.value.at + self.value.size - 1, self.checksum_at, *self.sync]
        if any(not 0 <= at < cells for at in (*used, *(at for each in self.switches for at in each.masks))):
            raise ValueError(f"the record has only the cells 0 to {cells - 1}")
        if self.checksum not in (("none", "nmea") if self.pattern else ("none", *CHECKSUMS)):
            raise ValueError(f"the checksum {self.checksum} does not suit this kind of record")


CHECKSUMS = ("xor", "sum", "negated-sum")


def checksum_rest(kind: str, record: bytes, at: int) -> int:
    if kind == "xor":
        return reduce(xor, record)
    return (sum(record) - (2 * record[at] if kind == "sum" else 0)) % 256


def nmea_holds(line: str) -> bool:
    body, _, given = line.removeprefix("$").partition("*")
    return given.upper() == checksum(body)


def decode(cells: Cells, settings: Settings) -> Conductivity | Fault:
    positions = [settings.always]
    for switch in settings.switches:
        if (key := switch.key(cells)) not in switch.positions:
            places = ", ".join(map(str, sorted(switch.masks)))
            return Fault(f"this profile was not taught the setting {key!r} (at {places} in the record)")
        positions.append(switch.positions[key])
    if (count := settings.value.count(cells)) is None:
        return Fault("a record has something else where its profile expects a number")
    least, most = settings.least_count, settings.most_count
    if (least is not None and count < least) or (most is not None and count > most):
        return Fault("a reading has a sign or a size that this profile was not taught")
    if not (mode := next((each.mode for each in positions if each.mode), None)):
        return Fault("the profile gives no mode for this setting")
    factor = math.prod(each.factor for each in positions)
    separation_m = next((each.separation_m for each in positions if each.separation_m), None)
    coil = Coil(round(count * factor, 6) + 0.0, abs(factor) * step(settings.value, cells), separation_m)
    return Conductivity((coil,), mode, marker=False)


def step(value: Value, cells: Cells) -> float:
    """The least change in the count."""
    if value.encoding != "text":
        return 1e-6 if value.encoding == "float" else 1.0  # a float has six sure digits
    part = cells[value.at : value.at + value.size]
    text = part.decode("latin-1") if isinstance(part, bytes) else "".join(part)
    decimals, exponent = re.search(r"[.,](\d*)", text), re.search(r"[eE]([+-]\d+)", text)
    return 10.0 ** ((int(exponent[1]) if exponent else 0) - (len(decimals[1]) if decimals else 0))


class Lines(LineDecoder):
    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._settings = settings
        # With a number at its start, a first line that was cut would read 123.5 as 23.5.
        self._doubt_first = settings.value.at == 0 and settings.pattern.startswith("(")

    def decode(self, line: str) -> Conductivity | Fault | None:
        line, doubted, self._doubt_first = line.strip(), self._doubt_first, False
        if doubted or not line.startswith(self._settings.prefix):
            return None
        if self._settings.checksum == "nmea" and not nmea_holds(line):
            return Fault("a line fails its checksum")
        if not (match := re.fullmatch(self._settings.pattern, line)):
            return Fault("a line is not like those that this profile was taught")
        return decode(match.groups(""), self._settings)


class FixedLength(Decoder):
    """Data can look like a sync byte, so a record counts only once the next is seen to follow it."""

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._settings = settings
        self._expected = -1  # where in the stream the last good record ended
        self._keys: list[str] | None = None

    def _scan(self, buffer: bytes, final: bool) -> tuple[list[tuple[int, Event]], int]:
        found: list[tuple[int, Event]] = []
        at, length = 0, self._settings.length
        while at + length * (1 if final else 2) <= len(buffer):
            if not self._starts(buffer, at):
                at += 1
                continue
            event = self._decode(buffer[at : at + length])
            if self._offset + at != self._expected or isinstance(event, Fault):
                if not final and at + 3 * length > len(buffer):
                    break
                rival = next((to for to in range(at + 1, at + length) if self._reads(buffer, to)), None)
                if rival is not None and isinstance(event, Fault):
                    at = rival
                    continue
                event = event if rival is None else Fault("a record could start in two places")
            if not isinstance(event, Fault):
                self._expected = self._offset + at + length
                if self._settings.settle and self._moving(buffer, at):
                    event = Fault("a switch was moving")
            at += length
            found.append((at, event))
        return found, at

    def _starts(self, buffer: bytes, at: int) -> bool:
        length = self._settings.length
        return at + length <= len(buffer) and all(
            buffer[start + offset] == byte
            for start in (at, at + length)
            for offset, byte in self._settings.sync.items()
            if start + offset < len(buffer)
        )

    def _reads(self, buffer: bytes, at: int) -> bool:
        record = buffer[at : at + self._settings.length]
        return self._starts(buffer, at) and not isinstance(self._decode(record), Fault)

    def _moving(self, buffer: bytes, at: int) -> bool:
        length, before = self._settings.length, self._keys
        records = [buffer[start : start + length] for start in (at, at + length)]
        keys = [[each.key(one) for each in self._settings.switches] for one in records if len(one) == length]
        self._keys = keys[0]
        return keys[0] != keys[-1] or before not in (None, keys[0])

    def _decode(self, record: bytes) -> Conductivity | Fault:
        settings, kind = self._settings, self._settings.checksum
        if kind != "none" and checksum_rest(kind, record, settings.checksum_at) != settings.checksum_rest:
            return Fault("a record fails its checksum")
        return decode(record, settings)


def decoder(settings: Settings) -> Decoder:
    return Lines(settings) if settings.pattern else FixedLength(settings)
