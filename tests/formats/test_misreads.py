"""Kinds of silent misread, bad rows that must not cost a file, and refusals that help."""

import math
from dataclasses import replace
from pathlib import Path

import pytest

from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Files, Profile
from fieldkit.formats import Document, parse
from tests.formats.dc import made_lines
from tests.formats.samples import TEXTS


def read(text, **files):
    return parse(
        Document(Path("t.csv"), text.replace("|", "\n").encode() + b"\n", Profile(files=Files(**files)))
    )


def said(dataset, *words):
    return any(all(word in note for word in words) for note in dataset.notes)


def bert(places, rows, columns="x z"):
    return f"{len(places)}|# {columns}|{'|'.join(places)}|{len(rows)}|# a b m n r|{'|'.join(rows)}"


@pytest.mark.parametrize(
    "text",
    [
        "AB/2;I;Unidad_I;V;Unidad_V;MN/2|10;50;mA;2;V;1|20;0.1;A;30;mV;1",
        "AB/2,MN/2,I (mA),,V (mV),|10,1,50,mA,2,V|20,1,0.1,A,30,mV",
        "AB/2,MN/2,V,I,unit V,unit I|10,1,2,50,V,mA|20,1,30,0.1,mV,A",
        "AB/2,MN/2,R,range|10,1,40,Ω|20,1,300,mΩ",
        "AB/2,MN/2,R,unit|10,1,40,|20,1,300,mohm",
        "AB/2,MN/2,units,R|10,1,ohm,40|20,1,mohm,300",
        "A,B,M,N,R,unit|0,6,2,4,0.04,kOhm|2,8,4,6,300,mOhm",
    ],
)
def test_units_in_a_column_of_their_own(text):
    assert [each.resistance_ohm for each in read(text).readings] == pytest.approx([40, 0.3])


def test_unit_columns_in_other_tables_and_what_they_may_not_hold():
    assert [each.sigma_a_ms_m for each in read("Station,HD10,unit|0,12,mS/m|10,0.02,S/m").readings] == [
        12,
        20,
    ]
    assert read("AB/2,MN/2,R,unit|5,1,2,ohm|10,1,300,mohm|20,1,90,").readings[2].resistance_ohm == 0.09
    with pytest.raises(FieldkitError, match="line 3: 'kg' is not a unit"):
        read("AB/2,MN/2,R,unit|10,1,40,ohm|20,1,300,kg")


@pytest.mark.parametrize("order", ["{0} {1} {2} {3}", "{1} {0} {2} {3}", "{2} {3} {1} {0}"])
def test_electrodes_that_count_from_zero(order):
    places = [f"{5 * n} 0" for n in range(8)]
    rows = [order.format(*range(first, first + 4)) + " 1" for first in range(5)]
    dataset = read(bert(places, rows))
    assert sorted(dataset.readings[0].positions_m) == [0, 5, 10, 15] and said(dataset, "from 0")


@pytest.mark.parametrize("remote", [0, -1, 9999])
def test_a_remote_among_numbers_stays_one_though_the_last_electrode_is_idle(remote):
    dataset = read(
        bert([f"{5 * n} 0" for n in range(8)], [f"{n} {remote} {n + 1} {n + 2} 1" for n in range(1, 5)])
    )
    assert dataset.readings[0].positions_m == (0, None, 5, 10)


@pytest.mark.parametrize(
    ("first_m", "b", "is_remote"),
    [(100, 0, True), (0, -1, True), (0, 1e9, True), (0, 0, True), (25, 0, False)],
)
def test_a_remote_written_as_a_position(first_m, b, is_remote):
    dataset = read(
        "a (m),b,m,n,r|" + "|".join(f"{x},{b},{x + 25},{x + 50},1" for x in range(first_m, first_m + 150, 25))
    )
    assert {each.b for each in dataset.readings} == {None if is_remote else b} and said(dataset, "remote")


def test_the_files_own_result_tells_a_real_electrode_from_a_remote():
    text = "a (m),b,m,n,r|" + "|".join(f"{x},0,{x + 5},{x + 10},1" for x in range(100, 130, 5))
    real = [replace(each, b=0.0) for each in read(text).readings]
    worked = "a (m),b,m,n,r,rho_a|" + "|".join(f"{r.a},0,{r.m},{r.n},1,{r.k_m:.6f}" for r in real)
    assert {each.b for each in read(worked).readings} == {0}


