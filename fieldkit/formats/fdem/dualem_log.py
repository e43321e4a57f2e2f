"""The sentences and GPS fixes in a Dualem's log: a capture of its port, or a logger's csv."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from fieldkit.formats.dates import days_of
from fieldkit.formats.document import Document
from fieldkit.formats.salvage import Salvage
from fieldkit.formats.tables.cells import Row, as_text, readings_of
from fieldkit.formats.tables.headings import fold
from fieldkit.formats.tables.text import Line
from fieldkit_drivers import nmea
from fieldkit_drivers.events import Fault, Fix

_SENTENCE = re.compile(r"\$(PDLM[^$*]*)(?:\*(\w{0,2}))?", re.IGNORECASE)
_GPS_KINDS = ("GGA", "GNS", "RMC", "GLL")  # the most telling first
_CLOCK = re.compile(r"(\d{1,6})(?:[.,](\d{0,9}))?", re.ASCII)
_DAY_S = 86_400


class Sentence(NamedTuple):
    array: str  # A for the sentence of battery, temperature and tilt
    clock: str  # the meter's own
    values: list[float]
    at_s: float  # on the clock of the fixes
    time: str | None = None


@dataclass
class Log:
    sentences: list[Sentence] = field(default_factory=list)
    fixes: list[tuple[float, Fix]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def _sentence(line: Line, words: list[str], at_s: float, time: str | None = None) -> Sentence | None:
    """None for a kind that is not known."""
    name, *fields = (word.strip() for word in words)
    if not re.fullmatch("[AH1-9]", array := name.upper().lstrip("$").removeprefix("PDLM")):
        return None
    if len(fields) != (needed := 4 if array == "A" else 5):
        raise line.error(f"$PDLM{array} has {len(fields)} fields, where {needed} are needed")
    values = [line.value(word) for word in fields[-4:]]
    return Sentence(array, "" if array == "A" else fields[0], values, at_s, time)


def _take(log: Log, name: str, sentence: Sentence | None) -> None:
    if sentence:
        log.sentences.append(sentence)
    elif (note := f"Sentences {name[:12]!r} are not known, and are not used.") not in log.notes[:20]:
        log.notes.append(note)


def _seconds(clock: str) -> float | None:
    """
    >>> _seconds("41510.6"), _seconds("7"), _seconds("41590")
    (15310.6, 7.0, None)
    """
    if not (match := _CLOCK.fullmatch(clock.strip())):
        return None
    hours, minutes, seconds = (int(match[1].zfill(6)[at : at + 2]) for at in (0, 2, 4))
    whole_s = 3600 * hours + 60 * minutes + seconds
    return float(f"{whole_s}.{match[2] or 0}") if hours < 24 and minutes < 60 and seconds <= 60 else None


def of_capture(document: Document, salvage: Salvage) -> Log:
    """The meter's clock is not the GPS's, so a sentence is timed by its place in the stream."""
    log, damaged, fixes = Log(), 0, {kind: list[tuple[int, float, Fix]]() for kind in _GPS_KINDS}
    pieces = [(line, f"${text}") for line in document.lines for text in line.text.split("$")[1:]]
    matches = [_SENTENCE.match(text) for _, text in pieces]
    summed = 2 * sum(bool(match and match[2]) for match in matches) > sum(map(bool, matches))
    for at, ((line, text), match) in enumerate(zip(pieces, matches, strict=True)):
        if match:
            with salvage.row():
                if (summed or match[2]) and (match[2] or "").upper() != nmea.checksum(match[1].upper()):
                    raise line.error("the sentence's checksum is wrong or missing")
                if not match[2] and line is document.lines[-1]:
                    raise line.error("the sentence has no line end, and may be cut short")
                words = match[1].rstrip(' \t,;"').split(",")
                _take(log, f"${words[0]}", _sentence(line, words, at))
        elif isinstance(fix := nmea.parse(text.upper(), _GPS_KINDS), Fault):
            damaged += 1
        elif fix and fix.quality and (clock_s := _seconds(fix.utc)) is not None:
            fixes[text[3:6].upper()].append((at, clock_s, fix))
    log.notes += [f"{damaged} GPS sentences are damaged and were not used."] * bool(damaged)
    if best := next(filter(None, fixes.values()), None):
        _time_by_place(log, best, len(pieces))
    return log


def _time_by_place(log: Log, fixes: list[tuple[int, float, Fix]], count: int) -> None:
    places, clock_s = np.array([fix[:2] for fix in fixes]).T
    steps_s = np.diff(clock_s) % _DAY_S  # past midnight, or into another run, time still goes on
    at_s = np.append(0, steps_s.cumsum())
    each_s = float(np.median(steps_s / np.diff(places))) if steps_s.size else 1.0
    ends_s = -each_s * (places[0] + 1), at_s[-1] + each_s * (count - places[-1])
    times_s = np.interp([s.at_s for s in log.sentences], [-1, *places, count], [ends_s[0], *at_s, ends_s[1]])
    log.sentences = [s._replace(at_s=t) for s, t in zip(log.sentences, times_s.tolist(), strict=True)]
    log.fixes = [(time_s, fix) for time_s, (*_, fix) in zip(at_s.tolist(), fixes, strict=True)]


def of_logger(document: Document, salvage: Salvage) -> Log | None:
    """None unless the logger's headings are there. They may come again, where logs were joined."""
    columns: dict[str, int] = {}
    rows: list[tuple[Row, dict[str, int]]] = []
    for row in (row for sheet in document.sheets for row in sheet.rows):
        names = [fold(cell) if isinstance(cell, str) and cell[:1].isalpha() else "" for cell in row.cells]
        if "auxx0" in names and "gpstime" in names:
            columns = {name: at for at, name in enumerate(names)}
        elif columns:
            rows.append((row, columns))
    if not columns:
        return None

    def text(row: Row, columns: dict[str, int], name: str) -> str:
        return as_text(row.cell(columns[fold(name)])).strip() if fold(name) in columns else ""

    log, others = Log(), Salvage("row")  # counted apart, or they would hide that most readings are lost
    days = days_of([text(*each, "DATE") for each in rows], log.notes)
    for row, columns in rows:
        line = Line(document.name, row.number, "")
        auxiliary = [text(row, columns, f"AUX_X{at}") for at in range(7)]
        place = [text(row, columns, f"WGS84_{name}") for name in ("LAT", "LON", "ALT")]
        if not (auxiliary[0] or any(place[:2])):
            continue
        with (others if auxiliary[0].upper() in ("", "$PDLMA") else salvage).row():
            at_s, time = _moment(line, days[text(row, columns, "DATE")], text(row, columns, "GPS_TIME"))
            if any(place[:2]):
                log.fixes += [(at_s, fix) for fix in _fix(line, place)]
            if auxiliary[0]:
                if document.text and row.number == document.lines[-1].number and not _is_closed(document):
                    raise line.error("the row has no line end, and may be cut short")
                words = re.sub(r"\*\w\w$", "", "\n".join(auxiliary).rstrip()).split("\n")
                _take(log, words[0], _sentence(line, words, at_s, time))
    log.notes += others.notes(document.path.name)
    return log


def _is_closed(document: Document) -> bool:
    return document.lines[-1].text.endswith((",", ";", "\t", '"'))


def _moment(line: Line, day: datetime | None, clock: str) -> tuple[float, str | None]:
    spelt = readings_of(clock)  # a spreadsheet takes it for a number, and may group its digits
    if (clock_s := _seconds(f"{spelt.get('point', spelt.get('comma', -1)):.3f}")) is None:
        raise line.error(f"GPS_TIME {clock[:40]!r} is not a time, as hhmmss")
    if day:
        with suppress(OverflowError):
            time = (day + timedelta(seconds=clock_s)).isoformat(timespec="milliseconds")
            return day.toordinal() * _DAY_S + clock_s, time
    return clock_s, None


def _fix(line: Line, place: list[str]) -> list[Fix]:
    north, east = line.value(place[0], "the latitude"), line.value(place[1], "the longitude")
    if abs(north) > 90 or abs(east) > 180:
        raise line.error("the position is not a latitude and a longitude")
    altitude_m = line.value(place[2], "the altitude") if place[2] else None
    return [Fix("", 1, None, north, east, altitude_m)] if north or east else []
