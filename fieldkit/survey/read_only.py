"""Surveys on a locked stick, or in a folder or file that cannot be written."""

import errno
import os
import shutil
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from fieldkit.data.errors import FieldkitError


def is_read_only(survey: Path) -> bool:
    """Whether the survey, or the folder that its -wal file would go in, refuses writes."""
    if survey.exists() and not os.access(survey, os.W_OK):
        return True
    # Windows calls every folder writable, so only a trial can tell.
    trial = survey.resolve().with_name(f".{survey.name}.{os.getpid()}")
    try:
        trial.touch()
    except OSError as error:
        return error.errno in (errno.EACCES, errno.EPERM, errno.EROFS)
    with suppress(OSError):
        trial.unlink()
    return False


def logs_of(survey: Path) -> list[Path]:
    """The files beside it without which it would be read wrongly."""
    logs = (Path(f"{survey.resolve()}{ending}") for ending in ("-wal", "-journal"))
    return [log for log in logs if log.is_file() and log.stat().st_size]


def in_memory(survey: Path) -> sqlite3.Connection:
    """The survey with its logs applied, which SQLite does only where it can write."""
    with TemporaryDirectory(prefix="fieldkit-", ignore_cleanup_errors=True) as folder:
        original = survey.resolve()
        for file in (original, *logs_of(original)):
            try:
                shutil.copyfile(file, Path(folder, file.name))
            except OSError as error:
                cause = f"it cannot be copied to the temporary folder, to be read ({error.strerror})"
                remedy = "Copy the survey and the files named after it to a folder that you can write to."
                raise FieldkitError(cause, remedy, file=str(file)) from error
        memory = sqlite3.connect(":memory:", check_same_thread=False)
        with closing(sqlite3.connect(Path(folder, original.name))) as copy:
            copy.backup(memory)
        return memory
