"""MoHo Electra .ele: captions, each followed by its values. The waveforms are not read."""

import re
from itertools import takewhile

from fieldkit.data.reading import Dataset
from fieldkit.formats.dc.electrodes import from_one, numbered
from fieldkit.formats.dc.line import Columns, MeasuredColumns, line_of, run_by_run
from fieldkit.formats.document import Document
from fieldkit.formats.tables import instrument_lines
from fieldkit.formats.tables.headings import fold
from fieldkit.formats.tables.instrument_lines import PADDING, words_of
from fieldkit.formats.tables.instrument_table import ratios
from fieldkit.formats.tables.text import Line

_ELECTRODES = re.compile(r"^\W*Total enabled electrodes", re.IGNORECASE)
_FIRST = re.compile(r"\W*Original file", re.IGNORECASE)
_PLACES = re.compile(r"^\W*X\W+Y\W+Z\W*$", re.IGNORECASE)
_COUNT = re.compile(r"^\W*Total enabled measurements", re.IGNORECASE)
_HEADINGS = re.compile(r"^\W*Meas\W+A\W+B\W+M\W+N\W", re.IGNORECASE)
_UNITS = {"i(ab)": {"ma": 1, "a": 1000, "ua": 0.001}, "v(mn)": {"mv": 1, "v": 1000, "uv": 0.001}}


def read(document: Document) -> Dataset | None:
    if instrument_lines.find(document.lines, _ELECTRODES, 20) is None:
        return None
    return run_by_run(
        document, [at for at, line in enumerate(document.lines) if _FIRST.match(line.text)][1:], _run
    )


def _run(document: Document) -> Dataset:
    lines, notes = [line for line in document.lines if line.text.strip(PADDING)], list[str]()
    listed, counted, start = (
        instrument_lines.find(lines, each, len(lines)) for each in (_PLACES, _COUNT, _HEADINGS)
    )
    if listed is None or start is None or start + 2 > len(lines):
        return Dataset([], ["The file is unfinished: it ends before its readings."])
    points = list(takewhile(lambda line: "#" not in line.text, lines[listed + 1 :]))
    positions = instrument_lines.checked(
        document, "xyz", points, [words_of(line.text) for line in points], None
    )
    places = dict(enumerate(zip(*map(positions.required, "xyz"), strict=True), 1))
    delimiter = instrument_lines.delimiter_of(lines[start].text)
    heading, units = (
        [
            instrument_lines.name_of(cell)
            for cell in instrument_lines.cells_of(line.text.replace("#", "", 1), delimiter)
        ]
        for line in lines[start : start + 2]
    )
    names = list(takewhile(lambda name: name and not name.startswith(("starton", "vmn0")), heading))
    if not {"a", "b", "m", "n", *_UNITS} <= set(names):
        raise lines[start].error("a column of A, B, M, N, I(AB) or V(MN) is missing")
    body = lines[start + 2 :]
    rows = [instrument_lines.cells_of(line.text, delimiter)[: len(names)] for line in body]
    table = instrument_lines.checked(document, names, body, rows, notes)
    if counted is not None and counted + 1 < len(lines):
        count = instrument_lines.count_of(
            lines[counted + 1], lines[counted + 1].text.strip(PADDING), "readings"
        )
        notes += instrument_lines.count_notes(count, table.count)
    unit_of = dict(zip(names, units, strict=False)) if delimiter != " " else {"i(ab)": "ma", "v(mn)": "mv"}
    currents, voltages = (
        table.numbers(name, scale=_scale(name, unit_of, lines[start + 1])) for name in _UNITS
    )
    numbers = from_one(table.electrodes("abmn"), len(places), notes)
    columns: Columns = {
        "resistance_ohm": ratios(voltages, currents),
        "rho_a_ohm_m": table.numbers("rhoa"),
        "voltage_mv": voltages,
        "current_ma": currents,
        "contact_ohm": table.sizes("z(ab)"),
        "electrodes": numbers,
    }
    table.pass_over("k/(2pi)")
    notes += ["The waveforms are not read."] * (len(heading) > len(names) + 1)
    return line_of(document, MeasuredColumns(numbered(numbers, places, table), columns, table, notes))


def _scale(name: str, units: dict[str, str], line: Line) -> float:
    """Both are from peak to peak, so their ratio is the resistance."""
    if (unit := fold(units.get(name, "")).removesuffix("pp")) not in _UNITS[name]:
        raise line.error(f"the unit of {name!r} is not known")
    return _UNITS[name][unit]
