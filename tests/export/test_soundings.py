"""USF and EDI files, read back by our own readers."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fieldkit.data.earth import layers
from fieldkit.data.station import Station
from fieldkit.data.station import map_position_m as plan_m
from fieldkit.data.tem.reading import TemReading
from fieldkit.export.mt import edi
from fieldkit.export.tem import usf
from fieldkit.formats.mt.edi_blocks import Block
from fieldkit.formats.mt.edi_layout import _degrees
from fieldkit.formats.tables.text import Line
from fieldkit.methods.tem.sounding import pose_gates
from fieldkit.physics.tem.decay import Decay
from fieldkit.qc.tem import setup
from tests.exported import MT, NAMES, TEM, job_from, job_of, mt_site, read_back, saved

EARTH = layers([80, 10, 300], [15, 40])


def decay(station, **system):
    time_s = np.geomspace(1e-5, 1e-3, 12)
    values = tuple((1e-16 * time_s**-2.5).tolist())
    return TemReading(
        station=station, time_s=tuple(time_s.tolist()), v_per_a_m2=values, loop_m=(40.0, 50.0), **system
    )


def assert_same_problem(job, back):
    curves = [curve for curve in job.curves if curve.used]
    for curve, sounding in zip(curves, back.soundings, strict=True):
        assert sounding.station == curve.sounding.station
        problem, sweeps = pose_gates(curve, curve.used, job.profiles["tem"]), sounding.readings
        channels = tuple(setup.channel_of(sweep, range(len(sweep.time_s))) for sweep in sweeps)
        assert Decay(channels)(EARTH).values == pytest.approx(problem.operator(EARTH).values, 1e-6, 0)
        assert [v for s in sweeps for v in s.v_per_a_m2] == pytest.approx(problem.observed, 1e-10, 0)
        errors = [e for s in sweeps for e in s.error_v_per_a_m2 or [0] * len(s.time_s)]
        assert errors == pytest.approx([point.error or 0 for point in curve.used], 1e-9, 0)


@pytest.mark.parametrize("name", TEM)
def test_usf_poses_the_same_problem(shared, tmp_path, name):
    job = job_from(shared / "data/tem" / name, most=2)
    assert_same_problem(job, read_back(usf.write(job), tmp_path))


@pytest.mark.parametrize(
    "system",
    [
        {"ramp_off_s": 0.0, "current_a": 10.0},
        {"current_a": 3.0, "turns": 4.0, "calibration": 1.1, "delay_s": -1e-6, "base_frequency_hz": 75.0},
        {"ramp_off_s": 4e-6, "time_zero": "ramp_start", "offset_m": (60.0,), "low_pass_hz": (3e5, 3e5)},
        {"waveform": ((-2e-3, 0.0), (-1e-3, 1.0), (-5e-6, 1.0), (0.0, 0.0)), "receiver": "single"},
    ],
)
def test_usf_keeps_every_kind_of_system(tmp_path, system):
    job = job_of([decay(Station("a", "L", x_m=0.0), **system)])
    assert_same_problem(job, read_back(usf.write(job), tmp_path))


def test_all_sweeps_stack_to_the_same_curve(shared, tmp_path):
    job = job_from(shared / "data/tem/walktem_10_sweeps.usf", everything=True)
    back = read_back(usf.write(job), tmp_path)
    assert back.epsg == job.epsg is not None
    assert [r.time for r in back.readings] == [r.time for r in job.curves[0].sounding.readings]
    ours, theirs = job.curves[0].points, job_of(back.readings).curves[0].points
    assert [(p.label, p.cut) for p in theirs] == [(p.label, p.cut) for p in ours]
    assert [p.value for p in theirs] == pytest.approx([p.value for p in ours], 1e-9, 0)


@pytest.mark.parametrize(("module", "make"), [(usf, decay), (edi, mt_site)])
def test_any_name_and_a_bare_chainage_survive(tmp_path, module, make):
    stations = [Station(name, "L: 1", x_m=25.0 * at, elevation_m=7.5) for at, name in enumerate(NAMES)]
    files = module.write(job_of([make(station) for station in stations]))
    assert len({name.casefold() for name in files}) == len(NAMES)
    assert {path.parent for path in saved(files, tmp_path)} == {tmp_path}
    assert [each.station for each in read_back(files, tmp_path).soundings] == stations


@pytest.mark.parametrize("everything", [False, True])
@pytest.mark.parametrize("name", MT)
def test_edi_holds_the_settled_tensor(shared, tmp_path, name, everything):
    job = job_from(shared / "data/mt" / name, most=3, everything=everything)
    for curve, reading in zip(job.curves, read_back(edi.write(job), tmp_path).readings, strict=True):
        site, z = curve.site, reading.impedance_ohm
        wanted = np.isfinite(site.impedance_ohm) if everything else site.usable
        assert np.abs(z[np.isfinite(z)]) == pytest.approx(np.abs(site.impedance_ohm[wanted]), 1e-7)
        if not everything:
            assert z[np.isfinite(z)] == pytest.approx(site.impedance_ohm[wanted], 1e-7)
        if reading.z_error_ohm:
            error = np.array(reading.z_error_ohm, float).reshape(z.shape)[np.isfinite(z)]
            assert error == pytest.approx(site.error_ohm[wanted], 1e-7, nan_ok=True)
        if site.azimuth_deg is None:  # x lies along the line
            east_m, north_m = np.diff(plan_m([c.sounding.station for c in job.curves[::2]]), axis=0)[0]
            assert reading.azimuth_deg[0] == pytest.approx(np.degrees(np.arctan2(east_m, north_m)), abs=1)
        else:
            assert reading.azimuth_deg[0] == pytest.approx(site.azimuth_deg)
        station = curve.sounding.station
        assert reading.station.latitude == pytest.approx(station.latitude, abs=1e-7)
        assert replace(reading.station, latitude=station.latitude, longitude=station.longitude) == station


def test_filtered_edi_is_free_of_static_shift(tmp_path):
    sites = [mt_site(Station(f"s{at}", x_m=50.0 * at), 400 if at == 20 else 100) for at in range(41)]
    files = edi.write(job_of(sites, filtered=True))
    (reading,) = read_back({"s20.edi": files["s20.edi"]}, tmp_path).readings
    assert (reading.station.x_m, reading.azimuth_deg) == (1000, None)
    assert reading.as_rows()[-1]["rho_xy_ohm_m"] < 150


@given(st.floats(-180, 180))
def test_angles_survive(degrees):
    block = Block("HEAD", [Line("", 1, f"LONG={edi._angle(degrees)}")])
    assert _degrees(block, ("LONG",), 360, []) == pytest.approx(degrees, abs=1e-7)
