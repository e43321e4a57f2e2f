"""The main screen: its keys, and the clock that keeps it up to date."""

import time
from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path

from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import ContentSwitcher, Static

from fieldkit.acquire import actions
from fieldkit.acquire.fieldwork import Fieldwork, Outbox
from fieldkit.acquire.recorder import Recorder, ending_signals
from fieldkit.acquire.routines import ROUTINES
from fieldkit.data.reading import Reading
from fieldkit.export.files import safe_name, unused, write_all
from fieldkit.survey import Survey
from fieldkit.tui import forms
from fieldkit.tui.counsel import Counsel
from fieldkit.tui.desk import Desk
from fieldkit.tui.header import alarm, header, key_hints
from fieldkit.tui.look import SHADE, SUNLIGHT
from fieldkit.tui.next_panel import open_steps, step_text
from fieldkit.tui.plot import Plot
from fieldkit.tui.views.base import View
from fieldkit.tui.views.emap import EmapView
from fieldkit.tui.views.layers import LayersView
from fieldkit.tui.views.line import LineView
from fieldkit.tui.views.pages import HelpView, NotesView, RegretsView
from fieldkit.tui.views.plan import PlanView
from fieldkit.tui.views.section import SectionView
from fieldkit.tui.views.sounding import SoundingView
from fieldkit.tui.views.stations import StationsView

_TICK_S = 0.12
_MESSAGE_S = 8.0
_SOMETIMES = ("alarm", "advice")  # bars that take no room when empty

KEYS = [
    Binding("space", "record", "Start or stop recording, or measuring"),
    Binding("k", "contacts", "Test the contacts of a resistivity meter"),
    Binding("e", "enter", "Type a reading"),
    Binding("n", "next", "Go to the next station"),
    Binding("b", "base", "Go to the base station, to check for drift"),
    Binding("L", "new_line", "Start a line, or go back to one"),
    Binding("c", "confirm", "Confirm a provisional driver against the display"),
    Binding("g", "goal", "Set the goal: a target depth and error"),
    Binding("w", "note", "Write a note"),
    Binding("u", "undo", "Undo"),
    Binding("U", "redo", "Redo"),
    Binding("l", "view('line')", "Line: profiles and section"),
    Binding("M", "view('layers')", "Model: a few layers with their ranges, to edit"),
    Binding("a", "view('emap')", "AMT line: EMAP and its depth section"),
    Binding("i", "view('section')", "2D image of the line"),
    Binding("p", "view('plan')", "Plan of stations and tracks"),
    Binding("s", "view('stations')", "Station list"),
    Binding("o", "view('notes')", "Notes and events"),
    Binding("escape", "home", "Back to the curve, then to the crew's station"),
    Binding("F", "figure", "Save this view as a figure, beside the survey"),
    Binding("t", "sunlight", "Sunlight colours, or shade"),
    Binding("T", "dots", "Block characters, for a console that shows boxes for curves"),
    Binding("question_mark,f1", "view('help')", "Help"),
    Binding("q,ctrl+q", "leave", "Quit. Everything is saved already"),
]
HELP: dict[str, Sequence[BindingType]] = {
    "Anywhere": KEYS,
    "On the curve": SoundingView.BINDINGS,
    "On the line": LineView.BINDINGS,
    "In the model": LayersView.BINDINGS,
    "In EMAP": EmapView.BINDINGS,
    "In the 2D image": SectionView.BINDINGS,
    "In the station list": StationsView.BINDINGS,
}


