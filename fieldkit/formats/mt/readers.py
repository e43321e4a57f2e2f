"""The formats of AMT and MT."""

from fieldkit.formats.document import Readers
from fieldkit.formats.mt import edi, emtf_xml, emtf_z, impedance_table, j_file, stratagem, zonge_avg

READERS = Readers(
    signed={
        "EDI": edi.read,
        "EMTF XML": emtf_xml.read,
        "EMTF Z": emtf_z.read,
        "J format": j_file.read,
        "Stratagem Z or X": stratagem.read,
        "Zonge AVG": zonge_avg.read,
    },
    exported={
        "a table of impedances (x_m, frequency_hz, z_tm_re, z_tm_im)": impedance_table.read,
    },
    typed={},
)
