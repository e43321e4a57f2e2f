"""TEM-FAST 48 text .tem: blocks of eight header lines and their gates, one sounding each."""

import re
from dataclasses import dataclass, field, replace

import numpy as np

from fieldkit.data.reading import Dataset
from fieldkit.data.station import Station
from fieldkit.data.tem.reading import TemReading
from fieldkit.formats.dates import times_of
from fieldkit.formats.document import Document, UnknownFormat
from fieldkit.formats.naming import Names, line_name
from fieldkit.formats.salvage import Salvage
from fieldkit.formats.tables.text import Line
from fieldkit.formats.tem.gates import in_order, positive, tidy
from fieldkit.formats.truncation import ends_on_whole_line, mark_short, unfinished

_START = re.compile(r"\W*TEM-FAST.*Date:", re.IGNORECASE)
_BINARY = b"$" * 8
_FIELDS = {
    "Time-Range": r"^Time-Range\s*(\S+)",
    "I": r"^Time-Range.*\bI=\s*([^\sA]+)",
    "FILTR": r"^Time-Range.*FILTR=\s*([^\sH]+)",
    "T-LOOP": r"^T-LOOP \(m\)\s*(\S+)",
    "R-LOOP": r"^T-LOOP.*R-LOOP \(m\)\s*(\S+)",
    "TURN": r"^T-LOOP.*TURN=\s*(\S+)",
    "#Set": r"^#Set(.*)",
    "Date": r"^\W*TEM-FAST.*Date:(.*)",
} | {axis: rf"^Location:.*\b{axis}=\s*(\S+)" for axis in "xyz"}
_COLUMNS = ["channel", "time", "e/i[v/a]", "err[v/a]"]
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_MOST_GATES = 64
# From Aigner, Werthmüller and Flores Orozco (2024): a pulse and its pause, by mains frequency and
# Time-Range; and the turn-off at 4 A, by the loop's side.
_PERIODS_MS: dict[float, tuple[float, ...]] = {
    50: (0.31, 0.63, 1.25, 2.5, 5, 10, 30, 50, 90),
    60: (0.26, 0.52, 1.04, 2.08, 4.17, 8.33, 25, 41.67, 75),
}
_RAMPS_US = {6.25: 0.5, 12.5: 0.95, 25: 1.5, 100: 10}
_ON_SHARE = 0.75
_LONGEST_RANGE = 20  # the meter has nine


@dataclass
class _Block:
    header: list[Line]
    rows: list[Line] = field(default_factory=list)
    headed: bool = False

    def find(self, name: str) -> Line | None:
        """A header field, as a line that holds only its value."""
        for line in self.header:
            if match := re.search(_FIELDS[name], line.text.strip(), re.IGNORECASE):
                return line._replace(text=match[1].strip())
        return None

    def text(self, name: str) -> str:
        return line.text if (line := self.find(name)) else ""

    def size(self, name: str) -> float:
        if (line := self.find(name)) is None:
            raise self.header[0].error(f"this sounding's header has no {name}")
        return positive(line, line.text, name)

    @property
    def gates(self) -> int:
        if (key := self.size("Time-Range")) > _LONGEST_RANGE:
            raise self.header[0].error(f"this sounding's Time-Range cannot be {key:g}")
        return 12 + 4 * int(key)

    @property
    def is_whole(self) -> bool:
        """Whether the last gate is there as far as its Res column, which is not read."""
        ends = [row.text.split() for row in self.rows[-2:]]
        return any(
            len(words) > 4 and words[0].isdecimal() and int(words[0][:9]) >= self.gates for words in ends
        )


def read(document: Document) -> Dataset | None:
    if document.content.startswith(_BINARY) and b"\0" in document.content:
        remedy = "Export it as text from the TEM-FAST program, and use that file."
        raise UnknownFormat(
            "it is a binary TEM-FAST file, whose layout is not public", remedy, file=document.name
        )
    if not (blocks := _blocks(document)):
        return None
    line, names = line_name(document, len(blocks)), Names()
    dataset = Dataset([], _notes(document))
    short = not blocks[-1].is_whole
    if short and not (blocks[-1].rows and ends_on_whole_line(document)):
        short = False
        dataset.notes.append(unfinished(blocks.pop().header[0].number, "sounding"))
    placed = any(any(_location(block)) for block in blocks)
    salvage, times = Salvage("gate"), _times([block.text("Date") for block in blocks], dataset.notes)
    for block, time in zip(blocks, times, strict=True):
        first, given = block.header[0].number, block.text("#Set") or document.path.stem
        name = names.of(first, given)
        if not (gates := _gates(block, salvage)):
            short = short and block is not blocks[-1]
            continue
        reading = _reading(block, gates, document)
        dataset.readings.append(replace(reading, time=time, station=_station(block, name, line, placed)))
        if name != given:
            dataset.notes.append(f"The name {given} comes again at line {first}: that sounding is {name}.")
        if len(block.rows) != block.gates and not (short and block is blocks[-1]):
            dataset.notes.append(f"{name} has {len(block.rows)} gates; its Time-Range has {block.gates}.")
        if reading.turns != 1:
            dataset.notes.append("TURN is taken as transmitter times receiver turns, and is not divided out.")
    dataset.notes += salvage.notes(document.path.name)
    if short:
        mark_short(dataset)
    return dataset


