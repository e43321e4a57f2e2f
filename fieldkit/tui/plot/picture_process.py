"""Draws pictures in a second process, since matplotlib in a thread would hold the GIL while a key waits.

The process starts with the first picture, and ends when its input closes, so it cannot outlive the screen.
"""

import asyncio
import atexit
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from fieldkit.figures.chart import Chart
from fieldkit.tui.plot.picture import Picture, picture_of

Order = tuple[Chart, int, int, tuple[int, int]]  # the arguments of picture_of


class PictureProcess:
    def __init__(self) -> None:
        self._queue = ThreadPoolExecutor(1, "pictures")  # an order that is cancelled here is never drawn
        self._child: subprocess.Popen[bytes] | None = None
        atexit.register(self.close)

    async def draw(self, order: Order) -> Picture | None:
        """None if it could not be drawn. The next order then starts a new process."""
        return await asyncio.wrap_future(self._queue.submit(self._exchange, order))

    def _exchange(self, order: Order) -> Picture | None:
        try:
            self._child = child = self._child or subprocess.Popen(
                [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,  # it would write over the screen
            )
            assert child.stdin and child.stdout
            pickle.dump(order, child.stdin)
            child.stdin.flush()
            picture: Picture = pickle.load(child.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.close()
            return None
        return picture

    def close(self) -> None:
        child, self._child = self._child, None
        if child:
            with suppress(OSError), child:  # which closes its pipes, and waits
                child.kill()


def serve() -> None:
    orders, pictures, sys.stdout = sys.stdin.buffer, sys.stdout.buffer, sys.stderr
    with suppress(EOFError):
        while True:
            pickle.dump(picture_of(*pickle.load(orders)), pictures)
            pictures.flush()


PICTURES = PictureProcess()
