"""IRIS Syscal text, as Prosys II and III export it. The user picks the columns and the separator."""

import re
from collections.abc import Sequence
from itertools import takewhile

from fieldkit.data.reading import CLIPPED, Dataset
from fieldkit.formats.dates import local_times
from fieldkit.formats.dc.electrodes import Spread, spreads_of, without_remotes
from fieldkit.formats.dc.line import Columns, MeasuredColumns, ip_columns, line_of
from fieldkit.formats.document import Document
from fieldkit.formats.tables import instrument_lines, instrument_table
from fieldkit.formats.tables.instrument_table import InstrumentTable
from fieldkit.formats.tables.text import Line

_HEADINGS = re.compile(r"\bspa\.1\b|^(?=.*\bxa ?\(m\)).*\b(vmn|iab|el-array|dev\.)", re.I)
_SPACED_HEADING = re.compile(
    r"(?:Global |Depth |Water |Metal |Coef\. |[TR]x |Cole |N\S* electrode |Dev\. (?=Rho|M Dev))?"
    r"\S+(?: \([^)]*\))?"
)
_FIRST_NUMBER = re.compile(r"(?<!\S)-?\d")


def read(document: Document) -> Dataset | None:
    lines, notes = instrument_lines.lines_of(document), list[str]()
    if (start := instrument_lines.find(lines, _HEADINGS)) is None:
        return None
    heading = lines[start]
    if instrument_lines.delimiter_of(heading.text) == " ":
        table = _spaced(document, heading, lines[start + 1 :], notes)
    else:
        table = instrument_lines.under_headings(document, heading, lines[start + 1 :], notes)
    if not (
        (table.first("vp", "vmn(mv)") and table.first("in", "iab(ma)")) or table.first("rho", "rho(ohm.m)")
    ):
        raise heading.error("there is no column of Rho, nor of Vp and In", "Export them too.")
    voltages, currents = table.numbers("vp", "vmn(mv)"), table.numbers("in", "iab(ma)")
    dates = table.texts("date") if "date" in table.names else [line.text[-80:] for line in table.lines]
    columns: Columns = {
        "resistance_ohm": instrument_table.ratios(voltages, currents),
        "rho_a_ohm_m": table.numbers("rho", "rho(ohm.m)"),
        "voltage_mv": voltages,
        "current_ma": currents,
        "deviation": table.sizes("dev.rho(%)", "dev.", "dev.(%)", scale=0.01),
        "stacks": table.counts("stack"),
        "contact_ohm": [value or None for value in table.sizes("rab", "rab(kohm)", scale=1000)],
        "time": local_times(dates, notes),
        "marks": [(CLIPPED,) if overload else () for overload in table.numbers("overload")],
    }
    if table.first(*(f"n°electrode{pole}" for pole in "abmn")):
        numbers = table.electrodes([f"n°electrode{pole}" for pole in "abmn"])
        columns["electrodes"] = [row if any(row) else None for row in numbers]
    return line_of(document, MeasuredColumns(_spreads(table, heading), columns | _ip(table), table, notes))


def _spaced(document: Document, heading: Line, lines: Sequence[Line], notes: list[str]) -> InstrumentTable:
    """Only the numbers between the array's name and the next text: a text may be any count of words."""
    headings = map(instrument_lines.name_of, _SPACED_HEADING.findall(" ".join(heading.text.split())))
    every = [name for name in headings if name != "el-array"]
    names = list(takewhile(lambda name: not name.startswith(("name", "utm", "date")), every))
    width = len(names) if names != every else None
    filled = [line for line in lines if line.text.strip() and line.text != heading.text]
    starts = [match.start() if (match := _FIRST_NUMBER.search(line.text)) else 0 for line in filled]
    rows: list[Sequence[str]] = [
        line.text[at:].split()[:width] for line, at in zip(filled, starts, strict=True)
    ]
    return instrument_lines.checked(document, names, filled, rows, notes)


def _spreads(table: InstrumentTable, heading: Line) -> list[Spread]:
    names = [
        table.first(f"spa.{4 * i + j + 1}", f"{axis}{pole}(m)")
        for i, axis in enumerate("xyz")
        for j, pole in enumerate("abmn")
    ]
    if not all(names[:4]):
        raise heading.error("a position of A, B, M or N has no column", "Export Spa.1 to Spa.4.")
    y, z = ([table.numbers(name, needed=True) for name in names[at : at + 4]] for at in (4, 8))
    return spreads_of(without_remotes([table.required(name) for name in names[:4]]), y, z)


def _ip(table: InstrumentTable) -> Columns:
    used = list(takewhile(lambda n: table.first(f"m{n}", f"m{n}(mv/v)"), range(1, 21)))
    nothing = [()] * len(table.lines)
    windows = [table.numbers(f"m{n}", f"m{n}(mv/v)") for n in used]
    widths = [table.numbers(f"tm{n}", f"tm{n}(ms)", scale=0.001) for n in used]
    return ip_columns(
        table.numbers("m", "m(mv/v)"),
        zip(*windows, strict=True) if used else nothing,
        zip(*widths, strict=True) if used else nothing,
        table.numbers("mdly", "mdly(mv/v)", "mdly(ms)", scale=0.001),
    )
