import math
import struct
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Files, Profile
from fieldkit.formats import Document, parse, swapped

SYSCAL = (
    "El-array|Spa.1|Spa.2|Spa.3|Spa.4|Rho|Dev.|M|Vp|In|M1|M2|M3|Mdly|TM1|TM2|TM3|Rab|Date\n"
    "Wenner VES|0.0|6.0|2.0|4.0|62.83|0.5|3.0|500.0|100.0|4.0|2.0|0.0|100|40|40|0|1.5|25/03/2020 13:00:00\n"
    "Pole Dipole|0.0|9999999.0|2.0|4.0|0.0|0.0|0.0|0.0|0.0|0.0|0.0|0.0|100|40|40|0|0.0|25/03/2020 13:01:00\n"
)
STG = (
    "Advanced Geosciences, Inc. SuperSting\nRecords: 1\nUnit: feet\n"
    "1,USER,20200325,13:00:00,2.0,15,100,125.66,W,0,0,0,30,0,0,10,0,0,20,0,0,"
    "IP:,100,1000,6E-4,5E-4,4E-4,3E-4,2E-4,1E-4,2.1E-3,Cmd=1,Cyk=2\n"
)
LS = (
    "Filename: x\n\t- IP_WindowSecList: 0.01 0.02 0.06\n\n"
    "Time\tA(x)\tA(y)\tB(x)\tB(y)\tM(x)\tM(y)\tN(x)\tN(y)\tR(O)\tIP #1(mV/V)\tIP #2(mV/V)\n"
    "2020-03-25 13:00:00\t0\t0\t0\t6\t0\t2\t0\t4\t5\t8\t4\t\n-----\nlog\n"
)
TX0 = (
    "* Data file >x.tx0<\n* Licence key = SECRET\n"
    + "".join(f"* Electrode [ {n}] x y z (m) = {n},5 0,0 0,0\n" for n in (1, 2, 3, 4))
    + "* Count = 2\n* Contact resistances *\n1 1,5\n4 2,0\n* Data ***\n* num A B M N I U rho phi n\n* mA\n"
    "1 1 4 2 3 2,0 10,0 31,4 -2,5 3\n2 1 - 2 3 2,0 - - - 0\n"
)
OHMPI = "time,A,B,M,N,Vmn [mV],I [mA],R [Ohm],R_std [%]\n2020-03-25T13:00:00,1,4,2,3,10,2,5,-1\n"
BERT = (
    "4# four\n# x z\n0 9\n3 13\n6 17\n9 21\n"
    "2\n# A B M N U/mV I/mA err/% ip/mrad\n1 4 2 3 10 2 3 7\n1 0 2 3 8 2 3 7\n0\n"
)
GENERAL = (
    "t\n1\n11\n0\nType of measurement\n1\n3\n1\n1\nChargeability\nmsec\n0.1,0.5\n"
    "Error estimate for data present\nType of error\n0\n"
    "4 0 0 3 0 1 0 2 0 5 0.25 2 0.1\n3 0 0 1 0 2 0 5 0.5 2 0.1\n2 0 0 1 0 5 0.5 2 0.1\n0\n"
)
TABLE = "A;B;M;N;R (ohm);M (mV/V)\n0;6;2;4;5,5;3\n0;;2;4;;\n"
SAMPLES = [SYSCAL.replace("|", ","), STG, LS, TX0, OHMPI, BERT, GENERAL, TABLE]


def read(content, **files):
    content = content if isinstance(content, bytes) else content.encode()
    return parse(Document(Path("line.dat"), content, Profile(files=Files(**files))))


@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (";", ","), ("\t", ","), (" ", "."), (" ", ",")])
def test_syscal_text(separator, mark):
    heading, rows = SYSCAL.split("\n", 1)
    good, failed = read(f"{heading}\n{rows.replace('.', mark)}".replace("|", separator)).readings
    assert (good.resistance_ohm, good.deviation, good.contact_ohm) == (5, 0.005, 1500)
    assert (good.ip_windows_mv_v, good.ip_times_s, good.ip_widths_s) == ((4, 2), (0.12, 0.16), (0.04, 0.04))
    assert good.time == "2020-03-25T13:00:00"
    assert (failed.b, failed.rho_a_ohm_m, failed.chargeability_mv_v) == (None, None, None)
    assert failed.failure


