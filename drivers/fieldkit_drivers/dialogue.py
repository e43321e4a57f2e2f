"""Meters that measure on command. A dialogue says what to send and await; its caller owns the port."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from dataclasses import dataclass

from fieldkit_drivers.events import Resistance

# Its digits are counted, so that a run of noise cannot overflow a float.
NUMBER = rb"[+-]?(?:\d{1,20}(?:\.\d{0,20})?|\.\d{1,20})(?:[eE][+-]?\d{1,2})?"


@dataclass(frozen=True)
class Exchange:
    """The dialogue is sent all that arrived until that was a whole answer, or the time ran out."""

    send: bytes
    is_answer: Callable[[bytes], object]
    timeout_s: float
    pause_s: float = 0.0  # before sending
    quiet_s: float = 0.0  # that must follow an answer whose end is not marked
    starts_current: bool = False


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
    longest_s: float | None = (
        None  # after which the current has ended by itself. None: it flows until stopped.
    )

    @abstractmethod
    def measure(self) -> Dialogue:
        """Sends current. Raises Failed, and never tries again by itself."""

    def test_contacts(self) -> Dialogue:
        """Sends current, and ends with a sentence for the operator."""
        yield from ()
        raise Failed("this meter has no contact test")

    def has_ended(self, heard: bytes) -> bool:
        """Whether all that was heard since the current was started shows that it has ended."""
        return False

    def switch_off(self) -> Generator[Exchange, bytes, bool]:
        """One attempt to stop the current. Says whether the meter showed that it hears, and can obey."""
        yield from ()
        return False


@dataclass(frozen=True)
class Ground:
    """What an emulator's electrodes are in."""

    resistance_ohm: float
    chargeability_mv_v: float = 0.0