@pytest.mark.parametrize("sign", [-1, 1])
def test_electrodes_in_boreholes_have_mirror_sources(sign):
    def potential(one, other):
        (x, z), (p, q) = places[one - 1], places[other - 1]
        return 100 / (4 * math.pi) * (1 / math.hypot(x - p, z - q) + 1 / math.hypot(x - p, z + q))

    places = [(x, z) for x in (0, 4) for z in (1, 2, 3, 4, 5)]
    spreads = [(1, 6, 2, 7), (2, 3, 4, 5), (3, 8, 5, 10)]
    rows = [
        f"{a} {b} {m} {n} {potential(a, m) - potential(b, m) - potential(a, n) + potential(b, n):.9f}"
        for a, b, m, n in spreads
    ]
    dataset = read(bert([f"{x} {sign * z}" for x, z in places], rows))
    assert [each.rho_a_ohm_m for each in dataset.readings] == pytest.approx([100] * 3) and said(
        dataset, "buried"
    )


def test_raw_values_are_checked_against_the_result():
    assert said(
        read("AB/2,MN/2,V (mV),I (mA),rho_a|10,1,20,10,311|20,1,5,10,31.3|30,1,2,10,282"),
        "line 3",
        "K times V/I",
    )
    assert said(read("A,B,M,N,V (mV),I (mA),rho_a|0,6,2,4,20,10,25133|2,8,4,6,20,10,25133"), "1e+03 times")


def test_a_measured_column_that_is_not_used_is_named():
    assert said(read("Spa.1,Spa.2,Spa.3,Spa.4,Rho,Sp,Mode|0,6,2,4,50,3.5,1|2,8,4,6,51,-2,1"), "not read: sp.")


def test_ip_is_read_or_its_loss_is_told():
    text = "G|1|6|1|0|1|Total Chargeability|{}|120,760|0 1 1 430 6.4|0|0"
    assert [read(text.format(unit)).readings[0].chargeability_mv_v for unit in ("Promille", "%")] == [6.4, 64]
    row = "1,U,20240312,09:10:05,2.5,1,280,31.4,X,0,0,0,6,0,0,2,0,0,4,0,0,IP:,0,2000,3,2,1,1,1,1,9,Cmd=1"
    assert said(read(f"Advanced Geosciences|Records: 1|Unit: meter|{row}"), "IP is not read")


def test_relative_errors_do_not_cost_a_res2dinv_file():
    text = "E|2|1|2|0|0|Error estimate present|Type of error|{}|0 2 63 0.03|2 2 65 0.04|0|0"
    assert [each.error for each in read(text.format(1)).readings] == [0.03, 0.04]
    assert said(read(text.format(2)), "errors are not read")


@pytest.mark.parametrize("name", ["stg", "ls", "tx0", "bert", "res2dinv", "wenner", "syscal", "ohmpi"])
def test_a_second_run_in_one_file_is_never_dropped(name):
    text, files = TEXTS[name].replace("\r", "").replace("|", "¦"), {"spacing_m": 2} if name == "ohmpi" else {}
    once = [each.values() for each in read(text, **files).readings]
    assert [each.values() for each in read(f"{text}\n{text}", **files).readings] == once * 2


@pytest.mark.parametrize("spoilt", ["1o5", "\x7f\x02", "1,2,3"])
@pytest.mark.parametrize("name", ["tigre", "urf", "ares"])
def test_one_garbled_row_is_left_out_and_told(name, spoilt):
    lines = TEXTS[name].splitlines()
    cells = lines[-3].replace("\t", ",").split(",")
    lines[-3] = ("\t" if name == "ares" else ",").join([*cells[:2], spoilt, *cells[3:]])
    dataset = read("\n".join(lines))
    assert len(dataset.readings) == 10 and said(dataset, f"Line {len(lines) - 2} is left out")
    assert not said(dataset, "unfinished")


