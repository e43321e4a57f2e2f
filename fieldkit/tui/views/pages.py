"""Pages of text: notes and events, and help."""

from collections.abc import Callable, Iterable, Mapping
from datetime import datetime

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.content import Content
from textual.widgets import Static

from fieldkit.advice.step import Step
from fieldkit.survey.queries import LogEntry
from fieldkit.tui.next_panel import step_text
from fieldkit.tui.state import ScreenState
from fieldkit.tui.theme import COLOURS_LOGGED
from fieldkit.tui.views.base import View
from fieldkit.tui.wording import for_screen

_KEY_NAMES = {"question_mark": "?", "left": "←", "right": "→", "up": "↑", "down": "↓", "escape": "esc"}


def key_name(binding: Binding) -> str:
    key = binding.key.split(",")[0]
    return binding.key_display or _KEY_NAMES.get(key, key)


class Page(View):
    def compose(self) -> ComposeResult:
        panel = VerticalScroll(Static(), classes="panel")
        panel.border_title = self.id
        yield panel

    def enter(self) -> None:
        self.screen.set_focus(self.query_one(VerticalScroll))
        self.reload()

    def write(self, lines: Iterable[Content]) -> None:
        self.query_one(Static).update(Content("\n").join(lines))


class NotesView(Page):
    hints = "w write a note, u undo, ↑↓ scroll"

    def reload(self) -> None:
        self.state.quick.ask(
            lambda survey: (survey.notes(), survey.events(200)), lambda found: self._show(*found)
        )

    def _show(self, notes: list[LogEntry], events: list[LogEntry]) -> None:
        faint = self.state.appearance.palette.faint
        events = [each for each in events if not each.text.startswith(COLOURS_LOGGED)]
        entries = sorted(
            [(entry, "bold") for entry in notes]
            + [(entry._replace(text=for_screen(entry.text)), faint) for entry in events],
            reverse=True,
        )
        lines = [
            Content.assemble(
                (f"{datetime.fromisoformat(entry.time).astimezone():%d %b %H:%M}  ", faint),
                (f"{entry.station}: " * bool(entry.station) + entry.text, style),
            )
            for entry, style in entries
        ]
        self.write(lines or [Content("Nothing yet. Press w to write a note.")])


class LeavingView(Page):
    hints = "enter leave, 0-9 leave and type there"
    shows_advice = True
    BINDINGS = [Binding("enter", "leave", "Leave all the same")]
    leave: Callable[[], object] | None = None  # None while a form below does the asking

    def list(self, steps: Iterable[Step], leave: Callable[[], object] | None) -> None:
        self.leave, palette = leave, self.state.appearance.palette
        self.query_one(VerticalScroll).border_title = "before you leave: the office would miss these"
        ways = "Esc stays here. Enter leaves, and so does starting on the next station's readings.\n"
        lines = [Content(f"{step.station.name:>6}  ") + step_text(step, palette) for step in steps]
        self.write([Content.styled(ways, "bold"), *lines] if leave else lines)

    async def action_leave(self) -> None:
        await self.run_action("app.view('sounding')")
        if self.leave:
            self.leave()


class HelpView(Page):
    hints = "↑↓ more keys, q quit"
    shows_advice = True

    def __init__(self, state: ScreenState, id: str, sections: Mapping[str, Iterable[BindingType]]) -> None:
        super().__init__(state, id)
        self._sections = sections

    def reload(self) -> None:
        profile, palette = self.state.status.profile, self.state.appearance.palette
        lines = [Content("ctrl+p finds everything by name: instruments, files, settings, reports.\n")]
        for title, bindings in self._sections.items():
            lines.append(Content.styled(title, "bold"))
            for binding in bindings:
                assert isinstance(binding, Binding)
                lines.append(
                    Content.assemble((f"{key_name(binding):>8}  ", palette.data[0]), binding.description)
                )
        if profile.name:
            lines.append(Content(f"\n{profile.title} ({profile.evidence}). {profile.evidence_note}"))
        self.write([*lines, Content("No driver has met real hardware. Compare with the meter's display.")])
