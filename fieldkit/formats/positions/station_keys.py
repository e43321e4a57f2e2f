"""Keys of our own in USF and EDI files, for what those formats cannot say about a station.

Names are percent-encoded, so that no name can end a block or upset another program's reader.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any
from urllib.parse import quote, unquote

from fieldkit.data.station import PLACE_FIELDS, Station
from fieldkit.formats.tables.text import Line


def station_keys(station: Station) -> dict[str, str]:
    """
    >>> station_keys(Station(">END", x_m=25.0))
    {'FK_NAME': '%3EEND', 'FK_X_M': '25.0'}
    """
    keys = {"FK_NAME": quote(station.name, safe=""), "FK_LINE": quote(station.line, safe="")}
    place = {key: value for key in PLACE_FIELDS if (value := getattr(station, key)) is not None}
    keys |= {f"FK_{key.upper()}": repr(float(value)) for key, value in place.items()}
    return {key: text for key, text in keys.items() if text}


def restored(station: Station, keys: Mapping[str, Line]) -> Station:
    """The position in the format's own fields wins, since other programs may have corrected it."""
    if "FK_NAME" not in keys:
        return station
    gaps: dict[str, Any] = {
        field: line.value(line.text, field)
        for field in PLACE_FIELDS
        if (line := keys.get(f"FK_{field.upper()}")) and (field == "x_m" or getattr(station, field) is None)
    }
    name, line_name = (unquote(keys[key].text) if key in keys else "" for key in ("FK_NAME", "FK_LINE"))
    return replace(station, name=name or station.name, line=line_name, **gaps)


def epsg_code(text: str) -> int | None:
    """Of eastings and northings. Writers put 0 or a word where they have none.

    >>> epsg_code("32632"), epsg_code("EPSG:25832"), epsg_code("0"), epsg_code("4326"), epsg_code("local")
    (32632, 25832, None, None, None)
    """
    digits = text.upper().removeprefix("EPSG").strip(" \t:,;").removesuffix(".0")
    return int(digits) if digits.isdecimal() and 4 <= len(digits) <= 6 and digits != "4326" else None
