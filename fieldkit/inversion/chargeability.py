"""Smooth chargeability, on the layers of a resistivity model, which stays fixed.

It is Occam's inversion of Seigel's (1959) apparent chargeabilities. The unknown of a layer is a positive u,
in mV/V, with m = M u / (1000 M + u), so that m stays under its bound M.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.earth import Earth, Parameter
from fieldkit.inversion.model import Model
from fieldkit.inversion.problem import Problem
from fieldkit.inversion.smooth import invert_smooth
from fieldkit.inversion.unknowns import MOST_CHARGEABILITY
from fieldkit.physics.response import Response

_LEAST_START_MV_V = 0.5  # the start must be positive, even where the data are not


def _bounded(unknown_mv_v: Floats) -> Floats:
    """A fraction that follows small unknowns, and never passes the bound."""
    return MOST_CHARGEABILITY * unknown_mv_v / (1000 * MOST_CHARGEABILITY + unknown_mv_v)


def add_chargeability(model: Model, problem: Problem) -> Model:
    """The smooth engine finds one positive number a layer. Here that number stands for chargeability."""

    def respond(unknown: Earth, by: Collection[Parameter] = ()) -> Response:
        fraction = _bounded(unknown.resistivity_ohm_m)
        values, slopes = problem.operator(replace(model.earth, chargeability=fraction), ["chargeability"])
        return Response(
            values, {"resistivity": slopes["chargeability"] * fraction * (1 - fraction / MOST_CHARGEABILITY)}
        )

    typical_mv_v = max(float(np.median(problem.observed)), _LEAST_START_MV_V)
    layering = {"depth_range_m": model.problem.depth_range_m, "layers": model.problem.layers}
    found = invert_smooth(replace(problem, operator=respond, start_ohm_m=typical_mv_v, **layering))  # type: ignore[arg-type]
    earth = replace(model.earth, chargeability=_bounded(found.resistivity_ohm_m))
    # A chargeable layer is a rise in the unknown, and cannot be placed deeper than the resistivities are.
    depth_m = min(found.doi_resistor_m, model.doi_m)
    ip = Model(problem, problem.evaluate(earth), depth_m, doi_resistor_m=depth_m)
    return replace(model, trial=replace(model.trial, earth=earth), ip=ip)
