"""The lines of a Res2DInv file before its readings, and the IP columns that they describe."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from fieldkit.formats.dc.frequency_effect import FREQUENCY_EFFECT, unstated_scale
from fieldkit.formats.dc.line import Columns, frequency_effect_columns, ip_columns
from fieldkit.formats.document import Document
from fieldkit.formats.tables import instrument_lines
from fieldkit.formats.tables.headings import fold
from fieldkit.formats.tables.instrument_lines import PADDING
from fieldkit.formats.tables.instrument_table import InstrumentTable
from fieldkit.formats.tables.text import Line

GENERAL = 11
ABSOLUTE, RELATIVE = 0, 1  # types of error
_MV_V = {"mv/v": 1.0, "mvv": 1.0, "promille": 1.0, "permille": 1.0, "permil": 1.0, "‰": 1.0, "%": 10.0}
_TITLE_LINES = 60  # with GeoTom's remarks, which begin //
_START = re.compile(
    r"\d*[.,]?\d+\.?(e[-+]?\d+)?\n(11\n\d\d?\n\D.*|\d\d?\n(\d+\n([012]|type.*|)|remote.*\n.*))", re.IGNORECASE
)


class Cursor:
    """Takes the filled lines after the title in turn."""

    def __init__(self, document: Document) -> None:
        self._document, self._index = document, 0
        self._lines = [line for line in document.lines[_after_title(document) :] if line.text.strip(PADDING)]

    def peek(self) -> str:
        return self._lines[self._index].text.strip(PADDING) if self._index < len(self._lines) else ""

    def take(self, what: str) -> Line:
        if not (text := self.peek()):
            raise self._document.error(f"the file ends before {what}", "Copy or export it again.")
        self._index += 1
        line = self._lines[self._index - 1]
        return Line(line.file, line.number, text)

    def choice(self, what: str, known: Sequence[int]) -> int:
        line = self.take(what)
        if (value := line.value(line.text, what)) not in known:
            raise line.error(f"{what} is {value:g}, but only {', '.join(map(str, known))} can be read")
        return int(value)

    def count(self, what: str) -> int:
        line = self.take(f"the count of {what}")
        return instrument_lines.count_of(line, line.text, what)


@dataclass(frozen=True)
class Ip:
    unit: str
    delay_s: float | None
    widths_s: tuple[float, ...]
    windowed: bool  # a row has a value for each window
    frequency_effect: bool = False

    @property
    def names(self) -> list[str]:
        return [f"IP {n + 1}" for n in range(len(self.widths_s))] if self.windowed else ["IP"]

    def columns(self, table: InstrumentTable, notes: list[str]) -> Columns:
        if self.frequency_effect:
            given = table.numbers(self.names[0])
            scale = FREQUENCY_EFFECT.units.get(self.unit) or unstated_scale("FE", given, notes)
            return frequency_effect_columns(table.numbers(self.names[0], scale=scale))
        if self.unit.startswith(("mrad", "millirad")):
            return {"phase_mrad": phases} if any(phases := table.numbers(self.names[0])) else {}
        if self.unit in ("ms", "msec", "msecs") and self.widths_s and min(self.widths_s) > 1e-9:
            scales = [1 / width_s for width_s in self.widths_s]
        elif self.unit in _MV_V:
            scales = [_MV_V[self.unit]] * len(self.names)
        else:
            notes.append(f"The IP values are not read: {self.unit[:20]!r} has no exact value in mV/V.")
            return {}
        values = [table.numbers(name, scale=scale) for name, scale in zip(self.names, scales, strict=True)]
        size = len(table.lines)
        if not self.windowed:
            return ip_columns(values[0], [()] * size, [()] * size, [None] * size)
        return ip_columns(
            [None] * size, zip(*values, strict=True), [self.widths_s] * size, [self.delay_s] * size
        )


@dataclass(frozen=True)
class Header:
    unit_m: float
    code: int
    resistances: bool
    count: int
    x_flag: int
    ip: Ip | None
    errors: int | None  # their type


def is_res2dinv(document: Document) -> bool:
    return _after_title(document) is not None


def later_runs(document: Document) -> list[int]:
    """The places of the titles of other files, which follow the zeros that close the one before."""
    found, after_readings = [], False
    filled = [(at, text) for at, line in enumerate(document.lines) if (text := line.text.strip(PADDING))]
    for (_, before), (at, text) in pairwise(filled[1:]):
        after_readings = after_readings or (
            before[0] in "-+.0123456789" and len(instrument_lines.words_of(before)) > 2
        )
        closed = after_readings and set(before) <= set("0, \t") and text[0] != "0"
        if closed and _after_title(document.between(at, at + _TITLE_LINES)):
            found.append(at)
            after_readings = False
    return found


def _after_title(document: Document) -> int | None:
    """The index of the line below the title, which may be blank itself or have blank lines above it."""
    texts = [line.text.strip(PADDING)[:200] for line in document.lines[:_TITLE_LINES]]
    title = next((at for at, text in enumerate(texts) if text and not text.startswith("//")), 0)
    for start in (1, title + 1):
        if _START.fullmatch("\n".join([*filter(None, texts[start:]), ""][:4])):
            return start
    return None


def read_header(cursor: Cursor, notes: list[str]) -> Header:
    line = cursor.take("the electrode spacing")
    unit_m = line.value(line.text, "the electrode spacing")
    code, resistances = cursor.choice("the array code", (1, 2, 3, 4, 5, 6, 7, GENERAL)), False
    if cursor.peek().lower().startswith("remote"):
        notes.append("The file's remote electrodes are taken as infinitely far.")
        while not cursor.peek().isdecimal():
            cursor.take("the count of readings")
    if code == GENERAL:
        cursor.take("the sub-array code")
        cursor.take("the type of measurement")
        resistances = bool(cursor.choice("the type of measurement", (0, 1)))
    count, x_flag = cursor.count("readings"), cursor.choice("the x flag", (0, 1, 2))
    ip = _ip(cursor) if cursor.choice("the IP flag", (0, 1)) else None
    errors = None
    if cursor.peek().lower().startswith("error"):
        cursor.take("the errors")
        cursor.take("the type of error")
        errors = cursor.choice("the type of error", range(10))
    return Header(unit_m, code, resistances, count, x_flag, ip, errors)


def _ip(cursor: Cursor) -> Ip:
    quantity, spelt = fold(cursor.take("the IP quantity").text), cursor.take("the IP unit").text
    unit, line = "‰" if "‰" in spelt else fold(spelt), cursor.take("the IP times")
    if FREQUENCY_EFFECT.regex.fullmatch(quantity.replace("%", "")):  # the line of times holds frequencies
        in_percent = quantity.startswith(("pfe", "percent")) or unit == "pfe"
        return Ip("%" if in_percent else unit, None, (), windowed=False, frequency_effect=True)
    if unit == "%" and "charg" not in quantity:
        unit = f"{quantity} %"
    times = [line.value(word, "the IP time") for word in instrument_lines.words_of(line.text)]
    if len(times) > 4 and times[0] == len(times) - 4:  # count, delay, widths, on time, off time
        return Ip(unit, times[1], tuple(times[2:-2]), windowed=True)
    return Ip(unit, None, tuple(times[1:]) if len(times) == 2 else (), windowed=False)
