"""After a merge or an undo: making the later change count, in whatever order the rows arrived.

The views take the last row of a table as the one that counts. Where that is not the latest change, the winner
is added again as a local row. Shared rows are never touched, so all copies that hold them settle alike.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, count
from typing import Any

from fieldkit.survey import rivals
from fieldkit.survey.identity import identities
from fieldkit.survey.ledger import Ledger, now
from fieldkit.survey.queries import Survey

Row = dict[str, Any]


def withdrawn(survey: Survey) -> dict[str, list[tuple[int, int]]]:
    """By table, the ranges of ids that came in merges which are now undone."""
    found = defaultdict(list)
    sql = "SELECT table_name, first_id, last_id FROM merges WHERE action_id IN (SELECT action_id FROM undone)"
    for table, first_id, last_id in survey.rows(sql):
        found[table].append((first_id, last_id))
    return dict(found)


def settle(ledger: Ledger) -> None:
    """A survey that has never been merged has its rows in order, and only a file's states can be rivals."""
    if not ledger.last_id("merges"):
        rivals.retire(ledger)
        return
    state = _State(ledger)
    state.undos()
    state.verdicts(rivals.retire(ledger))
    state.line_names()
    state.positions()
    state.latest("profiles", lambda row: row["method"])
    state.latest("profiles", lambda row: None)
    state.latest("particulars", lambda row: row["key"])
    state.latest("assessments", lambda row: (row["station_id"], row["method"], row["kind"]))


def _labels(name: str, made_in: str) -> Iterator[str]:
    numbered = (f"{name} ({f'{made_in} {number}'.strip()})" for number in count(2))
    return chain([f"{name} ({made_in})"] if made_in else [], numbered)


