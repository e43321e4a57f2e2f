"""Geometrics Stratagem EH4: Z files of impedances, X files of cross-powers, and the `@` file of positions."""

import math
import re
from dataclasses import replace

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.mt.reading import MtReading, rows
from fieldkit.data.mt.spectra import pack, unpack
from fieldkit.data.reading import Dataset
from fieldkit.data.station import Station
from fieldkit.formats.document import Document, UnknownFormat, beside, load
from fieldkit.formats.mt.site import OHM_PER_FIELD_UNIT, Site, inverse, is_frequency, no_data
from fieldkit.formats.naming import line_name
from fieldkit.formats.salvage import Salvage
from fieldkit.formats.tables.text import Line

_WIDTH = 11
_Z_RECORD, _X_RECORD = (7, 8), (19,)  # the fields on each line
_TOP_HZ = 1e5  # every whole file lists frequencies up to here, with or without data
_HX_HY_EX_EY = [2, 0, 1, 3]  # the file has Hy, Ex, Hx, Ey
_NUMBER = re.compile(r" *-?\d+\.?\d*(e[-+]\d+)?", re.IGNORECASE)
_ENTRY = re.compile(
    r"\s*(\S+)\s+TX=.*?RX=(.+?)RY=(.+?)RZ=(.+?)XL=(.+?)YL=",
    re.IGNORECASE,
)


def read(document: Document) -> Dataset | None:
    opening = [text.rstrip() for text in document.text[:1024].splitlines() if text.strip()]
    record = next((each for each in (_Z_RECORD, _X_RECORD) if _starts_with(opening, each)), None)
    if record is None:
        return None
    dataset = Dataset([])
    runs = _runs(document, record, dataset.notes)
    station, dipole_m = _place(document, dataset.notes)
    if record is _X_RECORD and document.profile.files.stratagem == "z":
        dataset.notes.append(
            "In a survey, a site's Z file takes the place of its X file, unless stratagem=x."
        )
    if runs[1:]:
        dataset.notes.append(
            f"{station.name} holds {len(runs)} runs, which are taken as repeats of one site."
        )
    for values in runs:
        if reading := (_impedances if record is _Z_RECORD else _cross_powers)(values, station):
            dataset.readings.append(replace(reading, dipole_m=dipole_m))
        else:
            dataset.notes.append(no_data(station.name))
    return dataset


def _fields(text: str) -> list[str]:
    """By width, since a minus sign may touch the field before it."""
    return [text[start : start + _WIDTH] for start in range(0, len(text), _WIDTH)]


def _starts_with(texts: list[str], record: tuple[int, ...]) -> bool:
    first = texts[: len(record)]
    fits = [len(text) for text in first] == [count * _WIDTH for count in record]
    return fits and all(map(_NUMBER.fullmatch, _fields(first[0])[:3]))


def _runs(document: Document, record: tuple[int, ...], notes: list[str]) -> list[Floats]:
    """The records of each run. Another starts where the frequency falls back from the top."""
    lines = [line._replace(text=line.text.rstrip()) for line in document.lines if line.text.strip()]
    runs, salvage, at = [list[list[float]]()], Salvage("frequency"), 0
    while at < len(lines):
        own = lines[at : at + len(record)]
        fits = [len(line.text) == count * _WIDTH for line, count in zip(own, record, strict=False)]
        with salvage.row():
            values = _record(own, record)
            if runs[-1] and values[0] < _TOP_HZ <= runs[-1][-1][0] and values[0] <= runs[-1][0][0]:
                runs.append([])
            runs[-1].append(values)
        # Where a line is lost, the next record starts sooner.
        at += 1 if not all(fits) and len(own[-1].text) == record[0] * _WIDTH else len(record)
    if not runs[-1] or runs[-1][-1][0] < _TOP_HZ:
        remedy = "Wait until it is written, or copy it again."
        raise lines[-1].error("the file is unfinished: it stops below 100 kHz", remedy)
    notes += salvage.notes(document.path.name)
    return [np.array(run) for run in runs]


