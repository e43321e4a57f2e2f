"""A folder that another program writes its files to, as a live source."""

import re
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from fieldkit.acquire.links.messages import LinkState, Notice, Source, State
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.data.reading import Dataset, Reading
from fieldkit.formats import Document, UnknownFormat, load, parse, passed_over, twin
from fieldkit.formats.truncation import SHORT
from fieldkit.methods import METHODS
from fieldkit.survey.imported_file import ImportedFile

_POLL_S = 0.2
_SETTLE_S = 0.35  # unchanged for this long, a file's whole lines are read
_DEEPEST = 4  # levels of subfolders: enough for job, line and day, and an end to links that loop
_BESIDE_A_SURVEY = re.compile(r"(?:-wal|-shm|-journal|-lock|\.format-[\d-]+)?")  # what follows its name
_LOCKED_RETRY_S = 1.0
PATIENCE_S = 5.0  # and for this long, an unfinished last line or a fault in it is taken as final


def complete(reading: Reading, profile: Profile, path: Path) -> Reading:
    try:
        return METHODS[reading.method].complete(reading, profile.layout)
    except FieldkitError as error:
        raise FieldkitError(error.cause, error.remedy, file=str(path)) from error


def arrival(document: Document, dataset: Dataset) -> ImportedFile:
    completed = [complete(reading, document.profile, document.path) for reading in dataset.readings]
    name = document.path.name
    found = ImportedFile(
        document.path,
        document.content,
        dataset.readings,
        completed,
        dataset.notes,
        dataset.epsg,
        dataset.stated_line,
    )
    if not any(reading.method == "mt" for reading in completed):
        return found
    return replace(found, twin=twin(name), preferred=name[0].lower() == document.profile.files.stratagem)


@dataclass
class _Watched:
    stamp: tuple[int, int]
    changed_s: float
    due_s: float | None = _SETTLE_S  # how long after the change to look again
    told_locked: bool = False


class Folder(Source):
    def __init__(self, folder: Path, profile: Profile, survey: Path | None = None) -> None:
        super().__init__()
        if not folder.is_dir():
            raise FieldkitError("there is no such folder", "Check the path.", file=str(folder))
        self.folder, self._profile = folder, profile
        # Opening the survey here would drop SQLite's locks on it.
        self._survey = survey and survey.resolve()
        self._files: dict[Path, _Watched] = {}
        self._unplaced: set[Path] = set()  # of MT sites, whose positions a companion file may yet bring

    def _run(self) -> None:
        state = None
        while not self._stopping.wait(_POLL_S if state else 0):
            try:
                paths, found = list(_files(self.folder.resolve(), _DEEPEST)), State.LIVE
            except OSError:
                paths, found = [], State.LOST
            if found is not state:
                state, text = (
                    found,
                    "is being watched." if found is State.LIVE else "is gone. Is its disk plugged in?",
                )
                self._post(
                    LinkState("folder", str(self.folder), state, f"The folder {self.folder.name} {text}")
                )
            for path in paths:
                if not self._is_ours(path):
                    self._look(path)

    def _is_ours(self, path: Path) -> bool:
        if not self._survey or not path.name.startswith(self._survey.name):
            return False
        return path.parent == self._survey.parent and bool(
            _BESIDE_A_SURVEY.fullmatch(path.name, len(self._survey.name))
        )

    def _look(self, path: Path) -> None:
        try:
            status = path.stat()
        except OSError:
            return
        stamp, now_s = (status.st_size, status.st_mtime_ns), time.monotonic()
        watched = self._files.get(path)
        if watched is None or watched.stamp != stamp:
            self._files[path] = _Watched(stamp, now_s)
        elif watched.due_s is not None and now_s - watched.changed_s >= watched.due_s and path.is_file():
            final = watched.due_s >= PATIENCE_S
            try:
                watched.due_s = None if self._take(path, stamp[0], final) or final else PATIENCE_S
            except OSError as error:  # its writer, or a virus scanner, still holds it
                watched.due_s = now_s - watched.changed_s + _LOCKED_RETRY_S
                if final and not watched.told_locked:
                    watched.told_locked = True
                    self._post(
                        Notice(f"NOT READ YET: {path.name} ({error.strerror}). fieldkit keeps trying.")
                    )

    def _take(self, path: Path, size: int, final: bool) -> bool:
        """Hand over what is whole in a file. Says whether that was all of it."""
        try:
            if (spare := passed_over(path, self._profile)) and not twin(path.name):
                while self._unplaced:
                    self._files.pop(self._unplaced.pop(), None)
                return True
            document = load(path, self._profile)
            if len(document.content) != size:
                return False  # it grew just now
            whole = document if final else _whole_lines(document)
            dataset = Dataset([]) if spare else parse(whole)
            if any(each.method == "mt" and each.station.x_m is None for each in dataset.readings):
                self._unplaced.add(path)
            if not final and any(SHORT in each.marks for each in dataset.readings):
                # Its rows may still be coming. A byte is held back too, or the file would count as imported.
                dataset.readings = [each for each in dataset.readings if SHORT not in each.marks]
                whole, dataset.notes = replace(whole, content=whole.content[:-1]), []
            self._post(arrival(whole, dataset))
        except UnknownFormat as error:
            if final:
                self._post(Notice(f"Passed over {path.name}: {error.cause}."))
        except Exception as error:  # one bad file must not end the watch
            if isinstance(refusal := error.__cause__ or error, OSError):
                raise refusal from None
            if final:
                self._post(
                    Notice(f"NOT READ: {error if isinstance(error, FieldkitError) else (path.name, error)}")
                )
        else:
            return whole is document
        return False


def _files(folder: Path, depth: int) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        if path.name.startswith((".", "~$")):
            continue
        if not path.is_dir():
            yield path
        elif depth:
            with suppress(OSError):  # it has just been moved, or is not ours to read
                yield from _files(path, depth - 1)


def _whole_lines(document: Document) -> Document:
    """A line that is still being written may end in half a number."""
    content = document.content
    if b"\0" in content or content.endswith((b"\n", b"\r")):
        return document
    return replace(document, content=content[: content.rfind(b"\n") + 1])
