"""Adding a file's readings to a survey, so that nothing is counted twice."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import PurePath
from typing import NamedTuple

from fieldkit.data.profile import Profile
from fieldkit.data.reading import Reading
from fieldkit.data.station import Station, distinct, placed
from fieldkit.survey.ledger import Ledger, now, to_json
from fieldkit.survey.queries import live

_FEWEST_TO_RECOGNISE = 3  # under another name, fewer equal readings may be chance


@dataclass(frozen=True)
class ImportedFile:
    """A file as it was read."""

    name: str
    content: bytes
    readings: Sequence[Reading]  # as the file gives them
    completed: Sequence[Reading]  # the same, with the geometry that the profile supplies
    notes: Sequence[str] = ()
    epsg: int | None = None
    twin: str = ""  # the name, in lower case, of a file that gives the same site in another form
    preferred: bool = False  # to that twin


class _Known(NamedTuple):
    reading_id: int
    line: str


class _Prefix(NamedTuple):
    source_id: int
    first_id: int
    size: int


def import_file(
    ledger: Ledger, arrival: ImportedFile, profile: Profile, into_line: str = ""
) -> list[Reading]:
    """Store the file's bytes, and those of its readings that are new. Gives these back.

    A file that has grown, or been corrected, is recognised by the readings that it shares with its
    earlier state. A corrected reading replaces the old one. Of twins, the bytes of both are kept, and
    the readings of the preferred one.
    """
    sha256 = hashlib.sha256(arrival.content).hexdigest()
    rivals = _of_twin(ledger, arrival, into_line)
    if rivals and not arrival.preferred:
        arrival, rivals = replace(arrival, readings=(), completed=()), []
    if not rivals and ledger.value(f"SELECT 1 FROM sources WHERE sha256 = ? AND {live('sources')}", sha256):
        _place_late(ledger, arrival, sha256)
        return []
    ledger.adopt_epsg(arrival.epsg, arrival.name)
    prints = [fingerprint(reading) for reading in arrival.readings]
    grown = _grown_from(ledger, arrival)
    first_id = grown.first_id if grown else _earlier_state(ledger, arrival.name, prints)
    known = _known(ledger, first_id)
    lines = {} if first_id else _fresh_line(ledger, arrival.name)
    fresh = []
    for mark, reading in zip(prints, arrival.completed, strict=True):
        if known[mark]:
            lines[reading.station.line] = known[mark].pop(0).line
        else:
            fresh.append((mark, reading))

    action_id = ledger.act(f"import {arrival.name}")
    profile = replace(profile, method=arrival.readings[0].method) if arrival.readings else profile
    details = {"sha256": sha256, "size": len(arrival.content), "first_id": first_id, "action_id": action_id}
    source_id = ledger.open_source(
        "file", arrival.name, profile, prefix_id=grown and grown.source_id, **details
    )
    start = grown.size if grown else 0
    ledger.add("raw", source_id=source_id, start=start, time=now(), bytes=arrival.content[start:])
    if fresh:
        ledger.judge([each.reading_id for left in known.values() for each in left], "replace", action_id)
    stations = _take_over(ledger, rivals, arrival, action_id) if rivals else {}
    stored = []
    for mark, reading in fresh:
        if (given := reading.station) not in stations:
            on_line = replace(given, line=into_line or lines.get(given.line, given.line))
            stations[given] = ledger.ensure(distinct(on_line, ledger.find))
        stored += ledger.store([reading], source_id, stations[given], action_id=action_id, fingerprint=mark)
    return stored


def fingerprint(reading: Reading) -> int:
    text = to_json([reading.station.name, reading.time, reading.values()])
    return int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest(), signed=True)


def _place_late(ledger: Ledger, arrival: ImportedFile, sha256: str) -> None:
    """Positions may come after the readings, in another file. They fill gaps, and change nothing."""
    sql = (
        "SELECT fingerprint, station_id FROM live_readings "
        "WHERE source_id IN (SELECT id FROM sources WHERE sha256 = ?)"
    )
    station_ids, action_id = dict(ledger.rows(sql, sha256)), None
    # A companion may bring more than positions, and so change the print of a site's only reading.
    only_id = next(iter(station_ids.values()), None) if len(arrival.readings) == 1 else None
    for given, reading in {each.station: each for each in arrival.readings}.items():
        if station_id := station_ids.get(fingerprint(reading), only_id):
            held = ledger.station(station_id)
            if (station := placed(placed(held, given), held)) != held:
                action_id = action_id or ledger.act(f"positions for {arrival.name}")
                ledger.place(station, action_id)


def _of_twin(ledger: Ledger, arrival: ImportedFile, into_line: str) -> list[Reading]:
    """The stored readings of a file's twin. Crews use the same file names again on other lines."""
    if not arrival.twin:
        return []
    condition = (
        "source_id IN (SELECT id FROM sources WHERE lower(name) = ?) "
        "AND (SELECT line FROM places WHERE id = station_id) = ?"
    )
    return ledger.readings_where(condition, arrival.twin, into_line or arrival.readings[0].station.line)


