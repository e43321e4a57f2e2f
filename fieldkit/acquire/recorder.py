"""The thread that commits. Nothing is shown before it is on the disk, or dropped if that fails."""

import queue
import sqlite3
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any, Concatenate, ParamSpec, Self

from fieldkit.acquire.fieldwork import Fieldwork
from fieldkit.acquire.links.backup_timer import BackupTimer
from fieldkit.acquire.links.commander import Commander
from fieldkit.acquire.links.messages import Mark, Source
from fieldkit.acquire.rescue import rescue
from fieldkit.acquire.status import Outbox, Status
from fieldkit.data.errors import CurrentMayFlow, FieldkitError
from fieldkit.data.reading import Reading
from fieldkit.survey import Survey
from fieldkit.survey.file import failure

P = ParamSpec("P")
_RETRY_S = 0.5
_IDLE_S = 2.0
_LARGEST_BATCH = 50


@dataclass(frozen=True)
class _Command:
    run: Callable[[Fieldwork], None] = field(repr=False)
    what: object = None  # for people, should it never be saved. None if no view needs to hear of it.
    done: Future[None] = field(default_factory=Future, repr=False)


class Recorder:
    """Use as a context manager. `listeners` are called, in the recorder's thread, after each commit."""

    def __init__(self, work: Fieldwork, sources: Sequence[Source] = ()) -> None:
        self.path = work.ledger.path
        self._status = work.status()
        self.sources = list(sources)
        self.listeners: list[Callable[[Outbox], None]] = []
        self.satisfied = threading.Event()  # it has as many readings as were asked for
        self._work = work
        self._inbox: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._unsaved: list[object] = []
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)

    @property
    def commander(self) -> Commander | None:
        """Orders go to it directly: in the queue, a failed save would repeat them."""
        return next((source for source in self.sources if isinstance(source, Commander)), None)

    @property
    def status(self) -> Status:
        """The transmitter's warning never waits for the disk."""
        warning = self.commander.transmitter.warning if self.commander else ""
        return replace(self._status, current=warning) if warning else self._status

    def stop_current(self) -> bool:
        """Says whether a reading was in hand."""
        return bool(self.commander and self.commander.cancel())

    def __enter__(self) -> Self:
        left_on = bool(self._work.ledger.current_left_on())
        for warning in self._work.ledger.warnings:
            self.do(Fieldwork.say, warning)
        self._thread.start()
        self._start(self.sources, left_on)
        return self

    def _start(self, sources: Sequence[Source], left_on: bool) -> None:
        for source in sources:
            if left_on and isinstance(source, Commander):
                source.distrust()
            source.start(self.post)

    def disconnect(self) -> None:
        """From the instrument, its GPS and its folder. Backups go on."""
        if self.status.current:
            raise FieldkitError("the current may be on", "Wait until its warning has gone.")
        for source in self.sources:
            if not isinstance(source, BackupTimer):
                source.stop()
        self.sources = [source for source in self.sources if isinstance(source, BackupTimer)]

    def connect(self, sources: Sequence[Source]) -> None:
        with Survey(self.path) as survey:
            self._start(sources, bool(survey.current_left_on()))
        self.sources = [*self.sources, *sources]

    def back_up_with(self, timer: BackupTimer) -> None:
        """In place of any other."""
        for source in self.sources:
            if isinstance(source, BackupTimer):
                source.stop()
        self.sources = [source for source in self.sources if not isinstance(source, BackupTimer)]
        self.connect([timer])

    def __exit__(self, *error: object) -> None:
        self.stop_current()
        while True:
            with suppress(KeyboardInterrupt):  # impatience must not skip the warning, or the last readings
                self._close()
                break
        for source in self.sources:
            if isinstance(source, BackupTimer):  # with the last readings too
                source.copy()
        lost = None
        if self._unsaved:
            waiting = [self._inbox.get() for _ in range(self._inbox.qsize())]
            cause = f"the last arrivals were NOT SAVED. {self.status.unsaved}"
            lost = FieldkitError(cause, rescue([*self._unsaved, *waiting]))
        if self.status.current:
            remedy = "Check the meter before anyone touches an electrode: the transmitter MAY BE ON."
            raise CurrentMayFlow(f"{lost or ''} The last reading was never seen to end".strip(), remedy)
        if lost:
            raise lost

    def _close(self) -> None:
        for source in self.sources:
            source.stop()
        self._closing.set()
        self._inbox.put(None)
        self._thread.join()

    def post(self, item: object) -> None:
        self._inbox.put(item)

    def do(
        self, action: Callable[Concatenate[Fieldwork, P], None], *args: P.args, **kwargs: P.kwargs
    ) -> Future[None]:
        """Queue one of the operator's actions. The future ends when it is saved, or refused."""
        command = _Command(lambda work: action(work, *args, **kwargs), (action.__name__, args))
        self.post(command)
        return command.done

    def quietly(self, run: Callable[[Fieldwork], None]) -> Future[None]:
        """Queue a write that no view needs to hear of."""
        command = _Command(run)
        self.post(command)
        return command.done

    def _run(self) -> None:
        while self._unsaved or not (self._closing.is_set() and self._inbox.empty()):
            batch = self._unsaved or [self._next()]
            while len(batch) < _LARGEST_BATCH and not self._inbox.empty():
                batch.append(self._inbox.get())
            self._unsaved = [] if self._commit([item for item in batch if item is not None]) else batch
            if self._unsaved and self._closing.wait(_RETRY_S):
                return

    def _next(self) -> object:
        while True:
            try:
                return self._inbox.get(timeout=_IDLE_S)
            except queue.Empty:
                self._work.ledger.keep_current()

    def _commit(self, batch: list[object]) -> bool:
        before = self._snapshot()
        try:
            with self._work.ledger.transaction():
                refusals = [self._apply(item) for item in batch]
                status = self._work.status()
        except sqlite3.Error as error:
            self._work = before
            self._status = replace(self._status, unsaved=str(failure(self.path, error)))
            self._tell(Outbox())
            return False
        outbox, self._work.outbox, self._status = self._work.outbox, Outbox(), status
        self._tell(outbox)
        for item, refusal in zip(batch, refusals, strict=True):
            if isinstance(item, _Command):
                item.done.set_exception(refusal) if refusal else item.done.set_result(None)
            elif isinstance(item, Mark):
                item.saved.set_result(None)
        if self._work.wanted <= 0:
            self.satisfied.set()
        return True

    def _tell(self, outbox: Outbox) -> None:
        for listener in self.listeners:
            listener(outbox)

    def _apply(self, item: object) -> Exception | None:
        """A command that fails leaves no trace. Whatever goes wrong, recording goes on."""
        before = self._snapshot() if isinstance(item, _Command) else None
        try:
            if isinstance(item, _Command):
                with self._work.ledger.transaction():
                    item.run(self._work)
                self._work.revision += item.what is not None
            else:
                self._work.handle(item)
        except sqlite3.OperationalError:
            raise
        except Exception as error:
            self._work = before or self._work
            if before is None:
                self._work.say(f"An arrival could not be used ({error!r}). Its bytes are kept.", log=True)
            return error
        return None

    def _snapshot(self) -> Fieldwork:
        """The state to go back to, should the disk refuse what follows."""
        work = self._work
        frozen: list[Reading] = [*work.stack, *work.meter, *work.outbox.readings]
        shared: dict[int, Any] = {
            id(each): each for each in (work.ledger, work.profile, work.asked_for, *frozen)
        }
        return deepcopy(work, shared)
