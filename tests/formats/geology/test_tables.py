from itertools import pairwise
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldkit.data.errors import FieldkitError
from fieldkit.data.geology import Geology, GroundClass, Interval
from fieldkit.data.profile import Profile
from fieldkit.data.station import Station
from fieldkit.formats.geology.classes import read_classes
from fieldkit.formats.geology.logs import read_logs

EXAMPLES = Path(__file__).parents[3] / "docs/guide/examples"
LOGS = """borehole,easting,northing,from (m),to (m),lithology,water level (m)
BH1,500010,4000000,0,7.5,sand,4.2
,,,7.5,20,clay,
BH2,500300,4000040,0,30,granite,dry
"""


@pytest.fixture
def read(tmp_path):
    def run(reader, text, encoding="utf-8"):
        (path := tmp_path / "table.csv").write_bytes(text.encode(encoding))
        return reader(path, Profile())

    return run


def test_the_examples_are_read_and_say_what_they_are():
    english, spanish = (
        read_classes(EXAMPLES / f"{n}.csv", Profile()) for n in ("example-classes", "ejemplo-clases")
    )
    assert english[0][1] == GroundClass("fresh water", 15, 200, "#88ccee") and english[1] == spanish[1] == []
    assert [each.high_ohm_m for each in spanish[0]] == [30, 300, 1500, None]
    assert spanish[0][0].colour == "#a52a2a"


@pytest.mark.parametrize(
    "headings",
    [
        "name;min;max",
        "Class;Lower resistivity (Ω·m);Upper resistivity (Ω·m)",
        "unit;rho_min;rho_max",
        "name;min_ohm_m;max_ohm_m",
        "NOMBRE;Resistividad mínima;Resistividad máxima",
        "Unidad;Límite inferior;Límite superior",
        "Litología;de;a",
    ],
)
def test_headings_of_classes(read, headings):
    classes, notes = read(read_classes, f"Clases\n\n{headings}\nacuífero;12,5;80\n\nsal;0;8\n", "utf-16")
    assert classes == (GroundClass("sal", 0, 8), GroundClass("acuífero", 12.5, 80))
    assert notes == ["Ground of 8 to 12.5 ohm m is in no class."]


@pytest.mark.parametrize(
    "rows",
    ["a,,10,\nb,10,,", "a,-,10,\nb,10,inf,", "a,0,10,\nb,10,∞,", "a,<10,,\nb,>10,,", "a,,<10,\nb,>10,,"],
)
def test_open_ends(read, rows):
    assert read(read_classes, f"class,from,to,colour\n{rows}\n") == (
        (GroundClass("a", 0, 10), GroundClass("b", 10)),
        [],
    )


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,1,20,\nb,10,50,", "line 3: 'a' and 'b' overlap, from 10 to 20 ohm m"),
        ("a,1,,\nb,10,50,", "line 3: 'a' and 'b' overlap, from 10 to 50"),
        ("a,50,10,", "line 2: the range of 'a' runs from 50 to 10"),
        ("a,-5,10,", "line 2: the range of 'a' runs from -5"),
        ("a,1,5,\nb,5,5O,", "line 3: '5O'"),
        ("a,1,5,\nb,5,#DIV/0!,", "line 3: '#DIV/0!'"),
        ("a,1,5,\nb,low,high,\nc,50,80,", "line 3"),
        (",1,5,", "line 2: this class has no name"),
        ("a,1,5,blurple", "line 2: 'blurple' is not a colour"),
        ("\n".join(f"c{at},{at},{at + 1}," for at in range(40)), "more than 30 classes"),
    ],
)
def test_bad_classes(read, rows, message):
    with pytest.raises(FieldkitError, match=r"table\.csv") as error:
        read(read_classes, f"class,from,to,colour\n{rows}\n")
    assert message in str(error.value)


@given(
    st.lists(st.integers(1, 999), min_size=2, max_size=8, unique=True), st.randoms(), st.sampled_from(",;\t")
)
def test_any_order_and_separator(tmp_path_factory, ends, random, mark):
    ends = sorted(ends)
    wanted = [GroundClass(f"c{low}", low, high) for low, high in pairwise(ends)]
    rows = [
        mark.join(map(str, (c.high_ohm_m, c.name, c.low_ohm_m))) for c in random.sample(wanted, len(wanted))
    ]
    (path := tmp_path_factory.getbasetemp() / "any.csv").write_text(
        "\n".join([f"max{mark}name{mark}min", *rows, ""])
    )
    assert list(read_classes(path, Profile())[0]) == wanted


def test_logs(read):
    (first, second), notes = read(read_logs, LOGS)
    assert first.intervals == (Interval(0, 7.5, "sand"), Interval(7.5, 20, "clay")) and not notes
    assert (first.water_m, second.water_m) == (4.2, None)
    geology = Geology(boreholes=(first, second))
    assert geology.nearest(Station("S", easting_m=500_300, northing_m=4_000_010)) == (second, 30)
    assert geology.nearest(Station("S", latitude=3, longitude=4)) is None
    assert [geology.resolved_fix(text) for text in ("depth1=BH1:water", "depth1=8:12")] == [
        "depth1=4.2",
        "depth1=8:12",
    ]
    with pytest.raises(FieldkitError, match="Did you mean 'clay'"):
        geology.resolved_fix("depth1=BH1:clai")


def test_a_spanish_log_in_feet_at_a_station(read):
    (log,), _ = read(
        read_logs, "Pozo;Estación;Hasta (pies);Litología\nP-1;SEV 3;10;limo\n;;25,5;grava\n", "cp1252"
    )
    assert log.intervals == (Interval(0, 3.048, "limo"), Interval(3.048, 7.7724, "grava"))
    assert log.distance_m(Station("sev3")) == 0


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            ",7.5,20,",
            ",5,20,",
            "line 3: an interval of BH1 runs from 5 to 20 m, and the one above ends at 7.5",
        ),
        (",7.5,20,", ",20,7.5,", "line 3: an interval of BH1 runs from 20 to 7.5"),
        (",7.5,20,", ",7.5,,", "line 3: an interval of BH1 has no bottom"),
        ("clay,", "clay,5", "line 3: borehole BH1 has a second water level"),
        ("lithology,water level (m)", "x,y", "no table of borehole logs"),
    ],
)
def test_bad_logs(read, old, new, message):
    with pytest.raises(FieldkitError) as error:
        read(read_logs, LOGS.replace(old, new))
    assert message in str(error.value)
