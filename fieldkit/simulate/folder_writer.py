"""A maker's program, simulated: it writes files into a folder as the work goes on."""

import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory


@contextmanager
def writing(
    pieces: Iterable[tuple[float, str, bytes]], speed: float
) -> Iterator[tuple[Path, threading.Event]]:
    """Appends each piece to its file after its wait. Gives the folder, and an event for the end."""
    stopping, finished = threading.Event(), threading.Event()

    def write(folder: Path) -> None:
        for wait_s, name, data in pieces:
            if stopping.wait(wait_s / speed):
                return
            with (folder / name).open("ab") as file:
                file.write(data)
        stopping.wait(1.2)  # for the watcher to find the last piece settled
        finished.set()

    with TemporaryDirectory(prefix="fieldkit-", ignore_cleanup_errors=True) as scratch:
        (folder := Path(scratch) / "simulated").mkdir()
        thread = threading.Thread(target=write, args=(folder,), daemon=True)
        thread.start()
        try:
            yield folder, finished
        finally:
            stopping.set()
            thread.join()
