"""The lines above and below the view."""

import time

from textual.content import Content
from textual.widgets import Static

from fieldkit.acquire.routines import ROUTINES
from fieldkit.tui.header import alarm, header, key_hints
from fieldkit.tui.next_panel import open_steps, step_text
from fieldkit.tui.state import ScreenState
from fieldkit.tui.views.base import View
from fieldkit.tui.wording import for_screen

_MESSAGE_S, _READING_S = 6.0, 0.05  # and for each character
_ALWAYS = "esc back, ctrl+p menu, ? help"


class _Bar(Static):
    """Redrawn only when its text changes. An optional bar takes no room when empty."""

    def __init__(self, id: str, optional: bool = False) -> None:
        super().__init__(id=id, markup=False)
        self._optional = optional
        self._shown: object = None
        self._rows = 0

    def show(self, text: str | Content) -> None:
        if self._shown != (mark := (text, self.app.theme, self.app.size)):
            self._shown = mark
            rows, self._rows = self._rows, Content(str(text)).get_height({}, max(self.app.size.width - 2, 10))
            self.update(text, layout=self._optional and rows != self._rows)
            self.display = bool(text) or not self._optional


class StatusBars:
    def __init__(self) -> None:
        self.above = self._header, self._alarm = _Bar("header"), _Bar("alarm", optional=True)
        self._advice, self._message, self._keys = (
            _Bar("advice", optional=True),
            _Bar("message", optional=True),
            _Bar("keys"),
        )
        self._work = _Bar("work", optional=True)
        self.below = self._advice, self._work, self._message, self._keys
        self._told, self._told_until_s = "", 0.0
        self.dropped = ""  # keys that were typed ahead of a refusal
        self.working = ""  # how far an export or the like has come

    def tell(self, text: str) -> None:
        self._told, self._told_until_s = (
            for_screen(text),
            time.monotonic() + _MESSAGE_S + len(text) * _READING_S,
        )

    def show(self, state: ScreenState, view: View, title: str, width: int) -> None:
        status, palette = state.status, state.appearance.palette
        message = self._told if time.monotonic() < self._told_until_s else ""
        if status.meter:
            shown = "  ".join(map(ROUTINES[status.profile.method].describe, status.meter))
            message = f"meter: {shown}" + f"  │ {message}" * bool(message)
        steps = [] if view.shows_advice else open_steps(state)
        dropped = f"NOT TAKEN, so type again: {self.dropped[:120]}" * bool(self.dropped)
        always = "" if view.takes_text else "ctrl+p menu, ? help" if view.id == "sounding" else _ALWAYS
        hints = (state.form_bar.hints, "") if state.form_bar.form else (view.hints, always)
        self._header.show(header(title, status, state.browsed, palette, width))
        self._alarm.show(f"{alarm(status)}  {dropped}".strip())
        self._advice.show(step_text(steps[0], palette) if steps else "")
        self._work.show(self.working)
        self._message.show(message or " ")
        self._keys.show(key_hints(*hints, palette, width))
