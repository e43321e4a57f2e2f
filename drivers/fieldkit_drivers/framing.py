"""Finding records in a stream that may start, break or be cut anywhere."""

import re
from abc import ABC, abstractmethod
from collections.abc import Sequence

from fieldkit_drivers.events import Event, Frame


class Decoder(ABC):
    """Turns bytes into frames. How the bytes are chunked makes no difference."""

    def __init__(self) -> None:
        self._buffer = b""
        self._offset = 0  # of the buffer's first byte in the stream

    def feed(self, data: bytes) -> list[Frame]:
        self._buffer += data
        return self._drain(final=False)

    def flush(self) -> list[Frame]:
        """The line has gone quiet: give up any whole frame that waits to see what follows it."""
        return self._drain(final=True)

    def _drain(self, final: bool) -> list[Frame]:
        found, consumed = self._scan(self._buffer, final)
        frames = [Frame(self._offset + end, event) for end, event in found]
        self._buffer = self._buffer[consumed:]
        self._offset += consumed
        return frames

    @abstractmethod
    def _scan(self, buffer: bytes, final: bool) -> tuple[list[tuple[int, Event]], int]:
        """The events in the buffer, each with its end, and how many bytes are done with."""


class PatternDecoder(Decoder):
    """For records of a fixed length that one regular expression recognises."""

    pattern: re.Pattern[bytes]
    length: int

    def _scan(self, buffer: bytes, final: bool) -> tuple[list[tuple[int, Event]], int]:
        found = [(match.end(), self.decode(match[0])) for match in self.pattern.finditer(buffer)]
        return found, max(found[-1][0] if found else 0, len(buffer) - self.length + 1)

    @abstractmethod
    def decode(self, record: bytes) -> Event: ...


class LineSplitter(Decoder):
    """For text that ends its lines with CR, LF or both."""

    longest = 1024  # only this much of a line is kept, so one with no end costs no memory
    _END = re.compile(rb"[\r\n]")

    def _scan(self, buffer: bytes, final: bool) -> tuple[list[tuple[int, Event]], int]:
        found: list[tuple[int, Event]] = []
        start = 0
        for end in self._END.finditer(buffer):
            line = buffer[max(start, end.start() - self.longest) : end.start()].decode("latin-1")
            start = end.end()
            if line.strip():
                found += [(start, event) for event in self.events_in(line)]
        return found, max(start, len(buffer) - self.longest)

    @abstractmethod
    def events_in(self, line: str) -> Sequence[Event]: ...


class LineDecoder(LineSplitter):
    """For text in which a line is a record."""

    def events_in(self, line: str) -> Sequence[Event]:
        return [event] if (event := self.decode(line)) else []

    @abstractmethod
    def decode(self, line: str) -> Event | None: ...
