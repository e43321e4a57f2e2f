"""The end of the day: every station's verdict, what to repeat, and the last backup."""

from collections import Counter
from datetime import datetime

from textual.app import ComposeResult
from textual.binding import Binding
from textual.content import Content
from textual.widgets import Static

from fieldkit.acquire import actions
from fieldkit.acquire.links.backup_timer import BACKED_UP, INTO
from fieldkit.advice.verdicts import WORDS, Verdict
from fieldkit.data.station import Station
from fieldkit.survey import Survey
from fieldkit.tui.state import ScreenState
from fieldkit.tui.views.base import View
from fieldkit.tui.widgets.table import Table
from fieldkit.tui.wording import for_screen

_JUDGING_S = 0.5  # of work on verdicts, before those that are ready are shown
_BATCH = 500  # stations, which is more than that time allows


class DayView(View):
    BINDINGS = [
        Binding("enter", "open", "Open the station"),
        Binding("m", "go", "Move the crew there, to repeat it"),
        Binding("B", "app.task('backup')", "Back up"),
        Binding("R", "app.task('report')", "Write the report"),
    ]
    hints = "enter open, m move here, B back up, R report"
    pace_s = 2.0

    def __init__(self, state: ScreenState, id: str) -> None:
        super().__init__(state, id)
        self._summary, self._why = Static(classes="panel"), Static(classes="panel", markup=False)
        self._table = Table(state.appearance, self._explain)
        self._summary.border_title, self._table.border_title = "end of the day", "stations, the worst first"
        self._why.border_title = "why"
        self._rows: list[tuple[Station, Verdict | None]] = []
        self._judged: dict[int, tuple[tuple[int, ...], Verdict]] = {}  # the worker's alone
        self._held = False

    def compose(self) -> ComposeResult:
        yield from (self._summary, self._table, self._why)

    def enter(self) -> None:
        self.screen.set_focus(self._table)
        self._held = False
        self.reload()

    def reload(self) -> None:
        self.state.slow.ask(self._work_out, lambda found: self._show(*found))

    def _work_out(self, survey: Survey) -> tuple[list[tuple[Station, Verdict | None]], str, bool]:
        stamps = self.state.stamps(survey, stations := survey.stations())
        stations = [each for each in stations if each.id in stamps]
        self._judged = {at: found for at, found in self._judged.items() if found[0] == stamps.get(at)}
        waiting = [each for each in stations if each.id not in self._judged][:_BATCH]
        for at, found in self.state.verdicts(survey, waiting, _JUDGING_S).items():
            if found:
                self._judged[at] = stamps[at], found
        rows = [(each, self._judged[each.id][1] if each.id in self._judged else None) for each in stations]
        rows.sort(key=lambda row: WORDS.index(row[1].word) if row[1] else len(WORDS))
        return rows, *_last_backup(survey)

    def _show(self, rows: list[tuple[Station, Verdict | None]], backup: str, safe: bool) -> None:
        palette, chosen = self.state.appearance.palette, self._chosen if self._held else None
        self._rows, counts = rows, Counter(found.word if found else "" for _, found in rows)
        tally = ", ".join(
            f"{counts[word]:,} {word or 'still to judge'}" for word in (*WORDS[::-1], "") if counts[word]
        )
        repeats = [station.name for station, found in rows if found and found.word == "repeat"]
        todo = f"Repeat before leaving: {', '.join(repeats[:8])}{', and more' * bool(repeats[8:])}."
        lines = [
            Content(f"Stations: {tally or 'none'}."),
            Content.styled(todo, f"bold {palette.bad}")
            if repeats
            else Content("Judging..." if counts[""] else "No station needs repeating."),
            Content.styled(backup, palette.good if safe else f"bold {palette.warn}"),
        ]
        self._summary.update(Content("\n").join(lines))
        at = next((at for at, (station, _) in enumerate(rows) if chosen and station.id == chosen.id), 0)
        self._table.fill(("line", "station", "verdict"), len(rows), self._cells, self._colour, at)
        self._explain(self._held)
        if counts[""] and self.display:
            self.reload()

    def _cells(self, at: int) -> tuple[str, str, str]:
        station, found = self._rows[at]
        return station.line, station.name, found.word if found else "..."

    def _colour(self, at: int) -> str | None:
        found, palette = self._rows[at][1], self.state.appearance.palette
        return {"repeat": palette.bad, "usable": palette.warn}.get(found.word if found else "")

    @property
    def _chosen(self) -> Station | None:
        return self._rows[self._table.row][0] if self._rows else None

    def _explain(self, held: bool = True) -> None:
        found, self._held = self._rows[self._table.row][1] if self._rows else None, held
        self._why.update(for_screen(found.text) if found else "")

    async def action_open(self) -> None:
        if station := self._chosen:
            self.browse(station)
            await self.run_action("app.view('sounding')")

    async def action_go(self) -> None:
        if not (station := self._chosen):
            self.state.refuse("There is no station to move to.")
            return
        self.state.browsed = None
        self.state.do(actions.go_to, station)
        await self.run_action("app.view('sounding')")


def _last_backup(survey: Survey) -> tuple[str, bool]:
    """In words, and whether it holds every reading."""
    if not (made := survey.last_event(BACKED_UP)):
        return "No backup has been made from the screen. B makes one.", False
    held = int(made.text.removeprefix(BACKED_UP).split()[0].replace(",", ""))
    later = survey.value("SELECT count(*) FROM readings") - held
    when = f"{datetime.fromisoformat(made.time).astimezone():%d %b %H:%M}"
    since = f"{later:,} readings have come since." if later else "It holds every reading."
    return f"Last backup: {when}, in {made.text.partition(INTO)[2] or 'a file.'} {since}", not later
