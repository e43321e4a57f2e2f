"""What the views share: the recorder, the station on view, and models worked out so far."""

import asyncio
import threading
import time
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, replace
from functools import partial
from typing import Concatenate, ParamSpec

from fieldkit.acquire import actions
from fieldkit.acquire.fieldwork import Fieldwork
from fieldkit.acquire.recorder import Recorder
from fieldkit.acquire.status import Status
from fieldkit.advice.step import Step
from fieldkit.advice.verdicts import Verdict, by_station, verdict
from fieldkit.data.curve import Curve
from fieldkit.data.geology import Geology
from fieldkit.data.profile import Layout, Profile
from fieldkit.data.reading import group
from fieldkit.data.station import Station
from fieldkit.methods import METHODS
from fieldkit.methods.fitting import Fitting
from fieldkit.methods.interpret import Assessment, assess, check
from fieldkit.survey import Survey
from fieldkit.tui.found_lines import FoundLines
from fieldkit.tui.theme import Appearance
from fieldkit.tui.widgets.form import FormBar
from fieldkit.tui.worker import SurveyWorker

P = ParamSpec("P")
_MOST_REMEMBERED = 600
_SETTLE_S = 1.0
_MOST_IMAGED = 1000  # stations of a line


@dataclass
class _Remembered:
    stamp: tuple[int, ...]
    assessments: list[Assessment]
    stored: bool = False
    verdict: Verdict | None = None


def _placed(curve: Curve, station: Station) -> Curve:
    return replace(curve, sounding=replace(curve.sounding, station=station)) if station.found else curve


