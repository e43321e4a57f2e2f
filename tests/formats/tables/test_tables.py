from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Files, Profile
from fieldkit.formats import Document, parse, read_stations


def read(text, encoding="utf-8", **files):
    return parse(Document(Path("t.csv"), text.encode(encoding), Profile(files=Files(**files)))).readings


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "Año 2\r\rAB/2;MN;Resistividad aparente\r1,5;1;1.200\r3;1;80,5\rNota: seco",
        "MN/2 (m) AB/2 (m) App. Res. (Ohm m)\n0.5 1.5 1200\n0.5 3 80.5",
        'AB,MN/2,rho_a\nm,cm,ohm m\n3,50,"1,200.0"\n6,,80.5',
    ],
)
def test_one_sounding_however_it_is_saved(text, encoding):
    assert [(r.b, r.n, r.rho_a_ohm_m) for r in read(text, encoding)] == [(1.5, 0.5, 1200), (3, 0.5, 80.5)]


@pytest.mark.parametrize(
    "text",
    [
        "AB/2,SEV 1,SEV 2\n1,10,30\n2,20,40",
        "SEV 1,,SEV 2,\nAB/2,rho,AB/2,rho\n1,10,1,30\n2,20,2,40",
        "SEV 1\nAB/2,rho\n1,10\n2,20\n\nSEV 2\nAB/2,rho\n1,30\n2,40",
        "Sondeo,AB/2,rho\nSEV 1,1,10\n,2,20\nSEV 2,1,30\n,2,40",
    ],
)
def test_several_soundings(text):
    found = [(r.station.name, r.rho_a_ohm_m) for r in read(text)]
    assert found == [("SEV 1", 10), ("SEV 1", 20), ("SEV 2", 30), ("SEV 2", 40)]


def test_wenner_from_volts():
    (reading,) = read("a (m),V (V),I (mA)\n10,0.2,100")
    assert (reading.b, reading.n, round(reading.rho_a_ohm_m, 2)) == (15, 5, 125.66)


@pytest.mark.parametrize(
    ("text", "files"),
    [
        ("Estación;DMH 10;DMV 10\n20;12,5;-3", {}),
        ("Station,10 m,\n,HD,VD\n20,12.5,-3", {}),
        ("x,separation,mode,conductivity (S/m)\n20,10,HD,0.0125\n20,10,VD,-0.003", {}),
        ("x,V10,H10\n20,12.5,-3", {"hv_means": "coils"}),
        ("x,uno,dos\n20,12.5,-3", {"columns": ("uno:HD10", "dos:VD10")}),
    ],
)
def test_field_books(text, files):
    found = [(r.station.x_m, r.mode, r.frequency_hz, r.sigma_a_ms_m) for r in read(text, **files)]
    assert found == [(20, "VCP", 6400, 12.5), (20, "HCP", 6400, -3)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("AB/2,rho\n1,10\n2,1o", "line 3: '1o'"),
        ("AB/2;rho\n1;1.200\n2;900", "decimal=point"),
        ("AB/2 (yards),rho\n1,10", "unit of"),
        ("AB/2,rho\n1,10,5", "3 cells"),
        ("x,H10,V10\n0,1,2", "hv_means"),
    ],
)
def test_doubt_is_named(text, message):
    with pytest.raises(FieldkitError, match=message):
        read(text)


def test_stations(tmp_path):
    (path := tmp_path / "s.csv").write_text("Punto;Cota (ft);Latitud;Longitud\nA;100;31,5;116 30 00 W")
    (s,) = read_stations(path, Profile())
    assert (s.name, s.elevation_m, s.latitude, s.longitude) == ("A", 30.48, 31.5, -116.5)


WORDS = [
    *[
        "AB/2",
        "MN",
        "a",
        "rho",
        "V",
        "I",
        "R",
        "K",
        "HD10",
        "x",
        "mode",
        "sep",
        "lat",
        "SEV1",
        "0",
        "1",
        "2.5",
        "1,200",
        "-3",
        "=",
        "(",
        '"',
        ";",
        ",",
        ",",
    ],
    "\n",
    "\n",
    " ",
]


@given(st.sampled_from(["", "AB/2,MN,V,I\n", "x,HD10\n"]), st.lists(st.sampled_from(WORDS), max_size=40))
def test_any_text_gives_readings_or_a_message(head, words):
    with suppress(FieldkitError):
        readings = read(head + ",".join(words))
        assert all(reading.station.name for reading in readings)
