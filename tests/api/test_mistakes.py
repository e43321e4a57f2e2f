"""What a user of a notebook plausibly writes gives the right answer, or a message."""

import numpy as np
import pytest

import fieldkit
from fieldkit import FieldkitError
from fieldkit.data.earth import layers
from fieldkit.figures.models import stitched
from tests.honesty import solvers
from tests.report.surveys import ves

TIME_S = np.geomspace(2e-5, 3e-3, 20)


def spread(station, x_m, count=18, **changes):
    readings = ves()[:count]
    given = {"ab2_m": [each.ab2_m for each in readings], "station": station, "x_m": x_m} | changes
    return fieldkit.dc_sounding([each.rho_a_ohm_m for each in readings], **given)


@pytest.mark.parametrize("loop_m", [40, (40, 40)])
def test_the_late_time_resistivity_of_a_half_space_is_its_own(loop_m):
    decay = solvers.decay_v_per_a_m2(layers([100], []), 40, TIME_S)
    late = fieldkit.tem_sounding(decay, time_s=TIME_S, loop_m=loop_m).plot().axes[1]
    (markers,) = (each for each in late.lines if len(each.get_ydata()) == 20 and each.get_marker() == "o")
    assert 10 ** markers.get_ydata()[-1] == pytest.approx(100, rel=0.02)


def test_an_offset_is_never_ignored():
    layout = {"time_s": TIME_S, "loop_m": 40, "offset_m": (60, 0)}
    case = {"method": "tem", "model": layers([50], []), "layout": layout}
    decay = fieldkit.forward(case)[0]["v_per_a_m2"]
    model = fieldkit.invert(fieldkit.tem_sounding(decay, **layout), method="layers", layers=1)
    assert model.chi2 < 0.01 and model.resistivity_ohm_m == pytest.approx([50], rel=0.01)
    with pytest.raises(FieldkitError, match="has no offset_m"):
        fieldkit.tem_sounding(decay, receiver="central", **layout)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: spread("1", 0, error=5), "Write 5 % as 0.05"),
        (lambda: spread("1", 0, ab2_m=[1]), "^ab2_m needs"),
        (lambda: fieldkit.invert(spread("1", 0), method="layers", layers=3.0), "whole number"),
        (lambda: fieldkit.invert(spread("1", 0), layers=3), "choose the method layers"),
        (lambda: fieldkit.invert(spread("1", 0), classes=[("clay", 0, 10)]), "by a path"),
        (lambda: fieldkit.write_report([spread("1", 0)], out="r.pdf"), "by a path"),
    ],
)
def test_a_wrong_argument_is_named(call, words):
    with pytest.raises(FieldkitError, match=words):
        call()


def test_a_station_may_be_named_by_a_number():
    assert fieldkit.invert_all([spread(50, 0), spread(60, 10)], station=50)[0].station == "50"


def test_the_overview_leaves_a_hole_where_a_station_has_no_model():
    models = fieldkit.invert_all([spread("a", 0), spread("b", 10, count=2), spread("c", 20)])
    section = models.plot().axes[0]
    corners_m = np.concatenate([each.vertices[:, 0] for each in section.collections[0].get_paths()])
    assert set(corners_m) == {-5, 5, 15, 25} and {"a", "b", "c"} <= {t.get_text() for t in section.texts}


def test_models_that_do_not_fit_still_have_a_true_colour_scale():
    ab2_m = np.geomspace(1, 100, 12)
    model = fieldkit.invert(fieldkit.dc_sounding(300 * 3.0 ** (np.arange(12) % 2), ab2_m=ab2_m))
    low, high = stitched([model], np.zeros(1)).image.extent
    assert not model.fits and 100 < 10 ** ((low + high) / 2) < 2000