class ScreenState:
    def __init__(
        self,
        recorder: Recorder,
        deliver: Callable[..., object],
        tell: Callable[[str], None],
        drop_keys: Callable[[], None],
        typed: bool,
    ) -> None:
        self.recorder, self.tell, self.drop_keys, self.typed = recorder, tell, drop_keys, typed
        self.appearance, self.form_bar = Appearance(), FormBar(drop_keys)
        self.typed_in = ""  # the field in which the last reading was typed
        self.acted = 0  # how many actions the operator has asked for
        self.browsed: Station | None = None  # on view, where that is not where the crew is
        self.layout = Layout()  # what the user says that stored readings lack. Never another instrument's.
        self.steps: list[Step] = []  # the advice for the station on view, most urgent first
        self.line_steps: list[Step] = []
        self.advising = SurveyWorker(recorder.path, deliver, tell)
        self.imaging = SurveyWorker(recorder.path, deliver, tell)  # can take a minute
        self.quick = SurveyWorker(recorder.path, deliver, tell)
        self.slow = SurveyWorker(recorder.path, deliver, tell)  # a model never holds up a curve
        self.banding = SurveyWorker(recorder.path, deliver, tell)  # nor a band a model
        self.choosing = SurveyWorker(recorder.path, deliver, tell)  # no other job may push out the operator's
        self.deliver = deliver
        self.lines = FoundLines()
        self._assessing = threading.Lock()  # two workers must not work out the same model
        self._remembered: dict[int, _Remembered] = {}
        self._last_action: Future[None] | None = None
        self._awaited = 0
        self._checked: dict[tuple[Station, tuple[int, ...]], list[Curve]] = {}

    def close(self) -> None:
        for worker in (self.imaging, self.advising, self.quick, self.slow, self.banding, self.choosing):
            worker.close()

    @property
    def status(self) -> Status:
        return self.recorder.status

    @property
    def station(self) -> Station:
        return self.browsed or self.status.station

    def do(
        self, action: Callable[Concatenate[Fieldwork, P], None], *args: P.args, **kwargs: P.kwargs
    ) -> Future[None]:
        def report(done: Future[None]) -> None:
            if error := done.exception():
                self.deliver(self.tell, str(error))

        self.acted += 1
        self._last_action = future = self.recorder.do(action, *args, **kwargs)
        future.add_done_callback(report)
        return future

    def refuse(self, text: str) -> None:
        """Say why a key did nothing. What was typed after it must not land somewhere else."""
        self.tell(text)
        self.drop_keys()

    @property
    def is_saved(self) -> bool:
        return not self._last_action or self._last_action.done()

    async def settled(self) -> None:
        """Wait for the last action to be saved, so that a key after `n` acts on the new station."""
        until_s = time.monotonic() + _SETTLE_S * (self._awaited != self.acted)
        self._awaited = self.acted
        while not (self.is_saved or self.status.unsaved) and time.monotonic() < until_s:
            await asyncio.sleep(0.005)

    @property
    def own_steps(self) -> list[Step]:
        """Just after a move, `steps` are still those of the station before."""
        return [step for step in self.steps if step.station.id == self.station.id]

    def profile(self, survey: Survey, method: str) -> Profile:
        current = self.status.profile
        return current if current.method == method else survey.in_force(method)

    def geology(self, survey: Survey) -> Geology:
        return Geology().with_particulars(survey.particulars())

    def curves(self, survey: Survey, station: Station) -> list[Curve]:
        curves = []
        for sounding in group(survey.readings([station])):
            profile = self.profile(survey, sounding.method)
            readings = tuple(
                METHODS[sounding.method].complete(each, self.layout) for each in sounding.readings
            )
            curves.append(check(replace(sounding, readings=readings), profile))
        return curves

    def line_curves(self, survey: Survey, here: Station, methods: Collection[str]) -> list[Curve]:
        """The curves of the line through a station. Only stations that changed are checked again."""
        stations, _ = self.lines.stations(survey, here, _MOST_IMAGED)
        stamps, before = self.stamps(survey, stations), self._checked
        keys = [(station, stamps[station.id]) for station in stations if station.id in stamps]
        self._checked = checked = {key: before.get(key) or self.curves(survey, key[0]) for key in keys}
        curves = (_placed(curve, station) for (station, _), own in checked.items() for curve in own)
        return [curve for curve in curves if curve.sounding.method in methods]

    def known_along(self, station: Station) -> list[Assessment]:
        """What was last made of a station, at its place on a found line."""
        found = self.known(station) or []
        return (
            [replace(each, curve=_placed(each.curve, station)) for each in found] if station.found else found
        )

    def stamps(self, survey: Survey, stations: Sequence[Station]) -> dict[int, tuple[int, ...]]:
        """For each station with readings, something that changes whenever its model could."""
        tables = "verdicts", "undos", "confirmations", "profiles"
        edits = *map(survey.last_id, tables), hash(self.status.profile)
        labels = {each.id: hash((each.name, each.x_m)) for each in stations}  # which its advice quotes
        return {at: (newest, labels[at], *edits) for at, newest in survey.stamps(stations).items()}

    def known(self, station: Station, stamp: tuple[int, ...] | None = None) -> list[Assessment] | None:
        """What was last made of a station. With a stamp, only if that is up to date."""
        found = self._remembered.get(station.id)
        return found.assessments if found and stamp in (None, found.stamp) else None

    def catch_up(self, survey: Survey, stations: Sequence[Station], seconds: float) -> bool:
        """Work on the models that are out of date, newest first. Says whether any are left."""
        stamps, until_s = self.stamps(survey, stations), time.monotonic() + seconds
        stale = [each for each in stations if each.id in stamps and self.known(each, stamps[each.id]) is None]
        while stale and time.monotonic() < until_s:
            self.assessed(survey, stale.pop())
        return bool(stale)

    def verdicts(
        self, survey: Survey, stations: Sequence[Station], seconds: float
    ) -> dict[int, Verdict | None]:
        """For each station with readings, in the order given. None where the time has run out."""
        stamps, until_s = self.stamps(survey, stations), time.monotonic() + seconds
        found: dict[int, Verdict | None] = {}
        for station in (each for each in stations if each.id in stamps):
            known = self._remembered.get(station.id)
            found[station.id] = known.verdict if known and known.stamp == stamps[station.id] else None
            if found[station.id] is None and time.monotonic() < until_s:
                assessments = self.assessed(survey, station)
                if not assessments:  # its readings have been undone
                    del found[station.id]
                    continue
                own = [
                    verdict(each, self.profile(survey, each.curve.sounding.method)) for each in assessments
                ]
                found[station.id] = by_station(own)[0]
                if (known := self._remembered.get(station.id)) and known.assessments is assessments:
                    known.verdict = found[station.id]
        return found

    def assess(self, survey: Survey, curve: Curve) -> Assessment:
        ip = sum(not point.cut for point in curve.ip) >= METHODS[curve.sounding.method].fewest_points
        return assess(curve, self.profile(survey, curve.sounding.method), Fitting(ip=ip))

    def assessed(self, survey: Survey, station: Station) -> list[Assessment]:
        """A station's models, brought up to date."""
        with self._assessing:
            return self._assessed(survey, station)

    def _assessed(self, survey: Survey, station: Station) -> list[Assessment]:
        stamp = self.stamps(survey, [station]).get(station.id, ())
        found = self._remembered.get(station.id)
        if not found or found.stamp != stamp:
            curves = self.curves(survey, station)
            found = _Remembered(stamp, [self.assess(survey, curve) for curve in curves])
            self._remembered[station.id] = found
            if len(self._remembered) > _MOST_REMEMBERED:
                del self._remembered[next(iter(self._remembered))]
        if not found.stored and not (self.status.stacking and station.id == self.status.station.id):
            found.stored = True
            for assessment in found.assessments:
                self.recorder.quietly(partial(actions.keep_assessment, assessment=assessment))
        return found.assessments
