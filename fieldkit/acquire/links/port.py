"""A serial port that reconnects by itself."""

import re
import sys
import time
from contextlib import suppress

import serial
from serial.tools.list_ports import comports

from fieldkit.acquire.links.adapter import Adapter
from fieldkit.acquire.links.messages import Chunk, LinkState, Source, State
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Port

if sys.platform == "win32":
    PORT_ERRORS: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    PORT_ERRORS = (OSError, termios.error)

POLL_S = 0.02
_QUIET_S = 0.15
_RETRY_S = 0.5


def as_url(typed: str) -> str:
    """
    >>> as_url("COM3"), as_url("logger:4001")
    ('COM3', 'socket://logger:4001')
    """
    return f"socket://{typed}" if re.fullmatch(r"[\w.-]+:\d+", typed) else typed


def ports() -> list[dict[str, str]]:
    return [{"port": port.device, "description": port.description} for port in sorted(comports())]


def open_port(name: str, settings: Port) -> serial.Serial:
    """Reads return at once, since a socket:// port that waits loses what it has gathered when cut."""
    try:
        port = serial.serial_for_url(name, do_not_open=True, timeout=0, write_timeout=2, exclusive=True)
        port.baudrate, port.bytesize = settings.baud, settings.data_bits
        port.parity, port.stopbits = settings.parity, settings.stop_bits
        port.dsrdtr, port.rtscts = settings.handshake == "dtr-dsr", settings.handshake == "rts-cts"
        port.reset_input_buffer = lambda: None  # type: ignore[method-assign]  # opening would drop the first bytes
        port.open()
    except (*PORT_ERRORS, ValueError, TypeError, KeyError, OverflowError) as error:
        found = ", ".join(port["port"] for port in ports()) or "none"
        remedy = f"Check the cable, and that no other program has the port. Ports here: {found}."
        reason = getattr(error.__context__, "strerror", None) or error  # pyserial wraps the system's words
        raise FieldkitError(f"the port {name} cannot be opened ({reason})", remedy) from error
    return port


class PortLink(Source):
    """Listens to an instrument that streams."""

    def __init__(self, role: str, name: str, settings: Port) -> None:
        super().__init__()
        self.role, self.name, self._settings = role, name, settings
        self._port, self._adapter = open_port(name, settings), Adapter(name)

    def stop(self) -> None:
        super().stop()
        self._close()

    def _close(self) -> None:
        with suppress(*PORT_ERRORS):
            self._port.close()

    def _report(self, state: State, text: str, fresh: bool = False) -> None:
        self._post(LinkState(self.role, self.name, state, text and f"{self.name}: {text}", fresh))

    def _run(self) -> None:
        while not self._stopping.is_set():
            self._report(State.LIVE, "connected.", fresh=True)
            try:
                self._serve()
            except PORT_ERRORS:
                self._post(Chunk(self.role, b""))
                self._report(State.LOST, "link lost. Check the cable: fieldkit reconnects by itself.")
                self._close()
                self._reopen()

    def _reopen(self) -> None:
        while not self._stopping.wait(_RETRY_S):
            self._meanwhile()
            with suppress(FieldkitError):
                if name := self._adapter.find():
                    self._port, self.name = open_port(name, self._settings), name
                    self._adapter = Adapter(name)
                    return

    def _meanwhile(self) -> None:
        """What must go on while there is no link."""

    def _serve(self) -> None:
        heard_s, flushed, silent = time.monotonic(), True, False
        while not self._stopping.wait(POLL_S):
            quiet_s = time.monotonic() - heard_s
            if data := self._port.read(8192):
                if silent:
                    self._report(State.LIVE, "sending again.")
                self._post(Chunk(self.role, data))
                heard_s, flushed, silent = time.monotonic(), False, False
            elif not flushed and quiet_s > _QUIET_S:
                self._post(Chunk(self.role, b""))
                flushed = True
            elif not silent and quiet_s > self._settings.silence_s:
                self._report(State.SILENT, "silent. Is the instrument switched on, and is this its port?")
                silent = True
        self._post(Chunk(self.role, b""))
