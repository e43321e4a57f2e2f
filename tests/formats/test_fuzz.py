"""Damaged and oversized files give finite readings or a message, and nothing else."""

from contextlib import suppress
from dataclasses import astuple
from random import Random

import pytest

from fieldkit.advice.adviser import advise
from fieldkit.data.errors import FieldkitError
from fieldkit.data.reading import group
from fieldkit.methods.interpret import assess, check
from fieldkit.survey.ledger import to_json
from tests.damage import damaged
from tests.formats.samples import TEXTS, profile_for, read

TRILLION = "1000000000000"
BINARIES = {"fdem/em31_seaice.R31": 24 * 60, "fdem/em38_demo.N38": 26 * 60, "dc/syscal_small.bin": 2600}


def fuzz(name, content):
    random, profile = Random(name), profile_for(name)
    for attempt in range(25):
        with suppress(FieldkitError):
            readings = read(name, damaged(content, random)).readings
            to_json([(each.values(), each.as_rows(), astuple(each.station)) for each in readings])
            for sounding in group(readings)[:1]:
                curve = check(sounding, profile)
                if attempt == 0:
                    advise(assess(curve, profile), profile)


@pytest.mark.parametrize("name", TEXTS)
def test_damaged_text(name):
    fuzz(name, TEXTS[name].encode())


@pytest.mark.parametrize(("name", "size"), BINARIES.items())
def test_damaged_binary(shared, name, size):
    fuzz(name, (shared / "data" / name).read_bytes()[:size])


def test_a_vanishing_current_makes_no_infinite_resistance():
    with suppress(FieldkitError):
        to_json([r.values() for r in read("", b"a (m),V (mV),I (mA)\n1,20.5,1e-320\n").readings])
    assert read("", b"Spa.1,Spa.2,Spa.3,Spa.4,Rho\n0,6,2,4,1e-320\n").readings[0].rho_a_ohm_m == 0


def test_a_setting_of_endless_digits_is_not_infinity():
    content = TEXTS["old avg"].replace("50.0m", "9" * 400 + "m").encode()
    assert read("", content).readings[0].dipole_m is None


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("bert", "4#", f"{TRILLION}#", "count of electrodes"),
        ("wenner", "\n3\n", f"\n{TRILLION}\n", "count of readings"),
        ("ohmpi", ",1,4,", f",1,{TRILLION},", "number of an electrode"),
        ("walktem", "POINTS: 3", f"POINTS: {TRILLION}", "POINTS is"),
        ("temfast", "Range\t 1", f"Range\t {TRILLION}", "Time-Range"),
        ("edi", "//3", f"//{TRILLION}", "announces"),
        ("syscal", "Pole Dipole", "1" * 100_001, "line 3 has more than 100,000 characters"),
        ("sounding", "rho_a", "rho_a" + ",x" * 2000, "line 1 has more than 2,000 columns"),
    ],
    ids=lambda text: text[:12],
)
def test_past_a_limit(name, old, new, message):
    with pytest.raises(FieldkitError, match=message):
        read(name, TEXTS[name].replace(old, new).encode())
