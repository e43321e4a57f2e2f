"""The formats of TEM."""

from fieldkit.formats.document import Readers
from fieldkit.formats.tem import gate_table, protem, protem_table, temfast, usf, usf_table, zonge_temavg

READERS = Readers(
    signed={
        "USF": usf.read,
        "TEM-FAST text": temfast.read,
        "Zonge TEMAVG": zonge_temavg.read,
    },
    exported={
        "a table of USF sweeps": usf_table.read,
        "a PROTEM gate table": protem_table.read,
        "PROTEM records": protem.read,
    },
    typed={
        "a table of gates (time (ms), V/Am2)": gate_table.read,
    },
)
