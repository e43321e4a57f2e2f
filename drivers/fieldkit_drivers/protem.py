"""Geonics PROTEM text records. PROVISIONAL: the layout rests on one published example.

Unknown: the port's settings, whether the wire carries the same text as the files, which of two
tokens is the gain, and all but one of the rate letters. So the operator confirms gain and rate
against the display. The conversion from millivolts is solid. The driver only listens.
"""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from fieldkit_drivers.dialogue import NUMBER
from fieldkit_drivers.events import Event, Fault, Sweep
from fieldkit_drivers.framing import Decoder

_HEADER = re.compile(rb"(?:(\w{1,6}) +)?(\w{1,6})([XYZ]) +OPR +REF +(\S) +(\S{1,3}) +(\S{1,3}) +#(\d{1,6})\s")
_BODY = re.compile(rb"([^/]*)/(\d+)(\s|\Z)")
_NUMBER = re.compile(NUMBER)
_LONGEST_HEADER, _LONGEST_BODY = 120, 1000


@dataclass(frozen=True)
class Settings:
    gate_times_us: Mapping[float, tuple[float, ...]]  # by repetition rate in Hz
    coil_area_m2: float
    volts_per_mv: float
    rates_hz: Mapping[str, float] = field(default_factory=dict)  # by letter; else the first gate tells
    gain_token: Literal[1, 2] = 1
    gains: Mapping[str, int] = field(default_factory=dict)  # by both tokens, where neither is the gain
    confirmed: bool = False  # the user vouches for a dump file's gains and rates

    def __post_init__(self) -> None:
        if not (
            self.gate_times_us and all(times and min(times) > 0 for times in self.gate_times_us.values())
        ):
            raise ValueError("gate_times_us needs a list of positive times for each rate")
        if min(self.coil_area_m2, self.volts_per_mv, *self.gate_times_us) <= 0:
            raise ValueError("coil_area_m2, volts_per_mv and the rates must be positive")


def volts_per_m2(millivolts: float, gain: int, settings: Settings) -> float:
    """
    >>> f"{volts_per_m2(9306.333, 2, Settings({285: (6.8,)}, 31.42, 19.2e-6)) / 3.0:.4g}"
    '0.0004739'
    """
    return millivolts * settings.volts_per_mv / (2.0**gain * settings.coil_area_m2)


class Protem(Decoder):
    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._settings = settings

    def _scan(self, buffer: bytes, final: bool) -> tuple[list[tuple[int, Event]], int]:
        found: list[tuple[int, Event]] = []
        done = 0
        while header := _HEADER.search(buffer, done):
            following = _HEADER.search(buffer, header.end(), header.end() + _LONGEST_BODY)
            limit = following.start() if following else header.end() + _LONGEST_BODY
            body = _BODY.match(buffer, header.end(), limit)
            if body and int(body[2]) == int(header[7]) and (body[3] or final):
                done = body.end(2)
                found.append((done, self._decode(header, body[1].split())))
            elif following or len(buffer) > limit:
                done = header.end()
                found.append((done, Fault(f"record {int(header[7])} was cut short")))
            else:
                return found, header.start()
        return found, max(done, len(buffer) - _LONGEST_HEADER)

    def _decode(self, header: re.Match[bytes], words: list[bytes]) -> Sweep | Fault:
        settings = self._settings
        line, station, component, letter, *tokens, record = (
            group.decode("latin-1") for group in header.groups(b"")
        )
        if len(words) < 6 or not all(map(_NUMBER.fullmatch, words)):
            return Fault(f"record {int(record)} is damaged")
        if component != "Z":
            return Fault(f"the {component} component is not used: layers give only Z")
        _, *millivolts, ramp_ms, first_ms, current_a, area_m2 = map(float, words)
        if min(ramp_ms, current_a, area_m2) < 0 or first_ms <= 0:
            return Fault(f"record {int(record)} has an impossible ramp, gate, current or area")
        tables = settings.gate_times_us
        nearest_hz = min(tables, key=lambda rate: abs(math.log(tables[rate][0] / (1000 * first_ms))))
        rate_hz = settings.rates_hz.get(letter, nearest_hz)
        if len(millivolts) != len(tables.get(rate_hz, ())):
            return Fault(f"the profile's gate_times_us has no {len(millivolts)} gates at {rate_hz:g} Hz")
        digit = tokens[settings.gain_token - 1][0]
        gain = settings.gains.get(" ".join(tokens), int(digit) if digit in "0123456789" else 0)
        # The operator can move the first gate, and the others move with it.
        shift_us = 1000 * first_ms - tables[rate_hz][0] if rate_hz == nearest_hz else 0.0
        return Sweep(
            line=line.lstrip("0") or "0",
            station=station.lstrip("0") or "0",
            switches=" ".join([letter, *tokens]),
            rate_hz=rate_hz,
            gain=gain,
            time_s=tuple(round(time_us + shift_us, 4) / 1e6 for time_us in tables[rate_hz]),
            volts_per_m2=tuple(volts_per_m2(value, gain, settings) for value in millivolts),
            # No flag for noise is known. One crew wrote a 1 m2 loop with no ramp.
            current_a=0.0 if area_m2 <= 1 and not ramp_ms else current_a,
            ramp_s=ramp_ms / 1000,
            loop_area_m2=area_m2,
        )


def encode(settings: Settings, sweep: Sweep, record: int) -> bytes:
    """A record in the assumed layout. All rate letters but u are our own."""
    per_mv = volts_per_m2(1.0, sweep.gain, settings)
    numbers: Sequence[float] = [
        0.0,
        *(value / per_mv for value in sweep.volts_per_m2),
        *(1000 * sweep.ramp_s, 1000 * sweep.time_s[0], sweep.current_a, sweep.loop_area_m2),
    ]
    body = " ".join(f"{number:.5g}" for number in numbers)
    header = f"0101 {sweep.line:0>4} {sweep.station:0>5}Z OPR REF {sweep.switches} #{record:05}"
    return f"{header}\r\n{body}/{record}\r\n".encode()
