"""Making a sound survey from what is left of a damaged one. The original is only ever read."""

import json
import secrets
import shutil
import sqlite3
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlite_utils import Database

from fieldkit.data.errors import FieldkitError
from fieldkit.data.kinds import KINDS
from fieldkit.survey import legacy
from fieldkit.survey.damage.pages import Pages
from fieldkit.survey.damage.salvage import Row, Salvage, salvage
from fieldkit.survey.file import failure, has_writer, replacing
from fieldkit.survey.identity import SHARED_TABLES, columns, new_base
from fieldkit.survey.schema import migrations

_MOST_NAMED = 12  # stations
_LOST = "(lost)"
# What it means to the crew that rows of a table are gone.
_LOSSES = {
    "actions": "Some entries of the history are lost. What they did still stands.",
    "undos": "Some undos are lost, so readings or changes that were taken back may count again.",
    "verdicts": "Some rejections or replacements are lost, so rejected or outdated readings may count again.",
    "positions": "Some stations have lost their position, or their latest name.",
    "raw": "Some of the bytes that the instruments sent are lost. The readings made from them are not.",
    "takes": "For some bytes it is lost which station they belong to, so do not decode them again.",
    "profiles": "Some profiles are lost. Give --profile again if a setting is missing.",
    "confirmations": "Some comparisons with the display are lost.",
    "coordinate_systems": "The coordinate system is lost. Give it with --set epsg=.",
    "sources": "It is lost which file some readings came from. Do not import those files again.",
    "particulars": "The classes, the borehole logs or the title page may be lost, or out of date.",
    "notes": "Some notes are lost.",
    "fixes": "Some GPS fixes are lost. The stations keep their positions.",
    "assessments": "Some stored models are lost, and perhaps one that the operator chose.",
}


@dataclass(frozen=True)
class Recovered:
    readings: int
    lost: int | None  # None where not even their number is known
    notes: list[str]


def recover(survey: Path, target: Path) -> Recovered:
    if has_writer(survey):
        raise FieldkitError("a fieldkit is still writing to this survey", "Close it first.", file=str(survey))
    content, notes = _content(survey)
    with replacing(target) as partial, closing(sqlite3.connect(partial)) as connection:
        try:
            migrations.apply(Database(connection, execute_plugins=False))
            found = salvage(Pages(content), connection)
            _drop_unreadable(found)
            if not found.rows["readings"]:
                remedy = "If there is a -wal file or a backup, look for the readings there."
                raise FieldkitError("no reading can be found in this file", remedy, file=str(survey))
            identified = _mend(found, connection)
            lost = _lost_readings(found)
            notes += [
                *_readings_notes(found, lost),
                *(text for name, text in _LOSSES.items() if name in found.damaged),
            ]
            notes += _write(found, connection, survey.stem, identified)
            connection.commit()
        except sqlite3.Error as error:
            raise failure(target, error) from error
    return Recovered(len(found.rows["readings"]), lost, notes)


def _content(survey: Path) -> tuple[bytes, list[str]]:
    """With the newest pages from the -wal file, which SQLite applies to a copy."""
    try:
        if not (log := Path(f"{survey}-wal")).is_file() or not log.stat().st_size:
            return survey.read_bytes(), []
        with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            shutil.copyfile(survey, copy := Path(folder, "survey"))
            shutil.copyfile(log, f"{copy}-wal")
            with suppress(sqlite3.Error):
                with closing(sqlite3.connect(copy)) as connection:
                    connection.execute("PRAGMA writable_schema = ON")  # which lets a bad schema pass
                    connection.execute("PRAGMA wal_checkpoint(TRUNCATE)")
                return copy.read_bytes(), []
            return survey.read_bytes(), [
                "The -wal file could not be used, so the newest readings may be missing."
            ]
    except OSError as error:
        raise FieldkitError(f"it cannot be read ({error.strerror})", file=str(survey)) from error


def _drop_unreadable(found: Salvage) -> None:
    for reading_id, row in list(found.rows["readings"].items()):
        try:
            KINDS[row["method"]].from_values(json.loads(row["data"]))
        except (KeyError, TypeError, ValueError, AttributeError):
            found.traces["readings"][reading_id] = found.rows["readings"].pop(reading_id)
            found.damaged.add("readings")


