"""One connection's bytes: stored first, then decoded."""

from dataclasses import replace
from datetime import datetime

from fieldkit.acquire.links.messages import Chunk
from fieldkit.survey import Ledger
from fieldkit_drivers.events import Fix, Frame
from fieldkit_drivers.framing import Decoder
from fieldkit_drivers.nmea import Nmea

_PATIENCE_BYTES = 1200  # more than any record
_BINARY_BYTES = 16_000  # that a GPS may send in its maker's own format, between two sentences
_CLOCKS_AGREE_S = 30  # a receiver that has just woken may lack the 18 leap seconds


class Stream:
    def __init__(self, source_id: int, decoder: Decoder) -> None:
        self.source_id = source_id
        self._decoder = decoder
        self._origin = 0  # where the decoder began
        self._size = 0
        self._understood = 0
        self._station_id: int | None = None

    @property
    def garbled(self) -> bool:
        return self._size - self._understood > _PATIENCE_BYTES

    def take_in(self, chunk: Chunk, ledger: Ledger) -> list[Frame]:
        if chunk.data:
            ledger.add("raw", source_id=self.source_id, start=self._size, time=chunk.time, bytes=chunk.data)
            self._size += len(chunk.data)
        found = self._decoder.feed(chunk.data) if chunk.data else self._decoder.flush()
        frames = [replace(frame, end=frame.end + self._origin) for frame in found]
        self._understood = frames[-1].end if frames else self._understood
        return frames

    def change_decoder(self, decoder: Decoder) -> None:
        self._decoder, self._origin = decoder, self._size

    def assign(self, frame: Frame, station_id: int | None, ledger: Ledger) -> None:
        """Remember whose records these are from here on, so that they can be decoded again."""
        if station_id != self._station_id:
            ledger.add("takes", source_id=self.source_id, start=frame.end, station_id=station_id)
            self._station_id = station_id


class GpsStream(Stream):
    def __init__(self, source_id: int) -> None:
        self._receiver = Nmea()
        super().__init__(source_id, self._receiver)
        self._warned = False

    @property
    def garbled(self) -> bool:
        """Any sound sentence shows that the baud rate is right. Most hold no position."""
        understood = self._receiver.understood
        return self._size - understood > (_BINARY_BYTES if understood else _PATIENCE_BYTES)

    def clock_warning(self, frames: list[Frame], chunk: Chunk) -> str:
        """Once for each connection."""
        fixes = [frame.event for frame in frames if isinstance(frame.event, Fix) and frame.event.quality]
        laptop = datetime.fromisoformat(chunk.time)
        if self._warned or not fixes or not (true := self._receiver.time_of(fixes[-1], laptop)):
            return ""
        if abs(ahead_s := (laptop - true).total_seconds()) <= _CLOCKS_AGREE_S:
            return ""
        self._warned = True
        return (
            f"The laptop's clock is {'ahead of' if ahead_s > 0 else 'behind'} the GPS: it says "
            f"{laptop:%Y-%m-%d %H:%M:%S} UTC, for {true:%Y-%m-%d %H:%M:%S}. Readings carry the laptop's time."
        )
