"""EMTF XML: a site, and for each period its impedances and their variances."""

import math
import re
from dataclasses import replace

import numpy as np

from fieldkit.data.earth import MU0
from fieldkit.data.reading import Dataset
from fieldkit.data.station import Station
from fieldkit.formats.document import Document
from fieldkit.formats.mt import transfer
from fieldkit.formats.mt.site import ELEMENTS, OHM_PER_FIELD_UNIT, Site, no_data
from fieldkit.formats.mt.xml_tree import Element, roots
from fieldkit.formats.naming import line_name
from fieldkit.formats.salvage import Salvage, not_used
from fieldkit.formats.tables.headings import METRES, fold
from fieldkit.formats.tables.text import Line

_ROOT = re.compile(r"<(!DOCTYPE\s+)?EM_TF\b", re.IGNORECASE)
_OHM_PER_UNIT = {"mv/km/nt": OHM_PER_FIELD_UNIT, "uv/m/nt": OHM_PER_FIELD_UNIT, "v/m/t": MU0}
_OHM_PER_UNIT |= dict.fromkeys(("ohm", "ohms", "v/m/a/m", "v/a"), 1.0)
_SECONDS = ("", "s", "sec", "secs", "second", "seconds")
_Period = tuple[float, list[complex], list[float]]  # Hz, ohms, and ohms squared


def read(document: Document) -> Dataset | None:
    opening = document.text[:16384].lstrip()
    if not (opening.startswith("<") and _ROOT.search(opening)):
        return None
    dataset, salvage = Dataset([]), Salvage("period")
    sites = [root for root in roots(document) if root.tag == "em_tf"]
    for root in sites:
        station = _station(root, document, len(sites), dataset.notes)
        if (site := _site(root, salvage, dataset.notes)) and site.filled:
            dataset.readings.append(replace(site.reading(station), dipole_m=_dipole_m(root)))
        else:
            dataset.notes.append(no_data(station.name))
    dataset.notes += salvage.notes(document.path.name)
    return transfer.named_apart(dataset)


def _field(element: Element, attribute: str = "") -> Line:
    return element.line._replace(text=element.attributes.get(attribute, "") if attribute else element.text)


def _station(root: Element, document: Document, count: int, notes: list[str]) -> Station:
    place = [root.at("site", "location", tag) for tag in ("latitude", "longitude", "elevation")]
    name = root.at("site", "id").text or document.path.stem
    station = transfer.station_at(name, line_name(document, count), [*map(_field, place)], notes)
    unit_m = METRES.get(fold(place[2].attributes.get("units", "")) or "m")
    return replace(station, elevation_m=unit_m and station.elevation_m and station.elevation_m * unit_m)


def _site(root: Element, salvage: Salvage, notes: list[str]) -> Site | None:
    periods, found = root.at("data").named("period"), list[_Period]()
    kinds = (each for each in root.at("datatypes").children if each.attributes.get("name", "").lower() == "z")
    usual_unit = next((each.attributes.get("units", "") for each in kinds), "")
    for period in periods:
        if period.named("z"):
            with salvage.row():
                found.append(_period(period, usual_unit, notes))
    blocks = {block.tag.partition(".")[0].upper() for period in periods for block in period.children}
    notes += not_used("XML blocks", ("T (the tipper)" if b == "T" else b for b in sorted(blocks - {"Z"})))
    promised = root.at("data").attributes.get("count", "").strip()
    if promised and promised.lstrip("0") != str(len(periods)).lstrip("0"):
        notes.append(f"The file counts {promised[:20]} periods, and holds {len(periods)}.")
    if not found:
        return None
    frequency_hz, z_ohm, variance = map(np.array, zip(*found, strict=True))
    if re.search(r"exp\W*?[-−]", root.at("processinginfo", "signconvention").text, re.IGNORECASE):
        notes.append("The file's time convention is exp(-iωt): its impedances are conjugated.")
        z_ohm = z_ohm.conj()
    azimuths_deg = _azimuths_deg(root, notes)
    z_ohm, variance = transfer.squared(z_ohm, variance, azimuths_deg, root.at("sitelayout").line, notes)
    error_ohm = np.sqrt(np.where(variance > 0, variance, np.nan))
    return Site(frequency_hz, z_ohm, error_ohm, azimuth_deg=np.full(len(found), azimuths_deg[0]))


