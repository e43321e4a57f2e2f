"""Each key takes effect before the next is looked at, however fast they come.

Textual queues keys at the widget in focus. On a busy laptop, digits typed just after `e` would
miss the form, and those typed just after Enter would join the number before.
"""

import time
from collections.abc import Callable, Sequence
from typing import TypeVar

from textual.app import App
from textual.events import Event, Key, Paste
from textual.filter import LineFilter
from textual.widgets import Input

from fieldkit.tui.widgets.control_codes import NO_CONTROL_CODES

T = TypeVar("T")
_BURST_S = 0.015  # keys that are closer together were waiting in a buffer: no hand is so quick


class InstantInput(Input):
    """A field that calls `entered` at once, where Input would post a message."""

    def __init__(self, entered: Callable[[], object], id: str | None = None) -> None:
        super().__init__(id=id, compact=True, select_on_focus=False)
        self._entered = entered

    def take_focus(self) -> None:
        self.screen.set_focus(self)
        self.select_all()

    async def action_submit(self) -> None:
        self._entered()


class OrderedKeysApp(App[T]):
    ENABLE_COMMAND_PALETTE = False
    _refused_s = _last_key_s = 0.0
    _not_taken: str | None = None  # the keys that have been dropped since a refusal

    def get_line_filters(self) -> Sequence[LineFilter]:
        return [*super().get_line_filters(), NO_CONTROL_CODES]

    def refuse_typed_ahead(self) -> None:
        """The keys that are already on their way were meant for something that has not happened."""
        self._refused_s, self._not_taken = time.monotonic(), ""
        self.bell()

    def dropped(self, keys: str) -> None:
        """Show these to the operator."""

    def takes_first(self, key: Key) -> bool:
        """Act on a key that nothing may hold up or drop."""
        return False

    async def on_event(self, event: Event) -> None:
        if isinstance(event, Key | Paste) and not event.is_forwarded:
            self.app_focus = True
            if isinstance(event, Paste):
                await self.paste(event.text)
            elif not (self.takes_first(event) or self._drops(event)):
                await self.press(event)
        else:
            await super().on_event(event)

    def _drops(self, key: Key) -> bool:
        ahead, self._last_key_s = key.time < max(self._refused_s, self._last_key_s + _BURST_S), key.time
        if self._not_taken is None or not ahead:
            self._not_taken = None
            return False
        self._not_taken += key.character if key.is_printable and key.character else f" {key.key} "
        self.dropped(" ".join(self._not_taken.split()))
        return True

    async def paste(self, text: str) -> None:
        self._write(" ".join(text.split()))  # a pasted column becomes a row

    def _write(self, text: str) -> None:
        if isinstance(box := self.focused, Input):
            box.replace(text, *box.selection)

    async def press(self, key: Key) -> None:
        if isinstance(self.focused, Input) and key.is_printable and key.character:
            self._write(key.character)
        elif not await self._check_bindings(key.key, priority=True):
            await self._check_bindings(key.key)
