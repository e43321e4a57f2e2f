"""The J format, as BIRRP writes it too: blocks of impedances (ZXY), or of resistivities and phases (RXY)."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from fieldkit.data.arrays import Complexes, Floats
from fieldkit.data.mt.reading import MtReading, apparent_resistivity_ohm_m
from fieldkit.data.reading import Dataset
from fieldkit.data.station import Station
from fieldkit.formats.document import Document
from fieldkit.formats.mt import transfer
from fieldkit.formats.mt.j_blocks import OPENING, Block, Run, runs
from fieldkit.formats.mt.site import ELEMENTS, OHM_PER_FIELD_UNIT, Site, impedance_ohm, no_data
from fieldkit.formats.naming import line_name
from fieldkit.formats.salvage import Salvage, not_used
from fieldkit.formats.tables.headings import fold
from fieldkit.formats.tables.text import Line

_MISSING = -999.0
_COLUMNS = {"Z": 4, "R": 8}  # after the period
_MODES = {"XY": "TE", "YX": "TM"}
_UNITS = {"ohms": 1.0, "field units": OHM_PER_FIELD_UNIT}
_STEPS = 5000  # in a unit of ln(frequency): two blocks may round a period differently
_AGREE = 0.05  # in log10 of resistivity: more than rounding
_USUAL_OHM_M = 100.0  # the two units give resistivities 630,000 times apart, so any rock will tell them


def read(document: Document) -> Dataset | None:
    # Comments may run long, but only a file that starts with one needs the longer look.
    opening = document.text[: 65536 if document.text[:64].lstrip().startswith(("#", ">")) else 256]
    if not OPENING.search("\n" + opening):
        return None
    found, dataset, salvage = runs(document), Dataset([]), Salvage("row")
    line = line_name(document, len({run.name for run in found}))
    for run in found:
        place = [run.keys.get(key) for key in ("LATITUDE", "LONGITUDE", "ELEVATION")]
        station = transfer.station_at(run.name or document.path.stem, line, place, dataset.notes)
        if reading := _reading(run, station, salvage, dataset.notes):
            dataset.readings.append(reading)
        else:
            dataset.notes.append(no_data(station.name))
    dataset.notes += salvage.notes(document.path.name)
    return transfer.named_apart(dataset)


def _chosen(run: Run, notes: list[str]) -> dict[tuple[str, int], Block]:
    """By kind, Z or R, and element."""
    by_mode = not any(kind + element in run.blocks for kind in _COLUMNS for element in _MODES)
    names = {
        (kind, at): kind + (_MODES.get(element, element) if by_mode else element)
        for kind in _COLUMNS
        for at, element in enumerate(map(str.upper, ELEMENTS))
    }
    chosen = {key: run.blocks[name] for key, name in names.items() if name in run.blocks}
    notes += ["TE is taken as xy, and TM as yx."] * bool(by_mode and chosen)
    spare = (name for name in run.blocks if name not in names.values())
    notes += not_used("J blocks", (name + " (the tipper)" * (name[0] == "T") for name in spare))
    return chosen


def _row(line: Line, kind: str) -> tuple[float, list[float]] | None:
    """The frequency and the other columns. A negative period is a frequency."""
    period_s, *values = (transfer.number(line, word) for word in transfer.words_of(line.text))
    if len(values) < 2:
        raise line.error("a period and two values are needed")
    if _MISSING in values[:1] or values[:2] == [0, 0]:
        return None
    values = [math.nan if value == _MISSING else value for value in values] + [math.nan] * _COLUMNS[kind]
    return transfer.frequency_of(line, -1 / period_s if period_s < 0 else period_s), values[: _COLUMNS[kind]]


def _tables(
    blocks: dict[tuple[str, int], Block], salvage: Salvage, notes: list[str]
) -> tuple[Floats, Floats, Floats]:
    """The frequencies of all blocks, and the columns of Z and of R as (column, frequency, element)."""
    index: dict[tuple[int, int], int] = {}
    frequency_hz, cells = list[float](), []
    for (kind, element), block in blocks.items():
        seen, widths = Counter[int](), Counter(len(transfer.words_of(row.text)) for row in block.rows)
        if len(block.rows) != block.count:
            notes.append(
                f"Line {block.line.number}: {block.count} rows are counted; {len(block.rows)} follow."
            )
        for line in block.rows:
            with salvage.row():
                if (row := _row(line, kind)) is None:
                    continue
                if len(transfer.words_of(line.text)) != widths.most_common(1)[0][0]:
                    raise line.error("this row has not as many numbers as the others")
                own = round(math.log(row[0]) * _STEPS)
                step = next((near for near in (own, own - 1, own + 1) if (near, 0) in index), own)
                at = index.setdefault((step, seen[step]), len(index))  # bands of two levels may share one
                seen[step] += 1
                frequency_hz += [row[0]] * (at == len(frequency_hz))
                cells.append((kind, element, at, row[1]))
    tables = {kind: np.full((count, len(index), 4), np.nan) for kind, count in _COLUMNS.items()}
    for kind, element, at, values in cells:
        tables[kind][:, at, element] = values
    return np.array(frequency_hz), tables["Z"], tables["R"]


def _reading(run: Run, station: Station, salvage: Salvage, notes: list[str]) -> MtReading | None:
    blocks = _chosen(run, notes)
    frequency_hz, (real, imaginary, error, z_weight), curves = _tables(blocks, salvage, notes)
    rho_ohm_m, phase_deg, rho_high, rho_low, phase_high, phase_low, *weights = curves
    z_ohm = impedance_ohm(np.abs(rho_ohm_m), np.radians(phase_deg), frequency_hz, notes)
    with np.errstate(all="ignore"):  # one error serves size and phase, so the larger is taken
        of_size = np.abs((rho_high - rho_low) / rho_ohm_m) / 4
        of_phase = np.radians(np.abs((phase_high - phase_low + 180) % 360 - 180)) / 2
        error_ohm = np.abs(z_ohm) * np.fmax(of_size, of_phase)
    if np.isfinite(z := real + 1j * imaginary).any():
        said = next(block.unit for (kind, _), block in blocks.items() if kind == "Z")
        if ohm := _unit_ohm(z, frequency_hz, np.abs(rho_ohm_m), fold(said), notes):
            z_ohm = np.where(np.isfinite(z), z * ohm, z_ohm)
            error_ohm = np.where(np.isfinite(z) & (error > 0), error * ohm, error_ohm)
    if (azimuth_deg := transfer.typed(run.keys.get("AZIMUTH"), "azimuth", 360, notes)) is None:
        notes.append("The file gives no AZIMUTH: x is taken as north.")
    site = Site(frequency_hz, z_ohm, error_ohm, azimuth_deg=np.full(len(frequency_hz), azimuth_deg or 0.0))
    if not (kept := site.filled):
        return None
    rejected = np.fmin.reduce([rho_ohm_m, z_weight, *weights]) < 0
    return replace(site.reading(station), unusable=tuple(map(tuple, np.argwhere(rejected[kept]).tolist())))


def _unit_ohm(z: Complexes, frequency_hz: Floats, rho_ohm_m: Floats, said: str, notes: list[str]) -> float:
    """BIRRP says S.I. and writes field units, so the label is checked. 0 if the R blocks suit neither."""
    stated = "ohms" if said.startswith(("si", "ohm")) else "field units" if "field" in said else ""
    with np.errstate(all="ignore"):
        own = np.log10(apparent_resistivity_ohm_m(z, frequency_hz[:, None]))
        checked = np.isfinite(excess := own - np.log10(rho_ohm_m)).any()
    excess = excess if checked else own - math.log10(_USUAL_OHM_M)
    if not np.isfinite(excess).any():
        return 0.0
    middle = float(np.median(excess[np.isfinite(excess)]))
    miss, best = min((abs(middle + 2 * math.log10(ohm)), name) for name, ohm in _UNITS.items())
    if checked and miss > _AGREE:
        notes.append(
            "The Z blocks do not give the resistivities of the R blocks. Only the R blocks are used."
        )
        return 0.0
    if stated and not checked and best != stated:
        notes.append(f"The Z blocks say {stated}, and are read so, but look like {best}. Check their unit.")
        return _UNITS[stated]
    if best != stated:
        label = f"say {stated}" if stated else "give no unit"
        notes.append(f"The Z blocks {label}, but {'the R blocks' if checked else 'their sizes'} show {best}.")
    return _UNITS[best]
