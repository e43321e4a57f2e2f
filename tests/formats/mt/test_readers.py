"""The MT readers on small files of our own."""

import cmath
import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldkit.data.errors import FieldkitError
from fieldkit.data.mt.spectra import pack, unpack
from fieldkit.data.profile import Profile
from fieldkit.formats import Document, parse, passed_over, read_source
from fieldkit.formats.truncation import SHORT

EDI = """>HEAD
 DATAID="A 1" LAT=-0:30:00 LONG=+10:59:60.00
 ELEV=100 UNITS=FT EMPTY=-999
>=DEFINEMEAS
 REFLAT=5 REFLON=200
>HMEAS ID=1.1 CHTYPE=hx X = 0 Y = 0
  AZM = 30
>EMEAS ID=2.1 CHTYPE=EX X=-15 Y=-20 X2=15 Y2=20
>=MTSECT
>!a comment!
>FREQ //3
 20 5 1
>ZXYR // 3
 50 25 -999
>ZXYI //3
 50 25 ****
>ZXY.VAR //3
 4 1 NaN
>END
"""
OLD_AVG = """\\ AMTAVG
$ ASPACE= 50.0m
skp Station Freq Comp Amps Resistivity Phase %Rho sPhz
 2    100.0   64 ExHy 5.00   1.0000e+2 785.4  4.0 10.0
 1    100.0   32 ExHy 5.00   2.0000e+2 785.4  4.0 50.0
 2    150.0   64 ExHy 5.00   3.0000e+2 785.4  4.0 10.0
 2    150.0   32 ExHy 5.00   4.0000e+2 785.4  4.0 55.5
"""
NEW_AVG = "$Survey.Type=CSAMT\n$Stn.Left=25\n$Stn.Right=75\n" + "".join(
    f"$Rx.Stn={x}\n$Rx.Cmp=ExHy\nFreq,Z.phz,ARes.mag,SRes,Z.%err,ARes.%err\n1,700,{x},50,2,4\n2,750,90,45,6,12\n"
    for x in (25, 75)
)
MTEDIT = "$Rx.GdpStn=7\nSkp,Freq,Z.phz,ARes.mag,Coher,FC.NTry\n" + "".join(
    f"$Rx.Cmp = Z{element}\n2,1,700,80,0.9,16\n2,2,750,90,0.8,16\n" for element in ("xx", "xy", "yx", "yy")
)
TABLE = """x_m,frequency_hz,z_tm_re,z_tm_im,z_te_re,z_te_im
0,100,0.21,0.22,0.23,0.24
0,10,0.061,0.062,0.063,0.064
50,100,0.31,0.32,0.33,0.34
50,10,0.071,0.072,0.073,0.074
"""


def fixed(*lines):
    return "".join("".join(f"{value:11.3g}" for value in line) + "\r\r\n" for line in lines)


Z_FILE = fixed([10, *[0] * 6], [0] * 8, [1e5, 0.9, 120, 53, 0, 0, 0], [0, 0, 6, 8, 0, 0, 0, 0])
X_FILE = fixed([1e5, 2.93, 12, 1, 8, 0, 0, 6, 100, 0, 0, 0, 0, 1, -4, 0, 0, -3, 25])


def read(text):
    return parse(Document(Path("nowhere", "line 1", "site.txt"), text.encode(), Profile()))


def values(dataset, key):
    return [row[key] for reading in dataset.readings for row in reading.as_rows()]


def test_edi_values_and_place():
    dataset = read(EDI)
    (site,) = dataset.readings
    assert values(dataset, "rho_xy_ohm_m") == pytest.approx([50, 50])
    assert values(dataset, "rho_yx_ohm_m") == [None, None]
    assert site.z_error_ohm[0][1] / site.z_re_ohm[0][1] == pytest.approx(2 / 50)
    assert (site.azimuth_deg, site.dipole_m) == ((30, 30), 50)
    assert (site.station.name, site.station.line) == ("A 1", "line 1")
    place = (site.station.latitude, site.station.longitude, site.station.elevation_m)
    assert place == pytest.approx((-0.5, 11, 30.48))


def test_a_placeholder_in_the_head_gives_way_to_the_reference_point():
    station = (
        read(EDI.replace("-0:30:00", "0:0:0").replace("+10:59:60.00", "00:00: 0.00")).readings[0].station
    )
    assert (station.latitude, station.longitude) == (5, -160)


