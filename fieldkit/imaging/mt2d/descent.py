"""Gauss-Newton steps down the L-curve, from a heavy penalty on roughness to the curve's corner."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.imaging.mt2d.problem import Linearised, Problem
from fieldkit.inversion import robust

MOST_STEPS = 14
_PATIENCE = 5  # steps, after which any that gains little is the last
_MOST_TRIES, _MOST_CORRECTIONS = 4, 2
_FITTED = 1.2  # chi2
_COOLING = 2.5
_FIRST_DAMPING = 0.3  # Marquardt's, as a share of the penalty's weight
_TRUSTED = 0.7  # of the promised fall
_CLOSE_ENOUGH = 0.07  # of misfit per value. Floors overstate the errors of good data, but not without limit.
_CORNER = 0.15  # the L-curve's slope in logarithms, where more roughness no longer buys misfit
_SHIFT_DEVIATION = 0.7  # of ln rho_a: 0.3 decade
_MEAN_SHIFT_DEVIATION = 0.01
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
        from scipy.sparse import block_diag, coo_array
        from scipy.sparse.csgraph import laplacian

        self._problem = problem
        first, second, weight = problem.grid.faces()
        links = coo_array((weight, (first, second)), shape=(problem.size, problem.size))
        self._laplacian = laplacian(links + links.T).tocsr()
        blocks, shifts = problem.grid.count, problem.size - problem.grid.count
        # Shifts must average out. Else they would trade against the level and depth of the whole section.
        # Of two modes it is the last, TE, whose shifts do: TM's need not.
        prior, places = np.eye(shifts) / _SHIFT_DEVIATION**2, len(problem.sites.x_m)
        prior[-places:, -places:] += 1 / (places * _MEAN_SHIFT_DEVIATION) ** 2
        self._prior = block_diag([coo_array((blocks, blocks)), coo_array(prior)], format="csr")

    def steps(self, start: Floats) -> Iterator[Step]:
        """The start, and each better model. The last is at the corner, unless the steps run out."""
        problem = self._problem
        here = self._step(start, problem.residual(start), np.zeros(problem.size))
        yield here
        weight, damping, fell = 0.0, _FIRST_DAMPING, False
        for count in range(MOST_STEPS):
            deviation = robust.spread(here.values)
            linear = problem.linearised(here.model, deviation)
            weight = weight or self._first_weight(linear)
            for _ in range(_MOST_TRIES):
                step, kept = self._trial(here, linear, weight, damping, deviation)
                damping *= 1 / 3 if kept > _TRUSTED else 1 if kept > _TRUSTED / 2 else 4
                if kept > 0:
                    break
            else:
                return
            gain = np.log(here.misfit(deviation) / step.misfit(deviation))
            cost = np.log(max(step.roughness, 1e-9) / max(here.roughness, 1e-9))
            # The curve is also flat at its top, where the penalty allows no structure yet.
            may_end = count >= _PATIENCE or (kept > _TRUSTED and (fell or here.chi2 < _FITTED))
            if count and may_end and gain < max(_CORNER * cost, 0.01):
                return
            yield step
            if step.misfit(1) < _CLOSE_ENOUGH * len(step.values):
                return
            fell = fell or (count > 0 and gain > max(2 * _CORNER * cost, 0.1))
            # A lighter penalty must wait until the steps do as they promise.
            here, weight = step, weight / (_COOLING if kept > _TRUSTED / 2 else 1)

    def _step(self, model: Floats, residual: Floats, information: Floats) -> Step:
        return Step(model, residual, max(float(model @ (self._laplacian @ model)), 0), information)

    def _first_weight(self, linear: Linearised) -> float:
        blocks = self._problem.grid.count
        return float(10 * linear.normal.diagonal()[:blocks].sum() / self._laplacian.diagonal().sum())

    def _objective(self, step: Step, weight: float, deviation: float) -> float:
        return (
            step.misfit(deviation) + weight * step.roughness + float(step.model @ (self._prior @ step.model))
        )

    def _trial(
        self, here: Step, linear: Linearised, weight: float, damping: float, deviation: float
    ) -> tuple[Step, float]:
        """A damped step, and the share that it keeps of the fall that it promises.

        TE bends sharply with ln rho. Further steps with the same matrix follow the bend, and are cheap.
        """
        from scipy.linalg import cho_solve

        problem, blocks = self._problem, self._problem.grid.count
        penalty = (weight * self._laplacian + self._prior).tocoo()
        matrix = linear.normal.copy()
        matrix[penalty.row, penalty.col] += penalty.data
        matrix[np.diag_indices(blocks)] += damping * weight
        problem.tick()
        upper = np.linalg.cholesky(matrix).T  # numpy's, which lets other threads run
        problem.tick()
        before, promised = self._objective(here, weight, deviation), 0.0
        step, best, most = here, here, -np.inf
        for _ in range(_MOST_CORRECTIONS + 1):
            downhill = linear.gradient(step.residual) - penalty @ step.model
            downhill[:blocks] -= damping * weight * (step.model - here.model)[:blocks]
            change = cho_solve((upper, False), downhill, check_finite=False)
            promised = promised or max(float(change @ downhill), 1e-9)
            model = step.model + np.clip(change, -_LONGEST_STEP, _LONGEST_STEP)
            model[:blocks] = np.clip(model[:blocks], *np.log(_LIMITS_OHM_M))
            step = self._step(model, problem.residual(model), linear.normal.diagonal().copy())
            kept = (before - self._objective(step, weight, deviation)) / promised
            if not kept > most:
                break
            best, most = step, kept
            if kept > _TRUSTED:
                break
        return best, most
