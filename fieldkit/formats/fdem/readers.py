"""The formats of conductivity meters."""

from fieldkit.formats.document import Readers
from fieldkit.formats.fdem import cmd, emagpy, field_book, geonics

READERS = Readers(
    signed={
        "Geonics .R31 or .N38": geonics.read,
    },
    exported={
        "CMD .dat": cmd.read,
        "EMagPy csv": emagpy.read,
    },
    typed={
        "a conductivity field book (station, HD10, VD10)": field_book.read,
    },
)
