"""Opening a survey file safely."""

import os
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from itertools import count
from pathlib import Path

from sqlite_utils import Database

from fieldkit.data.errors import FieldkitError
from fieldkit.survey.read_only import in_memory, is_read_only, logs_of
from fieldkit.survey.schema import APPLICATION_ID, FORMAT_VERSION, migrations

SUFFIX = ".fieldkit"
_CENSUS = "SELECT (SELECT count(*) FROM readings), (SELECT total(length(bytes)) FROM raw)"
_READ_ONLY = "the file or its disk is read-only", "Copy it, with any -wal file, to where you can write."
_HELD_WAITS_S = (0.05, 0.1, 0.2, 0.4, 0.8)


def is_survey(path: Path) -> bool:
    """Whether a path is a survey, however young or damaged, and not some other program's file."""
    # Closing a file drops this process's POSIX locks on it, so ask before opening it as a database.
    try:
        with path.open("rb") as file:
            page = file.read(4096)
    except OSError:
        return False
    if not page.startswith(b"SQLite format 3\0"):
        return path.suffix == SUFFIX and page[:16] == bytes(16)
    has_tables, application = any(page[40:44]), int.from_bytes(page[68:72])  # as SQLite lays out its header
    begun = migrations.migrations_table.encode() in page
    return application == APPLICATION_ID or path.suffix == SUFFIX or begun or not has_tables


def connect(path: Path, *, write: bool, tell: Callable[[str], None]) -> Database:
    """The database. A writer creates it, or brings it to the current format. A reader leaves it as it is."""
    if not write and not path.is_file():
        raise FieldkitError("there is no such survey", "Check the path.", file=str(path))
    if write and not path.exists():
        _create(path)
    had_log = Path(f"{path}-wal").exists()
    try:
        connection = _open(path, "mode=rw") if write else _open_to_read(path)
        try:
            db = Database(connection, execute_plugins=False)
            _prepare(db, path, write, had_log, tell)
        except BaseException:
            connection.close()
            raise
    except sqlite3.Error as error:
        raise failure(path, error) from error
    except UnicodeDecodeError as error:  # SQLite's complaint quotes the damage
        raise damaged(path) from error
    return db


def _open(path: Path, query: str) -> sqlite3.Connection:
    return sqlite3.connect(f"{_uri(path)}?{query}", uri=True, timeout=5, check_same_thread=False)


def _open_to_read(path: Path) -> sqlite3.Connection:
    """In WAL mode even a reader makes files beside the survey. Where it cannot, it does without them."""
    # Beside a read-only file, SQLite would leave read-only files that stop the next writer.
    if os.access(path, os.W_OK) or has_writer(path):
        with ExitStack() as undoing:
            try:
                connection = undoing.enter_context(closing(_open(path, "mode=rw")))
                connection.execute("PRAGMA schema_version")
                undoing.pop_all()
                return connection
            except sqlite3.Error as error:
                if _code(error) not in ("READONLY", "CANTOPEN", "IOERR") or has_writer(path):
                    raise
    return in_memory(path) if logs_of(path) else _open(path, "mode=ro&immutable=1")


def _create(path: Path) -> None:
    """Under another name first, so that a kill never leaves half a survey."""
    try:
        with replacing(path) as partial, closing(sqlite3.connect(partial)) as connection:
            connection.execute("PRAGMA synchronous = OFF")
            migrations.apply(Database(connection, execute_plugins=False))
    except sqlite3.Error as error:
        raise failure(path, error) from error


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A path to write to. Only when that is whole and on the disk does it take the target's place."""
    partial = target.with_name(f".{target.name}.partial")
    try:
        for leftover in (partial, Path(f"{partial}-journal")):
            leftover.unlink(missing_ok=True)
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        if Path(f"{target}-wal").exists() and not target.exists():  # SQLite would discard it
            remedy = "It may hold readings. Put the survey back beside it, or choose another name."
            raise FieldkitError("there is a -wal file here without its survey", remedy, file=str(target))
        put_in_place(partial, target)
    except OSError as error:
        raise unwritable(target, error) from error
    finally:
        with suppress(OSError):
            partial.unlink()


def put_in_place(partial: Path, target: Path) -> None:
    """Windows renames no file that is open, and a virus scanner opens each new one for a moment."""
    for wait_s in _HELD_WAITS_S:
        with suppress(PermissionError):
            partial.replace(target)
            return
        time.sleep(wait_s)
    partial.replace(target)


def unwritable(path: Path, error: OSError) -> FieldkitError:
    remedy = "Close any program that has it open, and check that it and its folder are not read-only."
    cause = f"it cannot be written ({error.strerror})"
    return FieldkitError(cause, remedy if isinstance(error, PermissionError) else "", file=str(path))


def verified_copy(source: sqlite3.Connection, survey: Path, path: Path) -> int:
    """Gives the number of readings. The source must hold still meanwhile."""
    census = source.execute(_CENSUS).fetchone()
    with closing(sqlite3.connect(path)) as copy:
        source.backup(copy)
        copy.execute("PRAGMA journal_mode = DELETE")  # so that it needs no other file, even on a locked stick
        if copy.execute("PRAGMA user_version").fetchone()[0] > 1:
            copy.executescript("DELETE FROM writers")  # the copy is whole, even while recording goes on
    with closing(sqlite3.connect(path)) as copy:
        if _is_sound(copy) and copy.execute(_CENSUS).fetchone() == census:
            return int(census[0])
    if not _is_sound(source):
        raise damaged(survey)
    raise FieldkitError("the copy differs from the survey", "Try another disk.", file=str(path.parent))


