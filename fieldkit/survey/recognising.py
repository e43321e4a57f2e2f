"""Which readings of a file the survey already holds, from an earlier state of that file.

A file has no identity, so this goes by evidence: see `evidence`. In doubt, nothing is recognised.
"""

import json
from collections import defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import Any, NamedTuple

from fieldkit.data.kinds import KINDS
from fieldkit.data.profile import Profile
from fieldkit.data.reading import Reading
from fieldkit.data.settings import build
from fieldkit.data.station import PLACE_FIELDS, Station, elsewhere
from fieldkit.survey import evidence
from fieldkit.survey.imported_file import ImportedFile
from fieldkit.survey.ledger import to_json
from fieldkit.survey.queries import Survey, live
from fieldkit.survey.rivals import corrected_by_hand

_FEWEST_FOR_ANOTHER = 3  # readings of a station: if so many all differ, it is another station of that name
_AMONG = "IN (SELECT value FROM json_each(?))"
_STATES = "(SELECT id FROM sources WHERE ? IN (id, first_id))"


class Held(NamedTuple):
    id: int
    fingerprint: int
    time: str | None
    method: str
    data: str


@dataclass
class KnownStation:
    station: Station  # as it is in the survey
    given: dict[str, Any]  # its position, as the file last gave it
    lines: set[str]  # what the user, the file and the survey have called its line
    named_line: str
    name: str  # as the file last gave it
    held: list[Held] = field(default_factory=list)


@dataclass
class Match:
    """A file against the states of one earlier file. Rows count the file's readings."""

    first_id: int | None = None
    stations: dict[Station, KnownStation] = field(default_factory=dict)  # by the file's
    same: dict[int, Held] = field(default_factory=dict)
    corrected: dict[int, Held] = field(default_factory=dict)
    gone: list[Held] = field(default_factory=list)  # read from these very bytes before, and not now
    other_stations: list[Station] = field(default_factory=list)  # whose names were used again
    forgotten: bool = False  # it was read with settings before, and is now given none
    doubted: str = ""  # a line that it resembles, but not enough


def recognise(survey: Survey, file: ImportedFile, into_line: str, profile: Profile) -> Match:
    """A file may also gather several earlier ones."""
    earlier = (_Earlier(survey, first_id, profile) for first_id in _candidates(survey, file))
    matches = [each.compare(file, into_line) for each in earlier]
    whole = Match()
    for match in sorted(
        matches, key=lambda each: (-len(each.same), not each.stations, -(each.first_id or 0))
    ):
        whole.doubted = whole.doubted or match.doubted
        whole.other_stations += match.other_stations
        clash = any(
            whole.stations.get(given, known).station != known.station
            for given, known in match.stations.items()
        )
        if match.first_id and not clash:
            whole.first_id, whole.forgotten = (
                whole.first_id or match.first_id,
                whole.forgotten or match.forgotten,
            )
            whole.stations, whole.same = match.stations | whole.stations, match.same | whole.same
            whole.corrected = match.corrected | whole.corrected
            whole.gone += match.gone
    whole.corrected = {row: held for row, held in whole.corrected.items() if row not in whole.same}
    return replace(whole, doubted="") if whole.first_id else whole


def _candidates(survey: Survey, file: ImportedFile) -> list[int]:
    sharing = "SELECT source_id FROM readings WHERE fingerprint IN (SELECT value FROM json_each(?))"
    sql = (
        f"SELECT coalesce(first_id, id) FROM sources WHERE {live('sources')} "
        f"AND (name = ? OR sha256 = ? OR id IN ({sharing})) GROUP BY 1"
    )
    distinctive = file.weight(range(len(file.readings))) >= evidence.STRONG
    found = survey.rows(sql, file.name, file.sha256, json.dumps(file.fingerprints if distinctive else []))
    return [first_id for (first_id,) in found]


