from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Layout, Profile
from fieldkit.formats import Document, UnknownFormat, parse
from fieldkit.formats.truncation import SHORT


def usf_sweep(number, hertz, coil=35):
    return (
        f"/SWEEP_NUMBER: {number}\n/CURRENT: 2.5\n/FREQUENCY: {hertz}\n/COIL_SIZE: {coil}\n/RAMP_TIME: 0\n"
        "/TIME_DELAY: -1E-6\n/FIELD_SHIFT_FACTOR: 1.1\n/LOW_PASS: 300000, 2\n/POINTS: 3\n/END\n"
        "TIME, VOLTAGE ,QUALITY\n1.0E-05, 4.0E-04 0\n2.0E-05, dummy 1\n4.0E-05, 2.5E-06 1\n/END\n"
    )


def temfast_block(name, x=0):
    return (
        f"TEM-FAST 48 HPC/S2  Date:\tMon Mar 3 09:05:00 2025\nPlace:\tDUNE\n#Set\t {name}\n"
        "Time-Range\t 1\tStacks\t 5\t deff= 3 us \t I=2.0 A\t FILTR=60 Hz\t AMPLIFER=OFF\n"
        "T-LOOP (m)\t 25.000\t R-LOOP (m)\t 25.000\tTURN=\t 1\nComments:\t\n"
        f"Location:x=\t +{x}.000\t y=\t +0.000\t z=\t +0.00\nChannel\tTime\tE/I[V/A]\tErr[V/A]\tRes[Ohm-m]\n"
    ) + "".join(f"{n}\t{4 * n}.00\t{(n - 1) * 6.25}e-002\t1.250e-004\t 10.00\n" for n in range(1, 17))


WALKTEM = (
    "//USF: Universal Sounding Format\n//USF_WRITER_PROGRAM: WalkTEMImporter.exe\n//DUMMY: dummy\n//END\n"
    "/ARRAY: FIXED LOOP TEM\n/LOOP_SIZE: 40,20\n/SOUNDING_NAME: Well\n/SWEEPS: 3\n/VOLTAGE_UNITS: V/AM2\n"
    + usf_sweep(1, 240)
    + usf_sweep(2, 30)
    + usf_sweep(3, 30, coil=1400)
)
UNNUMBERED = "//USF: Universal Sounding Format\n//SOUNDINGS: 3\n//END\n" + "".join(
    f"/ARRAY: SINGLE LOOP TEM\n/SOUNDING_NAME: {name}\n/LOOP_SIZE: 10\n/VOLTAGE_UNITS: V/AMP\n"
    "/POINTS: 2\n/END\n"
    "INDEX, TIME, VOLTAGE, ERROR_BAR, MASK\n1, 1E-4, 2E-3, 5, 1\n2, 2E-4, 1E-3, 5, 0\n/END\n"
    for name in ("50.0000", "B", "B")
)
TEMFAST = temfast_block("A") + temfast_block("A", x=20)
ZONGE = (
    "\\ TEMAVG 7.77\n$ TEM: Array=In Loop\n$ TEM: TXramp= 100 us\n$ TEM: TXdx= 100 ft\n$ TEM: TXdy= 100 ft\n"
    "$ TEM: RXarea= 1000 m^2\nskp Tx Station Freq Cmp Amps Win Time Magnitude %Mag\n"
) + "".join(f" 2 1. {x}. 32 Hz 4.00 {n:2} .{n:02}50 2.0000e+2 12.5\n" for x in (20, 40) for n in range(1, 23))
PROTEM = "TEM,f (Hz),I (A),NA (m2),Gain,Gate,Vsys (mV),Time (s),N (mV/Am2)\n" + "".join(
    f"{tx},30,2.0,200,3,{n},1000,{n}E-04,1.5E-06\n" for tx in (47, 57) for n in range(1, 21)
)
SWEEP_TABLE = "TIME,VOLTAGE,SWEEP_NUMBER,POINTS,FREQUENCY,LOW_PASS,RX_FRONTGATE\n" + "".join(
    f'{n}e-05,{n}.5e-07,{sweep},3,240.0,"450000, 1",1E-5\n' for sweep in (1, 12) for n in (1, 2, 3)
)
PLAIN = "station,f (Hz),time (ms),V (nV/Am2),error (%)\n20,30,0.1,500,2\n,,0.2,-,\n,3,1,40,5\n40,3,1,-30,10\n"
WRITTEN = {
    "walktem": WALKTEM,
    "unnumbered": UNNUMBERED,
    "temfast": TEMFAST,
    "zonge": ZONGE,
    "protem": PROTEM,
    "sweep table": SWEEP_TABLE,
}


def read(text, path=Path("site/day.txt"), **layout):
    return parse(Document(path, text.encode(), Profile(layout=Layout(**layout))))


