"""Stations for a GIS or a globe, on WGS 84."""

import json
import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from fieldkit.data.curve import SEVERITIES, Curve
from fieldkit.data.errors import FieldkitError
from fieldkit.export.coordinates import geographic
from fieldkit.export.job import Job
from fieldkit.export.spreadsheet import Row, place

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def geojson(job: Job) -> dict[str, bytes]:
    features = [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": point},
            "properties": {"name": properties["station"]} | properties,
        }
        for point, properties in _stations(job)
    ]
    text = json.dumps({"type": "FeatureCollection", "features": features}, allow_nan=False)
    return {"stations.geojson": text.replace("<", "\\u003c").encode() + b"\n"}  # safe inside a web page


def kml(job: Job) -> dict[str, bytes]:
    """With no description, which viewers would take as HTML."""
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document, folders = SubElement(root, "Document"), dict[str, Element]()
    for point, properties in _stations(job):
        if (line := properties["line"]) not in folders:
            folders[line] = SubElement(document, "Folder")
            SubElement(folders[line], "name").text = line or "Stations"
        mark = SubElement(folders[line], "Placemark")
        SubElement(mark, "name").text = properties["station"]
        data = SubElement(mark, "ExtendedData")
        for key, value in properties.items():
            if key not in ("station", "line"):
                SubElement(SubElement(data, "Data", name=key), "value").text = str(value)
        SubElement(SubElement(mark, "Point"), "coordinates").text = ",".join(f"{v:.8f}" for v in point)
    return {"stations.kml": kml_bytes(root)}


def kml_bytes(root: Element) -> bytes:
    indent(root)
    text = _NOT_XML.sub(" ", tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'.encode()


def _stations(job: Job) -> list[tuple[list[float], Row]]:
    """Longitude, latitude and any elevation of each, and what was measured there."""
    visits: dict[tuple[str, str], list[Curve]] = {}
    for curve in job.curves:
        visits.setdefault((curve.sounding.station.line, curve.sounding.station.name), []).append(curve)
    found = []
    for curves in visits.values():
        station = curves[0].sounding.station
        if position := geographic(station, job.epsg):
            height = [] if station.elevation_m is None else [station.elevation_m]
            found.append(([position[1], position[0], *height], _properties(curves)))
    if not found:
        raise FieldkitError("no station has a position on the map", "Give positions with --stations TABLE.")
    if lost := len(visits) - len(found):
        job.notes.append(f"{lost} of {len(visits)} stations have no position on the map, and are left out.")
    return found


def _properties(curves: list[Curve]) -> Row:
    severities = {flag.severity for curve in curves for flag in curve.flags}
    return {key: value for key, value in place(curves[0].sounding.station).items() if value is not None} | {
        "methods": " ".join(curve.sounding.method for curve in curves),
        "readings": sum(len(curve.sounding.readings) for curve in curves),
        "worst_flag": next((each for each in SEVERITIES if each in severities), "none"),
    }
