"""A small file of our own in each format, and what must hold of anything that is read."""

from pathlib import Path

from fieldkit.data.profile import Files, Layout, Profile
from fieldkit.formats import Document, parse
from tests.formats.dc import made_lines
from tests.formats.dc import test_readers as dc
from tests.formats.fdem import test_towed as towed
from tests.formats.mt import test_readers as mt
from tests.formats.mt import test_transfer_functions as transfer
from tests.formats.tem import test_readers as tem

SOUNDING = "AB/2,MN/2,rho_a\n1.5,0.5,1210.5\n3,0.5,980.25\n6,0.5,410\n12,2,95.5\n25,2,41.75\n50,2,60\n"
VOLTS = "a (m),V (mV),I (mA)\n1,1520.5,20\n2,610.25,20\n4,201.5,25\n8,66,50\n16,20.5,100\n"
FIELD_BOOK = "Station,HD10,VD10,HD20,VD20\n0,12.5,14,18.25,21\n20,13,15.5,19,22.5\n40,11.5,13,17,20.5\n"
GATES = "time (ms),dB/dt (nV/Am2),error (%)\n" + "".join(
    f"{0.05 * 1.5**n:.4f},{5210.5 / 2.7**n:.2f},1.5\n" for n in range(8)
)
# Comma-separated, so that a test can save them in other ways.
TABLES = {
    "sounding": SOUNDING,
    "volts": VOLTS,
    "field book": FIELD_BOOK,
    "gates": GATES,
    "impedances": mt.TABLE,
    "abmn": "A,B,M,N,R (ohm)\n0,6,2,4,5.5\n2,8,4,6,1250.25\n0,12,4,8,2.75\n",
    "emagpy": "x,y,HCP1.48f10000h1,VCP1.48f10000h1\n0,0,12.5,10.25\n1,0,13.5,11\n",
    "protem": tem.PROTEM,
    "dualem": towed.DUALEM,
    "dualem logger": towed.LOGGER,
    "gem-2": towed.GEM2,
    "syscal": dc.SYSCAL.replace("|", ","),
    "ohmpi": dc.OHMPI + "2020-03-25T13:00:09,2,5,3,4,1210.5,2.5,484.2,0.5\n",
}
TEXTS = (
    TABLES
    | made_lines.TEXTS
    | {
        "bare": "1.5 212\n2.5 188\n4 141\n6 96.5\n10 58\n25 37\n",
        "stg": dc.STG,
        "ls": dc.LS,
        "tx0": dc.TX0,
        "bert": dc.BERT,
        "res2dinv": dc.GENERAL,
        "wenner": "Line 1\n2.5\n1\n3\n0\n0\n0,2.5,1210.5\n2.5,2.5,98.25\n0,5,77\n0\n0\n",
        "walktem": tem.WALKTEM,
        "usf": tem.UNNUMBERED,
        "temfast": tem.TEMFAST,
        "temavg": tem.ZONGE,
        "sweeps": tem.SWEEP_TABLE,
        "edi": mt.EDI,
        "emtf xml": transfer.XML,
        "emtf z": transfer.Z_FILE,
        "j": transfer.J_FILE,
        "dualem capture": towed.CAPTURE,
        "old avg": mt.OLD_AVG,
        "new avg": mt.NEW_AVG,
        "mtedit": mt.MTEDIT,
        "stratagem z": mt.Z_FILE,
        "stratagem x": mt.X_FILE,
    }
)


def profile_for(name):
    files = Files(spacing_m=2 if name in ("ohmpi", "r2") else None)
    return Profile(files=files, layout=Layout(loop_m=(40,), ramp_off_s=5e-6))


def read(name, content):
    return parse(Document(Path("Cañón", "año 1.txt"), content, profile_for(name)))
