"""The formats of resistivity meters."""

from fieldkit.formats.dc import (
    abmn_table,
    bert,
    lippmann,
    ohmpi,
    res2dinv,
    supersting,
    syscal,
    syscal_bin,
    terrameter,
)
from fieldkit.formats.dc.sounding import field_sheet, reshaped
from fieldkit.formats.document import Readers

READERS = Readers(
    signed={
        "Syscal .bin": syscal_bin.read,
        "Lippmann .tx0": lippmann.read,
        "SuperSting .stg": supersting.read,
        "Syscal text": syscal.read,
        "Terrameter LS text": terrameter.read,
        "OhmPi csv": ohmpi.read,
        "Res2DInv .dat": res2dinv.read,
        "BERT unified": bert.read,
    },
    exported={},
    typed={
        "a table of a resistivity line (A, B, M, N, R)": abmn_table.read,
        "a sounding table with columns for each MN, or with a sounding to a row": reshaped.read,
        "a sounding table (AB/2, MN/2, rho_a)": field_sheet.read,
    },
)
