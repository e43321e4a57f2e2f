"""A loopback cable that a test can feed and pull, and a recorder on its other end."""

import socket
import time
from contextlib import contextmanager

from fieldkit.acquire import profiles
from fieldkit.acquire.drivers import settings_of
from fieldkit.acquire.fieldwork import Fieldwork
from fieldkit.acquire.recorder import Recorder
from fieldkit.acquire.setup import connect
from fieldkit.survey import Ledger, Survey
from fieldkit_drivers import em34


class Cable:
    def __init__(self):
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.settimeout(20)
        self.url = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        self._end = None

    def send(self, data):
        self._end = self._end or self._listener.accept()[0]
        self._end.sendall(data)

    def pull(self):
        self._end.close()
        self._end = None

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self._listener.close()
        if self._end:
            self.pull()


def until(condition, seconds=15):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return found


@contextmanager
def recording(path, name, *settings, trigger="key", line=None, **ports):
    profile = profiles.load(name, settings)
    with (
        connect(path, profile, **ports) as sources,
        Ledger(path) as ledger,
        Recorder(Fieldwork(ledger, profile, trigger=trigger, line=line), sources) as recorder,
    ):
        yield recorder


def stored(path):
    with Survey(path) as survey:
        return survey.readings()


def query(path, sql):
    with Survey(path) as survey:
        return survey.rows(sql).fetchall()


def em34_records(values, separation_m=10, mode="VCP"):
    settings = settings_of(profiles.load("em34"))
    return b"".join(em34.encode(settings, value, separation_m, mode, 0x04) for value in values)