@pytest.mark.parametrize(
    ("option", "azimuth_deg"), [("", 347.5), ("ROT=NORTH", 0), ("ROT=NONE", 30), ("ROT=12", 12)]
)
def test_edi_axes(option, azimuth_deg):
    text = EDI.replace(">FREQ", ">ZROT //3\n347.5 347.5 347.5\n>FREQ").replace(">ZXYR", f">ZXYR {option}")
    assert read(text).readings[0].azimuth_deg == (azimuth_deg,) * 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (">END", "", "unfinished"),
        (">FREQ //3", ">FREQ //99999999999999", "line 11: >FREQ announces"),
        (" 20 5 1", " 20 0 1", "not above 0"),
        (" 50 25 -999", " 5o 2o -999", "line 14: .* is not a number"),
        (">ZXYI", ">OTHER", "only one of"),
    ],
)
def test_damaged_edi(old, new, message):
    with pytest.raises(FieldkitError, match=message):
        read(EDI.replace(old, new))


@pytest.mark.parametrize(
    ("unit", "ohm"),
    [("[mV/km]/[nT]", 4e-4 * math.pi), ("Ohm", 1), ("[V/m]/[A/m]", 1), ("[V/m]/[T]", 4e-7 * math.pi)],
)
def test_edi_units_of_impedance(unit, ohm):
    assert read(EDI.replace("UNITS=FT", f"UNITS={unit}")).readings[0].z_re_ohm[0][1] == pytest.approx(
        50 * ohm
    )


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("a comment", "wet! very"),
        ("a comment", "two\nlines"),
        ("a comment!", "open"),
        ("ELEV=100", "ELEV=high"),
    ],
)
def test_what_people_type_into_an_edi_costs_no_site(old, new):
    text = EDI.replace(">ZXYR", ">!a comment!\n>ZXYR").replace(old, new)
    assert values(read(text), "rho_xy_ohm_m") == pytest.approx([50, 50])


def test_empty_impedances_give_way_to_resistivities_and_phases():
    curves = ">RHOXY //3\n70 80 90\n>PHSXY //3\n40 50 -999\n>END"
    dataset = read(EDI.replace(" 50 25", " -999 -999").replace(">END", curves))
    assert values(dataset, "rho_xy_ohm_m") == pytest.approx([70, 80])
    assert "have no phase" in dataset.notes[0]


def test_edi_files_that_all_carry_the_name_of_their_survey(tmp_path):
    for name in "abcd":
        (tmp_path / f"{name}.edi").write_text(EDI)
    assert [found.readings[0].station.name for _, found in read_source(tmp_path, Profile())] == list("abcd")


@pytest.mark.parametrize("text", [TABLE, OLD_AVG, NEW_AVG], ids=range(3))
def test_a_last_site_with_fewer_frequencies_is_read(text):
    sites = read("".join(text.splitlines(keepends=True)[:-1])).readings
    assert [(site.row_count, site.marks) for site in sites] == [(2, ()), (1, (SHORT,))]


def test_other_lines_and_places_are_not_repeats():
    sites = read("".join(f'$Line.Name="{name}"\n{NEW_AVG}' for name in "AB")).readings
    assert [(site.station.line, site.station.x_m) for site in sites] == [
        ("A", 25),
        ("A", 75),
        ("B", 25),
        ("B", 75),
    ]
    sites = read("x_m,y_m,frequency_hz,z_tm_re,z_tm_im\n0,0,10,1,1\n0,50,10,2,2\n").readings
    assert [(site.station.name, site.station.y_m) for site in sites] == [("0", 0), ("0 (2)", 50)]


def test_table_keeps_modes_and_repeats():
    first, _, again = read(TABLE + "0,100,1,2,3,4\n0,10,1,2,3,4\n").readings
    assert (first.impedance_ohm[0, 0, 1], first.impedance_ohm[0, 1, 0]) == (0.21 + 0.22j, 0.23 + 0.24j)
    assert (first.station, first.azimuth_deg) == (again.station, None)


