"""The bar in which the operator types."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, Vertical
from textual.content import Content
from textual.widget import Widget
from textual.widgets import Static

from fieldkit.acquire.entry import EntryError, Field, Values, parse
from fieldkit.data.errors import FieldkitError
from fieldkit.tui.widgets.keyboard import InstantInput
from fieldkit.tui.wording import for_screen

_NARROWEST = 8  # characters of a field
_CROWDED, _TEXT_IN_HAND = 6, 36  # among so many fields, a text gets this much room while it is typed


@dataclass(frozen=True)
class Form:
    """`submit` may raise an EntryError, which leads to its field with nothing lost."""

    title: str
    fields: Sequence[Field]
    submit: Callable[[Values], object]
    hint: Callable[[Values], str] = lambda values: ""
    first: str = ""  # the field to start in, else the first empty one
    again: Callable[[], "Form | None"] | None = None  # the form that follows this one
    verb: str = "saves"
    closed: Callable[[], object] = lambda: None


class FormBar(Vertical):
    BINDINGS = [
        Binding("escape", "close", "Close the form"),
        Binding("tab,down", "step(1)", "Next field"),
        Binding("shift+tab,up", "step(-1)", "Previous field"),
    ]
    _MOST_FIELDS = 9

    def __init__(self, refused: Callable[[], object]) -> None:
        super().__init__()
        self._refused = refused
        self.form: Form | None = None
        self.decimal: str | None = None
        self._focused_before: Widget | None = None
        self._labels = [Static(markup=False) for _ in range(self._MOST_FIELDS)]
        self._inputs = [InstantInput(self._submit) for _ in range(self._MOST_FIELDS)]
        self._cells = [Vertical(*pair) for pair in zip(self._labels, self._inputs, strict=True)]
        self._in_hand = self._inputs[0]
        self._hint = Static(id="hint", markup=False)
        self._explained: list[str] = []

    def compose(self) -> ComposeResult:
        yield Horizontal(*self._cells)
        yield self._hint

    def open(self, form: Form) -> None:
        if not self.form:
            self._focused_before = self.screen.focused
        self.form, self.display, self.border_title = form, True, Content(form.title)
        self.screen.add_class("typing")
        for number, cell in enumerate(self._cells):
            cell.display = number < len(form.fields)
        for field, label, box in zip(form.fields, self._labels, self._inputs, strict=False):
            label.update(field.label)
            box.value = field.text
        self._focus(form.first or next((field.key for field in form.fields if not field.text), ""))
        self._explain()

    def action_close(self) -> None:
        form, self.form, self.display = self.form, None, False
        self.screen.remove_class("typing")
        self.screen.set_focus(self._focused_before)
        if form:
            form.closed()

    @property
    def hints(self) -> str:
        moves = "tab next field, " * bool(self.form and self.form.fields[1:])
        return f"enter {self.form.verb}, {moves}esc closes" if self.form else ""

    def keep_focus(self) -> None:
        """A click elsewhere must not turn what is typed into commands."""
        if self.form and self.screen.focused not in self._inputs:
            self.screen.set_focus(self._in_hand)

    def action_step(self, step: int) -> None:
        if self.form and isinstance(focused := self.screen.focused, InstantInput):
            self._focus(self.form.fields[(self._inputs.index(focused) + step) % len(self.form.fields)].key)

    def _focus(self, key: str) -> None:
        keys = [field.key for field in self.form.fields] if self.form else []
        self._in_hand = self._inputs[keys.index(key) if key in keys else 0]
        fields = self.form.fields if self.form else ()
        for field, cell, box in zip(fields, self._cells, self._inputs, strict=False):
            share = max(len(field.label), min(len(field.text), 40) + 2, _NARROWEST)
            widened = box is self._in_hand and not field.numeric and len(fields) >= _CROWDED
            cell.styles.width = f"{max(share, _TEXT_IN_HAND * widened)}fr"
        self._in_hand.take_focus()

    def _values(self, form: Form) -> Values:
        texts = {field.key: box.value for field, box in zip(form.fields, self._inputs, strict=False)}
        return parse(form.fields, texts, self.decimal)

    def _explain(self, problem: str = "") -> None:
        self._explained = [box.value for box in self._inputs]
        try:
            text = problem or (self.form.hint(self._values(self.form)) if self.form else "")
        except FieldkitError:
            text = ""
        self._hint.set_class(bool(problem), "problem").update(for_screen(text))

    def on_input_changed(self) -> None:
        if self._explained != [box.value for box in self._inputs]:  # late news must not wipe a problem
            self._explain()

    def _submit(self) -> None:
        if not (form := self.form):
            return
        try:
            form.submit(self._values(form))
        except EntryError as error:
            self._focus(error.key)
            self._explain("" if error.empty else str(error))
            if not error.empty:
                self._refused()
        except (FieldkitError, OSError) as error:
            self._explain(str(error))
            self._refused()
        else:
            if form.again and (following := form.again()):
                self.open(following)
            elif self.form is form:  # else it has opened another
                self.action_close()
