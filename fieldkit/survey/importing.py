"""Adding a file's readings to a survey, so that none is lost and none counts twice."""

from collections.abc import Callable
from dataclasses import replace
from itertools import chain, count
from pathlib import PurePath

from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.data.reading import Reading
from fieldkit.data.station import PLACE_FIELDS, Station, distinct, placed
from fieldkit.data.tem.site import sweeps_of, why_apart
from fieldkit.survey import evidence
from fieldkit.survey.changes import Changes
from fieldkit.survey.imported_file import ImportedFile
from fieldkit.survey.ledger import Ledger, now, to_json
from fieldkit.survey.queries import live
from fieldkit.survey.recognising import Held, KnownStation, Match, recognise
from fieldkit.survey.settling import settle

# Gives, for each line of a file that was exported from the survey, the line there.
FindExport = Callable[[Ledger, ImportedFile, str], dict[str, str]]


def import_file(
    ledger: Ledger,
    file: ImportedFile,
    profile: Profile,
    into_line: str = "",
    find_export: FindExport | None = None,
) -> Changes:
    """Store the file's bytes, and its new readings. A corrected reading replaces the old one.

    Of twins, the bytes of both are kept, and the readings of the preferred one.
    """
    changes, rivals = Changes(str(file.path)), _of_twin(ledger, file, into_line)
    if rivals and not file.preferred:
        file, rivals = replace(file, readings=(), completed=()), []
    match = Match() if rivals else recognise(ledger, file, into_line, profile)
    if not rivals and _adds_nothing(ledger, file, into_line, match, changes):
        return changes
    if match.forgotten and _new_rows(ledger, file, match):
        remedy = "Give the same --profile and --set again, so that all its readings are read alike."
        raise FieldkitError("this file was imported with settings before", remedy, file=str(file.path))
    if find_export and not (match.first_id or rivals) and (exported := find_export(ledger, file, into_line)):
        changes.notes += [
            f"{file.name} holds what line {line} already has, so that is not added."
            for line in exported.values()
        ]
        rows = [row for row, reading in enumerate(file.readings) if reading.station.line not in exported]
        if not rows:
            return changes
        file = replace(
            file,
            readings=[file.readings[row] for row in rows],
            completed=[file.completed[row] for row in rows],
        )
    ledger.adopt_epsg(file.epsg, file.name)
    _Import(ledger, file, into_line, match, changes).run(profile, rivals)
    return changes


def _adds_nothing(ledger: Ledger, file: ImportedFile, into_line: str, match: Match, changes: Changes) -> bool:
    """Whether these bytes are already here, and were read as they are now."""
    line = "SELECT line FROM readings JOIN places p ON p.id = station_id"
    sql = (
        f"SELECT name, ({line} WHERE source_id IN (sources.id, first_id)) FROM sources "
        f"WHERE sha256 = ? AND {live('sources')} ORDER BY name = ? DESC, id DESC"
    )
    if not (found := ledger.rows(sql, file.sha256, file.name).fetchone()):
        return False
    name, line = found
    if not file.readings:
        return True
    if not match.first_id:
        distinctive = file.weight(range(len(file.readings))) >= evidence.STRONG
        if is_copy := distinctive and name != file.name and into_line in ("", line):
            changes.notes.append(
                f"{file.name} is a copy of {name}, which is on line {line}, so nothing is added."
            )
        elif line is not None:
            changes.kept_apart.append(
                f"{file.name} has the same bytes as {name} on line {line}. Both are kept."
            )
        return is_copy
    changed = _new_rows(ledger, file, match)
    moved = any(_moved(known, given) != known.station for given, known in match.stations.items())
    if name != file.name:
        changes.notes.append(f"{file.name} is a copy of {name}, which is already in the survey.")
    if changed and match.forgotten and _is_last_state(ledger, file, match):
        changes.notes.append(
            f"{file.name} was imported with settings, and keeps them until others are given."
        )
        return True
    return not (changed or moved or match.gone)


def _is_last_state(ledger: Ledger, file: ImportedFile, match: Match) -> bool:
    sql = f"SELECT sha256 FROM sources WHERE ? IN (id, first_id) AND {live('sources')} ORDER BY id DESC"
    return bool(ledger.value(sql, match.first_id) == file.sha256)


