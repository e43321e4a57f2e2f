"""Merging is a union: every row of the other survey whose identity is new here."""

import json
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fieldkit.data.station import distinct
from fieldkit.survey import identity
from fieldkit.survey.backup import scratch_copy
from fieldkit.survey.changes import Changes
from fieldkit.survey.conflicts import conflicts
from fieldkit.survey.file import damaged
from fieldkit.survey.identity import LOCAL, SHARED_TABLES, Identities, Numbers
from fieldkit.survey.ledger import Ledger, now
from fieldkit.survey.queries import Survey, live
from fieldkit.survey.rivals import twin_stations
from fieldkit.survey.schema import FORMAT_VERSION
from fieldkit.survey.settling import settle, withdrawn

Adapter = Callable[[tuple[Any, ...], list[Any]], bool]

_PLACES = (
    "lines",
    "line_labels",
    "stations",
)  # they stay when a merge is undone: later work may stand on them


def merge(ledger: Ledger, path: Path, into_line: str = "") -> Changes:
    """Bring in all that the other survey has. It is left as it is."""
    changes = Changes(str(path))
    with _current(path, changes) as other, other.snapshot():
        if other.value("PRAGMA quick_check") != "ok" or other.value(
            "SELECT 1 FROM readings WHERE NOT json_valid(data)"
        ):
            raise damaged(path)
        if ledger.epsg:
            ledger.adopt_epsg(other.epsg, str(path))
        before, names = _counting(ledger), _names(ledger)
        union = _Union(ledger, other, into_line)
        union.run(f"merging of {path.name}")
    after = _counting(ledger)
    changes.added, retired = _difference(ledger, before, after)
    changes.retire(ledger, retired)
    if into_line and union.revived:
        changes.notes.append(
            f"{path.name} was merged and undone before, so it returns to the lines that it had."
        )
    changes.kept_apart = list(_renamings(ledger, names))
    changes.notes += conflicts(ledger, union.only_ours, union.first_ids)
    for text in (*changes.kept_apart, *changes.notes) if union.brought else ():
        ledger.add_local("events", time=now(), text=text)
    return changes


@contextmanager
def _current(path: Path, changes: Changes) -> Iterator[Survey]:
    with ExitStack() as stack:
        other = stack.enter_context(Survey(path))
        changes.notes += other.cautions()
        if other.version < FORMAT_VERSION:
            Ledger(copy := stack.enter_context(scratch_copy(path))).close()
            other = stack.enter_context(Survey(copy))
        yield other


def _counting(ledger: Ledger) -> Numbers:
    return np.fromiter((row[0] for row in ledger.rows("SELECT id FROM live_readings")), np.int64)


def _difference(ledger: Ledger, before: Numbers, after: Numbers) -> tuple[int, list[int]]:
    """The count of readings that came, and the ids of those that went. A twin for its twin is neither."""
    came, went = (
        np.setdiff1d(*pair, assume_unique=True).tolist() for pair in ((after, before), (before, after))
    )
    sql = (
        "SELECT id, station_id, fingerprint, data FROM readings WHERE id IN (SELECT value FROM json_each(?))"
    )
    twins, retired = (
        Counter(row[1:] for row in ledger.rows(sql, json.dumps(came if went else [])) if row[2]),
        [],
    )
    for reading_id, *reading in ledger.rows(sql, json.dumps(went)):
        twins[tuple(reading)] -= 1
        retired += [reading_id] * (twins[tuple(reading)] < 0)
    return len(came) - len(went) + len(retired), retired


def _names(ledger: Ledger) -> dict[tuple[str, int], tuple[str, str]]:
    """For lines and stations that have had to yield their name: the one given, and the one shown."""
    lines = (
        "SELECT l.id, b.name, l.name FROM lines l JOIN line_labels b ON l.id = line_id WHERE b.name != l.name"
    )
    stations = (
        "SELECT places.id, 'station ' || name, station || ' on line ' || line FROM places "
        "JOIN positions ON station_id = places.id WHERE substr(station, 1, length(name) + 2) = name || ' ('"
    )
    return {(sql, row[0]): (row[1], row[2]) for sql in (lines, stations) for row in ledger.rows(sql)}


