"""Each key takes effect before the next is looked at, however fast they come.

Textual queues keys at the widget in focus. On a busy laptop, digits typed just after `e` would
miss the form, and those typed just after Enter would join the number before.
"""

from collections.abc import Callable, Sequence
from typing import TypeVar

from textual.app import App
from textual.events import Event, Key, Paste
from textual.filter import LineFilter
from textual.widgets import Input

from fieldkit.tui.control_codes import NO_CONTROL_CODES

T = TypeVar("T")


class InstantInput(Input):
    """A field that calls `entered` at once, where Input would post a message."""

    def __init__(self, entered: Callable[[], object], id: str | None = None) -> None:
        super().__init__(id=id, compact=True, select_on_focus=False)
        self._entered = entered

    def write(self, text: str) -> None:
        self.replace(text, *self.selection)

    def take_focus(self) -> None:
        self.screen.set_focus(self)
        self.select_all()

    async def action_submit(self) -> None:
        self._entered()


class OrderedKeysApp(App[T]):
    ENABLE_COMMAND_PALETTE = False

    def get_line_filters(self) -> Sequence[LineFilter]:
        return [*super().get_line_filters(), NO_CONTROL_CODES]

    async def on_event(self, event: Event) -> None:
        if isinstance(event, Key | Paste) and not event.is_forwarded:
            self.app_focus = True
            if isinstance(event, Key):
                await self.press(event)
            elif isinstance(self.focused, InstantInput):
                self.focused.write(" ".join(event.text.split()))  # a pasted column becomes a row
        else:
            await super().on_event(event)

    async def press(self, key: Key) -> None:
        if isinstance(self.focused, InstantInput) and key.is_printable and key.character:
            self.focused.write(key.character)
        elif not await self._check_bindings(key.key, priority=True):
            await self._check_bindings(key.key)
