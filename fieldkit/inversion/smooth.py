"""Occam's inversion (Constable, Parker and Constable 1987): the smoothest model that fits the data.

The model m holds ln resistivity in many thin, fixed layers. Gauss-Newton steps minimise

    Huber(residuals, in errors) + λ |R (m - m0)|²,

where R takes differences between layers and m0 is a uniform earth. Each step chooses λ anew: see `smoothing`.
"""

from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np

from fieldkit.data.arrays import Floats, Integers
from fieldkit.data.earth import Earth
from fieldkit.data.layering import layering
from fieldkit.inversion import robust
from fieldkit.inversion.batch import Batch, Trials, in_batches
from fieldkit.inversion.depths import StepTests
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
    return _models(Batch([problem]), order, start)[0]


def invert_all_smooth(problems: Sequence[Problem], *, order: int = 1) -> list[Model]:
    """The same models as one by one, but sooner where the problems share their layout."""
    return in_batches(problems, partial(_models, order=order))


def fit_smooth(problem: Problem, *, order: int = 1, start: Earth | None = None) -> Trial:
    """The smooth earth alone, without its depths."""
    return _fit(Batch([problem]), order, start)[0]


def _models(batch: Batch, order: int, start: Earth | None = None) -> list[Model]:
    trials = _fit(batch, order, start)
    earths = Earth(np.array([each.earth.resistivity_ohm_m for each in trials]), trials[0].earth.thickness_m)
    return [
        Model(problem, trial, conductor_m, doi_resistor_m=resistor_m)
        for problem, trial, (conductor_m, resistor_m) in zip(
            batch.problems, trials, StepTests(batch, earths, smooth=True).depths(), strict=True
        )
    ]


def _fit(batch: Batch, order: int, start: Earth | None) -> list[Trial]:
    """From the first start, and then, for the soundings that still fit poorly, from each other in turn."""
    best = _Descent(batch, order, [start] * len(batch.problems)).run()
    others = [[*([None] if start else []), *each.other_starts] for each in batch.problems]
    while poor := [at for at, trial in enumerate(best) if others[at] and trial.chi2 > POOR_FIT_CHI2]:
        again = _Descent(
            Batch([batch.problems[at] for at in poor]), order, [others[at].pop(0) for at in poor]
        )
        for at, attempt in zip(poor, again.run(), strict=True):
            if attempt.chi2 < max(POOR_FIT_CHI2, _MUCH_BETTER * best[at].chi2):
                best[at] = attempt
    return best


class _Descent:
    """The soundings of a batch step together. `rows` are those that are still on their way."""

    def __init__(self, batch: Batch, order: int, starts: Sequence[Earth | None]) -> None:
        self._batch, layers = batch, batch.first.layers
        self._reference = np.log([[each.start_ohm_m] for each in batch.problems])
        self._slack = np.array([each.slack for each in batch.problems])
        self._thickness_m = layering(*batch.first.depth_range_m, layers)
        self._roughen, self._smooth = _roughness(layers, order)
        self._model = np.repeat(self._reference, layers, axis=1)
        for model, start in zip(self._model, starts, strict=True):
            if start is not None:
                middle_m = np.append(np.cumsum(self._thickness_m) - self._thickness_m / 2, np.inf)
                model[:] = np.log(start.resistivity_at(middle_m))
        self._trials = self._evaluate(self._model, np.arange(len(starts)))
        self._last = np.zeros_like(self._model)  # step
        self._reach, self._idle = np.full(len(starts), _LONGEST_STEP), np.zeros(len(starts), int)

    def run(self) -> list[Trial]:
        rows = np.arange(len(self._model))
        for _ in range(_MOST_STEPS):
            if not len(rows := self._step(rows)):
                break
        return self._trials.each()

    def _step(self, rows: Integers) -> Integers:
        """One Gauss-Newton step. Gives the rows that should take another."""
        model, residual, reference = self._model[rows], self._trials.residual[rows], self._reference[rows]
        deviation = robust.spreads(residual)
        roughness, smoothing, settled = propose(
            residual,
            self._trials.sensitivity[rows] @ self._smooth,
            (model - reference) @ self._roughen.T,
            deviation,
            self._slack[rows],
        )
        step = np.clip(reference + roughness @ self._smooth.T, *LOG_RESISTIVITY_RANGE) - model
        longest = np.abs(step).max(axis=1)
        if not (going := longest >= np.where(settled, _SMALL_STEP, _NEGLIGIBLE_STEP)).any():
            return rows[:0]
        rows, step, settled = rows[going], step[going], settled[going]
        step = self._within_reach(rows, step, longest[going])
        left = self._backtrack(rows, step, deviation[going], smoothing[going])
        idle = self._idle[rows] = (self._idle[rows] + 1) * (left > _IDLE)
        return np.asarray(rows[(left < 1) & (idle < np.where(settled, 1, _MOST_IDLE))])

    def _within_reach(self, rows: Integers, step: Floats, longest: Floats) -> Floats:
        """The reach halves where a step swings back, as when a reading is now an outlier and now not."""
        last, reach = self._last[rows], self._reach[rows]
        swings = np.vecdot(step, last) < _REVERSAL * np.sqrt(np.vecdot(step, step) * np.vecdot(last, last))
        reach = self._reach[rows] = np.where(swings, np.minimum(reach, longest) / 2, reach)
        return np.asarray(step * np.minimum(1.0, reach / longest)[:, None])

    def _backtrack(self, rows: Integers, step: Floats, deviation: Floats, smoothing: Floats) -> Floats:
        """Take each step, halved until it lowers the objective. Gives the share of that which is left."""

        def objective(at: Integers, model: Floats, residual: Floats) -> Floats:
            roughness = (model - self._reference[rows[at]]) @ self._roughen.T
            penalty = smoothing[at] * np.vecdot(roughness, roughness)
            return np.asarray(robust.misfits(residual, deviation[at]) + penalty)

        trying, left = np.arange(len(rows)), np.ones(len(rows))
        before = objective(trying, self._model[rows], self._trials.residual[rows])
        for _ in range(_HALVINGS):
            model = self._model[rows[trying]] + step[trying]
            trials = self._evaluate(model, rows[trying])
            after = objective(trying, model, trials.residual)
            lower = after < before[trying]
            taken, trying = trying[lower], trying[~lower]
            self._trials.take(rows[taken], trials, np.flatnonzero(lower))
            self._model[rows[taken]], self._last[rows[taken]] = model[lower], step[taken]
            left[taken] = after[lower] / before[taken]
            if not len(trying):
                break
            step = step / 2
        return left

    def _evaluate(self, model: Floats, rows: Integers) -> Trials:
        return self._batch.evaluate(Earth(np.exp(model), self._thickness_m), rows)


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
