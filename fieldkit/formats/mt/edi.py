"""SEG EDI: impedances, apparent resistivities and phases, or spectra."""

import cmath
import re
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.earth import MU0
from fieldkit.data.errors import FieldkitError
from fieldkit.data.reading import Dataset
from fieldkit.data.station import Station
from fieldkit.formats.document import Document
from fieldkit.formats.mt import edi_spectra
from fieldkit.formats.mt.edi_blocks import Block, Section, joined_files
from fieldkit.formats.mt.edi_layout import Layout
from fieldkit.formats.mt.site import ELEMENTS, OHM_PER_FIELD_UNIT, Site, impedance_ohm, is_frequency, no_data
from fieldkit.formats.mt.transfer import named_apart
from fieldkit.formats.naming import line_name
from fieldkit.formats.positions.station_keys import epsg_code, restored
from fieldkit.formats.salvage import Salvage, not_used
from fieldkit.formats.tables.cells import is_number
from fieldkit.formats.tables.headings import fold
from fieldkit.formats.tables.text import Line

_HEAD = re.compile(r"^[ \t]*>[ \t]*HEAD\b", re.IGNORECASE | re.MULTILINE)
_TIPPER = re.compile(r"T[XY][RI](\.EXP)?|TIP(MAG|PHS)")
# UNITS is meant for the elevation, but some programs name the unit of impedance there.
_OHM_PER_UNIT = {
    r"ohms?|v/m/a/m|v/a": 1.0,
    r"v/m/t|volts?permet(er|re)pertesla": MU0,
}


def read(document: Document) -> Dataset | None:
    if not _HEAD.search(document.text[:4096].replace("\r", "\n")):
        return None
    files, dataset = joined_files(document), Dataset([])
    for parts in files:
        _add_sites(document, parts, len(files), dataset)
    return named_apart(dataset) if files[1:] else dataset


def _add_sites(document: Document, parts: list[Section], files: int, dataset: Dataset) -> None:
    definitions = next(iter(_of_kind(parts, "=DEFINEMEAS")), parts[0])
    layout = Layout(parts[0].head, definitions)
    sites = _of_kind(parts, "=MTSECT") or _of_kind(parts, "=SPECTRASECT")
    if not sites:
        raise document.error("it has no >=MTSECT or >=SPECTRASECT", "Export each site's impedances.")
    own = _own_keys(parts[0]) if len(sites) == 1 else {}
    if "FK_EPSG" in own and (epsg := epsg_code(own["FK_EPSG"].text)):
        if dataset.epsg not in (None, epsg):
            cause = f"earlier sites are in EPSG {dataset.epsg}, and this one in {epsg}"
            raise own["FK_EPSG"].error(cause, "Keep each coordinate system in a file of its own.")
        dataset.epsg = epsg
    others = (part.head.keyword for part in parts if part.head.keyword in ("=EMAPSECT", "=TSERIESSECT"))
    dataset.notes += not_used("EDI sections", others)
    for section in sites:
        site = _site(section, layout, dataset.notes)
        dataset.notes += _lost_frequencies(section, site, document) + _passed_over(section, layout)
        if "FK_AXES" in own and site.azimuth_deg is not None and not site.azimuth_deg.any():
            site.azimuth_deg = None  # x lies along the line, and no program has rotated it since
        placed = "FK_X_M" in own or "FK_EASTING_M" in own
        station = restored(
            _station(document, section, layout, len(sites), [] if placed else dataset.notes), own
        )
        station = replace(station, line=line_name(document, files)) if files > 1 and not own else station
        first, second = layout.electrodes_m(section)
        dipole_m = round(abs(second - first), 3) if abs(second - first) > 0 else None
        if site.filled:
            dataset.readings.append(replace(site.reading(station), dipole_m=dipole_m))
        else:
            dataset.notes.append(no_data(station.name))


def _lost_frequencies(section: Section, site: Site, document: Document) -> list[str]:
    """Empties the rows that have no frequency."""
    salvage, spectra, listed = Salvage("frequency"), section.named("SPECTRA"), section.block("FREQ")
    lines = listed.words() if listed and not spectra else [block.line for block in spectra]
    for row in site.filled:
        with salvage.row():
            if not is_frequency(site.frequency_hz[row]):
                site.impedance_ohm[row] = np.nan
                raise (lines[row:] or [section.head.line])[0].error("a frequency is missing, or not above 0")
    return salvage.notes(document.path.name)


def _passed_over(section: Section, layout: Layout) -> list[str]:
    """The values that could not be read, and a tipper. Other blocks follow from the impedances."""
    notes = [note for block in section.blocks for note in block.notes]
    tipper = []
    for block in section.blocks:
        with suppress(FieldkitError):
            if _TIPPER.fullmatch(block.keyword) and np.nan_to_num(block.values()).any():
                tipper.append(block.keyword)
    if section.named("SPECTRA"):
        channels = filter(None, (layout.defined(word.text) for word in section.head.words()))
        tipper += ["HZ" for block in channels if block.options.get("CHTYPE", "").upper() == "HZ"]
    return notes + not_used("The tipper is", tipper)


def _own_keys(head: Section) -> dict[str, Line]:
    """What fieldkit's export put in >INFO."""
    options = ((block, *option) for block in head.named("INFO") for option in block.options.items())
    return {key: block.line._replace(text=text) for block, key, text in options if key.startswith("FK_")}


