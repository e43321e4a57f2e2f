"""The start screen: survey, profile and port."""

from datetime import date
from pathlib import Path

from textual.app import App, ComposeResult
from textual.containers import Grid, Horizontal, Vertical
from textual.content import Content
from textual.widgets import Button, Input, Select, Static

from fieldkit.acquire import profiles
from fieldkit.acquire.port import ports
from fieldkit.acquire.setup import resumed_profile
from fieldkit.data.errors import FieldkitError
from fieldkit.tui.look import SHADE


class StartApp(App[list[str]]):
    """Ends with the command line that the operator chose."""

    CSS = """
    Screen { align: center middle; }
    #card { width: 76; height: auto; border: round $primary; border-title-style: bold; padding: 1 2; }
    Grid { grid-size: 2; grid-columns: 12 1fr; grid-rows: 1; grid-gutter: 1; height: auto; margin: 1 0; }
    Input, Input:focus, SelectCurrent { background: $panel; }
    Horizontal { height: 1; }
    Button { margin-right: 2; }
    #complaint { color: $error; margin-top: 1; }
    """
    BINDINGS = [("escape", "quit")]
    ENABLE_COMMAND_PALETTE = False

    def __init__(self, complaint: str, earlier: list[str] | None) -> None:
        super().__init__()
        self._complaint = complaint
        self._given = dict(
            word.split("=", 1) for word in earlier or [] if word.startswith("--") and "=" in word
        )
        recent = max(Path().glob("*.fieldkit"), key=lambda path: path.stat().st_mtime, default=None)
        self._survey = (
            earlier[-1] if earlier and self._given else str(recent or f"survey-{date.today()}.fieldkit")
        )

    def compose(self) -> ComposeResult:
        known = {name: profiles.load(name) for name in profiles.built_in()}
        choices = [
            (Content(f"{profile.title} ({profile.evidence})"), name) for name, profile in known.items()
        ]
        found = ", ".join(port["port"] for port in ports()) or "none found"
        chosen = self._given.get("--profile") or self._resumed()
        with Vertical(id="card") as card:
            card.border_title, card.border_subtitle = "fieldkit", "tab moves · enter chooses · esc quits"
            yield Static("A survey that exists is resumed where the crew stopped.")
            with Grid():
                yield Static("Survey")
                yield Input(self._survey, id="survey", compact=True)
                yield Static("Instrument")
                yield Select(
                    choices, value=chosen if chosen in known else Select.NULL, compact=True, id="profile"
                )
                for key, label, hint in (
                    ("port", "Port", f"empty to type readings in; ports: {found}"),
                    ("watch", "Or folder", "where the maker's program writes its files"),
                    ("gps", "GPS port", "empty for none"),
                ):
                    yield Static(label)
                    yield Input(self._given.get(f"--{key}", ""), hint, id=key, compact=True)
            with Horizontal():
                yield Button("Start", "primary", id="start", compact=True)
                yield Button("Watch a demo", id="demo", compact=True)
            yield Static(self._complaint, id="complaint", markup=False)

    def _resumed(self) -> str:
        try:
            profile = resumed_profile(Path(self._survey))
        except FieldkitError:
            return ""
        return profile.name if profile else ""

    def on_mount(self) -> None:
        self.register_theme(SHADE.theme)
        self.theme = SHADE.name

    def on_input_submitted(self) -> None:
        self.screen.focus_next()

    def on_button_pressed(self, event: Button.Pressed) -> None:
        if event.button.id == "demo":
            self.exit(["demo"])
            return
        values = {box.id: box.value.strip() for box in self.query(Input)}
        values["profile"] = self.query_one(Select).selection or ""
        survey = values.pop("survey") or self._survey
        options = [f"--{key}={value}" for key, value in values.items() if value]
        self.exit(["acquire", *options, "--", survey if Path(survey).suffix else f"{survey}.fieldkit"])


def choose(complaint: str = "", earlier: list[str] | None = None) -> list[str] | None:
    return StartApp(complaint, earlier).run()
