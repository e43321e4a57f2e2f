import json
from dataclasses import replace

import numpy as np
import pytest

import fieldkit
from fieldkit.data.earth import MU0, layers
from fieldkit.data.mt.reading import MtReading, rows
from fieldkit.data.profile import Profile
from fieldkit.data.reading import group
from fieldkit.data.tem.reading import TemReading
from fieldkit.inversion.factors import GroupFactors
from fieldkit.methods.interpret import check, pose
from tests.methods.simulated import EM34, SCHLUMBERGER, measure


@pytest.fixture
def coastal(shared):
    """TEM and AMT over one earth, as other people's solvers computed them, with 2 % noise and a shift."""
    found = json.loads((shared / "reference/soundings.json").read_text())
    cases = {case["name"]: case for case in (found["cases"] if isinstance(found, dict) else found)}

    def soundings(shift):
        random, tem, amt = (
            np.random.default_rng(6),
            cases["TEM central, short ramp"],
            cases["AMT, coastal aquifer"],
        )
        decay = np.array(tem["expected"]["v_per_a_m2"])
        decay *= random.normal(1, 0.02, len(decay))
        sweep = TemReading.from_values(
            tem["layout"] | {"v_per_a_m2": decay.tolist(), "time_zero": "ramp_end"}, id=1
        )
        frequency_hz, rho, phase = np.array([amt["layout"]["frequency_hz"], *amt["expected"].values()])
        z = np.sqrt(shift * rho * 2 * np.pi * frequency_hz * MU0) * np.exp(1j * np.radians(phase))
        tensor = np.outer(z * (1 + random.normal(0, 0.01, (len(z), 2)) @ [1, 1j]), [0, 1, -1, 0])
        site = MtReading(
            id=2, frequency_hz=tuple(frequency_hz), z_re_ohm=rows(tensor.real), z_im_ohm=rows(tensor.imag)
        )
        return group([sweep, site])

    return soundings


@pytest.mark.parametrize("method", ["smooth", "layers"])
@pytest.mark.parametrize("shift", [0.2, 1.0, 3.0])
def test_a_planted_static_shift_is_recovered(coastal, method, shift):
    model = fieldkit.invert(coastal(shift), method=method)
    assert model.static_shift == pytest.approx(shift, rel=0.1)
    assert max(model.as_json()["chi2_by_method"].values()) < 1.5


def test_the_shifted_operator_has_the_right_slopes(coastal):
    problem = pose(check(coastal(3.0)[1], Profile()), Profile())
    rows = np.arange(len(problem.points)) < len(problem.points) // 2
    # Errors so wide that no datum is an outlier, whose weight would change with the earth.
    shifted = GroupFactors(replace(problem, error=100 * problem.error), rows - 1, dict)
    values, slopes = shifted(layers([50, 5], [20]), ["resistivity"])
    nudged = shifted(layers([50, 5 * np.exp(1e-6)], [20])).values
    assert slopes["resistivity"][:, 1] == pytest.approx((nudged - values) / 1e-6, rel=1e-3, abs=1e-4)


def test_dc_and_em34_share_a_model_with_a_known_depth():
    earth = layers([200, 15, 300], [6, 14])
    both = group([*measure(earth, SCHLUMBERGER), *measure(earth, EM34)])
    model = fieldkit.invert(both, method="layers", layers=3, fix=["depth2=20"])
    assert set(model.parts) == {"dc", "fdem"} and model.static_shift is None
    assert model.resistivity_ohm_m == pytest.approx(earth.resistivity_ohm_m, rel=0.02)
