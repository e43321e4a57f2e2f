"""Zonge AVG of CSAMT and MT: the old table of AMTAVG, the blocks of CSAVGW and ASTATIC, and MTEdit."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.mt.reading import MtReading, rows
from fieldkit.data.reading import Dataset
from fieldkit.data.station import Station
from fieldkit.formats.document import Document, UnknownFormat, beside, load
from fieldkit.formats.mt.site import ELEMENTS, Site, impedance_ohm, no_data, stops_short
from fieldkit.formats.mt.zonge_avg_rows import FIELDS, HEADING, AvgRow, rows_of
from fieldkit.formats.naming import line_name
from fieldkit.formats.positions import zonge_stn
from fieldkit.formats.salvage import Salvage, not_used
from fieldkit.formats.tables.cells import is_number
from fieldkit.formats.truncation import ends_on_whole_line, mark_short, unfinished

_COMPONENT = re.compile(r"e([xy])h([xy])r?|z([xy])([xy])r?")
_RADIANS = {"": 1e-3, "mrad": 1e-3, "rad": 1.0, "deg": math.pi / 180, "degrees": math.pi / 180}

_Occupation = dict[tuple[float, int], AvgRow]  # by frequency and element


def read(document: Document) -> Dataset | None:
    opening = document.text[:16384]
    if "TEMAVG" in opening.upper() or not any(HEADING.search(text[:1000]) for text in opening.splitlines()):
        return None
    salvage = Salvage("row")
    (found, cut), dataset = rows_of(document, salvage), Dataset([])
    if not any(row.component for row in found) and not opening.lstrip().startswith(("$", "\\")):
        return None
    dataset.notes += salvage.notes(document.path.name)
    fields = (name for row in found[:1] for name in row.words if FIELDS.fullmatch(name))
    dataset.notes += not_used("Only the ratio of the fields is read. Columns", map(str.title, fields))
    sites = _sites(found, dataset.notes)
    short = sites[-1] if sites and _is_cut(sites, cut is not None) else None
    if short and not ends_on_whole_line(document):
        dataset.notes.append(unfinished(_first(sites.pop()).line.number, "site"))
    elif cut:
        dataset.notes.append(unfinished(cut.number, "site"))
    for site, station in zip(sites, _stations(document, [*map(_first, sites)], dataset.notes), strict=True):
        if reading := _reading(site, station, dataset.notes):
            dataset.readings.append(reading)
            if site is short:
                mark_short(dataset)
        else:
            dataset.notes.append(no_data(station.name))
    return dataset


def _first(site: _Occupation) -> AvgRow:
    return next(iter(site.values()))


def _sites(found: list[AvgRow], notes: list[str]) -> list[_Occupation]:
    """A frequency that comes again at a station starts a repeat of that site."""
    sites: list[_Occupation] = []
    latest: dict[tuple[str, str], _Occupation] = {}
    for row in found:
        if not (match := _COMPONENT.fullmatch(row.component)):
            notes.append(
                f"Component {row.component.title() or 'with no name'} is no impedance, and is not read."
            )
            continue
        frequency_hz = row.value("freq")
        key, name = (frequency_hz, ELEMENTS.index("".join(match.groups("")))), (row.line_name, row.station)
        if name not in latest or key in latest[name]:
            latest[name] = {}
            sites.append(latest[name])
        latest[name][key] = row
    return sites


def _is_cut(sites: list[_Occupation], in_a_line: bool) -> bool:
    *earlier, last = sites
    if earlier:
        return stops_short(list(last), [list(site) for site in earlier])
    first, runs = _first(last), [[hz for hz, each in last if each == element] for element in range(4)]
    if runs[0] and first.text("survey.array").lower() in ("", "tensor"):  # it ends with yy
        return not runs[3] or stops_short(runs[3], runs[:3])
    # The only site: nothing shows how long it should be, but the head may say that others follow.
    return in_a_line or (first.station == first.text("stn.left") != first.text("stn.right"))


def _stations(document: Document, firsts: list[AvgRow], notes: list[str]) -> list[Station]:
    known = _known_stations(document)
    numbers = {row.station: float(row.station) for row in firsts if is_number(row.station)}
    step_m = _metres_per_number(sorted(numbers.values()), firsts[0], notes) if firsts else 1.0
    # MTEdit writes a file for each site. The others hold a line, even while it has but one site.
    alone = all("coher" in row.words for row in firsts) and len({row.station for row in firsts}) == 1
    line, stations = line_name(document, 1) if alone else document.path.stem, []
    several = len({row.line_name for row in firsts}) > 1
    for row in firsts:
        place: dict[str, Any] = _geographic(row)
        if (number := numbers.get(row.station)) is not None:
            mapped = zonge_stn.interpolated(known, number)
            notes += (
                [f"Station {row.station} is beyond those of the .stn file."] if known and not mapped else []
            )
            place |= {name: value * row.unit_m for name, value in mapped.items()}
            place |= {} if alone and "latitude" in place else {"x_m": round(number * step_m, 6)}
        stations.append(
            Station(row.station or document.path.stem, (several and row.line_name) or line, **place)
        )
    return stations


def _known_stations(document: Document) -> list[Station]:
    path = beside(document.path, f"{document.path.stem}.stn")
    try:
        return zonge_stn.stations(load(path, document.profile)) if path else []
    except UnknownFormat:
        return []


def _metres_per_number(numbers: list[float], row: AvgRow, notes: list[str]) -> float:
    """Station numbers are lengths, unless they step by far less than a dipole, as 1, 2, 3 do."""
    step = float(np.median(np.diff(numbers))) if numbers[1:] else math.inf
    if row.dipole_m and step * row.unit_m < row.dipole_m / 8:
        notes.append(
            f"Station numbers are not metres: sites are taken as one dipole, {row.dipole_m:g} m, apart."
        )
        return row.dipole_m / step
    return row.unit_m


def _geographic(row: AvgRow) -> dict[str, float]:
    north, east = row.number("gps.lat"), row.number("gps.lon")
    if north is None or east is None or north == east == 0 or abs(north) > 90 or abs(east) > 180:
        return {}
    centre = re.fullmatch(r"[^:]+:[^:]+:(-?\d{1,5}(?:\.\d*)?) ?m", row.text("rx.center"))
    return {"latitude": north, "longitude": east} | ({"elevation_m": float(centre[1])} if centre else {})


def _reading(occupation: _Occupation, station: Station, notes: list[str]) -> MtReading | None:
    first = _first(occupation)
    index = {hz: number for number, hz in enumerate(dict.fromkeys(hz for hz, _ in occupation))}
    if (radians := _RADIANS.get(first.text("unit.phase").lower())) is None:
        raise first.settings["unit.phase"].error("the unit of phase is not known", "Use mrad, rad or deg.")

    def column(name: str) -> Floats:
        values = np.full((len(index), 4), np.nan)
        for (hz, element), row in occupation.items():
            values[index[hz], element] = row.value(name)
        return values

    frequency_hz = np.array(list(index))
    z_ohm = impedance_ohm(column("ares.mag"), column("z.phz") * radians, frequency_hz, notes)
    size_error = column("z.%err") / 100 if "z.%err" in first.words else column("ares.%err") / 200
    # One error serves size and phase, and a size often repeats well where its phase does not.
    site = Site(frequency_hz, z_ohm, np.abs(z_ohm) * np.fmax(size_error, column("z.perr") * radians))
    site.coherence = column("coher")[:, 1:3]
    if heading := first.text("rx.hpr").split(",")[0]:
        site.azimuth_deg = np.full(len(index), first.settings["rx.hpr"].value(heading, "Rx.HPR"))
    if not (kept := site.filled):
        return None
    skipped = (column("skp") < 2) | (column("z.mwgt") == 0) | (column("z.pwgt") == 0)
    corrected = tuple(row[1] for row in rows(column("sres")[kept]))
    return replace(
        site.reading(station),
        unusable=tuple(map(tuple, np.argwhere(skipped[kept]).tolist())),
        dipole_m=first.dipole_m,
        controlled_source=_is_controlled(occupation),
        static_corrected_rho_xy_ohm_m=corrected if any(corrected) else None,
    )


def _is_controlled(occupation: _Occupation) -> bool:
    """Tx.Type is no guide: CSAMT files say Natural too."""
    if survey := _first(occupation).text("survey.type").upper():
        return survey.startswith("CS")
    return any(row.value("amps") > 0 or row.value("tx.amp") > 0 for row in occupation.values())
