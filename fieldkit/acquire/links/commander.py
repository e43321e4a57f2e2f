"""The link to a meter that sends current on command.

People hold these electrodes. So current flows only for an order, an order is never kept for later
or tried again, and the transmitter is told to stop after every one, and on every connection.
The warning shows, and the survey says so, before the current starts. See `transmitter` for how it ends.
"""

import sys
import threading
import time
from collections.abc import Generator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TypeVar

from fieldkit.acquire.links.messages import Mark
from fieldkit.acquire.links.port import POLL_S, PORT_ERRORS, PortLink
from fieldkit.acquire.links.transmitter import Cause, Current, Transmitter
from fieldkit.data.dc import DcReading
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Port
from fieldkit.survey.ledger import now
from fieldkit.survey.queries import CURRENT_OFF, CURRENT_ON
from fieldkit_drivers.dialogue import Exchange, Failed, Meter
from fieldkit_drivers.events import Resistance

_QUIET_S = 0.08  # after the stop command, so that its answer is not taken for the next one's
_LONGEST_REPLY = 4096
_LEAD_S = 0.2  # from the warning to the current: time for the screen to draw it
_SAVING_S = 5.0  # to wait for the disk
_LAST_TRY_S = 4.0  # on quitting. Windows ends a program five seconds after its console is closed.

T = TypeVar("T")


@dataclass(frozen=True)
class Order:
    spread: DcReading  # with its station
    contacts_only: bool = False
    done: threading.Event = field(default_factory=threading.Event)


@dataclass(frozen=True)
class Outcome:
    """All the bytes that went either way, and what an order came to."""

    port: str
    transcript: list[tuple[str, bool, bytes]]  # time, whether sent, bytes
    order: Order | None = None
    result: Resistance | str = ""
    failed: bool = False

    def reading(self) -> DcReading:
        assert self.order
        spread, result = replace(self.order.spread, time=now()), self.result
        if isinstance(result, str):
            return replace(spread, failure=result)
        resistance_ohm, total_s = result.voltage_mv / result.current_ma, sum(result.widths_s)
        area = sum(value * width for value, width in zip(result.windows_mv_v, result.widths_s, strict=True))
        return replace(
            spread,
            resistance_ohm=resistance_ohm,
            rho_a_ohm_m=spread.k_m and spread.k_m * resistance_ohm,
            voltage_mv=result.voltage_mv,
            current_ma=result.current_ma,
            deviation=result.deviation,
            stacks=result.stacks,
            chargeability_mv_v=area / total_s if total_s else None,
            ip_windows_mv_v=result.windows_mv_v,
            ip_times_s=result.times_s,
            ip_widths_s=result.widths_s,
            phase_mrad=result.phase_mrad,
        )


