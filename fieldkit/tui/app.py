"""The main screen: what its keys do, and the clock that keeps it up to date."""

import time
from collections import deque
from collections.abc import Callable
from pathlib import Path

from textual.app import ComposeResult
from textual.events import Key
from textual.widgets import ContentSwitcher

from fieldkit.acquire import actions
from fieldkit.acquire.ending import ending_signals
from fieldkit.acquire.fieldwork import Fieldwork
from fieldkit.acquire.recorder import Recorder
from fieldkit.acquire.routines import ROUTINES
from fieldkit.acquire.status import Outbox
from fieldkit.data.profile import Layout
from fieldkit.data.reading import Reading
from fieldkit.survey import Survey
from fieldkit.tui import forms
from fieldkit.tui.advice_updater import AdviceUpdater
from fieldkit.tui.keyboard import OrderedKeysApp
from fieldkit.tui.keys import HELP, KEYS
from fieldkit.tui.plot import Plot
from fieldkit.tui.save_figure import save_figure
from fieldkit.tui.state import ScreenState
from fieldkit.tui.status_bars import StatusBars
from fieldkit.tui.theme import SHADE, SUNLIGHT
from fieldkit.tui.views.base import View
from fieldkit.tui.views.emap import EmapView
from fieldkit.tui.views.layers import LayersView
from fieldkit.tui.views.line import LineView
from fieldkit.tui.views.pages import HelpView, LeavingView, NotesView
from fieldkit.tui.views.section import SectionView
from fieldkit.tui.views.sounding import SoundingView
from fieldkit.tui.views.station_map import MapView
from fieldkit.tui.views.stations import StationsView

_TICK_S = 0.12


