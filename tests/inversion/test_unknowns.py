import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from fieldkit.data.errors import FieldkitError
from fieldkit.inversion import robust
from fieldkit.inversion.marquardt import descend
from fieldkit.inversion.unknowns import Bound, Unknowns
from tests.inversion.trials import GROUND, simulate


@pytest.mark.parametrize(
    "text", ["", "rho=3", "rho0=3", "rho1=0", "rho1=-3", "h1=9:3", "m1=950", "c1=1.5", "x1=3"]
)
def test_a_bad_bound_is_refused(text):
    with pytest.raises(FieldkitError):
        Bound.parse(text)


def test_chargeability_is_typed_in_mv_v():
    assert Bound.parse("M2 = 0:50") == Bound("chargeability", 1, 0, 0.05)


@given(st.lists(st.floats(-8, 12), min_size=9, max_size=9), st.floats(0.05, 900), st.floats(1.01, 5))
def test_any_vector_is_brought_within_bounds_on_depth(values, depth_m, ratio):
    bounds = [Bound("depth", 1, depth_m, depth_m), Bound("depth", 3, ratio * depth_m, 2 * ratio * depth_m)]
    unknowns = Unknowns(simulate("dc", GROUND), 5, None, bounds)
    vector = unknowns.confine(np.array(values))
    assert unknowns.earth(vector).top_m[2] == pytest.approx(depth_m)
    assert unknowns.confine(vector) == pytest.approx(vector, abs=1e-6)


@pytest.mark.parametrize("texts", [[], ["depth2=35:50"], ["rho2=2:6"], ["h1=9", "depth2=20"]])
def test_descent_agrees_with_scipy(texts):

    unknowns = Unknowns(simulate("dc", GROUND, np.random.default_rng(1)), 3, None, [*map(Bound.parse, texts)])
    vector, trial = descend(unknowns, unknowns.vector(GROUND) + 0.4)
    deviation = robust.spread(trial.residual)

    def misfit(at):
        return robust.misfit(unknowns.evaluate(unknowns.confine(at)).residual, deviation)

    assert misfit(vector) <= 1.02 * minimize(misfit, vector, method="Nelder-Mead").fun
