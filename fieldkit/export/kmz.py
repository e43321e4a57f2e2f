"""A map for a phone or a globe: its colours laid on the ground, a legend, the stations and the advice."""

from io import BytesIO
from typing import TYPE_CHECKING
from xml.etree.ElementTree import Element, SubElement
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.export.gis import kml_bytes
from fieldkit.figures.area_map import map_image
from fieldkit.figures.chart import Image, colour, short
from fieldkit.imaging.maps.result import AreaMap

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from PIL.Image import Image as Picture

_PIXELS_PER_CELL, _MOST_PIXELS = 3, 2048  # phones shrink or refuse a larger overlay
_MOST_MARKS, _MOST_TRACK_POINTS = 500, 10_000
_OPACITY = 210  # of 255, so that paths and hedges show through
_LEGEND, _LEGEND_EDGE = (300, 70), 10  # pixels
_SHADES = 256


def kmz(found: AreaMap) -> bytes:
    """With no descriptions, which viewers would take as HTML."""
    scale = map_image(found, _MOST_PIXELS)
    overlay, box = _overlay(found, scale)
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    title = f"{found.title}, {found.quantity.unit}"
    folder = _named(
        _named(root, "Document", title), "Folder", title
    )  # GDAL wants a raster's to be the only one
    ground = _named(folder, "GroundOverlay", found.title)
    SubElement(SubElement(ground, "Icon"), "href").text = "map.png"
    edges = SubElement(ground, "LatLonBox")
    for side, degrees in box.items():
        SubElement(edges, side).text = f"{degrees:.9f}"
    legend = _named(folder, "ScreenOverlay", "Legend")
    SubElement(SubElement(legend, "Icon"), "href").text = "legend.png"
    for anchor in ("overlayXY", "screenXY"):
        SubElement(legend, anchor, x="0", y="1", xunits="fraction", yunits="fraction")
    _add_stations(_named(folder, "Folder", "Stations"), found)
    advice = _named(folder, "Folder", "Advice")
    for each in found.advice:
        _add_shape(
            _named(advice, "Placemark", each.text), "Point", np.array([[each.east_m, each.north_m]]), found
        )
    packed = BytesIO()
    with ZipFile(packed, "w") as archive:
        files = {"doc.kml": kml_bytes(root), "map.png": _png(overlay), "legend.png": _png(_legend(scale))}
        for name, content in files.items():
            archive.writestr(ZipInfo(name), content, ZIP_DEFLATED)  # undated, so one map gives one file
    return packed.getvalue()


def _named(parent: Element, tag: str, name: str) -> Element:
    SubElement(child := SubElement(parent, tag), "name").text = name
    return child


def _add_shape(mark: Element, shape: str, points_m: Floats, found: AreaMap) -> None:
    places = zip(*found.projection.on_globe(points_m), strict=True)
    text = " ".join(f"{longitude:.8f},{latitude:.8f}" for latitude, longitude in places)
    SubElement(SubElement(mark, shape), "coordinates").text = text


def _add_stations(folder: Element, found: AreaMap) -> None:
    samples = found.samples
    if tracks_m := samples.tracks_m(_MOST_TRACK_POINTS):
        shapes = SubElement(_named(folder, "Placemark", "Track"), "MultiGeometry")
        for track_m in tracks_m:
            _add_shape(shapes, "LineString", track_m, found)
        return
    for at in range(0, len(samples.stations), -(-len(samples.stations) // _MOST_MARKS)):
        mark = _named(folder, "Placemark", samples.stations[at].name)
        data, value = SubElement(mark, "ExtendedData"), samples.values[at]
        facts = {
            "line": samples.stations[at].line,
            found.quantity.key: f"{value:.4g}" * bool(np.isfinite(value)),
        }
        for key, text in facts.items():
            SubElement(SubElement(data, "Data", name=key), "value").text = text
        _add_shape(mark, "Point", samples.points_m[at : at + 1], found)


def _overlay(found: AreaMap, scale: Image) -> tuple["Picture", dict[str, float]]:
    """Sampled afresh along meridians and parallels, since a box of those is all that every viewer takes."""
    from PIL.Image import fromarray

    grid, (west_m, south_m, east_m, north_m) = found.grid, found.grid.bounds_m
    outline_m = np.stack(
        np.meshgrid(np.linspace(west_m, east_m, 9), np.linspace(south_m, north_m, 9)), axis=-1
    )
    latitude, longitude = found.projection.on_globe(outline_m.reshape(-1, 2))
    longitude = longitude[0] + (longitude - longitude[0] + 180) % 360 - 180  # whole, across the date line
    box = {"north": latitude.max(), "south": latitude.min(), "east": longitude.max(), "west": longitude.min()}
    rows, columns = (min(_PIXELS_PER_CELL * count, _MOST_PIXELS) for count in grid.values.shape)
    latitudes = box["north"] + (np.arange(rows) + 0.5) / rows * (box["south"] - box["north"])
    longitudes = box["west"] + (np.arange(columns) + 0.5) / columns * (box["east"] - box["west"])
    values = grid.at(found.projection.from_globe(*np.meshgrid(latitudes, longitudes, indexing="ij")))
    (low, high), even = scale.extent, scale.scale.transform(values)
    shades = np.round((_SHADES - 1) * np.nan_to_num((even - low) / (high - low)).clip(0, 1)).astype(int)
    return fromarray(np.dstack([_ramp()[shades], _OPACITY * np.isfinite(values)]).astype(np.uint8)), box


def _ramp() -> "NDArray[np.uint8]":
    return np.array(
        [list(bytes.fromhex(colour(share)[1:])) for share in np.linspace(0, 1, _SHADES)], np.uint8
    )


def _legend(image: Image) -> "Picture":
    from PIL import ImageDraw
    from PIL.Image import fromarray, new

    (width, height), edge = _LEGEND, _LEGEND_EDGE
    picture = new("RGB", _LEGEND, "white")
    picture.paste(fromarray(_ramp()[None]).resize((width - 2 * edge, height // 3)), (edge, edge))
    pen, (low, high) = ImageDraw.Draw(picture), image.extent
    unit = image.scale.label.replace("Ω·m", "ohm m")  # the built-in font has no Greek
    for share in (0.0, 0.5, 1.0):
        even = low + share * (high - low)
        words = short(10**even if image.scale.log else even) + f" {unit}" * (share == 0.5)
        pen.text((edge + share * (width - 2 * edge - pen.textlength(words)), 0.6 * height), words, "black")
    return picture


def _png(picture: "Picture") -> bytes:
    picture.save(written := BytesIO(), "PNG")
    return written.getvalue()
