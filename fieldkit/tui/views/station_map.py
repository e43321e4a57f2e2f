"""The survey from above."""

from textual.app import ComposeResult

from fieldkit.figures.chart import Chart
from fieldkit.figures.station_map import plan_chart
from fieldkit.survey import Survey
from fieldkit.tui.plot import Plot
from fieldkit.tui.views.base import View

_MOST_STATIONS = 4000


class PlanView(View):
    hints = "l line, s stations, esc back, ? help"
    pace_s = 1.0

    def compose(self) -> ComposeResult:
        yield Plot(self.desk.look)

    def reload(self) -> None:
        def chart(survey: Survey) -> Chart:
            stations = survey.sample(_MOST_STATIONS)
            return plan_chart(stations, survey.stamps(stations), self.desk.station)

        self.desk.slow.ask(chart, self.query_one(Plot).show)
