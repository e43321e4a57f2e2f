"""Gauss-Newton steps down the L-curve, from a heavy penalty on roughness to the curve's corner."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.imaging.mt2d.problem import Linearised, Problem
from fieldkit.inversion import robust

MOST_STEPS = 14
_COOLING = 3.0
_CLOSE_ENOUGH = 0.5  # of misfit per value. Floors overstate the errors of good data, but not without limit.
_CORNER = 0.15  # the L-curve's slope in logarithms, where more roughness no longer buys misfit
_SHIFT_DEVIATION = 0.7  # of ln rho_a: 0.3 decade
_LONGEST_STEP = 2.5  # in ln rho
_LIMITS_OHM_M = (0.01, 1e6)


@dataclass(frozen=True, eq=False)
class Step:
    model: Floats
    residual: Floats
    roughness: float
    information: Floats  # for each unknown, the diagonal of J'J

    @property
    def values(self) -> Floats:
        return self.residual[np.isfinite(self.residual)]

    @property
    def chi2(self) -> float:
        return float(np.mean(self.values**2))

    def misfit(self, deviation: float) -> float:
        return robust.misfit(self.values, deviation)


class Descent:
    def __init__(self, problem: Problem) -> None:
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import laplacian

        self._problem = problem
        first, second, weight = problem.grid.faces()
        links = coo_array((weight, (first, second)), shape=(problem.size, problem.size))
        self._laplacian = laplacian(links + links.T).tocsr()
        self._prior = (np.arange(problem.size) >= problem.grid.count) / _SHIFT_DEVIATION**2

    def steps(self, start: Floats) -> Iterator[Step]:
        """The start, and each better model. The last is at the corner, unless the steps run out."""
        problem = self._problem
        here = self._step(start, problem.residual(start), np.zeros(problem.size))
        yield here
        weight = 0.0
        for count in range(MOST_STEPS):
            deviation = robust.spread(here.values)
            linear = problem.linearised(here.model, deviation)
            weight = weight or self._first_weight(linear)
            found = self._improved(here, linear, weight, deviation)
            if found is None:
                return
            step, whole = found
            yield step
            if step.misfit(1) < _CLOSE_ENOUGH * len(step.values):
                return
            gain = np.log(here.misfit(deviation) / step.misfit(deviation))
            cost = np.log(max(step.roughness, 1e-9) / max(here.roughness, 1e-9))
            if count >= 4 and gain < max(_CORNER * cost, 0.01):
                return
            here, weight = step, weight / (_COOLING if whole else np.sqrt(_COOLING))

    def _step(self, model: Floats, residual: Floats, information: Floats) -> Step:
        return Step(model, residual, max(float(model @ (self._laplacian @ model)), 0), information)

    def _first_weight(self, linear: Linearised) -> float:
        blocks = self._problem.grid.count
        return float(3 * linear.normal.diagonal()[:blocks].sum() / self._laplacian.diagonal().sum())

    def _improved(
        self, here: Step, linear: Linearised, weight: float, deviation: float
    ) -> tuple[Step, bool] | None:
        """The first of ever shorter steps that lowers the objective, and whether it was the whole step."""

        def objective(step: Step) -> float:
            return step.misfit(deviation) + weight * step.roughness + float(self._prior @ step.model**2)

        information = linear.normal.diagonal().copy()
        change = self._change(here.model, linear, weight)
        for share in (1, 0.4, 0.15, 0.05):
            moved = here.model + np.clip(share * change, -_LONGEST_STEP, _LONGEST_STEP)
            blocks = moved[: self._problem.grid.count]
            np.clip(blocks, *np.log(_LIMITS_OHM_M), out=blocks)
            step = self._step(moved, self._problem.residual(moved), information)
            if objective(step) < objective(here):
                return step, share == 1
        return None

    def _change(self, model: Floats, linear: Linearised, weight: float) -> Floats:
        """Overwrites the normal matrix, which is large."""
        from scipy.linalg import cho_solve
        from scipy.sparse import diags_array

        penalty = (weight * self._laplacian + diags_array(self._prior)).tocoo()
        linear.normal[penalty.row, penalty.col] += penalty.data
        self._problem.tick()
        upper = np.linalg.cholesky(linear.normal).T  # numpy's, which lets other threads run
        self._problem.tick()
        return np.asarray(cho_solve((upper, False), linear.gradient - penalty @ model, check_finite=False))
