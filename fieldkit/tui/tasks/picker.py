"""Choosing a file or a folder."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path

from fieldkit.tui.tasks.base import Office
from fieldkit.tui.views.chooser import Choice

_MOST_LISTED = 300
_BESIDE_A_SURVEY = ("-wal", "-shm", "-lock", "-journal")


def pick_file(office: Office, title: str, take: Callable[[Path], object], *, folders: bool = False) -> None:
    """Typed words narrow the folder on view, and a typed path leads anywhere."""

    def enter(folder: Path) -> None:
        office.folder = folder.resolve()
        pick_file(office, title, take, folders=folders)

    def choice(path: Path, name: str = "") -> Choice:
        whole = path.name if path.parent == office.folder else str(path)
        if path.is_dir():
            return Choice(
                f"{name or path.name}/", partial(enter, path), "Enter opens this folder.", f"{whole}/"
            )
        about = path.stat()
        changed = datetime.fromtimestamp(about.st_mtime)
        text = f"{path.name:44} {about.st_size / 1000:9,.0f} kB  {changed:%d %b %H:%M}"
        return Choice(text, partial(take, path), str(path), whole)

    def listing(typed: str) -> list[Choice]:
        text = typed.strip().strip('"')
        try:
            path = office.folder / Path(text).expanduser()
            whole = not text or text.endswith(("/", "\\"))
            folder, part = (path, "") if whole else (path.parent, path.name.lower())
            found = [each for each in folder.iterdir() if part in each.name.lower() and _is_listed(each)]
            found.sort(key=lambda each: (each.name.lower() != part, not each.is_dir(), each.name.lower()))
            choices = [choice(each) for each in found[:_MOST_LISTED] if each.exists()]
        except (OSError, RuntimeError, ValueError):
            return []
        if not whole:
            return [choice(path, "..")] if path.name == ".." else choices
        everything = Choice("all the files of this folder", partial(take, folder), str(folder))
        return [choice(folder / "..", ".."), *choices, *[everything] * folders]

    office.offer(f"{title}: {office.folder}", listing, "type part of a name, or a whole path")


def _is_listed(path: Path) -> bool:
    return not (path.name.startswith((".", "~$")) or path.name.endswith(_BESIDE_A_SURVEY))
