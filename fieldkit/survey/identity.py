"""Identities: a number for each row, which it keeps in every copy of the survey.

Each writer draws a base from its machine, its time and chance, and a row's identity is that base plus its id.
So two laptops that start from one copy never make the same identity, and rows that were written together
need only one entry in the table `runs`.
"""

import hashlib
import os
import platform
import sqlite3
import time
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# Everything that a merge brings, with each table after those that it refers to.
SHARED_TABLES = (
    *("actions", "undos", "coordinate_systems", "lines", "line_labels", "stations", "positions", "visits"),
    *("profiles", "confirmations", "sources", "imports", "imported_stations", "raw", "takes", "readings"),
    *("corrections", "verdicts", "fixes", "events", "notes", "assessments", "particulars"),
)
# Where it matters which row is the later, or the older. Each of their rows has a moment of its own.
TIMED_TABLES = (
    *("actions", "undos", "lines", "stations", "positions", "profiles", "verdicts"),
    *("assessments", "particulars"),
)
LOCAL = 0  # the identity of a row that never leaves its copy
_BITS = 62  # which leaves room to add an id

Numbers = NDArray[np.int64]


def digest(*parts: object) -> int:
    hashed = hashlib.blake2b(repr(parts).encode(errors="replace"), digest_size=8).digest()
    return (int.from_bytes(hashed) >> (64 - _BITS)) + 1


def new_base() -> int:
    return digest(platform.node(), time.time_ns(), os.urandom(16))


class Identities(NamedTuple):
    """Of the rows of one table, by rising id."""

    ids: Numbers
    uids: Numbers
    moments: Numbers

    def order(self) -> dict[int, tuple[int, int]]:
        """By id, a key that sorts shared rows from the earliest, alike in every copy."""
        rows = zip(self.ids.tolist(), self.moments.tolist(), self.uids.tolist(), strict=True)
        return {row_id: (moment, uid) for row_id, moment, uid in rows if uid != LOCAL}


def identities(connection: sqlite3.Connection, table: str) -> Identities:
    ids = np.fromiter((row[0] for row in connection.execute(f"SELECT id FROM {table} ORDER BY id")), np.int64)
    sql = "SELECT first_id, first_uid, moment FROM runs WHERE table_name = ? ORDER BY first_id"
    runs = np.array([(0, LOCAL, 0), *connection.execute(sql, (table,))], np.int64)
    first_id, first_uid, moment = runs[np.searchsorted(runs[:, 0], ids, side="right") - 1].T
    return Identities(ids, np.where(first_uid == LOCAL, LOCAL, first_uid + (ids - first_id)), moment)


def record(connection: sqlite3.Connection, table: str, rows: Identities) -> None:
    """Give a table's last rows their identities, in as few runs as hold them."""
    if not rows.ids.size:
        return
    offsets = np.where(rows.uids == LOCAL, LOCAL, rows.uids - rows.ids)
    starts = np.append(True, (np.diff(offsets) != 0) | (np.diff(rows.moments) != 0))
    runs = zip(*(column[starts].tolist() for column in rows), strict=True)
    connection.execute("DELETE FROM runs WHERE table_name = ? AND first_id >= ?", (table, int(rows.ids[0])))
    sql = "INSERT INTO runs (table_name, first_id, first_uid, moment) VALUES (?, ?, ?, ?)"
    connection.executemany(sql, ((table, *run) for run in runs))


class Parent(NamedTuple):
    table: str
    required: bool


def columns(connection: sqlite3.Connection, table: str) -> dict[str, Parent | None]:
    """In order, each with the table that it refers to."""
    parents = {row[3]: row[2] for row in connection.execute(f"PRAGMA foreign_key_list({table})")}
    return {
        name: Parent(parents[name], bool(required)) if name in parents else None
        for _, name, _, required, *_ in connection.execute(f"PRAGMA table_info({table})")
    }
