"""The main screen: what its keys do, and the clock that keeps it up to date."""

import time
from collections import deque
from collections.abc import Callable
from pathlib import Path

from textual.app import ComposeResult
from textual.events import Key
from textual.widgets import ContentSwitcher

from fieldkit.acquire import actions
from fieldkit.acquire.fieldwork import Fieldwork, Outbox
from fieldkit.acquire.recorder import Recorder, ending_signals
from fieldkit.acquire.routines import ROUTINES
from fieldkit.data.profile import Layout
from fieldkit.data.reading import Reading
from fieldkit.survey import Survey
from fieldkit.tui import forms
from fieldkit.tui.advice_updater import Counsel
from fieldkit.tui.keyboard import KeyedApp
from fieldkit.tui.keys import HELP, KEYS
from fieldkit.tui.plot import Plot
from fieldkit.tui.save_figure import save_figure
from fieldkit.tui.state import Desk
from fieldkit.tui.status_bars import Bars
from fieldkit.tui.theme import SHADE, SUNLIGHT
from fieldkit.tui.views.base import View
from fieldkit.tui.views.emap import EmapView
from fieldkit.tui.views.layers import LayersView
from fieldkit.tui.views.line import LineView
from fieldkit.tui.views.pages import HelpView, NotesView, RegretsView
from fieldkit.tui.views.section import SectionView
from fieldkit.tui.views.sounding import SoundingView
from fieldkit.tui.views.station_map import PlanView
from fieldkit.tui.views.stations import StationsView

_TICK_S = 0.12


