"""The tables and views of a survey. Migrations are append-only, and known by their function's name."""

from importlib.resources import files
from pathlib import Path

from sqlite_utils import Database, Migrations

from fieldkit.survey import legacy

FORMAT_VERSION = 2
APPLICATION_ID = int.from_bytes(b"FKIT")

migrations = Migrations("fieldkit")


def _run(db: Database, script: str) -> None:
    # One statement at a time, because executescript would commit the migration's transaction.
    for statement in (files(__package__) / script).read_text("utf-8").split(";\n"):
        db.execute(statement)


@migrations()
def format_1(db: Database) -> None:
    _run(db, "format_1.sql")
    for table in ("raw", "readings"):
        for change in ("UPDATE", "DELETE"):
            refusal = f"SELECT RAISE(ABORT, 'rows are only ever added to {table}')"
            db.execute(
                f"CREATE TRIGGER {table}_{change.lower()} BEFORE {change} ON {table} BEGIN {refusal}; END"
            )
    db.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    db.execute("PRAGMA user_version = 1")


@migrations()
def format_2(db: Database) -> None:
    _run(db, "format_2.sql")
    legacy.identify(db.conn, Path(db.execute("PRAGMA database_list").fetchone()[2]).stem)
    db.execute("PRAGMA user_version = 2")
