"""Sheets as crews keep them. Rows are parted by "|" here, to keep each case on a line."""

import io
from pathlib import Path

import openpyxl
import pytest

from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Files, Profile
from fieldkit.data.reading import group
from fieldkit.formats import Document, parse
from fieldkit.qc import fdem


def read(text, **files):
    content = text if isinstance(text, bytes) else (text.replace("|", "\n") + "\n").encode()
    return parse(Document(Path("t.csv"), content, Profile(files=Files(**files))))


def workbook_of(sheets):
    book, content = openpyxl.Workbook(write_only=True), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def curve(text, **files):
    return [(r.b, r.n, round(r.rho_a_ohm_m)) for r in read(text, **files).readings]


@pytest.mark.parametrize(
    "text",
    [
        "Demi-écartement AB/2;MN/2;Coef. K;ddp (mV);Courant (mA)|"
        "1,5;0,5;6,28;159;10|3;0,5;27,5;29;10|Moyenne;;;94",
        "Half current electrode spacing AB/2,Potential electrode (MN/2) m,Resistencia medida|"
        "1.5,0.5,15.9|3,,2.9",
        "L=AB/2,l=MN/2,R(Ω)=V/I|1.5,0.5,15.9|3,0.5,2.9",
        "AB/2,MN/2,Meter reading (ohms)|1.5,0.5,15.9|3,0.5,2.9|6,0.5,no reading",
        "AB/2,MN/2,Volts,Amps|1.5,0.5,0.159,0.01|3,0.5,0.029,0.01",
        "AB/2,MN/2,R|1.5,0.5,15.9 Ω|3,0.5,2900 mΩ",
        "AB/2,MN/2,Ohms,Unit|1.5,0.5,15.9,ohm|3,0.5,2900,mohm",
        "AB/2,MN,K,R|1.5,0.5,6.28,15.9|3,0.5,27.5,2.9",
        "AB/2 (cm),MN/2,rho|150,50,100|300,50,80",
        "AB/2,MN/2,Resistividad|,,aparente|(cm),(cm),(ohm cm)|150,50,10000|300,50,8000",
        "AB/2,MN/2,R,rho|1.5,0.5,15.9,100|3,0.5,2.9,80|6,0.5,,0|9,0.5,,#VALUE!",
        "AB/2,MN/2,rho,,Layer,Resistivity|1.5,0.5,100,,1,120|3,0.5,80,,2,30",
        "AB/2,MN/2,rho|1.5,0.5,100|3,0.5,80||Layer,Thickness (m),Resistivity|1,0.8,120",
        "No,AB/2,MN/2,rho|1,1.5,0.5,100|2,3,0.5,80||Well depth,45,,3",
    ],
)
def test_one_sounding(text):
    assert curve(text) == [(1.5, 0.5, 100), (3, 0.5, 80)]


def test_an_overlap_repeats_the_spread():
    assert curve("AB/2,MN/2,rho|10,0.5,50|,2,52") == [(10, 0.5, 50), (10, 2, 52)]


def test_a_k_that_is_only_doubled_leaves_mn_alone():
    assert curve("AB/2,MN/2,K,R|1.5,0.5,12.57,15.9|3,0.5,55,2.9") == [(1.5, 0.5, 100), (3, 0.5, 80)]


@pytest.mark.parametrize("rho", [314, 9575, 96])
def test_a_resistance_tells_the_unit_beside_feet(rho):
    assert curve(f"Probe spacing a (ft),R,rho|5,10,{rho}") == [(2.286, 0.762, 96)]


@pytest.mark.parametrize(
    "text",
    [
        ",,P1,P2|AB/2,MN/2,R,R|1.5,0.5,15.9,31.8|3,0.5,2.9,5.82",
        ",,P1,,P2,|AB/2,MN/2,V,I,V,I|1.5,0.5,159,10,318,10|3,0.5,29,10,58.2,10",
        "AB/2,MN/2,P1,,P2,|,,R,rho,R,rho|1.5,0.5,15.9,100,31.8,200|3,0.5,2.9,80,5.8,160",
        "AB/2,MN/2,Resistance (ohm),|,,P1,P2|1.5,0.5,15.9,31.8|3,0.5,2.9,5.82",
        "AB/2,MN/2,K,P1,P2|1.5,0.5,6.28,100,200|3,0.5,27.5,80,160",
        "Station,AB/2,rho,Station,AB/2,rho|P1,1.5,100,P2,1.5,200|P1,3,80,P2,3,160",
        "Sondage,AB/2,rho|P1,1.5,100|,3,80|P2,1.5,200|,3,160",
        "Location,AB/2,rho|P1,1.5,100|P1,3,80|P2,1.5,200|P2,3,160",
        "station,a,b,m,n,rho|P1,-2,2,0,0,100|P1,-3,3,0,0,80|P2,-2,2,0,0,200|P2,-3,3,0,0,160",
        "AB/2,rho|P1|1.5,100|3,80|P2|1.5,200|3,160",
    ],
)
def test_soundings_are_kept_apart(text):
    found = [(r.station.name, round(r.rho_a_ohm_m)) for r in read(text).readings]
    assert found == [("P1", 100), ("P1", 80), ("P2", 200), ("P2", 160)]