def test_a_file_that_is_mostly_unreadable_is_an_error():
    with pytest.raises(FieldkitError, match=r"line 7: .*The line reads '1,1,x"):
        read(
            made_lines.TIGRE.replace("\n1,11", "\n\n1,11")
            .replace("\n1,1,3,", "\n1,1,x,")
            .replace(",1,5,", ",1,x,")
            .replace(",1,7,", ",1,x,")
        )


@pytest.mark.parametrize("marker", ["INF", "#DIV/0!", "-1.#IND", "*****", "overflow"])
def test_a_cell_that_says_it_has_no_value_costs_only_itself(marker):
    dataset = read(f"Station,HD10,VD10|0,12,{marker}|10,13,14")
    assert [each.sigma_a_ms_m for each in dataset.readings] == [12, 13, 14] and said(
        dataset, "Line 2", marker
    )
    dataset = read(f"Spa.1,Spa.2,Spa.3,Spa.4,Rho,Dev.|0,6,2,4,50,{marker}|2,8,4,6,51,0.1")
    assert [each.rho_a_ohm_m for each in dataset.readings] == [50, 51] and said(dataset, "Line 2", marker)
    with pytest.raises(FieldkitError, match="line 3"):
        read(f"AB/2,MN/2,rho|5,1,50|10,{marker},60|20,,70")


def test_a_templates_unused_rows_and_a_failed_measurement():
    dataset = read(
        "AB/2,MN/2,V (mV),I (mA),rho_a|10,1,20,10,311|15,1,3,0,#DIV/0!|20,1,0,,#DIV/0!|30,1,0,,#DIV/0!"
    )
    assert [each.rho_a_ohm_m for each in dataset.readings] == [311] and said(dataset, "Line 3 is left out")


def test_a_long_table_loses_only_its_garbled_row_unless_others_lean_on_it():
    rows = [f"{10 * n},A,{12 + n % 3}" for n in range(60)]
    rows[30] = "300,A,1z.5"
    dataset = read("Station,Line,HD10|" + "|".join(rows))
    assert len(dataset.readings) == 59 and said(dataset, "Line 32 is left out", "1z.5")
    rows[30:32] = "300,B,1z.5", "310,,12"
    with pytest.raises(FieldkitError, match="line 32"):
        read("Station,Line,HD10|" + "|".join(rows))


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("10 1 7 300|20 1 8 200", ("#1:AB/2 (ft)", "#2:MN/2", "#3:ignore", "#4:rho_a")),
        ("Site 4|10,1,7,300|20,1,8,200", ("AB/2 (ft)", "MN/2", "ignore", "rho_a")),
        ("c,c,c,rho_a|10,1,7,300|20,1,8,200", ("1:AB/2 (ft)", "column 2:MN/2")),
    ],
)
def test_the_user_can_name_columns_by_their_place(text, columns):
    assert [(each.b, each.rho_a_ohm_m) for each in read(text, columns=columns).readings] == [
        (3.048, 300),
        (6.096, 200),
    ]


def test_two_bare_columns_are_a_sounding_only_if_they_look_like_one():
    assert said(read(TEXTS["bare"]), "AB/2")
    for text in (
        "|".join(f"{10 * n} {20 + n}" for n in range(1, 9)),
        "|".join(f"{2**n}e-5 {9 - n}e-7" for n in range(8)),
    ):
        with pytest.raises(FieldkitError, match=r"line 1: its columns have no headings.*--set columns"):
            read(text)


def test_a_refusal_gives_its_cause_first_and_shows_the_line():
    with pytest.raises(FieldkitError, match=r"^t\.csv, line 2: its headings .*'Abstand Wert'") as refusal:
        read("Profil 1|Abstand;Wert|1;2|3;4")
    assert "Geonics" not in str(refusal.value) and "decimal" not in str(refusal.value).lower()


def test_names_come_back_from_our_own_csv_and_control_codes_stay_out_of_messages(tmp_path, cli):
    (source := tmp_path / "a.csv").write_text(
        "Station,AB/2,rho_a\n-50W,2,120\n-50W,3,110\n=V\x1b]0;x\x07,2,90\n"
    )
    cli.run("export", source, "--format", "csv", "--all", "--out", tmp_path / "o.csv")
    assert cli.json("read", tmp_path / "o.csv")["readings"][0]["station"] == "-50W"
    assert "\x1b" not in cli.refusal("read", source, "--station", "other")
