"""Real files, exported and read again."""

import json
from collections import Counter

import pytest

from fieldkit.data.dc import ALONG_GROUND
from fieldkit.data.errors import FieldkitError
from fieldkit.export.job import Job
from fieldkit.export.writers import render
from fieldkit.methods.interpret import check
from fieldkit.sources import Request, load
from tests.exported import saved

MOST = 400  # readings of each file
PROBES = {f"cmd_{name}.dat": "cmd-mini-explorer" for name in ("covercrop_hi", "covercrop_lo", "potatoes_hi")}
PROBES["cmd_middelkerke_hi.dat"] = "cmd-mini-explorer-6l"


def jobs(folder):
    for entry in json.loads((folder / "expected.json").read_text()):
        first = entry.get("first", {})
        settings = [f"{key}={first[key]}" for key in entry.get("not_in_file", ()) if key in first]
        settings += ["spacing_m=1"] * ("ohmpi" in entry["file"])
        settings = [f"mode={first['mode']}"] if entry["file"] in PROBES else settings
        if entry["file"].startswith(("gps_", "boxford_ert", "boxford_peat", "em31_seaice_converted")):
            continue
        loaded = load([folder / entry["file"]], Request(PROBES.get(entry["file"]), settings))
        loaded.readings = loaded.readings[:: len(loaded.readings) // MOST + 1]
        curves = [check(each, loaded.profiles[each.method]) for each in loaded.soundings]
        for everything in (False, True):
            yield entry["file"], Job(curves, loaded.profiles, everything=everything)


def read_again(name, job, folder):
    return [r for path in saved(render(name, job), folder) for r in load([path], Request()).readings]


def test_resistivity_files(shared, tmp_path):
    refused, seen = set(), set()
    for file, job in jobs(shared / "data/dc"):
        seen.add(file)
        if job.everything:
            given = [(r, r.rho_a_ohm_m) for c in job.curves for r in c.sounding.readings]
        else:
            given = [(p.readings[0], p.value) for c in job.curves for p in c.used]
        given = [pair for pair in given if pair[1] is not None]
        for name in ("bert", "res2dinv"):
            try:
                back = read_again(name, job, tmp_path)
            except FieldkitError as error:
                assert "one line" in str(error), file
                refused.add((file, name))
                continue
            assert [r.rho_a_ohm_m for r in back] == pytest.approx([v for _, v in given], 1e-9), file
            for (old, _), new in zip(given, back, strict=True):
                if old.m != old.n and not (name == "bert" and ALONG_GROUND in old.marks):
                    assert sorted(new.distances_m) == pytest.approx(sorted(old.distances_m)), file
                if name == "bert":
                    assert new.z_abmn == pytest.approx(old.z_abmn) and new.error >= 0.03, file
                if job.everything:
                    assert (new.chargeability_mv_v or 0) == pytest.approx(old.chargeability_mv_v or 0), file
                    assert (new.phase_mrad or 0) == pytest.approx(old.phase_mrad or 0), file
                if job.everything and name == "bert" and old.m != old.n and old.resistance_ohm:
                    assert new.resistance_ohm == pytest.approx(old.resistance_ohm), file
    assert len(seen) >= 28 and refused == {("supersting_pole_dipole_3d.stg", "res2dinv")}


def test_conductivity_files(shared, tmp_path):
    def key(reading, value):
        place = [v and f"{v:.12g}" for v in (reading.station.latitude, reading.station.elevation_m, value)]
        return reading.station.name, reading.mode, reading.separation_m, reading.frequency_hz, *place

    seen = set()
    for file, job in jobs(shared / "data/fdem"):
        seen.add(file)
        given = [key(p.readings[0], p.value) for curve in job.curves for p in curve.used]
        if job.everything:
            given = [key(r, r.sigma_a_ms_m) for curve in job.curves for r in curve.sounding.readings]
        back = read_again("emagpy", job, tmp_path)
        assert Counter(key(r, r.sigma_a_ms_m) for r in back) == Counter(given), file
    assert len(seen) >= 9
