"""The headings of sounding tables, and which columns belong to which sounding."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from fieldkit.formats.dc.frequency_effect import FREQUENCY_EFFECT
from fieldkit.formats.positions.columns import PLACES, caption_above, has_own_caption
from fieldkit.formats.tables.cells import is_number
from fieldkit.formats.tables.headings import (
    METRES,
    MILLIAMPS,
    MILLIVOLTS,
    OHM_METRES,
    OHMS,
    Column,
    Quantity,
    fold,
    split_unit,
    words,
)
from fieldkit.formats.tables.table import OF_LAYERS, Table

_LABEL = r"(?:sev|ves|se|sondeo|sondage|sounding|station|s|p)[a-z]?\d+[a-z]?"
_APPARENT = r"(?:apparente?|aparente|appt?|apar|ap|a)"
_RHO = (
    rf"{_APPARENT}?(?:rho|ro|resistivity|resistividade?|resistivit[ea]){_APPARENT}?"
    rf"|{_APPARENT}(?:res|resist)|(?:res|resist|r|p){_APPARENT}"
)
_SPACING = r"(?:electrode|probe|pin|rod)?(?:spacing|separation|espaciamiento|separacion|ecartement)"
# Words that may stand round AB/2 or MN and change nothing.
_LEAD = rf"(?:current|potential|electrodes?|dipol[eo]|{_SPACING}|distance|distancia|a[bp]ertura){{0,3}}"
_HALF = rf"(?:half|demi|semi)?{_LEAD}"
_MEAN = r"mean|average|avg|media|promedio|moyenne"
_FIELD = r"(?:measured|field|meter|medida|mesuree)?"
_RESISTANCE = rf"{_FIELD}(?:r|resistance|resistencia){_FIELD}r?"
VOCABULARY = {
    "ab2": Quantity(rf"{_HALF}(ab/?2|1/2ab|halfab|l/2|oa|ao|c1c2/2){_LEAD}", METRES, small=True),
    "ab": Quantity(rf"{_LEAD}(ab|c1c2){_LEAD}", METRES, small=True),
    "mn2": Quantity(rf"{_HALF}(mn/?2|1/2mn|halfmn|om|p1p2/2){_LEAD}|a/2", METRES, small=True),
    "mn": Quantity(rf"{_LEAD}(mn|p1p2){_LEAD}", METRES, small=True),
    "a": Quantity(rf"(wenner)?({_SPACING})?a({_SPACING}|wenner)?|wenner{_SPACING}|ab/3", METRES, small=True),
    "spacing": Quantity(_SPACING, METRES, small=True),
    "k": Quantity(
        r"k(factor)?|(geom(etric(al)?)?)?(fact(or|eur)|const(ante?)?|coeff?(icient|iciente)?)"
        r"(geometri(co|ca|que))?k?",
        METRES,
    ),
    "voltage": Quantity(
        r"(d|delta)?[vu](mn|p)?\d?|(voltage|voltaje|potential|potencial|potentiel|tension|ddp)v?|mv|volts",
        MILLIVOLTS,
    ),
    "current": Quantity(r"i(ab|n)?\d?|(current|corriente|courant|intensidad|intensite)i?|ma|amps", MILLIAMPS),
    "resistance": Quantity(
        rf"{_RESISTANCE}(?:\d{{0,2}}|(?P<label>{_LABEL}|ns|ew))|{_LABEL}{_RESISTANCE}|r?(d|delta)?[vu]/i|ohms?",
        OHMS,
    ),
    "mean": Quantity(rf"({_MEAN})(r|resistance)|(r|resistance|resistencia)({_MEAN})", OHMS),
    "rho": Quantity(rf"(?:{_RHO})(?:{_RHO})?(?P<label>{_LABEL}|\d+)?|{_LABEL}(?:{_RHO})", OHM_METRES),
    "chargeability": Quantity(
        rf"{_APPARENT}?(chargeability|cargabilidad|charg|ip){_APPARENT}?|m", {"mv/v": 1, "mvv": 1, "%": 10}
    ),
    "frequency_effect": FREQUENCY_EFFECT,
    "electrode": Quantity(r"b|n", numeric=False),
    "unit": Quantity(r"units?|unidad(es)?|unites?", numeric=False),
    "unused": Quantity(r"(sp|ps|time|error|err|dev|std|sd|q|stacks?|cycles|ciclos)%?", numeric=False),
} | PLACES
SPREADS = ("ab2", "ab", "a", "spacing")
MEASURED = ("voltage", "current", "resistance", "mean", "rho")
_GEOMETRY = (*SPREADS, "mn2", "mn", "k")
_EITHER = re.compile(r"ra?|res|resist|(meter)?reading|lectura|lecture|value|valor")  # their unit tells
_UNITS_ALONE = ("mv", "ma", "volts", "amps")
_RESISTIVITY = re.compile(r"rho|resistiv|ohmm")
_MEASURE = re.compile(
    r"r|res|resist\w*|m?ohm\w*|readings?|lecturas?|lectures?|mesures?|medidas?|m?volt\w*|amps?|amper\w*"
    r"|conductiv\w*|const|constante?|factor|geom\w*|g|depth|profundidad|log"
)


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
    table.columns = _without_layers([by_unit(column) for column in table.columns])
    if table.named("electrode"):  # beside N, M is an electrode
        bare = [column for column in table.named("chargeability") if fold(column.heading) == "m"]
        table.columns = [Column(c.index, c.heading) if c in bare else c for c in table.columns]
    if not table.named(*MEASURED):
        table.columns = _with_unknown_soundings(table)
    groups = _groups(table)
    found = []
    for group in groups:
        rhos = [column for column in group if column.name == "rho"]
        above = caption_above(table, group) if len(groups) > 1 else ""
        for rho in rhos if len(rhos) > 1 else [None]:
            if rho and any(column.name in MEASURED and column.name != "rho" for column in group):
                remedy = f'Keep one, with --set columns="{rho.heading}:ignore".'
                raise table.error("several resistivity columns share one measurement", remedy)
            own = [column for column in group if not rho or column.name != "rho" or column is rho]
            named = rhos or [column for column in group if column.name == "resistance"]
            label = _label(rho or named[0], needed=bool(rho)) if named else ""
            found.append((label or above, replace(table, columns=own)))
    return found


def by_unit(column: Column) -> Column:
    name, unit = split_unit(column.heading)
    if _EITHER.fullmatch(fold(name)) and (unit := fold(unit)).startswith(("ohm", "kohm", "mohm", "megaohm")):
        for kind, units in (("resistance", OHMS), ("rho", OHM_METRES)):
            if unit in units:
                return Column(column.index, column.heading, kind, unit=unit, scale=units[unit])
    if column.name in ("voltage", "current") and (unit := fold(column.heading)) in _UNITS_ALONE:
        return replace(column, unit=unit, scale=VOCABULARY[column.name].units[unit])
    if column.name == "chargeability" and column.scale is None:  # in ms, say, which has no exact mV/V
        return Column(column.index, column.heading)
    return column


def check_meter_units(table: Table, notes: list[str]) -> None:
    """V and I with no unit are mV and mA, unless the other's heading suggests that V is volts."""
    meters = table.named("voltage", "current")
    if bare := [column.heading for column in meters if not table.has_unit(column)]:
        beside_ma = "v" in map(fold, bare) and "ma" in (fold(column.heading) for column in meters)
        if any(column.scale != 1 or table.has_unit(column) > bool(column.unit) for column in meters) or (
            beside_ma and not table.named("rho", "resistance")
        ):
            raise table.error(f"{bare[0]!r} has no unit", "Write it in the heading, as in V (mV) and I (mA).")
        notes.append("Voltage and current with no unit are taken as mV and mA.")