class _State:
    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self._hidden = ledger, withdrawn(ledger)

    def _is_hidden(self, table: str, row_id: int) -> bool:
        return any(first_id <= row_id <= last_id for first_id, last_id in self._hidden.get(table, ()))

    def _order(self, table: str) -> dict[int, tuple[int, int]]:
        return identities(self._ledger.connection, table).order()

    def _undone(self) -> set[int]:
        return {action_id for (action_id,) in self._ledger.rows("SELECT action_id FROM undone")}

    def _contest(
        self, table: str, key: Callable[[Row], Any], columns: str = "*", condition: str = "1"
    ) -> tuple[dict[Any, Row], dict[Any, Row]]:
        """For each key: the row that should count, and the one that the views take."""
        order, undone = self._order(table), set() if table == "undos" else self._undone()
        cursor = self._ledger.rows(f"SELECT {columns} FROM {table} WHERE {condition} ORDER BY id")
        names, winners, taken = [each[0] for each in cursor.description], dict[Any, Row](), {}
        for values in cursor:
            row = dict(zip(names, values, strict=True))
            if row.get("action_id") in undone:
                continue
            taken[own := key(row)] = row
            if row["id"] in order:
                row["rank"] = not self._is_hidden(table, row["id"]), order[row["id"]]
                winners[own] = max(row, winners.get(own, row), key=lambda each: each["rank"])
        return winners, taken

    def _repeat(self, table: str, row: Row, **changed: object) -> None:
        self._ledger.add_local(table, **{k: v for k, v in row.items() if k not in ("id", "rank")} | changed)

    def undos(self) -> None:
        ledger, undone = self._ledger, self._undone()
        winners, _ = self._contest("undos", lambda row: row["action_id"])
        wanted = {action_id: row["undone"] and row["rank"][0] for action_id, row in winners.items()}
        sql = "SELECT action_id, withdrawal_id, table_name, first_id, last_id FROM merges"
        for action_id, withdrawal_id, table, first_id, last_id in ledger.rows(sql).fetchall():
            wanted[withdrawal_id] = action_id not in undone
            if action_id in undone and table == "actions":
                wanted |= dict.fromkeys(range(first_id, last_id + 1), True)
            elif action_id in undone and table == "readings":
                self._hide(range(first_id, last_id + 1), withdrawal_id)
        for action_id in sorted(undone | wanted.keys()):
            if bool(wanted.get(action_id)) != (action_id in undone):
                ledger.add_local("undos", time=now(), action_id=action_id, undone=action_id not in undone)

    def _hide(self, reading_ids: Iterable[int], withdrawal_id: int) -> None:
        if not self._ledger.value("SELECT 1 FROM verdicts WHERE action_id = ?", withdrawal_id):
            for reading_id in reading_ids:
                self._ledger.add_local(
                    "verdicts", action_id=withdrawal_id, reading_id=reading_id, verdict="replace"
                )

    def verdicts(self, twins: list[list[int]]) -> None:
        """Where two crews imported the same reading, a verdict on either holds for both."""
        groups = {reading_id: group for group in twins for reading_id in group}
        condition = "verdict != 'replace'"
        _, taken = self._contest(
            "verdicts", lambda row: (row["reading_id"], row["part"]), condition=condition
        )
        winners, _ = self._contest(
            "verdicts",
            lambda row: (groups.get(row["reading_id"], [row["reading_id"]])[0], row["part"]),
            "*",
            condition,
        )
        for (first_id, part), row in winners.items():
            for reading_id in groups.get(first_id, [first_id]):
                if taken.get((reading_id, part), {}).get("verdict") != row["verdict"]:
                    self._repeat("verdicts", row, reading_id=reading_id)

    def line_names(self) -> None:
        """The oldest line of a name keeps it."""
        ledger, order = self._ledger, self._order("lines")
        shown = dict(ledger.rows("SELECT id, name FROM lines"))
        labels = {line_id: (name.replace("\0", "line "), "") for line_id, name in shown.items()}
        for line_id, *label in ledger.rows(
            "SELECT line_id, name, made_in FROM line_labels ORDER BY made_in DESC"
        ):
            labels[line_id] = tuple(label)
        ranked = sorted(
            shown, key=lambda line_id: (self._is_hidden("lines", line_id), order.get(line_id, (0, 0)))
        )
        names = _share_out({line_id: (None, *labels[line_id]) for line_id in ranked})
        changed = [(name, line_id) for line_id, name in names.items() if name != shown[line_id]]
        ledger.connection.executemany(
            "UPDATE lines SET name = char(0, 0) || id WHERE id = ?", [each[1:] for each in changed]
        )
        ledger.connection.executemany("UPDATE lines SET name = ? WHERE id = ?", changed)

    def positions(self) -> None:
        """The latest position counts, and on each line the oldest station of a name keeps it."""
        winners, taken = self._contest("positions", lambda row: row["station_id"])
        order, lines = self._order("stations"), dict(self._ledger.rows("SELECT id, line_id FROM stations"))
        ranked = sorted(
            winners, key=lambda each: (self._is_hidden("stations", each), order.get(each, (0, 0)))
        )
        names = _share_out({each: (lines[each], winners[each]["name"], "") for each in ranked})
        for station_id, name in names.items():
            wanted = winners[station_id] | {"name": name}
            if any(
                wanted[key] != value
                for key, value in taken[station_id].items()
                if key not in ("id", "rank", "action_id")
            ):
                self._repeat("positions", wanted, action_id=None)

    def latest(self, table: str, key: Callable[[Row], Any]) -> None:
        winners, taken = self._contest(table, key)
        for own, row in sorted(winners.items(), key=lambda each: each[1]["rank"]):
            if any(row[name] != value for name, value in taken[own].items() if name not in ("id", "rank")):
                self._repeat(table, row)


def _share_out(claims: dict[int, tuple[Any, ...]]) -> dict[int, str]:
    """A name for each claim of (scope, name, origin). The first to claim a name in its scope gets it.

    >>> _share_out({7: (None, "1", "north"), 3: (None, "1", "site"), 4: (None, "1", "site"), 5: (2, "1", "")})
    {7: '1', 3: '1 (site)', 4: '1 (site 2)', 5: '1'}
    """
    holders = {(scope, name): key for key, (scope, name, _) in reversed(claims.items())}
    names = {}
    for key, (scope, name, origin) in claims.items():
        if holders[scope, name] != key:
            name = next(label for label in _labels(name, origin) if (scope, label) not in holders)
            holders[scope, name] = key
        names[key] = name
    return names
