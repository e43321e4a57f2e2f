"""Keeps the advice up to date, whichever view is on."""

import time
from collections.abc import Callable

from fieldkit.acquire.route import BASE
from fieldkit.advice.adviser import advise, advise_line, in_brief
from fieldkit.advice.fdem.calibration import pooled
from fieldkit.advice.step import Step, ranked
from fieldkit.data.profile import Profile
from fieldkit.data.station import Station
from fieldkit.methods import METHODS
from fieldkit.methods.interpret import Assessment
from fieldkit.survey import Survey
from fieldkit.tui.state import ScreenState

_MOST_STATIONS = 120
_LINE_PACE_S = 3.0
_TURN_S = 0.2  # spent on stations that have no model yet


class AdviceUpdater:
    def __init__(self, state: ScreenState, changed: Callable[[], None]) -> None:
        self._state, self._changed = state, changed
        self._asked: object = None
        self._line_due_s = 0.0
        self._line_stale = False
        self._known: list[Assessment] = []  # along the line
        self._profiles: dict[str, Profile] = {}

    def tick(self) -> None:
        state, station = self._state, self._state.station
        revision, line_due = (state.status.revision, station.id), time.monotonic() > self._line_due_s
        if not state.advising.busy and (revision != self._asked or (self._line_stale and line_due)):
            self._asked, self._line_stale = revision, not line_due
            state.advising.ask(lambda survey: self._work_out(survey, station, line_due), self._arrived)

    def _work_out(self, survey: Survey, station: Station, line_too: bool) -> list[Step]:
        state = self._state
        profiles = {name: state.profile(survey, name) for name in METHODS}
        steps = [
            s
            for each in state.assessed(survey, station)
            for s in advise(each, profiles[each.curve.sounding.method])
        ]
        if line_too:
            started_s = time.monotonic()
            stations, _ = state.lines.stations(survey, station, _MOST_STATIONS)
            stations = stations + survey.sample(1, BASE) * (station.line != BASE)
            stale = state.catch_up(survey, stations, _TURN_S)
            known = [each for other in stations for each in state.known_along(other)]
            self._line_stale |= stale
            state.line_steps = [] if stale else advise_line(known, profiles)
            self._known, self._profiles = known, profiles
            self._line_due_s = time.monotonic() + (
                0 if stale else _LINE_PACE_S + 10 * (time.monotonic() - started_s)
            )
        return ranked(steps)

    def _arrived(self, steps: list[Step]) -> None:
        self._state.steps = steps
        self._changed()

    def open_here(self) -> list[Step]:
        """What the office would miss, if the crew left the station now."""
        return [] if self._state.browsed else [s for s in self._state.own_steps if s.action != "done"]

    def open_along_line(self, _: Survey) -> list[Step]:
        """The same for the line. It takes too long for the screen's thread."""
        profiles = self._profiles
        steps = [s for each in self._known for s in advise(each, profiles[each.curve.sounding.method])]
        steps = in_brief(ranked(pooled([*self._state.line_steps, *steps])))
        return [step for step in steps if step.action != "done"]
