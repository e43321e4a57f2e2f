"""EMTF Z files (.zss, .zrr, .zmm): for each period, transfer functions and two covariance matrices.

The variance of Z(i, j) is N(i, i) S(j, j), where N is the residual covariance of the outputs and S the
inverse coherent signal power of Hx and Hy.
"""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from fieldkit.data.errors import FieldkitError
from fieldkit.data.reading import Dataset
from fieldkit.data.station import Station
from fieldkit.formats.document import Document
from fieldkit.formats.mt import transfer
from fieldkit.formats.mt.site import OHM_PER_FIELD_UNIT, Site, no_data
from fieldkit.formats.naming import line_name
from fieldkit.formats.salvage import Salvage, not_used
from fieldkit.formats.tables.text import Line
from fieldkit.formats.truncation import mark_short

_COUNTS = re.compile(r"number of channels\s*(\d{1,9})\s+number of frequencies\s*(\d{1,9})\b", re.IGNORECASE)
_PLACE = re.compile(r"\s*coordinates?\s*:?(.*?)(?:declination\s*:?(.*))?", re.IGNORECASE)
_TITLE = re.compile(r"\s*(\*+ *with|(transfer func|imped)\w+ in )", re.IGNORECASE)
_PERIOD = re.compile(r"\s*period\s*:?\s*(\S*)", re.IGNORECASE)
_CAPTION = re.compile(r"\s*(transfer|inverse|residual)\b", re.IGNORECASE)
_FEWEST_DIGITS = 3  # of a period: with fewer, its rounding shows in the resistivity


@dataclass
class _Period:
    line: Line
    parts: dict[str, list[Line]] = field(default_factory=dict)  # by the first word of their caption

    def numbers(self, part: str, count: int) -> list[float]:
        """However the rows are wrapped."""
        lines = self.parts.get(part, [])
        found = [transfer.number(line, word) for line in lines for word in transfer.words_of(line.text)]
        if len(found) != count:
            cause = f"this period has {len(found)} numbers under '{part.title()}', where {count} are needed"
            raise self.line.error(cause)
        return found


def read(document: Document) -> Dataset | None:
    if "number of channels" not in (opening := document.text[:2048].lower()) or not _COUNTS.search(opening):
        return None
    lines = [line for line in document.lines if line.text.strip()]
    starts = [at for at, line in enumerate(lines) if _COUNTS.search(line.text)]
    dataset, salvage = Dataset([]), Salvage("period")
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=False):
        notes, body = dataset.notes, lines[start + 1 : end]
        station, declination_deg = _head(lines[max(0, start - 2) : start], document, len(starts), notes)
        count, promised = map(int, _COUNTS.findall(lines[start].text)[0])
        names, azimuths_deg = _channels(lines[start], body, count)
        periods = _periods(body)
        if end == len(lines):
            _check_ending(periods, count - 2, lines[-1])
        site = _site(periods, names, azimuths_deg, salvage, notes)
        if site is None or not site.filled:
            electric = any(name.startswith("E") for name in names)
            notes.append(no_data(station.name) if electric else f"Site {station.name} has only a tipper.")
            continue
        site.azimuth_deg = np.full(len(site.frequency_hz), round(azimuths_deg[0] + declination_deg, 6))
        dataset.readings.append(site.reading(station))
        if declination_deg:
            notes.append("A Z file's azimuths are from magnetic north: its declination is added to them.")
        if len(periods) < promised:
            mark_short(dataset)
    dataset.notes += salvage.notes(document.path.name)
    return transfer.named_apart(dataset)


def _head(lines: list[Line], document: Document, sites: int, notes: list[str]) -> tuple[Station, float]:
    """From the two lines above the counts: the name, then the position and the declination."""
    name, place, declination = "", list[Line | None](), None
    if lines and (match := _PLACE.fullmatch(lines[-1].text[:500])):
        place = [lines[-1]._replace(text=word) for word in transfer.words_of(match[1])]
        declination = lines[-1]._replace(text=match[2] or "")
        if lines[1:] and not _TITLE.match(lines[0].text):
            name = re.sub(r"(?i)^station\s*:", "", lines[0].text.strip()).strip()
    place = [*place, None] if len(place) == 2 else [None] * 3
    station = transfer.station_at(name or document.path.stem, line_name(document, sites), place, notes)
    return station, transfer.typed(declination, "declination", 360, notes) or 0.0