def _is_sound(connection: sqlite3.Connection) -> bool:
    try:
        return connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    except sqlite3.DatabaseError:
        return False


def _migrate(db: Database, path: Path, version: int, tell: Callable[[str], None]) -> None:
    """In one transaction, once a copy in the old format lies beside it."""
    if version:
        names = (f"{path.name}.format-{version}{f'-{number}' * (number > 1)}" for number in count(1))
        kept = next(place for name in names if not (place := path.with_name(name)).exists())
        with replacing(kept) as partial:
            verified_copy(db.conn, path, partial)
        tell(f"{path.name} now has format {FORMAT_VERSION}. {kept.name} is a copy of it in format {version}.")
    with db.atomic():
        migrations.apply(db)


def _uri(path: Path) -> str:
    uri = path.resolve().as_uri()
    # SQLite takes a Windows share only with an empty authority.
    return uri if uri.startswith("file:///") else uri.replace("file://", "file:////", 1)


def _prepare(db: Database, path: Path, write: bool, had_log: bool, tell: Callable[[str], None]) -> None:
    application, version, pages = (
        db.execute(f"PRAGMA {name}").fetchone()[0]
        for name in ("application_id", "user_version", "page_count")
    )
    # In format 1, all the tables of a young survey could still be in its -wal file.
    blank = not pages or set(db.table_names()) <= {migrations.migrations_table}
    if application != APPLICATION_ID and not blank:
        raise FieldkitError("this database is not a fieldkit survey", "It was left as it is.", file=str(path))
    if blank and (not write or (pages and not had_log)):
        remedy = "If it was copied after a crash, its readings are in the -wal file. Put that beside it."
        raise FieldkitError("this survey holds nothing", remedy, file=str(path))
    if version > FORMAT_VERSION:
        cause = f"this survey has format {version}, and this fieldkit reads up to format {FORMAT_VERSION}"
        raise FieldkitError(cause, "Install a newer fieldkit. The file was left as it is.", file=str(path))
    db.execute("PRAGMA foreign_keys = ON")
    db.execute("PRAGMA synchronous = FULL")
    if write:
        if db.execute("PRAGMA journal_mode = WAL").fetchone()[0] != "wal":  # SQLite declines in silence
            tell(
                f"The disk of {path.name} allows no write-ahead log, so saving waits whenever the survey is "
                "being read. Move it to this computer's own disk."
            )
        if version < FORMAT_VERSION:
            _migrate(db, path, version, tell)
    db.execute(f"PRAGMA query_only = {int(not write)}")


def damaged(path: Path) -> FieldkitError:
    remedy = f"Keep any -wal file. `fieldkit recover {path.name} --out NEW{SUFFIX}` saves what is left."
    return FieldkitError("the survey is damaged", remedy, file=str(path))


def _code(error: sqlite3.Error) -> str:
    return getattr(error, "sqlite_errorname", "").removeprefix("SQLITE_").split("_")[0]


def failure(path: Path, error: sqlite3.Error) -> FieldkitError:
    """SQLite's complaint, in the crew's words."""
    name = _code(error)
    # Text that is not UTF-8 has no code of SQLite's, and neither has a stored row that is no longer JSON.
    garbled = (
        "decode to UTF-8" in str(error)
        or "malformed" in str(error)
        or "unsupported file format" in str(error)
    )
    if name == "CORRUPT" or garbled or (name == "NOTADB" and is_survey(path)):
        return damaged(path)
    cause, remedy = {
        "FULL": ("the disk is full", "Free some space."),
        "IOERR": ("the disk cannot be written", "It may be full, or unplugged."),
        "READONLY": _READ_ONLY,
        "CANTOPEN": ("the file cannot be opened", "Check that its folder exists, and can be written to."),
        "NOTADB": (
            "this is not a fieldkit survey",
            "It was left as it is. Name the survey first, data after.",
        ),
        "BUSY": ("another program is writing to the survey", "Close that program."),
    }.get(name, (f"the survey cannot be used ({error})", ""))
    return FieldkitError(cause, remedy, file=str(path))


def has_writer(survey: Path) -> bool:
    """Whether a fieldkit has it open for writing just now."""
    try:
        with closing(sqlite3.connect(_uri(Path(f"{survey}-lock")) + "?mode=ro", uri=True, timeout=0)) as lock:
            lock.execute("PRAGMA schema_version")
    except sqlite3.Error as error:
        return error.sqlite_errorcode == sqlite3.SQLITE_BUSY
    return False


class WriterLock:
    """Keeps a second fieldkit from writing to a survey. The system frees it if its holder dies."""

    def __init__(self, survey: Path) -> None:
        if survey.exists() and is_read_only(survey):
            raise FieldkitError(*_READ_ONLY, file=str(survey))
        self._path = Path(f"{survey.resolve()}-lock")
        try:
            self._connection = sqlite3.connect(self._path, timeout=0.2, check_same_thread=False)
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
