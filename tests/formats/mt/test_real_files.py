"""The MT readers on other people's files."""

import json

import numpy as np
import pytest

from fieldkit.data.mt.spectra import unpack
from fieldkit.data.profile import Files, Profile
from fieldkit.formats import read_source, read_stations


def readings(path, profile=None):
    return [each for _, dataset in read_source(path, profile or Profile()) for each in dataset.readings]


@pytest.fixture
def mt(shared):
    return shared / "data" / "mt"


def test_every_expected_entry(mt):
    for entry in json.loads((mt / "expected.json").read_text()):
        sites = readings(mt / entry["file"])
        rows = sites[0].as_rows()
        assert (len(sites), len(rows)) == (entry["sites"], entry["frequencies"]), entry["file"]
        top = max(rows, key=lambda row: row["frequency_hz"])
        assert top["station"] == entry["first"].pop("site")
        for key, value in entry["first"].items():
            tolerance = {"abs": 1e-6} if key.endswith("itude") else {"rel": 1e-5}
            assert top[key] == (value and pytest.approx(value, **tolerance)), (entry["file"], key)


def test_spectra_give_the_impedances_of_another_program(mt):
    (ours,), (theirs,) = (readings(mt / "edi-dialects" / f"15125A_{kind}.edi") for kind in ("spe", "imp"))
    assert ours.frequency_hz == pytest.approx(theirs.frequency_hz, rel=1e-5)
    np.testing.assert_allclose(ours.impedance_ohm, theirs.impedance_ohm, rtol=1e-4)


def test_spectra_give_the_errors_of_mt_metadata(mt):
    (ours,), (theirs,) = (
        readings(mt / "edi-dialects" / f"tf_edi_spectra_{end}.edi") for end in ("in", "out")
    )
    np.testing.assert_allclose(ours.z_error_ohm, theirs.z_error_ohm, rtol=1e-5)
    assert set(ours.azimuth_deg) == {107}


def test_stratagem_files_agree_with_their_export_up_to_sign(mt):
    for raw, exported in zip(readings(mt / "stratagem-k2"), readings(mt / "stratagem-k2-edi"), strict=True):
        rows = [raw.frequency_hz.index(hz) for hz in exported.frequency_hz]
        np.testing.assert_allclose(abs(raw.impedance_ohm[rows]), abs(exported.impedance_ohm), rtol=1e-5)
        assert exported.z_error_ohm is None


def test_cross_powers_replace_impedances_on_request(mt):
    sites = readings(mt / "stratagem-k2", Profile(files=Files(stratagem="x")))
    assert [site.station.name[0] for site in sites] == ["X"] * 20 + ["Z"] * 67
    assert (sites[2].station.x_m, sites[2].dipole_m) == (20, 20)
    powers = unpack(np.array(sites[2].cross_powers).reshape(-1, 4, 4))
    tensors = powers[:, 2:, :2] @ np.linalg.inv(powers[:, :2, :2])
    np.testing.assert_allclose(tensors, sites[2].impedance_ohm, rtol=1e-6)


def test_zonge_sites_lie_between_their_electrodes(mt):
    site = readings(mt / "zonge-k2-astatic")[0]
    assert (site.station.x_m, site.station.easting_m, site.station.elevation_m) == (25, 477180.5, 580.5)
    assert (site.controlled_source, site.dipole_m, site.station.line) == (True, 50, "K2")


def test_station_tables(mt):
    table = {s.name: s for s in read_stations(mt / "stratagem-k2-edi" / "k2-gps-aligned.csv", Profile())}
    for name in ("Z2HX003", "X2HX.003", "3"):
        assert (table[name].x_m, table[name].elevation_m) == (20, 257.4241)
    assert read_stations(mt / "zonge-k1" / "K1.stn", Profile())[1].northing_m == 2883840.178


def test_reference_line(shared):
    sites = readings(shared / "reference" / "lines" / "mt_clean.csv")
    assert [site.station.x_m for site in sites] == list(range(0, 4001, 50))
    assert {len(site.frequency_hz) for site in sites} == {29}
    assert sites[0].as_rows()[0]["rho_xy_ohm_m"] == pytest.approx(100, rel=0.01)
