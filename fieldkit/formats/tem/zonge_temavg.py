"""Zonge TEMAVG .avg: `$ TEM: key=value` lines, a heading, and a row for each window."""

import re
from dataclasses import dataclass, replace
from itertools import groupby

from fieldkit.data.reading import Dataset
from fieldkit.data.station import Station
from fieldkit.data.tem.reading import TemReading
from fieldkit.formats.document import Document
from fieldkit.formats.naming import line_name
from fieldkit.formats.salvage import Salvage, not_used
from fieldkit.formats.tables.cells import is_empty
from fieldkit.formats.tables.headings import METRES, fold
from fieldkit.formats.tables.text import Line
from fieldkit.formats.tem.gates import in_order, positive, tidy
from fieldkit.formats.truncation import ends_on_whole_line, mark_short, unfinished

_NEEDED = {"station", "freq", "cmp", "amps", "win", "time", "magnitude"}
_KNOWN = _NEEDED | {"skp", "tx", "%mag", "rampappres", "depth", "imageres"}  # the last three are derived
_SETTING = re.compile(r"\$\s*(?:TEM:)?\s*([\w.]+)\s*=\s*(.*)", re.IGNORECASE)
_AREA = {"m2": 1.0, "ft2": METRES["ft"] ** 2}
_MICROSECONDS = {"us": 1.0, "usec": 1.0, "ms": 1000.0, "msec": 1000.0}
_WINDOWS: dict[float, int] = {32: 22, 16: 25, 8: 28, 4: 31}  # by repetition rate, from the GDP-32 manual
_CONVENTIONS = (
    "Zonge: values are Magnitude (µV/A) over RXarea, time runs from the end of the ramp, and the duty cycle "
    "is taken as 50 %. %Mag is read as the error, and the station's number as metres along the line."
)


@dataclass(frozen=True)
class _Row:
    line: Line
    words: dict[str, str]
    settings: dict[str, Line]  # in force at this row

    def value(self, column: str) -> float:
        return self.line.value(self.words[column], column.title())

    def optional(self, column: str) -> float | None:
        return None if is_empty(self.words.get(column, "")) else self.value(column)

    def setting(self, name: str, units: dict[str, float]) -> float | None:
        if (line := self.settings.get(name.lower())) is None:
            return None
        number, unit = re.split(r"(?=[^-+\d.,eE])|$", line.text, maxsplit=1)
        if fold(unit) not in ("", *units):
            raise line.error(f"the unit of {name} is not known", f"Use one of: {', '.join(units)}.")
        return tidy(abs(line.value(number, name)) * units.get(fold(unit), 1.0)) or None


def read(document: Document) -> Dataset | None:
    if not re.search(r"TEMAVG|\$\s*TEM:", document.text[:4096], re.IGNORECASE):
        return None
    salvage = Salvage("window")
    rows, cut = _rows(document, salvage)
    sweeps = [
        [sweep[at] for at in in_order([r.value("time") for r in sweep], [r.line for r in sweep], salvage)]
        for sweep in _sweeps(rows)
    ]
    notes = [_CONVENTIONS, *salvage.notes(document.path.name)]
    if not rows:
        return None
    notes += not_used("Columns", (name for name in rows[0].words if name not in _KNOWN))
    short = sweeps[-1] if _is_short(sweeps) else None
    if short and not ends_on_whole_line(document):
        notes.append(unfinished(sweeps.pop()[0].line.number, "sounding"))
    elif cut:
        notes.append(unfinished(cut.number, "sounding"))
    if any(row.words.get("skp", "2") != "2" for row in rows):
        notes.append("Windows whose skp is not 2 are kept, and marked unusable.")
    line = line_name(document, len({row.words["station"] for row in rows}))
    dataset = Dataset([], notes)
    for sweep in sweeps:
        first = sweep[0]
        if first.words["cmp"].lower() != "hz":
            notes.append(f"Component {first.words['cmp']} is not read: only Hz, the vertical one, is.")
            continue
        x_m = first.value("station")
        dataset.readings.append(replace(_reading(sweep, document), station=Station(f"{x_m:.12g}", line, x_m)))
        if sweep is short:
            mark_short(dataset)
    return dataset


