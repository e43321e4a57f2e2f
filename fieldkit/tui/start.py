"""The start screen: survey, instrument and port."""

from datetime import date
from pathlib import Path

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Grid, Horizontal, Vertical
from textual.widgets import Button, Input, OptionList, Static

from fieldkit.acquire.links.port import as_url, ports
from fieldkit.acquire.setup import resumed_profile, resumed_sources
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.simulate.demos import DEMOS
from fieldkit.survey import is_survey
from fieldkit.tui.instrument_list import InstrumentList
from fieldkit.tui.theme import SHADE
from fieldkit.tui.widgets.keyboard import InstantInput, OrderedKeysApp
from fieldkit.tui.wording import for_screen

_LABELS = {
    "survey": "Survey",
    "profile": "Instrument",
    "port": "Port",
    "watch": "Or folder",
    "gps": "GPS port",
}


def _answers(earlier: list[str]) -> dict[str, str]:
    """What was typed for a command line that failed, else the newest survey here."""
    options = (word[2:].partition("=") for word in earlier[:-1] if word.startswith("--"))
    recent = max(Path().glob("*.fieldkit"), key=lambda path: path.stat().st_mtime, default=None)
    survey = earlier[-1] if "--" in earlier else str(recent or f"survey-{date.today()}.fieldkit")
    return {key: value for key, _, value in options} | {"survey": survey}


