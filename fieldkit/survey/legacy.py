"""Identities for the rows of format 1, which recorded none.

They are worked out from what a row and its parents hold, so that every copy arrives at the same ones, however
much each has grown. Copies that went their own ways hold other times, and so get other identities.
"""

import re
import sqlite3
from collections import Counter
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

import numpy as np

from fieldkit.survey.identity import SHARED_TABLES, TIMED_TABLES, Identities, columns, digest, record

# How format 1 named a source that it had merged. The first suffix is that of the survey that recorded it.
_MERGED = re.compile(r" \(([0-9a-f]{8}), source (\d+)\)(?: \([0-9a-f]{8}, source \d+\))*$")
# A station holds no time, but it was made together with a visit, a reading or a loaded position.
_BIRTHS = """
SELECT station_id, min(time) FROM (
    SELECT station_id, time FROM visits
    UNION ALL SELECT station_id, a.time FROM readings JOIN actions a ON a.id = action_id
    UNION ALL SELECT station_id, a.time FROM positions JOIN actions a ON a.id = action_id
    UNION ALL SELECT station_id, time FROM notes
) GROUP BY station_id
"""


def identify(connection: sqlite3.Connection, made_in: str) -> None:
    connection.execute("INSERT INTO line_labels SELECT id, id, name, ? FROM lines", (made_in,))
    survey = _Survey(connection)
    for table in SHARED_TABLES:
        ids, uids, moments = np.array(list(survey.identities(table)), np.int64).reshape(-1, 3).T
        record(connection, table, Identities(ids, uids, moments))


class _Survey:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection
        (self._token,) = connection.execute("SELECT token FROM identity").fetchone()
        self._uids: dict[str, dict[int, int]] = {table: {} for table in SHARED_TABLES}
        self._action_times = dict(connection.execute("SELECT id, time FROM actions"))
        births = dict(connection.execute(_BIRTHS))
        firsts = connection.execute("SELECT line_id, min(id) FROM stations GROUP BY line_id")
        self._births = {"stations": births, "lines": {line: births.get(first) for line, first in firsts}}
        self._undone = {action_id for (action_id,) in connection.execute("SELECT action_id FROM undone")}
        self._origins = {
            source_id: (*found.groups(), sha256)
            if kind == "merged" and (found := _MERGED.search(name))
            else None
            for source_id, kind, name, sha256 in connection.execute(
                "SELECT id, kind, name, sha256 FROM sources"
            )
        }
        self._digests = dict(connection.execute("SELECT id, sha256 FROM sources"))
        self._seen = Counter[int]()

    def identities(self, table: str) -> Iterator[tuple[int, int, int]]:
        """Id, identity and moment. Moments rise with the id, which is what decided in format 1."""
        parents, moment = columns(self._connection, table), 0
        for values in self._connection.execute(f"SELECT * FROM {table} ORDER BY id"):
            row = dict(zip(parents, values, strict=True))
            birth = self._births.get(table, {}).get(row["id"])
            if table in TIMED_TABLES:
                time = birth or row.get("time") or self._action_times.get(row.get("action_id"))
                moment = max(moment + 1, _microseconds(time))
            if table == "readings":
                uid = self._of_reading(row)
            elif table in ("raw", "takes"):  # only one writer ever added to a source
                uid = digest(table, self._uids["sources"].get(row["source_id"])) + row["id"]
            elif table == "notes":  # format 1 copied them when it merged
                uid = self._numbered(digest(table, row["time"], row["text"]))
            else:
                held = [
                    self._uids[to.table].get(row[name]) if to else row[name] for name, to in parents.items()
                ]
                uid = digest(self._token, table, held, birth)
            self._uids[table][row["id"]] = uid
            yield row["id"], uid, moment

    def _of_reading(self, row: dict[str, Any]) -> int:
        """One that format 1 merged from another survey gets the identity that it has there."""
        source_id = row["source_id"]
        origin = self._origins.get(source_id) if row["action_id"] not in self._undone else None
        origin = origin or (self._token[:8], str(source_id), self._digests.get(source_id))
        held = [row[name] for name in ("time", "record_end", "fingerprint", "setting", "data")]
        return self._numbered(digest(origin, held))

    def _numbered(self, uid: int) -> int:
        """Equal rows are still two."""
        self._seen[uid] += 1
        return digest(uid, self._seen[uid])


def _microseconds(time: str | None) -> int:
    try:
        moment = datetime.fromisoformat(time or "")
    except ValueError:
        return 0
    return round(1e6 * moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())
