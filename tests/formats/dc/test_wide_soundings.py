import math
import random
from pathlib import Path

import pytest

from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Layout, Profile
from fieldkit.formats.dc.sounding import reshaped
from fieldkit.formats.document import Document
from fieldkit.formats.source import parse
from tests.formats.tables.books import ERROR, KINDS

MEASURED = [(2, 1, 100), (5, 1, 80), (10, 1, 60), (10, 5, 62), (20, 5, 40)]  # AB/2, MN, rho_a
BY_ROW = [
    ["VES", "Elevation", "1m", "1.47m", "2.15 m", "3.16m", "4.64m", "6.81m", "10m"],
    ["Kita", 310, 90, 85, 70.5, 61, 55, 58, 66],
    ["Bla", 322, 190, 185, 170, 161, 155, None, None],
]
BY_RUN = ["K", "V/I", "rho"] * 2
HEADS = {
    "captions": [[None, "MN = 1", None, None, "MN = 5"], ["AB/2", *BY_RUN]],
    "halves": [["AB/2 (m)", "MN/2=0.5 m", None, None, "MN/2=2.5 m"], [None, *BY_RUN]],
    "pairs": [[None, "MN (m)", 1, None, "MN (m)", 5], ["AB/2", *BY_RUN], ["m", *["m", "ohm", "ohm m"] * 2]],
    "label": [["MN", None, 1, None, None, 5], ["AB/2", *BY_RUN]],
    "below": [["AB/2", *BY_RUN], ["MN", 1, 1, 1, 5, 5, 5]],
    "bare": [[None, 0.5, None, None, 2.5], ["AB/2", *BY_RUN]],
    "merged": [["AB/2", "K", None, "V/I", None, "Apparent resistivity"], ["MN", 1, 5, 1, 5, 1, 5]],
}


def by_mn(head, unused=0):
    rows = [["Site: Kita"], *HEADS[head]]
    for ab2 in (2, 5, 10, 20, 50):
        sets = []
        for mn in (1, 5):
            k = round(math.pi * (ab2**2 - mn**2 / 4) / mn, 2)
            rho = next((rho for *layout, rho in MEASURED if layout == [ab2, mn]), None)
            sets.append([k, round(rho / k, 4), rho] if rho else [k, None, unused])
        rows.append(
            [
                ab2,
                *(cell for part in (zip(*sets, strict=True) if head == "merged" else sets) for cell in part),
            ]
        )
    return rows


def text(rows, mark=",", empty=""):
    return "".join(
        mark.join(empty if cell is None else str(cell) for cell in row) + "\n" for row in rows
    ).encode()


def document(content, array=None):
    return Document(Path("ves.txt"), content, Profile(layout=Layout(array=array)))


def found(content, array=None):
    readings = parse(document(content, array)).readings
    return [
        (r.station.name, round(abs(r.b - r.a) / 2, 6), round(abs(r.n - r.m), 6), r.rho_a_ohm_m)
        for r in readings
    ]


@pytest.mark.parametrize("head", HEADS)
def test_columns_for_each_mn_are_one_sounding(head):
    assert found(text(by_mn(head))) == [("ves", *reading) for reading in MEASURED]


@pytest.mark.parametrize("kind", KINDS)
def test_both_layouts_in_one_workbook(kind):
    readings = found(KINDS[kind](by_mn("captions", ERROR), BY_ROW))
    assert [reading[1:] for reading in readings[:5]] == MEASURED
    assert readings[5:] == found(text(BY_ROW))


@pytest.mark.parametrize("rows", [by_mn("captions"), BY_ROW], ids=range(2))
def test_tabs_or_spaces_between_the_cells(rows):
    spaced = text(rows, " ", "-").replace(b"- MN", b"MN")
    assert found(text(rows, "\t")) == found(spaced) == found(text(rows))


def test_formulas_over_an_empty_voltage_and_current_are_no_reading():
    head = ",MN=1,,,,MN=5\nAB/2" + ",V (mV),I (mA),V/I,rho" * 2
    assert found(f"{head}\n5,20,10,2,155.5,,,#DIV/0!,#DIV/0!\n".encode()) == [("ves", 5, 1, 155.5)]


