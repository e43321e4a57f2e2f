"""The link to a meter that sends current on command.

People hold these electrodes. So current flows only for an order, an order is never kept for later
or tried again, and the transmitter is told to stop after every one, and on every connection.
"""

import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field, replace

from fieldkit.acquire.links.messages import State
from fieldkit.acquire.links.port import POLL_S, PORT_ERRORS, PortLink
from fieldkit.data.dc import DcReading
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Port
from fieldkit.survey.ledger import now
from fieldkit_drivers.dialogue import Exchange, Failed, Meter
from fieldkit_drivers.events import Resistance

_QUIET_S = 0.08  # after the stop command, so that its answer is not taken for the next one's
_LONGEST_REPLY = 4096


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
    _LOST = (
        "link lost. The transmitter MAY BE ON: check the meter before touching electrodes, then the cable."
    )

    def __init__(self, name: str, settings: Port, meter: Meter) -> None:
        super().__init__("meter", name, settings)
        self.meter = meter
        self.ready = threading.Event()
        self._gate = threading.Lock()
        self._order: Order | None = None
        self._cancel = threading.Event()
        self._transcript: list[tuple[str, bool, bytes]] = []

    def order(self, order: Order) -> None:
        """Send current now, or refuse."""
        with self._gate:
            if not self.ready.is_set():
                raise FieldkitError("the meter is busy or not connected", "No current was sent.")
            self.ready.clear()
            self._cancel.clear()
            self._order = order

    def cancel(self) -> bool:
        """Break off the order in hand. Says whether there was one."""
        self._cancel.set()
        return self._order is not None

    def _serve(self) -> None:
        try:
            self._stop_transmitter()
            self.ready.set()
            while not self._stopping.wait(POLL_S):
                self._read()
                if self._order:
                    self._carry_out(self._order)
                elif self._transcript:
                    self._post(self._outcome())
        finally:
            with self._gate:
                self.ready.clear()
                dropped, self._order = self._order, None
            if dropped:
                self._post(self._outcome(dropped, "the link ended during the reading", failed=True))
                dropped.done.set()
            with suppress(*PORT_ERRORS):
                self._stop_transmitter()
            self._post(self._outcome())

    def _carry_out(self, order: Order) -> None:
        self._report(State.TRANSMITTING, f"CURRENT ON at {order.spread.channel}. Hands off! Space stops it.")
        dialogue = self.meter.test_contacts() if order.contacts_only else self.meter.measure()
        try:
            exchange = next(dialogue)
            while True:
                exchange = dialogue.send(self._exchange(exchange))
        except StopIteration as finished:
            self._post(self._outcome(order, finished.value))
        except Failed as failure:
            self._post(self._outcome(order, str(failure), failed=True))
        self._order = None
        try:
            self._stop_transmitter()
            self._report(State.LIVE, "")
            self.ready.set()
        finally:
            order.done.set()

    def _exchange(self, exchange: Exchange) -> bytes:
        self._wait(exchange.pause_s)
        self._read()  # what came unasked is no answer to this
        self._write(exchange.send)
        reply, deadline_s = b"", time.monotonic() + exchange.timeout_s
        while (
            not exchange.until.search(reply) and time.monotonic() < deadline_s and len(reply) < _LONGEST_REPLY
        ):
            self._wait(POLL_S)
            reply += self._read()
        return reply

    def _wait(self, seconds: float) -> None:
        if self._cancel.wait(seconds) or self._stopping.is_set():
            raise Failed("stopped by the operator")

    def _stop_transmitter(self) -> None:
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
        return data

    def _outcome(
        self, order: Order | None = None, result: Resistance | str = "", failed: bool = False
    ) -> Outcome:
        transcript, self._transcript = self._transcript, []
        return Outcome(self.name, transcript, order, result, failed)
