"""Draws pictures in a second process, since matplotlib in a thread would hold the GIL while a key waits."""

import asyncio
import atexit
from concurrent.futures import ThreadPoolExecutor

from fieldkit.figures.chart import Chart
from fieldkit.processes import Worker, WorkerLost
from fieldkit.tui.plot.picture import Picture, picture_of

Order = tuple[Chart, int, int, tuple[int, int]]  # the arguments of picture_of


class PictureProcess(Worker):
    def __init__(self) -> None:
        super().__init__()
        self._queue = ThreadPoolExecutor(1, "pictures")  # an order that is cancelled here is never drawn
        atexit.register(self.close)

    async def draw(self, order: Order) -> Picture | None:
        """None if it could not be drawn. The next order then starts a new process."""
        try:
            return await asyncio.wrap_future(self._queue.submit(lambda: self.call(picture_of, *order)))
        except WorkerLost:
            return None


PICTURES = PictureProcess()