def _record(lines: list[Line], record: tuple[int, ...]) -> list[float]:
    values: list[float] = []
    for line, count in zip(lines, record, strict=False):
        if len(line.text) != count * _WIDTH:
            raise line.error(f"this line is not {count} fields of {_WIDTH} characters")
        values += [_value(line, field) for field in _fields(line.text)]
    if len(values) != sum(record):
        raise lines[0].error("this record lacks a line")
    if not is_frequency(values[0]):
        raise lines[0].error("the frequency is not above 0")
    return values


def _value(line: Line, field: str) -> float:
    return math.nan if "#" in field else line.value(field)  # Windows prints NaN as -1.#IND


def _ohm_per_unit(frequency_hz: Floats) -> Floats:
    """The files scale E so that the square of an impedance is its apparent resistivity."""
    return np.sqrt(5 * frequency_hz) * OHM_PER_FIELD_UNIT


def _impedances(values: Floats, station: Station) -> MtReading | None:
    frequency_hz, coherence = values[:, 0], values[:, [1, 4]]
    z_ohm = values[:, 7:].copy().view(np.complex128) * _ohm_per_unit(frequency_hz)[:, None]
    site = Site(frequency_hz, z_ohm, coherence=np.where(coherence > 0, coherence, np.nan))
    if not (kept := site.filled):
        return None
    scalars = np.where(values[:, [2, 2, 5, 5]] > 0, values[:, [2, 3, 5, 6]], np.nan)
    rho_xy, phase_xy, rho_yx, phase_yx = rows(scalars[kept].T)
    return replace(
        site.reading(station),
        scalar_rho_xy_ohm_m=rho_xy,
        scalar_phase_xy_deg=phase_xy,
        scalar_rho_yx_ohm_m=rho_yx,
        scalar_phase_yx_deg=phase_yx,
    )


def _cross_powers(values: Floats, station: Station) -> MtReading | None:
    values = values[values[:, 2] > 0]
    frequency_hz, scale = values[:, 0], np.ones((len(values), 4))
    scale[:, 2:] = _ohm_per_unit(frequency_hz)[:, None]
    powers = unpack(values[:, 3:].reshape(-1, 4, 4))[:, _HX_HY_EX_EY][:, :, _HX_HY_EX_EY]
    powers = powers * scale[:, :, None] * scale[:, None, :]
    autos = powers.diagonal(axis1=1, axis2=2).real
    with np.errstate(all="ignore"):
        z_ohm = powers[:, 2:, :2] @ inverse(powers[:, :2, :2])
        coherence = np.abs(powers[:, [2, 3], [1, 0]]) / np.sqrt(autos[:, [2, 3]] * autos[:, [1, 0]])
    site = Site(frequency_hz, z_ohm.reshape(-1, 4), coherence=coherence.clip(0, 1))
    if not (kept := site.filled):
        return None
    averages = tuple(values[kept, 2].tolist())
    return replace(site.reading(station), cross_powers=rows(pack(powers[kept])), averages=averages)


def _place(document: Document, notes: list[str]) -> tuple[Station, float | None]:
    """The station, and the length of its Ex dipole."""
    station, entries = Station(document.path.name, line_name(document, 1)), _entries(document)
    if (entry := entries.get(station.name[1:].lower())) is None:
        unlisted = (
            f"{station.name} is not in the @ file" if entries else "No @ file lists the Stratagem sites"
        )
        notes.append(f"{unlisted}: give positions with --stations.")
        return station, None
    x_m, y_m, elevation_m, dipole_cm = entry
    dipole_m = dipole_cm / 100 if dipole_cm > 0 else None
    if (
        len(entries) > 3 and len({each[:2] for each in entries.values()}) == 1
    ):  # more than a test and a repeat
        notes.append("The @ file gives every site the same position: it is taken as unknown.")
        return station, dipole_m
    return replace(station, x_m=x_m, y_m=y_m, elevation_m=elevation_m), dipole_m


def _entries(document: Document) -> dict[str, tuple[float, ...]]:
    try:
        lines = load(path, document.profile).lines if (path := beside(document.path, "@")) else []
    except UnknownFormat:
        return {}
    return {
        match[1].lower(): tuple(map(line.value, match.groups()[1:]))
        for line in lines
        if (match := _ENTRY.match(line.text[:200])) and not match[1].endswith(".000")
    }
