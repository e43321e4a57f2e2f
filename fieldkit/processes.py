"""Work in other processes, which neither hold the GIL nor wait for it.

`multiprocessing` would import the user's script again on Windows, and cannot start under the screen. So a
worker is a plain Python that takes pickled calls. It ends when its input closes, so it cannot outlive us.
"""

import os
import pickle
import subprocess
import sys
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from threading import Thread
from typing import Any, Self, TypeVar

T = TypeVar("T")

_MOST_WORKERS = 3  # each takes some 130 MB
_WORTH_SHARING_S = 3.0  # of work still to do: a worker takes about a second to start
_FEWEST_TIMED = 4  # jobs, since the first also pays for imports


class WorkerLost(Exception):
    """The call could not be sent, or failed, or the process has ended."""


class Worker:
    """Its process starts with the first call, and again with the first after one that is lost."""

    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None

    def call(self, function: Callable[..., T], *arguments: Any) -> T:
        try:
            order = pickle.dumps((function, arguments))
            self._child = child = self._child or subprocess.Popen(
                [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,  # it would write over the screen
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
            )
            assert child.stdin and child.stdout
            child.stdin.write(order)
            child.stdin.flush()
            result: T = pickle.load(child.stdout)
        except Exception as error:
            self.close()
            raise WorkerLost from error
        return result

    def close(self) -> None:
        child, self._child = self._child, None
        if child:
            child.kill()
            with suppress(OSError), child:  # which closes its pipes, and waits
                pass


def serve() -> None:
    orders, results, sys.stdout = sys.stdin.buffer, sys.stdout.buffer, sys.stderr
    with suppress(EOFError):
        while True:
            function, arguments = pickle.load(orders)
            results.write(pickle.dumps(function(*arguments)))
            results.flush()


def spare_cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(usable - 1, _MOST_WORKERS)


class Pool:
    """Shares long work between this process and one on each spare core. What a worker loses is done here."""

    def __init__(self) -> None:
        self._workers: list[Worker] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for worker in self._workers:
            worker.close()

    def map(
        self, function: Callable[..., T], jobs: Sequence[tuple[Any, ...]], progress: Callable[[float], object]
    ) -> list[T]:
        """The result for each job's arguments, in their order."""
        waiting, results, threads = deque(range(len(jobs))), dict[int, T](), list[Thread]()

        def help_with(worker: Worker) -> None:
            with suppress(IndexError, WorkerLost):
                while True:
                    at = waiting.pop()
                    results[at] = worker.call(function, *jobs[at])

        started_s = time.perf_counter()
        try:
            for at in range(len(jobs)):
                left_s = (time.perf_counter() - started_s) * len(waiting) / max(at, _FEWEST_TIMED)
                if left_s > _WORTH_SHARING_S and not self._workers:
                    self._workers = [Worker() for _ in range(spare_cores())]
                if not threads:
                    threads = [Thread(target=help_with, args=[each], daemon=True) for each in self._workers]
                    for thread in threads:
                        thread.start()
                try:
                    own = waiting.popleft()
                except IndexError:
                    break
                results[own] = function(*jobs[own])
                progress(len(results) / len(jobs))
        finally:
            waiting.clear()
        for thread in threads:
            thread.join()
        return [results[at] if at in results else function(*job) for at, job in enumerate(jobs)]