def _rows(document: Document, salvage: Salvage) -> tuple[list[_Row], Line | None]:
    """The rows, and the last line if it is cut short."""
    rows: list[_Row] = []
    names: list[str] = []
    settings: dict[str, Line] = {}
    for line in document.lines:
        words = line.text.split()
        if match := _SETTING.fullmatch(line.text.strip()):
            settings = settings | {match[1].lower(): line._replace(text=match[2])}
        elif _NEEDED.issubset(line.text.lower().split()):
            names = line.text.lower().split()
        elif names and words and not words[0].startswith(("\\", "/", "!", "$")):
            # Columns are of fixed width, so a last line shorter than the one before is not whole.
            shorter = not rows or len(line.text.rstrip()) < len(rows[-1].line.text.rstrip())
            if line is document.lines[-1] and shorter:
                return rows, line
            with salvage.row():
                if len(words) != len(names):
                    raise line.error(f"{len(words)} values stand under {len(names)} headings")
                rows.append(_checked(_Row(line, dict(zip(names, words, strict=True)), settings)))
    return rows, None


def _checked(row: _Row) -> _Row:
    for column in ("station", "win", "time"):
        row.value(column)
    for column in ("amps", "magnitude", "%mag"):
        row.optional(column)
    positive(row.line, row.words["freq"], "Freq")
    return row


def _sweeps(rows: list[_Row]) -> list[list[_Row]]:
    sweeps: list[list[_Row]] = []
    for _, run in groupby(rows, lambda row: [row.words.get(n) for n in ("tx", "station", "freq", "cmp")]):
        sweeps.append([])
        for row in run:
            if sweeps[-1] and row.value("win") <= sweeps[-1][0].value("win"):
                sweeps.append([])
            sweeps[-1].append(row)
    return sweeps


def _is_short(sweeps: list[list[_Row]]) -> bool:
    """Whether the last sweep ends sooner than any other of its rate, or than the manual says."""
    last = sweeps[-1][-1]
    ends = [sweep[-1].value("win") for sweep in sweeps[:-1] if sweep[-1].value("freq") == last.value("freq")]
    return last.value("win") < min(ends, default=_WINDOWS.get(last.value("freq"), 0))


def _reading(rows: list[_Row], document: Document) -> TemReading:
    first, layout = rows[0], document.profile.layout
    if not (area_m2 := first.setting("RXarea", _AREA) or layout.coil_area_m2):
        raise first.line.error("the file gives no RXarea", "Give it with --set coil_area_m2=.")
    time_s = tuple(tidy(row.value("time") / 1000) for row in rows)
    magnitudes = [row.optional("magnitude") for row in rows]
    values = tuple(tidy((magnitude or 0.0) * 1e-6 / area_m2) for magnitude in magnitudes)
    percents = [row.optional("%mag") or 0.0 for row in rows]
    errors = tuple(tidy(abs(value * percent) / 100) for value, percent in zip(values, percents, strict=True))
    frequency_hz = positive(first.line, first.words["freq"], "Freq")
    ramp_us, array = first.setting("TXramp", _MICROSECONDS), first.settings.get("array")
    kind = fold(array.text) if array else ""
    loop_m, turns = _loop(first)
    return TemReading(
        label=f"{frequency_hz:g} Hz",
        time_s=time_s,
        v_per_a_m2=values,
        error_v_per_a_m2=errors if any(errors) else None,
        unusable=tuple(
            gate
            for gate, row in enumerate(rows)
            if magnitudes[gate] is None or row.words.get("skp", "2") != "2"
        ),
        current_a=first.optional("amps"),
        time_zero="ramp_end",
        loop_m=loop_m,
        turns=turns,
        receiver="central"
        if re.search("inloop|central", kind)
        else "single"
        if "coincident" in kind
        else None,
        coil_area_m2=area_m2,
        base_frequency_hz=frequency_hz,
        ramp_off_s=ramp_us and tidy(ramp_us * 1e-6),
    )


def _loop(row: _Row) -> tuple[tuple[float, float] | None, float]:
    """The sides, and the turns that TXarea holds beyond their product."""
    x_m, y_m = (row.setting(name, dict(METRES)) for name in ("TXdx", "TXdy"))
    if not (x_m and y_m):
        return None, 1.0
    return (x_m, y_m), float(max(1, round((row.setting("TXarea", _AREA) or 0.0) / (x_m * y_m))))
