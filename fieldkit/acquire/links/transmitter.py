"""What is known of a transmitter. People hold these electrodes, so only evidence or time brings it to off."""

import math
import threading
from collections.abc import Callable
from enum import Enum, auto
from time import monotonic


class Current(Enum):
    OFF = auto()
    ON = auto()
    MAY_BE_ON = auto()


class Cause(Enum):
    ORDER = auto()
    DOUBT = auto()  # a stop, a lost link, a time-out, a garbled answer, quitting
    EVIDENCE = auto()  # the meter showed that the current has ended, or it was never started
    TIME = auto()  # the longest that this meter can send for has passed


# Whatever is not listed leaves the state as it is.
_NEXT = {
    (Current.OFF, Cause.ORDER): Current.ON,
    (Current.ON, Cause.DOUBT): Current.MAY_BE_ON,
    (Current.ON, Cause.EVIDENCE): Current.OFF,
    (Current.MAY_BE_ON, Cause.EVIDENCE): Current.OFF,
    (Current.MAY_BE_ON, Cause.TIME): Current.OFF,
}


class Transmitter:
    """`longest_s` is None for a meter that sends until it is stopped."""

    def __init__(self, longest_s: float | None, clock_s: Callable[[], float] = monotonic) -> None:
        self.state, self._place = Current.OFF, ""
        self._longest_s, self._clock_s, self._ends_s = longest_s, clock_s, math.inf
        self._lock = threading.Lock()

    def note(self, cause: Cause) -> bool:
        """Says whether the state changed."""
        with self._lock:
            before, self.state = self.state, _NEXT.get((self.state, cause), self.state)
            return self.state is not before

    def order(self, place: str) -> None:
        self._place, self._ends_s = place, math.inf
        self.note(Cause.ORDER)

    def start_clock(self) -> None:
        """The command that starts the current goes out now."""
        self._ends_s = self._clock_s() + (self._longest_s or math.inf)

    @property
    def is_overdue(self) -> bool:
        return self._clock_s() > self._ends_s

    @property
    def warning(self) -> str:
        """Empty only while the current is off."""
        if (state := self.state) is Current.OFF:
            return ""
        what = f"CURRENT ON at {self._place}" if state is Current.ON else "The current MAY BE ON"
        if not self._longest_s:
            unheard = "No answer to the stop: check the cable, or switch the meter off."
            return f"{what}. Hands off! {'Space stops it.' if state is Current.ON else unheard}"
        left_s = min(self._ends_s - self._clock_s(), self._longest_s)
        return f"{what}. Hands off! It cannot be stopped, and ends within {max(math.ceil(left_s), 1)} s."
