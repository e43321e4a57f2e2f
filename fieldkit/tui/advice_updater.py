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
from fieldkit.tui.state import Desk

_MOST_STATIONS = 120
_LINE_PACE_S = 3.0
_TURN_S = 0.2  # spent on stations that have no model yet


class Counsel:
    def __init__(self, desk: Desk, changed: Callable[[], None]) -> None:
        self._desk, self._changed = desk, changed
        self._asked: object = None
        self._line_due_s = 0.0
        self._line_stale = False
        self._known: list[Assessment] = []  # along the line
        self._profiles: dict[str, Profile] = {}

    def tick(self) -> None:
        desk, station = self._desk, self._desk.station
        state, line_due = (desk.status.revision, station.id), time.monotonic() > self._line_due_s
        if not desk.advising.busy and (state != self._asked or (self._line_stale and line_due)):
            self._asked, self._line_stale = state, not line_due
            desk.advising.ask(lambda survey: self._work_out(survey, station, line_due), self._arrived)

    def _work_out(self, survey: Survey, station: Station, line_too: bool) -> list[Step]:
        desk = self._desk
        profiles = {name: desk.profile(survey, name) for name in METHODS}
        steps = [
            s
            for each in desk.assessed(survey, station)
            for s in advise(each, profiles[each.curve.sounding.method])
        ]
        if line_too:
            started_s = time.monotonic()
            stations = survey.sample(_MOST_STATIONS, station.line) + survey.sample(1, BASE) * (
                station.line != BASE
            )
            stale = desk.catch_up(survey, stations, _TURN_S)
            known = [each for other in stations for each in desk.known(other) or []]
            self._line_stale |= stale
            desk.line_steps = [] if stale else advise_line(known, profiles)
            self._known, self._profiles = known, profiles
            self._line_due_s = time.monotonic() + (
                0 if stale else _LINE_PACE_S + 10 * (time.monotonic() - started_s)
            )
        return ranked(steps)

    def _arrived(self, steps: list[Step]) -> None:
        self._desk.steps = steps
        self._changed()

    def regrets(self, closing_line: bool) -> list[Step]:
        """What the office would miss, if the crew left the station or the line now."""
        desk, steps = self._desk, [] if self._desk.browsed else self._desk.own_steps
        if closing_line:
            profiles = self._profiles
            steps = [s for each in self._known for s in advise(each, profiles[each.curve.sounding.method])]
            steps = in_brief(ranked(pooled([*desk.line_steps, *steps])))
        return [step for step in steps if step.action != "done"]
