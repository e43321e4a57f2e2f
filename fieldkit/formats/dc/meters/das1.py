"""MPT DAS-1 .Data, as ERTLab writes it. Keys in the file say which column is which."""

import re
from collections.abc import Sequence
from itertools import dropwhile, takewhile

from fieldkit.data.reading import Dataset
from fieldkit.formats.dates import iso_time
from fieldkit.formats.dc.electrodes import Point, numbered
from fieldkit.formats.dc.line import Columns, MeasuredColumns, ip_columns, line_of, run_by_run
from fieldkit.formats.document import Document
from fieldkit.formats.tables import instrument_lines
from fieldkit.formats.tables.instrument_lines import PADDING
from fieldkit.formats.tables.instrument_table import InstrumentTable, ratios
from fieldkit.formats.tables.text import Line

_SIGNATURE = re.compile(r"^\W*(Data File written by ERTLab|IVersion|elec_start)", re.IGNORECASE)
_KEY = re.compile(r"\s*#(\w+)[=\s]+([-+.,\d]+)(\s.*)?")
_FAILURE = re.compile(r"\*[\s*]*([^*]*)")
_TIME = re.compile(r"\b(\d{8})_(\d\d)(\d\d)(\d\d)\b")
_PAIR = re.compile(r"(?<![\d.+-])(\d+),(?=\d+(?:\s|$))")  # cable,electrode, and no decimal comma
_USUAL = {"elec_cable": 1, "elec_id": 2, "elec_x": 3, "elec_y": 4, "elec_z": 5} | {
    f"data_{pole}_{part}": 2 + 2 * at + later
    for at, pole in enumerate("abmn")
    for later, part in enumerate(("cable", "elec"))
}
_PER_CABLE = 10_000  # more electrodes than any has, so that cable and electrode make one number


def read(document: Document) -> Dataset | None:
    if instrument_lines.find(document.lines, _SIGNATURE) is None:
        return None
    ends = [at + 1 for at, line in enumerate(document.lines) if line.text.lower().startswith("#data_end")]
    starts = [at for at, line in enumerate(document.lines) if line.text.lower().startswith("#data_start")]
    return run_by_run(document, [end for end in ends if starts and end <= starts[-1]], _run)


def _run(document: Document) -> Dataset:
    keys = {
        key[1].lower(): line.value(key[2], key[1])
        for line in document.lines
        if (key := _KEY.fullmatch(line.text))
    }
    at = _USUAL | {
        key.removesuffix("_col"): int(value) for key, value in keys.items() if key.endswith("_col")
    }
    at = {name: column for name, column in at.items() if 0 < column < 1000}
    if not (lines := _block(document.lines, "data")):
        return Dataset([], ["The file is unfinished: it ends before its readings."])
    if "data_res" not in at or not at.keys() >= _USUAL.keys():
        raise lines[0].error("the keys above, such as #data_res_col, do not give the columns that are needed")
    notes, places = list[str](), _places(document, at)
    widths_s = tuple(
        width / 1000 for key, width in sorted(keys.items()) if re.fullmatch(r"tw\d\d", key) and width
    )
    names = {column: name for name, column in at.items() if name.startswith("data_") and "ip" not in name}
    last_pole = max(at[name] for name in _USUAL if name.startswith("data_"))
    names |= {at["data_res"] - 1: "rho_a"} if at["data_res"] - 1 > last_pole else {}
    windows = [f"IP {number}" for number in range(1, len(widths_s) + 1)] if "data_ip_wind" in at else []
    names |= {at["data_ip_wind"] + 2 * number: name for number, name in enumerate(windows)}
    if "data_ip_wind" in at and not windows:
        notes.append("The IP is not read: no #TW01 gives the widths of its windows.")
    if "data_i_curr" in at and at.get("data_std_res") == at["data_i_curr"] - 3:
        names |= {at["data_i_curr"] - 2: "volts", at["data_i_curr"] + 1: "contact"}
    width = max(names)
    rows = [
        _cells(line)[:width] if "*" not in line.text else (_cells(line)[:last_pole] + [""] * width)[:width]
        for line in lines
    ]
    headings = [names.get(column, "") for column in range(1, width + 1)]
    table = instrument_lines.checked(document, headings, lines, list(rows), notes)
    numbers = list(
        zip(*(_numbers(table, f"data_{pole}_cable", f"data_{pole}_elec") for pole in "abmn"), strict=True)
    )
    resistances, size = table.numbers("data_res"), len(table.lines)
    columns: Columns = {
        "resistance_ohm": resistances,
        "rho_a_ohm_m": table.numbers("rho_a"),
        "voltage_mv": table.numbers("volts", scale=1000),
        "current_ma": table.numbers("data_i_curr"),
        "contact_ohm": table.sizes("contact"),
        "deviation": [each and abs(each) for each in ratios(table.numbers("data_std_res"), resistances)],
        "time": [
            (t := _TIME.search(line.text)) and iso_time("{} {}:{}:{}".format(*t.groups()))
            for line in table.lines
        ],
        "failure": [
            (said[1].strip()[:60] or "failed") if (said := _FAILURE.search(line.text)) else ""
            for line in table.lines
        ],
    }
    if windows:
        delay_s = keys["tipdly"] / 1000 if "tipdly" in keys else None
        decays = zip(*map(table.numbers, windows), strict=True)
        columns |= ip_columns([None] * size, decays, [widths_s] * size, [delay_s] * size)
    table.pass_over("data_id")
    if keys.get("sxcale", 1) != 1:
        notes.append(f"The positions are read as they stand. #SXcale is {keys['sxcale']:g}.")
    if not any(line.text.lower().startswith("#data_end") for line in document.lines):
        notes.append("The file is unfinished: it has no #data_end.")
    return line_of(document, MeasuredColumns(numbered(numbers, places, table), columns, table, notes))


def _block(lines: Sequence[Line], name: str) -> list[Line]:
    rest = list(dropwhile(lambda line: not line.text.lower().startswith(f"#{name}_start"), lines))[1:]
    inside = takewhile(lambda line: not line.text.lower().startswith(f"#{name}_end"), rest)
    return [line for line in inside if line.text.strip(PADDING)[:1] not in ("", "!", "#")]


def _cells(line: Line) -> list[str]:
    return _PAIR.sub(r"\1 ", line.text).split()


def _numbers(table: InstrumentTable, cable: str, electrode: str) -> list[int]:
    return [_PER_CABLE * on + number if number else 0 for on, number in table.electrodes([cable, electrode])]


def _places(document: Document, at: dict[str, int]) -> dict[int, Point]:
    names = {column: name for name, column in at.items() if name in _USUAL and name.startswith("elec_")}
    lines, headings = _block(document.lines, "elec"), [names.get(n, "") for n in range(1, max(names) + 1)]
    table = instrument_lines.checked(
        document, headings, lines, [_cells(line)[: max(names)] for line in lines], None
    )
    points = zip(*(table.required(f"elec_{axis}") for axis in "xyz"), strict=True)
    return dict(zip(_numbers(table, "elec_cable", "elec_id"), points, strict=True))