class FieldApp(KeyedApp[None]):
    CSS_PATH = "app.tcss"
    BINDINGS = list(KEYS)
    AUTO_FOCUS = None

    def __init__(
        self, recorder: Recorder, *, title: str = "", typed: bool = False, view: str = "sounding"
    ) -> None:
        super().__init__()
        self.title = title or recorder.path.stem
        self._figures_in = Path() if title else None  # a demo's or a file's survey is a scratch one
        self._bars = Bars()
        self.tell = self._bars.tell
        self.desk = desk = Desk(recorder, self.call_later, self.tell, typed)
        self.views: dict[str, View] = {
            "sounding": SoundingView(desk, "sounding"),
            "line": LineView(desk, "line"),
            "layers": LayersView(desk, "layers"),
            "emap": EmapView(desk, "emap"),
            "section": SectionView(desk, "section"),
            "plan": PlanView(desk, "plan"),
            "stations": StationsView(desk, "stations"),
            "notes": NotesView(desk, "notes"),
            "help": HelpView(desk, "help", HELP),
        }
        self.regrets = self.views["regrets"] = RegretsView(desk, "regrets")
        self.view = self.views[view]
        self.counsel = Counsel(desk, lambda: self.view.advised())
        self._news: deque[str] = deque(maxlen=1)
        self._seen: object = None
        self._reloaded_s = 0.0
        self._warned = False
        recorder.listeners.append(self._listen)

    def compose(self) -> ComposeResult:
        yield from self._bars.above
        yield ContentSwitcher(*self.views.values(), initial=self.view.id)
        yield from (self.desk.form_bar, *self._bars.below)

    def on_mount(self) -> None:
        for palette in (SHADE, SUNLIGHT):
            self.register_theme(palette.theme)
        self.theme = self.desk.look.palette.name
        self.desk.form_bar.decimal = self.desk.status.profile.files.decimal
        self.view.enter()
        self._tick()
        self.set_interval(_TICK_S, self._tick)

    def on_unmount(self) -> None:
        self.desk.close()

    def _listen(self, outbox: Outbox) -> None:
        self._news.extend(outbox.messages)

    async def press(self, key: Key) -> None:
        desk, commander = self.desk, self.desk.recorder.commander
        if key.key in ("space", "escape") and commander and commander.cancel():
            return  # before all else, and from inside a form too
        if not desk.form_bar.form:
            await desk.settled()
            if desk.typed and key.key.isdigit() and self.view.id == "sounding":
                self.action_enter()
        await super().press(key)

    def _tick(self) -> None:
        desk, status, now_s = self.desk, self.desk.status, time.monotonic()
        self.counsel.tick()
        if self._news:
            self.tell(self._news.pop())
        if (state := (status.revision, status.to_confirm is None)) != self._seen:  # noqa: SIM102
            if now_s - self._reloaded_s >= self.view.pace_s:
                self._seen, self._reloaded_s = state, now_s
                self.view.reload()
        self._bars.show(desk, self.view, self.title, self.size.width)

    def action_view(self, name: str) -> None:
        self.view = self.views["sounding" if self.view is self.views[name] else name]
        self.query_one(ContentSwitcher).current = self.view.id
        self.view.enter()

    def action_home(self) -> None:
        if self.view is self.views["sounding"]:
            self.desk.browsed = None
        self.action_view("sounding")

    def _at_the_crew(self, action: Callable[[Fieldwork], None]) -> None:
        self.desk.browsed = None
        self.desk.do(action)

    def action_record(self) -> None:
        if commander := self.desk.recorder.commander:
            self.desk.form_bar.open(forms.measure(self.desk, commander, self._taken(), contacts_only=False))
        elif "meter" in self.desk.status.links:
            self._at_the_crew(actions.toggle_recording)
        else:
            self.action_enter()

    def action_contacts(self) -> None:
        if (commander := self.desk.recorder.commander) and commander.meter.tests_contacts:
            self.desk.form_bar.open(forms.measure(self.desk, commander, self._taken(), contacts_only=True))
        else:
            self.tell("This instrument has no contact test that fieldkit can ask for.")

    def action_enter(self) -> None:
        if self.desk.status.profile.method in ROUTINES:
            self.desk.form_bar.open(forms.entry(self.desk, self._taken()))
        else:
            self.tell("Typing needs an instrument's profile: use `fieldkit acquire --profile`.")

    def _taken(self) -> list[Reading]:
        """Turn to the crew's station, and give what the instrument in use has read there."""
        self.desk.browsed = None
        self.action_view("sounding")
        with Survey(self.desk.recorder.path) as survey:
            readings = survey.readings([self.desk.station])
        return [reading for reading in readings if reading.method == self.desk.status.profile.method]

    def _leave(self, go: Callable[[], object], closing_line: bool = False) -> None:
        """Go on, once the operator has seen what is left undone. The same key again goes too."""
        if self.view is self.regrets:
            self.action_view("sounding")
        elif regrets := self.counsel.regrets(closing_line):
            self.regrets.list(regrets, go)
            self.action_view("regrets")
            return
        go()

    def action_next(self) -> None:
        self._leave(lambda: self._at_the_crew(actions.next_station))

    def action_goal(self) -> None:
        self.desk.form_bar.open(forms.goal(self.desk))

    def action_base(self) -> None:
        self._at_the_crew(actions.go_to_base)

    def action_new_line(self) -> None:
        self._leave(lambda: self.desk.form_bar.open(forms.new_line(self.desk)), closing_line=True)

    def action_confirm(self) -> None:
        if reading := self.desk.status.to_confirm:
            self.desk.form_bar.open(forms.confirm(self.desk, reading))
        else:
            self.tell("The meter's present setting needs no confirming.")

    def action_note(self) -> None:
        self.desk.form_bar.open(forms.note(self.desk))

    def action_undo(self) -> None:
        self.desk.do(actions.undo)

    def action_redo(self) -> None:
        self.desk.do(actions.redo)

    def action_figure(self) -> None:
        save_figure(self.view, self._figures_in or self.desk.recorder.path.parent)

    def action_sunlight(self) -> None:
        look = self.desk.look
        look.palette = SUNLIGHT if look.palette is SHADE else SHADE
        self.theme = look.palette.name
        self.view.reload()

    def action_dots(self) -> None:
        self.desk.look.braille = not self.desk.look.braille
        for plot in self.query(Plot):
            plot.redraw()

    def action_leave(self) -> None:
        if self.desk.status.unsaved and not self._warned:
            self._warned = True
            self.tell("Readings are waiting to be saved. Press q again to quit all the same.")
        else:
            self.exit()


def show(
    recorder: Recorder,
    *,
    title: str = "",
    typed: bool = False,
    view: str = "sounding",
    layout: Layout | None = None,
) -> None:
    app = FieldApp(recorder, title=title, typed=typed, view=view)
    app.desk.layout = layout or Layout()
    with ending_signals(), recorder:
        app.run()