class FieldApp(App[None]):
    CSS_PATH = "app.tcss"
    BINDINGS = list(KEYS)
    ENABLE_COMMAND_PALETTE = False
    AUTO_FOCUS = None

    def __init__(
        self, recorder: Recorder, *, title: str = "", typed: bool = False, view: str = "sounding"
    ) -> None:
        super().__init__()
        self.title = title or recorder.path.stem
        self._figures_in = Path() if title else None  # a demo's or a file's survey is a scratch one
        self.desk = desk = Desk(recorder, self.call_later, self.tell, typed)
        self.views: dict[str, View] = {
            "sounding": SoundingView(desk, "sounding"),
            "line": LineView(desk, "line"),
            "layers": LayersView(desk, "layers"),
            "emap": EmapView(desk, "emap"),
            "section": SectionView(desk, "section"),
            "plan": PlanView(desk, "plan"),
            "stations": StationsView(desk, "stations"),
            "notes": NotesView(desk, "notes"),
            "help": HelpView(desk, "help", HELP),
        }
        self.regrets = self.views["regrets"] = RegretsView(desk, "regrets")
        self.view = self.views[view]
        self.counsel = Counsel(desk, lambda: self.view.advised())
        self._bars = {
            name: Static(id=name, markup=False) for name in ("header", "message", "keys", *_SOMETIMES)
        }
        self._written: dict[str, object] = {}
        self._news: deque[str] = deque(maxlen=1)
        self._message, self._message_until_s = "", 0.0
        self._seen: object = None
        self._reloaded_s = 0.0
        self._warned = False
        recorder.listeners.append(self._listen)

    def compose(self) -> ComposeResult:
        yield from (self._bars["header"], self._bars["alarm"])
        yield ContentSwitcher(*self.views.values(), initial=self.view.id)
        yield from (self.desk.form_bar, self._bars["advice"], self._bars["message"], self._bars["keys"])

    def on_mount(self) -> None:
        for palette in (SHADE, SUNLIGHT):
            self.register_theme(palette.theme)
        self.theme = self.desk.look.palette.name
        self.desk.form_bar.decimal = self.desk.status.profile.files.decimal
        self.view.enter()
        self._tick()
        self.set_interval(_TICK_S, self._tick)

    def on_unmount(self) -> None:
        self.desk.close()

    def _listen(self, outbox: Outbox) -> None:
        self._news.extend(outbox.messages)

    def tell(self, text: str) -> None:
        self._message, self._message_until_s = text, time.monotonic() + _MESSAGE_S

    def _tick(self) -> None:
        desk, status, now_s = self.desk, self.desk.status, time.monotonic()
        self.counsel.tick()
        if self._news:
            self.tell(self._news.pop())
        if (state := (status.revision, status.to_confirm is None)) != self._seen:  # noqa: SIM102
            if now_s - self._reloaded_s >= self.view.pace_s:
                self._seen, self._reloaded_s = state, now_s
                self.view.reload()
        message = self._message if now_s < self._message_until_s else ""
        if status.meter:
            shown = "  ".join(map(ROUTINES[status.profile.method].describe, status.meter))
            message = f"meter: {shown}" + f"  │ {message}" * bool(message)
        steps = [] if self.view.id in ("sounding", "regrets", "help") else open_steps(desk)
        texts = {
            "header": header(self.title, status, desk.browsed, desk.look.palette, self.size.width),
            "alarm": alarm(status),
            "advice": step_text(steps[0], desk.look.palette) if steps else "",
            "message": message,
            "keys": key_hints(self.view.hints, desk.look.palette),
        }
        for name, text in texts.items():
            if self._written.get(name) != (mark := (text, self.theme)):
                self._written[name] = mark
                self._bars[name].update(text, layout=name in _SOMETIMES)  # type: ignore[arg-type]
                self._bars[name].display = bool(text) or name not in _SOMETIMES

    def action_view(self, name: str) -> None:
        self.view = self.views["sounding" if self.view is self.views[name] else name]
        self.query_one(ContentSwitcher).current = self.view.id
        self.view.enter()

    def action_home(self) -> None:
        if commander := self.desk.recorder.commander:
            commander.cancel()
        if self.view is self.views["sounding"]:
            self.desk.browsed = None
        self.action_view("sounding")

    def _at_the_crew(self, action: Callable[[Fieldwork], None]) -> None:
        self.desk.browsed = None
        self.desk.do(action)

    def action_record(self) -> None:
        if commander := self.desk.recorder.commander:
            if not commander.cancel():
                self.desk.form_bar.open(
                    forms.measure(self.desk, commander, self._taken(), contacts_only=False)
                )
        elif "meter" in self.desk.status.links:
            self._at_the_crew(actions.toggle_recording)
        else:
            self.action_enter()

    def action_contacts(self) -> None:
        if (commander := self.desk.recorder.commander) and commander.meter.tests_contacts:
            self.desk.form_bar.open(forms.measure(self.desk, commander, self._taken(), contacts_only=True))
        else:
            self.tell("This instrument has no contact test that fieldkit can ask for.")

    def action_enter(self) -> None:
        if self.desk.status.profile.method in ROUTINES:
            self.desk.form_bar.open(forms.entry(self.desk, self._taken()))
        else:
            self.tell("Typing needs an instrument's profile: use `fieldkit acquire --profile`.")

    def _taken(self) -> list[Reading]:
        """Turn to the crew's station, and give what the instrument in use has read there."""
        self.desk.browsed = None
        self.action_view("sounding")
        with Survey(self.desk.recorder.path) as survey:
            readings = survey.readings([self.desk.station])
        return [reading for reading in readings if reading.method == self.desk.status.profile.method]

    def _leave(self, go: Callable[[], object], closing_line: bool = False) -> None:
        """Go on, once the operator has seen what is left undone. The same key again goes too."""
        if self.view is self.regrets:
            self.action_view("sounding")
        elif regrets := self.counsel.regrets(closing_line):
            self.regrets.list(regrets, go)
            self.action_view("regrets")
            return
        go()

    def action_next(self) -> None:
        self._leave(lambda: self._at_the_crew(actions.next_station))

    def action_goal(self) -> None:
        self.desk.form_bar.open(forms.goal(self.desk))

    def action_base(self) -> None:
        self._at_the_crew(actions.go_to_base)

    def action_new_line(self) -> None:
        self._leave(lambda: self.desk.form_bar.open(forms.new_line(self.desk)), closing_line=True)

    def action_confirm(self) -> None:
        if reading := self.desk.status.to_confirm:
            self.desk.form_bar.open(forms.confirm(self.desk, reading))
        else:
            self.tell("The meter's present setting needs no confirming.")

    def action_note(self) -> None:
        self.desk.form_bar.open(forms.note(self.desk))

    def action_undo(self) -> None:
        self.desk.do(actions.undo)

    def action_redo(self) -> None:
        self.desk.do(actions.redo)

    def action_figure(self) -> None:
        charts = [plot.chart for plot in self.view.query(Plot) if plot.region and not plot.chart.is_empty]
        if not charts:
            self.tell("This view has no chart to save.")
            return
        station, folder = self.desk.station, self._figures_in or self.desk.recorder.path.parent
        path = unused(folder / f"{safe_name(f'{station.line}-{station.name}-{self.view.id}')}.png")

        def save() -> None:
            from fieldkit.report.figure import render

            try:
                write_all({path: render(charts, f"Line {station.line}, station {station.name}", "png")})
                self.tell(f"Saved {path}")
            except Exception as error:
                self.tell(f"The figure was not saved: {error}")

        self.tell("Drawing the figure...")
        self.run_worker(save, thread=True)

    def action_sunlight(self) -> None:
        look = self.desk.look
        look.palette = SUNLIGHT if look.palette is SHADE else SHADE
        self.theme = look.palette.name
        self.view.reload()

    def action_dots(self) -> None:
        self.desk.look.braille = not self.desk.look.braille
        for plot in self.query(Plot):
            plot.redraw()

    def action_leave(self) -> None:
        if self.desk.status.unsaved and not self._warned:
            self._warned = True
            self.tell("Readings are waiting to be saved. Press q again to quit all the same.")
        else:
            self.exit()


def show(recorder: Recorder, *, title: str = "", typed: bool = False, view: str = "sounding") -> None:
    app = FieldApp(recorder, title=title, typed=typed, view=view)
    with ending_signals(), recorder:
        app.run()
