"""The headings of sounding tables, and which columns belong to which sounding."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from fieldkit.formats.cells import as_text, is_number
from fieldkit.formats.headings import (
    METRES,
    MILLIAMPS,
    MILLIVOLTS,
    OHM_METRES,
    OHMS,
    Column,
    Quantity,
    fold,
    split_unit,
)
from fieldkit.formats.places import PLACES
from fieldkit.formats.table import Table

_LABEL = r"(?:sev|ves|se|sondeo|sounding|station|s|p)[a-z]?\d+[a-z]?"
_APPARENT = r"(?:apparente?|aparente|appt?|apar|ap|a)"
_RHO = (
    rf"{_APPARENT}?(?:rho|ro|resistivity|resistividad|resistivite){_APPARENT}?"
    rf"|{_APPARENT}(?:res|resist)|(?:res|resist|r|p){_APPARENT}"
)
_LEAD = r"(?:(?:current|potential)?(?:electrodes?)?(?:spacing|separation|distance|distancia))?"
_SPACING = r"(?:electrode)?(?:spacing|separation|espaciamiento|separacion)"
_MEAN = r"mean|average|avg|media|promedio"
VOCABULARY = {
    "ab2": Quantity(rf"{_LEAD}(ab/?2|1/2ab|halfab|l/2|oa|ao|c1c2/2){_LEAD}", METRES, small=True),
    "ab": Quantity(rf"{_LEAD}(ab|c1c2){_LEAD}", METRES, small=True),
    "mn2": Quantity(rf"{_LEAD}(mn/?2|1/2mn|halfmn|om|p1p2/2){_LEAD}", METRES, small=True),
    "mn": Quantity(rf"{_LEAD}(mn|p1p2){_LEAD}", METRES, small=True),
    "a": Quantity(rf"(wenner)?({_SPACING})?a({_SPACING}|wenner)?|wenner{_SPACING}|ab/3", METRES, small=True),
    "spacing": Quantity(_SPACING, METRES, small=True),
    "k": Quantity(
        r"k(factor)?|(geometric(al)?factor|factorgeometrico|constante?(geometrica)?|factor)k?", METRES
    ),
    "voltage": Quantity(
        r"(d|delta)?[vu](mn|p)?\d?|(voltage|voltaje|potential|potencial|tension)v?|mv", MILLIVOLTS
    ),
    "current": Quantity(r"i(ab|n)?\d?|(current|corriente|intensidad)i?|ma", MILLIAMPS),
    "resistance": Quantity(r"(r|resistance|resistencia)r?\d{0,2}|r?(d|delta)?[vu]/i", OHMS),
    "mean": Quantity(rf"({_MEAN})(r|resistance)|(r|resistance|resistencia)({_MEAN})", OHMS),
    "rho": Quantity(rf"(?:{_RHO})(?:{_RHO})?(?P<label>{_LABEL}|\d+)?|{_LABEL}(?:{_RHO})", OHM_METRES),
    "chargeability": Quantity(
        rf"{_APPARENT}?(chargeability|cargabilidad|charg|ip){_APPARENT}?|m", {"mv/v": 1, "mvv": 1, "%": 10}
    ),
    "electrode": Quantity(r"b|n", numeric=False),
    "unused": Quantity(r"sp|ps|time|error|err|dev|std|sd|q|stacks?|cycles|ciclos", numeric=False),
} | PLACES
SPREADS = ("ab2", "ab", "a", "spacing")
MEASURED = ("voltage", "current", "resistance", "mean", "rho")
_GEOMETRY = (*SPREADS, "mn2", "mn", "k")
_BY_UNIT = {"ohmm": "rho", "ohm": "resistance"}  # "Res" and "R" are used for both


def claims(columns: Sequence[Column]) -> bool:
    names = [column.name for column in columns if column.heading]
    if names.count("electrode") > 1:  # B and N: a multi-electrode line
        return False
    if {"ab2", "ab"}.intersection(names):
        return len(names) > 1 and not any(is_number(column.heading) for column in columns if not column.name)
    # With b or n after it, a is an electrode or a dipole length of some other array.
    labelled = any(re.fullmatch(_LABEL, fold(split_unit(column.heading)[0])) for column in columns)
    measured = labelled or set(MEASURED).intersection(names)
    return bool({"a", "spacing"}.intersection(names) and measured and "electrode" not in names[1:])


def soundings(table: Table) -> list[tuple[str, Table]]:
    """Each sounding that stands in the table, with the name that its headings give and its own columns."""
    table.columns = [by_unit(table, column) for column in table.columns]
    if not table.named(*MEASURED):
        first = table.named(*SPREADS)[0].index
        table.columns = [_as_sounding(table, c) if c.index > first else c for c in table.columns]
    groups = _groups(table)
    found = []
    for group in groups:
        rhos = [column for column in group if column.name == "rho"]
        above = _above(table, group) if len(groups) > 1 else ""
        for rho in rhos if len(rhos) > 1 else [None]:
            if rho and any(column.name in MEASURED and column.name != "rho" for column in group):
                remedy = f'Keep one, with --set columns="{rho.heading}:ignore".'
                raise table.error("several resistivity columns share one measurement", remedy)
            own = [column for column in group if not rho or column.name != "rho" or column is rho]
            label = _label(rho or rhos[0], needed=bool(rho)) if rhos else ""
            found.append((label or above, replace(table, columns=own)))
    return found


def by_unit(table: Table, column: Column) -> Column:
    name, unit = split_unit(column.heading)
    if fold(name) in ("r", "res", "resist", "ra") and (kind := _BY_UNIT.get(fold(unit))):
        return Column(column.index, column.heading, kind, unit=fold(unit))
    if column.name == "chargeability" and column.scale is None:  # in ms, say, which has no exact mV/V
        return Column(column.index, column.heading)
    return column


def _as_sounding(table: Table, column: Column) -> Column:
    """Where no heading names a measurement, an unknown one is the name of a sounding."""
    if column.name or not column.heading or not any(is_number(row.cell(column.index)) for row in table.rows):
        return column
    name, unit = split_unit(column.heading)
    if unit.isdigit():
        name, unit = column.heading, ""
    scale = OHM_METRES.get(fold(unit)) if unit else 1.0
    return Column(column.index, column.heading, "rho", {"name": name}, unit, scale)


def _groups(table: Table) -> list[list[Column]]:
    """A group starts where geometry or a measurement comes again, and inherits the geometry it lacks."""
    groups: list[list[Column]] = [[]]
    for column in table.columns:
        names = [other.name for other in groups[-1]]
        again = column.name in _GEOMETRY or (column.name in ("voltage", "current") and "rho" in names)
        if again and column.name in names:
            groups.append([])
        groups[-1].append(column)
    for earlier, group in pairwise(groups):
        names = [column.name for column in group]
        if not set(SPREADS).intersection(names):
            group += [column for column in earlier if column.name in _GEOMETRY and column.name not in names]
        elif not {"mn", "mn2"}.intersection(names):
            group += [column for column in earlier if column.name in ("mn", "mn2") and column.index == 0]
    return groups


def _above(table: Table, group: list[Column]) -> str:
    cells = (
        row.cell(column.index)
        for row in table.title[-1:]
        for column in group
        if column.index >= group[0].index
    )
    return next((as_text(cell) for cell in cells if cell != ""), "")


def _label(column: Column, needed: bool) -> str:
    if match := re.search(
        r"(?<![a-z])(sev|ves|se|sondeo|sounding|station|s|p)[ _-]?[a-z]?\d+[a-z]?", column.heading, re.I
    ):
        return column.parts.get("name") or match[0]
    return column.parts.get("name", split_unit(column.heading)[0]) if needed else ""
