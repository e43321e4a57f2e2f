"""Dualem tables and sentences, GEM-2 tables, and the dates of CMD files."""

from pathlib import Path

import numpy as np
import pytest

from fieldkit.data.earth import MU0, layers
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.formats import Document, parse, read_source
from fieldkit.physics.fdem import Coils, Conductivity
from fieldkit_drivers import nmea


def sentence(body):
    return f"${body}*{nmea.checksum(body)}\n"


DUALEM = "x,y,z,t,HCPHQP,PRPHQP,HCP2QP,PRP2QP,HCPHIP,PRP2IP\n" + "".join(
    f"{61000.5 + n},170200.25,8.5,{400 + n},2{n}.5,18.5,30.5,24.5,0.25,-1.5\n" for n in range(3)
)
LOGGER = (
    "DATE,GPS_TIME,WGS84_LON,WGS84_LAT,WGS84_ALT,REMARK,AUX_X0,AUX_X1,AUX_X2,AUX_X3,AUX_X4,AUX_X5,AUX_X6\n"
)
LOGGER += "".join(
    f"{day},{clock},10.5,50.000{n},80.5,gps,,,,,,,\n{day},{clock}.5,,,,,$PDLM1,10000{n},+2{n}.5,+0.5,+18.5,-0.25,\n"
    f"{day},{clock}.6,,,,,$PDLMA,+12.5,+19.5,+0.5,-1.5,,\n"
    for n, (day, clock) in enumerate([(20230531, 235959), (20230601, 0), (20230601, 1)], 1)
)
CAPTURE = "0.5,+3.5*1F\n" + sentence("PDLM2,095959,+29.5,+1.5,+24.5,-1.5")
CAPTURE += "".join(
    nmea.encode(f"12000{n}", 50 + n / 1e4, 10.5, 80).decode().replace("\r", "")
    + sentence(f"PDLM1,10000{n},+2{n}.5,+0.5,+18.5,-0.25")
    + sentence(f"PDLM2,10000{n},+3{n}.5,+1.5,+24.5,-1.5")
    for n in range(3)
)
GEM2 = "Line,Sample,X,Y,Mark,Status,Time[ms],PowerLn,I_1500Hz,Q_1500Hz,I_15000Hz,Q_15000Hz,QSum\n" + "".join(
    f"0,{n},{500100.5 + n},4100200.25,{n // 2},0,100,0.5,-12.5,99.75,80.5,95{n}.25,1049.5\n" for n in range(3)
)
CMD = "x[m]\tDate\tTime\tCond.1[mS/m]\tInph.1[ppt]\n0\t{}\t{}\t8.5\t2.0\n1\t{}\t09:00:00\t8.5\t2.0\n"


def read(text):
    return parse(Document(Path("walk.csv"), text.encode(), Profile()))


def coils(readings):
    return [(r.mode, r.separation_m, r.sigma_a_ms_m, r.inphase_ppt) for r in readings]


def test_dualem_table():
    readings = read(DUALEM).readings
    assert coils(readings[:4]) == [
        ("HCP", 0.5, 20.5, 0.25),
        ("PRP", 0.6, 18.5, None),
        ("HCP", 2, 30.5, None),
        ("PRP", 2.1, 24.5, -1.5),
    ]
    last = readings[-1]
    assert (len(readings), last.frequency_hz, last.station.easting_m, last.station.x_m) == (
        12,
        9000,
        61002.5,
        None,
    )
    assert read(DUALEM.replace("6100", "").replace("170200", "7")).readings[0].station.x_m == 0.5


def test_the_loggers_csv_is_placed_between_its_fixes_over_midnight():
    readings = read(LOGGER).readings
    assert coils(readings[:2]) == [("HCP", 1, 21.5, 0.5), ("PRP", 1.1, 18.5, -0.25)]
    assert [r.station.latitude for r in readings[::2]] == pytest.approx(
        [50.00015, 50.00025, 50.0003], abs=1e-8
    )
    assert (readings[2].time, readings[2].temperature_c) == ("2023-06-01T00:00:00.500", 19.5)