def test_walktem_sweeps_keep_their_corrections_beside_them():
    low, high, big_coil = read(WALKTEM).readings
    assert (low.v_per_a_m2, low.unusable, low.delay_s, low.calibration) == (
        (4e-4, 0, 2.5e-6),
        (0, 1),
        -1e-6,
        1.1,
    )
    assert (low.loop_m, low.low_pass_hz, low.station.line) == ((40, 20), (3e5, 3e5), "site")
    assert [r.label for r in (low, high, big_coil)] == ["LM 240 Hz", "HM 30 Hz", "HM 30 Hz 1400 m²"]
    assert (low.ramp_off_s, high.ramp_off_s) == (4e-6, 5.6e-6)
    assert read(WALKTEM, ramp_off_s=3e-6).readings[0].ramp_off_s == 3e-6


def test_walktem_takes_the_waveform_from_its_own_companion(tmp_path):
    (tmp_path / "0900_RunConf.ini").write_text("[Config]\nTXRampLM=-1e-3,0,-9e-4,1,0,1,3e-6,0\n")
    low, high, _ = read(WALKTEM, tmp_path / "0900_Well.usf").readings
    assert (low.waveform, low.ramp_off_s) == (((-1e-3, 0), (-9e-4, 1), (0, 1), (3e-6, 0)), 3e-6)
    assert high.waveform is None
    assert read(WALKTEM, tmp_path / "1000_Well.usf").readings[0].waveform is None


def test_usf_soundings_without_sweep_numbers():
    readings = read(UNNUMBERED).readings
    assert [(r.station.name, r.station.x_m) for r in readings] == [("50", 50), ("B", None), ("B (2)", None)]
    assert {(r.v_per_a_m2, r.unusable, r.receiver, r.station.line) for r in readings} == {
        ((2e-5, 1e-5), (1,), "single", "day")
    }


def test_temfast():
    first, second = read(TEMFAST).readings
    assert [(r.station.name, r.station.x_m) for r in (first, second)] == [("A", 0), ("A (2)", 20)]
    assert (first.time_s[1], first.v_per_a_m2[1], first.error_v_per_a_m2[1]) == (8e-6, 1e-4, 2e-7)
    assert (first.unusable, first.ramp_off_s, first.time) == ((0,), 1.5e-6, "2025-03-03T09:05:00")
    assert (first.on_time_s, first.base_frequency_hz) == pytest.approx((195e-6, 1 / 520e-6))
    assert "from line 25 on is unfinished" in read(TEMFAST[:-40]).notes[-1]
    with pytest.raises(UnknownFormat, match=r"binary TEM-FAST.*Export it as text"):
        read("$" * 8 + "\0\1\2")


def test_zonge():
    first, second = read(ZONGE).readings
    assert (first.time_s[0], first.v_per_a_m2[0], first.error_v_per_a_m2[0]) == (1.5e-5, 2e-7, 2.5e-8)
    assert (first.loop_m, first.ramp_off_s, second.station.x_m) == ((30.48, 30.48), 1e-4, 40)


def test_protem_table():
    first, second = read(PROTEM).readings
    assert (first.label, second.label) == ("TEM47 30 Hz", "TEM57 30 Hz")
    assert (first.v_per_a_m2[0], first.error_v_per_a_m2[0]) == (6e-6, 1.5e-9)


def test_plain_table_of_stations_and_rates():
    found = [
        (r.station.x_m, r.label, r.v_per_a_m2, r.error_v_per_a_m2, r.unusable) for r in read(PLAIN).readings
    ]
    assert found == [
        (20, "30 Hz", (5e-7, 0), (1e-8, 0), (1,)),
        (20, "3 Hz", (4e-8,), (2e-9,), ()),
        (40, "3 Hz", (-3e-8,), (3e-9,), ()),
    ]


