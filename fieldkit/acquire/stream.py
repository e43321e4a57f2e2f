"""One connection's bytes: stored first, then decoded."""

from dataclasses import replace

from fieldkit.acquire.links.messages import Chunk
from fieldkit.survey import Ledger
from fieldkit_drivers.events import Frame
from fieldkit_drivers.framing import Decoder

PATIENCE_BYTES = 1200  # more than any record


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
        return self._size - self._understood > PATIENCE_BYTES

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
