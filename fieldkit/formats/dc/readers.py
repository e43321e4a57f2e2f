"""The formats of resistivity meters."""

from fieldkit.formats.dc import abmn_table, bert, r2, res2dinv, urf
from fieldkit.formats.dc.meters import (
    ares,
    das1,
    electra,
    lippmann,
    ohmpi,
    supersting,
    syscal,
    syscal_bin,
    terrameter,
    terrameter_project,
    tigre,
)
from fieldkit.formats.dc.sounding import field_sheet, reshaped
from fieldkit.formats.document import Readers

READERS = Readers(
    signed={
        "Syscal .bin": syscal_bin.read,
        "Terrameter LS project.db": terrameter_project.read,
        "ARES II": ares.read,
        "MPT DAS-1": das1.read,
        "Campus Tigre": tigre.read,
        "Electra": electra.read,
        "AGI .urf": urf.read,
        "Lippmann .tx0": lippmann.read,
        "SuperSting .stg": supersting.read,
        "Syscal text": syscal.read,
        "Terrameter LS text": terrameter.read,
        "OhmPi csv": ohmpi.read,
        "Res2DInv .dat, and GeoTom": res2dinv.read,
        "BERT unified": bert.read,
        "R2 protocol.dat": r2.read,
    },
    exported={},
    typed={
        "a table of a resistivity line (A, B, M, N, R)": abmn_table.read,
        "a sounding table with columns for each MN, or with a sounding to a row": reshaped.read,
        "a sounding table (AB/2, MN/2, rho_a)": field_sheet.read,
    },
)
