"""Reading a survey."""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, Self

from fieldkit.data.kinds import KINDS
from fieldkit.data.profile import Goal, Profile
from fieldkit.data.reading import UNCONFIRMED, Reading
from fieldkit.data.settings import build
from fieldkit.data.station import PLACE_FIELDS, Station
from fieldkit.survey.file import connect, damaged, failure, has_writer

_STATIONS = f"SELECT station, line, {', '.join(PLACE_FIELDS)}, id FROM places"
_AMONG = "IN (SELECT value FROM json_each(?))"


def live(table: str) -> str:
    """The SQL condition that a row's action, if it has one, is not undone."""
    return f"NOT EXISTS (SELECT 1 FROM undone WHERE action_id = {table}.action_id)"


# How the log's entries on a transmitter begin. They differ from those of format 1, which logged no end.
CURRENT_ON, CURRENT_OFF = "CURRENT ON for the reading", "The current is off"


def brought(table: str) -> str:
    """The SQL condition that a row came in a merge."""
    within = f"{table}.id BETWEEN merges.first_id AND last_id"
    return f"EXISTS (SELECT 1 FROM merges WHERE table_name = '{table}' AND {within})"


def is_local(table: str) -> str:
    """The SQL condition that a row was worked out in this copy, and has no identity."""
    run = f"SELECT first_uid FROM runs WHERE table_name = '{table}' AND first_id <= {table}.id"
    return f"({run} ORDER BY first_id DESC LIMIT 1) = 0"


class LogEntry(NamedTuple):
    time: str
    station: str
    text: str


