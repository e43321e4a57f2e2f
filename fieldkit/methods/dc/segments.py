"""A factor for each MN of a sounding. The ground right under M and N scales all that is read with them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fieldkit.data.arrays import Floats, Integers
from fieldkit.data.curve import Point
from fieldkit.data.profile import Limits
from fieldkit.inversion.factors import GroupFactors
from fieldkit.inversion.model import POOR_FIT_CHI2, Model
from fieldkit.methods.set_up import Fitted, Fitter, with_factors
from fieldkit.qc.dc.sounding import layout_of, mn_steps

_DEVIATION = 0.35  # in ln: the scatter of the steps in real soundings
_FEWEST_IN_A_SEGMENT = 2.5  # readings, on average. With fewer, the factors would draw the curve.


def segments(points: Sequence[Point]) -> Integers:
    """Each point's segment, from the shortest MN. Without MN, an AB/2 that comes twice starts one."""
    mn2_m = np.array([layout_of(point).mn2_m for point in points])
    if mn2_m.any():
        return np.unique(mn2_m, return_inverse=True)[1]
    return np.append(0, np.cumsum(np.diff([point.x for point in points]) == 0))


def joined(plain: Fitted, limits: Limits, fit: Fitter) -> Fitted:
    model, points = plain.model, plain.model.problem.points
    groups = segments(points)
    if not 0 < groups.max() <= len(points) / _FEWEST_IN_A_SEGMENT - 1:
        return plain
    if model.chi2 <= POOR_FIT_CHI2 and not mn_steps(model, limits):
        return plain
    mn2_m = [layout_of(points[at]).mn2_m for at in np.unique(groups, return_index=True)[1]]
    describe = partial(_shifts, mn2_m)
    if not (found := with_factors(plain, GroupFactors(model.problem, groups, describe, _DEVIATION), fit)):
        return plain
    shifts = found.model.set_up["segment_shifts"]
    names = [f"MN/2 {each:g}" if each else f"segment {number}" for number, each in enumerate(mn2_m, 1)]
    sizes = ", ".join(f"{each['factor']:.2f} at {name}" for each, name in zip(shifts, names, strict=True))
    return found.noting(
        f"The segments are joined. The readings exceed the layers' response by a factor {sizes}."
    )


def _shifts(mn2_m: Sequence[float], factors: Floats) -> dict[str, Any]:
    pairs = zip(mn2_m, factors.tolist(), strict=True)
    return {"segment_shifts": [{"mn2_m": each or None, "factor": factor} for each, factor in pairs]}


def factors_of(model: Model) -> Floats:
    """For each of its points."""
    shifts = [each["factor"] for each in model.set_up.get("segment_shifts", ())]
    return np.array(shifts)[segments(model.problem.points)] if shifts else np.ones(model.used)


def unjoined(model: Model) -> Model:
    """With the response of the layers alone."""
    return replace(model, trial=replace(model.trial, predicted=model.trial.predicted / factors_of(model)))