def _renamings(ledger: Ledger, before: dict[tuple[str, int], tuple[str, str]]) -> Iterator[str]:
    for key, (given, shown) in _names(ledger).items():
        if before.get(key) != (given, shown):
            what = given if given.startswith("station ") else f"line {given}"
            yield f"Two crews each made a {what}. The later one is now {shown}."


class _Union:
    def __init__(self, ledger: Ledger, other: Survey, into_line: str) -> None:
        self._ledger, self._other, self._into_line = ledger, other, into_line
        self._theirs = {table: identity.identities(other.connection, table) for table in SHARED_TABLES}
        self._ours: dict[str, list[int]] = {}  # by table and their id: our id, or 0
        self._aliased: dict[str, set[int]] = {"lines": set(), "stations": set(), "sources": set()}
        self._hidden = withdrawn(other)
        self.only_ours: dict[str, Numbers] = {}  # by table: the ids that they do not know
        self.first_ids: dict[str, int] = {}  # by table: of the rows that were brought
        self.revived = False
        self.brought: dict[str, tuple[int, int]] = {}

    def run(self, text: str) -> None:
        ledger, visit_id = self._ledger, self._ledger.last_id("visits")
        for table in SHARED_TABLES:
            self._pair(table)
        self._alias()
        self.revived = self._revive()
        for table in SHARED_TABLES:
            self._copy(table)
        ledger.catch_up()
        if self.brought:
            action_id = ledger.add_local("actions", time=now(), text=text)
            withdrawal_id = ledger.add_local("actions", time=now(), text=f"withdrawal of the {text}")
            for table, (first_id, last_id) in self.brought.items():
                rows = {"table_name": table, "first_id": first_id, "last_id": last_id}
                ledger.add("merges", action_id=action_id, withdrawal_id=withdrawal_id, **rows)
        if "visits" in self.brought and visit_id:  # this crew resumes where it stood
            time, station_id, step_m = ledger.rows("SELECT * FROM visits WHERE id = ?", visit_id).fetchone()[
                1:
            ]
            ledger.add_local("visits", time=time, station_id=station_id, step_m=step_m)
        if self.brought or self.revived:
            settle(ledger)

    def _pair(self, table: str) -> None:
        theirs, ours = self._theirs[table], identity.identities(self._ledger.connection, table)
        offered = (theirs.uids != LOCAL) & ~self._is_hidden(table, theirs.ids)
        _, at_theirs, at_ours = np.intersect1d(theirs.uids * offered, ours.uids, return_indices=True)
        shared = offered[at_theirs]
        ids = np.zeros(theirs.ids.max(initial=0) + 1, np.int64)
        ids[theirs.ids[at_theirs[shared]]] = ours.ids[at_ours[shared]]
        self._ours[table] = ids.tolist()
        self.only_ours[table] = ours.ids[(ours.uids != LOCAL) & ~np.isin(ours.uids, theirs.uids)]
        self.first_ids[table] = self._ledger.last_id(table) + 1
        self._theirs[table] = Identities(*(column[offered] for column in theirs))

    def _is_hidden(self, table: str, ids: Numbers) -> Any:
        """What they merged and took back is not passed on."""
        hidden = np.zeros(len(ids), bool)
        for first_id, last_id in () if table in _PLACES else self._hidden.get(table, ()):
            hidden |= (first_id <= ids) & (ids <= last_id)
        if table == "positions" and hidden.any():  # a station needs its name
            hidden &= ~np.isin(
                ids, [row[0] for row in self._other.rows("SELECT min(id) FROM positions GROUP BY station_id")]
            )
        return hidden

    def _revive(self) -> bool:
        """To merge again what was undone is to redo it."""
        sql = f"SELECT action_id, table_name, first_id, last_id FROM merges WHERE NOT {live('merges')}"
        undone = {
            action_id
            for action_id, table, first_id, last_id in self._ledger.rows(sql).fetchall()
            if table not in (*_PLACES, "positions")
            and any(first_id <= each <= last_id for each in self._ours[table])
        }
        for action_id in undone:
            self._ledger.add("undos", time=now(), action_id=action_id, undone=False)
        return bool(undone)

    def _alias(self) -> None:
        """Two stations are one if they share a reading, or came from one file.

        A reading is shared where its station is not after a merge by format 1, or one into a named line.
        """
        ours, ledger = self._ours, self._ledger
        for column, table in (("station_id", "stations"), ("source_id", "sources")):
            for reading_id, their_id in self._other.rows(f"SELECT id, {column} FROM readings"):
                if ours["readings"][reading_id] and not ours[table][their_id]:
                    sql = f"SELECT {column} FROM readings WHERE id = ?"
                    self._take_as(table, their_id, ledger.value(sql, ours["readings"][reading_id]))
        for our_id, their_id in twin_stations(
            ledger, self._other, lambda source_id: not ours["sources"][source_id]
        ):
            if not ours["stations"][their_id]:
                self._take_as("stations", their_id, our_id)
        for station_id, line_id in self._other.rows("SELECT id, line_id FROM stations"):
            if ours["stations"][station_id] and not ours["lines"][line_id]:
                sql = "SELECT line_id FROM stations WHERE id = ?"
                self._take_as("lines", line_id, ledger.value(sql, ours["stations"][station_id]))
        if self._into_line:
            self._onto_line()

    def _onto_line(self) -> None:
        """The user says that it is one line, so stations of one name and place are one too."""
        for station in self._other.stations():
            if not self._ours["stations"][station.id]:
                line_id = self._other.value("SELECT line_id FROM stations WHERE id = ?", station.id)
                self._take_as("lines", line_id, self._ledger.line_id(self._into_line))
                moved = distinct(replace(station, line=self._into_line), self._ledger.find)
                if found := self._ledger.find(self._into_line, moved.name):
                    self._take_as("stations", station.id, found.id)

    def _take_as(self, table: str, their_id: int, our_id: int) -> None:
        self._ours[table][their_id] = our_id
        self._aliased[table].add(their_id)

    def _copy(self, table: str) -> None:
        theirs, ours = self._theirs[table], self._ours[table]
        if all(ours[their_id] for their_id in theirs.ids.tolist()):
            return
        first_id = self.first_ids[table] = self._ledger.last_id(table) + 1
        names = identity.columns(self._other.connection, table)
        sql = f"INSERT INTO {table} VALUES ({', '.join('?' * len(names))})"
        self._ledger.connection.executemany(sql, self._rows(table, names, first_id))
        ids = np.array(ours)[theirs.ids]
        if (new := ids >= first_id).any():
            identity.record(
                self._ledger.connection, table, Identities(ids[new], theirs.uids[new], theirs.moments[new])
            )
            self.brought[table] = first_id, int(ids.max())

    def _rows(
        self, table: str, names: dict[str, identity.Parent | None], next_id: int
    ) -> Iterator[list[Any]]:
        """Their new rows, with our ids."""
        ours, offered = self._ours[table], set(self._theirs[table].ids.tolist())
        # A row without its action would count for ever.
        parents = [
            (at, self._ours[to.table], to.required or name in ("action_id", "station_id"))
            for at, (name, to) in enumerate(names.items())
            if to
        ]
        adapt = self._adapter(table)
        for found in self._other.rows(f"SELECT * FROM {table} ORDER BY id"):
            if ours[found[0]] or found[0] not in offered:
                continue
            row = [next_id, *found[1:]]
            for at, ids, _ in parents:
                row[at] = (ids[row[at]] or None) if row[at] and row[at] < len(ids) else None
            orphan = any(required and found[at] and not row[at] for at, _, required in parents)
            if not orphan and adapt(found, row):
                ours[found[0]], next_id = next_id, next_id + 1
                yield row

    def _adapter(self, table: str) -> Adapter:
        """What must change in a row to fit here. It answers whether the row is wanted at all."""
        ledger, aliased = self._ledger, self._aliased
        lengths = dict(ledger.rows("SELECT line_id, max(number) FROM stations GROUP BY line_id"))
        sql = "SELECT total(length(bytes)) FROM raw WHERE source_id = ?"
        held = {
            their_id: ledger.value(sql, self._ours["sources"][their_id]) for their_id in aliased["sources"]
        }

        def adapt(found: tuple[Any, ...], row: list[Any]) -> bool:
            match table:
                case "lines":
                    row[1] = f"\0{row[0]}"  # until the names are settled
                case "line_labels":
                    return found[1] not in aliased["lines"]
                case "stations":
                    row[2] = lengths[row[1]] = lengths.get(row[1], 0) + 1
                case "positions":
                    return bool(found[1]) or found[2] not in aliased["stations"]
                case "raw":
                    return bool(found[2] >= held.get(found[1], 0))
            return True

        return adapt
