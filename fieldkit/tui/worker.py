"""Background work for the screen."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from fieldkit.data.errors import FieldkitError
from fieldkit.survey import Survey

T = TypeVar("T")


class SurveyWorker:
    """A thread with its own view of the survey. A job that is still waiting gives way to a newer one."""

    def __init__(self, path: Path, deliver: Callable[..., object], complain: Callable[[str], None]) -> None:
        self._survey = Survey(path)
        self._deliver, self._complain = deliver, complain
        self._waiting: tuple[Callable[[Survey], Any], Callable[[Any], None]] | None = None
        self._wake = threading.Condition()
        self.busy = False
        self.closing = False
        self._thread = threading.Thread(target=self._run, daemon=True, name="survey worker")
        self._thread.start()

    def ask(self, job: Callable[[Survey], T], then: Callable[[T], None]) -> None:
        """Run `job` here, and `then` with its result in the screen's thread."""
        with self._wake:
            self._waiting, self.busy = (job, then), True
            self._wake.notify()

    def close(self) -> None:
        with self._wake:
            self.closing = True
            self._wake.notify()
        self._thread.join(5)

    def _run(self) -> None:
        with self._survey:
            while True:
                with self._wake:
                    self.busy = self._waiting is not None
                    self._wake.wait_for(lambda: self._waiting or self.closing)
                    if self.closing or not self._waiting:
                        return
                    (job, then), self._waiting = self._waiting, None
                try:
                    self._deliver(then, job(self._survey))
                except FieldkitError as error:
                    self._deliver(self._complain, str(error))
                except Exception as error:
                    self._deliver(self._complain, f"A calculation failed ({error!r}). Recording goes on.")