def _without_layers(columns: list[Column]) -> list[Column]:
    """The layers that someone made of a sounding often stand beside it, past an empty column."""
    kept: list[Column] = []
    for _, run in groupby(columns, lambda column: bool(column.heading)):
        block = list(run)
        layers = any(OF_LAYERS.fullmatch(fold(split_unit(column.heading)[0])) for column in block)
        names, before = ({column.name for column in each} for each in (block, kept))
        if layers and names.isdisjoint(SPREADS) and not before.isdisjoint(MEASURED):
            block = [Column(column.index, column.heading, parts={"ignored": ""}) for column in block]
        kept += block
    return kept


def _with_unknown_soundings(table: Table) -> list[Column]:
    """Where no known heading names a measurement, the unknown ones may be the names of soundings."""
    first = table.named(*SPREADS)[0].index
    unknown = [
        column
        for column in table.columns[first + 1 :]
        if column.heading and not (column.name or column.parts)
        if any(is_number(row.cell(column.index)) for row in table.rows)
    ]
    rhos = [column for column in unknown if _RESISTIVITY.search(fold(column.heading))]
    for column in [] if rhos else unknown:
        if any(map(_MEASURE.fullmatch, words(column.heading))) or _falls_as_k_rises(table, column):
            remedy = f'Say which, as in --set columns="{column.heading}:R", with R, rho_a or ignore.'
            raise table.error(f"{column.heading!r} may be a resistance, a resistivity or neither", remedy)
    return [_as_sounding(column) if column in (rhos or unknown) else column for column in table.columns]


