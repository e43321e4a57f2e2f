"""AGI SuperSting .stg, as the meter writes it or EarthImager rewrites it."""

import re
from collections.abc import Sequence

from fieldkit.data.reading import Dataset
from fieldkit.formats.dates import iso_time
from fieldkit.formats.dc.electrodes import spreads_of
from fieldkit.formats.dc.line import Columns, MeasuredColumns, ip_columns, line_of, run_by_run
from fieldkit.formats.document import Document
from fieldkit.formats.tables import instrument_lines, instrument_table
from fieldkit.formats.tables.headings import METRES
from fieldkit.formats.tables.instrument_lines import PADDING
from fieldkit.formats.tables.instrument_table import InstrumentTable
from fieldkit.formats.tables.text import Line

_MAKER = re.compile(r'^[\s"]*Advanced Geosciences', re.IGNORECASE)
_UNIT = re.compile(r'^[\s"]*Units?:\s*(\w*)', re.IGNORECASE)
_RECORDS = re.compile(r"Records:\s*([^\s,;\"]+)", re.IGNORECASE)
_CYCLES = re.compile(r"Cyk=\s*(\d{1,6})", re.IGNORECASE)
_PLACES = [axis + pole for pole in "abmn" for axis in "xyz"]
_NAMES = ["record", "user", "date", "time", "V/I", "error", "current", "rho_a", "command file", *_PLACES]
_SLOTS = [f"IP slot {number}" for number in range(1, 7)]
_IP_NAMES = ["IP slot length", "IP time constant", *_SLOTS, "IP total"]


def read(document: Document) -> Dataset | None:
    if instrument_lines.find(document.lines, _MAKER, 10) is None:
        return None
    starts = [at for at, line in enumerate(document.lines) if _MAKER.match(line.text)]
    return run_by_run(document, starts[1:], _run)


def _run(document: Document) -> Dataset:
    lines, notes = document.lines, list[str]()
    if (start := instrument_lines.find(lines, _UNIT, 20)) is None:
        remedy = "Copy it again. Files of the Sting R1 and MiniSting are not read."
        raise document.error("the header has no line that gives the Unit", remedy)
    metres = _metres(lines[start])
    header = [line.text for line in lines[: start + 1]]
    filled = [line for line in lines[start + 1 :] if line.text.strip(PADDING) and line.text not in header]
    table = _table(document, filled, notes)
    resistances, currents = table.numbers("V/I"), table.numbers("current")
    columns: Columns = {
        "resistance_ohm": resistances,
        "rho_a_ohm_m": table.numbers("rho_a", scale=metres),
        "current_ma": currents,
        "voltage_mv": [
            r * i if r is not None and i else None for r, i in zip(resistances, currents, strict=True)
        ],
        "deviation": table.sizes("error", scale=0.001),
        "stacks": [int(match[1]) if (match := _CYCLES.search(line.text)) else None for line in table.lines],
        "time": [iso_time(f"{d} {t}") for d, t in zip(table.texts("date"), table.texts("time"), strict=True)],
    }
    for line in lines[:start]:
        if match := _RECORDS.search(line.text):
            notes += instrument_lines.count_notes(
                instrument_lines.count_of(line, match[1], "records"), table.count
            )
    x, y, z = ([table.required(axis + pole, metres) for pole in "abmn"] for axis in "xyz")
    return line_of(document, MeasuredColumns(spreads_of(x, y, z), columns | _ip(table, notes), table, notes))


def _metres(line: Line) -> float:
    unit = _UNIT.findall(line.text)[0].lower()
    if unit not in METRES:
        raise line.error(f"the unit {unit!r} is not known", "Write meter or feet.")
    return METRES[unit]


def _table(document: Document, lines: list[Line], notes: list[str]) -> InstrumentTable:
    """The fields before the settings. Where some rows have IP, the others get empty cells for it."""
    delimiter = instrument_lines.delimiter_of(lines[0].text) if lines else ","
    has_ip = any("IP:" in line.text.upper() for line in lines)
    rows: list[Sequence[str]] = []
    for line in lines:
        plain, marker, ip = line.text.upper().partition("CMD=")[0].partition("IP:")
        cells = list(instrument_lines.cells_of(plain.rstrip(PADDING), delimiter))
        if marker:
            cells += instrument_lines.cells_of(ip.strip(PADDING), delimiter)
        elif has_ip and len(cells) == len(_NAMES):
            cells += [""] * len(_IP_NAMES)
        rows.append(cells)
    return instrument_lines.checked(document, _NAMES + _IP_NAMES * has_ip, lines, rows, notes)


def _ip(table: InstrumentTable, notes: list[str]) -> Columns:
    """A slot holds the integral of the decay, in seconds. The delay before the first is not in the file."""
    if not table.first(*_SLOTS):
        return {}
    widths_s = table.numbers("IP slot length", scale=0.001)
    if 0 in widths_s and any(
        total for total, width_s in zip(table.numbers("IP total"), widths_s, strict=True) if not width_s
    ):
        notes.append(
            "The IP is not read where its slot length is 0: a chargeability in mV/V needs that length."
        )
    windows = [instrument_table.ratios(table.numbers(slot, scale=1000), widths_s) for slot in _SLOTS]
    overall = instrument_table.ratios(table.numbers("IP total", scale=1000 / len(_SLOTS)), widths_s)
    rows = [(width_s,) * len(_SLOTS) for width_s in widths_s]
    return ip_columns(overall, zip(*windows, strict=True), rows, [None] * len(rows))
