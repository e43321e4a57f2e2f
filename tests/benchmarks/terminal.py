"""The real program in a pseudo-terminal, for benchmarks. POSIX only."""

import os
import select
import subprocess
import sys
import termios
import time
from contextlib import suppress

import psutil


class Terminal:
    def __init__(self, *arguments):
        self._ours, theirs = os.openpty()
        termios.tcsetwinsize(theirs, (24, 80))
        self.started_s = time.perf_counter()
        command = [sys.executable, "-m", "fieldkit", *map(str, arguments)]
        self._child = subprocess.Popen(
            command, stdin=theirs, stdout=theirs, stderr=theirs, start_new_session=True
        )
        os.close(theirs)
        self.process = psutil.Process(self._child.pid)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self._child.kill()
        self._child.wait()
        os.close(self._ours)

    def ended(self):
        self.read(0.05)
        return self._child.poll() is not None

    def press(self, keys):
        os.write(self._ours, keys.encode())

    def read(self, seconds, until=None):
        """Read for so long, or until a text is drawn. Gives the time at the end."""
        drawn, deadline_s = b"", time.perf_counter() + seconds
        while time.perf_counter() < deadline_s:
            if select.select([self._ours], [], [], 0.005)[0]:
                with suppress(OSError):  # it has ended
                    drawn += os.read(self._ours, 65536)
            if until and until.encode() in drawn:
                return time.perf_counter()
        assert until is None, f"{until!r} was never drawn"
        return time.perf_counter()

    @property
    def memory_mb(self):
        return self.process.memory_info().rss / 1e6

    def cpu_percent(self, seconds):
        self.process.cpu_percent()
        self.read(seconds)
        return self.process.cpu_percent()