class _Earlier:
    """The states of an earlier file, and what the survey holds of them."""

    def __init__(self, survey: Survey, first_id: int, profile: Profile) -> None:
        self._survey, self._first_id = survey, first_id
        sql = (
            "SELECT name, sha256, size, place FROM sources LEFT JOIN imports ON source_id = sources.id "
            f"WHERE ? IN (sources.id, first_id) AND {live('sources')} ORDER BY sources.id"
        )
        self._states = survey.rows(sql, first_id).fetchall()
        self._stations = self._known_stations()
        last = f"SELECT profile_id FROM sources WHERE id IN {_STATES} AND {live('sources')} ORDER BY id DESC"
        settings = survey.value(f"SELECT settings FROM profiles WHERE id = ({last})", first_id)
        stored = build(Profile, survey.decoded(settings)) if settings else profile
        before, now, plain = ((each.layout, each.files) for each in (stored, profile, Profile()))
        self._reset, self._forgotten = now != before, now == plain != before

    def _known_stations(self) -> dict[str, list[KnownStation]]:
        """By the name that the file gave. Format 1 kept only a station's first position."""
        survey, held = self._survey, defaultdict(list)
        typed_over = corrected_by_hand(survey)  # the file still has these, as it gave them
        own = f"SELECT station_id, {', '.join(Held._fields)} FROM {{}} source_id IN {_STATES}"
        sql = f"{own.format('live_readings WHERE')} UNION ALL {own.format(f'readings WHERE id {_AMONG} AND')}"
        found = survey.rows(f"{sql} ORDER BY id", self._first_id, json.dumps([*typed_over]), self._first_id)
        for station_id, reading_id, *reading in found:
            held[station_id].append(Held(typed_over.get(reading_id, reading_id), *reading))
        sql = (
            "SELECT station_id, i.name, line, position, into_line FROM imported_stations i "
            "JOIN imports USING (source_id) JOIN sources ON sources.id = source_id "
            f"WHERE source_id IN {_STATES} AND {live('sources')} ORDER BY i.id"
        )
        given = {
            station_id: (name, line, json.loads(at), into)
            for station_id, name, line, at, into in survey.rows(sql, self._first_id)
        }
        sql = f"SELECT name, {', '.join(PLACE_FIELDS)} FROM positions WHERE station_id = ? ORDER BY id"
        for station_id in held.keys() - given.keys():
            name, *position = survey.rows(sql, station_id).fetchone()
            line = survey.station(station_id).line
            named = "" if line.startswith(tuple(PurePath(state[0]).stem for state in self._states)) else line
            given[station_id] = name, named, dict(zip(PLACE_FIELDS, position, strict=True)), ""
        labels = dict(survey.rows("SELECT l.name, b.name FROM lines l JOIN line_labels b ON line_id = l.id"))
        known = defaultdict(list)
        for station in survey.stations_among(list(given)):
            name, line, position, into = given[station.id]
            lines = {station.line, labels.get(station.line, ""), into}
            known[name].append(KnownStation(station, position, lines, line, name, held[station.id]))
        return known

    def compare(self, file: ImportedFile, into_line: str) -> Match:
        continues = self._continues(file)
        match = Match(self._first_id, forgotten=self._forgotten)
        renumbered = self._renumbered(file, into_line, match)
        for given in file.rows_by_station:
            if given not in match.stations:
                self._compare_station(file, given, into_line, match, continues, renumbered)
        if {sha256 for _, sha256, *_ in self._states} == {file.sha256} and match.stations:
            self._read_anew(file, match)
        if continues and (match.stations or not self._stations):
            return match
        same_name = any(name == file.name for name, *_ in self._states)
        edited = [
            evidence.shared_weight(file.readings[row].values(), self._reading(held).values())
            for row, held in match.corrected.items()
        ]
        differing = edited.count(0)
        odds = file.weight(list(match.same)) + sum(edited) - differing
        if odds >= evidence.STRONG * (2 - same_name) and len(match.same) + len(edited) >= 2 * differing:
            return match
        if not same_name:
            return Match()
        resembles = match.same and len(match.same) >= differing
        doubted = next(iter(match.stations.values())).station.line if resembles else ""
        return Match(doubted=doubted, other_stations=[*match.stations, *match.other_stations])

    def _renumbered(self, file: ImportedFile, into_line: str, match: Match) -> set[int]:
        """Know stations by their readings, since a deleted row renames all the counted ones after it."""
        by_content = defaultdict(list)
        for known in (known for each in self._stations.values() for known in each):
            by_content[tuple((held.time, held.data) for held in known.held)].append(known)
        found = set()
        for given, rows in file.rows_by_station.items():
            content = tuple(_content(file.completed[row]) for row in rows)
            if len(alike := by_content.pop(content, [])) != 1 or file.weight(rows) < evidence.STRONG:
                continue
            (known,) = alike
            if _may_be(known, file, given, into_line):
                found.add(known.station.id)
                match.stations[given] = known
                match.same |= dict(zip(rows, known.held, strict=True))
        return found

    def _continues(self, file: ImportedFile) -> bool:
        """Whether it has the very bytes of a state, or has grown in place from the last one."""
        name, sha256, size, place = self._states[-1]
        grown = name == file.name and place in (None, file.place) and file.begins_with(sha256, size)
        return grown or any((name, sha256) == (file.name, file.sha256) for name, sha256, *_ in self._states)

    def _compare_station(
        self,
        file: ImportedFile,
        given: Station,
        into_line: str,
        match: Match,
        continues: bool,
        renumbered: set[int],
    ) -> None:
        rows = file.rows_by_station[given]
        named = [
            known for known in self._stations.get(given.name, ()) if _may_be(known, file, given, into_line)
        ]
        if not (taken := [known for known in named if known.station.id not in renumbered]):
            match.other_stations += [given] * bool(named)
            return
        marks = {file.fingerprints[row] for row in rows}
        known = max(reversed(taken), key=lambda each: sum(held.fingerprint in marks for held in each.held))
        left, held = list(rows), list(known.held)
        same = _paired(left, held, file.fingerprints.__getitem__, lambda each: each.fingerprint)
        same |= _paired(
            left, held, lambda row: _content(file.completed[row]), lambda each: (each.time, each.data)
        )
        # Other settings, or a mended reader, may have moved the electrodes or the gates of the same rows.
        if continues and (self._reset or (self._states[-1][1] == file.sha256 and len(left) == len(held))):
            corrected = dict(zip(left, held, strict=False))
        else:
            corrected = _paired(
                left, held, lambda row: _slot(file.completed[row]), lambda each: _slot(self._reading(each))
            )
        last_given = Station(given.name, given.line, **known.given)
        if not (same or continues) and (
            len(corrected) >= _FEWEST_FOR_ANOTHER or elsewhere(given, last_given)
        ):
            match.other_stations.append(given)
            return
        match.stations[given] = known
        match.same |= same
        match.corrected |= corrected

    def _read_anew(self, file: ImportedFile, match: Match) -> None:
        """Every reading here came from these bytes, so one that they no longer give was a misreading."""
        used = {held.id for held in (*match.same.values(), *match.corrected.values())}
        if len(match.same) < len(file.readings):
            match.gone = [
                held for known in match.stations.values() for held in known.held if held.id not in used
            ]

    def _reading(self, held: Held) -> Reading:
        return KINDS[held.method].from_values(self._survey.decoded(held.data), time=held.time)


def _may_be(known: KnownStation, file: ImportedFile, given: Station, into_line: str) -> bool:
    """Never against a line that the user or the file names."""
    named = file.named_line(given)
    by_file = not (named and known.named_line) or named in (known.named_line, *known.lines)
    return by_file and (not into_line or into_line in known.lines)


def _content(reading: Reading) -> tuple[str | None, str]:
    return reading.time, to_json(reading.values())


def _slot(reading: Reading) -> Hashable:
    """What a correction keeps. At another time it is a repeat."""
    return reading.method, reading.channel, reading.time, getattr(reading, "noise", False)


def _paired(
    rows: list[int], held: list[Held], of_row: Callable[[int], Hashable], of_held: Callable[[Held], Hashable]
) -> dict[int, Held]:
    """Pair those with equal keys, in order, and take them out of their lists."""
    if not rows:
        return {}
    waiting = defaultdict(list)
    for each in reversed(held):
        waiting[of_held(each)].append(each)
    pairs = {row: waiting[key].pop() for row in rows if waiting[key := of_row(row)]}
    used = {each.id for each in pairs.values()}
    rows[:], held[:] = (
        [row for row in rows if row not in pairs],
        [each for each in held if each.id not in used],
    )
    return pairs
