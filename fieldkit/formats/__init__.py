"""Readers of files. A format is recognised by its content, never by its name."""

from fieldkit.formats.companions import passed_over, twin
from fieldkit.formats.dc.swapped_cables import swapped
from fieldkit.formats.document import Document, UnknownFormat, load
from fieldkit.formats.positions.station_table import read_stations
from fieldkit.formats.source import parse, read_source

__all__ = [
    "Document",
    "UnknownFormat",
    "load",
    "parse",
    "passed_over",
    "read_source",
    "read_stations",
    "swapped",
    "twin",
]
