"""Columns of frequency effect: PFE is in percent, and FE may be a percentage or a fraction."""

from dataclasses import replace

from fieldkit.formats.tables.headings import Quantity, fold
from fieldkit.formats.tables.instrument_table import Numbers
from fieldkit.formats.tables.table import Table

_PERCENT = 100.0
FREQUENCY_EFFECT = Quantity(
    r"(apparent|app)?(p?fe|(percent(age)?)?freq(uency)?eff(ect)?|efecto(de)?frecuencia)(a|app)?",
    {"%": 1, "percent": 1, "pct": 1, "fraction": _PERCENT, "frac": _PERCENT},
)


def unstated_scale(heading: str, values: Numbers, notes: list[str]) -> float:
    """What turns a column with no unit into percent. No ground has an effect of 1, or 100 %."""
    if any(word in fold(heading) for word in ("pfe", "percent")) or not any(values):
        return 1.0
    sizes = sorted(abs(value) for value in values if value)
    if sizes[len(sizes) * 9 // 10] >= 1:  # a tenth of them, so that one wild reading does not decide
        notes.append(f"The frequency effect {heading!r} has no unit, and reaches 1, so it is taken as %.")
        return 1.0
    notes.append(
        f"The frequency effect {heading!r} has no unit, and is taken as a fraction. "
        "If it is in %, head it PFE."
    )
    return _PERCENT


def settle_frequency_effect(table: Table, notes: list[str]) -> None:
    """Gives a column with no unit its scale."""
    column = table.column("frequency_effect")
    if column and column.scale and not table.has_unit(column):
        scale = unstated_scale(column.heading, [table.number(row, column) for row in table.rows], notes)
        table.columns = [replace(each, scale=scale) if each is column else each for each in table.columns]
