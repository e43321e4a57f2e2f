"""Electrodes spoiled in real lines. As a script, prints the rates in docs/evidence/resistivity-lines.md."""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import fieldkit
from fieldkit.data.profile import Profile
from fieldkit.qc.dc.line import check

LINES = (
    "syscal_dd_ip_recip.csv",
    "syscal_normal.txt",
    "syscal_prosys3_ip.csv",
    "syscal_pole_dipole.csv",
    "supersting_dd.stg",
    "abem_ls_gradient_ip.txt",
    "lippmann_decimal_comma.tx0",
    "res2dinv_dd_topo.dat",
    "res2dinv_ws_general.dat",
    "slagdump_wenner.ohm",
    "schleiz_tdip.dat",
)


def scaled(reading, factor):
    names = ("rho_a_ohm_m", "resistance_ohm", "voltage_mv")
    return replace(reading, **{name: value * factor for name in names if (value := getattr(reading, name))})


SPOILERS = {
    "random": lambda reading, random: scaled(reading, np.exp(random.normal(0, 0.5))),
    "30-60%": lambda reading, random: scaled(reading, 1 + random.choice([-1, 1]) * random.uniform(0.3, 0.6)),
    "x2": lambda reading, _: scaled(reading, 2),
    "x1.5": lambda reading, _: scaled(reading, 1.5),
    "sign": lambda reading, _: scaled(reading, -1),
    "deviation": lambda reading, random: replace(reading, deviation=random.uniform(0.05, 0.3)),
    "contact": lambda reading, _: replace(reading, contact_ohm=5e4),
}


def named(sounding, readings, states=("bad",)):
    curve = check(replace(sounding, readings=tuple(readings)), Profile())
    return {electrode.x_m for electrode in curve.electrodes if electrode.state in states}


def trials(sounding, spoil, count=20):
    """For electrodes spread from end to end: whether each was named, and whether an innocent one was."""
    random, before = np.random.default_rng(0), named(sounding, sounding.readings, ("bad", "suspect"))
    places = sorted({x for reading in sounding.readings for x in reading.positions_m if x is not None})
    for x in np.array(places)[np.linspace(0, len(places) - 1, count).round().astype(int)]:
        readings = [spoil(r, random) if x in r.positions_m else r for r in sounding.readings]
        found = named(sounding, readings)
        yield x in found, bool(found - before - {x})


@pytest.mark.parametrize("name", ["syscal_dd_ip_recip.csv", "res2dinv_ws_general.dat", "schleiz_tdip.dat"])
@pytest.mark.parametrize("kind", ["random", "x2", "sign", "deviation"])
def test_the_spoiled_electrode_is_named(shared, name, kind):
    (sounding,) = fieldkit.read(shared / "data/dc" / name)
    hits, innocent = np.sum(list(trials(sounding, SPOILERS[kind])), axis=0)
    assert hits >= 19
    assert not innocent


def test_no_alarm_on_the_reference_lines(shared):
    paths, random = sorted((shared / "reference/lines").glob("*.ohm")), np.random.default_rng(0)
    assert paths
    for path in paths:
        (sounding,) = fieldkit.read(path)
        for noise in [0] + [0.03] * 10:
            readings = [scaled(reading, random.normal(1, noise)) for reading in sounding.readings]
            assert not named(sounding, readings, ("bad", "suspect")), path.name


@pytest.mark.parametrize(("name", "pairs"), [("syscal_dd_ip_recip.csv", 154), ("syscal_small.bin", 34)])
def test_pairs_of_real_files(shared, name, pairs):
    assert check(fieldkit.read(shared / "data/dc" / name)[0], Profile()).pairs == pairs


if __name__ == "__main__":
    print("| Line |", " | ".join(SPOILERS), "|")
    for name in LINES:
        (line,) = fieldkit.read(Path(sys.argv[1]) / name)
        counts = [np.sum(list(trials(line, spoil)), axis=0) for spoil in SPOILERS.values()]
        cells = [f"{hits} ({wrong})" if wrong else str(hits) for hits, wrong in counts]
        print(f"| {name} |", " | ".join(cells), "|", flush=True)
