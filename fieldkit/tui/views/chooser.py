"""A list that is narrowed by typing: of instruments, settings, exports or files."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Vertical
from textual.content import Content
from textual.widgets import OptionList, Static

from fieldkit.data.errors import FieldkitError
from fieldkit.tui.state import ScreenState
from fieldkit.tui.views.base import View
from fieldkit.tui.widgets.keyboard import InstantInput
from fieldkit.tui.widgets.palette import narrowed


class Choice(NamedTuple):
    text: str
    pick: Callable[[], object]
    about: str = ""
    name: str = ""  # what Tab completes it to, and what it is searched by first


Listing = Callable[[str], Sequence[Choice]]  # for what has been typed


def searched(choices: Sequence[Choice]) -> Listing:
    return lambda typed: narrowed(
        choices, typed, lambda each: (each.name or each.text, each.text + each.about)
    )


class ChooserView(View):
    BINDINGS = [
        Binding("up", "move('cursor_up')", "Previous"),
        Binding("down", "move('cursor_down')", "Next"),
        Binding("pageup", "move('page_up')", "A page up"),
        Binding("pagedown", "move('page_down')", "A page down"),
        Binding("tab", "complete", "Complete the name"),
    ]
    hints = "type to search, ↑↓ choose, enter takes it, esc back"
    takes_text = True

    def __init__(self, state: ScreenState, id: str) -> None:
        super().__init__(state, id)
        self._box, self._list = InstantInput(self._pick), OptionList(compact=True)
        self._list.can_focus = False
        self._about = Static(id="about", markup=False)
        self._panel = Vertical(self._box, self._list, self._about, classes="panel")
        self._listing: Listing = lambda typed: ()
        self._listed: Sequence[Choice] = ()
        self._typed: str | None = None

    def compose(self) -> ComposeResult:
        yield self._panel

    def offer(self, title: str, listing: Listing, placeholder: str = "type to search") -> None:
        self._panel.border_title, self._box.placeholder = Content(title), placeholder
        self._listing, self._typed, self._box.value = listing, None, ""
        self._narrow()

    def enter(self) -> None:
        self.screen.set_focus(self._box)

    def _narrow(self) -> None:
        if self._typed != self._box.value:
            self._typed = self._box.value
            self._listed = self._listing(self._typed)
            self._list.set_options(Content(each.text) for each in self._listed)
            self._list.highlighted = 0 if self._listed else None
            self.on_option_list_option_highlighted()

    def on_input_changed(self) -> None:
        self._narrow()

    def action_move(self, how: str) -> None:
        self._narrow()
        getattr(self._list, f"action_{how}")()

    def action_complete(self) -> None:
        self._narrow()
        if self._chosen and self._chosen.name:
            self._box.value, self._box.cursor_position = self._chosen.name, len(self._chosen.name)

    @property
    def _chosen(self) -> Choice | None:
        return None if self._list.highlighted is None else self._listed[self._list.highlighted]

    def on_option_list_option_highlighted(self) -> None:
        self._about.update(self._chosen.about if self._chosen else "Nothing has these words.")

    def on_option_list_option_selected(self) -> None:
        self._pick()

    def _pick(self) -> None:
        self._narrow()
        try:
            if not self._chosen:
                raise FieldkitError("there is nothing of that name")
            self._chosen.pick()
        except (FieldkitError, OSError) as error:
            self.state.refuse(str(error))