def test_999_is_a_remote_only_away_from_the_line():
    heading = "Spa.1,Spa.2,Spa.3,Spa.4,Rho\n"
    assert read(heading + "0,999,3,6,10\n").readings[0].b is None
    assert read(heading + "990,999,993,996,10\n").readings[0].b == 999
    assert read("Rho,Spa.4,Spa.3,Spa.2,Spa.1\n10,9999998,3,9999999,0\n").readings[0].b is None


def test_syscal_binary_without_dates():
    record = struct.pack("<2h2f2h18f", 0, 2, 500, 0, 1, 0, 0, 0.3, 0.1, 0.2, *[0] * 9, 50, 10, 3.14, 0, 1)
    content = b"\2\0\0\x80\x08".ljust(1029, b"\0") + record.ljust(296, b"\0") * 2
    dataset = read(content[:-1])
    assert [(r.positions_m, r.resistance_ohm, r.time) for r in dataset.readings] == [
        ((0, 0.3, 0.1, 0.2), 5, None)
    ]
    assert "cut short" in dataset.notes[0]
    with pytest.raises(FieldkitError, match="version 3"):
        read(b"\3" + content[1:])
    with pytest.raises(FieldkitError, match="record 2 is damaged"):
        read(content[:-296] + bytes(296))


def test_supersting_in_feet_with_ip():
    (reading,) = read(STG).readings
    assert (reading.b, reading.deviation, reading.stacks) == (9.144, 0.015, 2)
    assert reading.rho_a_ohm_m == pytest.approx(2 * math.pi * 3.048 * 2, rel=1e-4)
    assert (*reading.ip_windows_mv_v, reading.chargeability_mv_v) == pytest.approx((6, 5, 4, 3, 2, 1, 3.5))


def test_terrameter_line_along_y():
    (reading,) = read(LS).readings
    assert (reading.positions_m, reading.y_abmn, reading.ip_times_s) == ((0, 6, 2, 4), None, (0.02, 0.06))
    assert (reading.rho_a_ohm_m, reading.chargeability_mv_v) == pytest.approx((20 * math.pi, 5))


def test_lippmann():
    good, failed = read(TX0).readings
    assert (good.a, good.resistance_ohm, good.contact_ohm, good.phase_mrad, good.stacks) == (
        1.5,
        5,
        3500,
        -2.5,
        3,
    )
    assert (failed.b, failed.electrodes, bool(failed.failure)) == (None, (1, 0, 2, 3), True)


def test_ohmpi_needs_a_spacing():
    with pytest.raises(FieldkitError, match="spacing_m"):
        read(OHMPI)
    (reading,) = read(OHMPI, spacing_m=2.0).readings
    assert (reading.positions_m, reading.current_ma, reading.deviation) == ((0, 6, 2, 4), 2, 0.01)


def test_bert_on_a_slope():
    wenner, pole = read(BERT).readings
    assert wenner.rho_a_ohm_m == pytest.approx(2 * math.pi * 5 * 5)
    assert (wenner.error, wenner.phase_mrad, pole.b, pole.z_abmn) == (0.03, -7, None, (9, 0, 13, 17))


def test_bert_says_how_it_takes_a_y_that_could_be_elevation():
    dataset = read("4\n# x y\n0 10\n1 10.2\n2 10.3\n3 10.5\n1\n1 4 2 3 50 0.02\n")
    assert dataset.readings[0].y_abmn == (10, 10.5, 10.2, 10.3) and "head it z" in dataset.notes[0]


def test_bert_without_names():
    (reading,) = read("4\n0 0\n1 0\n2 0\n3 0\n1\n1 4 2 3 50 0.02\n").readings
    assert (reading.rho_a_ohm_m, reading.error) == (50, 0.02)


