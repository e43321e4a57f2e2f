"""The formats of conductivity meters."""

from fieldkit.formats.document import Readers
from fieldkit.formats.fdem import cmd, dualem, dualem_sentences, emagpy, field_book, gem2, geonics

READERS = Readers(
    signed={
        "Geonics .R31 or .N38": geonics.read,
        "Dualem sentences": dualem_sentences.read,
    },
    exported={
        "a Dualem table": dualem.read,
        "GEM-2 csv": gem2.read,
        "CMD .dat": cmd.read,
        "EMagPy csv": emagpy.read,
    },
    typed={
        "a conductivity field book (station, HD10, VD10)": field_book.read,
    },
)