class StartApp(OrderedKeysApp[list[str]]):
    """Ends with the command line that the operator chose."""

    CSS = """
    Screen { align: center middle; }
    #card { width: 80; height: auto; border: round $primary; border-title-style: bold; padding: 0 1; }
    Grid { grid-size: 2; grid-columns: 12 1fr; grid-rows: 1 2 1 8 1 1 1; height: 15; }
    Input, Input:focus { background: $panel; }
    #about { color: $secondary; }
    InstrumentList { height: 7; text-wrap: nowrap; scrollbar-size: 1 1; }
    Horizontal { height: 1; margin-top: 1; }
    Horizontal Static { width: 1fr; text-align: right; }
    #more { margin-top: 0; }
    Button { min-width: 6; margin-right: 1; }
    #complaint { color: $error; text-style: bold; height: 4; }
    """
    BINDINGS = [
        Binding("escape", "quit"),
        Binding("ctrl+t", "teach", priority=True),
        Binding("down", "arrow(1)"),
        Binding("up", "arrow(-1)"),
        Binding("tab", "step(1)", priority=True),
        Binding("shift+tab", "step(-1)", priority=True),
    ]

    def __init__(self, complaint: str, earlier: list[str] | None) -> None:
        super().__init__()
        self._answers = _answers(earlier or [])
        self._boxes = {key: InstantInput(self._entered, key) for key in _LABELS}
        self._offered: dict[str, str] = {}
        self._instruments = InstrumentList()
        self._about = Static(id="about", markup=False)
        self._complaint = Static(for_screen(complaint), id="complaint", markup=False)
        self._start = Button("Start", "primary", id="start", compact=True)

    def compose(self) -> ComposeResult:
        under = {"survey": self._about, "profile": self._instruments}
        with Vertical(id="card") as card:
            card.border_title, card.border_subtitle = (
                "fieldkit",
                "enter goes on · ↑↓ choose · ctrl+t teaches · esc quits",
            )
            with Grid():
                for key, label in _LABELS.items():
                    yield from (Static(label), self._boxes[key])
                    if key in under:
                        yield from (Static(), under[key])
            with Horizontal():
                yield self._start
                yield Static("Simulated demos: ")
                yield from (Button(name, name=name, compact=True) for name in DEMOS)
            with Horizontal(id="more"):
                yield Static("Readings wrong, or your meter not listed? ")
                yield Button("Teach a meter", id="teach", compact=True)
            yield self._complaint

    def on_mount(self) -> None:
        self.register_theme(SHADE.theme)
        self.theme = SHADE.name
        for key, box in self._boxes.items():
            box.value = self._answers.get(key, "")
        found = ", ".join(port["port"] for port in ports()) or "none found"
        self._boxes["port"].placeholder = f"empty to type readings in; ports: {found}"
        self._boxes["watch"].placeholder = "where the maker's program writes its files"
        self._boxes["gps"].placeholder = "empty for none"
        self._instruments.narrow(self._text("profile"))
        self._boxes[next((key for key in ("port", "watch") if self._text(key)), "survey")].take_focus()
        self._describe()

    def _text(self, key: str) -> str:
        return self._boxes[key].value.strip().strip('"')  # Windows copies a path with its quotes

    def _survey(self) -> str:
        name = self._text("survey")
        return name if Path(name).suffix or not name or Path(name).exists() else f"{name}.fieldkit"

    def _is_data(self) -> bool:
        """A file or folder of readings, to look at and not to record into."""
        path = Path(self._survey())
        return bool(self._survey()) and path.exists() and path.suffix != ".fieldkit" and not is_survey(path)

    def _resumed(self) -> Profile | None:
        try:
            return resumed_profile(Path(self._survey()))
        except (FieldkitError, OSError, ValueError):
            return None  # starting will say what is wrong

    def _describe(self) -> None:
        resumed = self._resumed()
        new = (
            "Data: Enter opens it to view."
            if self._is_data()
            else "A new survey. Or name a data file to view."
        )
        self._about.update("Resumes where the crew stopped. Type a name for a new one." if resumed else new)
        self._boxes["profile"].placeholder = (
            f"as before: {resumed.title or 'whatever the files say'}"
            if resumed
            else "type to search, or give the path of a .toml profile"
        )
        self._offer(resumed_sources(Path(self._survey())) if resumed and not self._text("profile") else {})

    def _offer(self, sources: dict[str, str]) -> None:
        """Fill in the ports and folder as they last were, but never over what the operator typed."""
        if sources != self._offered:
            for key in ("port", "watch", "gps"):
                if self._text(key) == self._offered.get(key, ""):
                    self._boxes[key].value = sources.get(key, "")
            self._offered = sources

    def on_input_changed(self, event: Input.Changed) -> None:
        self._instruments.narrow(self._text("profile"))
        if event.input.id in ("survey", "profile"):
            self._describe()

    def _choose_instrument(self) -> Profile | None:
        self._instruments.narrow(self._text("profile"))
        if chosen := self._instruments.chosen:
            self._boxes["profile"].value = chosen.name
        return chosen

    def on_option_list_option_selected(self, _: OptionList.OptionSelected) -> None:
        self._boxes["profile"].take_focus()
        self._entered()

    def _entered(self) -> None:
        """Go to the next thing that this instrument needs."""
        self._describe()  # quick typing can outrun the messages that say what changed
        here = self.focused.id if self.focused else None
        profile = here == "profile" and self._choose_instrument()
        if here in ("survey", "profile") and self._is_data():
            self._begin()
        elif profile and profile.evidence == "files":
            self._boxes["watch"].take_focus()
        elif (profile and not profile.driver) or (here == "watch" and self._text("watch")):
            self.screen.set_focus(self._start)
        elif here == "port" and self._text("port"):
            self._boxes["gps"].take_focus()
        else:
            self.action_step(1)

    def action_step(self, step: int) -> None:
        self._choose_instrument()
        focused = self.screen.focus_next() if step > 0 else self.screen.focus_previous()
        if isinstance(focused, InstantInput):
            focused.take_focus()

    def action_arrow(self, step: int) -> None:
        if self.focused is self._boxes["profile"]:
            self._instruments.narrow(self._text("profile"))
            self._instruments.move(step)
        else:
            self.action_step(step)

    def on_button_pressed(self, event: Button.Pressed) -> None:
        if event.button.name:
            self.exit(["demo", event.button.name])
        elif event.button.id == "teach":
            self.action_teach()
        else:
            self._begin()

    def action_teach(self) -> None:
        """Ends with every answer, so that they can be offered again with the new profile."""
        self._choose_instrument()
        if self._text("port"):
            given = {key: self._text(key) for key in ("port", "profile", "gps") if self._text(key)}
            given["port"] = as_url(given["port"])
            self.exit(["teach", *(f"--{key}={value}" for key, value in given.items()), "--", self._survey()])
        else:
            self._ask("port", "To teach a conductivity meter, give its port, and then press ctrl+t.")

    def _begin(self) -> None:
        self._choose_instrument()
        self._describe()
        given = {key: self._text(key) for key in ("port", "profile", "watch", "gps") if self._text(key)}
        given |= {key: as_url(given[key]) for key in given.keys() & {"port", "gps"}}
        if not self._survey():
            self._ask("survey", "Give the survey a name.")
        elif self._is_data():
            profile = [f"--profile={given['profile']}"] if "profile" in given else []
            self.exit(["view", *profile, "--", self._survey()])
        elif not ("profile" in given or self._resumed() or given.keys() & {"port", "watch"} == {"watch"}):
            self._ask("profile", "Choose an instrument, or give only a folder to watch.")
        else:
            self.exit(
                ["acquire", *(f"--{key}={value}" for key, value in given.items()), "--", self._survey()]
            )

    def _ask(self, key: str, text: str) -> None:
        self._complaint.update(text)
        self._boxes[key].take_focus()


def choose(complaint: str = "", earlier: list[str] | None = None) -> list[str] | None:
    return StartApp(complaint, earlier).run()
