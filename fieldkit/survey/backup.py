"""A verified copy of a survey in one file, made while recording goes on."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from fieldkit.data.errors import FieldkitError
from fieldkit.survey.file import failure, is_survey, replacing, verified_copy
from fieldkit.survey.queries import Survey


def destination(survey: Path, path: Path) -> Path:
    target = path / survey.name if path.is_dir() else path
    if target.exists() and survey.exists() and target.samefile(survey):
        raise FieldkitError("this is the survey itself", "Name another place for the copy.", file=str(target))
    return target


def check_renewable(survey: Path, target: Path) -> None:
    """A timer replaces only an older copy of the same survey."""
    if not target.exists():
        return
    if is_survey(target):
        with Survey(survey) as original, Survey(target) as copy:
            if copy.token == original.token and _holds_all(original, copy):
                return
    raise FieldkitError(
        "this file is not an older copy of the survey", "Choose another name.", file=str(target)
    )


def _holds_all(original: Survey, copy: Survey) -> bool:
    """A copy that another crew has gone on in shares the token, but has readings of its own."""
    if not (last_id := copy.last_id("readings")):
        return True
    sql = "SELECT r.*, s.time FROM readings r JOIN sources s ON s.id = source_id WHERE r.id = ?"
    return copy.rows(sql, last_id).fetchall() == original.rows(sql, last_id).fetchall()


def check_free(target: Path) -> None:
    if not target.parent.is_dir():
        raise FieldkitError("there is no such folder", "Is its disk plugged in?", file=str(target.parent))
    if Path(f"{target}-wal").exists():
        raise FieldkitError(
            "this file is open as a survey", "Close it, or choose another name.", file=str(target)
        )


def backup(survey: Path, target: Path) -> int:
    """Gives the number of readings. An earlier copy stays until the new one is checked and on the disk."""
    check_free(target)
    with Survey(survey) as original, original.snapshot() as source, replacing(target) as partial:
        try:
            return verified_copy(source, survey, partial)
        except sqlite3.Error as error:
            own = error.sqlite_errorname.startswith("SQLITE_CORRUPT")
            raise failure(survey if own else target, error) from error


@contextmanager
def scratch_copy(survey: Path) -> Iterator[Path]:
    """A copy of the same name, to migrate or to try things on. It is empty if there is no survey yet."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        copy = Path(folder, survey.name)
        if survey.exists():
            backup(survey, copy)
        yield copy
