"""One small Wenner line over 100 ohm m and more, written by us in the layout of each format."""

import math
import sqlite3
from contextlib import closing

SPACING_M = 2.0
# The numbers of A, B, M and N from 1, rho_a, and the resistance that Wenner's 2 pi a gives.
ROWS = [
    (first, first + 3 * level, first + level, first + 2 * level, rho, rho / (2 * math.pi * SPACING_M * level))
    for level in (1, 2)
    for first in range(1, 11 - 3 * level)
    for rho in [100.0 + 3 * first + 20 * level]
]
PLACES = [(number, SPACING_M * (number - 1)) for number in range(1, 11)]


def each(template, rows=ROWS):
    names = ("a", "b", "m", "n", "rho", "r")
    return "".join(
        template(i=i, **dict(zip(names, row, strict=True))) + "\n" for i, row in enumerate(rows, 1)
    )


def listed(template):
    return "".join(template.format(n=number, x=x_m) + "\n" for number, x_m in PLACES)


ARES = (
    "Device: ARES II/10\nTime: 09:30:00\nDate: 21/03/2026\nX-loc: 0 m\nElectrode distance: 2 m\n"
    "IP windows: 20, 40 ms\nMeasured data:\nC1[el]\tC2[el]\tP1[el]\tP2[el]\tArray"
    "\tI[mA]\tU[mV]\tAppRes[Ohmm]\tSt-dev[%]\tIP1[%]\tIP1-dev\tIP2[%]\tIP2-dev\n"
) + each(
    lambda a, b, m, n, rho, r, i: (
        f"{a - 1}\t{b - 1}*1\t{m - 1}\t{n - 1}\tWA\t50.0\t{50 * r:.4f}\t{rho}\t0.2\t0.9\t0.1\t0.45\t0.1"
    )
)
DAS = (
    "! Data File written by ERTLab DACQ\n#TIPDly 10\n#TW01 20 !first\n#TW02 40\n#TW03 0\n#elec_start\n"
    + listed("002,{n:02} +{x} +.000 +.000 +.000 {n}")
    + "#elec_end\n#data_res_col= 010\n#data_std_res_col= 011\n"
    "#data_ip_wind_col= 014\n#data_i_curr_col= 018\n#data_start\n! ID A B M N\n"
    + each(
        lambda a, b, m, n, rho, r, i: (
            f"{i:06} 002,{a:02} 002,{b:02} 002,{m:02} 002,{n:02} +{r:.6f} "
            "+.001 +1.5 +.01 +9.0 +.1 +4.5 +.1 +50.0 20260321_093000"
        )
    )
    + "#data_end\n"
)
GEOTOM = (
    "//- Kabel\n//- Sortierung\nProfil\n2.0\n1\n11\n0\n0\n"
    + each(
        lambda a, b, m, n, rho, r, i: f" {2.0 * (a - 1)}  {2.0 * (m - a)}  {rho}  ;  5.000  {5 * r:.4f}  0.1"
    )
    + "0\n0\n"
)
TIGRE = (
    "/ImagerPro2006 .RES Format File\n/Array Type: Wenner Alpha\n"
    '"Array Type","Readings","Levels","Spacing(m)"\n1,11,2,2\n'
    '"ID#","Level","X-Coord","Current(mA)","P1","%Error","Res(Ohms)","Res(Ohm-m)"\n'
) + each(lambda a, b, m, n, rho, r, i: f"{i},{m - a},{a + b - 2},.5,{11 - m},-.1,{r:.5f},{rho}")
URF = (
    ";a remark\nunit:meters\n:Geometry\n"
    + listed("{n},{x},0,0")
    + "\n:Measurements\n"
    + each(lambda a, b, m, n, rho, r, i: f"{a},{b},{m},{n},{r:.6f},150,0.5")
)
ELECTRA = (
    "# Original file\nline\n# Total enabled electrodes\n10\n# X\tY\tZ\t\n"
    + listed("{x}\t0.0\t0.0\t")
    + "# Total enabled measurements\n11\n# Meas.\tA\tB\tM\tN\tI(AB)\tV(AB)\tV(MN)\trhoa\tStartOn\tVMN000\n"
    "# [#]\t[#]\t[#]\t[#]\t[#]\t[mApp]\t[Vpp]\t[mVpp]\t[ohm m]\t[byte]\t[mV]\n"
    + each(lambda a, b, m, n, rho, r, i: f"{i}\t{a}\t{b}\t{m}\t{n}\t40.0\t31.5\t{40 * r:.3f}\t{rho}\t7\t2.5")
)
R2 = "11\n" + each(lambda a, b, m, n, rho, r, i: f"{i} {m} {n} {a} {b} {r:.6f}")
GRID = "A east,A north,B east,B north,M east,M north,N east,N north,V/I (mOhm)\n" + each(
    lambda a, b, m, n, rho, r, i: (
        "".join(f"{5e5 + 1.2 * (p - 1):.1f},{35e5 - 1.6 * (p - 1):.1f}," for p in (a, b, m, n))
        + f"{1000 * r:.2f}"
    )
)
TEXTS = {
    "ares": ARES,
    "das": DAS,
    "geotom": GEOTOM,
    "tigre": TIGRE,
    "urf": URF,
    "electra": ELECTRA,
    "r2": R2,
    "grid": GRID,
}


def project_db(*changes):
    """A Terrameter LS database, after its published schema. The current is in amperes."""
    with closing(sqlite3.connect(":memory:")) as db:
        positions = ", ".join(f"{pole}Pos{axis}" for pole in "ABMN" for axis in "XYZ")
        db.executescript(
            f"""CREATE TABLE Tasks (ID, SpacingX, SpacingY, SpacingZ); INSERT INTO Tasks VALUES (1, 2, 1, 1);
            CREATE TABLE DP_ABMN (ID, {positions}); CREATE TABLE Measures (ID, Time);
            CREATE TABLE DPV (TaskID, MeasureID, DPID, Channel, SeqNum, DatatypeID, DataValue);
            CREATE TABLE Datatype (ID, Name, Unit);
            INSERT INTO Datatype VALUES (6, 'I', 'A'), (1, 'SP', 'V');"""
        )
        for i, (*poles, rho, r) in enumerate(ROWS, 1):
            db.execute(f"INSERT INTO DP_ABMN VALUES ({i}, {', '.join(f'{p - 1}, 0, 0' for p in poles)})")
            db.execute("INSERT INTO Measures VALUES (?, '2026-03-21 09:30:00')", [i])
            values = [
                (0, 0, 6, 0.05),
                (1, 0, 5, r),
                (1, 0, 2, rho),
                (1, 0, 7, r / 20),
                (1, 0, 1, 0.1),
                (1, 2, 3, 4.0),
                (1, 1, 3, 8.0),
            ]
            db.executemany(f"INSERT INTO DPV VALUES (1, {i}, {i}, ?, ?, ?, ?)", values)
        for change in changes:
            db.execute(change)
        db.commit()
        return db.serialize()