def _mend(found: Salvage, schema: sqlite3.Connection) -> bool:
    """Give every row the parents that it names. Says whether the rows still have their identities."""
    rows, traces = found.rows, found.traces
    rows["runs"] |= traces["runs"]
    for table in reversed([*SHARED_TABLES, "merges"]):
        for name, parent in columns(schema, table).items():
            for row_id, row in list(rows[table].items()):
                if not parent or row[name] is None or row[name] in rows[parent.table]:
                    continue
                if stand_in := _stand_in(parent.table, row[name], found):
                    rows[parent.table][row[name]] = stand_in
                    found.damaged.add(parent.table)
                elif parent.required:
                    del rows[table][row_id]
                else:
                    row[name] = None
    # Where runs are lost, their index holds them whole.
    return bool(rows["runs"]) and ("runs" not in found.damaged or "runs" in found.indexed)


def _stand_in(table: str, row_id: int, found: Salvage) -> Row | None:
    """For a lost row that others depend on, with what the indexes remember of it."""
    plain: dict[str, Row] = {
        "actions": {"time": "", "text": f"action {_LOST}"},
        "sources": {
            "action_id": None,
            "time": "",
            "kind": "lost",
            "name": _LOST,
            "profile_id": None,
            "first_id": None,
            "prefix_id": None,
        },
        "stations": {"line_id": max(found.rows["lines"], default=0) + 1, "number": row_id},
        "lines": {"name": f"{row_id} {_LOST}"},
    }
    return plain[table] | found.traces[table].get(row_id, {}) | {"id": row_id} if table in plain else None


def _lost_readings(found: Salvage) -> int | None:
    if "readings" not in found.damaged:
        return 0
    known = [*found.rows["readings"], *found.traces["readings"]]
    count = max(known) - len(found.rows["readings"])
    return count if "readings" in found.indexed else None


def _readings_notes(found: Salvage, lost: int | None) -> Iterator[str]:
    if lost is None:
        missing = max(found.rows["readings"]) - len(found.rows["readings"])
        yield f"At least {missing} readings are lost, and any that came after the last one found."
    elif lost:
        names = {row["station_id"]: row["name"] for _, row in sorted(found.rows["positions"].items())}
        counts = Counter(
            names[row["station_id"]]
            for row in found.traces["readings"].values()
            if row.get("station_id") in names
        )
        where = ", ".join(f"{count} at station {name}" for name, count in list(counts.items())[:_MOST_NAMED])
        where += ", and more" * (len(counts) > _MOST_NAMED)
        yield f"Readings lost on damaged pages: {lost}{f' ({where})' * bool(where)}."
        yield "A backup may hold them. Import it into the new survey, which adds only what is missing."


def _write(found: Salvage, connection: sqlite3.Connection, made_in: str, identified: bool) -> Iterator[str]:
    was_format_1 = not (found.rows["runs"] or found.rows["line_labels"] or "runs" in found.damaged)
    connection.execute("DELETE FROM runs")
    (token,) = [row["token"] for row in found.rows["identity"].values()][:1] or [secrets.token_hex(16)]
    connection.execute("UPDATE identity SET token = ?", (token,))
    for table in (*SHARED_TABLES, "merges", *["runs"] * identified):
        for _, row in sorted(found.rows[table].items()):
            marks = ", ".join("?" * len(row))
            connection.execute(
                f"INSERT OR IGNORE INTO {table} ({', '.join(row)}) VALUES ({marks})", list(row.values())
            )
    if was_format_1:
        legacy.identify(connection, made_in)
    elif not identified:
        sql = "INSERT INTO runs (table_name, first_id, first_uid, moment) VALUES (?, 1, ?, 0)"
        connection.executemany(sql, [(table, new_base()) for table in SHARED_TABLES])
    spoilt = found.damaged & {"identity", "actions", "lines", "stations", "sources", "visits", "readings"}
    if spoilt if was_format_1 else not identified:
        yield "It may no longer be known for a copy of the old survey. Try a merge with --dry-run first."
    _name_stations(found, connection)


def _name_stations(found: Salvage, connection: sqlite3.Connection) -> None:
    """A station shows only if it has a position. These stay local, so that a merge can mend them."""
    names = {row.get("station_id"): row.get("name") for _, row in sorted(found.traces["positions"].items())}
    nameless = connection.execute(
        "SELECT id FROM stations WHERE id NOT IN (SELECT id FROM places)"
    ).fetchall()
    first_id = connection.execute("SELECT coalesce(max(id), 0) + 1 FROM positions").fetchone()[0]
    connection.execute("DELETE FROM runs WHERE table_name = 'positions' AND first_id >= ?", (first_id,))
    connection.execute("INSERT INTO runs VALUES (NULL, 'positions', ?, 0, 0)", (first_id,))
    for (station_id,) in nameless:
        name = names.get(station_id) or f"{station_id} {_LOST}"
        connection.execute("INSERT INTO positions (station_id, name) VALUES (?, ?)", (station_id, name))
