"""What every task is given."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from fieldkit.acquire import actions
from fieldkit.acquire.entry import Values
from fieldkit.data.errors import FieldkitError
from fieldkit.imaging.result import Progress
from fieldkit.survey import Survey
from fieldkit.tui.state import ScreenState
from fieldkit.tui.views.chooser import Listing
from fieldkit.tui.widgets.form import Form

_BAR = 20  # characters


@dataclass
class Office:
    state: ScreenState
    offer: Callable[[str, Listing, str], None]  # a title, a list to choose from, and what to type
    done: Callable[..., None]  # back to the view before that list, or `to_curve`
    open_another: Callable[[Path], None]
    method_on_view: Callable[[], str]
    kept: bool  # else the survey is a scratch one, of a demo or a data file
    folder: Path  # where files were last chosen
    working: dict[str, float] = field(default_factory=dict)  # how far each job has come

    @property
    def home(self) -> Path:
        """Where files go, unless the operator names another place."""
        return self.state.recorder.path.resolve().parent if self.kept else Path.cwd()

    def path(self, typed: object) -> Path:
        return self.home / Path(str(typed).strip().strip('"')).expanduser()  # Windows copies with quotes

    def ask(self, form: Form) -> None:
        self.state.form_bar.open(form)

    @contextmanager
    def survey(self) -> Iterator[Survey]:
        with Survey(self.state.recorder.path) as survey:
            yield survey

    def need_survey(self) -> None:
        if not self.kept:
            raise FieldkitError("nothing is kept here", "Open a survey first: ctrl+p, Open.")

    def progress(self, what: str) -> Progress:
        def advance(share: float) -> bool:
            self.working[what] = share
            return True

        return advance

    @property
    def progress_text(self) -> str:
        return "  ".join(
            f"{what} {'█' * round(_BAR * share):·<{_BAR}} {share:.0%}"
            for what, share in [*self.working.items()]
        )

    def in_background(self, what: str, job: Callable[[Progress], list[str]]) -> None:
        """`job` gives its outcome and then its notes. All go into the log."""
        if what in self.working:
            raise FieldkitError(f"{what.lower()} is still going on", "Wait for it.")

        def run() -> None:
            try:
                texts = job(self.progress(what))
            except (FieldkitError, OSError) as error:
                texts = [f"{what} FAILED. {error}"]
            except Exception as error:
                texts = [f"{what} FAILED ({error!r}). Recording goes on."]
            self.state.recorder.do(actions.log, *reversed(texts))
            self.state.tell(told(texts))
            del self.working[what]

        self.working[what] = 0.0
        threading.Thread(target=run, daemon=True, name=what).start()


def told(texts: list[str]) -> str:
    """
    >>> told(["Wrote a.csv.", "3 are left out.", "It has no positions."])
    'Wrote a.csv. o shows 2 notes on it.'
    """
    return texts[0] + f" o shows {len(texts) - 1} note{'s' * (len(texts) > 2)} on it." * bool(texts[1:])


def text_of(values: Values, key: str) -> str | None:
    return str(values[key]).strip('"') if key in values else None
