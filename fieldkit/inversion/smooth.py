"""Occam's inversion (Constable, Parker and Constable 1987): the smoothest model that fits the data.

The model m holds ln resistivity in many thin, fixed layers. Gauss-Newton steps minimise

    Huber(residuals, in errors) + λ |R (m - m0)|²,

where R takes differences between layers and m0 is a uniform earth. Each step chooses λ anew: see `smoothing`.
"""

from functools import lru_cache

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.earth import Earth
from fieldkit.inversion import robust
from fieldkit.inversion.layering import layering
from fieldkit.inversion.model import POOR_FIT_CHI2, Model
from fieldkit.inversion.problem import Problem, Trial
from fieldkit.inversion.smoothing import propose

LOG_RESISTIVITY_RANGE = (np.log(1e-3), np.log(1e6))  # from massive ore to ice
_MUCH_BETTER = 0.1  # of the chi2: another start that still misses the errors must gain this much to count
_MOST_STEPS = 40  # a usual sounding takes under ten
_LONGEST_STEP = 2.5  # in ln resistivity: a factor of 12, beyond which no linearisation holds
_NEGLIGIBLE_STEP = 0.003  # in ln resistivity: far under what any data resolve
_SMALL_STEP = 0.25  # in ln resistivity: not worth taking once the misfit is on target
_REVERSAL = -0.8  # the cosine between two steps, of which the second all but undoes the first
_HALVINGS = 6  # a step that fails at a 32nd of its length leads nowhere
_IDLE = 0.995  # of the objective: a step that leaves more has gained nothing
_MOST_IDLE = 3  # such steps in a row
_CURVATURE_WEIGHT, _SLOPE_WEIGHT = 4, 0.1  # for order 2; curvature alone would carry a trend on for ever
_REFERENCE_WEIGHT = 1e-4  # a faint pull towards m0, which makes R invertible


def invert_smooth(problem: Problem, *, order: int = 1, start: Earth | None = None) -> Model:
    """Fit many thin layers, penalising first or second differences of ln resistivity.

    Where chi2 = 1 is out of reach, this stops at the knee of the trade-off.
    """
    return Model.of(problem, fit_smooth(problem, order=order, start=start))


def fit_smooth(problem: Problem, *, order: int = 1, start: Earth | None = None) -> Trial:
    """The smooth earth alone, without its depths."""
    best = _descend(problem, order, start)
    for other in (*([None] if start else []), *problem.other_starts):
        if best.chi2 <= POOR_FIT_CHI2:
            break
        attempt = _descend(problem, order, other)
        if attempt.chi2 < max(POOR_FIT_CHI2, _MUCH_BETTER * best.chi2):
            best = attempt
    return best


class _Objective:
    """The misfit and the roughness of models on one layering."""

    def __init__(self, problem: Problem, order: int) -> None:
        self._problem, self._reference = problem, np.log(problem.start_ohm_m)
        self._thickness_m = layering(*problem.depth_range_m, problem.layers)
        self._roughen, self._smooth = _roughness(problem.layers, order)

    def first_model(self, start: Earth | None) -> Floats:
        if start is None:
            return np.full(self._problem.layers, self._reference)
        middle_m = np.append(np.cumsum(self._thickness_m) - self._thickness_m / 2, np.inf)
        return np.log(start.resistivity_at(middle_m))

    def trial(self, model: Floats) -> Trial:
        return self._problem.evaluate(Earth(np.exp(model), self._thickness_m), ["resistivity"])

    def value(self, model: Floats, trial: Trial, deviation: float, smoothing: float) -> float:
        roughness = self._roughen @ (model - self._reference)
        return robust.misfit(trial.residual, deviation) + smoothing * float(roughness @ roughness)

    def step(self, model: Floats, trial: Trial, deviation: float) -> tuple[Floats, float, bool]:
        """The Gauss-Newton step, its smoothing, and whether the misfit is already on target."""
        roughness, smoothing, settled = propose(
            trial.residual,
            trial.sensitivity["resistivity"] @ self._smooth,
            self._roughen @ (model - self._reference),
            deviation,
            self._problem.slack,
        )
        proposed = np.clip(self._reference + self._smooth @ roughness, *LOG_RESISTIVITY_RANGE)
        return proposed - model, smoothing, settled

    def backtrack(
        self, model: Floats, step: Floats, deviation: float, smoothing: float, before: float
    ) -> tuple[Floats, Trial, float] | None:
        """The step, halved until it lowers the objective; its trial; and the objective there."""
        for _ in range(_HALVINGS):
            trial = self.trial(model + step)
            if (after := self.value(model + step, trial, deviation, smoothing)) < before:
                return step, trial, after
            step = step / 2
        return None


def _descend(problem: Problem, order: int, start: Earth | None) -> Trial:
    objective = _Objective(problem, order)
    model = objective.first_model(start)
    trial, last, reach, idle = objective.trial(model), np.zeros(problem.layers), _LONGEST_STEP, 0
    for _ in range(_MOST_STEPS):
        deviation = robust.spread(trial.residual)
        step, smoothing, settled = objective.step(model, trial, deviation)
        longest = float(np.abs(step).max())
        if longest < _NEGLIGIBLE_STEP or (settled and longest < _SMALL_STEP):
            break
        if step @ last < _REVERSAL * np.sqrt((step @ step) * (last @ last)):
            reach = min(reach, longest) / 2  # it swings, as when a reading is now an outlier and now not
        before = objective.value(model, trial, deviation, smoothing)
        taken = objective.backtrack(model, step * min(1.0, reach / longest), deviation, smoothing, before)
        if taken is None:
            break
        last, trial, after = taken
        model, idle = model + last, idle + 1 if after > _IDLE * before else 0
        if idle and (settled or idle == _MOST_IDLE):
            break
    return trial


@lru_cache(maxsize=32)
def _roughness(layers: int, order: int) -> tuple[Floats, Floats]:
    """R, the square root of the penalty on differences, and its inverse."""
    identity = np.eye(layers)
    first, chosen = np.diff(identity, axis=0), np.diff(identity, order, axis=0)
    penalty = first.T @ first
    if order == 2:
        penalty = _CURVATURE_WEIGHT * chosen.T @ chosen + _SLOPE_WEIGHT * first.T @ first
    roughen = np.linalg.cholesky(penalty + _REFERENCE_WEIGHT * identity).T.astype(float)
    return roughen, np.linalg.inv(roughen).astype(float)
