"""The survey from above."""

from textual.app import ComposeResult

from fieldkit.figures.chart import Chart
from fieldkit.figures.station_map import map_chart
from fieldkit.survey import Survey
from fieldkit.tui.plot import Plot
from fieldkit.tui.views.base import View

_MOST_STATIONS = 4000


class MapView(View):
    hints = "l line, s stations, esc back, ? help"
    pace_s = 1.0

    def compose(self) -> ComposeResult:
        yield Plot(self.state.appearance)

    def reload(self) -> None:
        def chart(survey: Survey) -> Chart:
            stations = survey.sample(_MOST_STATIONS)
            return map_chart(stations, survey.stamps(stations), self.state.station)

        self.state.slow.ask(chart, self.query_one(Plot).show)
