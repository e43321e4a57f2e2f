"""A GPS receiver's bytes, and its word on the laptop's clock."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta

from fieldkit.acquire.links.messages import Chunk
from fieldkit.acquire.stream import PATIENCE_BYTES, Stream
from fieldkit_drivers.events import Fix, Frame
from fieldkit_drivers.nmea import Nmea

_BINARY_BYTES = 16_000  # that a GPS may send in its maker's own format, between two sentences
_CLOCKS_AGREE_S = 30  # a receiver that has just woken may lack the 18 leap seconds
_ROLLOVER = timedelta(weeks=1024)  # by which old receivers get the date wrong
_DAY = timedelta(days=1)


class GpsStream(Stream):
    def __init__(self, source_id: int) -> None:
        self._receiver = Nmea()
        super().__init__(source_id, self._receiver)
        self._warned = False

    @property
    def garbled(self) -> bool:
        """Any sound sentence shows that the baud rate is right. Most hold no position."""
        understood = self._receiver.understood
        return self._size - understood > (_BINARY_BYTES if understood else PATIENCE_BYTES)

    def clock_warning(self, frames: list[Frame], chunk: Chunk) -> str:
        """Once for each connection."""
        fixes = [frame.event for frame in frames if isinstance(frame.event, Fix) and frame.event.quality]
        laptop = datetime.fromisoformat(chunk.time)
        if self._warned or not fixes or not (true := _moment(fixes[-1], self._receiver.dated, laptop)):
            return ""
        if abs(ahead_s := (laptop - true).total_seconds()) <= _CLOCKS_AGREE_S:
            return ""
        self._warned = True
        return (
            f"The laptop's clock is {'ahead of' if ahead_s > 0 else 'behind'} the GPS: it says "
            f"{laptop:%Y-%m-%d %H:%M:%S} UTC, for {true:%Y-%m-%d %H:%M:%S}. Readings carry the laptop's time."
        )


def _moment(fix: Fix, dated: str, near: datetime) -> datetime | None:
    """Where the receiver gives no date, the day is that which lies nearest."""
    try:
        time = datetime.strptime(fix.utc[:6], "%H%M%S").time()
    except ValueError:
        return None
    with suppress(ValueError):
        told = datetime.strptime(dated, "%d%m%y %H%M%S").replace(tzinfo=UTC)
        rolled = told + max(round((near - told) / _ROLLOVER), 0) * _ROLLOVER
        near = rolled if abs(near - rolled) < _DAY else told
    moment = datetime.combine(near.date(), time, UTC)
    return moment + round((near - moment) / _DAY) * _DAY
