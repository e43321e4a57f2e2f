"""GF Instruments ARES II .2dm: lines of `Key: value`, then a table. Electrodes count from 0."""

import re
from collections.abc import Sequence
from itertools import count, takewhile

from fieldkit.data.reading import Dataset
from fieldkit.formats.dates import local_times
from fieldkit.formats.dc.electrodes import numbered
from fieldkit.formats.dc.line import Columns, MeasuredColumns, ip_columns, line_of, run_by_run
from fieldkit.formats.document import Document
from fieldkit.formats.tables import instrument_lines
from fieldkit.formats.tables.headings import METRES, fold
from fieldkit.formats.tables.instrument_lines import PADDING, words_of
from fieldkit.formats.tables.instrument_table import InstrumentTable, ratios
from fieldkit.formats.tables.text import Line

_DEVICE = re.compile(r'^[\s"]*Device:\W*ARES', re.IGNORECASE)
_HEADINGS = re.compile(r"C1 ?\[el\].*P1 ?\[el\]", re.IGNORECASE)
_KEY = re.compile(r'[\s"]*([A-Za-z][\w -]*):(.*)')
_POLES = [f"{pole}[el]" for pole in ("c1", "c2", "p1", "p2")]
_GROUP = re.compile(r"(\d)\*\d+")  # 14*1 stands at electrode 14


def read(document: Document) -> Dataset | None:
    if instrument_lines.find(document.lines, _DEVICE, 10) is None:
        return None
    return run_by_run(
        document, [at for at, line in enumerate(document.lines) if _DEVICE.match(line.text)][1:], _run
    )


def _run(document: Document) -> Dataset:
    lines, notes = document.lines, list[str]()
    if (start := instrument_lines.find(lines, _HEADINGS)) is None:
        remedy = "Only the table of an ARES II, headed C1[el], is read. Export it as Res2DInv .dat."
        raise document.error("the header is not followed by a table of readings", remedy)
    keys = {
        fold(key[1]): line._replace(text=key[2].strip(PADDING))
        for line in lines[:start]
        if (key := _KEY.match(line.text))
    }
    if "electrodedistance" not in keys:
        raise lines[start].error("the header above gives no Electrode distance")
    spacing_m = _metres(keys["electrodedistance"])
    if "xloc" in keys and (offset_m := _metres(keys["xloc"])):
        notes.append(
            f"Positions count from the first electrode. X-loc, {offset_m:g} m, is not added to them."
        )
    body = [line._replace(text=_GROUP.sub(r"\1", line.text)) for line in lines[start + 1 :]]
    table = instrument_lines.under_headings(document, lines[start], body, notes)
    if not all(map(table.first, [*_POLES, "u[mv]", "i[ma]"])):
        raise lines[start].error("a column of C1, C2, P1, P2, U[mV] or I[mA] is missing")
    numbers = list(zip(*(_electrodes(table, pole) for pole in _POLES), strict=True))
    places = {n: (round((n - 1) * spacing_m, 9), 0.0, 0.0) for row in set(numbers) for n in row if n}
    voltages, currents = table.numbers("u[mv]"), table.numbers("i[ma]")
    began = " ".join(keys[key].text for key in ("date", "time") if key in keys)
    columns: Columns = {
        "resistance_ohm": ratios(voltages, currents),
        "rho_a_ohm_m": table.numbers("appres[ohmm]"),
        "voltage_mv": voltages,
        "current_ma": currents,
        "deviation": table.sizes("st-dev[%]", scale=0.01),
        "electrodes": numbers,
        "time": local_times([began], notes) * len(numbers),
    }
    table.pass_over("pn", "pn+1", "array")
    columns |= _ip(table, keys.get("ipwindows"))
    return line_of(
        document, MeasuredColumns(numbered(numbers, places, table), columns, table, notes, spacing_m)
    )


def _metres(line: Line) -> float:
    number, _, unit = line.text.partition(" ")
    if (scale := METRES.get(fold(unit) or "m")) is None:
        raise line.error(f"the unit {unit[:20]!r} is not known")
    return scale * line.value(number, "the distance")


def _electrodes(table: InstrumentTable, name: str) -> Sequence[int]:
    """From 1, with 0 for a remote."""
    if all(text.strip().lower() in ("inf", "-1", "") for text in table.texts(name)):
        return [0] * len(table.lines)
    values = table.required(name)
    odd = (line for line, value in zip(table.lines, values, strict=True) if value < -1 or value % 1)
    table.refuse([line.error(f"{name!r} is not the number of an electrode") for line in odd])
    return [int(value) + 1 for value in values]


def _ip(table: InstrumentTable, widths: Line | None) -> Columns:
    if not (names := list(takewhile(table.first, (f"ip{number}[%]" for number in count(1))))):
        return {}
    numbers = (
        [word for word in words_of(re.sub(r"(?i)ms", " ", widths.text)) if word[0].isdigit()]
        if widths
        else []
    )
    widths_s = tuple(widths.value(word, "the IP window") / 1000 for word in numbers if widths)
    size, windows = len(table.lines), zip(*(table.numbers(name, scale=10) for name in names), strict=True)
    return ip_columns([None] * size, windows, [widths_s] * size, [None] * size)