class FieldApp(OrderedKeysApp[None]):
    CSS_PATH = "app.tcss"
    BINDINGS = list(KEYS)
    AUTO_FOCUS = None

    def __init__(
        self, recorder: Recorder, *, title: str = "", typed: bool = False, view: str = "sounding"
    ) -> None:
        super().__init__()
        self.title = title or recorder.path.stem
        self._figures_in = Path() if title else None  # a demo's or a file's survey is a scratch one
        self._bars = StatusBars()
        self.tell = self._bars.tell
        self.state = state = ScreenState(recorder, self.call_later, self.tell, typed)
        self.views: dict[str, View] = {
            "sounding": SoundingView(state, "sounding"),
            "line": LineView(state, "line"),
            "layers": LayersView(state, "layers"),
            "emap": EmapView(state, "emap"),
            "section": SectionView(state, "section"),
            "map": MapView(state, "map"),
            "stations": StationsView(state, "stations"),
            "notes": NotesView(state, "notes"),
            "help": HelpView(state, "help", HELP),
        }
        self.leaving_view = self.views["leaving"] = LeavingView(state, "leaving")
        self.view = self.views[view]
        self.advice_updater = AdviceUpdater(state, lambda: self.view.advised())
        self._news: deque[str] = deque(maxlen=1)
        self._seen: object = None
        self._reloaded_s = 0.0
        self._warned = False
        recorder.listeners.append(self._listen)

    def compose(self) -> ComposeResult:
        yield from self._bars.above
        yield ContentSwitcher(*self.views.values(), initial=self.view.id)
        yield from (self.state.form_bar, *self._bars.below)

    def on_mount(self) -> None:
        for palette in (SHADE, SUNLIGHT):
            self.register_theme(palette.theme)
        self.theme = self.state.appearance.palette.name
        self.state.form_bar.decimal = self.state.status.profile.files.decimal
        self.view.enter()
        self._tick()
        self.set_interval(_TICK_S, self._tick)

    def on_unmount(self) -> None:
        self.state.close()

    def _listen(self, outbox: Outbox) -> None:
        self._news.extend(outbox.messages)

    async def press(self, key: Key) -> None:
        state = self.state
        if key.key in ("space", "escape") and state.recorder.stop_current():
            return  # before all else, and from inside a form too
        if not state.form_bar.form:
            await state.settled()
            if state.typed and key.key.isdigit() and self.view.id == "sounding":
                self.action_enter()
        await super().press(key)

    def _tick(self) -> None:
        state, status, now_s = self.state, self.state.status, time.monotonic()
        self.advice_updater.tick()
        if self._news:
            self.tell(self._news.pop())
        if (revision := (status.revision, status.to_confirm is None)) != self._seen:  # noqa: SIM102
            if now_s - self._reloaded_s >= self.view.pace_s:
                self._seen, self._reloaded_s = revision, now_s
                self.view.reload()
        self._bars.show(state, self.view, self.title, self.size.width)

    def action_view(self, name: str) -> None:
        self.view = self.views["sounding" if self.view is self.views[name] else name]
        self.query_one(ContentSwitcher).current = self.view.id
        self.view.enter()

    def action_home(self) -> None:
        if self.view is self.views["sounding"]:
            self.state.browsed = None
        self.action_view("sounding")

    def _at_the_crew(self, action: Callable[[Fieldwork], None]) -> None:
        self.state.browsed = None
        self.state.do(action)

    def action_record(self) -> None:
        if commander := self.state.recorder.commander:
            self.state.form_bar.open(forms.measure(self.state, commander, self._taken(), contacts_only=False))
        elif "meter" in self.state.status.links:
            self._at_the_crew(actions.toggle_recording)
        else:
            self.action_enter()

    def action_contacts(self) -> None:
        if (commander := self.state.recorder.commander) and commander.meter.tests_contacts:
            self.state.form_bar.open(forms.measure(self.state, commander, self._taken(), contacts_only=True))
        else:
            self.tell("This instrument has no contact test that fieldkit can ask for.")

    def action_enter(self) -> None:
        if self.state.status.profile.method in ROUTINES:
            self.state.form_bar.open(forms.entry(self.state, self._taken()))
        else:
            self.tell("Typing needs an instrument's profile: use `fieldkit acquire --profile`.")

    def _taken(self) -> list[Reading]:
        """Turn to the crew's station, and give what the instrument in use has read there."""
        self.state.browsed = None
        self.action_view("sounding")
        with Survey(self.state.recorder.path) as survey:
            readings = survey.readings([self.state.station])
        return [reading for reading in readings if reading.method == self.state.status.profile.method]

    def _leave(self, go: Callable[[], object], closing_line: bool = False) -> None:
        """Go on, once the operator has seen what is left undone. The same key again goes too."""
        if self.view is self.leaving_view:
            self.action_view("sounding")
        elif open_advice := self.advice_updater.open_advice(closing_line):
            self.leaving_view.list(open_advice, go)
            self.action_view("leaving")
            return
        go()

    def action_next(self) -> None:
        self._leave(lambda: self._at_the_crew(actions.next_station))

    def action_goal(self) -> None:
        self.state.form_bar.open(forms.goal(self.state))

    def action_base(self) -> None:
        self._at_the_crew(actions.go_to_base)

    def action_new_line(self) -> None:
        self._leave(lambda: self.state.form_bar.open(forms.new_line(self.state)), closing_line=True)

    def action_confirm(self) -> None:
        if reading := self.state.status.to_confirm:
            self.state.form_bar.open(forms.confirm(self.state, reading))
        else:
            self.tell("The meter's present setting needs no confirming.")

    def action_note(self) -> None:
        self.state.form_bar.open(forms.note(self.state))

    def action_undo(self) -> None:
        self.state.do(actions.undo)

    def action_redo(self) -> None:
        self.state.do(actions.redo)

    def action_figure(self) -> None:
        save_figure(self.view, self._figures_in or self.state.recorder.path.parent)

    def action_sunlight(self) -> None:
        appearance = self.state.appearance
        appearance.palette = SUNLIGHT if appearance.palette is SHADE else SHADE
        self.theme = appearance.palette.name
        self.view.reload()

    def action_dots(self) -> None:
        self.state.appearance.braille = not self.state.appearance.braille
        for plot in self.query(Plot):
            plot.redraw()

    def action_leave(self) -> None:
        if self.state.status.unsaved and not self._warned:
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
    app.state.layout = layout or Layout()
    with ending_signals(recorder.stop_current), recorder:
        app.run()
