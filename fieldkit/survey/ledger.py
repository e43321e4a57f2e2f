"""Writing a survey. Every change is a new row."""

import json
import sqlite3
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

from fieldkit import __version__
from fieldkit.data.errors import FieldkitError
from fieldkit.data.kinds import KINDS
from fieldkit.data.profile import Goal, Profile
from fieldkit.data.reading import Reading
from fieldkit.data.station import PLACE_FIELDS, Station
from fieldkit.survey.file import WriterLock, failure
from fieldkit.survey.identity import LOCAL, SHARED_TABLES, TIMED_TABLES, new_base
from fieldkit.survey.queries import Survey, is_local, live

to_json = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode

CHECKPOINT_S = 20.0  # the main file is never much further behind its -wal file
_SHARED_MOMENT_S = 10.0  # a walk makes stations too fast for each to have a moment of its own


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


def _is_routine(table: str, row: Mapping[str, object]) -> bool:
    return table == "stations" or (table == "positions" and row.get("action_id") is None)


class Ledger(Survey):
    """The one connection that writes. Call its methods inside `transaction()`."""

    _writes = True

    def __init__(self, path: Path) -> None:
        with ExitStack() as undoing:
            self._lock = WriterLock(path)
            undoing.callback(self._lock.release)
            super().__init__(path)
            undoing.callback(super().close)
            self._base, self._moment = new_base(), 0
            self._runs: dict[str, tuple[bool, float]] = {}  # by table: whether ours is local, and since when
            self._together: int | str | None = None  # an action, or its text until something is done
            self._checkpointed_s, self._behind = time.monotonic(), False
            try:
                self._announce()
            except sqlite3.Error as error:
                raise failure(path, error) from error
            undoing.pop_all()

    def _announce(self) -> None:
        self.warnings += self.cautions()  # of the last time that it was open
        self.catch_up()
        with self.transaction():
            for warning in self.warnings:
                self.add_local("events", time=now(), text=warning)
            self.rows("DELETE FROM writers")
            self.add("writers", opened=now(), checkpointed=now())
        self._checkpoint()

    def close(self) -> None:
        # On a full disk the mark stays, and says no more than is true.
        with suppress(sqlite3.Error), self._db.atomic():
            self.rows("DELETE FROM writers")
        super().close()
        self._lock.release()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All on the disk when the outermost one ends, or none of it."""
        try:
            with self._db.atomic():
                yield
        except BaseException:
            self._runs.clear()
            raise
        self._behind = True
        self.keep_current()

    def keep_current(self) -> None:
        """Bring the main file up to date, if that is due. An idle writer must go on calling this."""
        due = self._behind and time.monotonic() - self._checkpointed_s > CHECKPOINT_S
        if due and not self.connection.in_transaction:
            self._checkpoint()

    def _checkpoint(self) -> None:
        self._checkpointed_s = time.monotonic()
        with suppress(sqlite3.Error):  # all is safe in the -wal file meanwhile
            with self._db.atomic():
                self.rows("UPDATE writers SET checkpointed = ?", now())
            _, written, copied = self.rows("PRAGMA wal_checkpoint(PASSIVE)").fetchone()
            self._behind = copied < written

    def catch_up(self) -> None:
        """What follows is later than all the rows that are here, whatever the clocks say."""
        self._runs.clear()
        self._moment = max(self._moment, self.value("SELECT max(moment) FROM runs") or 0)

    def add(self, table: str, **row: object) -> int:
        if table in SHARED_TABLES:
            self._claim(table, momentous=table in TIMED_TABLES and not _is_routine(table, row))
        return self._insert(table, row)

    def add_local(self, table: str, **row: object) -> int:
        """A row that follows from the others. Each copy works out its own."""
        self._claim(table, local=True)
        return self._insert(table, row)

    def _insert(self, table: str, row: Mapping[str, object]) -> int:
        sql = f"INSERT INTO {table} ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"
        return self.rows(sql, *row.values()).lastrowid or 0

    def _claim(self, table: str, *, local: bool = False, momentous: bool = False) -> None:
        """See to it that the table's next rows get this writer's identities."""
        was_local, since_s = self._runs.get(table, (not local, 0.0))
        stale = table in TIMED_TABLES and not local and time.monotonic() - since_s > _SHARED_MOMENT_S
        if was_local == local and not (momentous or stale):
            return
        first_id, self._moment = self.last_id(table) + 1, max(self._moment + 1, time.time_ns() // 1000)
        self.rows("DELETE FROM runs WHERE table_name = ? AND first_id >= ?", table, first_id)
        run = {"first_uid": LOCAL if local else self._base + first_id, "moment": 0 if local else self._moment}
        self._insert("runs", {"table_name": table, "first_id": first_id} | run)
        self._runs[table] = local, time.monotonic()

    def act(self, text: str) -> int:
        """Begin something that the operator can undo."""
        if self._together is None:
            return self.add("actions", time=now(), text=text)
        if isinstance(self._together, str):
            self._together = self.add("actions", time=now(), text=self._together)
        return self._together

    @contextmanager
    def one_action(self, text: str) -> Iterator[None]:
        """All that is done inside is undone together."""
        self._together = text
        try:
            yield
        finally:
            self._together = None

    def log(self, text: str) -> None:
        self.add("events", time=now(), text=text)

    def note(self, text: str, station: Station) -> None:
        action_id = self.act(f"note “{text[:30]}”")
        self.add("notes", action_id=action_id, time=now(), station_id=station.id or None, text=text)

    def remember(self, what: str, particulars: Mapping[str, object]) -> bool:
        """As one action that can be undone. Says whether anything changed."""
        before = {key: to_json(value) for key, value in self.particulars().items()}
        texts = {key: to_json(value) for key, value in particulars.items()}
        if changed := {key: text for key, text in texts.items() if text != before.get(key)}:
            action_id = self.act(what)
            for key, text in changed.items():
                self.add("particulars", action_id=action_id, time=now(), key=key, value=text)
        return bool(changed)

    def ensure(self, station: Station) -> Station:
        """The stored station of that line and name, made if there is none."""
        if found := self.find(station.line, station.name):
            return found
        line_id = self.line_id(station.line)
        station = replace(
            station, id=self.add("stations", line_id=line_id, number=self.line_length(station.line) + 1)
        )
        self.place(station)
        return station

    def line_id(self, name: str) -> int:
        """The line is made if there is none."""
        if not (line_id := self.value("SELECT id FROM lines WHERE name = ?", name)):
            line_id = self.add("lines", name=name)
            self.add("line_labels", line_id=line_id, name=name, made_in=self.path.stem)
        return int(line_id)

    def place(self, station: Station, action_id: int | None = None) -> None:
        """Give a stored station its name and position."""
        namesake = self.find(station.line, station.name)
        if namesake and namesake.id != station.id:
            raise FieldkitError(
                f"line {station.line} already has a station {station.name!r}", "Choose another name."
            )
        position = {key: getattr(station, key) for key in PLACE_FIELDS}
        self.add("positions", action_id=action_id, station_id=station.id, name=station.name, **position)

    def use_profile(self, profile: Profile, action_id: int | None = None) -> int:
        """One that names no goal keeps the survey's."""
        return self._use_profile(self.with_goal(profile), action_id)

    def set_goal(self, goal: Goal, current: Profile) -> None:
        """For every method. The instrument in use stays the latest."""
        for method in KINDS.keys() - {current.method}:
            if profile := self.profile(method):
                self._use_profile(replace(profile, goal=goal), None)
        self._use_profile(replace(current, goal=goal), None)

    def _use_profile(self, profile: Profile, action_id: int | None) -> int:
        settings = to_json(asdict(profile))
        if profile.files.epsg not in (None, self.epsg):
            self.add("coordinate_systems", time=now(), epsg=profile.files.epsg)
        sql = f"SELECT id, settings, {is_local('profiles')} FROM profiles WHERE {live('profiles')}"
        for profile_id, stored, local in self.rows(f"{sql} ORDER BY id DESC LIMIT 1").fetchall():
            if stored == settings and not local:
                return int(profile_id)
        names = {"name": profile.name, "method": profile.method}
        return self.add("profiles", action_id=action_id, time=now(), settings=settings, **names)

    def adopt_epsg(self, epsg: int | None, file: str) -> None:
        """A survey has one coordinate system, which a source may supply but not change."""
        if epsg and self.epsg not in (None, epsg):
            cause = f"its eastings are in EPSG {epsg}, and the survey's in {self.epsg}"
            raise FieldkitError(cause, "Import it into a survey of its own.", file=file)
        if epsg and not self.epsg:
            self.add("coordinate_systems", time=now(), epsg=epsg)

    def open_source(self, kind: str, name: str, profile: Profile, **details: object) -> int:
        return self.add(
            "sources", time=now(), kind=kind, name=name, profile_id=self.use_profile(profile), **details
        )

    def store(
        self, readings: Sequence[Reading], source_id: int, station: Station | None = None, **columns: object
    ) -> list[Reading]:
        """Add readings at a stored station, their own by default. Gives them back with their ids."""
        stored = []
        for reading in readings:
            values, place = reading.values(), station or reading.station
            row = {"station_id": place.id, "time": reading.time, "method": reading.method}
            row |= {"setting": values.pop("setting", ""), "data": to_json(values)}
            stored.append(
                replace(
                    reading, station=place, id=self.add("readings", source_id=source_id, **row, **columns)
                )
            )
        return stored

    def judge(
        self,
        reading_ids: Iterable[int],
        verdict: Literal["reject", "keep", "replace"],
        action_id: int,
        part: int | None = None,
    ) -> None:
        self._claim("verdicts", momentous=True)
        sql = "INSERT INTO verdicts (action_id, reading_id, part, verdict) VALUES (?, ?, ?, ?)"
        self._db.conn.executemany(sql, [(action_id, reading_id, part, verdict) for reading_id in reading_ids])

    def copy_verdicts(self, old_id: int, new_id: int) -> None:
        """The operator's rejections follow a reading to its replacement."""
        self._claim("verdicts")
        sql = "SELECT action_id, ?, part, verdict FROM verdicts WHERE reading_id = ? AND verdict != 'replace'"
        self.rows(
            f"INSERT INTO verdicts (action_id, reading_id, part, verdict) {sql} ORDER BY id", new_id, old_id
        )

    def store_assessment(
        self,
        station: Station,
        method: str,
        flags: Sequence[Mapping[str, Any]],
        model: Mapping[str, Any] | None,
        kind: str = "automatic",
    ) -> None:
        """Keep a sounding's flags and model, unless they are the ones last kept."""
        row = {"flags": to_json(flags), "model": model and to_json(model)}
        sql = "SELECT flags, model FROM latest_assessments WHERE station_id = ? AND method = ? AND kind = ?"
        if self.rows(sql, station.id, method, kind).fetchall() != [tuple(row.values())]:
            profile_id = self.value(
                f"SELECT max(id) FROM profiles WHERE {live('profiles')} AND method = ?", method
            )
            keys = {"station_id": station.id, "method": method, "kind": kind, "profile_id": profile_id}
            self.add("assessments", time=now(), version=__version__, **keys, **row)
