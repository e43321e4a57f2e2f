"""The station list, where names and positions are typed, corrected or loaded."""

from dataclasses import replace
from typing import Any

from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.coordinate import Coordinate
from textual.widgets import DataTable, Static

from fieldkit.acquire import actions
from fieldkit.acquire.entry import EntryError, Field, Values
from fieldkit.advice.verdicts import Verdict
from fieldkit.data.station import PLACE_FIELDS, Station
from fieldkit.survey import Survey
from fieldkit.tui.state import ScreenState
from fieldkit.tui.views.base import View
from fieldkit.tui.widgets.form import Form
from fieldkit.tui.wording import for_screen

_REACH = 150  # rows held on either side of the cursor
_JUDGING_S = 0.3  # of work on verdicts, before those that are ready are shown
_LABELS = dict(
    zip(PLACE_FIELDS, ("x m", "y m", "elev m", "latitude", "longitude", "easting", "northing"), strict=True)
)


def _text(station: Station, key: str, exact: bool = False) -> str:
    value = getattr(station, key)
    return "" if value is None else f"{value if exact else round(value, 2 if key.endswith('_m') else 6):.12g}"


class StationsView(View):
    BINDINGS = [
        Binding("enter", "open", "Open it", priority=True),
        Binding("r", "edit", "Rename it, or type its position"),
        Binding("m", "go", "Move the crew there: record at this station"),
        Binding("I", "app.task('positions')", "Load positions from a table"),
    ]
    hints = "enter open, r rename or place, m move here, I load table, u undo"
    pace_s = 1.0

    def __init__(self, state: ScreenState, id: str) -> None:
        super().__init__(state, id)
        self.table = DataTable[Text](cursor_type="row", classes="panel")
        self.table.border_title = "stations"
        self.details = Static(classes="panel", id="verdict")
        self.details.border_title = "why"
        self._stations: list[Station] = []
        self._chosen_id = 0
        self._verdicts: dict[int, Verdict | None] = {}

    def compose(self) -> ComposeResult:
        yield self.table
        yield self.details

    @property
    def chosen(self) -> Station:
        return self._stations[self.table.cursor_row] if self._stations else self.state.station

    def enter(self) -> None:
        self._stations, self._chosen_id = [], self.state.station.id
        self.screen.set_focus(self.table)
        with Survey(self.state.recorder.path) as survey:  # at once, for the keys that follow
            self._fill(*self._read(survey))

    def _read(self, survey: Survey) -> tuple[list[Station], dict[int, int]]:
        stations = survey.around(self._chosen_id or survey.last_id("stations"), _REACH)
        return stations, survey.stamps(stations)

    def reload(self) -> None:
        self.state.quick.ask(self._read, lambda found: self._fill(*found))

    def _fill(self, stations: list[Station], measured: dict[int, int]) -> None:
        chosen_id = self.chosen.id if self._stations else self._chosen_id
        keys = [
            key for key in _LABELS if key in ("x_m", "elevation_m") or any(_text(s, key) for s in stations)
        ]
        self._stations = stations
        self.table.clear(columns=True).add_columns("line", "station", *(_LABELS[key] for key in keys), "")
        self.table.add_column("verdict")
        for row, station in enumerate(stations):
            condition = (
                "here"
                if station.id == self.state.status.station.id
                else ""
                if station.id in measured
                else "not read"
            )
            self.table.add_row(
                *map(
                    Text, (station.line, station.name, *(_text(station, key) for key in keys), condition, "")
                )
            )
            if station.id == chosen_id:
                self.table.move_cursor(row=row)
        self._judged(self._verdicts)
        self._judge()

    def _judge(self) -> None:
        nearest = sorted(self._stations, key=lambda station: abs(station.id - self.chosen.id))

        def arrived(verdicts: dict[int, Verdict | None]) -> None:
            self._judged(verdicts)
            if None in verdicts.values() and self.display:
                self._judge()

        self.state.slow.ask(lambda survey: self.state.verdicts(survey, nearest, _JUDGING_S), arrived)

    def _judged(self, verdicts: dict[int, Verdict | None]) -> None:
        self._verdicts = verdicts
        for row, station in enumerate(self._stations):
            if found := verdicts.get(station.id):
                self.table.update_cell_at(Coordinate(row, len(self.table.columns) - 1), Text(found.word))
        self._explain()

    def _explain(self) -> None:
        found = self._verdicts.get(self.chosen.id)
        texts = dict.fromkeys([found.text, *(flag.text for flag in found.flags)] if found else ())
        self.details.update(Text("\n".join(map(for_screen, texts))))

    def on_data_table_row_highlighted(self) -> None:
        self._explain()
        if self._stations and abs(self.chosen.id - self._chosen_id) > _REACH - 30:
            self._chosen_id = self.chosen.id
            self.reload()

    async def on_data_table_row_selected(self) -> None:
        await self.action_open()

    async def action_open(self) -> None:
        self.browse(self.chosen)
        await self.run_action("app.view('sounding')")

    def action_go(self) -> None:
        self.state.browsed = None
        self.state.do(actions.go_to, self.chosen)

    def action_edit(self) -> None:
        station = self.chosen

        def save(values: Values) -> None:
            position: dict[str, Any] = {key: values.get(key) for key in PLACE_FIELDS}
            if "name" not in values:
                raise EntryError("name", "a station needs a name")
            for key, most in (("latitude", 90), ("longitude", 180)):
                if abs(position[key] or 0) > most:
                    raise EntryError(key, f"{key} is in degrees, from -{most} to {most}")
            self.state.do(actions.edit_station, replace(station, name=str(values["name"]), **position))

        fields = [Field(key, label, _text(station, key, exact=True)) for key, label in _LABELS.items()]
        name = Field("name", "name", station.name, numeric=False)
        self.state.form_bar.open(Form(f"station {station.name}", [name, *fields], save, first="name"))
