"""GPS receivers and other instruments that send lines of text."""

import json
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldkit_drivers import nmea, text
from fieldkit_drivers.events import Fault, Fix
from tests.drivers.samples import DUALEM, DUALEM_LINES, GGA, events

BODY = GGA.decode()[1:-5]


def sentence(body):
    return f"${body}*{nmea.checksum(body)}"


@pytest.mark.parametrize("name", ["gps_neo_m8n.nmea", "gps_trimble_rtk.nmea", "gps_cold_start.nmea"])
def test_real_receiver_logs(shared, name):
    folder = shared / "data" / "fdem"
    expected = next(
        each for each in json.loads((folder / "expected.json").read_text()) if each["file"] == name
    )
    fixes = events(nmea.Nmea(), (folder / name).read_bytes())
    assert Counter(str(fix.quality) for fix in fixes) == expected["gga_by_quality"]
    placed, first = [fix for fix in fixes if fix.latitude is not None], expected["first_fix"]
    assert (len(placed), placed[0].utc) == (expected["gga_with_fix"], first["utc"])
    position = (placed[0].latitude, placed[0].longitude, placed[0].altitude_m)
    assert position == pytest.approx((first["lat_deg"], first["lon_deg"], first["alt_m"]), abs=1e-8)


def test_the_textbook_sentence():
    expected = Fix("123519", 1, 8, pytest.approx(48.1173), pytest.approx(11.516667), 545.4, 0.9)
    assert events(nmea.Nmea(), GGA) == [expected]


@pytest.mark.parametrize(
    "line",
    [
        GGA.decode().replace("4807", "4907"),
        f"${BODY}",
        sentence("GPGGA,123519,4807.038"),
        sentence(BODY.replace("4807", "9807")),
        sentence(BODY.replace("4807", "4877")),
        sentence(BODY.replace(",N,", ",X,")),
    ],
)
def test_a_damaged_sentence_gives_no_position(line):
    assert isinstance(nmea.parse(line), Fault)


@given(st.integers(1, 14), st.text("0123456789.-+NSEWnaif ", max_size=12))
def test_nothing_in_a_field_upsets_the_parser(index, field):
    fields = BODY.split(",")
    fields[index] = field
    assert isinstance(nmea.parse(sentence(",".join(fields))), Fix | Fault)


@given(st.floats(-90, 90), st.floats(-180, 180))
def test_emulated_positions_come_back(latitude, longitude):
    (fix,) = events(nmea.Nmea(), nmea.encode("000000", latitude, longitude, 5))
    assert (fix.latitude, fix.longitude) == pytest.approx((latitude, longitude), abs=1e-7)


def test_one_line_can_give_several_readings():
    assert events(text.TextLines(DUALEM), DUALEM_LINES[0])[0].readings == (
        {"mode": "HCP", "separation_m": 2, "sigma_a_ms_m": 10.4},
        {"mode": "PRP", "separation_m": 2, "sigma_a_ms_m": 3.8},
    )


def test_a_changed_digit_fails_the_checksum():
    assert "checksum" in events(text.TextLines(DUALEM), DUALEM_LINES[0].replace(b"10.4", b"70.4"))[0].reason


def test_plain_lines_with_any_ending():
    decoder = text.TextLines(text.Settings((text.Rule(r"C=(?P<sigma_a_ms_m>\S+)"),)))
    *good, overflow, infinite = events(decoder, b"READY\rC=1.5\nC=2,5\r\nC=OVER\rC=inf\nC=3")
    assert [event.readings[0]["sigma_a_ms_m"] for event in good] == [1.5, 2.5]  # the cut C=3 might be C=37
    assert isinstance(overflow, Fault)
    assert isinstance(infinite, Fault)


@pytest.mark.parametrize(
    ("pattern", "scale", "message"),
    [("(", {}, "regular expression"), (r"\d+", {}, "no named group"), (r"(?P<a>\d)", {"b": 2}, "'b'")],
)
def test_a_bad_rule_says_what_is_wrong(pattern, scale, message):
    with pytest.raises(ValueError, match=message):
        text.Rule(pattern, scale)
