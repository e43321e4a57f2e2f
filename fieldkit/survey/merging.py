"""Taking a second crew's survey into this one, so that nothing is counted twice."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from fieldkit.data.kinds import KINDS
from fieldkit.data.station import Station, distinct
from fieldkit.survey.ledger import Ledger, now
from fieldkit.survey.queries import Survey, live

# A recorded reading is known by its time and values; one without a time needs its station too.
_IDENTITY = "method, data, coalesce(time, fingerprint)"
_Key = tuple[Any, ...]


def merge(ledger: Ledger, other: Survey, into_line: str = "") -> int:
    """Add the other's new readings, with their bytes, verdicts, stations and notes. Gives their number."""
    with other.snapshot():
        ledger.adopt_epsg(other.epsg, str(other.path))
        return _Merger(ledger, other, into_line).run()


class _Merger:
    def __init__(self, ledger: Ledger, other: Survey, into_line: str) -> None:
        self._ledger, self._other, self._into_line = ledger, other, into_line
        self._action_id = ledger.act(f"merging of {other.path.name}")
        self._stations: dict[int, Station] = {}  # ours, by their id
        self._lines: dict[str, str] = {}
        self._sources: dict[int, int] = {}

    def run(self) -> int:
        ledger, other = self._ledger, self._other
        known: defaultdict[_Key, list[tuple[int, int]]] = defaultdict(list)
        for reading_id, station_id, *key in ledger.rows(
            f"SELECT id, station_id, {_IDENTITY} FROM readings WHERE {live('readings')}"
        ):
            known[tuple(key)].append((reading_id, station_id))
        fresh = []
        for reading_id, station_id, *key in other.rows(
            f"SELECT id, station_id, {_IDENTITY} FROM live_readings ORDER BY id"
        ):
            if known[tuple(key)]:
                self._recognise(station_id, known[tuple(key)].pop(0)[1])
            else:
                fresh.append(reading_id)
        # What they have decoded again or corrected since an earlier merge is outdated here too.
        replaced = "SELECT reading_id FROM live_verdicts WHERE verdict = 'replace'"
        outdated = f"SELECT {_IDENTITY} FROM readings WHERE id IN ({replaced})"
        ledger.judge(
            [known[key].pop()[0] for key in other.rows(outdated) if known[key]], "replace", self._action_id
        )
        for method in KINDS:
            if (profile := other.profile(method)) and not ledger.profile(method):
                ledger.use_profile(profile, self._action_id)
        for reading_id in fresh:
            self._copy_reading(reading_id)
        self._copy_notes()
        for (setting,) in other.rows("SELECT setting FROM live_confirmations").fetchall():
            if not ledger.is_confirmed(setting):
                ledger.add(
                    "confirmations",
                    action_id=self._action_id,
                    setting=setting,
                    decoder_before="null",
                    decoder_after="null",
                )
        return len(fresh)

    def _recognise(self, their_id: int, our_id: int) -> None:
        if their_id not in self._stations:
            self._stations[their_id] = ours = self._ledger.station(our_id)
            self._lines[self._other.station(their_id).line] = ours.line

    def _station(self, their_id: int) -> Station:
        if their_id not in self._stations:
            theirs = self._other.station(their_id)
            if theirs.line not in self._lines:
                # Two crews may each have a line 1. Only shared readings show that it is the same one.
                taken = theirs.line in self._ledger.lines()
                self._lines[theirs.line] = (
                    f"{theirs.line} ({self._other.path.stem})" if taken else theirs.line
                )
            station = replace(theirs, line=self._into_line or self._lines[theirs.line], id=0)
            self._stations[their_id] = self._ledger.ensure(distinct(station, self._ledger.find))
        return self._stations[their_id]

    def _source(self, their_id: int) -> int:
        """A source of ours that holds the same bytes, topped up if it was merged before."""
        if their_id not in self._sources:
            ledger, other = self._ledger, self._other
            name, sha256 = other.rows("SELECT name, sha256 FROM sources WHERE id = ?", their_id).fetchone()
            name = f"{name} ({other.token[:8]}, source {their_id})"
            source_id = ledger.value(f"SELECT id FROM sources WHERE name = ? AND {live('sources')}", name)
            source_id = source_id or ledger.add(
                "sources", action_id=self._action_id, time=now(), kind="merged", name=name, sha256=sha256
            )
            held, start = (
                ledger.value("SELECT total(length(bytes)) FROM raw WHERE source_id = ?", source_id),
                0,
            )
            for time, data in other.chunks(their_id):
                if start >= held:
                    ledger.add("raw", source_id=source_id, start=start, time=time, bytes=data)
                start += len(data)
            self._sources[their_id] = source_id
        return self._sources[their_id]

    def _copy_reading(self, their_id: int) -> None:
        cursor = self._other.rows("SELECT * FROM readings WHERE id = ?", their_id)
        row = dict(zip((column[0] for column in cursor.description), cursor.fetchone(), strict=True))
        row |= {
            "station_id": self._station(row["station_id"]).id,
            "source_id": self._source(row["source_id"]),
        }
        our_id = self._ledger.add("readings", **row | {"id": None, "action_id": self._action_id})
        for part, verdict in self._other.rows(
            "SELECT part, verdict FROM live_verdicts WHERE reading_id = ? ORDER BY id", their_id
        ):
            self._ledger.judge([our_id], verdict, self._action_id, part)

    def _copy_notes(self) -> None:
        ours = {(note.time, note.text) for note in self._ledger.notes()}
        for time, station_id, text in self._other.rows(
            f"SELECT time, station_id, text FROM notes WHERE {live('notes')}"
        ).fetchall():
            if (time, text) not in ours:
                place = self._station(station_id).id if station_id else None
                self._ledger.add("notes", action_id=self._action_id, time=time, station_id=place, text=text)
