"""ABEM Terrameter LS text export: settings, a table, then a log."""

import re
from collections.abc import Sequence
from itertools import count, takewhile

from fieldkit.data.reading import Dataset
from fieldkit.formats.dates import times_of
from fieldkit.formats.dc.electrodes import spreads_of
from fieldkit.formats.dc.line import Columns, MeasuredColumns, ip_columns, line_of, run_by_run
from fieldkit.formats.document import Document, UnknownFormat
from fieldkit.formats.tables import instrument_lines
from fieldkit.formats.tables.instrument_lines import PADDING
from fieldkit.formats.tables.instrument_table import InstrumentTable
from fieldkit.formats.tables.text import Line

_HEADINGS = re.compile(r"A\(x\).*M\(x\).*\b(R|Rho-a)\(", re.IGNORECASE)
_AMP = re.compile(r"^Rows header/data/topography:", re.IGNORECASE)
_SETTING = re.compile(r"^\W*- (IP_WindowSecList|Acq_\w+):", re.IGNORECASE)
_MOST_SETTINGS = 5000


def read(document: Document) -> Dataset | None:
    if not document.text or instrument_lines.find(document.lines, _HEADINGS, _MOST_SETTINGS) is None:
        return _run(document)
    starts, begins = list[int](), None
    for at, line in enumerate(document.lines):  # a later run begins with its settings, or else its headings
        if line.text.startswith("Filename:"):
            begins = at
        elif line.text.lstrip(PADDING)[:1].isalpha() and _HEADINGS.search(line.text):
            starts, begins = [*starts, at if begins is None else begins], None
    return run_by_run(document, starts[1:], _run)


def _run(document: Document) -> Dataset | None:
    lines, notes = instrument_lines.lines_of(document), list[str]()
    if instrument_lines.find(lines, _AMP, 10) is not None:
        raise UnknownFormat("ABEM .amp is not read", "Convert it to Res2DInv .dat.", file=document.name)
    if (start := instrument_lines.find(lines, _HEADINGS, _MOST_SETTINGS)) is None:
        if instrument_lines.find(lines, _SETTING) is None:
            return None
        return Dataset([], ["The file is unfinished: it ends before its table of readings."])
    body = list(takewhile(lambda line: not line.text.lstrip(PADDING).startswith("---"), lines[start + 1 :]))
    table = instrument_lines.under_headings(document, lines[start], body, notes)
    columns: Columns = {
        "resistance_ohm": table.numbers(_starting(table, "r(")),
        "rho_a_ohm_m": table.numbers(_starting(table, "rho-a(")),
        "voltage_mv": table.numbers("u(v)", scale=1000),
        "current_ma": table.numbers("i(ma)"),
        "deviation": table.sizes("var(%)", scale=0.01),
        "stacks": table.counts("cycles"),
        "time": times_of(table.texts("time"), notes),
    }
    x, y, z = ([table.numbers(f"{pole}({axis})", needed=True) for pole in "abmn"] for axis in "xyz")
    columns |= _ip(table, lines[:start], notes)
    return line_of(document, MeasuredColumns(spreads_of(x, y, z), columns, table, notes))


def _starting(table: InstrumentTable, start: str) -> str:
    """Ohm is spelt in several ways."""
    return next((name for name in table.names if name.startswith(start)), "")


def _ip(table: InstrumentTable, settings: Sequence[Line], notes: list[str]) -> Columns:
    names = list(takewhile(table.first, (f"ip#{number}(mv/v)" for number in count(1))))
    if not names:
        return {}
    lists = {
        tuple(
            line.value(word, "the IP window")
            for word in instrument_lines.words_of(line.text.partition(":")[2])
        )
        for line in settings
        if "ip_windowseclist:" in line.text.lower()
    }
    times_s = lists.pop() if len(lists) == 1 else ()
    if len(times_s) == len(names) + 1:
        notes.append("Chargeability is the mean of the IP windows, weighted by their widths.")
    else:
        notes.append("No one IP_WindowSecList fits the IP windows. Chargeability is their plain mean.")
        times_s = ()
    size, windows = len(table.lines), zip(*map(table.numbers, names), strict=True)
    return ip_columns([None] * size, windows, [times_s[1:]] * size, [times_s[0] if times_s else None] * size)
