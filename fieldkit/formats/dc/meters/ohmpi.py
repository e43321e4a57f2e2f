"""OhmPi csv. It numbers the electrodes, and gives no positions."""

import re

from fieldkit.data.reading import Dataset
from fieldkit.formats.dates import times_of
from fieldkit.formats.dc.electrodes import from_one, numbered
from fieldkit.formats.dc.line import Columns, MeasuredColumns, line_of
from fieldkit.formats.document import Document, UnknownFormat
from fieldkit.formats.tables import instrument_lines

_HEADINGS = re.compile(r"^(?=.*\bvmn[_ ]?\[mV\])(?=.*\br[_ ]?\[Ohm\])", re.IGNORECASE)


def read(document: Document) -> Dataset | None:
    lines, notes = instrument_lines.lines_of(document), list[str]()
    if (start := instrument_lines.find(lines, _HEADINGS)) is None:
        return None
    table = instrument_lines.under_headings(document, lines[start], lines[start + 1 :], notes)
    table.names = [name.replace("_", "") for name in table.names]  # older versions have spaces there
    if not set("abmn") <= set(table.names):
        raise lines[start].error("the columns a, b, m and n are not all there")
    if not (spacing_m := document.profile.files.spacing_m):
        cause = "an OhmPi file only numbers its electrodes, so it needs spacing_m"
        raise UnknownFormat(cause, "Give their spacing with --set spacing_m=.", file=document.name)
    electrodes = from_one(table.electrodes("abmn"), None, notes)
    places = {n: (round((n - 1) * spacing_m, 9), 0.0, 0.0) for row in set(electrodes) for n in row if n}
    columns: Columns = {
        "resistance_ohm": table.numbers("r[ohm]"),
        "voltage_mv": table.numbers("vmn[mv]"),
        "current_ma": table.numbers("iab[ma]", "i[ma]"),
        "deviation": table.sizes("rstd[%]", scale=0.01),
        "stacks": table.counts("nbstack"),
        "contact_ohm": table.sizes("rab[kohm]", scale=1000),
        "electrodes": electrodes,
        "time": times_of(table.texts("time"), notes),
    }
    spreads = numbered(electrodes, places, table)
    return line_of(document, MeasuredColumns(spreads, columns, table, notes, unit_m=spacing_m))
