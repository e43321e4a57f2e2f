"""The frame of the main screen: its views, where each key goes, and the clock that keeps it up to date."""

import time
from abc import abstractmethod
from collections import deque
from collections.abc import Callable
from pathlib import Path

from textual.app import ComposeResult
from textual.events import Key
from textual.widgets import ContentSwitcher

from fieldkit.acquire.recorder import Recorder
from fieldkit.acquire.routines import ROUTINES
from fieldkit.acquire.status import Outbox
from fieldkit.data.errors import FieldkitError
from fieldkit.survey.queries import CURRENT_OFF, CURRENT_ON
from fieldkit.tui import menu
from fieldkit.tui.advice_updater import AdviceUpdater
from fieldkit.tui.keys import HELP, KEYS
from fieldkit.tui.state import ScreenState
from fieldkit.tui.status_bars import StatusBars
from fieldkit.tui.tasks.base import Office
from fieldkit.tui.theme import COLOURS_LOGGED, SHADE, SUNLIGHT
from fieldkit.tui.views.area_map import AreaView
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
from fieldkit.tui.views.volume import VolumeView
from fieldkit.tui.widgets.keyboard import OrderedKeysApp
from fieldkit.tui.widgets.palette import Menu

_TICK_S = 0.12
_SIGN_S = 1.5  # a digit that follows a point or a minus so soon belongs to it


class Frame(OrderedKeysApp[Path]):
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
        self.state = state = ScreenState(recorder, self._deliver, self.tell, self.refuse_typed_ahead, typed)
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
            "area": AreaView(self.office, "area"),
            "stations": StationsView(state, "stations"),
            "volume": VolumeView(self.office, "volume"),
            "notes": NotesView(state, "notes"),
            "help": HelpView(state, "help", HELP),
        }
        self.leaving_view = self.views["leaving"] = LeavingView(state, "leaving")
        self.view = self._before = self.views[view]
        self._switcher = ContentSwitcher(*self.views.values(), initial=view)
        self._sign, self._sign_s = "", 0.0
        self.advice_updater = AdviceUpdater(state, lambda: self.view.advised())
        self._news: deque[str] = deque(maxlen=1)
        self._outcome = ""  # the last news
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
            if look := survey.last_event(COLOURS_LOGGED):
                self.state.appearance.palette = SUNLIGHT if SUNLIGHT.name in look.text else SHADE
        self.theme = self.state.appearance.palette.name
        self.state.form_bar.decimal = self.state.status.profile.files.decimal
        self.view.enter()
        self._tick()
        self.set_interval(_TICK_S, self._tick)

    def on_unmount(self) -> None:
        self.state.close()

    def _listen(self, outbox: Outbox) -> None:
        for text in outbox.messages:
            # That the current is off must not hide what came of it, such as a bad contact.
            outcome, self._outcome = self._outcome, "" if text.startswith((CURRENT_ON, CURRENT_OFF)) else text
            self._news.append(f"{text} {outcome}".strip() if text.startswith(CURRENT_OFF) else text)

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
        elif state.form_bar.form or self.view.takes_text:
            state.form_bar.keep_focus() if state.form_bar.form else self.view.enter()
            await super().press(key)
        elif await self._ready_for(key):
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
            fixing = " To fix a value, press f." * (self.view.id == "layers")
            state.refuse(f"{text} was not taken.{fixing} To type a reading, press e.")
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

    def _chosen(self, to_curve: bool = False) -> None:
        if self.state.form_bar.form:
            self.state.form_bar.action_close()
        if to_curve or self.view is self._chooser:
            self._turn_to(self.curve if to_curve else self._before)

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

    def _deliver(self, then: Callable[..., object], *results: object) -> None:
        """From any thread. On quitting, the views go before the work that they asked for ends."""
        self.call_later(lambda: self.view.is_attached and then(*results))

    def _tick(self) -> None:
        if not self.view.is_attached:
            return
        status, now_s = self.state.status, time.monotonic()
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

    @abstractmethod
    def action_enter(self) -> None:
        """Open the form for typing a reading, with which a typed survey starts."""
