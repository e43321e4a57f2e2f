"""However the program is ended, its sources and its survey close properly."""

import _thread
import ctypes
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_CLOSE, _LOG_OFF, _SHUT_DOWN = 2, 5, 6  # Windows' console events, besides Ctrl+C and Ctrl+Break
_GRACE_S = 4.8  # Windows allows five


@contextmanager
def ending_signals(stop_current: Callable[[], object]) -> Iterator[None]:
    """Take a closed terminal or a polite kill for Ctrl+C."""
    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
    before = {number: signal.signal(number, signal.default_int_handler) for number in numbers}
    try:
        with suppress(KeyboardInterrupt), _console_closing(stop_current):
            yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def on_console_event(event: int, stop_current: Callable[[], object], ended: threading.Event) -> bool:
    """Windows ends the program as this returns. The main thread may be stuck waiting for a key."""
    if event not in (_CLOSE, _LOG_OFF, _SHUT_DOWN):
        return False
    stop_current()
    _thread.interrupt_main()
    ended.wait(_GRACE_S)
    return True


@contextmanager
def _console_closing(stop_current: Callable[[], object]) -> Iterator[None]:
    """Python's own handler lets Windows end the program before any of ours has run."""
    if sys.platform == "win32":
        ended, kernel = threading.Event(), ctypes.windll.kernel32
        routine = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)
        handler = routine(lambda event: on_console_event(event, stop_current, ended))
        kernel.SetConsoleCtrlHandler(handler, True)
        try:
            yield
        finally:
            ended.set()
            kernel.SetConsoleCtrlHandler(handler, False)
    else:
        yield