@pytest.mark.parametrize(
    ("text", "sizes"),
    [
        ("AB/2,rho|1,9|2,9|4,9|8,9|1,5|2,5|4,5|8,5", {"t": 4, "t (2)": 4}),
        ("AB/2,rho|1,9|2,9|4,9|8,9|1,9", {"t": 5}),
        ("AB/2,rho|8,9|4,9|2,9|1,9", {"t": 4}),
        ("AB/2,Resistivity,|,School,Clinic|1,9,5", {"School": 1, "Clinic": 1}),
        ("AB/2,MN,Resistance,,rho|,,Forward,Reverse,|3,1,2,2.1,56", {"t": 2}),
        ("x,a,rho|0,10,9|10,10,9|20,10,9|0,20,9", {"0": 2, "10": 1, "20": 1}),
    ],
)
def test_where_one_sounding_ends(text, sizes):
    assert {each.station.name: len(each.readings) for each in group(read(text).readings)} == sizes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("AB/2,MN/2,Lectura|1.5,0.5,15.9", "may be a resistance"),
        ("AB/2,MN/2,K,VES1|1.5,0.5,6.28,15.9|3,0.5,27.5,2.9", "may be a resistance"),
        ("Schlumberger|a,rho|1.5,100", "AB/2 or Wenner"),
        ("a,MN,rho|1.5,1,100|3,1,80", "AB/2 or Wenner"),
        ("n,a,R|1,5,1.06|2,5,0.26", "dipole array"),
        ("Pole-pole|a,R|1,15.9", "dipole array"),
        ("Pole-dipole|AO,MN,R|1.5,1,7.9", "dipole array"),
        ("AB/2,MN/2,V,mA|1.5,0.5,0.159,10", "has no unit"),
        ("A,B,M,N,V,I (A)|0,30,10,20,0.1,0.01", "has no unit"),
        (
            "Filename: a|Rows header/data/topography: 3 1 0|No. A(x) B(x) M(x) N(x) Error(%)|1 0 3 1 2 1",
            ".amp",
        ),
    ],
)
def test_doubt_is_refused(text, message):
    with pytest.raises(FieldkitError, match=message):
        read(text)


def test_numbers_that_are_passed_over_are_named():
    assert "Columns not read: column 3 (no heading)." in read("AB/2,rho,|1,10,20").notes
    for headings in (["AB/2", "rho"], ["Spa.1", "Spa.2", "Spa.3", "Spa.4", "Rho"]):
        book = workbook_of({"one": [headings, [5, 3, 1, 2, 9][: len(headings)]], "two": [["L", "y"], [1, 2]]})
        assert "Sheets with numbers that were not read: 'two'." in read(book).notes


@pytest.mark.parametrize(
    "text",
    [
        "L1,,L2,|Station,HD20,Station,HD20|0,12,0,22",
        ",L1,L2|Station,HD20,HD20|0,12,22",
        "Profil;Point;Écartement;Mode;Conductivité|L1;0;20 m;DH;12|L2;0;20;DH;22|Moyenne;;;;17",
        "Line,x,HD (mS/m)|L1,0,12|L2,0,22",
    ],
)
def test_traverses_are_kept_apart(text):
    found = [(r.station.line, r.station.x_m, r.mode, r.sigma_a_ms_m) for r in read(text).readings]
    assert found == [("L1", 0, "VCP", 12), ("L2", 0, "VCP", 22)]


def test_separations_below_merged_modes():
    found = [(r.mode, r.separation_m) for r in read("Station,HD,,VD,|,10,20,10,20|0,1,2,3,4").readings]
    assert found == [("VCP", 10), ("VCP", 20), ("HCP", 10), ("HCP", 20)]


@pytest.mark.parametrize(("second", "x_m"), [(1, None), (20, 20)])
def test_a_count_beside_coordinates_is_no_distance(second, x_m):
    text = f"Station,Easting,Northing,HD10|0,500000,4000000,12|{second},500020,4000000,13"
    assert read(text).readings[1].station.x_m == x_m


