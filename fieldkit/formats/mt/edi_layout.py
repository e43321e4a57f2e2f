"""Where an EDI site is, and how its sensors lie."""

import math
import re
from dataclasses import dataclass

from fieldkit.data.errors import FieldkitError
from fieldkit.data.station import Station
from fieldkit.formats.mt.edi_blocks import Block, Section
from fieldkit.formats.tables.headings import METRES

_ANGLE = re.compile(r"([-+]?)(\d+\.?\d*(?:E[-+]?\d+)?|\.\d+)(?::(\d+\.?\d*))?(?::(\d+\.?\d*))?([NSEW]?)")
_PLACEHOLDERS_DEG = (0.0, 1 + 1 / 60 + 1 / 3600)


@dataclass(frozen=True)
class Layout:
    head: Block
    definitions: Section

    def station(self, name: str, line: str, notes: list[str]) -> Station:
        sources = ((self.head, ""), (self.definitions.head, "REF"))
        heights_m = [_height_m(block, f"{prefix}ELEV", notes) for block, prefix in sources]
        known_m = [height for height in heights_m if math.isfinite(height)]
        elevation_m = next(filter(None, known_m), None)
        for block, prefix in sources:
            north = _degrees(block, (f"{prefix}LAT",), 90, notes)
            east = _degrees(block, (f"{prefix}LONG", f"{prefix}LON"), 360, notes)
            if north is None or east is None:
                continue
            if not any(math.dist((north, east), (each, each)) < 1e-5 for each in _PLACEHOLDERS_DEG):
                east = east if abs(east) <= 180 else (east + 180) % 360 - 180
                elevation_m = elevation_m or (0.0 if known_m else None)
                return Station(name, line, elevation_m=elevation_m, latitude=north, longitude=east)
        notes.append("An EDI position is missing or a placeholder, such as 0, 0: it is taken as unknown.")
        return Station(name, line, elevation_m=elevation_m)

    def defined(self, identifier: str) -> Block | None:
        sensors = self.definitions.named("HMEAS", "EMEAS")
        return next((b for b in sensors if _plain(b.options.get("ID", "")) == _plain(identifier)), None)

    def sensor(self, section: Section, kind: str) -> Block | None:
        """The one that the section names, or else the first of its type."""
        if kind in section.head.options and (named := self.defined(section.head.options[kind])):
            return named
        sensors = self.definitions.named("HMEAS", "EMEAS")
        return next((block for block in sensors if block.options.get("CHTYPE", "").upper() == kind), None)

    def electrodes_m(self, section: Section) -> tuple[complex, complex]:
        """The ends of the Ex dipole, as north + i east. NaN where unknown."""
        block, unit_m = self.sensor(section, "EX"), _unit_m(self.definitions.head)
        x, y, x2, y2 = (block.number(key) * unit_m if block else math.nan for key in ("X", "Y", "X2", "Y2"))
        return complex(x, y), complex(x2, y2)

    def azimuth_deg(self, section: Section) -> float:
        """Of x, as measured."""
        if (coil := self.sensor(section, "HX")) and math.isfinite(azimuth_deg := coil.number("AZM")):
            return azimuth_deg
        first, second = self.electrodes_m(section)
        dipole = second - first
        return math.degrees(math.atan2(dipole.imag, dipole.real)) if abs(dipole) > 0 else 0.0


def _plain(identifier: str) -> str:
    """IDs are numbers, written with or without padding."""
    return identifier.strip("0") if "." in identifier else identifier.lstrip("0") + "."


def _unit_m(block: Block) -> float:
    return METRES["ft"] if block.options.get("UNITS", "").lower() in ("ft", "feet") else 1.0


def _height_m(block: Block, key: str, notes: list[str]) -> float:
    """It is typed by the crew, and a slip in it must not cost the site."""
    try:
        return block.number(key) * _unit_m(block)
    except FieldkitError:
        notes.append(f"{key}={block.options[key][:40]} is not a number, and is not used.")
        return math.nan


def _degrees(block: Block, keys: tuple[str, ...], limit: float, notes: list[str]) -> float | None:
    if not (text := next(filter(None, map(block.options.get, keys)), "")):
        return None
    if match := _ANGLE.fullmatch("".join(text[:60].upper().replace(",", ".").split())):
        sign, *parts, letter = match.groups("0")
        degrees, minutes, seconds = map(float, parts)
        size = degrees + minutes / 60 + seconds / 3600
        if size <= limit and max(minutes, seconds) <= 60 and not re.search(r"\d\s+\d", text):
            return -size if sign == "-" or letter in ("S", "W") else size
    notes.append(f"{keys[0]}={text[:40]} is not an angle in degrees or D:M:S, and is not used.")
    return None
