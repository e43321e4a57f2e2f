"""Tables of impedances in ohms: x_m, frequency_hz, z_tm_re, z_tm_im, z_te_re, z_te_im."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from fieldkit.data.reading import Dataset
from fieldkit.data.station import Station
from fieldkit.formats.document import Document
from fieldkit.formats.mt.site import Site, is_frequency, no_data, stops_short
from fieldkit.formats.naming import Names
from fieldkit.formats.positions.columns import PLACES, place_of, sheet_name
from fieldkit.formats.tables.cells import Row
from fieldkit.formats.tables.headings import OHMS, Column, Quantity
from fieldkit.formats.tables.scan import find_tables
from fieldkit.formats.tables.table import Table
from fieldkit.formats.truncation import ends_in_mid_line, mark_short, unfinished

_PARTS = {
    f"{element}_{part}": Quantity(rf"z({mode}|{element})({spelling})|({spelling})z({mode}|{element})", OHMS)
    for element, mode in (("xy", "tm"), ("yx", "te"))
    for part, spelling in (("re", "re|real"), ("im", "im|imag"))
}
_FREQUENCY = Quantity(r"f|freq|frequency|frecuencia", {"hz": 1, "khz": 1000})
_VOCABULARY = _PARTS | {"frequency": _FREQUENCY} | PLACES

_Occupation = dict[float, tuple[Table, Row]]  # by frequency


def read(document: Document) -> Dataset | None:
    if not (tables := find_tables(document, _VOCABULARY, _claims)):
        return None
    dataset, sites = Dataset([], [note for table in tables for note in table.notes]), _sites(tables)
    short = sites[-1][1] if _is_cut(document, [site for _, site in sites]) else None
    if short and ends_in_mid_line(tables[-1]):
        dataset.notes.append(unfinished(next(iter(sites.pop()[1].values()))[1].number, "site"))
    for station, occupation in sites:
        parts = [[table.number(row, table.column(p)) for p in _PARTS] for table, row in occupation.values()]
        tensor = np.full((len(parts), 4), np.nan, complex)
        tensor[:, 1:3] = np.array(parts, float).view(complex)
        if (site := Site(np.array(list(occupation)), tensor)).filled:
            dataset.readings.append(site.reading(station))
            if occupation is short:
                mark_short(dataset)
        else:
            dataset.notes.append(no_data(station.name))
    return dataset


def _claims(columns: Sequence[Column]) -> bool:
    names = {column.name for column in columns}
    return names >= {"x_m", "frequency"} and (names >= {"xy_re", "xy_im"} or names >= {"yx_re", "yx_im"})


def _sites(tables: list[Table]) -> list[tuple[Station, _Occupation]]:
    """A frequency that comes again at one place starts a repeat of that site."""
    sites: list[tuple[Station, _Occupation]] = []
    latest: dict[Station, _Occupation] = {}
    names: defaultdict[str, Names] = defaultdict(Names)
    for table in tables:
        positions, frequencies, lines = map(table.column, ("x_m", "frequency", "line"))
        offsets, labels = table.column("y_m"), table.column("station")
        for row in table.filled(positions, lines, offsets, labels):
            x_m, frequency_hz = table.number(row, positions), table.number(row, frequencies)
            if x_m is None or frequency_hz is None or not is_frequency(frequency_hz):
                raise table.error("this row needs a position and a frequency above 0", "Correct it.", row)
            line = table.text(row, lines) or sheet_name(table, tables)
            key = Station(table.text(row, labels) or f"{x_m:.12g}", line, x_m, table.number(row, offsets))
            if key not in latest or frequency_hz in latest[key]:
                latest[key] = {}
                station = Station(names[line].of(key, key.name), line, **place_of(table, row))
                sites.append((station, latest[key]))
            latest[key][frequency_hz] = (table, row)
    return sites


def _is_cut(document: Document, sites: list[_Occupation]) -> bool:
    *earlier, last = sites
    if stops_short(list(last), [list(site) for site in earlier]):
        return True
    *above, (table, row) = last.values()
    if not table.sheet.delimiter or row.number != document.lines[-1].number:
        return False
    # No line end follows: a last number that has fewer digits than all those above it was cut.
    column = table.columns[-1]
    widths = [len(table.text(other, column).lstrip("-0.,")) for _, other in above]
    return len(table.text(row, column).lstrip("-0.,")) < min(widths, default=0)
