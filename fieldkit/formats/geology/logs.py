"""A table of borehole logs: a row for each interval, with the place and the water level on any of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fieldkit.data.errors import printable
from fieldkit.data.geology import Borehole, Interval
from fieldkit.data.profile import Profile
from fieldkit.data.station import PLACE_FIELDS, Station
from fieldkit.formats.document import load
from fieldkit.formats.geology.classes import GROUND, name_in
from fieldkit.formats.positions.columns import PLACES, place_of
from fieldkit.formats.tables.cells import Row
from fieldkit.formats.tables.headings import METRES, Column, Quantity, fold
from fieldkit.formats.tables.scan import find_tables
from fieldkit.formats.tables.table import Table

MOST_ROWS = 20_000
_DEPTH = r"(depth|prof|profundidad)?"
_DRY = ("dry", "seco", "none")
_VOCABULARY = {
    "borehole": Quantity(
        r"(borehole|bore|bh|well|hole|drillhole|log|pozo|sondeo|perforacion|barreno)(no|id|name|nombre)?|name|nombre|id",
        numeric=False,
    ),
    "top": Quantity(rf"{_DEPTH}(top|from|desde|de|techo|inicial){_DEPTH}", METRES),
    "bottom": Quantity(rf"{_DEPTH}(bottom|base|to|hasta|a|muro|final){_DEPTH}", METRES),
    "name": Quantity(GROUND, numeric=False),
    "water": Quantity(
        r"(static)?(water|groundwater)(level|table|depth)?|depthtowater|swl"
        r"|nivel(de|del)?(agua|estatico|freatico|piezometrico)?|ne|nf",
        METRES,
    ),
    **{key: PLACES[key] for key in ("station", "line", "remark", *PLACE_FIELDS)},
}


@dataclass
class _Log:
    intervals: list[Interval] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)  # of the whole borehole


def read_logs(path: Path, profile: Profile) -> tuple[tuple[Borehole, ...], list[str]]:
    """With notes. An interval with no top starts where the one above ends."""
    document, logs, notes = load(path, profile), dict[str, _Log](), []
    tables = find_tables(document, _VOCABULARY, _claims)
    if sum(len(table.rows) for table in tables) > MOST_ROWS:
        raise document.error(f"it has more than {MOST_ROWS:,} rows", "Keep the boreholes near the survey.")
    for table in tables:
        for row in table.filled(names := table.column("borehole")):
            if not (name := printable(table.text(row, names))):
                raise table.error("this row names no borehole", "Name it, or delete the row.", row)
            _add(logs.setdefault(name, _Log()), name, table, row)
        notes += [f"{path.name}: {note}" for note in table.notes]
    if not logs:
        remedy = "Head its columns borehole, from, to and lithology, with a position or a station."
        raise document.error("no table of borehole logs is in it", remedy)
    return tuple(_borehole(name, log) for name, log in logs.items()), notes


def _claims(columns: Sequence[Column]) -> bool:
    names = {column.name for column in columns}
    return "borehole" in names and ({"bottom", "name"} <= names or "water" in names)


def _add(log: _Log, name: str, table: Table, row: Row) -> None:
    water = table.column("water")
    facts = place_of(table, row) | {key: table.text(row, table.column(key)) for key in ("station", "line")}
    facts["water level"] = None if fold(table.text(row, water)) in _DRY else table.number(row, water)
    for key, value in facts.items():
        if value not in (None, "") and log.facts.setdefault(key, value) != value:
            raise table.error(f"borehole {name} has a second {key}", "Give it once.", row)
    top_m, bottom_m = (table.number(row, table.column(key)) for key in ("top", "bottom"))
    what = name_in(table, row)
    if top_m is None and bottom_m is None and not what:
        return
    above_m = log.intervals[-1].bottom_m if log.intervals else 0.0
    top_m = above_m if top_m is None else top_m
    if bottom_m is None or not above_m <= top_m < bottom_m:
        fault = "has no bottom" if bottom_m is None else f"runs from {top_m:g} to {bottom_m:g} m"
        cause = f"an interval of {name} {fault}" + f", and the one above ends at {above_m:g} m" * (
            top_m < above_m
        )
        raise table.error(cause, "Give depths below the ground, from the top down.", row)
    log.intervals.append(Interval(top_m, bottom_m, what))


def _borehole(name: str, log: _Log) -> Borehole:
    place = {key: value for key, value in log.facts.items() if key in ("line", *PLACE_FIELDS)}
    at_station = log.facts.get("station", "")
    return Borehole(Station(name, **place), tuple(log.intervals), log.facts.get("water level"), at_station)
