"""Universal Sounding Format: `/KEY: value` lines, then a table of gates, for each sweep."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from fieldkit.data.errors import FieldkitError
from fieldkit.data.reading import Dataset
from fieldkit.data.station import Station
from fieldkit.formats.dates import days_of
from fieldkit.formats.document import Document
from fieldkit.formats.naming import Names, line_name
from fieldkit.formats.positions.station_keys import epsg_code, restored
from fieldkit.formats.salvage import Salvage, not_used
from fieldkit.formats.tables.cells import is_empty, readings_of
from fieldkit.formats.tables.text import Line
from fieldkit.formats.tem.gates import in_order
from fieldkit.formats.tem.usf_keys import COLUMNS, Keys, Sweep, split
from fieldkit.formats.tem.usf_sweep import Sweeps, maker_of
from fieldkit.formats.truncation import unfinished

_SIGNATURE = re.compile(
    r"^\s*(//\s*(USF|SOUNDINGS)|/\s*(ARRAY|SWEEP_NUMBER))\s*:", re.IGNORECASE | re.MULTILINE
)
_HEADER = re.compile(r"//\s*(USF|SOUNDINGS)\s*:|//\s*Data from", re.IGNORECASE)
_IDENTITY = ("SOUNDING_NAME", "SOUNDING_NUMBER")
_OPENING = (*_IDENTITY, "ARRAY", "SWEEPS")
_KNOWN = (*COLUMNS, "INDEX", "ST_DEV")  # ST_DEV has a note of its own
_MISCOUNTED = 0.1  # of POINTS: a line end or two may be lost, but more is another fault


@dataclass
class _Block:
    """The lines of one sweep. `lead` has the keys before its SWEEP_NUMBER, which may open a sounding."""

    start: Line
    lead: dict[str, Line] = field(default_factory=dict)
    own: dict[str, Line] = field(default_factory=dict)
    table: list[Line] = field(default_factory=list)  # the headings, then the gates
    closed: bool = False


@dataclass
class _Sounding:
    keys: dict[str, Line]
    blocks: list[_Block] = field(default_factory=list)


def read(document: Document) -> Dataset | None:
    if not _SIGNATURE.search(document.text[:8192].replace("\r", "\n")):
        return None
    parts = [_part(lines) for lines in _joined_files(document.lines)]
    found = [(top, sounding) for top, soundings in parts for sounding in soundings]
    many = sum(max(len(soundings), int(top.number("SOUNDINGS") or 1)) for top, soundings in parts)
    dataset, names, salvage = Dataset([]), Names(), Salvage("gate")
    every = [[_sweep(b, each, top, salvage, dataset.notes) for b in each.blocks] for top, each in found]
    dataset.notes += salvage.notes(document.path.name)
    days = days_of((sweep.keys.text("DATE") for sweeps in every for sweep in sweeps if sweep), dataset.notes)
    for index, ((top, _), sweeps) in enumerate(zip(found, every, strict=True)):
        banner = " ".join(f"{name} {line.text}" for name, line in top.lines.items() if "NAME" not in name)
        if not (whole := [sweep for sweep in sweeps if sweep]):
            continue
        keys = whole[0].keys
        station = restored(_station(keys, document, many), keys.lines)
        station = replace(station, name=names.of(index, station.name))
        reader = Sweeps(document, maker_of(keys, banner), days, dataset.notes)
        dataset.readings += [reader.reading(sweep, station) for sweep in whole]
        if len(whole) < (promised := keys.number("SWEEPS") or 0):
            dataset.notes.append(f"{station.name} has {len(whole)} of its {promised:g} sweeps.")
        if station.easting_m is not None and (epsg := epsg_code(keys.text("EPSG"))):
            if dataset.epsg not in (None, epsg):
                cause = f"earlier soundings are in EPSG {dataset.epsg}, and this one in {epsg}"
                raise keys.lines["EPSG"].error(cause, "Keep each coordinate system in a file of its own.")
            dataset.epsg = epsg
            dataset.notes.append(f"Eastings and northings are in EPSG {epsg}.")
    if len(found) < many:
        dataset.notes.append(f"The file has {len(found)} of its {many} soundings.")
    return dataset


def _joined_files(lines: list[Line]) -> list[list[Line]]:
    """Each keeps its own header, which names its writer and its coordinate system."""
    files, gates = [list[Line]()], False
    for line in lines:
        text = line.text.lstrip()
        if gates and _HEADER.match(text) and line is not lines[-1]:
            files[-1].append(line._replace(text=""))
            files.append([])
            gates = False
        gates = gates or text[:1].isdigit()
        files[-1].append(line)
    return files


def _part(lines: list[Line]) -> tuple[Keys, list[_Sounding]]:
    header: dict[str, Line] = {}
    blocks = list(_blocks(lines, header))
    top = Keys(header, header["DUMMY"].text if "DUMMY" in header else "")
    return top, _soundings(blocks, top)


def _blocks(lines: list[Line], header: dict[str, Line]) -> Iterator[_Block]:
    block: _Block | None = None
    for line in lines:
        text = line.text.strip()
        name, _, value = text.lstrip("/").partition(":")
        name, entry = name.strip(" \t,;").upper(), line._replace(text=value.strip().strip('"'))
        if not split(text) or text.startswith(("!", "%", "#")):
            continue
        if line is lines[-1] and name != "END":  # with no line end, it may be cut short
            block = block or _Block(line)
        elif text.startswith("//"):
            header[name] = entry
        elif not text.startswith("/"):
            if block:
                block.table.append(line)
            elif text[0] in "0123456789.-+":
                raise line.error("these numbers belong to no sweep")
        else:
            if block and block.table:
                yield replace(block, closed=True)
                block = None
            if name != "END":
                block = block or _Block(line)
                (block.own if block.own or name == "SWEEP_NUMBER" else block.lead)[name] = entry
    if block:
        yield block


def _soundings(blocks: list[_Block], top: Keys) -> list[_Sounding]:
    soundings: list[_Sounding] = []
    for block in blocks:
        if not soundings or _opens(block, soundings[-1], top):
            lasting = {name: line for name, line in block.own.items() if name in (*_OPENING, "LOOP_SIZE")}
            soundings.append(_Sounding(block.lead | lasting))
        soundings[-1].blocks.append(block)
    return soundings


def _opens(block: _Block, last: _Sounding, top: Keys) -> bool:
    """Whether a block starts another sounding. Some writers repeat the sounding's keys with each sweep."""
    keys = block.lead | block.own
    if any(
        keys[name].text != last.keys[name].text for name in _IDENTITY if name in keys and name in last.keys
    ):
        return True
    full = len(last.blocks) >= (top.under(last.keys).number("SWEEPS") or 1)
    moved = "LOCATION" in block.lead and top.under(block.lead).text("LOCATION") != top.under(last.keys).text(
        "LOCATION"
    )
    return full and (moved or any(name in block.lead for name in _OPENING))


