"""The state of the work in hand, and what each arrival does to it. Runs inside the recorder's transaction."""

import json
import math
from dataclasses import asdict, replace
from functools import singledispatchmethod
from typing import Literal

from fieldkit.acquire.clock import elapsed_s
from fieldkit.acquire.drivers import decoder_of, driver_of, readings_of
from fieldkit.acquire.entry import Routine
from fieldkit.acquire.gps_stream import GpsStream
from fieldkit.acquire.gps_track import GpsTrack
from fieldkit.acquire.links.commander import Outcome
from fieldkit.acquire.links.messages import Chunk, LinkState, Mark, Notice, State
from fieldkit.acquire.own_exports import exported_lines
from fieldkit.acquire.route import BASE, Route
from fieldkit.acquire.routines import ROUTINES
from fieldkit.acquire.status import Outbox, Status
from fieldkit.acquire.stream import Stream
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.data.reading import UNCONFIRMED, Reading
from fieldkit.data.station import Station
from fieldkit.survey import Ledger
from fieldkit.survey.imported_file import ImportedFile
from fieldkit.survey.importing import import_file
from fieldkit_drivers.dialogue import Meter
from fieldkit_drivers.events import Conductivity, Fix, Frame

# What starts a stack of a streaming meter: a key, a change of its switches, or nothing (all is kept).
Trigger = Literal["key", "switch", "always"]


