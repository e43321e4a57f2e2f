"""The records that Geonics' logger programs share: lines, stations, the clock, GPS and comments."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

from fieldkit.formats.tables.text import Line
from fieldkit_drivers import nmea
from fieldkit_drivers.events import Fault, Fix

READINGS = "Tt2"
_WRAP_MS = 2**32


@dataclass(frozen=True, slots=True)
class Entry:
    """A reading as the logger stored it, with what was in force at the time."""

    record: Line
    timer_ms: int
    time: str | None
    station: float
    offsets: dict[str, float]


@dataclass
class LoggedLine:
    name: str
    entries: list[Entry] = field(default_factory=list)
    fixes: list[tuple[int, Fix]] = field(default_factory=list)


class Log:
    """Takes a file's records in order."""

    def __init__(self) -> None:
        self.lines = [LoggedLine("")]
        self.comments: list[str] = []
        self.damaged_sentences = 0
        self._next_station, self._step = 0.0, 1.0
        self._offsets: dict[str, float] = {}
        self._sentence = self._date = ""
        self._zero: datetime | None = None  # the clock when the timer was at 0
        self._timer_ms = 0

    def take(self, record: Line) -> None:
        kind, body = record.text[0], record.text[1:]
        match kind:
            case _ if kind in READINGS:
                self._reading(record, kind)
            case "@":
                self._sentence = body
            case "#":
                self._sentence += body
            case "!":
                self._fix(record)
            case "L":
                self.lines.append(LoggedLine(body.strip()))
            case "B" | "S":
                self._next_station = record.value(body[:11], "the station")
            case "A":
                self._step = record.value(body[1:], "the station step")
            case "O":
                self._offsets = self._offsets | {body[0]: record.value(body[1:11], "the offset")}
            case "Z":
                self._date = body[:8]
            case "*":
                self._set_clock(body[:12], self._timer(record))
            case "C":
                self.comments.append(f"Comment at record {record.number}: {body[:-10].strip()}")

    def _reading(self, record: Line, kind: str) -> None:
        entries = self.lines[-1].entries
        if kind == "2" and entries:
            station = entries[-1].station
        else:  # first, so that a damaged reading moves none of the later ones
            station, self._next_station = self._next_station, self._next_station + self._step
        timer_ms = self._timer(record)
        time = self._zero and (self._zero + timedelta(milliseconds=timer_ms)).isoformat(
            timespec="milliseconds"
        )
        entries.append(Entry(record, timer_ms, time or None, station, self._offsets))

    def _fix(self, record: Line) -> None:
        event, self._sentence = nmea.parse(self._sentence), ""
        if isinstance(event, Fault):
            self.damaged_sentences += 1
        elif event and event.quality:
            self.lines[-1].fixes.append((self._timer(record), event))

    def _timer(self, record: Line) -> int:
        digits = record.text[-10:].strip()
        if not digits.isdecimal():
            raise record.error(
                f"the timer {digits!r} is not a number", "Copy the file from the logger again."
            )
        wraps = max(0, round((self._timer_ms - int(digits)) / _WRAP_MS))
        self._timer_ms = int(digits) + wraps * _WRAP_MS
        return self._timer_ms

    def _set_clock(self, clock: str, timer_ms: int) -> None:
        try:
            date = self._date  # the logger writes the day first; only a month past 12 shows otherwise
            date = date[2:4] + date[:2] + date[4:] if date[2:4] > "12" else date
            now = datetime.strptime(date + clock.strip(), "%d%m%Y%H:%M:%S.%f")
            self._zero = now - timedelta(milliseconds=timer_ms) if now.year < 9000 else None
        except (ValueError, OverflowError):
            self._zero = None
