"""A crew's own list of spreads."""

from collections.abc import Sequence
from pathlib import Path

from fieldkit.data.dc import DcReading, centred
from fieldkit.data.profile import Profile
from fieldkit.formats.dc.sounding.columns import VOCABULARY
from fieldkit.formats.document import load
from fieldkit.formats.tables.headings import METRES, Column, Quantity
from fieldkit.formats.tables.scan import find_tables

_VOCABULARY = {name: VOCABULARY[name] for name in ("ab2", "mn2")} | {
    name: Quantity(name, METRES) for name in "abmn"
}


def read_plan(path: Path, profile: Profile) -> list[DcReading]:
    """Columns A, B, M and N in metres, with an empty cell for a remote; or AB/2 and MN/2."""
    document, spreads = load(path, profile), []
    for table in find_tables(document, _VOCABULARY, _claims):
        for row in table.filled():
            x_m = {name: table.number(row, table.column(name)) for name in _VOCABULARY}
            spread = DcReading(a=x_m["a"], b=x_m["b"], m=x_m["m"], n=x_m["n"])
            spreads.append(centred(x_m["ab2"], x_m["mn2"]) if x_m["ab2"] and x_m["mn2"] else spread)
            if spreads[-1].k_m is None:
                raise table.error("these electrodes have no geometric factor", "Correct the row.", row)
    if not spreads:
        raise document.error("no plan is in it", "Head its columns A, B, M, N, or AB/2, MN/2.")
    return spreads


def _claims(columns: Sequence[Column]) -> bool:
    names = {column.name for column in columns}
    return names >= {"ab2", "mn2"} or names >= set("abmn")
