"""The lines above and below the view."""

import time

from textual.content import Content
from textual.widgets import Static

from fieldkit.acquire.routines import ROUTINES
from fieldkit.tui.header import alarm, header, key_hints
from fieldkit.tui.next_panel import open_steps, step_text
from fieldkit.tui.state import ScreenState
from fieldkit.tui.views.base import View

_MESSAGE_S = 8.0


class _Bar(Static):
    """Redrawn only when its text changes. An optional bar takes no room when empty."""

    def __init__(self, id: str, optional: bool = False) -> None:
        super().__init__(id=id, markup=False)
        self._optional = optional
        self._shown: object = None

    def show(self, text: str | Content) -> None:
        if self._shown != (mark := (text, self.app.theme)):
            self._shown = mark
            self.update(text, layout=self._optional)
            self.display = bool(text) or not self._optional


class StatusBars:
    def __init__(self) -> None:
        self.above = self._header, self._alarm = _Bar("header"), _Bar("alarm", optional=True)
        self._advice, self._message, self._keys = _Bar("advice", optional=True), _Bar("message"), _Bar("keys")
        self.below = self._advice, self._message, self._keys
        self._told, self._told_until_s = "", 0.0

    def tell(self, text: str) -> None:
        self._told, self._told_until_s = text, time.monotonic() + _MESSAGE_S

    def show(self, state: ScreenState, view: View, title: str, width: int) -> None:
        status, palette = state.status, state.appearance.palette
        message = self._told if time.monotonic() < self._told_until_s else ""
        if status.meter:
            shown = "  ".join(map(ROUTINES[status.profile.method].describe, status.meter))
            message = f"meter: {shown}" + f"  │ {message}" * bool(message)
        steps = [] if view.id in ("sounding", "leaving", "help") else open_steps(state)
        self._header.show(header(title, status, state.browsed, palette, width))
        self._alarm.show(alarm(status))
        self._advice.show(step_text(steps[0], palette) if steps else "")
        self._message.show(message)
        self._keys.show(key_hints(view.hints, palette))
