"""A verified copy of a survey in one file, made while recording goes on."""

import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from fieldkit.data.errors import FieldkitError
from fieldkit.survey.file import failure, is_survey
from fieldkit.survey.queries import Survey

_CENSUS = "SELECT (SELECT count(*) FROM readings), (SELECT total(length(bytes)) FROM raw)"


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
            if copy.token == original.token and copy.last_id("readings") <= original.last_id("readings"):
                return
    raise FieldkitError(
        "this file is not an older copy of the survey", "Choose another name.", file=str(target)
    )


def backup(survey: Path, target: Path) -> int:
    """Gives the number of readings. An earlier copy stays until the new one is checked and on the disk."""
    if not target.parent.is_dir():
        raise FieldkitError("there is no such folder", "Is its disk plugged in?", file=str(target.parent))
    if Path(f"{target}-wal").exists():
        raise FieldkitError(
            "this file is open as a survey", "Close it, or choose another name.", file=str(target)
        )
    partial = target.with_name(f".{target.name}.partial")
    with Survey(survey) as original:
        try:
            partial.unlink(missing_ok=True)
            readings = _copy(original, partial)
            with partial.open("rb+") as file:
                os.fsync(file.fileno())
            partial.replace(target)
        except sqlite3.Error as error:
            raise failure(target, error) from error
        except OSError as error:
            raise FieldkitError(f"it cannot be written ({error.strerror})", file=str(target)) from error
        finally:
            with suppress(OSError):
                partial.unlink()
    return readings


def _copy(original: Survey, path: Path) -> int:
    with closing(sqlite3.connect(path)) as copy, original.snapshot() as source:
        census = source.execute(_CENSUS).fetchone()
        source.backup(copy)
        copy.execute("PRAGMA journal_mode = DELETE")  # so that it needs no other file, even on a locked stick
    with closing(sqlite3.connect(path)) as copy:
        if (
            copy.execute("PRAGMA integrity_check").fetchall() != [("ok",)]
            or copy.execute(_CENSUS).fetchone() != census
        ):
            raise FieldkitError(
                "the copy differs from the survey", "Try another disk.", file=str(path.parent)
            )
    return int(census[0])