class Survey:
    """A connection for reading, which never holds up the writer. Use it from one thread at a time."""

    _writes = False

    def __init__(self, path: Path) -> None:
        self.path = path
        self.warnings: list[str] = []  # what the user should hear about opening it
        self._db = connect(path, write=self._writes, tell=self.warnings.append)

    def close(self) -> None:
        self._db.conn.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        self.close()
        if isinstance(error, sqlite3.Error):
            raise failure(self.path, error) from error

    @property
    def connection(self) -> sqlite3.Connection:
        return self._db.conn

    @property
    def version(self) -> int:
        return int(self.value("PRAGMA user_version"))

    def cautions(self) -> list[str]:
        """What was amiss when it was last open."""
        return [*self._unfinished(), *self._left_on()]

    def current_left_on(self) -> str | None:
        """When current was last sent, unless it is known to have ended. Another crew's does not count."""
        if self.version < 2:
            return None
        marks = f"(text GLOB '{CURRENT_ON} at *' OR text GLOB '{CURRENT_OFF}*') AND NOT {brought('events')}"
        last = self.rows(f"SELECT time, text FROM events WHERE {marks} ORDER BY id DESC LIMIT 1").fetchone()
        return last[0] if last and last[1].startswith(CURRENT_ON) else None

    def _left_on(self) -> list[str]:
        """Until a writer has logged it, and so has told the crew."""
        if not (time := self.current_left_on()) or (not self._writes and has_writer(self.path)):
            return []
        text = (
            f"The transmitter MAY BE ON: its reading of {time[:19].replace('T', ' ')} UTC was never seen "
            "to end. Check the meter before anyone touches an electrode."
        )
        return [] if self.value("SELECT 1 FROM events WHERE text = ?", text) else [text]

    def _unfinished(self) -> list[str]:
        """Why this file may lack its newest readings."""
        if self.version > 1 and (saved := self.value("SELECT checkpointed FROM writers")):
            if self._writes or not has_writer(self.path):
                return [
                    f"{self.path.name} was not closed cleanly. If it was copied without its -wal file, "
                    f"it lacks what was recorded after {saved[:19].replace('T', ' ')} UTC."
                ]
        elif self.version == 1 and not self.last_id("readings"):
            return [f"{self.path.name} holds no readings. After a crash, they may be in its -wal file."]
        return []

    def decoded(self, text: str) -> Any:
        """Stored JSON. Damage inside a row passes SQLite's own checks."""
        try:
            return json.loads(text)
        except (ValueError, TypeError) as error:
            raise damaged(self.path) from error

    @contextmanager
    def snapshot(self) -> Iterator[sqlite3.Connection]:
        """Inside this, every query sees the survey as the first one did."""
        self.rows("BEGIN")
        try:
            yield self._db.conn
        finally:
            self._db.conn.rollback()

    def rows(self, sql: str, *parameters: object) -> sqlite3.Cursor:
        return self._db.conn.execute(sql, parameters)

    def value(self, sql: str, *parameters: object) -> Any:
        """The first column of the first row, or None."""
        return next(iter(self.rows(sql, *parameters).fetchall()), [None])[0]

    def last_id(self, table: str) -> int:
        return self.value(f"SELECT max(id) FROM {table}") or 0

    @property
    def token(self) -> str:
        return str(self.value("SELECT token FROM identity"))

    @property
    def epsg(self) -> int | None:
        return self.value("SELECT epsg FROM coordinate_systems ORDER BY id DESC LIMIT 1") or None

    def particulars(self) -> dict[str, Any]:
        if self.version < 2:  # which is read as it stands
            return {}
        sql = f"SELECT key, value, max(id) FROM particulars WHERE {live('particulars')} GROUP BY key"
        return {key: self.decoded(value) for key, value, _ in self.rows(sql)}

    def chosen_models(self) -> list[tuple[int, str, dict[str, Any]]]:
        """The models that the operator chose: station id, method, and the model's JSON."""
        sql = (
            "SELECT station_id, method, model FROM latest_assessments WHERE kind = 'chosen' AND model NOTNULL"
        )
        return [(station_id, method, self.decoded(model)) for station_id, method, model in self.rows(sql)]

    def lines(self) -> list[str]:
        return [name for (name,) in self.rows("SELECT name FROM lines ORDER BY id")]

    def _stations(self, condition: str, *parameters: object) -> list[Station]:
        return [Station(*row) for row in self.rows(f"{_STATIONS} WHERE {condition}", *parameters)]

    def stations_among(self, ids: Sequence[int]) -> list[Station]:
        return self._stations(f"id {_AMONG} ORDER BY id", json.dumps(ids))

    def station(self, station_id: int) -> Station:
        return self._stations("id = ?", station_id)[0]

    def find(self, line: str, name: str) -> Station | None:
        named = "id IN (SELECT station_id FROM positions WHERE name = ?1) AND station = ?1 AND +line = ?2"
        return next(iter(self._stations(named, name, line)), None)

    def stations(self) -> list[Station]:
        return self._stations("1 ORDER BY id")

    def stations_of(self, line: str) -> list[Station]:
        return self._stations("line = ? ORDER BY id", line)

    def line_length(self, line: str) -> int:
        sql = "SELECT max(number) FROM stations WHERE line_id = (SELECT id FROM lines WHERE name = ?)"
        return self.value(sql, line) or 0

    def sample(self, most: int, line: str | None = None) -> list[Station]:
        """Evenly spread stations, at a cost that does not grow with the survey."""
        count = self.last_id("stations") if line is None else self.line_length(line)
        stride = 1 << ((count - 1) // most).bit_length()  # a power of two, so that samples recur
        chosen = json.dumps([*range(1, count, stride), count])
        if line is None:
            return self._stations(f"id {_AMONG} ORDER BY id", chosen)
        return self._stations(f"line = ? AND number {_AMONG} ORDER BY number", line, chosen)

    def around(self, station_id: int, reach: int) -> list[Station]:
        return self._stations("id BETWEEN ? AND ? ORDER BY id", station_id - reach, station_id + reach)

    def last_visit(self, skip: str | None = None) -> tuple[Station, float] | None:
        """Where the crew stood last, leaving out stations called `skip`, and their step along the line."""
        sql = (
            "SELECT station_id, step_m FROM visits WHERE (SELECT station FROM places WHERE id = station_id) "
            "IS NOT ? ORDER BY id DESC LIMIT 1"
        )
        return next(((self.station(row[0]), row[1]) for row in self.rows(sql, skip).fetchall()), None)

    def stamps(self, stations: Sequence[Station]) -> dict[int, int]:
        """The id of each station's newest reading, for those that have one."""
        sql = f"SELECT station_id, max(id) FROM readings WHERE station_id {_AMONG} GROUP BY station_id"
        return dict(self.rows(sql, json.dumps([station.id for station in stations])))

    def readings(self, stations: Sequence[Station] | None = None) -> list[Reading]:
        """Readings that stand, rejected ones too, in the order stored."""
        if stations is None:
            return self.readings_where("1")
        return self.readings_where(f"station_id {_AMONG}", json.dumps([station.id for station in stations]))

    def readings_where(self, condition: str, *parameters: object) -> list[Reading]:
        columns = "id, station_id, time, method, setting, data, rejected, confirmed"
        rows = self.rows(f"SELECT {columns} FROM live_readings WHERE {condition} ORDER BY id", *parameters)
        found = rows.fetchall()
        stations = {station.id: station for station in self.stations_among(list({row[1] for row in found}))}
        verdicts = self._verdicts([row[0] for row in found])
        readings = []
        for reading_id, station_id, time, method, setting, data, rejected, confirmed in found:
            values = self.decoded(data) | {"setting": setting, "verdicts": verdicts.get(reading_id, ())}
            if not confirmed:
                values["marks"] = [*values.get("marks", ()), UNCONFIRMED]
            try:
                context = {"station": stations[station_id], "id": reading_id, "time": time}
                readings.append(KINDS[method].from_values(values, rejected=bool(rejected), **context))
            except (KeyError, TypeError) as error:
                raise damaged(self.path) from error
        return readings

    def _verdicts(self, reading_ids: list[int]) -> dict[int, list[tuple[int | None, bool]]]:
        sql = f"SELECT reading_id, part, verdict FROM live_verdicts WHERE reading_id {_AMONG} ORDER BY id"
        found: dict[int, list[tuple[int | None, bool]]] = {}
        for reading_id, part, verdict in self.rows(sql, json.dumps(reading_ids)):
            found.setdefault(reading_id, []).append((part, verdict == "keep"))
        return found

    def is_confirmed(self, setting: str) -> bool:
        return not setting or bool(self.value("SELECT 1 FROM live_confirmations WHERE setting = ?", setting))

    def profile(self, method: str | None = None) -> Profile | None:
        """The profile in force: for one method, or the latest of all."""
        sql = f"SELECT settings FROM profiles WHERE {live('profiles')} AND coalesce(method = ?, 1)"
        settings = self.value(f"{sql} ORDER BY id DESC LIMIT 1", method)
        profile = build(Profile, self.decoded(settings)) if settings else None
        if profile is None or profile.method != "fdem":
            return profile
        # A calibration outlasts the profile that it came with, which the next import replaces.
        has_one = "json_extract(settings, '$.qc.calibration[0]') NOTNULL"
        sql = f"SELECT settings FROM profiles WHERE {live('profiles')} AND {has_one}"
        calibrated = self.value(f"{sql} ORDER BY id DESC LIMIT 1")
        calibration = tuple(self.decoded(calibrated)["qc"]["calibration"]) if calibrated else ()
        return replace(profile, qc=replace(profile.qc, calibration=calibration))

    def with_goal(self, profile: Profile) -> Profile:
        """With the survey's latest goal, unless it has one of its own."""
        sql = (
            f"SELECT json_extract(settings, '$.goal') FROM profiles WHERE {live('profiles')} ORDER BY id DESC"
        )
        goal = self.value(f"{sql} LIMIT 1") if profile.goal == Goal() else None
        return replace(profile, goal=build(Goal, self.decoded(goal))) if goal else profile

    def in_force(self, method: str) -> Profile:
        """What the screen and the commands both work with. The latest goal holds for every method."""
        own = self.profile(method) or Profile()
        latest = self.with_goal(Profile()).goal
        return own if latest == Goal() else replace(own, goal=latest)

    def last_event(self, opening: str) -> LogEntry | None:
        """The latest in this copy's own log that starts so."""
        own = f"AND NOT {brought('events')}" * (self.version > 1)
        sql = f"SELECT time, '', text FROM events WHERE instr(text, ?) = 1 {own} ORDER BY id DESC LIMIT 1"
        return next((LogEntry(*row) for row in self.rows(sql, opening).fetchall()), None)

    def chunks(self, source_id: int) -> Iterator[tuple[str, bytes]]:
        """A source's bytes as they arrived, each run with its time."""
        if prefix_id := self.value("SELECT prefix_id FROM sources WHERE id = ?", source_id):
            yield from self.chunks(prefix_id)
        yield from self.rows("SELECT time, bytes FROM raw WHERE source_id = ? ORDER BY id", source_id)

    def notes(self) -> list[LogEntry]:
        station = "coalesce((SELECT station FROM places WHERE id = station_id), '')"
        sql = f"SELECT time, {station}, text FROM notes WHERE {live('notes')} ORDER BY id"
        return [LogEntry(*row) for row in self.rows(sql)]

    def events(self, most: int) -> list[LogEntry]:
        sql = "SELECT time, '', text FROM events ORDER BY id DESC LIMIT ?"
        return [LogEntry(*row) for row in self.rows(sql, most)][::-1]
