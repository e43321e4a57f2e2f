"""Lippmann 4point light 10W: 19200 baud, 8N1. Documented, from one working open-source logger.

A command is one letter, and a reply ends in CR. Error replies are unknown, so whatever cannot be
read is a failed reading. The current is not reported back: the one selected is taken as sent.

The replies to set-up commands are unknown, and may be none. Those to `w` and `O`, the two supplies'
voltages, are known, so they show that the meter hears and has dealt with all that went before.
"""

import math
import re
import statistics
from collections.abc import Callable, Generator
from dataclasses import dataclass
from functools import partial
from typing import Literal

from fieldkit_drivers.dialogue import NUMBER, Dialogue, Exchange, Failed, Ground, Meter, unexpected
from fieldkit_drivers.events import Resistance

CURRENTS_MA = dict(zip(b"mnopqrst", (0.001, 0.01, 0.1, 1.0, 5.0, 15.0, 50.0, 100.0), strict=True))
_LINE = re.compile(rb"([^\r\n]*)[\r\n]")
_ECHOES = rb"[A-Za-z> ]*"  # and prompts, and the answers to earlier letters
_READING = re.compile(rb"%sM ?(%s) +(%s) *" % (_ECHOES, NUMBER, NUMBER))
_OFF_ANSWER_S = 0.3  # to wait for an answer to T that may never come


@dataclass(frozen=True)
class Settings:
    current_ma: float = 15.0
    frequency_step: Literal[1, 2, 3, 4, 5, 6, 7, 8] = 5  # 0.26 to 25 Hz; the table varies with the unit
    stacks_min: int = 4
    stacks_max: int = 20
    error_percent: float = 1.0
    pause_s: float = 0.5  # between set-up commands
    patience_s: float = 2.0

    def __post_init__(self) -> None:
        if self.current_ma not in CURRENTS_MA.values():
            raise ValueError(
                f"current_ma must be one of {', '.join(f'{ma:g}' for ma in CURRENTS_MA.values())}"
            )
        if not 2 <= self.stacks_min <= self.stacks_max <= 1000:
            raise ValueError("stacks_min must be at least 2, and stacks_max from that to 1000")


class Lippmann(Meter):
    stop = b"T"

    def __init__(self, settings: Settings) -> None:
        self._settings = settings

    def measure(self) -> Dialogue:
        s = self._settings
        frequency = bytes([ord("a") + s.frequency_step - 1])
        current = bytes([next(letter for letter, ma in CURRENTS_MA.items() if ma == s.current_ma)])
        for letter in (b"w", frequency, current, b"O"):
            if letter not in b"wO":
                yield Exchange(letter, _LINE.search, s.pause_s, s.pause_s)
            elif not _gives_volts(letter, reply := (yield self._ask_volts(letter))):
                raise unexpected(reply, letter)
        yield Exchange(b"S", _LINE.search, s.pause_s, s.pause_s, starts_current=True)
        in_phase, quadrature = list[float](), list[float]()
        while len(in_phase) < s.stacks_min or (
            len(in_phase) < s.stacks_max and _error(in_phase) > s.error_percent / 100
        ):
            reply = yield Exchange(b"M", _answer, s.patience_s * (1 + 8 / 2**s.frequency_step))
            if not (reading := _READING.fullmatch(_answer(reply))):
                raise unexpected(reply, b"M")
            in_phase.append(float(reading[1]))
            quadrature.append(float(reading[2]))
        if not (voltage_mv := statistics.fmean(in_phase)):
            raise Failed("there is no voltage between M and N")
        phase_mrad = 1000 * statistics.fmean(quadrature) / voltage_mv
        return Resistance(voltage_mv, s.current_ma, _error(in_phase), len(in_phase), phase_mrad=phase_mrad)

    def switch_off(self) -> Generator[Exchange, bytes, bool]:
        yield Exchange(self.stop, _LINE.search, _OFF_ANSWER_S)
        return _gives_volts(b"O", (yield self._ask_volts(b"O")))

    def _ask_volts(self, letter: bytes) -> Exchange:
        return Exchange(letter, partial(_gives_volts, letter), self._settings.patience_s)


def _gives_volts(letter: bytes, reply: bytes) -> bool:
    pattern = rb"(?:%s%s|[> ]*) *%s *V? *" % (_ECHOES, letter, NUMBER)
    return any(re.fullmatch(pattern, line) for line in _LINE.findall(reply))


def _answer(reply: bytes) -> bytes:
    """The first whole line that is more than an echo, a prompt or an acknowledgement."""
    said = (line for line in _LINE.findall(reply) if not re.fullmatch(rb"(?:[A-Za-z]{0,3}[> ]*){1,3}", line))
    return next(said, b"")


def _error(values: list[float]) -> float:
    return statistics.stdev(values) / math.sqrt(len(values)) / (abs(statistics.fmean(values)) or 1e-300)


class Emulator:
    """Follows that logger's dialogue. ASSUMED: other commands are echoed, an error reads `E n`, and a
    chargeability of 1 mV/V is a phase of -1 mrad.

    `ground` is asked each time that the transmitter is turned on, and may give an error number instead.
    """

    def __init__(self, ground: Callable[[], Ground | int]) -> None:
        self._ground, self._current_ma, self._count = ground, 0.0, 0
        self._connected: Ground | int = Ground(0.0)

    def feed(self, data: bytes) -> list[tuple[float, bytes]]:
        """Answers, each with the seconds that pass before it."""
        return [(0.3 if letter == ord("M") else 0, self._obey(letter) + b"\r") for letter in data]

    def _obey(self, letter: int) -> bytes:
        self._current_ma = CURRENTS_MA.get(letter, self._current_ma)
        if letter in b"ST":
            self._connected = self._ground() if letter == ord("S") else Ground(0.0)
        if letter in b"wO":
            return b"%c12.3" % letter
        if letter != ord("M"):
            return bytes([letter])
        if isinstance(self._connected, int):
            return b"E %d" % self._connected
        self._count += 1
        voltage_mv = self._connected.resistance_ohm * self._current_ma * (1 + 0.003 * (-1) ** self._count)
        return b"M%.5f %.5f" % (voltage_mv, -voltage_mv * self._connected.chargeability_mv_v / 1000)