def test_a_filler_is_no_conductivity():
    (sounding,) = group(read("Station,HD10,VD10,VD20|0,350,-500,-9999").readings)
    assert [point.cut for point in fdem.check(sounding, Profile()).points] == ["", "", "out of range"]


@pytest.mark.parametrize(
    "text", ["A,B,M,N,R|1,4,2,3,3.18", "A,B,M,N,R,rho|1,4,2,3,3.18,100", "A,B,M,N,K,R|1,4,2,3,31.4,3.18"]
)
def test_numbered_electrodes(text):
    assert any("spacing_m" in note for note in read(text).notes)
    assert round(read(text, spacing_m=5).readings[0].rho_a_ohm_m) == 100


def test_x_m_and_y_m_place_the_station_and_not_electrode_m():
    (reading,) = read("station,x_m,y_m,a,b,m,n,rho_a_ohm_m|P1,50,7,-3,3,-1,1,80").readings
    assert (reading.station.x_m, reading.station.y_m, reading.m, reading.y_abmn) == (50, 7, -1, None)


@pytest.mark.parametrize("far", [0, 9999999])
def test_remotes_of_a_plain_table(far):
    assert [r.b for r in read(f"A,B,M,N,R|1,{far},2,3,9|2,{far},3,4,9").readings] == [None, None]


@pytest.mark.parametrize(
    "text",
    [
        "T|5|1|1|0|0|0,5,100|0,0,0,0",
        "T|5|1|1|0|0|0 5 100|1|2|0 7|15 7",
        "T|5|11|7|Measurement type|0|1|1|0|4 0 0 15 0 5 0 10 0 100|0",
    ],
)
def test_res2dinv_as_people_edit_it(text):
    assert curve(text) == [(15, 10, 100)]


@pytest.mark.parametrize(
    ("cells", "first"),
    [
        (["1,250", "980"], None),
        (["1.250", "980"], None),
        (["1,250", "9.5", "9,5"], None),
        (["1,250", "98", "98.5", *["98"] * 20], None),
        (["1,250", "98", "98,5", *["98"] * 20], 1.25),
        (["1.250", "98.125"], 1.25),
    ],
)
def test_an_export_with_few_signs_of_its_decimal_mark(cells, first):
    text = "Spa.1;Spa.2;Spa.3;Spa.4;Rho|" + "|".join(f"0;3;1;2;{cell}" for cell in cells)
    if first:
        assert read(text).readings[0].rho_a_ohm_m == first
    else:
        with pytest.raises(FieldkitError, match="decimal=point"):
            read(text)


@pytest.mark.parametrize(
    ("stations", "noted"),
    [
        ("0 20 40 60 0 20 40 60", True),
        ("0 20 40 60 60 40 20 0", True),
        ("0 0 20 20 40 40 60 60", False),
        ("0 20 40 0 60 80 100 0", False),
    ],
)
def test_a_traverse_that_starts_again_is_noted_but_repeats_and_ties_are_not(stations, noted):
    rows = [f"{name},{10 + at},{20 + at}" for at, name in enumerate(stations.split())]
    dataset = read("|".join(["Station,HD10,VD10", *rows]))
    assert len(dataset.readings) == 16
    assert any("another traverse" in note for note in dataset.notes) == noted


def test_the_caption_that_the_note_asks_for_parts_the_traverses():
    dataset = read("Station,HD10|0,10|20,11|40,12|Line 2|0,30|20,31|40,32")
    assert [each.station.line for each in dataset.readings] == ["t"] * 3 + ["Line 2"] * 3
    assert not any("another traverse" in note for note in dataset.notes)


@pytest.mark.parametrize(
    ("text", "ohm"),
    [
        ("R (MΩ),notes|10,1,290", 290e6),
        ("R,notes|10,1,290MΩ", 290e6),
        ("R (MOhm)|10,1,290", 290e6),
        ("R (mΩ)|10,1,290", 0.29),
    ],
)
def test_a_capital_m_before_ohm_is_mega_and_says_so(text, ohm):
    dataset = read(f"AB/2,MN/2,{text}")
    assert dataset.readings[0].resistance_ohm == pytest.approx(ohm)
    assert any("megaohm" in note for note in dataset.notes) == (ohm > 1)


def test_among_capitals_it_may_be_either():
    with pytest.raises(FieldkitError, match="milliohm or megaohm"):
        read("AB/2,MN/2,R (MΩ)|10,1,290")