def _channels(counts: Line, body: list[Line], count: int) -> tuple[list[str], list[float]]:
    """The name and the azimuth of each. The first two are the inputs."""
    end = next((at for at, line in enumerate(body) if _PERIOD.match(line.text)), len(body))
    pattern = re.compile(r"\s*\d+[\s-].*[a-z]", re.IGNORECASE)
    rows = [(line, transfer.words_of(line.text)) for line in body[:end] if pattern.match(line.text)][:count]
    if len(rows) < max(count, 3) or any(len(words) < 4 for _, words in rows):
        raise counts.error(f"{count} channels are announced, and {len(rows)} are described")
    names = [words[-1].title() for _, words in rows]
    if [name[1:2] for name in names[:2]] == ["y", "x"] or any(name[0] == "E" for name in names[:2]):
        raise rows[0][0].error("the first two channels are not Hx and Hy")
    return names, [line.value(words[1], "the azimuth") for line, words in rows]


def _periods(body: list[Line]) -> list[_Period]:
    periods: list[_Period] = []
    rows: list[Line] = []
    for line in body:
        if _TITLE.match(line.text):  # of the next file
            break
        if _PERIOD.match(line.text):
            periods.append(_Period(line))
            rows = []
        elif caption := _CAPTION.match(line.text):
            if not periods or caption[1].lower() in periods[-1].parts:  # its period's line is garbled
                periods.append(_Period(line))
            rows = periods[-1].parts[caption[1].lower()] = []
        elif not re.search(r"(?i)decimation|data point", line.text):
            rows.append(line)
    return periods


def _check_ending(periods: list[_Period], outputs: int, last: Line) -> None:
    def size(period: _Period) -> int:
        return sum(len(transfer.words_of(line.text)) for lines in period.parts.values() for line in lines)

    whole = 4 * outputs + 6 + outputs * (outputs + 1)
    if not periods or size(periods[-1]) < min(whole, max(map(size, periods[:-1]), default=whole)):
        raise last.error("the file is unfinished", "Wait until it is written, or copy it again.")


def _site(
    periods: list[_Period], names: list[str], azimuths_deg: list[float], salvage: Salvage, notes: list[str]
) -> Site | None:
    outputs = names[2:]
    electric = [at for at, name in enumerate(outputs) if name.startswith("E")]
    rows = [next((at for at in electric if outputs[at][1:2] == axis), None) for axis in "xy"]
    if rows == [None, None] and electric[1:]:  # numbered, as E1 and E2
        rows = [electric[0], electric[1]]
    spare = (name for at, name in enumerate(outputs) if at not in rows)
    notes += not_used("Channels", ("Hz (the tipper)" if name == "Hz" else name for name in spare))
    found = []
    for period in periods:
        with salvage.row():
            frequency_hz = _frequency_hz(period.line, notes)
            values = np.array(period.numbers("transfer", 4 * len(outputs))).view(complex).reshape(-1, 2)
            z = np.concatenate([[math.nan] * 2 if row is None else values[row] for row in rows])
            found.append((frequency_hz, z, _variances(period, rows, len(outputs), notes)))
    if not found:
        return None
    frequencies_hz, z, variance = map(np.array, zip(*found, strict=True))
    laid_deg = [azimuths_deg[axis if row is None else row + 2] for axis, row in enumerate(rows)]
    z, variance = transfer.squared(z + 0j, variance, azimuths_deg[:2] + laid_deg, periods[0].line, notes)
    error = np.sqrt(np.where(variance > 0, variance, np.nan))
    return Site(frequencies_hz, z * OHM_PER_FIELD_UNIT, error * OHM_PER_FIELD_UNIT)


def _frequency_hz(line: Line, notes: list[str]) -> float:
    word = match[1] if (match := _PERIOD.match(line.text)) else ""
    frequency_hz = transfer.frequency_of(line, transfer.number(line, word, "the period"))
    if word.startswith(("0.0", ".0")) and len(word.lstrip("0.")) < _FEWEST_DIGITS:
        notes.append("The shortest periods have only one or two digits, so their resistivities are rough.")
    return frequency_hz


def _variances(period: _Period, rows: list[int | None], outputs: int, notes: list[str]) -> list[float]:
    """The matrices are lower triangles of complex numbers, so diagonal k starts at k (k + 3)."""
    try:
        signal, residual = period.numbers("inverse", 6), period.numbers("residual", outputs * (outputs + 1))
    except FieldkitError as error:
        notes.append(f"Line {error.line}: {error.cause}. That period is kept without errors.")
        return [math.nan] * 4
    return [math.nan if k is None else residual[k * (k + 3)] * signal[at] for k in rows for at in (0, 4)]