def _of_kind(parts: list[Section], keyword: str) -> list[Section]:
    return [section for section in parts if section.head.keyword == keyword]


def _station(document: Document, section: Section, layout: Layout, count: int, notes: list[str]) -> Station:
    own, line = section.head.options.get("SECTID"), line_name(document, count)
    name = layout.head.options.get("DATAID") or layout.definitions.head.options.get("REFLOC")
    if count == 1:
        return layout.station(name or own or document.path.stem, line, notes)
    # The head's position is then only the origin of the sensors' offsets.
    station = Station(own or f"{name or line} {section.head.line.number}", line)
    centre = sum(layout.electrodes_m(section)) / 2
    return (
        replace(station, northing_m=centre.real, easting_m=centre.imag) if cmath.isfinite(centre) else station
    )


def _site(section: Section, layout: Layout, notes: list[str]) -> Site:
    if section.head.keyword == "=SPECTRASECT":
        site = edi_spectra.site(section, [layout.defined(word.text) for word in section.head.words()])
    else:
        site = _tabulated(section, layout, notes)
    if site.azimuth_deg is not None:
        site.azimuth_deg[np.isnan(site.azimuth_deg)] = layout.azimuth_deg(section)
    return site


def _tabulated(section: Section, layout: Layout, notes: list[str]) -> Site:
    if (frequencies := section.block("FREQ")) is None:
        raise section.head.line.error("this section has no >FREQ")
    frequency_hz = frequencies.values()
    count = len(frequency_hz)

    def columns(pattern: str) -> Floats:
        blocks = [section.block(pattern.format(element.upper())) for element in ELEMENTS]
        return np.column_stack([b.values(count) if b else np.full(count, np.nan) for b in blocks])

    given, z = (
        _paired(section, "Z{}R", "Z{}I"),
        (columns("Z{}R") + 1j * columns("Z{}I")).astype(np.complex128),
    )
    if given and (Site(frequency_hz, z).filled or not section.named("RHOXY", "RHOYX")):
        unit_ohm = _unit_ohm(layout, notes)
        z_ohm = z * unit_ohm
        variance = columns("Z{}.VAR")
        variance = np.where(np.isnan(variance), (columns("Z{}R.VAR") + columns("Z{}I.VAR")) / 2, variance)
        error_ohm = np.sqrt(_varying(variance, notes)) * unit_ohm
        azimuth_deg = _rotation_deg(section, given, "ZROT", count)
    elif given := _paired(section, "RHO{}", "PHS{}"):
        z_ohm = impedance_ohm(columns("RHO{}"), np.radians(columns("PHS{}")), frequency_hz.clip(0), notes)
        # Writers disagree on the unit of RHO.ERR, but PHS.ERR is in degrees.
        error_ohm = np.abs(z_ohm) * np.radians(_varying(columns("PHS{}.ERR"), notes))
        azimuth_deg = _rotation_deg(section, given, "RHOROT", count)
    else:
        raise section.head.line.error("this section has neither impedances nor resistivities and phases")
    return Site(frequency_hz, z_ohm, error_ohm, _coherence(section, layout, count), azimuth_deg)


def _unit_ohm(layout: Layout, notes: list[str]) -> float:
    unit = layout.head.options.get("UNITS", "")
    for pattern, ohm in _OHM_PER_UNIT.items():
        if re.fullmatch(pattern, fold(unit)):
            notes.append(f"The EDI head says UNITS={unit}, so impedances are taken in that unit.")
            return ohm
    return OHM_PER_FIELD_UNIT


def _paired(section: Section, *patterns: str) -> Block | None:
    """The first off-diagonal block of these two kinds, each of which needs the other."""
    found = []
    for element in ("XY", "YX"):
        keywords = [pattern.format(element) for pattern in patterns]
        blocks = list(filter(None, map(section.block, keywords)))
        if len(blocks) == 1:
            raise blocks[0].line.error(f"only one of >{keywords[0]} and >{keywords[1]} is in this section")
        found += blocks
    return found[0] if found else None


def _is_constant(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    return len(known) > 2 and known.min() == known.max()


def _varying(errors: Floats, notes: list[str]) -> Floats:
    """Without the elements whose error is the same at every frequency."""
    constant = np.array([_is_constant(column) for column in errors.T])
    if constant[1:3].any():
        notes.append("EDI variances that are the same at every frequency are placeholders, and are not used.")
    return np.where((errors > 0) & ~constant, errors, np.nan)


def _rotation_deg(section: Section, data: Block, usual: str, count: int) -> Floats:
    """NaN where the axes are those of the measurement."""
    rotation = data.options.get("ROT", usual).upper()
    if angles := section.block(rotation):
        return angles.values(count)
    if is_number(rotation):
        return np.full(count, data.number("ROT"))
    return np.full(count, 0.0 if rotation == "NORTH" else np.nan)


def _coherence(section: Section, layout: Layout, count: int) -> Floats:
    coherence = np.full((count, 2), np.nan)
    for column, kinds in enumerate((("EX", "HY"), ("EY", "HX"))):
        first, second = (layout.sensor(section, kind) for kind in kinds)
        for block in section.named("COH") if first and second else ():
            pair = [layout.defined(block.options.get(key, "?")) for key in ("MEAS1", "MEAS2")]
            if pair in ([first, second], [second, first]) and not _is_constant(values := block.values(count)):
                coherence[:, column] = np.where((values >= 0) & (values <= 1), values, np.nan)
    return coherence