def test_a_capture_that_starts_in_mid_round():
    readings = [r for r in read(CAPTURE).readings if r.mode == "HCP"]
    assert [(r.station.name, r.sigma_a_ms_m) for r in readings[:3]] == [("1", 29.5), ("2", 20.5), ("2", 30.5)]
    assert readings[3].station.latitude == pytest.approx(50.000133, abs=1e-6)


def test_a_capture_without_gps():
    dataset = read("".join(line for line in CAPTURE.splitlines(keepends=True) if "GGA" not in line))
    assert (len(dataset.readings), dataset.readings[0].station.x_m) == (14, None)
    assert "no GPS fix" in dataset.notes[-1]


@pytest.mark.parametrize(
    ("text", "count", "note"),
    [
        (CAPTURE.replace("+21.5", "+27.5"), 12, "line 7: the sentence's checksum is wrong"),
        (CAPTURE[:-6], 12, "line 11: the sentence's checksum is wrong or missing"),
        (LOGGER.replace("+22.5", "INF"), 4, "line 6: 'INF' is not a number"),
        (LOGGER + LOGGER.replace("2023", "2024"), 12, "pitch and roll of $PDLMA are not used"),
    ],
    ids=range(4),
)
def test_one_bad_sentence_costs_no_other(text, count, note):
    assert len(read(text).readings) == count
    assert note in " ".join(read(text).notes)


def test_the_loggers_csv_as_a_spreadsheet_leaves_it():
    saved = LOGGER.replace("_", " ").replace("20230601", "20230601.0")
    assert read(saved).readings == read(LOGGER).readings
    with pytest.raises(FieldkitError, match="line 3: 'x' is not a number"):
        read(LOGGER.replace("-0.25", "x"))


def test_a_capture_that_is_mostly_damaged():
    with pytest.raises(FieldkitError, match="line 2: the sentence's checksum"):
        read(CAPTURE.replace("+24.5", "+24.6"))


def test_gem2_keeps_its_ppm():
    first, second, *_, last = (dataset := read(GEM2)).readings
    assert (first.quadrature_ppm, first.inphase_ppt, first.mode, first.height_m) == (
        99.75,
        -0.0125,
        None,
        None,
    )
    assert first.sigma_a_ms_m == pytest.approx(20, rel=1e-3)
    assert (first.channel, second.channel) == ("? 1.66 m 1500 Hz", "? 1.66 m 15000 Hz")
    assert (last.station.easting_m, last.marker, first.marker) == (500102.5, True, False)
    assert "Columns not read: 'PowerLn'." in dataset.notes
    lines = {r.station.line for r in read(GEM2.replace("\n0,2,", "\n1,2,")).readings}
    assert lines == {"walk 0", "walk 1"}


def test_gem2_in_degrees():
    station = read(GEM2.replace("50010", "-71.000").replace(".5,4100200.25", "5,42.5")).readings[0].station
    assert (station.longitude, station.latitude, station.x_m) == (-71.00005, 42.5, None)


def test_a_real_gem2_file(shared):
    ((_, dataset),) = read_source(shared / "data" / "more" / "gem2.csv", Profile())
    first = dataset.readings[0]
    assert (len(dataset.readings), first.frequency_hz) == (10_000, 450)
    assert (1000 * first.inphase_ppt, first.quadrature_ppm) == pytest.approx((-621.78, 252.97), abs=0.005)


