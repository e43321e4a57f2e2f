"""Opening a survey file safely."""

import os
import sqlite3
from contextlib import suppress
from pathlib import Path

from sqlite_utils import Database

from fieldkit.data.errors import FieldkitError
from fieldkit.survey.schema import APPLICATION_ID, FORMAT_VERSION, migrations


def is_survey(path: Path) -> bool:
    """Whether a path is an SQLite file, and so to be opened as a survey."""
    # Closing a file drops this process's POSIX locks on it, so ask before opening it as a database.
    try:
        with path.open("rb") as file:
            return file.read(16) == b"SQLite format 3\0"
    except OSError:
        return False


def connect(path: Path, *, write: bool) -> Database:
    """The database, at the current format. Only a writer may create it."""
    if not write and not path.is_file():
        raise FieldkitError("there is no such survey", "Check the path.", file=str(path))
    query = "?mode=rwc" if write else "?mode=rw"
    if not write and not os.access(path.parent, os.W_OK) and not Path(f"{path}-wal").exists():
        query = "?immutable=1"  # on a read-only disk SQLite cannot make the files that WAL needs
    try:
        connection = sqlite3.connect(_uri(path) + query, uri=True, timeout=5, check_same_thread=False)
    except sqlite3.Error as error:
        raise failure(path, error) from error
    try:
        db = Database(connection, execute_plugins=False)
        _prepare(db, path, write)
    except BaseException as error:
        connection.close()
        if isinstance(error, sqlite3.Error):
            raise failure(path, error) from error
        raise
    return db


def _uri(path: Path) -> str:
    uri = path.resolve().as_uri()
    # SQLite takes a Windows share only with an empty authority.
    return uri if uri.startswith("file:///") else uri.replace("file://", "file:////", 1)


def _prepare(db: Database, path: Path, write: bool) -> None:
    application, version, pages = (
        db.execute(f"PRAGMA {name}").fetchone()[0]
        for name in ("application_id", "user_version", "page_count")
    )
    # A writer that was killed while making the file leaves it with no table of ours yet.
    blank = not pages or set(db.table_names()) <= {migrations.migrations_table}
    if application != APPLICATION_ID and not blank:
        raise FieldkitError("this database is not a fieldkit survey", "It was left as it is.", file=str(path))
    if version > FORMAT_VERSION:
        cause = f"this survey has format {version}, and this fieldkit reads up to format {FORMAT_VERSION}"
        raise FieldkitError(cause, "Install a newer fieldkit. The file was left as it is.", file=str(path))
    db.execute("PRAGMA foreign_keys = ON")
    db.execute("PRAGMA synchronous = FULL")
    if write:
        db.enable_wal()
    if version < FORMAT_VERSION:
        migrations.apply(db)
    db.execute(f"PRAGMA query_only = {int(not write)}")


def failure(path: Path, error: sqlite3.Error) -> FieldkitError:
    """SQLite's complaint, in the crew's words."""
    name = getattr(error, "sqlite_errorname", "").removeprefix("SQLITE_").split("_")[0]
    cause, remedy = {
        "FULL": ("the disk is full", "Free some space."),
        "IOERR": ("the disk cannot be written", "It may be full, or unplugged."),
        "READONLY": ("the file or its disk is read-only", "Copy it to a folder that you can write to."),
        "CANTOPEN": ("the file cannot be opened", "Check that its folder exists, and can be written to."),
        "NOTADB": (
            "this is not a fieldkit survey",
            "It was left as it is. Name the survey first, data after.",
        ),
        "CORRUPT": (
            "the survey is damaged",
            "Keep it with its -wal file, and go on in a backup or a new one.",
        ),
        "BUSY": ("another program is writing to the survey", "Close that program."),
    }.get(name, (f"the survey cannot be used ({error})", ""))
    return FieldkitError(cause, remedy, file=str(path))


class WriterLock:
    """Keeps a second fieldkit from writing to a survey. The system frees it if its holder dies."""

    def __init__(self, survey: Path) -> None:
        self._path = Path(f"{survey.resolve()}-lock")
        try:
            self._connection = sqlite3.connect(self._path, timeout=0, check_same_thread=False)
        except sqlite3.Error as error:
            raise failure(survey, error) from error
        try:
            self._connection.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        except sqlite3.Error as error:
            self._connection.close()
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                raise failure(survey, error) from error
            remedy = "Close it, or use another survey. Reading commands work meanwhile."
            raise FieldkitError("another fieldkit has this survey open", remedy, file=str(survey)) from error

    def release(self) -> None:
        self._connection.close()
        with suppress(OSError):
            self._path.unlink()