def _sweep(block: _Block, sounding: _Sounding, top: Keys, salvage: Salvage, notes: list[str]) -> Sweep | None:
    keys, rows = top.under(sounding.keys | block.lead | block.own), block.table[1:]
    points = keys.number("POINTS")
    if not block.closed and (not rows or len(rows) != points):
        notes.append(unfinished(block.start.number, "sweep"))
        return None
    heading, names = block.table[0], [name.upper() for name in split(block.table[0].text)]
    if "TIME" not in names or "VOLTAGE" not in names:
        raise heading.error(
            "this should name the columns TIME and VOLTAGE", "Only TEM soundings are read from USF."
        )
    # In a sounding's keys, POINTS may be the total of its sweeps.
    total = None if "POINTS" in block.own else sum(len(other.table) - 1 for other in sounding.blocks)
    partial = (
        total is not None
        and points
        and total < points
        and len(sounding.blocks) < (keys.number("SWEEPS") or 1)
    )
    miscount = 0 if partial or points in (None, len(rows), total) else abs((points or 0) - len(rows))
    cause = f"this sweep has {len(rows)} gates, but POINTS is {points or 0:g}"
    if not rows or miscount > _MISCOUNTED * (points or 0):
        raise heading.error(cause)
    notes += [f"Line {heading.number}: {cause}."] * bool(miscount)
    if "ST_DEV" in names and maker_of(keys) != "fieldkit":
        notes.append("ST_DEV is not used as an error: its meaning is not documented.")
    notes += not_used("USF columns", (name for name in names if name not in _KNOWN))
    gates = []
    for row in rows:
        with salvage.row():
            gates.append((row, _gate(row, names, keys, salvage)))
    order = in_order([gate["TIME"] or 0.0 for _, gate in gates], [row for row, _ in gates], salvage)
    columns = {name: [gates[at][1][name] for at in order] for name in names if name in COLUMNS}
    return Sweep(keys, [gates[at][0] for at in order], columns) if order else None


def _gate(row: Line, names: list[str], keys: Keys, salvage: Salvage) -> dict[str, float | None]:
    """One whose time is sound keeps its place, as unusable, so that its sweep still stacks with others."""
    if len(words := split(row.text)) != len(names):
        raise row.error(f"{len(words)} values stand under {len(names)} headings")
    given = {n: w for n, w in zip(names, words, strict=True) if not (keys.is_dummy(w) or is_empty(w))}
    if "TIME" not in given:
        raise row.error("this gate has no TIME")
    gate: dict[str, float | None] = dict.fromkeys(COLUMNS) | {"TIME": row.value(given["TIME"], "TIME")}
    try:
        return gate | {name: row.value(given[name], name) for name in COLUMNS[1:] if name in given}
    except FieldkitError as error:
        salvage.lose(error, counted=True)
        return gate


def _station(keys: Keys, document: Document, soundings: int) -> Station:
    name, line = keys.text("SOUNDING_NAME"), keys.text("PROFILE")
    x_m = _decimal(name)  # terraTEM writes the chainage, and 0.0000 when it was given none
    if x_m == 0 and soundings == 1:
        name, x_m = "", None
    elif x_m is not None:
        name = f"{x_m:.12g}"
    if (number := _decimal(line)) is not None:
        line = f"{number:.12g}" if number else ""
    name = name or (keys.text("SOUNDING_NUMBER") if soundings > 1 else "") or document.path.stem
    station = Station(name, line or line_name(document, soundings), x_m)
    east, north, up = (*keys.numbers("LOCATION"), 0.0, 0.0, 0.0)[:3]
    if not (east or north):
        return station
    # Codes from 4000 to 4999 are geographic but for a few grids, whose numbers are far larger than degrees.
    code, small = (
        re.fullmatch(r"(?i)(?:EPSG\W*)?(4\d{3})", keys.text("EPSG")),
        abs(east) <= 180 and abs(north) <= 90,
    )
    if not (code and (small or code[1] == "4326")):
        east, north, up = (keys.metres * value for value in (east, north, up))
        return replace(station, easting_m=east, northing_m=north, elevation_m=up or None)
    if not small:
        raise keys.lines["LOCATION"].error("LOCATION is not a longitude and a latitude, as EPSG 4326 says")
    return replace(station, longitude=east, latitude=north, elevation_m=up or None)


def _decimal(label: str) -> float | None:
    return readings_of(label).get("point") if "." in label else None