@pytest.mark.parametrize(
    ("code", "flag", "row", "positions"),
    [
        (1, 0, "10 2", (10, 16, 12, 14)),
        (1, 1, "10 2", (7, 13, 9, 11)),
        (2, 1, "10 2", (9, None, 11, None)),
        (3, 0, "10 2 3", (12, 10, 18, 20)),
        (3, 0, "10 3 1.3333", (13, 10, 17, 20)),
        (4, 0, "10 2", (12, 10, 14, 16)),
        (5, 0, "10 2", (10, 14, 12, 16)),
        (6, 0, "10 2 3", (10, None, 16, 18)),
        (6, 0, "10 2 -3", (18, None, 12, 10)),
        (7, 1, "10,2,3", (3, 17, 9, 11)),
    ],
)
def test_res2dinv_arrays(code, flag, row, positions):
    (reading,) = read(f"t\n1.0\n{code}\n1\n{flag}\n0\n{row} 50.0\n0\n").readings
    assert (reading.positions_m, reading.rho_a_ohm_m) == (positions, 50)
    assert reading.resistance_ohm > 0


def test_res2dinv_general_array():
    readings = read(GENERAL).readings
    assert [r.positions_m for r in readings] == [(0, 3, 1, 2), (0, None, 1, 2), (0, None, 1, None)]
    assert (readings[0].resistance_ohm, readings[0].error, readings[0].chargeability_mv_v) == (5, 0.05, 4)


@pytest.mark.parametrize(("flag", "spacing_m"), [(1, 5), (2, 4)])
def test_res2dinv_topography(flag, spacing_m):
    text = f"t\n4\n1\n1\n0\n0\n0 4 50\nTopography in separate list\n{flag}\n2\n0 100\n12 109\n1\n0\n"
    (reading,) = read(text).readings
    assert (reading.positions_m, reading.z_abmn) == ((0, 12, 4, 8), (100, 109, 103, 106))
    assert reading.resistance_ohm == pytest.approx(50 / (2 * math.pi * spacing_m))


def test_plain_table_with_a_corrected_spacing():
    dataset = read(TABLE, spacing_m=5.0)
    good, failed = dataset.readings
    assert (good.positions_m, good.resistance_ohm, good.chargeability_mv_v) == ((0, 15, 5, 10), 5.5, 3)
    assert good.rho_a_ohm_m == pytest.approx(2 * math.pi * 5 * 5.5)
    assert (failed.b, bool(failed.failure)) == (None, True)
    assert "2 m is corrected to 5 m" in dataset.notes[0]


def test_swapping_leaves_the_ground_where_it_is():
    pole = swapped(read(BERT), read(BERT)).readings[1]
    assert (pole.positions_m, pole.z_abmn, pole.electrodes) == (
        (9, None, 6, 3),
        (21, 0, 17, 13),
        (4, 0, 3, 2),
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BERT.replace("4#", "99999999999#"), "line 1: .* cannot be the count"),
        (BERT.replace("4#", "3#"), "line 6: the count of readings"),
        (BERT.replace("1 0 2", "1 5 2"), "line 10: electrode 5"),
        (BERT.replace("U/mV", "U/kg"), "unit 'kg'"),
        (STG.replace("Records: 1", "Records: -1"), "line 2"),
        (STG.replace("2.0", "2.o"), "line 4: .*not a number"),
        (GENERAL.replace("\n3\n1\n", "\n1e12\n1\n"), "line 7"),
        (SYSCAL.replace("|", ",").replace("62.83", "62,83"), "line 2: the row has 20 cells"),
        ("t\n1\n6\n1\n1\n0\n10 2 3 50\n", "midpoint"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(FieldkitError, match=message):
        read(text)


def test_a_count_that_disagrees_is_noted():
    assert "2 of its 9" in read(TX0.replace("Count = 2", "Count = 9")).notes[0]
    assert "3 follow" in read(GENERAL.replace("\n3\n1\n", "\n2\n1\n")).notes[0]


@pytest.mark.parametrize("sample", SAMPLES, ids=range(len(SAMPLES)))
@given(
    st.floats(0, 1), st.integers(0, 9), st.sampled_from(["", "\n", "-", "0", "nan", "1e99", ",", " ", '"'])
)
def test_damage_gives_finite_values_or_a_clear_error(sample, where, length, junk):
    at = int(where * len(sample))
    try:
        dataset = read(sample[:at] + junk + sample[at + length :], spacing_m=2.0)
    except FieldkitError as error:
        assert "SECRET" not in str(error)
    else:
        assert "SECRET" not in repr(dataset)
        assert all(
            math.isfinite(v) for r in dataset.readings for v in r.values().values() if type(v) is float
        )