class Fieldwork:
    def __init__(
        self,
        ledger: Ledger,
        profile: Profile,
        *,
        trigger: Trigger = "key",
        line: str | None = None,
        count: float = math.inf,
    ) -> None:
        self.ledger, self._asked_trigger, self._into_line = ledger, trigger, line or ""
        self.route = Route(ledger, profile.work, line)
        self.outbox = Outbox()
        self.revision = 0
        self.wanted = count  # how many more readings to keep
        self._links: dict[str, LinkState] = {}
        self._told: set[str] = set()
        self.take_up(profile)

    def take_up(self, profile: Profile) -> None:
        """Begin with an instrument, whose links are yet to be opened."""
        self.asked_for = self.profile = profile = self.ledger.with_goal(profile)
        self.track = GpsTrack(profile.work.gps_max_age_s)
        self.track.restart(self.route.station.x_m or 0.0)
        asked = self._asked_trigger
        self.trigger: Trigger = asked if profile.driver and self.routine.streams else "always"
        self.recording = asked != "key" or (bool(profile.driver) and self.trigger == "always")
        self.stack: list[Reading] = []
        self.meter: tuple[Reading, ...] = ()
        self._records = 0  # at this station of a walk
        self._switches: list[tuple[str, ...]] = []  # in the order seen at this station
        self._links = {role: link for role, link in self._links.items() if role == "backup"}
        self._streams: dict[str, Stream] = {}
        self._label = ""  # the station that the instrument itself last named
        self._fault = ""
        self.apply_mends()

    @property
    def routine(self) -> Routine:
        return ROUTINES[self.profile.method]

    @property
    def walking(self) -> bool:
        return self.profile.work.style == "walk"

    def status(self) -> Status:
        doubtful = (reading for reading in self.meter if not self.ledger.is_confirmed(reading.setting))
        return Status(
            profile=self.profile,
            station=self.route.station,
            step_m=self.route.step_m,
            saved=self.ledger.last_id("readings"),
            revision=self.revision,
            links=dict(self._links),
            fix=self.track.fix,
            recording=self.recording,
            stacking=self.recording and "meter" in self._links and self.routine.streams,
            meter=self.meter,
            to_confirm=next(doubtful, None),
        )

    def apply_mends(self) -> None:
        """Decode as the operator's corrections in this survey have it."""
        decoder = self.asked_for.decoder
        sql = "SELECT decoder_before, decoder_after FROM live_confirmations ORDER BY id"
        for before, after in self.ledger.rows(sql).fetchall():
            decoder = json.loads(after) if json.loads(before) == decoder else decoder
        if decoder != self.profile.decoder:
            self.profile, self.meter = replace(self.asked_for, decoder=decoder), ()
            if stream := self._streams.get("meter"):
                stream.change_decoder(decoder_of(self.profile))

    def say(self, text: str, *, log: bool = False) -> None:
        self.outbox.messages.append(text)
        if log:
            self.ledger.log(text)
            self.revision += 1

    def keep(self, readings: list[Reading]) -> None:
        for reading in readings:
            doubt = () if self.ledger.is_confirmed(reading.setting) else (UNCONFIRMED,)
            self.outbox.readings.append(replace(reading, marks=reading.marks + doubt) if doubt else reading)
        self.wanted -= sum(reading.row_count for reading in readings)
        self.revision += 1

    def arrive(self, station: Station) -> None:
        """Go to a station. A stack in progress ends, unless nobody is at the keys."""
        self.route.go(station)
        self.stack, self._switches, self._records = [], [], 0
        self.recording = self.recording and self.trigger != "key"
        self.revision += 1

    def here(self, clock_s: float) -> Station:
        """The station in hand, stored, and placed by GPS if it has no position yet."""
        station = self.route.here()
        if station.latitude is None and (located := self.track.locate(station, clock_s)) != station:
            self.route.update(located)
        return self.route.station

    @singledispatchmethod
    def handle(self, item: object) -> None:
        raise TypeError(item)

    @handle.register
    def _link(self, link: LinkState) -> None:
        repeated, self._links[link.role] = self._links.get(link.role) == link, link
        if link.text and not repeated:
            self.say(link.text, log=True)
        if link.role == "folder" and link.state is State.LIVE and not repeated:
            self.ledger.open_source(link.role, link.name, self.profile)
        if link.fresh and (link.role == "gps" or not isinstance(driver_of(self.profile), Meter)):
            source_id = self.ledger.open_source(link.role, link.name, self.profile)
            gps = link.role == "gps"
            self._streams[link.role] = (
                GpsStream(source_id) if gps else Stream(source_id, decoder_of(self.profile))
            )
        if link.state is not State.LIVE and link.role == "gps":
            self.track.fix = None
        elif link.state is not State.LIVE and link.role == "meter":
            self.meter = ()

    @handle.register
    def _notice(self, notice: Notice | Mark) -> None:
        self.say(notice.text, log=True)

    @handle.register
    def _outcome(self, outcome: Outcome) -> None:
        source_id, start = self.ledger.open_source("dialogue", outcome.port, self.profile), 0
        for time, sent, data in outcome.transcript:
            self.ledger.add("raw", source_id=source_id, start=start, time=time, bytes=data, sent=sent)
            start += len(data)
        if outcome.order and outcome.order.contacts_only:
            self.say(
                f"The contact test failed: {outcome.result}." if outcome.failed else str(outcome.result),
                log=True,
            )
        elif outcome.order:
            reading = outcome.reading()
            station = reading.station if reading.station.id else self.here(elapsed_s())
            self.keep(self.ledger.store([reading], source_id, station))
            self.say(f"{self.routine.describe(reading)}.", log=outcome.failed)

    @handle.register
    def _file(self, arrival: ImportedFile) -> None:
        try:
            with self.ledger.transaction():
                changes = import_file(self.ledger, arrival, self.profile, self._into_line, exported_lines)
        except FieldkitError as error:
            self.say(f"NOT READ: {error}", log=True)
            return
        added, self.revision = changes.readings, self.revision + bool(changes.moved)
        for text in changes.replaced:
            self.ledger.log(f"{arrival.name} replaces a reading. {text}")
        for note in (*arrival.notes, *changes.sentences):
            if note not in self._told:
                self._told.add(note)
                self.say(note, log=True)
        if added:
            self.keep(added)
            self.arrive(added[-1].station)
            replaced = f", in place of {len(changes.replaced)}. u undoes it" * bool(changes.replaced)
            self.say(f"{arrival.name}: {len(added)} new reading{'s' * (len(added) > 1)}{replaced}.", log=True)

    @handle.register
    def _chunk(self, chunk: Chunk) -> None:
        if chunk.role not in self._streams:
            return
        stream, link = self._streams[chunk.role], self._links[chunk.role]
        frames = stream.take_in(chunk, self.ledger)
        if stream.garbled and link.state is State.LIVE and chunk.data:
            baud = self.profile.port.gps_baud if chunk.role == "gps" else self.profile.port.baud
            text = f"{link.name} sends bytes, but no records. Check the baud rate ({baud}) and the profile."
            self.handle(LinkState(link.role, link.name, State.GARBLED, text))
        elif link.state is State.GARBLED and not stream.garbled:
            self.handle(LinkState(link.role, link.name, State.LIVE, f"{link.name} makes sense again."))
        if isinstance(stream, GpsStream) and (text := stream.clock_warning(frames, chunk)):
            self.say(text, log=True)
        for frame in frames:
            if isinstance(frame.event, Fix):
                self._fix(frame.event, chunk)
            elif chunk.role == "meter":
                self._record(frame, chunk, stream)

    def _fix(self, fix: Fix, chunk: Chunk) -> None:
        self.ledger.add("fixes", time=chunk.time, **asdict(fix))
        for station_id, position in self.track.advance(fix, chunk.clock_s).items():
            self.route.update(replace(self.ledger.station(station_id), **position))  # type: ignore[arg-type]
            self.revision += 1

    def _record(self, frame: Frame, chunk: Chunk, stream: Stream) -> None:
        try:
            self.meter = tuple(readings_of(frame.event, self.profile))
        except FieldkitError as error:
            stream.assign(frame, self.route.here().id if self.recording else None, self.ledger)
            if error.cause != self._fault:
                self.say(f"A record gave no reading: {error.cause}. Its bytes are kept.", log=True)
            self._fault = error.cause
            return
        if isinstance(frame.event, Conductivity) and not self.walking:
            self._follow_switches(tuple(reading.channel for reading in self.meter))
        if (label := self.meter[0].station.name) != self._label:
            self._label = label
            self.arrive(Station(label, self.route.station.line))
        station = self._station_to_fill(chunk.clock_s) if self.recording and self.wanted > 0 else None
        stream.assign(frame, station.id if station else None, self.ledger)
        if station is None:
            return
        record = [replace(reading, station=station, time=chunk.time) for reading in self.meter]
        self.keep(self.ledger.store(record, stream.source_id, record_end=frame.end))
        if not self.walking and self.trigger != "always":
            self.stack += record
            if reason := self.routine.stack_ends(self.stack, self.profile):
                self.end_stack(reason)

    def _follow_switches(self, channels: tuple[str, ...]) -> None:
        if self._switches[-1:] == [channels]:
            return
        if self.stack:
            self.end_stack("a switch was moved")
        if self.trigger != "key":
            if channels in self._switches:  # with nobody at the keys, only this tells of the next station
                self.arrive(self.route.following())
            self.recording = True
        self._switches = [*self._switches[-20:], channels]

    def _station_to_fill(self, clock_s: float) -> Station:
        if not self.walking or self.route.station.name == BASE:
            return self.here(clock_s)
        if self._records % self.profile.work.records_per_station == 0:
            self.route.go(self.track.locate(self.route.walked(), clock_s))
        if (
            self._records % self.profile.work.records_per_station
            == self.profile.work.records_per_station // 2
        ):
            self.track.expect(self.route.station, clock_s)
        self._records += 1
        return self.route.station

    def end_stack(self, reason: str) -> None:
        if self.stack:
            count = sum(reading.channel == self.stack[-1].channel for reading in self.stack)
            self.say(f"{self.stack[-1].channel}: {count} readings, {reason}.")
        self.recording, self.stack, self._records = False, [], 0
        self.revision += 1