def _take_over(
    ledger: Ledger, rivals: list[Reading], arrival: ImportedFile, action_id: int
) -> dict[Station, Station]:
    """Retire a twin's readings. Its station stays, with any name and position that the operator gave it."""
    ledger.judge([each.id for each in rivals], "replace", action_id)
    given, held = arrival.completed[0].station, rivals[0].station
    renamed = held.name.lower() == arrival.twin and not ledger.find(held.line, given.name)
    station = replace(
        placed(given, held), name=given.name if renamed else held.name, line=held.line, id=held.id
    )
    ledger.place(station, action_id)
    return {given: station}


def _earlier_state(ledger: Ledger, name: str, prints: list[int]) -> int | None:
    """The first source of the file that this one continues, if any."""
    sql = (
        "SELECT coalesce(first_id, s.id), count(*), max(s.name = ?) FROM live_readings r JOIN sources s "
        "ON s.id = source_id WHERE fingerprint IN (SELECT value FROM json_each(?)) GROUP BY 1 ORDER BY 2 DESC"
    )
    for first_id, shared, same_name in ledger.rows(sql, name, json.dumps(prints)).fetchall():
        held = sum(map(len, _known(ledger, first_id).values()))
        contained = shared >= max(min(held, len(prints)), _FEWEST_TO_RECOGNISE)
        if contained or (same_name and 2 * shared >= held):
            return int(first_id)
    return None


def _known(ledger: Ledger, first_id: int | None) -> defaultdict[int, list[_Known]]:
    sql = (
        "SELECT fingerprint, r.id, l.name FROM live_readings r JOIN stations s ON s.id = station_id "
        "JOIN lines l ON l.id = line_id WHERE source_id IN (SELECT id FROM sources WHERE ? IN (id, first_id))"
    )
    known = defaultdict(list)
    for mark, reading_id, line in ledger.rows(sql, first_id):
        known[mark].append(_Known(reading_id, line))
    return known


def _fresh_line(ledger: Ledger, name: str) -> dict[str, str]:
    """Two different files of one name must not pour into the line that is called after them."""
    stem, taken = PurePath(name).stem, ledger.lines()
    names = ledger.rows(f"SELECT name FROM sources WHERE kind = 'file' AND {live('sources')}")
    if stem not in taken or all(PurePath(other).stem != stem for (other,) in names):
        return {}
    return {stem: next(line for number in count(2) if (line := f"{stem} ({number})") not in taken)}


def _grown_from(ledger: Ledger, arrival: ImportedFile) -> _Prefix | None:
    """The stored file that this one begins with. Only the bytes after it need keeping."""
    sql = (
        "SELECT sha256, id, coalesce(first_id, id), size FROM sources "
        f"WHERE name = ? AND kind = 'file' AND {live('sources')} ORDER BY id DESC LIMIT 1"
    )
    for sha256, *prefix in ledger.rows(sql, arrival.name).fetchall():
        if hashlib.sha256(arrival.content[: prefix[-1]]).hexdigest() == sha256:
            return _Prefix(*prefix)
    return None