def _falls_as_k_rises(table: Table, column: Column) -> bool:
    """As a resistance does. A sheet has a column of K so that resistances can be multiplied by it."""
    k = next(iter(table.named("k")), None)
    rows = [
        row for row in table.rows if k and is_number(row.cell(k.index)) and is_number(row.cell(column.index))
    ]
    if not (k and rows):
        return False
    first_k, first, last_k, last = (
        abs(table.value(row.cell(each.index), row, each.heading))
        for row in (rows[0], rows[-1])
        for each in (k, column)
    )
    return bool(last * last_k**0.6 < first * first_k**0.6)


def _as_sounding(column: Column) -> Column:
    name, unit = split_unit(column.heading)
    if unit.isdigit():
        name, unit = column.heading, ""
    scale = OHM_METRES.get(fold(unit)) if unit else 1.0
    return Column(column.index, column.heading, "rho", {"name": name}, unit, scale)


def _groups(table: Table) -> list[list[Column]]:
    """The columns of soundings that stand side by side. Each inherits the geometry that it lacks."""
    groups: list[list[Column]] = [[]]
    for column in table.columns:
        if _starts_group(table, groups[-1], column):
            groups.append([])
        groups[-1].append(column)
    for earlier, group in pairwise(groups):
        names = [column.name for column in group]
        if not set(SPREADS).intersection(names):
            group += [column for column in earlier if column.name in _GEOMETRY and column.name not in names]
        elif not {"mn", "mn2"}.intersection(names):
            group += [column for column in earlier if column.name in ("mn", "mn2") and column.index == 0]
    return groups


def _starts_group(table: Table, group: list[Column], column: Column) -> bool:
    """Geometry that comes again does; so does a measurement, unless it is only a repeat."""
    if not (same := [other for other in group if other.name == column.name]):
        return False
    if column.name in _GEOMETRY or (column.name == "station" and any(c.name in MEASURED for c in group)):
        return True
    if column.name not in ("voltage", "current", "resistance"):
        return False
    if len(rhos := table.named("rho")) == 1:  # all that was measured went into it
        return False
    worked_out = any(same[-1].index < rho.index < column.index for rho in rhos)
    labelled = _label(column, needed=False) not in ("", _label(same[-1], needed=False))
    return worked_out or labelled or has_own_caption(table, column, same[0])


def _label(column: Column, needed: bool) -> str:
    if match := re.search(
        r"(?<![a-z])(sev|ves|se|sondeo|sondage|sounding|station|s|p)[ _-]?[a-z]?\d+[a-z]?",
        column.heading,
        re.I,
    ):
        return column.parts.get("name") or match[0]
    if (label := column.parts.get("label", "")) and not label.isdigit():
        return label if column.heading.endswith(label) else split_unit(column.heading)[0]
    return column.parts.get("name", split_unit(column.heading)[0]) if needed else ""