def _period(period: Element, usual_unit: str, notes: list[str]) -> _Period:
    value = transfer.number(period.line, period.attributes.get("value", ""), "the period")
    if (clock := fold(period.attributes.get("units", ""))) not in (*_SECONDS, "hz"):
        raise period.line.error(f"the period's unit {clock[:40]!r} is not known", "Use secs.")
    frequency_hz = transfer.frequency_of(period.line, value and 1 / value if clock == "hz" else value)
    z = period.at("z")
    if not (unit := z.attributes.get("units") or usual_unit):
        notes.append("The impedances have no unit: [mV/km]/[nT] is assumed.")
    if (ohm := _OHM_PER_UNIT.get(fold(unit) or "mv/km/nt")) is None:
        raise z.line.error(f"the unit {unit[:40]!r} is not known", "Use [mV/km]/[nT], [V/m]/[T] or Ohm.")
    impedances = [complex(real, imaginary) * ohm for real, imaginary in _values(z, 2)]
    return frequency_hz, impedances, [variance * ohm**2 for (variance,) in _values(period.at("z.var"), 1)]


def _values(block: Element, count: int) -> list[list[float]]:
    """By their channels or names, since writers differ in the order."""
    found: dict[str, list[float]] = {}
    for value in block.named("value"):
        output, source, name = (fold(value.attributes.get(key, "")) for key in ("output", "input", "name"))
        element = output[1:] + source[1:] if output and source else name[1:3]
        if element not in ELEMENTS or element in found:
            raise value.line.error("this value does not name another of Zxx, Zxy, Zyx and Zyy")
        if len(words := transfer.words_of(value.text)) not in (0, count):
            raise value.line.error(f"Z{element} has {len(words)} numbers, where {count} are needed")
        found[element] = [transfer.number(value.line, word, f"in Z{element},") for word in words]
    return [found.get(element) or [math.nan] * count for element in ELEMENTS]


def _channel(root: Element, name: str) -> Element:
    channels = root.at("sitelayout", "inputchannels" if name[0] == "h" else "outputchannels")
    named = (each for each in channels.children if each.attributes.get("name", "").lower() == name)
    return next(named, Element("", root.line))


def _azimuths_deg(root: Element, notes: list[str]) -> list[float]:
    """Of Hx, Hy, Ex and Ey as the impedances have them: rotated, or else as the sensors lay."""
    orientation = root.at("site", "orientation")
    x_deg = transfer.typed(_field(orientation, "angle_to_geographic_north"), "orientation", 360, notes)
    if fold(orientation.text) == "orthogonal" or (x_deg is not None and not orientation.text):
        return [(x_deg or 0.0) + turn for turn in (0, 90, 0, 90)]
    laid = [
        transfer.typed(_field(_channel(root, name), "orientation"), "azimuth", 450, notes)
        for name in ("hx", "hy", "ex", "ey")
    ]
    if (x_deg := x_deg if laid[0] is None else laid[0]) is None:
        notes.append("The file gives no orientation: x is taken as north.")
    return [(x_deg or 0.0) + turn if a is None else a for a, turn in zip(laid, (0, 90, 0, 90), strict=True)]


def _dipole_m(root: Element) -> float | None:
    ends = [_field(_channel(root, "ex"), key) for key in ("x", "y", "x2", "y2")]
    x, y, x2, y2 = (transfer.typed(end, "", 1e7, []) or 0.0 for end in ends)
    unit_m = METRES.get(fold(root.at("sitelayout", "outputchannels").attributes.get("units", "m")), 0.0)
    return round(math.hypot(x2 - x, y2 - y) * unit_m, 3) or None
