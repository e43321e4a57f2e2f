"""Time for intervals. It never runs backwards, and it counts the laptop's sleep."""

import threading
import time

_JITTER_S = 0.5  # between the two clocks, which are not read at the same instant


class _Clock:
    """Some systems stop the monotonic clock during sleep. The wall clock then gains on it."""

    def __init__(self) -> None:
        self._lock, self._lead_s, self._slept_s = threading.Lock(), time.time() - time.monotonic(), 0.0

    def __call__(self) -> float:
        with self._lock:
            steady_s, before_s = time.monotonic(), self._lead_s
            self._lead_s = time.time() - steady_s
            if self._lead_s - before_s > _JITTER_S:
                self._slept_s += self._lead_s - before_s
            return steady_s + self._slept_s


elapsed_s = _Clock()