class Commander(PortLink):
    def __init__(self, name: str, settings: Port, meter: Meter) -> None:
        super().__init__("meter", name, settings)
        self.meter, self.transmitter = meter, Transmitter(meter.longest_s)
        self.ready = threading.Event()
        self._gate = threading.Lock()
        self._order: Order | None = None
        self._cancel = threading.Event()
        self._transcript: list[tuple[str, bool, bytes]] = []
        self._started, self._heard = False, b""  # whether this order's current was, and what came since
        self._answers = 0  # in a row, each of which showed that the meter hears
        self._quit_s: float | None = None

    def distrust(self) -> None:
        """Before starting: the last program may have left the current on."""
        self.transmitter.order("")
        self.transmitter.start_clock()
        self.transmitter.note(Cause.DOUBT)

    def order(self, order: Order) -> None:
        """Send current now, or refuse."""
        with self._gate:
            if self.transmitter.state is not Current.OFF:
                raise FieldkitError("the last reading may not have ended", "No new current was ordered.")
            if not self.ready.is_set() or self._quit_s:
                raise FieldkitError("the meter is busy or not connected", "No current was sent.")
            self.ready.clear()
            self._cancel.clear()
            self.transmitter.order(order.spread.channel)
            self._started = False
            self._order = order

    def cancel(self) -> bool:
        """Break off the order in hand, as far as the meter allows. Says whether there was one."""
        self._cancel.set()
        return self._order is not None

    def stop(self) -> None:
        """Go on trying to stop the current for a few seconds."""
        with self._gate:
            self._quit_s = self._quit_s or time.monotonic() + _LAST_TRY_S
        self.cancel()
        while self._thread.is_alive() and time.monotonic() < self._quit_s:
            if self.transmitter.state is Current.OFF:
                break
            time.sleep(POLL_S)
        super().stop()

    def _serve(self) -> None:
        try:
            self._tell_to_stop()
            while not self._stopping.is_set():
                if self._order:
                    self._carry_out(self._order)
                elif self.transmitter.state is Current.OFF:
                    with self._gate:
                        if not self._order:
                            self.ready.set()
                    self._listen()
                else:
                    self._seek_evidence()
                if self._transcript:
                    self._post(self._outcome())
        finally:
            with self._gate:
                self.ready.clear()
                dropped, self._order = self._order, None
            if dropped:
                self._end(dropped, "the link ended during the reading", failed=True)
                dropped.done.set()
            self._heard, self._answers = b"", 0
            with suppress(*PORT_ERRORS):
                self._tell_to_stop()
            self._post(self._outcome())

    def _meanwhile(self) -> None:
        if self.transmitter.is_overdue:
            self._note(Cause.TIME)

    def _carry_out(self, order: Order) -> None:
        self._answers = 0
        try:
            self._announce(order)
            dialogue = self.meter.test_contacts() if order.contacts_only else self.meter.measure()
            result = self._converse(dialogue, self._cancel)
        except Failed as failure:
            self._end(order, str(failure), failed=True)
        else:
            self._answers = 1
            self._end(order, result, failed=False)
        try:
            if self.transmitter.state is not Current.OFF and not self.meter.longest_s:
                self._seek_evidence()
            else:
                self._tell_to_stop()
        finally:
            self._note(Cause.DOUBT)
            if self.transmitter.state is Current.OFF and not sys.exception():
                self.ready.set()
            order.done.set()

    def _announce(self, order: Order) -> None:
        """Should the computer die, the survey will say that the current was on."""
        self._post(mark := Mark(f"{CURRENT_ON} at {order.spread.channel}. Hands off!"))
        deadline_s = time.monotonic() + _SAVING_S
        while not mark.saved.done():
            self._wait(POLL_S, self._cancel)
            if time.monotonic() > deadline_s:
                raise Failed("the survey cannot be written, so no current was sent")
        self._wait(_LEAD_S, self._cancel)

    def _end(self, order: Order, result: Resistance | str, *, failed: bool) -> None:
        self._post(self._outcome(order, result, failed))
        self._order = None
        if not self._started or self.meter.has_ended(self._heard):
            self._note(Cause.EVIDENCE)
        elif failed:
            self._note(Cause.DOUBT)

    def _seek_evidence(self) -> None:
        """A stop counts if the meter answered both before it and after it: a plug may go back in between."""
        with suppress(Failed):
            hears = self._converse(self.meter.switch_off(), self._stopping)
            self._answers = self._answers + 1 if hears else 0
        self._listen()
        if self._answers > 1 or self.meter.has_ended(self._heard):
            self._note(Cause.EVIDENCE)
        self._meanwhile()

    def _note(self, cause: Cause) -> None:
        if self.transmitter.note(cause):
            off = self.transmitter.state is Current.OFF
            why = ", by the time that has passed" * (cause is Cause.TIME)
            self._post(Mark(f"{CURRENT_OFF}{why}." if off else self.transmitter.warning))

    def _converse(self, dialogue: Generator[Exchange, bytes, T], cancel: threading.Event) -> T:
        try:
            exchange = next(dialogue)
            while True:
                exchange = dialogue.send(self._exchange(exchange, cancel))
        except StopIteration as finished:
            result: T = finished.value
            return result

    def _exchange(self, exchange: Exchange, cancel: threading.Event) -> bytes:
        self._wait(exchange.pause_s, cancel)
        self._read()  # what came unasked is no answer to this
        if exchange.starts_current:
            self._started, self._heard = True, b""
            self.transmitter.start_clock()
        self._write(exchange.send)
        reply, heard_s = b"", time.monotonic()
        deadline_s = heard_s + exchange.timeout_s
        while time.monotonic() < deadline_s and len(reply) < _LONGEST_REPLY:
            self._wait(POLL_S, cancel)
            if data := self._read():
                reply, heard_s = reply + data, time.monotonic()
            if exchange.is_answer(reply) and time.monotonic() >= heard_s + exchange.quiet_s:
                break
        return reply

    def _wait(self, seconds: float, cancel: threading.Event) -> None:
        if cancel.wait(seconds) or self._stopping.is_set():
            raise Failed("stopped by the operator")

    def _listen(self) -> None:
        self._stopping.wait(POLL_S)
        self._read()

    def _tell_to_stop(self) -> None:
        self._write(self.meter.stop)
        for _ in range(10):
            time.sleep(_QUIET_S)
            if not self._read():
                return

    def _write(self, data: bytes) -> None:
        self._transcript.append((now(), True, data))
        self._port.write(data)

    def _read(self) -> bytes:
        if data := self._port.read(_LONGEST_REPLY):
            self._transcript.append((now(), False, data))
            self._heard = (self._heard + data)[-_LONGEST_REPLY:]
        return data

    def _outcome(
        self, order: Order | None = None, result: Resistance | str = "", failed: bool = False
    ) -> Outcome:
        transcript, self._transcript = self._transcript, []
        return Outcome(self.name, transcript, order, result, failed)
