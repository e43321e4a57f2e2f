"""What sources hand to the recorder."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from enum import StrEnum

from fieldkit.acquire.clock import elapsed_s
from fieldkit.survey.ledger import now


class State(StrEnum):
    LIVE = "live"
    SILENT = "silent"
    GARBLED = "garbled"
    LOST = "lost"


@dataclass(frozen=True)
class Chunk:
    """Bytes as they came. Empty when the line has gone quiet."""

    role: str  # meter or gps
    data: bytes
    time: str = field(default_factory=now)
    clock_s: float = field(default_factory=elapsed_s)  # for intervals: the wall clock can jump


@dataclass(frozen=True)
class LinkState:
    role: str
    name: str
    state: State
    text: str  # what happened, and what to do
    fresh: bool = False  # newly opened: its bytes do not continue the earlier ones


@dataclass(frozen=True)
class Notice:
    """Something for the operator to know, and for the survey's log."""

    text: str


@dataclass(frozen=True)
class Mark:
    """A line for the survey's log, whose sender may wait until it is on the disk."""

    text: str
    saved: Future[None] = field(default_factory=Future, repr=False)


class Source(ABC):
    """A thread that waits for the outside world, so that the recorder never has to."""

    def __init__(self) -> None:
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True, name=type(self).__name__)
        self._post: Callable[[object], None]

    def start(self, post: Callable[[object], None]) -> None:
        self._post = post
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.ident:
            self._thread.join()

    @abstractmethod
    def _run(self) -> None: ...