def _new_rows(ledger: Ledger, file: ImportedFile, match: Match) -> dict[int, Held | None]:
    """The readings to store, each with any that it replaces. To lack a setting is no change."""
    rows: dict[int, Held | None] = {}
    for row, reading in enumerate(file.completed):
        if (held := match.same.get(row)) is None:
            rows[row] = match.corrected.get(row)
        elif (data := to_json(reading.measured())) != held.data:
            stored = ledger.decoded(held.data)
            if any(stored.get(key) != value for key, value in ledger.decoded(data).items()):
                rows[row] = held
    return rows


def _position(station: Station) -> dict[str, float]:
    return {key: value for key in PLACE_FIELDS if (value := getattr(station, key)) is not None}


def _moved(known: KnownStation, given: Station) -> Station:
    """Only what the file now says otherwise takes effect, so the operator's changes stand."""
    news = {key: value for key, value in _position(given).items() if value != known.given.get(key)}
    return replace(known.station, **news)  # type: ignore[arg-type]


class _Import:
    def __init__(
        self, ledger: Ledger, file: ImportedFile, into_line: str, match: Match, changes: Changes
    ) -> None:
        self._ledger, self._file, self._into_line, self._match, self._changes = (
            ledger,
            file,
            into_line,
            match,
            changes,
        )
        self._lines = {given.line: known.station.line for given, known in match.stations.items()}
        self._lines = self._lines if match.first_id else self._fresh_lines()
        self._others = set(match.other_stations)
        self._claimed = {
            known.station.id for known in match.stations.values()
        }  # by others of the file's stations
        self._placed = set(self._claimed)
        self._action_id = ledger.act(f"import of {file.name}")

    def run(self, profile: Profile, rivals: list[Reading]) -> None:
        ledger, file, match, changes = self._ledger, self._file, self._match, self._changes
        dormant = {} if match.first_id else self._undone_readings()
        source_id = self._store_bytes(
            replace(profile, method=file.readings[0].method) if file.readings else profile
        )
        stations = self._take_over(rivals) if rivals else {}
        for given in file.rows_by_station:
            stations[given] = stations.get(given) or self._station(given)
            if not (known := match.stations.get(given)) or (known.name, known.given) != (
                given.name,
                _position(given),
            ):
                said = {
                    "line": file.named_line(given),
                    "name": given.name,
                    "position": to_json(_position(given)),
                }
                ledger.add("imported_stations", source_id=source_id, station_id=stations[given].id, **said)
        retired = [each.id for each in rivals] + [held.id for held in match.gone]
        for row, held in _new_rows(ledger, file, match).items():
            reading, mark = file.completed[row], file.fingerprints[row]
            columns = {"action_id": self._action_id, "fingerprint": mark}
            changes.readings += ledger.store([reading], source_id, stations[reading.station], **columns)
            if earlier_id := held.id if held else (dormant.get(mark) or [0]).pop():
                ledger.add("corrections", reading_id=changes.readings[-1].id, earlier_id=earlier_id)
            if held:
                retired.append(held.id)
            if held and row in match.same:
                ledger.copy_verdicts(held.id, changes.readings[-1].id)
        changes.added = sum(reading.row_count for reading in changes.readings)
        if retired:
            ledger.judge(retired, "replace", self._action_id)
            changes.retire(ledger, retired)
        if retired or dormant:
            settle(ledger)
        if match.doubted:
            line = next(iter(stations.values())).line
            changes.kept_apart.append(
                f"{file.name} resembles line {match.doubted}, but that may be chance, so it is kept apart, "
                f"on line {line}. If it is a correction, undo both imports, and import it again."
            )

    def _undone_readings(self) -> dict[int, list[int]]:
        """Of an import of this file that was undone. Should that be redone, they must not count as well."""
        file, found = self._file, dict[int, list[int]]()
        sql = (
            "SELECT sources.id, sha256, size FROM sources JOIN imports ON source_id = sources.id "
            f"WHERE name = ? AND into_line = ? AND NOT {live('sources')} ORDER BY sources.id"
        )
        for source_id, sha256, size in self._ledger.rows(sql, file.name, self._into_line).fetchall():
            held = self._ledger.rows(
                "SELECT fingerprint, id FROM readings WHERE source_id = ? ORDER BY -id", source_id
            ).fetchall()
            marks = {mark for mark, _ in held}
            shared = [row for row, mark in enumerate(file.fingerprints) if mark in marks]
            if file.begins_with(sha256, size) or (
                2 * len(shared) > len(held) and file.weight(shared) >= 2 * evidence.STRONG
            ):
                for mark, reading_id in held:
                    found.setdefault(mark, []).append(reading_id)
        return found

    def _store_bytes(self, profile: Profile) -> int:
        """Only those after the longest earlier state that it begins with."""
        ledger, file, first_id = self._ledger, self._file, self._match.first_id
        sql = "SELECT id, sha256, size FROM sources WHERE ? IN (id, first_id) AND size <= ? ORDER BY -size"
        states = ledger.rows(sql, first_id, len(file.content)).fetchall()
        prefix_id, _, start = next((state for state in states if file.begins_with(*state[1:])), (None, "", 0))
        details = {
            "sha256": file.sha256,
            "size": len(file.content),
            "first_id": first_id,
            "prefix_id": prefix_id,
        }
        source_id = ledger.open_source("file", file.name, profile, action_id=self._action_id, **details)
        ledger.add("imports", source_id=source_id, place=file.place, into_line=self._into_line)
        ledger.add("raw", source_id=source_id, start=start, time=now(), bytes=file.content[start:])
        return source_id

    def _station(self, given: Station) -> Station:
        ledger, match = self._ledger, self._match
        if known := match.stations.get(given):
            if (station := _moved(known, given)) != known.station:
                ledger.place(station, self._action_id)
                self._changes.moved.append(f"Line {station.line}, station {station.name} has a new position.")
            return station
        station = replace(given, line=self._into_line or self._lines.get(given.line, given.line))
        namesake = ledger.find(station.line, given.name)
        if given in self._others or match.doubted or (namesake and namesake.id in self._claimed):
            names = chain([given.name], (f"{given.name} ({number})" for number in count(2)))
            station = replace(
                station, name=next(name for name in names if not self._is_read(station.line, name))
            )
        station = ledger.ensure(distinct(station, ledger.find, lambda other: self._is_another(given, other)))
        self._placed.add(station.id)
        if station.name != given.name and not match.doubted:
            text = f"Line {station.line} has another station {given.name}, so this one is {station.name}."
            self._changes.kept_apart.append(text)
        # A station that has been read only has its gaps filled.
        filled = placed(station, given)
        if (
            filled := placed(filled, station) if self._is_read(station.line, station.name) else filled
        ) != station:
            ledger.place(station := filled, self._action_id)
        return station

    def _is_another(self, given: Station, other: Station) -> bool:
        """Whether a TEM sounding is of another site than the station whose name it has."""
        if not (
            sweeps := sweeps_of([self._file.completed[row] for row in self._file.rows_by_station[given]])
        ):
            return False
        held = self._ledger.readings_where("station_id = ?", other.id)
        return other.id in self._placed or bool(why_apart(sweeps, sweeps_of(held)))

    def _is_read(self, line: str, name: str) -> bool:
        found = self._ledger.find(line, name)
        return bool(
            found and self._ledger.value("SELECT 1 FROM live_readings WHERE station_id = ? LIMIT 1", found.id)
        )

    def _fresh_lines(self) -> dict[str, str]:
        """Two different files of one name must not pour into the line that is called after them."""
        stem = self._file.path.stem
        names = self._ledger.rows(f"SELECT name FROM sources WHERE kind = 'file' AND {live('sources')}")
        if all(PurePath(other).stem != stem for (other,) in names):
            return {}
        sql = "SELECT 1 FROM live_readings WHERE station_id IN (SELECT id FROM places WHERE line = ?) LIMIT 1"
        lines = chain([stem], (f"{stem} ({number})" for number in count(2)))
        return {stem: next(line for line in lines if not self._ledger.value(sql, line))}

    def _take_over(self, rivals: list[Reading]) -> dict[Station, Station]:
        """A twin's station stays, with any name and position that the operator gave it."""
        given, held = self._file.completed[0].station, rivals[0].station
        renamed = held.name.lower() == self._file.twin and not self._ledger.find(held.line, given.name)
        station = replace(
            placed(given, held), name=given.name if renamed else held.name, line=held.line, id=held.id
        )
        self._ledger.place(station, self._action_id)
        return {given: station}


def _of_twin(ledger: Ledger, file: ImportedFile, into_line: str) -> list[Reading]:
    """The stored readings of a file's twin. Crews use the same file names again on other lines."""
    if not file.twin:
        return []
    condition = (
        "source_id IN (SELECT id FROM sources WHERE lower(name) = ?) "
        "AND (SELECT line FROM places WHERE id = station_id) = ?"
    )
    return ledger.readings_where(condition, file.twin, into_line or file.readings[0].station.line)
