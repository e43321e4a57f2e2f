"""Other people's readers load our USF and EDI files, with the same values."""

import numpy as np
import pytest

from fieldkit.data.station import Station
from fieldkit.export.mt import edi
from fieldkit.export.tem import usf
from fieldkit.formats.mt.site import OHM_PER_FIELD_UNIT
from tests.exported import MT, NAMES, TEM, job_from, job_of, mt_site, saved


@pytest.mark.parametrize("name", TEM)
def test_pygimli_reads_usf(shared, tmp_path, name):
    tdem = pytest.importorskip("pygimli.physics.em.tdem")
    job = job_from(shared / "data/tem" / name, most=1)
    sweeps = tdem.readusffile(str(saved(usf.write(job), tmp_path)[0]))
    points = job.curves[0].used
    for column, values in {
        "TIME": [p.readings[0].time_s[p.part] + p.readings[0].delay_s for p in points],
        "VOLTAGE": [p.value for p in points],
        "ST_DEV": [p.error for p in points],
    }.items():
        assert np.concatenate([sweep[column] for sweep in sweeps]) == pytest.approx(values, 1e-10, 0)


def assert_mt_metadata_agrees(job, folder):
    peer = pytest.importorskip("mt_metadata.transfer_functions.io.edi")
    for curve, path in zip(job.curves, saved(edi.write(job), folder), strict=True):
        found, site, station = peer.EDI(fn=path), curve.site, curve.sounding.station
        rows = site.usable.any(axis=(1, 2))
        assert found.frequency == pytest.approx(site.frequency_hz[rows], 1e-7)
        for theirs, ours in ((found.z, site.impedance_ohm), (found.z_err, site.error_ohm)):
            wanted = np.nan_to_num(np.where(site.usable, ours, 0))[rows] / OHM_PER_FIELD_UNIT
            assert theirs == pytest.approx(wanted, 1e-7)
        assert found.rotation_angle == pytest.approx(site.azimuth_deg or 0)
        place = [value or 0 for value in (station.latitude, station.longitude, station.elevation_m)]
        assert [found.lat, found.lon, found.elev] == pytest.approx(place, abs=1e-6)


@pytest.mark.parametrize("name", MT)
def test_mt_metadata_reads_edi(shared, tmp_path, name):
    assert_mt_metadata_agrees(job_from(shared / "data/mt" / name, most=1), tmp_path)


def test_mt_metadata_takes_any_name_and_the_sign_of_a_small_angle(tmp_path):
    stations = [Station(name, latitude=-0.5, longitude=-70.25, elevation_m=12.5) for name in NAMES]
    assert_mt_metadata_agrees(job_of([mt_site(station, azimuth_deg=20.0) for station in stations]), tmp_path)
