"""Writing a survey. Every change is a new row."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, Literal

from fieldkit import __version__
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.data.reading import Reading
from fieldkit.data.station import PLACE_FIELDS, Station
from fieldkit.survey.file import WriterLock
from fieldkit.survey.queries import Survey, live

to_json = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")


class Ledger(Survey):
    """The one connection that writes. Call its methods inside `transaction()`."""

    _writes = True

    def __init__(self, path: Path) -> None:
        self._lock = WriterLock(path)
        try:
            super().__init__(path)
        except BaseException:
            self._lock.release()
            raise

    def close(self) -> None:
        super().close()
        self._lock.release()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """All on the disk when the outermost one ends, or none of it."""
        with self._db.atomic():
            yield

    def add(self, table: str, **row: object) -> int:
        sql = f"INSERT INTO {table} ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})"
        return self.rows(sql, *row.values()).lastrowid or 0

    def act(self, text: str) -> int:
        """Begin something that the operator can undo."""
        return self.add("actions", time=now(), text=text)

    def undo(self) -> str:
        sql = "SELECT max(id) FROM actions WHERE id NOT IN (SELECT action_id FROM undone)"
        return self._set_undone(self.value(sql), True, "There is nothing to undo")

    def redo(self) -> str:
        latest = self.value("SELECT action_id FROM undone ORDER BY id DESC LIMIT 1")
        return self._set_undone(latest, False, "There is nothing to redo")

    def _set_undone(self, action_id: int | None, undone: bool, refusal: str) -> str:
        if action_id is None:
            raise FieldkitError(refusal)
        self.add("undos", time=now(), action_id=action_id, undone=undone)
        return str(self.value("SELECT text FROM actions WHERE id = ?", action_id))

    def log(self, text: str) -> None:
        self.add("events", time=now(), text=text)

    def note(self, text: str, station: Station) -> None:
        action_id = self.act(f"note “{text[:30]}”")
        self.add("notes", action_id=action_id, time=now(), station_id=station.id or None, text=text)

    def ensure(self, station: Station) -> Station:
        """The stored station of that line and name, made if there is none."""
        if found := self.find(station.line, station.name):
            return found
        line_id = self.value("SELECT id FROM lines WHERE name = ?", station.line)
        line_id = line_id or self.add("lines", name=station.line)
        station = replace(
            station, id=self.add("stations", line_id=line_id, number=self.line_length(station.line) + 1)
        )
        self.place(station)
        return station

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
        settings = to_json(asdict(profile))
        if profile.files.epsg not in (None, self.epsg):
            self.add("coordinate_systems", time=now(), epsg=profile.files.epsg)
        latest = self.rows(
            f"SELECT id, settings FROM profiles WHERE {live('profiles')} ORDER BY id DESC LIMIT 1"
        )
        for profile_id, stored in latest.fetchall():
            if stored == settings:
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
        sql = "INSERT INTO verdicts (action_id, reading_id, part, verdict) VALUES (?, ?, ?, ?)"
        self._db.conn.executemany(sql, [(action_id, reading_id, part, verdict) for reading_id in reading_ids])

    def copy_verdicts(self, old_id: int, new_id: int) -> None:
        """The operator's rejections follow a reading to its replacement."""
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
