"""The demonstrations: simulated instruments, through the real drivers."""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace

from fieldkit.acquire import profiles
from fieldkit.acquire.inbox import Source
from fieldkit.acquire.port import Link
from fieldkit.data.profile import Profile
from fieldkit.simulate import meters
from fieldkit.simulate.server import Script, Server


@dataclass(frozen=True)
class Stage:
    """A demo, set up and ready to record."""

    profile: Profile
    source: Source
    finished: threading.Event


def _profile(name: str, *settings: str) -> Profile:
    profile = profiles.load(name, ["silence_s=86400", *settings])
    return replace(profile, title=f"{profile.title} (simulated)")


@contextmanager
def _streamed(profile: Profile, script: Callable[[Profile], Script], speed: float) -> Iterator[Stage]:
    with Server(lambda: script(profile), speed=speed) as server:
        yield Stage(profile, Link("meter", server.url, profile.port), server.finished)


def _em34(hurry: bool) -> AbstractContextManager[Stage]:
    return _streamed(_profile("em34"), lambda profile: meters.em34_line(profile, 16), 60 if hurry else 2.5)


def _ves(hurry: bool) -> AbstractContextManager[Stage]:
    return _streamed(_profile("text-example"), meters.text_sounding, 30 if hurry else 1)


DEMOS: dict[str, Callable[[bool], AbstractContextManager[Stage]]] = {"em34": _em34, "ves": _ves}
