import json

import numpy as np
import pytest

from fieldkit.data.dc import DcReading
from fieldkit.data.profile import Profile
from fieldkit.data.reading import group
from fieldkit.methods.fitting import Fitting
from fieldkit.methods.interpret import assess, check


def curve_of(case):
    rows = zip(*(case["layout"][key] for key in "abmn"), *case["expected"].values(), strict=True)
    keys = ["a", "b", "m", "n", *case["expected"]]
    readings = [
        DcReading(id=number, **dict(zip(keys, row, strict=True))) for number, row in enumerate(rows, 1)
    ]
    return check(group(readings)[0], Profile())


@pytest.fixture
def cases(shared):
    found = json.loads((shared / "reference/soundings.json").read_text())
    return {case["name"]: case for case in (found["cases"] if isinstance(found, dict) else found)}


def test_another_solvers_chargeable_layer_is_found(cases):
    model = assess(
        curve_of(cases["schlumberger, 3 layers with IP"]), Profile(), fitting=Fitting(ip=True)
    ).model
    layer = np.searchsorted(model.earth.top_m, [1, 9, 100]) - 1
    assert 1000 * model.earth.chargeability[layer] == pytest.approx([25, 50, 25], rel=0.2)
    assert model.ip.chi2 < 1.1 and len(model.as_json()["chargeability_mv_v"]) == 25


def test_a_short_line_is_inverted_whole(cases):
    model = assess(
        curve_of(cases["dipole-dipole, 4 layers with IP"]), Profile(), fitting=Fitting(ip=True)
    ).model
    assert model.used == model.ip.used == 12 and max(model.chi2, model.ip.chi2) < 1.1


def test_without_chargeabilities_it_says_so(cases):
    assert (
        "chargeabilities"
        in assess(curve_of(cases["pole-dipole"]), Profile(), fitting=Fitting(ip=True)).no_model
    )
