"""The demonstrations: simulated instruments, through the real drivers."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace

from fieldkit.acquire import actions, profiles
from fieldkit.acquire.confirm import CONFIRMATIONS
from fieldkit.acquire.entry import parse
from fieldkit.acquire.fieldwork import Fieldwork
from fieldkit.acquire.links.folder import Folder
from fieldkit.acquire.links.messages import Source
from fieldkit.acquire.links.port import PortLink
from fieldkit.acquire.recorder import Recorder
from fieldkit.acquire.status import Outbox
from fieldkit.data.profile import Profile
from fieldkit.simulate import dc, fdem, folder_writer, mt, tem
from fieldkit.simulate.server import Script, Server
from fieldkit.survey import Ledger


@dataclass(frozen=True)
class Demo:
    """A demo, set up and ready to record."""

    profile: Profile
    source: Source
    finished: threading.Event
    view: str = "sounding"

    def recorder(self, ledger: Ledger) -> Recorder:
        """With a simulated operator, who finds that the display agrees with a provisional driver."""
        recorder = Recorder(
            Fieldwork(ledger, self.profile, trigger="switch", line="simulated"), [self.source]
        )
        confirmed = set[str]()

        def confirm(_: Outbox) -> None:
            if (reading := recorder.status.to_confirm) and reading.setting not in confirmed:
                confirmed.add(reading.setting)
                fields = CONFIRMATIONS[self.profile.driver].fields(reading)
                recorder.do(
                    actions.confirm, reading, parse(fields, {field.key: field.text for field in fields})
                )

        recorder.listeners.append(confirm)
        return recorder


def _profile(name: str, *settings: str) -> Profile:
    profile = profiles.load(name, ["silence_s=86400", *settings])
    return replace(profile, title=f"{profile.title} (simulated)")


@contextmanager
def _streamed(profile: Profile, script: Callable[[Profile], Script], speed: float) -> Iterator[Demo]:
    with Server(lambda: script(profile), speed=speed) as server:
        yield Demo(profile, PortLink("meter", server.url, profile.port), server.finished)


@contextmanager
def _watched(
    profile: Profile, pieces: Iterable[tuple[float, str, bytes]], speed: float, view: str = "sounding"
) -> Iterator[Demo]:
    with folder_writer.writing(pieces, speed) as (folder, finished):
        yield Demo(profile, Folder(folder, profile), finished, view)


def _ert(hurry: bool) -> AbstractContextManager[Demo]:
    rows = dc.syscal_line(profiles.load("dipole-dipole", ["electrodes=28", "levels=8"]))
    return _watched(
        _profile("syscal"), ((wait_s, "ert.csv", row) for wait_s, row in rows), 40 if hurry else 1
    )


def _emap(hurry: bool) -> AbstractContextManager[Demo]:
    return _watched(_profile("amt", "target_depth_m=400"), mt.line(), 40 if hurry else 1, "emap")


def _em34(hurry: bool) -> AbstractContextManager[Demo]:
    return _streamed(
        _profile("em34", "target_depth_m=25"),
        lambda profile: fdem.em34_line(profile, 16),
        60 if hurry else 2.5,
    )


def _ves(hurry: bool) -> AbstractContextManager[Demo]:
    return _streamed(_profile("text-example", "target_depth_m=60"), dc.text_sounding, 30 if hurry else 1)


def _tem(hurry: bool) -> AbstractContextManager[Demo]:
    return _streamed(
        _profile("protem-tem57", "target_depth_m=160", "target=conductor"),
        lambda profile: tem.soundings(profile, [1]),
        30 if hurry else 1,
    )


DEMOS: dict[str, Callable[[bool], AbstractContextManager[Demo]]] = {
    "em34": _em34,
    "ves": _ves,
    "tem": _tem,
    "ert": _ert,
    "emap": _emap,
}
