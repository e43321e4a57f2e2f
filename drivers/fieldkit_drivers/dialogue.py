"""Meters that measure on command. A dialogue says what to send and await; its caller owns the port."""

import re
from abc import ABC, abstractmethod
from collections.abc import Generator
from dataclasses import dataclass

from fieldkit_drivers.events import Resistance

# Its digits are counted, so that a run of noise cannot overflow a float.
NUMBER = rb"[+-]?(?:\d{1,20}(?:\.\d{0,20})?|\.\d{1,20})(?:[eE][+-]?\d{1,2})?"


@dataclass(frozen=True)
class Exchange:
    """The dialogue is sent all that arrived until the pattern was found, or the time ran out."""

    send: bytes
    until: re.Pattern[bytes]
    timeout_s: float
    pause_s: float = 0.0  # before sending


class Failed(Exception):
    """Why there is no reading."""


def unexpected(reply: bytes, command: bytes) -> Failed:
    asked = command.decode().split()[0].rstrip("!")
    if not reply.strip():
        return Failed(f"the meter did not answer {asked}")
    return Failed(f"the answer to {asked} is garbled ({reply.strip()[:40]!r})")


Dialogue = Generator[Exchange, bytes, Resistance | str]


class Meter(ABC):
    stop: bytes  # turns the transmitter off, as far as the protocol allows. Safe to send at any time.
    tests_contacts = False

    @abstractmethod
    def measure(self) -> Dialogue:
        """Sends current. Raises Failed, and never tries again by itself."""

    def test_contacts(self) -> Dialogue:
        """Sends current, and ends with a sentence for the operator."""
        yield from ()
        raise Failed("this meter has no contact test")


@dataclass(frozen=True)
class Ground:
    """What an emulator's electrodes are in."""

    resistance_ohm: float
    chargeability_mv_v: float = 0.0
