"""The port of a meter that is being taught. Nothing is ever written to it."""

import time
from contextlib import suppress
from dataclasses import replace
from typing import BinaryIO

from fieldkit.acquire.links.port import POLL_S, PORT_ERRORS, open_port
from fieldkit.acquire.teach import baud, frames, known
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Port

LISTEN_S = 2.0  # some twenty records of a usual meter
_MOST_WAITS = 5  # times that long, for a meter that sends a record a second
_ENOUGH_RECORDS = 8
_MOST_BYTES = 16_384


class Listener:
    """Every byte that it takes from the port also goes into the capture."""

    def __init__(self, name: str, settings: Port, capture: BinaryIO) -> None:
        self.name, self.settings, self._capture = name, settings, capture
        self.has_baud = not name.lower().startswith(("socket://", "loop://"))
        self.span = (0, 0)  # of the latest bytes, in the capture
        self._port = open_port(name, settings)

    def close(self) -> None:
        with suppress(*PORT_ERRORS):
            self._port.close()

    def tune(self, settings: Port) -> None:
        if settings != self.settings:
            self.close()
            self._port, self.settings = open_port(self.name, settings), settings

    def listen(self) -> bytes:
        """What the meter sends from now on, until there are enough records. Older bytes are dropped."""
        data = b""
        try:
            if not self._port.is_open:
                self._port = open_port(self.name, self.settings)
            until_s = time.monotonic() + LISTEN_S
            while self._port.read(_MOST_BYTES) and time.monotonic() < until_s:
                pass
            for _ in range(_MOST_WAITS):
                until_s = time.monotonic() + LISTEN_S
                while time.monotonic() < until_s and len(data) < _MOST_BYTES:
                    time.sleep(POLL_S)
                    data += self._port.read(_MOST_BYTES)
                if frames.regularity(data[: len(data) * frames.FEWEST_RECORDS // _ENOUGH_RECORDS]):
                    break
                if len(data) > _MOST_BYTES // 16:  # enough to have shown records, had there been any
                    break
        except PORT_ERRORS as error:
            self.close()
            raise FieldkitError(f"the link to {self.name} was lost", "Check the cable.") from error
        finally:
            self.span = (self.span[1], self.span[1] + len(data))
            self._capture.write(data)
        return data

    def is_settled_by(self, data: bytes) -> bool:
        """Whether the bytes leave no doubt of the speed: they are text, or a known meter's records."""
        if (settings := baud.as_text(self.settings, data)) and self.has_baud:
            self.tune(settings)
        return bool(settings or known.fullest(known.listeners(), data))

    def speeds(self) -> list[Port]:
        return [
            replace(self.settings, baud=each) for each in dict.fromkeys((self.settings.baud, *baud.BAUDS))
        ]
