"""Readers of files. A format is recognised by its content, never by its name."""

from fieldkit.formats.companions import passed_over, twin
from fieldkit.formats.document import Document, UnknownFormat, load
from fieldkit.formats.source import parse, read_source
from fieldkit.formats.stations import read_stations
from fieldkit.formats.swap import swapped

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
