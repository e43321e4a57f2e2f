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
from fieldkit.advice.step import Step
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Layout
from fieldkit.data.reading import Reading
from fieldkit.survey import Survey
from fieldkit.tui import forms, menu
from fieldkit.tui.advice_updater import AdviceUpdater
from fieldkit.tui.keyboard import OrderedKeysApp
from fieldkit.tui.keys import HELP, KEYS
from fieldkit.tui.palette import Menu
from fieldkit.tui.plot import Plot
from fieldkit.tui.save_figure import save_figure
from fieldkit.tui.state import ScreenState
from fieldkit.tui.status_bars import StatusBars
from fieldkit.tui.tasks.base import Office
from fieldkit.tui.theme import SHADE, SUNLIGHT
from fieldkit.tui.views.base import View
from fieldkit.tui.views.chooser import ChooserView, Listing
from fieldkit.tui.views.day import DayView
from fieldkit.tui.views.emap import EmapView
from fieldkit.tui.views.layers import LayersView
from fieldkit.tui.views.line import LineView
from fieldkit.tui.views.pages import HelpView, LeavingView, NotesView
from fieldkit.tui.views.section import SectionView
from fieldkit.tui.views.sounding import SoundingView
from fieldkit.tui.views.station_map import MapView
from fieldkit.tui.views.stations import StationsView

_TICK_S = 0.12
_SIGN_S = 1.5  # a digit that follows a point or a minus so soon belongs to it
_LOOK = "The screen is now "  # in the log, from which it is restored


