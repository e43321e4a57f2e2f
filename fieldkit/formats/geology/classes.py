"""A table of classes: a name, a lower and an upper resistivity, and perhaps a colour."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from fieldkit.data.errors import printable
from fieldkit.data.geology import Classes, GroundClass
from fieldkit.data.profile import Profile
from fieldkit.formats.document import load
from fieldkit.formats.tables.cells import Row
from fieldkit.formats.tables.headings import OHM_METRES, Column, Quantity, fold
from fieldkit.formats.tables.scan import find_tables
from fieldkit.formats.tables.table import Table

MOST_CLASSES = 30  # more could not be told apart in a figure
_OF = r"(rho|res|resistivity|resistividad)?"
_LIMIT = r"(limit|bound|limite)?"
GROUND = (
    r"(ground|rock|soil|geological|hydrogeological)?(class|clase|unit|unidad|lithology|litologia|material|formation"
    r"|formacion|description|descripcion|interpretation|interpretacion|type|tipo|geology|geologia)(name)?"
)
_VOCABULARY = {
    "name": Quantity(rf"{GROUND}|name|nombre|label", numeric=False),
    "low": Quantity(
        rf"{_OF}{_LIMIT}(min|minimum|minim[oa]|low|lower|lowest|from|desde|de|inferior){_LIMIT}{_OF}",
        OHM_METRES,
    ),
    "high": Quantity(
        rf"{_OF}{_LIMIT}(max|maximum|maxim[oa]|high|higher|highest|upper|to|hasta|a|superior){_LIMIT}{_OF}",
        OHM_METRES,
    ),
    "colour": Quantity(r"colou?r", numeric=False),
    "remark": Quantity(r"notes?|notas?|remarks?|comments?|comentarios?|observaciones", numeric=False),
}
_OPEN = {"low": ("", "-"), "high": ("", "-", "inf", "+inf", "infinity", "infinito", "∞")}
_SIGNS = {"<": "high", "≤": "high", ">": "low", "≥": "low"}
_SPANISH = {
    "rojo": "red",
    "azul": "blue",
    "verde": "green",
    "amarillo": "yellow",
    "naranja": "orange",
    "marron": "brown",
    "cafe": "brown",
    "gris": "grey",
    "negro": "black",
    "blanco": "white",
    "morado": "purple",
    "violeta": "violet",
    "rosa": "pink",
    "celeste": "skyblue",
}


def read_classes(path: Path, profile: Profile) -> tuple[Classes, list[str]]:
    """With notes. An empty end is open."""
    document, notes = load(path, profile), []
    found: list[tuple[GroundClass, Table, Row]] = []
    for table in (tables := find_tables(document, _VOCABULARY, _claims)):
        found += [(_class(table, row), table, row) for row in table.rows[: MOST_CLASSES + 1]]
        _refuse_lost_rows(table)
        notes += [f"{path.name}: {note}" for note in table.notes]
    if not tables:
        raise document.error("no table of classes is in it", "Head its columns class, from and to, in ohm m.")
    if len(found) > MOST_CLASSES:
        raise document.error(f"it has more than {MOST_CLASSES} classes", "Join some of them.")
    found.sort(key=lambda each: each[0].low_ohm_m)
    for (lower, _, _), (upper, table, row) in pairwise(found):
        if (end_ohm_m := lower.high_ohm_m or math.inf) > upper.low_ohm_m:
            both = f"{upper.low_ohm_m:g} to {min(end_ohm_m, upper.high_ohm_m or math.inf):g} ohm m"
            cause = f"{lower.name!r} and {upper.name!r} overlap, from {both}"
            raise table.error(cause, "Choose a boundary, or give that range a class of its own.", row)
        if end_ohm_m < upper.low_ohm_m:
            notes.append(f"Ground of {end_ohm_m:g} to {upper.low_ohm_m:g} ohm m is in no class.")
    return tuple(each for each, _, _ in found), notes


def _refuse_lost_rows(table: Table) -> None:
    """The table reader takes a row with no numbers for a remark. One with a name and an end is a class."""
    name, *ends = (table.named(key)[0].index for key in ("name", "low", "high"))
    for row in table.remarks:
        if row.cell(name) != "" and any(row.cell(at) != "" for at in ends) and table.sheet.delimiter != " ":
            raise table.error(
                f"{row.text[:60]!r} has no range in numbers", "Correct it, or delete the row.", row
            )


def _claims(columns: Sequence[Column]) -> bool:
    return {"name", "low", "high"} <= {column.name for column in columns}


def name_in(table: Table, row: Row) -> str:
    """Of the ground, from the first of the columns that could hold it."""
    return " ".join(printable(table.text(row, next(iter(table.named("name")), None))).split())


def _class(table: Table, row: Row) -> GroundClass:
    if not (name := name_in(table, row)):
        raise table.error("this class has no name", "Name it, or delete the row.", row)
    ends: dict[str, float] = {}
    for key in ("low", "high"):
        side, ohm_m = _end(table, row, table.column(key))
        if ohm_m is not None and ends.setdefault(side or key, ohm_m) != ohm_m:
            raise table.error(f"{name!r} has two {side or key} ends", "Keep one of them.", row)
    low, high = ends.get("low"), ends.get("high")
    if (low or 0) < 0 or (high is not None and high <= (low or 0)):
        cause = f"the range of {name!r} runs from {low or 0:g} to {math.inf if high is None else high:g}"
        raise table.error(cause, "It must not be negative, or run backwards: put the lower end first.", row)
    return GroundClass(name, low or 0.0, high, _colour(table, row))


def _end(table: Table, row: Row, column: Column | None) -> tuple[str, float | None]:
    """Which end a sign such as < makes it, and its resistivity."""
    if not column or (text := table.text(row, column)).lower() in _OPEN[column.name]:
        return "", None
    if side := _SIGNS.get(text[0], ""):
        row = Row(row.number, (*[""] * column.index, text.lstrip("<>≤≥= ")))
    if (value := table.number(row, column)) is None:  # a word for a failed reading must not open a range
        raise table.error(f"{text[:40]!r} is not a resistivity", "Leave an open end empty.", row)
    return side, value


def _colour(table: Table, row: Row) -> str | None:
    if not (text := table.text(row, table.column("colour"))):
        return None
    if digits := re.fullmatch(r"#?([\da-f]{6})|#([\da-f]{3})", text.lower()):
        return "#" + (digits[1] or "".join(2 * digit for digit in digits[2]))
    from PIL import ImageColor

    if (name := _SPANISH.get(fold(text), fold(text))) not in ImageColor.colormap:
        raise table.error(f"{text[:40]!r} is not a colour", "Write one such as blue, or #3366cc.", row)
    return "#" + bytes(ImageColor.getrgb(name)).hex()
