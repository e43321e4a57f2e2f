"""A line: its profiles above its stitched models."""

from dataclasses import dataclass, replace

import numpy as np
from textual.app import ComposeResult
from textual.binding import Binding

from fieldkit.data.curve import Curve
from fieldkit.data.station import Station
from fieldkit.figures import FIGURES
from fieldkit.figures.base import Focus
from fieldkit.figures.chart import Chart, Series
from fieldkit.figures.geology import with_logs, without_names
from fieldkit.figures.models import stitched
from fieldkit.methods import METHODS
from fieldkit.methods.chainage import places_m
from fieldkit.methods.fitting import Fitting
from fieldkit.methods.interpret import assess_curves
from fieldkit.methods.lateral import tie
from fieldkit.survey import Survey
from fieldkit.tui.plot import Plot
from fieldkit.tui.state import ScreenState
from fieldkit.tui.views.base import View

_MOST_STATIONS = 240
_TURN_S = 0.25  # of inverting, before what there is gets drawn


@dataclass(frozen=True)
class _Line:
    charts: tuple[Chart, Chart]
    places: list[tuple[Station, float]]
    complete: bool = True


class LineView(View):
    BINDINGS = [
        Binding("left", "along(-1)", "Previous station"),
        Binding("right", "along(1)", "Next station"),
        Binding("up", "beside(-1)", "Previous line of an area"),
        Binding("down", "beside(1)", "Next line of an area"),
        Binding("enter", "app.view('sounding')", "Open that station"),
        Binding("j", "tie", "Tie the models to their neighbours, or set them free"),
    ]
    hints = "←→ station, enter open, j tie, i 2D image, L new line, p plan"

    def __init__(self, state: ScreenState, id: str) -> None:
        super().__init__(state, id)
        self.plots = Plot(state.appearance), Plot(state.appearance)
        self._line = _Line((Chart("profiles"), Chart("models")), [])
        self._tied = False
        for plot in self.plots:
            plot.pointed = self._choose

    def compose(self) -> ComposeResult:
        yield from self.plots

    def reload(self) -> None:
        station = self.state.station
        self.state.slow.ask(lambda survey: self._work_out(survey, station), self._arrived)

    def _work_out(self, survey: Survey, here: Station) -> _Line:
        state = self.state
        if lines := [each.curve for each in state.assessed(survey, here) if each.curve.is_line]:
            return self._centres(survey, lines[0])
        stations, count = state.lines.stations(survey, here, _MOST_STATIONS)
        stale = state.catch_up(survey, stations, _TURN_S)
        x_m = places_m(stations)
        numbered = 2 * np.isfinite(x_m).sum() <= len(stations)
        x_m = np.arange(1.0, len(stations) + 1) if numbered else x_m
        places = [
            (stations[index], float(x_m[index])) for index in np.argsort(x_m) if np.isfinite(x_m[index])
        ]
        found = [(each, at_m) for station, at_m in places for each in state.known_along(station)]
        if not found:
            return _Line((Chart("profiles", empty="No readings on this line yet."), Chart("models")), places)
        methods = [assessment.curve.sounding.method for assessment, _ in found]
        method = state.status.profile.method if state.status.profile.method in methods else methods[0]
        assessments, at_m = zip(
            *(pair for pair, own in zip(found, methods, strict=True) if own == method), strict=True
        )
        profiles = FIGURES[method].profiles([each.curve for each in assessments], np.array(at_m))
        if tied := self._tied and not stale:
            assessments = tuple(tie(assessments, {method: state.profile(survey, method)}, Fitting()))
        section = stitched([each.model for each in assessments], np.array(at_m))
        section = replace(section, title=f"{section.title}, tied") if tied else section
        if not numbered:
            section = without_names(with_logs(section, state.geology(survey), stations, x_m))
        if not section.image:
            section = replace(section, empty=assessments[-1].no_model)
        axis = replace(section.x, label="station" if numbered else "m")
        axis = replace(axis, limits=section.extents()[0]) if section.image else axis
        shown = f"{len(stations)} of {count} stations" * (len(stations) < count)
        caption = "; ".join(filter(None, [state.lines.describe(here, " ↑↓"), shown]))
        return _Line(
            (replace(profiles, x=axis, caption=caption), replace(section, x=axis)), places, not stale
        )

    def _centres(self, survey: Survey, line: Curve) -> _Line:
        """A resistivity line is one station, and holds a sounding at each of its centres."""
        method = line.sounding.method
        parts = METHODS[method].centres(line)
        models = [each.model for each in assess_curves(parts, {method: self.state.profile(survey, method)})]
        x_m = np.array([part.sounding.station.x_m for part in parts], float)
        pseudosection = FIGURES[method].variants(line)[0].curve(line, None, Focus())
        section = stitched(models, x_m)
        return _Line(
            (pseudosection, replace(section, x=replace(section.x, limits=pseudosection.extents()[0]))), []
        )

    def _arrived(self, line: _Line) -> None:
        self._line = line
        self._draw()
        if not line.complete and self.display:
            self.reload()

    def _draw(self) -> None:
        profiles, section = self._line.charts
        here = [at_m for station, at_m in self._line.places if station.id == self.state.station.id]
        cursor = Series(here, [0.0] * len(here), role="cursor", scaled=False)
        caption = f"station {self.state.station.name}" if here else ""
        self.plots[0].show(profiles)
        self.plots[1].show(replace(section, series=[*section.series, cursor], caption=caption))

    def _choose(self, x_m: float, _: float) -> None:
        if self._line.places:
            self.browse(min(self._line.places, key=lambda place: abs(place[1] - x_m))[0])
            self._draw()

    def action_tie(self) -> None:
        self._tied = not self._tied
        self.reload()

    def action_along(self, step: int) -> None:
        if stations := [station for station, _ in self._line.places]:
            at = min(range(len(stations)), key=lambda index: abs(stations[index].id - self.state.station.id))
            self.browse(stations[min(max(at + step, 0), len(stations) - 1)])
