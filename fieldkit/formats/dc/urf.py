"""AGI's universal resistivity file, .urf: electrodes by their ids, then readings."""

import re
from collections.abc import Sequence
from itertools import takewhile
from statistics import mode

from fieldkit.data.reading import Dataset
from fieldkit.formats.dc.electrodes import numbered
from fieldkit.formats.dc.line import Columns, MeasuredColumns, line_of, run_by_run
from fieldkit.formats.document import Document
from fieldkit.formats.tables import instrument_lines
from fieldkit.formats.tables.headings import METRES
from fieldkit.formats.tables.instrument_lines import PADDING, words_of
from fieldkit.formats.tables.text import Line

_GEOMETRY = re.compile(r'^[\s"]*:Geometry', re.IGNORECASE)
_MEASUREMENTS = re.compile(r'^[\s"]*:Measurements', re.IGNORECASE)
_UNIT = re.compile(r'[\s"]*units?\s*:\s*([a-z]+)', re.IGNORECASE)
_NAMES = ["a", "b", "m", "n", "V/I", "current", "error", "chargeability"]


def read(document: Document) -> Dataset | None:
    if instrument_lines.find(document.lines, _GEOMETRY) is None:
        return None
    return run_by_run(
        document, [at for at, line in enumerate(document.lines) if _GEOMETRY.match(line.text)][1:], _run
    )


def _run(document: Document) -> Dataset:
    lines, notes = document.lines, list[str]()
    first, start = (instrument_lines.find(lines, each, len(lines)) for each in (_GEOMETRY, _MEASUREMENTS))
    if first is None or start is None or not (body := _rows(lines[start + 1 :])):
        return Dataset([], ["The file is unfinished: it ends before its readings."])
    metres, points = _metres(lines[:first]), _rows(lines[first + 1 :])
    cells = [words_of(line.text) for line in points]
    listed = instrument_lines.checked(document, ["id", *"xyz"], points, [row[:4] for row in cells], None)
    coordinates = zip(*(listed.required(axis, metres) for axis in "xyz"), strict=True)
    places = dict(zip((row[0] for row in listed.electrodes(["id"])), coordinates, strict=True))
    rows = [words_of(line.text) for line in body]
    width = max(mode(map(len, rows)), 5)
    names = [*_NAMES, *(f"column {number}" for number in range(len(_NAMES) + 1, width + 1))][:width]
    table = instrument_lines.checked(document, names, body, list(rows), notes)
    numbers, chargeabilities = table.electrodes("abmn"), table.numbers("chargeability")
    columns: Columns = {
        "resistance_ohm": table.numbers("V/I"),
        "current_ma": [each or None for each in table.numbers("current")],
        "deviation": [each or None for each in table.sizes("error", scale=0.01)],
        "electrodes": [None] * len(numbers) if 0 in places else numbers,  # in a reading, 0 means a remote
    }
    if any(chargeabilities):
        notes.append("The eighth column is taken as chargeability, in mV/V.")
        columns["chargeability_mv_v"] = chargeabilities
    return line_of(document, MeasuredColumns(numbered(numbers, places, table), columns, table, notes))


def _rows(lines: Sequence[Line]) -> list[Line]:
    """Up to the next section. Remarks begin with a semicolon."""
    inside = takewhile(lambda line: not line.text.lstrip(' "').startswith(":"), lines)
    return [
        line for line in inside if line.text.strip(PADDING) and not line.text.lstrip(' "').startswith(";")
    ]


def _metres(header: Sequence[Line]) -> float:
    for line in header:
        if unit := _UNIT.match(line.text):
            if unit[1].lower() not in METRES:
                raise line.error(f"the unit {unit[1]!r} is not known", "Write meters or feet.")
            return METRES[unit[1].lower()]
    return 1.0
