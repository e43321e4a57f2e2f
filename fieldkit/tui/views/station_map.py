"""The survey from above."""

from textual.app import ComposeResult
from textual.binding import Binding

from fieldkit.data.station import Station
from fieldkit.figures.chart import Chart
from fieldkit.figures.station_map import map_chart
from fieldkit.survey import Survey
from fieldkit.tui.plot import Plot
from fieldkit.tui.state import ScreenState
from fieldkit.tui.views.base import View

_MOST_STATIONS = 4000


class MapView(View):
    BINDINGS = [
        Binding("left", "station(-1)", "Previous station"),
        Binding("right", "station(1)", "Next station"),
        Binding("enter", "app.view('sounding')", "Open the station that is marked"),
    ]
    hints = "←→ station, enter open, G map, l line, s stations"
    pace_s = 1.0

    def __init__(self, state: ScreenState, id: str) -> None:
        super().__init__(state, id)
        self.plot = Plot(state.appearance)
        self.plot.picked = self._choose
        self._stations: dict[str, Station] = {}

    def compose(self) -> ComposeResult:
        yield self.plot

    def reload(self) -> None:
        def chart(survey: Survey) -> tuple[Chart, list[Station]]:
            stations = survey.sample(_MOST_STATIONS)
            return map_chart(stations, survey.stamps(stations), self.state.station), stations

        self.state.slow.ask(chart, self._arrived)

    def _arrived(self, found: tuple[Chart, list[Station]]) -> None:
        chart, stations = found
        self._stations = {str(station.id): station for station in stations}
        self.plot.show(chart)

    def _choose(self, name: str) -> None:
        self.browse(self._stations[name])
