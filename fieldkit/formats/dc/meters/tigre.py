"""Campus Tigre .res, from ImagerPro. Its P1 to C2 are switch numbers, and say nothing of positions."""

import re

from fieldkit.data.reading import Dataset
from fieldkit.formats.dc.electrodes import Spread
from fieldkit.formats.dc.line import Columns, MeasuredColumns, line_of, run_by_run
from fieldkit.formats.document import Document
from fieldkit.formats.tables import instrument_lines
from fieldkit.formats.tables.headings import fold

_SIGNATURE = re.compile(r"^\W*ImagerPro", re.IGNORECASE)
_ARRAY = re.compile(r'^[\s"]*/\s*Array Type:(.*)', re.IGNORECASE)
_SET_UP = re.compile(r"Readings.*Spacing\(m\)", re.IGNORECASE)
_HEADINGS = re.compile(r"Level.*X-Coord", re.IGNORECASE)
_WENNER_STEPS = (-1.5, 1.5, -0.5, 0.5)  # of A, B, M and N from the midpoint, in a


def read(document: Document) -> Dataset | None:
    if instrument_lines.find(document.lines, _SIGNATURE, 10) is None:
        return None
    return run_by_run(
        document, [at for at, line in enumerate(document.lines) if _SIGNATURE.match(line.text)][1:], _run
    )


def _run(document: Document) -> Dataset:
    lines, notes = document.lines, list[str]()
    named, first, start = (instrument_lines.find(lines, each) for each in (_ARRAY, _SET_UP, _HEADINGS))
    if named is None or first is None or start is None or start < first + 2:
        raise document.error("it lacks its Array Type, its set-up or its headings", "Copy it again.")
    if (array := fold(_ARRAY.findall(lines[named].text)[0])) not in ("wenner", "wenneralpha"):
        cause = f"only the Tigre's Wenner files are read: how it places the array {array[:30]!r} is not known"
        raise lines[named].error(cause, "Export it from ImagerPro as Res2DInv .dat.")
    set_up = instrument_lines.under_headings(document, lines[first], lines[first + 1 : start], [])
    if len(set_up.lines) != 1 or (spacing_m := set_up.required("spacing(m)")[0]) <= 0:
        raise lines[first].error("one row with a Spacing above 0 should follow")
    table = instrument_lines.under_headings(document, lines[start], lines[start + 1 :], notes)
    notes += instrument_lines.count_notes(set_up.counts("readings")[0] or 0, table.count)
    rows = list(zip(table.required("x-coord"), table.required("level"), strict=True))
    spreads: list[Spread] = [
        [(round(x_m + step * level * spacing_m, 6), 0.0, 0.0) for step in _WENNER_STEPS]
        for x_m, level in rows
    ]
    columns: Columns = {
        "resistance_ohm": table.numbers("res(ohms)"),
        "rho_a_ohm_m": table.numbers("res(ohm-m)"),
        "current_ma": table.numbers("current(ma)"),
        "deviation": table.sizes("%error", scale=0.01),
        "stacks": table.counts("cycles"),
    }
    table.pass_over("p1", "p2", "c1", "c2")
    return line_of(document, MeasuredColumns(spreads, columns, table, notes, spacing_m))