def test_blocks_for_each_mn_below_one_another():
    readings = found(text([*by_mn("captions"), ["Site: Bla"], *by_mn("merged")[1:]]))
    assert readings == [(name, *reading) for name in ("Kita", "Bla") for reading in MEASURED]


def test_a_sounding_to_a_row():
    dataset = parse(document(text(BY_ROW)))
    assert found(text(BY_ROW))[2::9] == [("Kita", 2.15, 0, 70.5), ("Bla", 4.64, 0, 155)]
    assert len(dataset.readings) == 12 and dataset.readings[-1].station.elevation_m == 322
    assert "taken as Schlumberger's AB/2" in dataset.notes[0]
    assert (
        found(text(BY_ROW, " ", "-")) == found(text(BY_ROW, ";").replace(b".", b",")) == found(text(BY_ROW))
    )


def test_the_setting_or_else_the_title_names_the_array():
    titled = text([["Wenner soundings"], *BY_ROW])
    assert found(text(BY_ROW), "wenner")[0] == found(titled)[0] == ("Kita", 1.5, 1, 90)
    assert found(titled, "schlumberger")[0] == ("Kita", 1, 0, 90)


def test_rows_of_one_name_stay_apart_and_a_mean_is_no_sounding():
    rows = [*BY_ROW, BY_ROW[1], ["Mean", *BY_ROW[1][1:]]]
    assert {reading[0] for reading in found(text(rows))} == {"Kita", "Bla", "Kita (row 4)"}


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (text([["Resistance (ohm)"], *BY_ROW]), 2, "resistances"),
        (text([["Dipole-dipole"], *BY_ROW]), 2, "dipole"),
        (text([*BY_ROW, ["MN/2", None, 1, 1, 1, 1]]), 4, "not a sounding"),
        (text(BY_ROW).replace(b"70.5", b"70,5"), 2, "cells stand under"),
        (text(by_mn("captions")).replace(b",,,MN = 5", b",MN = 5"), 2, "which columns"),
    ],
    ids=range(5),
)
def test_what_is_unclear_is_refused_at_its_line(content, line, cause):
    with pytest.raises(FieldkitError, match=cause) as raised:
        found(content)
    assert raised.value.line == line


@pytest.mark.parametrize(
    "content",
    [
        "Station,10m,20m,40m\n0,12,14,15\n",
        "Station,10m,20m,40m,10m,20m,40m\n0,12,14,15,11,12,13\n",
        "x,0.2m,0.33m,0.5m,0.72m,1.03m,1.5m\n0,1,2,3,4,5,6\n",
        "Conductivity (mS/m)\n" + text(BY_ROW).decode(),
        "Resistivity at depth\n" + text(BY_ROW).decode(),
        "Hole,1m,2m,3m,4m,5m,6m,7m,8m,9m,10m\nA,1,2,3,4,5,6,7,8,9,10\n",
        ",1,,,2\nAB/2,K,R,rho,K,R,rho\n5,77,1,77,77,2,154\n10,313,1,313,313,2,626\n",
        ",VES 1,,VES 2\nAB/2,R,rho,R,rho\n5,1,77,2,154\n",
        "MN,1,Elevation,71\nAB/2,R,rho,R,rho\n5,1,77,2,154\n",
        "MN,1\n,1,,2\nAB/2,R,rho,R,rho\n5,1,77,2,154\n",
        "AB/2,MN,K,R,rho\n5,1,77,1,77\n",
    ],
    ids=range(11),
)
def test_other_tables_are_left_alone(content):
    assert reshaped.read(document(content.encode())) is None


@pytest.mark.parametrize("rows", [BY_ROW, by_mn("pairs"), by_mn("merged")], ids=range(3))
def test_mistyped_cells_give_readings_or_our_error(rows):
    chance, read = random.Random(3), 0
    for _ in range(80):
        typed = [list(row) for row in rows]
        for row in chance.choices(typed, k=2):
            row[chance.randrange(len(row))] = chance.choice(
                [None, 0, -1, "x", "0m", "MN", "AB/2", "1e29", "K", "1,2"]
            )
        try:
            read += bool(found(text(typed, ";")))
        except FieldkitError as error:
            assert error.file
    assert read > 10