@pytest.mark.parametrize(
    "text",
    [
        "time_s,v_per_a_m2\n0.0001,2e-6\n",
        "Tiempo (µs);Voltaje [µV/(A·m²)]\n100;2,0\n",
        "t (ms)\tnV/Am^2\n0.1\t2000\n",
        "Gate,Time,dB/dt\n,ms,uV/A\n1,0.1,200\n",
        "time (us),dBz/dt (nT/s),current (A)\n100,8000,4\n",
    ],
)
def test_one_gate_in_any_unit(text):
    (reading,) = read(text, coil_area_m2=100).readings
    assert (reading.time_s, reading.v_per_a_m2) == ((1e-4,), (2e-6,))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,V/Am2\n1,2\n", "line 1: the unit of 'time' is not given"),
        ("time (ms),V (mV)\n1,2\n", r"the unit of 'V \(mV\)' is not known"),
        ("time (ms),voltage\n1,2\n", "the unit of 'voltage' is not given"),
        ("time (ms),V/Am2,error\n1,2,3\n", "the unit of 'error' is not given"),
        ("time (ms),V (uV/A)\n1,2\n", "coil_area_m2"),
        ("time (ms),V/Am2\n1,2\n3,2\n2,2\n", "line 4: this gate is no later"),
        (WALKTEM.replace("V/AM2", "V/AM4"), "line 9: VOLTAGE_UNITS 'V/AM4' is not known"),
        (WALKTEM.replace("2.0E-05, dummy 1\n", "", 1), "2 gates, but POINTS is 3"),
        (TEMFAST.replace(".00\t", ".0o\t"), "line 9: '4.0o' is not a number"),
        (ZONGE.replace("RXarea", "other"), "coil_area_m2"),
    ],
    ids=range(10),
)
def test_refusals(text, message):
    with pytest.raises(FieldkitError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "gates"), [(TEMFAST, [16, 13]), (ZONGE, [22, 19]), (PROTEM, [20, 17])], ids=range(3)
)
def test_a_last_sweep_with_its_late_gates_deleted_is_read(text, gates):
    readings = read("".join(text.splitlines(keepends=True)[:-3])).readings
    assert [(len(r.time_s), r.marks) for r in readings] == [(gates[0], ()), (gates[1], (SHORT,))]


@pytest.mark.parametrize(
    ("epsg", "latitude"), [("4326", 55.7), ("EPSG:4326", 55.7), ("4258", 55.7), ("32632", None)]
)
def test_usf_locations_in_degrees(epsg, latitude):
    text = WALKTEM.replace("//END\n", f"//EPSG: {epsg}\n//END\n/LOCATION: 9.6, 55.7, 40\n")
    assert read(text).readings[0].station.latitude == latitude


def test_nameless_usf_soundings_are_told_apart_by_location():
    text = "//USF: x\n//DUMMY: dummy\n//VOLTAGE_UNITS: V/AM2\n//END\n" + "".join(
        f"/LOCATION: {east}, 200, 0\n{usf_sweep(1, 30)}" for east in (100, 900)
    )
    assert [(r.station.name, r.station.easting_m) for r in read(text).readings] == [
        ("day", 100),
        ("day (2)", 900),
    ]


def test_a_plain_table_stacks_no_unlike_things():
    dataset = read(
        "lat,lon,component,moment,current (A),time (ms),V (uV/m2),use\n"
        "40.1,3,X,LM,1,1,7,1\n40.1,3,Z,LM,1,1,8,0\n40.1,3,Z,LM,2,2,4,1\n40.1,3,Z,HM,8,1.5,32,1\n40.2,3,Z,HM,8,1.5,8,1\n"
    )
    assert [(r.station.name, r.label, r.v_per_a_m2, r.unusable) for r in dataset.readings] == [
        ("day", "LM", (8e-6, 2e-6), (0,)),
        ("day", "HM", (4e-6,), ()),
        ("day (2)", "HM", (1e-6,), ()),
    ]
    assert any("Component X is not read" in note for note in dataset.notes)


def measured(readings):
    return [(reading.station.name, replace(reading, station=None)) for reading in readings]


@pytest.mark.parametrize("name", WRITTEN)
def test_a_file_cut_at_any_byte_gives_whole_sweeps_or_marks_the_last(name):
    text = WRITTEN[name].replace("\n", "\r\n")
    whole, counts = measured(read(text).readings), set()
    step = 11 if name in ("zonge", "protem") else 1  # their rows are all alike, and many
    for size in {*range(1, len(text), step), *range(len(text) - 120, len(text) + 1)}:
        with suppress(FieldkitError):
            readings = read(text[:size]).readings
            if readings and SHORT in readings[-1].marks:
                assert text[:size].rstrip(" ").endswith(("\r", "\n"))
                gates = readings.pop().v_per_a_m2
                assert gates == whole[len(readings)][1].v_per_a_m2[: len(gates)]
            found = measured(readings)
            assert found == whole[: len(found)], size
            counts.add(len(found))
    assert counts >= set(range(1, len(whole) + 1))


@pytest.mark.parametrize("text", [*WRITTEN.values(), PLAIN], ids=[*WRITTEN, "plain"])
@given(data=st.data())
def test_damage_is_read_or_refused(text, data):
    start = data.draw(st.integers(0, min(len(text), 600)))
    junk = data.draw(st.sampled_from(["", "0", "-", "\n", "/", ",", "1e29", "e-400", "x", "\n/END\n"]))
    with suppress(FieldkitError):
        for reading in read(text[:start] + junk + text[start + data.draw(st.integers(0, 8)) :]).readings:
            assert len(reading.time_s) == len(reading.v_per_a_m2) > 0
