import csv
import json

import pytest

from fieldkit.data.profile import Profile
from fieldkit.data.reading import group
from fieldkit.formats import load, parse, read_source


@pytest.fixture(scope="module")
def files(shared):
    return {d.path.name: dataset.readings for d, dataset in read_source(shared / "data/tem", Profile())}


def test_every_tem_file(shared, files):
    entries = json.loads((shared / "data/tem/expected.json").read_text())
    assert set(files) == {entry["file"] for entry in entries}
    for entry in entries:
        readings = files[entry["file"]]
        first = readings[0]
        counts = len(group(readings)), len(readings), sum(reading.noise for reading in readings)
        assert counts == (entry["soundings"], entry["sweeps"], entry["noise_sweeps"])
        found = {
            "time_s": first.time_s[0],
            "value_v_per_a_m2": first.v_per_a_m2[0],
            "current_a": first.current_a,
        }
        assert found == pytest.approx(entry["first"], rel=1e-6, abs=0)
        in_file = entry["loop_m"] and not entry["format"].startswith("protem")
        assert first.loop_m == (tuple(entry["loop_m"]) if in_file else None)


@pytest.mark.parametrize("name", ["protem_rankin_2301.csv", "protem_rankin_2314.csv"])
def test_raw_millivolts_give_the_tables_own_values(shared, name):
    path = shared / "data/tem" / name
    rows = list(csv.DictReader(path.read_text().splitlines()))
    readings = parse(load(path, Profile())).readings
    gates = [pair for r in readings for pair in zip(r.v_per_a_m2, r.error_v_per_a_m2, strict=True)]
    for (value, error), row in zip(gates, rows, strict=True):
        rounding = float(row["b (mV/Am2)"]) / 10  # Vsys is given to 0.001 mV, and b is 0.01 mV
        assert value * 1000 == pytest.approx(float(row["V (mV/Am2)"]), rel=1e-3, abs=rounding)
        assert error * 1000 == pytest.approx(float(row["N (mV/Am2)"]), abs=0, rel=1e-9)
    assert len({reading.label for reading in readings}) == 6


def test_noise_sweeps_pair_with_their_signal(files):
    readings = files["walktem_280_sweeps.xlsx"]
    signal, noise = (
        {(r.base_frequency_hz, r.coil_area_m2) for r in readings if r.noise is n} for n in (False, True)
    )
    assert signal == noise == {(240, 35), (15, 35)}
    assert not any(reading.unusable for reading in readings if reading.noise)


def test_stem_pulses_are_half_a_cycle_apart(files):
    low = files["stem_profiler.usf"][0]
    assert 0.5 / low.base_frequency_hz == pytest.approx(674e-6 - 200e-6, rel=1e-4)  # the starts in TX_RAMP
    assert (low.waveform[0], low.waveform[-1], low.offset_m) == ((-200e-6, 0), (4e-6, 0), (-13, 0))


def test_temfast_gates_touch_and_end_before_the_next_pulse(files):
    for reading in files["temfast_sodalakes.tem"]:
        assert reading.close_s[:-1] == pytest.approx(reading.open_s[1:], rel=0.02)
        assert reading.close_s[-1] < 0.5 / reading.base_frequency_hz - reading.on_time_s
