"""Judging whether the data need an unknown of the set-up. It must not buy fit with a wrong earth."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fieldkit.data.curve import Curve
from fieldkit.inversion import robust
from fieldkit.inversion.factors import GroupFactors
from fieldkit.inversion.model import Model
from fieldkit.inversion.problem import Problem

_A_POINT_LEFT_OUT = 6.0  # about the square of the least miss for which a point is cut
_A_STEP = 2.0  # for each unit of ln resistivity that the model goes up or down
_CLEAR = 4.0  # odds of some 7 to 1


class Fitted(NamedTuple):
    """A curve, perhaps with points cut or its set-up changed, and its smooth model."""

    curve: Curve
    model: Model

    @property
    def variation(self) -> float:
        """How far ln resistivity goes up and down, as deep as the data see."""
        seen = self.model.earth.top_m < 2 * max(self.model.depths)
        return float(np.abs(np.diff(np.log(self.model.resistivity_ohm_m[seen]))).sum())

    def cost(self, points: int) -> float:
        """About -2 ln likelihood, out of so many points. Of two earths that fit, the plainer is likelier."""
        residual = self.model.trial.residual
        misfit = robust.information(robust.misfit(residual, 1.0), len(residual))
        return misfit + _A_POINT_LEFT_OUT * (points - len(residual)) + _A_STEP * self.variation

    def beats(self, other: "Fitted", price: float = 0.0) -> bool:
        points = max(self.model.used, other.model.used)
        return self.cost(points) + price + _CLEAR < other.cost(points)

    def noting(self, text: str) -> "Fitted":
        return self._replace(model=replace(self.model, notes=(*self.model.notes, text)))


class Fitter(NamedTuple):
    """The two ways to a smooth model that a method is lent."""

    curve: Callable[[Curve], Fitted]  # which may cut points
    problem: Callable[[Problem], Model]


def with_factors(plain: Fitted, factors: GroupFactors, fit: Fitter) -> Fitted | None:
    """The fit with these factors, if it is worth their price: the Bayesian criterion's, and their prior's."""
    model = fit.problem(factors.problem)
    found = np.log(factors.factors(model.earth))
    price = (len(found) - 1) * math.log(model.used) + float(np.square(found / factors.deviation).sum())
    # One blunder must not pass for a step, so what the worst datum gains does not count.
    worst = [
        robust.misfit(np.abs(each.trial.residual).max(keepdims=True), 1.0) for each in (plain.model, model)
    ]
    if not Fitted(plain.curve, model).beats(
        plain, price + max(worst[0] - worst[1], 0) / max(plain.model.chi2, 1)
    ):
        return None
    # Their mean is held at 1, but is really no better known than a mean of so many.
    common = np.full(model.used, float(found.std(ddof=1)) / math.sqrt(len(found)))
    return Fitted(
        plain.curve, replace(model, problem=replace(model.problem, doubts=(*model.problem.doubts, common)))
    )
