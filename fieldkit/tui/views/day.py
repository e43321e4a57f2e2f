"""The end of the day: every station's verdict, what to do before leaving, and the last backup."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from itertools import groupby
from typing import NamedTuple

from textual.app import ComposeResult
from textual.binding import Binding
from textual.content import Content
from textual.widgets import Static

from fieldkit.acquire import actions
from fieldkit.acquire.links.backup_timer import BACKED_UP, INTO
from fieldkit.advice.adviser import advise
from fieldkit.advice.step import Step, ranked
from fieldkit.advice.verdicts import WORDS, Verdict
from fieldkit.data.station import Station
from fieldkit.survey import Survey
from fieldkit.tui.state import ScreenState
from fieldkit.tui.views.base import View
from fieldkit.tui.widgets.table import Table
from fieldkit.tui.wording import for_screen

_JUDGING_S = 0.5  # of work on verdicts, before those that are ready are shown
_BATCH = 500  # stations, which is more than that time allows
_MOST_NAMED = 6


class _Row(NamedTuple):
    station: Station
    stamp: tuple[int, ...]
    verdict: Verdict | None = None  # None until it has been judged
    step: Step | None = None  # the most urgent advice that is still open

    @property
    def word(self) -> str:
        return self.verdict.word if self.verdict else ""

    @property
    def rank(self) -> tuple[bool, bool, int]:
        return self.word != "repeat", not self.step, [*WORDS, ""].index(self.word)


class DayView(View):
    BINDINGS = [
        Binding("enter", "open", "Open the station"),
        Binding("m", "go", "Move the crew there, to repeat it"),
        Binding("B", "app.task('backup')", "Back up"),
        Binding("R", "app.task('report')", "Write the report"),
    ]
    hints = "enter open, m move here, B back up, R report"
    shows_advice = True
    pace_s = 2.0

    def __init__(self, state: ScreenState, id: str) -> None:
        super().__init__(state, id)
        self._summary, self._why = Static(classes="panel"), Static(classes="panel", markup=False)
        self._table = Table(state.appearance, self._explain)
        self._summary.border_title, self._table.border_title = "end of the day", "stations, the worst first"
        self._why.border_title = "why"
        self._rows: list[_Row] = []
        self._judged: dict[int, _Row] = {}  # the worker's alone
        self._held = False

    def compose(self) -> ComposeResult:
        yield from (self._summary, self._table, self._why)

    def enter(self) -> None:
        self.screen.set_focus(self._table)
        self._held = False
        self.reload()

    def reload(self) -> None:
        self.state.slow.ask(self._work_out, lambda found: self._show(*found))

    def _work_out(self, survey: Survey) -> tuple[list[_Row], str, bool]:
        state = self.state
        stamps = state.stamps(survey, stations := survey.stations())
        read = {at for (at,) in survey.rows("SELECT DISTINCT station_id FROM live_readings")}
        stations = [each for each in stations if each.id in read and each.id in stamps]
        self._judged = judged = {at: row for at, row in self._judged.items() if row.stamp == stamps.get(at)}
        waiting = [each for each in stations if each.id not in judged][:_BATCH]
        verdicts = state.verdicts(survey, waiting, _JUDGING_S)
        for station in (each for each in waiting if verdicts.get(each.id)):
            steps = [
                step
                for each in state.assessed(survey, station)
                for step in advise(each, state.profile(survey, each.curve.sounding.method))
                if step.action != "done"
            ]
            judged[station.id] = _Row(station, stamps[station.id], verdicts[station.id], *ranked(steps)[:1])
        rows = [judged.get(each.id, _Row(each, ()))._replace(station=each) for each in stations]
        return sorted(rows, key=lambda row: row.rank), *_last_backup(survey)

    def _show(self, rows: list[_Row], backup: str, safe: bool) -> None:
        palette, chosen = self.state.appearance.palette, self._chosen if self._held else None
        self._rows, counts = rows, Counter(row.word for row in rows)
        tally = [
            f"{counts[word]:,} {word or 'still to judge'}" for word in (*WORDS[::-1], "") if counts[word]
        ]
        lines = [Content(f"Stations: {', '.join(tally) or 'none'}.")]
        if repeats := [row for row in rows if row.word == "repeat"]:
            lines.append(Content.styled(f"Repeat before leaving: {_names(repeats)}.", f"bold {palette.bad}"))
        if advised := [row for row in rows if row.step and row.word != "repeat"]:
            lines.append(Content.styled(f"Advice is open at: {_names(advised)}.", f"bold {palette.warn}"))
        if not (repeats or advised or counts[""]):
            lines.append(Content("No station needs repeating."))
        lines += [Content(for_screen(step.text)) for step in self.state.line_steps if step.action != "done"][
            :1
        ]
        lines.append(Content.styled(backup, palette.good if safe else f"bold {palette.warn}"))
        self._summary.update(Content("\n").join(lines))
        at = next((at for at, row in enumerate(rows) if chosen and row.station.id == chosen.id), 0)
        self._table.fill(
            ("line", "station", "verdict", "still to do"), len(rows), self._cells, self._colour, at
        )
        self._explain(self._held)
        if counts[""] and self.display:
            self.reload()

    def _cells(self, at: int) -> tuple[str, ...]:
        row = self._rows[at]
        return row.station.line, row.station.name, row.word or "...", row.step.action if row.step else ""

    def _colour(self, at: int) -> str | None:
        row, palette = self._rows[at], self.state.appearance.palette
        return palette.bad if row.word == "repeat" else palette.warn if row.step else None

    @property
    def _chosen(self) -> Station | None:
        return self._rows[self._table.row].station if self._rows else None

    def _explain(self, held: bool = True) -> None:
        row, self._held = self._rows[self._table.row] if self._rows else None, held
        reason = row and (row.verdict if row.word == "repeat" else row.step or row.verdict)
        self._why.update(for_screen(reason.text) if reason else "")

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


def _names(rows: Sequence[_Row]) -> str:
    more = f" and {len(rows) - _MOST_NAMED:,} more" * (len(rows) > _MOST_NAMED)
    by_line = groupby((row.station for row in rows[:_MOST_NAMED]), lambda station: station.line)
    return "; ".join(f"{', '.join(each.name for each in own)} of line {line}" for line, own in by_line) + more


def _last_backup(survey: Survey) -> tuple[str, bool]:
    """In words, and whether it holds every reading."""
    if not (made := survey.last_event(BACKED_UP)):
        return "This survey's log has no backup. B makes one.", False
    held = int(made.text.removeprefix(BACKED_UP).split()[0].replace(",", ""))
    later = survey.value("SELECT count(*) FROM readings") - held
    when = f"{datetime.fromisoformat(made.time).astimezone():%d %b %H:%M}"
    since = f"Readings since: {later:,}." if later else "It holds every reading."
    return f"Last backup: {when}. {since} It is in {made.text.partition(INTO)[2] or 'a file.'}", not later
