"""The project.db of an ABEM Terrameter LS. PROVISIONAL: from a published schema, with no real file."""

import math
import sqlite3
from collections import defaultdict
from contextlib import closing
from itertools import count
from pathlib import Path
from typing import Any

from fieldkit.data.reading import Dataset
from fieldkit.formats.dates import iso_time
from fieldkit.formats.dc.electrodes import Point, Spread
from fieldkit.formats.dc.line import Columns, MeasuredColumns, ip_columns, line_of
from fieldkit.formats.document import Document
from fieldkit.formats.tables.cells import LARGEST, flushed
from fieldkit.formats.tables.headings import MILLIAMPS, MILLIVOLTS, OHM_METRES, OHMS, fold
from fieldkit.formats.tables.text import MOST_LINES

_TABLES = ("DPV", "DP_ABMN", "Tasks")
# By DatatypeID: the field, the schema's unit, and the units that the file's own table may give instead.
_KINDS = {
    2: ("rho_a_ohm_m", "ohmm", OHM_METRES),
    3: ("window", "mv/v", {"mv/v": 1.0, "v/v": 1000.0}),
    5: ("resistance_ohm", "ohm", OHMS),
    6: ("current_ma", "a", MILLIAMPS),
    7: ("voltage_mv", "v", MILLIVOLTS),
}
_CURRENT, _WINDOW = 6, 3
_STEPS_A_CHECK, _MOST_CHECKS = (
    100_000,
    1000,
)  # of SQLite's machine: several times what a file at the limit takes

Row = dict[str, Any]


def read(document: Document) -> Dataset | None:
    if not document.content.startswith(b"SQLite format 3\0"):
        return None
    with closing(sqlite3.connect(":memory:")) as db:
        try:
            # A copy in memory cannot be in WAL mode, which bytes 18 and 19 would ask for.
            db.deserialize(document.content[:18] + b"\1\1" + document.content[20:])
            checks = count()
            db.set_progress_handler(lambda: next(checks) > _MOST_CHECKS, _STEPS_A_CHECK)
            db.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, 2**20)
            db.execute("PRAGMA trusted_schema = OFF")
            db.text_factory = lambda text: text.decode("utf-8", "replace")
            plain = "SELECT name FROM sqlite_master WHERE type = 'table' AND sql NOT LIKE 'CREATE VIRTUAL%'"
            if not (names := {name for (name,) in db.execute(plain)}) >= set(_TABLES):
                return None
            wanted = (*_TABLES, "Measures", "Datatype", "AcqSettings")
            return _dataset(
                document, {name: _rows(document, db, name) if name in names else [] for name in wanted}
            )
        except (sqlite3.Error, KeyError, TypeError, ValueError) as error:
            cause = f"the database is damaged, or is not laid out as expected ({str(error)[:60]})"
            raise document.error(cause, "Export the project as text with the maker's program.") from error


def _rows(document: Document, db: sqlite3.Connection, table: str) -> list[Row]:
    cursor = db.execute(f"SELECT * FROM {table} LIMIT {MOST_LINES + 1}")
    names = [column[0].lower() for column in cursor.description]
    if len(rows := cursor.fetchall()) > MOST_LINES:
        raise document.error(
            f"its table {table} has more than {MOST_LINES:,} rows", "Export a task at a time."
        )
    return [dict(zip(names, row, strict=True)) for row in rows]


def _dataset(document: Document, tables: dict[str, list[Row]]) -> Dataset:
    notes = [
        "This reader is provisional: it has met no real project.db. Compare some readings with the meter."
    ]
    if Path(f"{document.path}-wal").exists():
        notes.append("A -wal file lies beside it. The newest readings may be there, and are not read.")
    scales, values, currents = _scales(document, tables["Datatype"]), defaultdict[Any, Row](dict), {}
    unused = set()
    for row in sorted(tables["DPV"], key=lambda row: row.get("seqnum") or 0):
        kind, value = row["datatypeid"], _number(row["datavalue"])
        if kind not in _KINDS:
            unused.add(kind)
        elif kind == _CURRENT:
            currents[row["measureid"]] = value and abs(value) * scales[kind]
        elif row["channel"]:  # channel 0 is the transmitter
            own, value = values[row["taskid"], row["measureid"], row["dpid"]], value and value * scales[kind]
            own[_KINDS[kind][0]] = (*own.get("window", ()), value) if kind == _WINDOW else value
    keys = sorted(key for key, own in values.items() if own.keys() & {"resistance_ohm", "rho_a_ohm_m"})
    tasks, layouts, measures = (
        {row["id"]: row for row in tables[name]} for name in ("Tasks", "DP_ABMN", "Measures")
    )
    columns: Columns = {
        name: [values[key].get(name) for key in keys]
        for name in ("resistance_ohm", "rho_a_ohm_m", "voltage_mv")
    }
    columns["current_ma"] = [currents.get(measure) for _, measure, _ in keys]
    columns["time"] = [iso_time(str(measures.get(measure, {}).get("time"))) for _, measure, _ in keys]
    windows, (delay_s, *widths_s) = (
        [values[key].get("window", ()) for key in keys],
        _window_times_s(tables) or [None],
    )
    if any(windows):
        fitting = [tuple(widths_s) if len(each) == len(widths_s) else () for each in windows]
        columns |= ip_columns([None] * len(keys), windows, fitting, [delay_s] * len(keys))
    if unused:
        names = {row.get("id"): row.get("name") for row in tables["Datatype"]}
        listed = sorted(str(names.get(kind) or kind)[:30] for kind in unused)
        notes.append(f"Values not read: {', '.join(listed[:12])}.")
    if len(used := {task for task, _, _ in keys}) > 1:
        notes.append(f"Its {len(used)} tasks are read as one line.")
    spreads = [_spread(layouts[layout], tasks[task]) for task, _, layout in keys]
    return line_of(document, MeasuredColumns(spreads, columns, notes=notes))


def _number(value: Any) -> float | None:
    return flushed(float(value)) if isinstance(value, int | float) and abs(value) < LARGEST else None


def _scales(document: Document, datatypes: list[Row]) -> dict[int, float]:
    given, scales = {row.get("id"): fold(str(row.get("unit") or "")) for row in datatypes}, {}
    for kind, (name, usual, units) in _KINDS.items():
        if (unit := given.get(kind) or usual) not in units:
            raise document.error(
                f"its unit {unit[:20]!r} for {name} is not known", "Export the project as text."
            )
        scales[kind] = units[unit]
    return scales


def _window_times_s(tables: dict[str, list[Row]]) -> list[Any]:
    """The delay and the widths, if all tasks agree on them."""
    rows = (list(row.values()) for row in tables["AcqSettings"])
    lists = {str(row[row.index("IP_WindowSecList") + 1]) for row in rows if "IP_WindowSecList" in row[:-1]}
    times_s = [float(word) for word in lists.pop().split()] if len(lists) == 1 else []
    return times_s if all(map(math.isfinite, times_s)) else []


def _spread(layout: Row, task: Row) -> Spread:
    """Positions are in steps of the task's spacings. One that is no number is a remote."""
    points: list[Point | None] = []
    for pole in "abmn":
        steps = [_number(layout[f"{pole}pos{axis}"]) for axis in "xyz"]
        x, y, z = (
            round((step or 0.0) * (_number(task.get(f"spacing{axis}")) or 1.0), 9)
            for step, axis in zip(steps, "xyz", strict=True)
        )
        points.append(None if steps[0] is None else (x, y, z))
    return points