class FieldApp(OrderedKeysApp[Path]):
    """Ends with the survey or file that the operator wants next, if any."""

    CSS_PATH = "app.tcss"
    BINDINGS = list(KEYS)
    AUTO_FOCUS = None

    def __init__(
        self,
        recorder: Recorder,
        *,
        title: str = "",
        typed: bool = False,
        view: str = "sounding",
        kept: bool = True,
    ) -> None:
        super().__init__()
        self.title = title or recorder.path.stem
        self._bars = StatusBars()
        self.tell = self._bars.tell
        self.state = state = ScreenState(recorder, self.call_later, self.tell, self.refuse_typed_ahead, typed)
        self.curve, self._chooser = SoundingView(state, "sounding"), ChooserView(state, "chooser")
        self.office = Office(state, self._offer, self._chosen, self._open, self._method, kept, Path.cwd())
        self.views: dict[str, View] = {
            "sounding": self.curve,
            "chooser": self._chooser,
            "day": DayView(state, "day"),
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
        self.view = self._before = self.views[view]
        self._switcher = ContentSwitcher(*self.views.values(), initial=view)
        self._sign, self._sign_s = "", 0.0
        self.advice_updater = AdviceUpdater(state, lambda: self.view.advised())
        self._news: deque[str] = deque(maxlen=1)
        self._seen: object = None
        self._reloaded_s = 0.0
        self._warned = False
        recorder.listeners.append(self._listen)

    def compose(self) -> ComposeResult:
        yield from self._bars.above
        yield self._switcher
        yield from (self.state.form_bar, *self._bars.below)

    def on_mount(self) -> None:
        for palette in (SHADE, SUNLIGHT):
            self.register_theme(palette.theme)
        with self.office.survey() as survey:
            if look := survey.last_event(_LOOK):
                self.state.appearance.palette = SUNLIGHT if SUNLIGHT.name in look.text else SHADE
        self.theme = self.state.appearance.palette.name
        self.state.form_bar.decimal = self.state.status.profile.files.decimal
        self.view.enter()
        self._tick()
        self.set_interval(_TICK_S, self._tick)

    def on_unmount(self) -> None:
        self.state.close()

    def _listen(self, outbox: Outbox) -> None:
        self._news.extend(outbox.messages)

    def takes_first(self, key: Key) -> bool:
        return key.key in ("space", "escape") and self.state.recorder.stop_current()

    def dropped(self, keys: str) -> None:
        self._bars.dropped = keys

    async def press(self, key: Key) -> None:
        state, self._bars.dropped = self.state, ""
        if isinstance(open_menu := self.screen, Menu):
            entry = open_menu.chosen()
            if key.key in ("escape", "ctrl+p") or (entry and key.key == "enter"):
                await self.pop_screen()
                if entry and key.key == "enter":
                    await entry.run()
            elif key.key == "enter":
                self.refuse_typed_ahead()
            else:
                await super().press(key)
        elif state.form_bar.form or self.view.takes_text or await self._ready_for(key):
            await super().press(key)
        self._show_bars()

    async def _ready_for(self, key: Key) -> bool:
        """Take a key that starts a reading to where it was meant. Says whether it is still to be pressed."""
        state, text = self.state, key.character or ""
        await state.settled()
        digit, sign = text.isascii() and text.isdigit(), self._sign * (key.time < self._sign_s + _SIGN_S)
        self._sign, self._sign_s = (sign + text if text in ("-", ".", ",") else "")[-2:], key.time
        if self.view is self.leaving_view and (digit or text in ("e", " ")):
            await self.leaving_view.action_leave()
            await state.settled()
        if not digit:
            return True
        if not (state.typed and self.view is self.curve and state.status.profile.method in ROUTINES):
            state.refuse(f"{text} was not taken. To type a reading, press e.")
            return False
        self.action_enter()
        await super().paste(sign)
        return True

    async def paste(self, text: str) -> None:
        form = self.state.form_bar.form
        rows = "\t" in text.strip() and "\n" in text.replace("\r", "\n")
        if isinstance(self.screen, Menu) or self.view.takes_text or (form and not rows):
            await super().paste(text)
        elif text.strip():
            await self.state.settled()
            self.action_task("paste", text)

    async def action_menu(self) -> None:
        if self.state.form_bar.form:
            self.state.form_bar.action_close()
        await self.push_screen(opened := Menu(list(menu.entries(self._run_entry))))
        opened.set_focus(opened.query_one("CommandInput"))

    async def _run_entry(self, action: str, view: str) -> None:
        await self.state.settled()
        if view and self.view.id != view:
            self.action_view(view)
        await self.run_action(action, self.view if view else self)

    def action_task(self, name: str, *arguments: str) -> None:
        try:
            menu.task(name)(self.office, *arguments)
        except FieldkitError as error:
            self.state.refuse(str(error))

    def _offer(self, title: str, listing: Listing, placeholder: str) -> None:
        self._chooser.offer(title, listing, placeholder)
        if self.view is not self._chooser:
            self._before = self.view
            self._turn_to(self._chooser)

    def _chosen(self) -> None:
        if self.state.form_bar.form:
            self.state.form_bar.action_close()
        if self.view is self._chooser:
            self._turn_to(self._before)

    def _open(self, path: Path) -> None:
        if self.state.status.unsaved or self.state.status.current or self.office.working:
            raise FieldkitError("this survey is still busy", "Wait until its warning or its bar has gone.")
        self.exit(path)

    def _method(self) -> str:
        curve = self.curve.curve
        return (
            curve.sounding.method
            if curve and self.state.browsed
            else self.state.status.profile.method or (curve.sounding.method if curve else "")
        )

    def _tick(self) -> None:
        state, status, now_s = self.state, self.state.status, time.monotonic()
        self.advice_updater.tick()
        if self._news:
            self.tell(self._news.pop())
        if (revision := (status.revision, status.to_confirm is None)) != self._seen:  # noqa: SIM102
            if now_s - self._reloaded_s >= self.view.pace_s:
                self._seen, self._reloaded_s = revision, now_s
                self.view.reload()
        self._show_bars()

    def _show_bars(self) -> None:
        self._bars.working = self.office.progress_text
        self._bars.show(self.state, self.view, self.title, self.size.width)

    def _turn_to(self, view: View) -> None:
        self.view, self._switcher.current = view, view.id
        view.enter()

    def action_view(self, name: str) -> None:
        self._turn_to(self.curve if self.view is self.views[name] else self.views[name])

    def action_home(self) -> None:
        if self.view is self._chooser:
            self._chosen()
        elif not self.view.back():
            if self.view is self.curve:
                self.state.browsed = None
            self._turn_to(self.curve)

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
            self.state.refuse("This instrument has no contact test that fieldkit can ask for.")

    def action_enter(self) -> None:
        if self.state.status.profile.method in ROUTINES:
            self.state.form_bar.open(forms.entry(self.state, self._taken()))
        else:
            self.state.refuse("To type readings, choose the instrument: ctrl+p, Change the instrument.")

    def _taken(self) -> list[Reading]:
        """Turn to the crew's station, and give what the instrument in use has read there."""
        self.state.browsed = None
        self.action_view("sounding")
        with Survey(self.state.recorder.path) as survey:
            readings = survey.readings([self.state.station])
        return [reading for reading in readings if reading.method == self.state.status.profile.method]

    def action_next(self) -> None:
        """Once the operator has seen what is left undone. The same key again goes too."""
        if self.view is self.leaving_view:
            self._turn_to(self.curve)
        elif open_advice := self.advice_updater.open_here():
            self.leaving_view.list(open_advice, lambda: self._at_the_crew(actions.next_station))
            self._turn_to(self.leaving_view)
            return
        self._at_the_crew(actions.next_station)

    def action_goal(self) -> None:
        self.state.form_bar.open(forms.goal(self.state))

    def action_base(self) -> None:
        self._at_the_crew(actions.go_to_base)

    def action_new_line(self) -> None:
        """The form opens at once. What is left undone shows above it, and takes no key."""

        def closed() -> None:
            if self.view is self.leaving_view:
                self._turn_to(self.curve)

        def arrived(steps: list[Step]) -> None:
            if steps and self.state.form_bar.form is form:
                self.leaving_view.list(steps, None)
                self.view, self._switcher.current = self.leaving_view, self.leaving_view.id

        self.state.form_bar.open(form := forms.new_line(self.state, closed))
        self.state.banding.ask(self.advice_updater.open_along_line, arrived)

    def action_confirm(self) -> None:
        if reading := self.state.status.to_confirm:
            self.state.form_bar.open(forms.confirm(self.state, reading))
        else:
            self.state.refuse("The meter's present setting needs no confirming.")

    def action_note(self) -> None:
        self.state.form_bar.open(forms.note(self.state))

    def action_undo(self) -> None:
        self.state.do(actions.undo)

    def action_redo(self) -> None:
        self.state.do(actions.redo)

    def action_figure(self) -> None:
        save_figure(self.view, self.office.home)

    def action_sunlight(self) -> None:
        appearance = self.state.appearance
        appearance.palette = SUNLIGHT if appearance.palette is SHADE else SHADE
        self.theme = appearance.palette.name
        self.state.recorder.quietly(
            lambda work: actions.log(work, f"{_LOOK}in the colours for {self.theme}.")
        )
        self.view.reload()

    def action_dots(self) -> None:
        self.state.appearance.braille = not self.state.appearance.braille
        for plot in self.query(Plot):
            plot.redraw()

    def action_leave(self) -> None:
        if self.state.status.unsaved and not self._warned:
            self._warned = True
            self.tell("Readings are waiting to be saved. Press q again to quit all the same.")
        elif self.office.working and not self._warned:
            self._warned = True
            self.tell(
                f"{' and '.join(self.office.working)} has not ended. Press q again to quit all the same."
            )
        else:
            self.exit()


def show(
    recorder: Recorder,
    *,
    title: str = "",
    typed: bool = False,
    view: str = "sounding",
    layout: Layout | None = None,
    kept: bool = True,
) -> Path | None:
    app = FieldApp(recorder, title=title, typed=typed, view=view, kept=kept)
    app.state.layout = layout or Layout()
    with ending_signals(recorder.stop_current), recorder:
        return app.run()
