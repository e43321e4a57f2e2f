import json

import numpy as np
import pytest

from fieldkit.data.earth import MU0
from fieldkit.data.profile import Profile
from fieldkit.data.reading import group
from fieldkit.data.station import Station
from fieldkit.data.tem.reading import TemReading
from fieldkit.imaging.sections import invert_section
from fieldkit.methods.interpret import check
from tests.imaging.mt2d.simulated import tensor_site

PROFILES = {"mt": Profile(), "tem": Profile()}


@pytest.fixture
def coastal(shared):
    """Shifted AMT sites and a TEM sounding, over one earth as other people's solvers computed it."""
    found = json.loads((shared / "reference/soundings.json").read_text())
    cases = {case["name"]: case for case in (found["cases"] if isinstance(found, dict) else found)}
    tem, amt = cases["TEM central, short ramp"], cases["AMT, coastal aquifer"]
    hz, rho, phase = np.array([amt["layout"]["frequency_hz"], *amt["expected"].values()])
    order = np.argsort(-hz)[4:22:3]
    z = (np.sqrt(rho * 2 * np.pi * hz * MU0) * np.exp(1j * np.radians(phase)))[order]

    def line(shifts, tem_x_m=None, turn_deg=0):
        twisted = z * np.exp(1j * np.radians(turn_deg))
        curves = [
            tensor_site(100 * at, hz[order], *np.outer(np.sqrt(two), twisted))
            for at, two in enumerate(shifts)
        ]
        if tem_x_m is None:
            return curves
        values = tem["layout"] | {"v_per_a_m2": tem["expected"]["v_per_a_m2"], "time_zero": "ramp_end"}
        sweep = TemReading.from_values(values, id=1, station=Station("loop", x_m=tem_x_m))
        return [*curves, check(group([sweep])[0], Profile())]

    return line


def conductor(found):
    """The conductance of the top 120 m and its mean depth, at the end of the line that is far from TEM."""
    z_m = np.arange(0.5, 120)
    siemens = 1 / found.section.resistivity_ohm_m[[found.section.nearest(500, z) for z in z_m]]
    return np.array([siemens.sum(), np.average(z_m, weights=siemens)])


def test_one_tem_sounding_takes_out_a_shift_that_all_sites_share(coastal):
    shifts = 3 * np.exp(np.random.default_rng(3).normal(0, 0.3, (6, 2)))
    shifts[2] = 2, 4
    true, tied = (invert_section(each, PROFILES) for each in (coastal(np.ones((6, 2))), coastal(shifts, 200)))
    assert conductor(tied) == pytest.approx(conductor(true), rel=0.15)  # a shift of 3 moves both by 1.7
    assert "at 1 of 6 sites, at a factor of 2 to 4." in tied.section.notes[-1]
    assert "without TEM" not in " ".join(tied.section.notes)


@pytest.mark.parametrize(
    ("x_m", "turn_deg", "why"), [(250, 0, "no site there"), (200, -12, "the phases disagree")]
)
def test_tem_that_does_not_belong_is_named(coastal, x_m, turn_deg, why):
    found = invert_section(coastal(np.ones((3, 2)), x_m, turn_deg), PROFILES)
    assert found.section.notes[-1] == f"TEM that fixed no shift: loop ({why})."