def test_old_avg():
    dataset = read(OLD_AVG)
    site = dataset.readings[0]
    assert values(dataset, "rho_xy_ohm_m") == pytest.approx([100, 200, 300, 400])
    assert values(dataset, "phase_xy_deg") == pytest.approx([45] * 4, abs=1e-3)
    assert np.array(site.z_error_ohm)[:, 1] / abs(site.impedance_ohm[:, 0, 1]) == pytest.approx([0.02, 0.05])
    assert (site.unusable, site.controlled_source, site.station.x_m) == (((1, 1),), True, 100)


def test_stations_that_are_merely_counted_lie_a_dipole_apart():
    dataset = read(OLD_AVG.replace("100.0", "  2.0").replace("150.0", "  3.0"))
    assert [site.station.x_m for site in dataset.readings] == [100, 150]


def test_a_folder_gives_each_site_once_and_names_only_strangers(tmp_path):
    entry = "  ab.001 TX= 0 TY= 0 Tz= 0 RX=   -40 RY=     5 Rz=    12 XL=  2500 YL=  2000 G1=00 741\r\r\n"
    files = {"@": " 50 0\r\r\n" + entry, "ZAB.001": Z_FILE, "xab.001": X_FILE, "YAB.001": "\0\1"}
    for name, text in (files | {"gps.csv": "station,easting,northing\n1,500,600\n"}).items():
        (tmp_path / name).write_bytes(text.encode())
    ((_, dataset),) = read_source(tmp_path, Profile())
    (site,), (note,) = dataset.readings, dataset.notes
    assert (site.station.x_m, site.station.y_m, site.station.elevation_m, site.dipole_m) == (-40, 5, 12, 25)
    assert values(dataset, "rho_xy_ohm_m") == pytest.approx([100])
    assert values(dataset, "rho_yx_ohm_m") == [None]
    assert (site.scalar_rho_xy_ohm_m, site.scalar_phase_xy_deg) == ((120,), (53,))
    assert values(dataset, "scalar_rho_yx_ohm_m") == values(dataset, "scalar_phase_yx_deg") == [None]
    assert "gps.csv" in note
    assert "--stations" in note
    assert passed_over(tmp_path / "xab.001", Profile())
    ((_, crossed),) = read_source(tmp_path / "xab.001", Profile())
    assert values(crossed, "rho_xy_ohm_m") == pytest.approx([100])
    assert values(crossed, "phase_xy_deg") == pytest.approx([math.degrees(cmath.phase(6 + 8j))])
    assert values(crossed, "rho_yx_ohm_m") == pytest.approx([25])


@pytest.mark.parametrize(
    ("text", "start"),
    # Nothing says how long the first site of a table or an old AVG is.
    [
        (EDI, 0),
        (Z_FILE, 0),
        (X_FILE, 0),
        (OLD_AVG, OLD_AVG.index(" 2    150")),
        (TABLE, TABLE.index("50,")),
        (NEW_AVG, 0),
        (MTEDIT, MTEDIT.index("$Rx.Cmp")),
    ],
    ids=["edi", "z", "x", "old", "table", "new", "mtedit"],
)
def test_a_file_cut_anywhere_gives_whole_sites_or_says_so(text, start):
    whole = read(text).readings
    assert whole
    assert read(text.rstrip()).readings == whole
    for end in range(start, len(text)):
        try:
            sites = read(text[:end]).readings
        except FieldkitError:
            continue
        if sites and SHORT in sites[-1].marks:
            assert text[:end].rstrip(" ").endswith("\n")
            frequency_hz = sites.pop().frequency_hz
            assert frequency_hz == whole[len(sites)].frequency_hz[: len(frequency_hz)]
        assert sites == whole[: len(sites)], text[:end]


@given(st.sampled_from([EDI, OLD_AVG, NEW_AVG, MTEDIT, TABLE, Z_FILE, X_FILE]), st.data())
def test_damage_never_crashes(text, data):
    at = data.draw(st.integers(0, len(text) - 1))
    damaged = text[:at] + data.draw(st.text("0-9e.,*>$/= \n", max_size=3)) + text[at + 1 :]
    try:
        frequencies = values(read(damaged), "frequency_hz")
    except FieldkitError:
        return
    assert all(hz > 0 for hz in frequencies)


@given(st.integers(1, 7), st.integers(0, 99))
def test_packing_loses_nothing(size, seed):
    packed = np.random.default_rng(seed).normal(size=(3, size, size))
    powers = unpack(packed)
    assert np.array_equal(powers, powers.conj().swapaxes(1, 2))
    assert np.array_equal(pack(powers), packed)
