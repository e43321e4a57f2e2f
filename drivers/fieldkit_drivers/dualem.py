"""Dualem: checksummed sentences, unprompted. The driver only listens.

    $PDLM<array>,time,HCP mS/m,HCP ppt,PRP mS/m,PRP ppt*hh      $PDLMA,volts,degrees C,pitch,roll*hh

From open-source loggers and four published lines; no manual was seen. Unknown: the default baud rate, the
time field's format, and whether every meter sends its arrays shortest first. Nothing in a sentence says that
the boom is rolled, which would turn HCP into VCP.
"""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from fieldkit_drivers.events import Arrays, Coil, Fault
from fieldkit_drivers.framing import LineSplitter
from fieldkit_drivers.nmea import checksum

_NUMBER = r", *([+-]?\d{1,9}(?:\.\d*)?)"
_ARRAY = re.compile(rf"PDLM([H\d]),[^,]*{_NUMBER * 4}(?:,.*)?")
_AUXILIARY = re.compile(rf"PDLMA{_NUMBER * 2}(?:,.*)?")
_ABSENT_RECORDS = 10  # damage does not take the same sentence this many times running


@dataclass(frozen=True)
class Array:
    hcp_m: float
    prp_m: float


@dataclass(frozen=True)
class Settings:
    arrays: Mapping[str, Array]  # by the character after PDLM

    def __post_init__(self) -> None:
        if not self.arrays or not all(re.fullmatch(r"[H\d]", name) for name in self.arrays):
            raise ValueError("arrays are named by the character after PDLM: H or a digit")
        if any(min(array.hcp_m, array.prp_m) <= 0 for array in self.arrays.values()):
            raise ValueError("a separation must be more than 0")


class Dualem(LineSplitter):
    """Gathers one sentence of each array into a record. One that lacks some is given when the next begins.

    >>> meter = Dualem(Settings({"2": Array(2, 2.1)}))
    >>> coils = meter.feed(b"$PDLM2,001156,+10.4,+1.51,+3.8,-3.67*37\\r\\n")[0].event.coils
    >>> [(coil.mode, coil.separation_m, coil.sigma_a_ms_m) for coil in coils]
    [('HCP', 2, 10.4), ('PRP', 2.1, 3.8)]
    """

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._arrays = settings.arrays
        self._order = sorted(self._arrays, key=lambda name: self._arrays[name].hcp_m)
        self._held: dict[str, tuple[Coil, Coil]] = {}
        self._place: int | None = None  # of the last array, in the order
        self._rising = (
            0  # steps to a longer array, less those to a shorter: negative if it sends longest first
        )
        self._temperature_c: float | None = None
        self._absences: Counter[str] = Counter()
        self._told: set[str] = set()

    def events_in(self, line: str) -> list[Arrays | Fault]:
        events = []
        for sentence in line.split("$")[1:]:  # a lost line end joins two
            if sentence.startswith("PDLM"):
                events += self._sentence(sentence)
        return events

    def _sentence(self, sentence: str) -> list[Arrays | Fault]:
        body, _, given = sentence.partition("*")
        if given[:2].upper() != checksum(body):
            return [Fault("a Dualem sentence fails its checksum")]
        if auxiliary := _AUXILIARY.fullmatch(body):
            self._temperature_c = float(auxiliary[2])
        elif match := _ARRAY.fullmatch(body):
            return self._array(*match.groups())
        elif re.match(r"PDLM[H\d],", body):
            return [Fault("a Dualem sentence does not hold four numbers")]
        return []

    def _array(self, name: str, *numbers: str) -> list[Arrays | Fault]:
        if name not in self._arrays:
            return self._once(f"the meter sends an array {name}, which this profile does not list")
        place = self._order.index(name)
        self._rising += 0 if self._place is None else (place > self._place) - (place < self._place)
        self._place = place
        events = self._close() if self._begins_record(name) else []
        array = self._arrays[name]
        self._held[name] = (
            self._coil("HCP", array.hcp_m, *numbers[:2]),
            self._coil("PRP", array.prp_m, *numbers[2:]),
        )
        return self._close() if len(self._held) == len(self._order) else events

    def _begins_record(self, name: str) -> bool:
        """The time cannot tell, since ten records may share a second."""
        shorter = any(self._order.index(name) < self._order.index(held) for held in self._held)
        return name in self._held or (shorter and (name == self._order[0] or self._rising >= -1))

    def _coil(self, mode: str, separation_m: float, sigma: str, inphase: str) -> Coil:
        resolution_ms_m = 10.0 ** -len(sigma.partition(".")[2])
        return Coil(
            float(sigma), resolution_ms_m, separation_m, float(inphase), self._temperature_c, (), mode
        )

    def _close(self) -> list[Arrays | Fault]:
        held, self._held = self._held, {}
        events: list[Arrays | Fault] = []
        for name in self._order:
            self._absences[name] = 0 if name in held else self._absences[name] + 1
            if self._absences[name] == _ABSENT_RECORDS:
                events += self._once(f"the meter sends no array {name}, which this profile lists")
        places = [(2 * at, held[name]) for at, name in enumerate(self._order) if name in held]
        numbers = tuple(first + step for first, _ in places for step in (0, 1))
        return [*events, Arrays(tuple(coil for _, pair in places for coil in pair), numbers)]

    def _once(self, reason: str) -> list[Arrays | Fault]:
        known, self._told = reason in self._told, self._told | {reason}
        return [] if known else [Fault(reason)]


def encode(body: str) -> bytes:
    return f"${body}*{checksum(body)}\r\n".encode()
