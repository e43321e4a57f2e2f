"""Finding the rows of each table among the pages of a damaged survey."""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from fieldkit.survey.damage.pages import TABLE_BRANCH, TABLE_LEAF, Pages, Record

Row = dict[str, Any]
_TYPES = {"INTEGER": int, "INT": int, "REAL": int | float, "TEXT": str, "BLOB": bytes}
_JSON = ("data", "settings", "flags", "model", "decoder_before", "decoder_after", "position")


@dataclass
class Salvage:
    rows: dict[str, dict[int, Row]] = field(default_factory=lambda: defaultdict(dict))  # by table and id
    traces: dict[str, dict[int, Row]] = field(
        default_factory=lambda: defaultdict(dict)
    )  # of lost rows, in indexes
    damaged: set[str] = field(default_factory=set)  # tables that may have lost rows
    indexed: set[str] = field(default_factory=set)  # those of them that have a sound index


class _Table:
    def __init__(self, schema: sqlite3.Connection, name: str) -> None:
        self.name = name
        self.columns = [row[1:4] for row in schema.execute(f"PRAGMA table_info({name})")]

    def row(self, record: Record | None) -> Row | None:
        """None unless it is one of this table's, and sound."""
        if record is None or len(record) != len(self.columns) + 1:
            return None
        has_id = self.columns[0][0] == "id"
        if has_id and record[1] is not None:
            return None
        values = (record[0], *record[2:]) if has_id else record[1:]
        for (name, kind, required), value in zip(self.columns, values, strict=True):
            if (required or value is not None) and not _is_sound(name, kind, value):
                return None
        return {name: value for (name, *_), value in zip(self.columns, values, strict=True)}


def _is_sound(name: str, kind: str, value: Any) -> bool:
    if not isinstance(value, _TYPES[kind]):
        return False
    if isinstance(value, str) and name in _JSON:
        try:
            json.loads(value)
        except ValueError:
            return False
    return not (isinstance(value, str) and "\0" in value and name != "text")


def salvage(pages: Pages, schema: sqlite3.Connection) -> Salvage:
    """`schema` is an empty survey of the current format."""
    names = [name for (name,) in schema.execute("SELECT name FROM sqlite_schema WHERE type = 'table'")]
    tables = {name: _Table(schema, name) for name in names if "sqlite" not in name}
    free, found = pages.free(), Salvage()
    roots, whole_schema = _roots(pages, free)
    reached = {*pages.tree(1), *(number for root in roots.values() for number in pages.tree(root))}
    for name, table in tables.items():
        if name in roots:
            _gather(pages, pages.tree(roots[name]), table, found)
    rootless = [] if whole_schema else [name for name in tables if name not in roots]
    unclaimed = sorted(set(range(2, pages.count + 1)) - reached - free)
    stray = [number for number in unclaimed if pages.kind(number) in (TABLE_BRANCH, TABLE_LEAF)]
    under = {child for number in stray for child in pages.children(number)}
    for top in (number for number in stray if number not in under):
        _adopt(pages, pages.tree(top), [tables[name] for name in (*rootless, *sorted(found.damaged))], found)
    for index, name in schema.execute(
        "SELECT name, tbl_name FROM sqlite_schema WHERE type = 'index'"
    ).fetchall():
        if name in found.damaged and index in roots:
            keys = [*(row[2] for row in schema.execute(f"PRAGMA index_info({index})")), "id"]
            if all(map(pages.kind, pages.tree(roots[index]))):
                found.indexed.add(name)
            entries = (record for number in pages.tree(roots[index]) for record in pages.records(number))
            for entry in (
                dict(zip(keys, each, strict=True)) for each in entries if each and len(each) == len(keys)
            ):
                if entry["id"] not in found.rows[name]:
                    found.traces[name].setdefault(entry["id"], {}).update(entry)
    return found


def _roots(pages: Pages, free: set[int]) -> tuple[dict[str, int], bool]:
    """By name, the first page of each table and index; and whether that list is whole."""
    numbers = pages.tree(1)
    whole = all(map(pages.kind, numbers)) and all(record for n in numbers for record in pages.records(n))
    if not whole:
        numbers = [n for n in range(1, pages.count + 1) if pages.kind(n) == TABLE_LEAF and n not in free]
    records = (
        record for number in numbers for record in pages.records(number) if record and len(record) == 6
    )
    return {
        name: root
        for _, kind, name, _, root, _ in records
        if kind in ("table", "index") and isinstance(root, int)
    }, whole


def _gather(pages: Pages, numbers: Iterable[int], table: _Table, found: Salvage) -> None:
    for number in numbers:
        if pages.kind(number) not in (TABLE_BRANCH, TABLE_LEAF):
            found.damaged.add(table.name)
            continue
        for record in pages.records(number):
            if record and (row := table.row(record)):
                found.rows[table.name].setdefault(record[0], row)
            else:
                found.damaged.add(table.name)


def _adopt(pages: Pages, numbers: list[int], tables: list[_Table], found: Salvage) -> None:
    """Stray pages go to the first table whose rows they resemble, and that lacks their ids."""
    records = [record for number in numbers for record in pages.records(number) if record]
    for table in tables if records else ():
        held = found.rows[table.name]
        if 2 * sum(table.row(record) is not None and record[0] not in held for record in records) > len(
            records
        ):
            _gather(pages, numbers, table, found)
            return
