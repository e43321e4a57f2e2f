"""One line on a terminal's standard error, which shows that a command is at work, and how far it is."""

import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

_PATIENCE_S = 0.8  # of silence, before the line appears
_REDRAW_S = 0.1
_BAR = 30  # characters


@dataclass
class _Stage:
    label: str
    share: float | None = None  # where it cannot be known, the seconds alone show life


class _StatusLine:
    """A thread draws it, so it keeps moving while a file is read or a solver runs."""

    def __init__(self) -> None:
        self.stages: list[_Stage] = []
        self._lock, self._width, self._printed_s = threading.RLock(), 0, 0.0

    @contextmanager
    def shown(self) -> Iterator[None]:
        if not sys.stderr.isatty():
            yield
            return
        ended, self._printed_s = threading.Event(), time.monotonic()
        thread = threading.Thread(target=self._follow, args=(ended, self._printed_s), daemon=True)
        thread.start()
        try:
            yield
        finally:
            ended.set()
            thread.join()
            self._draw("")

    @contextmanager
    def hidden(self) -> Iterator[None]:
        """For other output."""
        with self._lock:
            self._draw("")
            self._printed_s = math.inf
        try:
            yield
        finally:
            self._printed_s = time.monotonic()

    def _follow(self, ended: threading.Event, started_s: float) -> None:
        while not ended.wait(_REDRAW_S):
            with self._lock:
                if time.monotonic() > self._printed_s + _PATIENCE_S:
                    (stage,) = self.stages[-1:] or [_Stage("Working")]
                    bar = (
                        ""
                        if stage.share is None
                        else f" [{'#' * round(_BAR * stage.share):.<{_BAR}}] {stage.share:.0%}"
                    )
                    self._draw(f"{stage.label}{bar} {time.monotonic() - started_s:.0f} s ")

    def _draw(self, text: str) -> None:
        if text or self._width:
            with suppress(OSError):
                sys.stderr.write(f"\r{text:{self._width}}" + "\r" * (not text))
                sys.stderr.flush()
            self._width = max(len(text), self._width) if text else 0


STATUS_LINE = _StatusLine()


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], bool]]:
    """A stage of the work. It gives a function that takes the share that is done."""
    STATUS_LINE.stages.append(stage := _Stage(label))

    def advance(share: float) -> bool:
        stage.share = share
        return True

    try:
        yield advance
    finally:
        STATUS_LINE.stages.remove(stage)


@contextmanager
def following(label: str) -> Iterator[Callable[[float], bool]]:
    """For a function that reads its source first: the stage gets its label with the first share."""
    with progress("Working") as advance:
        stage = STATUS_LINE.stages[-1]

        def labelled(share: float) -> bool:
            stage.label = label
            return advance(share)

        yield labelled