@pytest.mark.parametrize(("mode", "ab"), [("HCP", 66), ("VCP", 55)])
def test_the_bucking_coil_against_empymod(mode, ab):
    empymod = pytest.importorskip("empymod")
    hertz = np.array([450, 4350, 42150, 93000.0])

    def ratio(metres):
        given = {"src": [0, 0, -1], "rec": [metres, 0, -1], "freqtime": hertz, "ab": ab, "verb": 0}
        ground = {"depth": [0, 1.5], "res": [2e14, 80, 4], "epermH": [0] * 3, "epermV": [0] * 3}
        air = empymod.dipole(depth=[], res=[2e14], epermH=[0], epermV=[0], xdirect=True, **given)
        return empymod.dipole(xdirect=None, **ground, **given) / air

    meter = Conductivity([Coils(1.66, hz, mode, 1.0, 1.035) for hz in hertz])
    ours = meter(layers([80, 4], [1.5])).values / 4000 * 2 * np.pi * hertz * MU0 * (1.66**2 - 1.035**2)
    np.testing.assert_allclose(ours, (ratio(1.66) - ratio(1.035)).imag, rtol=1e-4)


def test_gem2_inverts_to_its_ground_and_keeps_its_coil_in_our_csv(cli, tmp_path):
    hertz = np.array([1500, 5000, 15000, 45000])
    receiver, bucking = (
        Conductivity([Coils(m, hz, "HCP", 1.0) for hz in hertz])(layers([10], [])).values * m**2
        for m in (1.66, 1.035)
    )
    ppm = 250 * (receiver - bucking) * 2 * np.pi * hertz * MU0
    headings = ",".join(f"Q_{hz}Hz" for hz in hertz)
    (source := tmp_path / "gem.csv").write_text(f"X,Y,{headings}\n1,1,{','.join(map(str, ppm))}\n")
    held = ("--set", "mode=HCP", "--set", "height_m=1")
    cli.run("export", source, "--format", "csv", "--out", tmp_path / "ours.csv", *held)
    for arguments in ((source, *held), (tmp_path / "ours.csv",)):
        (model,) = cli.json("invert", *arguments)
        assert model["resistivity_ohm_m"] == pytest.approx([10] * len(model["resistivity_ohm_m"]), rel=0.1)


@pytest.mark.parametrize("text", [DUALEM, LOGGER, CAPTURE, GEM2], ids=["table", "logger", "capture", "gem-2"])
def test_import_report_and_export(text, cli, tmp_path, path):
    (source := tmp_path / "walk.csv").write_text(text)
    cli.run("import", path, source, *(["--set", "mode=HCP"] if text is GEM2 else []))
    cli.run("report", path, "--out", tmp_path / "report.html")
    cli.run("export", path, "--format", "emagpy", "--all", "--out", tmp_path / "out.csv")
    assert "walk" in (tmp_path / "report.html").read_text(encoding="utf-8")
    exported = [row["sigma_a_ms_m"] for row in cli.json("read", tmp_path / "out.csv")["readings"]]
    assert sorted(exported) == pytest.approx(sorted(r.sigma_a_ms_m for r in read(text).readings))


@pytest.mark.parametrize(
    ("first", "clock", "second", "time", "note"),
    [
        ("04/23/2024", "08:15:10.25", "04/23/2024", "2024-04-23T08:15:10.25", ""),
        ("23/04/2024", "08:15:10.25", "23/04/2024", "2024-04-23T08:15:10.25", ""),
        ("04/12/2024", "8:15:10 PM", "04/13/2024", "2024-04-12T20:15:10", ""),
        ("2024-04-05", "08:15", "2024-04-05", "2024-04-05T08:15:00", ""),
        ("04/05/2024", "08:15:10", "04/05/2024", "2024-05-04T08:15:10", "04/05/2024 are taken as day first"),
        ("31/31/2024", "08:15:10", "04/05/2024", None, "'31/31/2024' cannot be read"),
    ],
)
def test_cmd_dates(first, clock, second, time, note):
    dataset = read(CMD.format(first, clock, second))
    assert dataset.readings[0].time == time
    assert [note in text for text in dataset.notes[1:]] == [True] * bool(note)