def _blocks(document: Document) -> list[_Block]:
    blocks: list[_Block] = []
    if not re.search("TEM-FAST", document.text[:4096], re.IGNORECASE):
        return blocks
    for line in document.lines:
        words = line.text.lower().split()
        if _START.match(line.text):
            blocks.append(_Block([line]))
        elif not (blocks and words):
            continue
        elif not blocks[-1].headed:
            blocks[-1].header.append(line)
            blocks[-1].headed = words[:4] == _COLUMNS
        elif line is document.lines[-1] and words[0].startswith("t") and blocks[-1].is_whole:
            blocks.append(_Block([line]))  # cut off inside its first line
        else:
            blocks[-1].rows.append(line)
    for block in blocks:
        if not block.headed and len(block.header) > 12:
            raise block.header[0].error("this sounding has no heading Channel, Time, E/I[V/A], Err[V/A]")
    return blocks


def _notes(document: Document) -> list[str]:
    layout = document.profile.layout
    ramp = (
        "The ramp is not in the file: it is taken from published times for the loop's size, 0.5 µs for "
        "6.25 m to 10 µs for 100 m. Change it with --set ramp_off_s=."
        if layout.ramp_off_s is None
        else f"The ramp is not in the file: ramp_off_s gives {layout.ramp_off_s * 1e6:g} µs."
    )
    zero = "end" if layout.time_zero == "ramp_end" else "start"
    return [
        f"TEM-FAST: values are E/I over R-LOOP squared, and time runs from the {zero} of the ramp. "
        "Gate widths and the pulse, on for three quarters of its period, follow from Time-Range.",
        ramp,
    ]


def _gates(block: _Block, salvage: Salvage) -> list[tuple[float, ...]]:
    if not block.rows:
        salvage.lose(block.header[0].error("this sounding has no gates", "Delete its header lines."))
    gates, lines = [], []
    for row in block.rows:
        with salvage.row():
            gates.append(_gate(row))
            lines.append(row)
    return [gates[at] for at in in_order([gate[1] for gate in gates], lines, salvage)]


def _reading(block: _Block, gates: list[tuple[float, ...]], document: Document) -> TemReading:
    layout, side_m, receiver_m = document.profile.layout, block.size("T-LOOP"), block.size("R-LOOP")
    numbers, time_us, volts, errors = zip(*gates, strict=True)
    widths_us = [2 ** ((number - 1) // 4) for number in numbers]
    key, area_m2 = int(block.size("Time-Range")), receiver_m**2
    period_s = _period_s(block, key)
    return TemReading(
        label=f"range {key}",
        time_s=tuple(tidy(time * 1e-6) for time in time_us),
        v_per_a_m2=tuple(tidy(value / area_m2) for value in volts),
        error_v_per_a_m2=tuple(tidy(abs(error) / area_m2) for error in errors),
        unusable=tuple(gate for gate, value in enumerate(volts) if value == 0),
        open_s=tuple(tidy((t - width / 2) * 1e-6) for t, width in zip(time_us, widths_us, strict=True)),
        close_s=tuple(tidy((t + width / 2) * 1e-6) for t, width in zip(time_us, widths_us, strict=True)),
        current_a=(line.value(line.text, "I") if (line := block.find("I")) else None),
        time_zero=layout.time_zero or "ramp_start",
        loop_m=(side_m, side_m),
        turns=block.size("TURN"),
        receiver="single" if receiver_m == side_m else layout.receiver or "central",
        coil_area_m2=area_m2,
        base_frequency_hz=period_s and tidy(0.5 / period_s),
        on_time_s=period_s and tidy(_ON_SHARE * period_s),
        ramp_off_s=_ramp_s(side_m) if layout.ramp_off_s is None else layout.ramp_off_s,
    )


def _gate(row: Line) -> tuple[float, ...]:
    if len(words := row.text.split()) != 5:
        raise row.error(f"a gate has 5 numbers, and this line has {len(words)}")
    values = tuple(row.value(word) for word in words[:4])
    if not (1 <= values[0] <= _MOST_GATES and values[1] > 0):
        raise row.error(f"there is no gate {words[0]} at {words[1]} µs")
    return values


def _period_s(block: _Block, key: int) -> float | None:
    periods_ms = _PERIODS_MS.get(block.size("FILTR"), ()) if block.find("FILTR") else ()
    return periods_ms[key - 1] / 1000 if 1 <= key <= len(periods_ms) else None


def _ramp_s(side_m: float) -> float:
    sides, ramps = np.log(list(_RAMPS_US.items())).T
    return float(f"{np.exp(np.interp(np.log(side_m), sides, ramps)):.2g}e-6")


def _location(block: _Block) -> list[float]:
    return [line.value(line.text, axis) if (line := block.find(axis)) else 0.0 for axis in "xyz"]


def _station(block: _Block, name: str, line: str, placed: bool) -> Station:
    """Zeros are placeholders, unless other soundings of the file have positions."""
    x_m, y_m, z_m = _location(block)
    return Station(name, line, x_m, y_m, z_m or None) if placed else Station(name, line)


def _times(dates: list[str], notes: list[str]) -> list[str | None]:
    named = [_time(date) for date in dates]
    numbered = times_of(["" if time else date for date, time in zip(dates, named, strict=True)], notes)
    return [time or other for time, other in zip(named, numbered, strict=True)]


def _time(date: str) -> str | None:
    """Months are in English whatever the locale, so strptime will not do."""
    match = re.fullmatch(rf"\w+ ({'|'.join(_MONTHS)}) +(\d\d?) (\d\d:\d\d:\d\d) (\d{{4}})", date.title())
    return f"{match[4]}-{_MONTHS.index(match[1]) + 1:02}-{match[2]:0>2}T{match[3]}" if match else None
