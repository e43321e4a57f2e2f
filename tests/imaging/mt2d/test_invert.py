import json
from dataclasses import replace

import numpy as np
import pytest

import fieldkit
from fieldkit.data.earth import Earth
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Imaging, Profile
from fieldkit.data.station import Station
from fieldkit.imaging.mt2d import invert_mt
from fieldkit.imaging.mt2d.sites import gather
from fieldkit.physics.mt.layered import impedance_ohm
from fieldkit.qc.mt import check, curve_of
from tests.imaging.mt2d.simulated import tensor_site

HZ = np.geomspace(8192, 8, 8)
LAYERS = impedance_ohm(Earth(np.array([100.0, 10]), np.array([100.0])), HZ)


def simulated(x_m, factors=None, tensor=False):
    """Sites on 100 m of 100 ohm m over 10 ohm m."""
    curves = []
    for at, x in enumerate(x_m):
        z = LAYERS * (1 if factors is None else factors[at])
        curve = curve_of(Station(str(at), x_m=float(x), elevation_m=500 + x / 10), HZ, z, 0.01 * abs(z))
        if tensor:
            full = z[:, None, None] * np.array([[0, 1], [-1, 0]])
            site = replace(curve.site, impedance_ohm=full, usable=np.isfinite(full))
            curve = replace(curve, site=site)
        curves.append(curve)
    return curves


def across(section, x_m, z_m):
    return section.resistivity_ohm_m[[section.nearest(x, z_m) for x in x_m]]


def assert_layers(section):
    """Within a factor of 1.3 along the line."""
    for z_m, rho_ohm_m in ((30, 100), (220, 10)):
        assert abs(np.log(across(section, range(50, 700, 50), z_m) / rho_ohm_m).mean()) < np.log(1.3)


@pytest.mark.parametrize(
    ("mode", "start", "fitted"),
    [
        ("tm", "half-space", {"tm"}),
        ("te", "half-space", {"te"}),
        ("det", "half-space", {"det"}),
        (None, "emap", {"tm", "te"}),
    ],
)
def test_every_mode_finds_layers_under_uneven_sites(mode, start, fitted):
    curves = simulated([700, 0, 90, 200, 260, 600], tensor=True)
    found = invert_mt(curves, Profile(imaging=Imaging(mt_mode=mode, mt_start=start)))
    assert set(found.chi2_by_method) == fitted and found.chi2 < 1
    assert [x for x, _ in found.site_chi2] == [0, 90, 200, 260, 600, 700]
    assert found.l_curve[-1][1] == found.chi2 < found.l_curve[0][1]
    assert_layers(found.section)


def test_shifts_noise_and_an_outlier_leave_the_depths_alone():
    random = np.random.default_rng(2)
    factors = np.exp(random.normal(0, 0.015, (8, 8, 2)) @ [1, 1j]) * np.tile([1.5, 1 / 1.5], 4)[:, None]
    factors[3, 5] *= 2
    found = invert_mt(simulated(range(0, 800, 100), factors), Profile())
    assert_layers(found.section)
    assert max(found.site_chi2, key=lambda site: site[1])[0] == 300
    assert found.section.left_m.min() > -50 and found.section.right_m.max() < 750
    assert found.section.ground_m[found.section.nearest(400, 0)] == pytest.approx(540, abs=2)
    rho, phase = found.fit
    assert (rho.method, phase.method) == ("tm", "tm phase") and len(found.as_json()["fit"]) == found.used
    (wild,) = np.flatnonzero(rho.outlier)
    assert rho.labels[wild] == "57.97 Hz at x 300" and not phase.outlier.any()
    assert rho.measured[wild] / rho.predicted[wild] == pytest.approx(4, rel=0.1)
    assert phase.predicted == pytest.approx(np.repeat(np.angle(LAYERS, deg=True), 8), abs=2.5)
    assert (np.diff(rho.depth_m) >= 0).all()


@pytest.mark.parametrize(("calls", "note"), [(0, "only the starting model"), (4, "best model so far")])
def test_stopping_gives_the_best_so_far(calls, note):
    shares = []
    curves = simulated([0, 0, 300, 700])
    found = invert_mt(curves, Profile(), lambda share: shares.append(share) or len(shares) <= calls)
    assert note in found.section.notes[0] and "Merged as repeats: 0 + 1." in found.section.notes
    assert shares == sorted(shares) and shares[-1] < 1
    json.dumps(found.as_json(), allow_nan=False)


@pytest.mark.parametrize(
    ("x_m", "mode"), [([], None), ([0, 50], None), ([0, 0, 50], None), ([0, 50, 99], "te")]
)
def test_too_few_sites_are_refused(x_m, mode):
    with pytest.raises(FieldkitError, match="at least 3"):
        invert_mt(simulated(x_m), Profile(imaging=Imaging(mt_mode=mode)))


def test_the_block_shows_through_static_shift(shared):
    curves = [check(each, Profile()) for each in fieldkit.read(shared / "reference/lines/mt_static.csv")]
    found = invert_mt(curves, Profile())
    block, host = (
        np.array([across(found.section, x_m, z_m) for z_m in range(315, 600, 30)])
        for x_m in (range(1525, 2500, 50), [*range(25, 1300, 50), *range(2725, 4000, 50)])
    )
    assert np.exp(np.log(block).mean()) < 40 and host.min() > 300 and found.chi2 < 1


def test_too_many_sites_are_refused():
    with pytest.raises(FieldkitError, match="at most 400 places"):
        invert_mt(simulated(range(0, 4010, 10)), Profile())


@pytest.mark.parametrize(
    ("given_m", "taken_m", "note"),
    [
        ([0, 0, 0, 0], [np.nan] * 4, ""),
        ([0, 10, 20, 30], [0, 10, 20, 30], ""),
        ([500, 0, None, 510], [500, np.nan, np.nan, 510], "beside them: 2."),
        ([500, 650, 500, 500], [500, 650, 500, 500], "Check the elevations."),
    ],
)
def test_placeholders_and_slips_in_the_elevations(given_m, taken_m, note):
    curves = [tensor_site(100 * at, HZ, LAYERS, LAYERS, elevation_m=each) for at, each in enumerate(given_m)]
    assert gather(curves, Profile()).elevation_m == pytest.approx(taken_m, nan_ok=True)
    found = invert_mt(curves, Profile())
    assert found.section.notes[-1].endswith(note)
    json.dumps(found.as_json(), allow_nan=False)
