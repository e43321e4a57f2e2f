"""A simulated instrument on a loopback port."""

import select
import socket
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Self

from fieldkit.data.errors import FieldkitError

Script = Iterable[tuple[float, bytes]]  # seconds to wait, then bytes to send
Answer = Callable[[bytes], Script]


class Server:
    """Serves one client at a time, each from the script's start. Use as a context manager."""

    def __init__(
        self, script: Callable[[], Script], *, port: int = 0, speed: float = 1.0, answer: Answer | None = None
    ) -> None:
        try:
            self._listener = socket.create_server(("127.0.0.1", port))
        except OSError as error:
            raise FieldkitError(
                f"cannot listen on port {port} ({error.strerror})", "Choose another."
            ) from error
        self.url = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        self.finished = threading.Event()  # a client has had the whole script
        self._script, self._speed, self._answer = script, speed, answer
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._accept, daemon=True, name="simulator")

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._stopping.set()
        self._thread.join(2)
        self._listener.close()

    def _accept(self) -> None:
        while not self._stopping.is_set():
            if select.select([self._listener], [], [], 0.2)[0]:
                with suppress(OSError), self._listener.accept()[0] as client:
                    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    self._serve(client)

    def _play(self, script: Script, client: socket.socket) -> None:
        due_s = time.monotonic()
        for wait_s, data in script:
            due_s += wait_s / self._speed
            if self._stopping.wait(max(0.0, due_s - time.monotonic())):
                return
            client.sendall(data)

    def _serve(self, client: socket.socket) -> None:
        self._play(self._script(), client)
        self.finished.set()
        # Stay on the line: a client that reconnected would be sent everything again.
        while not self._stopping.is_set():
            if select.select([client], [], [], 0.2)[0]:
                if not (heard := client.recv(4096)):
                    return
                self._play(self._answer(heard) if self._answer else (), client)
