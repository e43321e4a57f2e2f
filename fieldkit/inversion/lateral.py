"""Laterally constrained inversion (Auken and Christiansen 2004): a line's models in one sparse system.

Gauss-Newton steps minimise the sum of each station's Huber misfit and

    sum ln(1 + (d / (BREAK s))²) BREAK²,

over the difference d of each unknown between neighbours, whose deviation s grows as the root of their
distance. That is d² / s² for a small difference, and hardly grows for a large one, so a fault stays sharp. A
smooth model also keeps the differences between its layers small.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from fieldkit.data.arrays import Floats
from fieldkit.data.earth import Earth, Parameter
from fieldkit.data.layering import layering, middles_m
from fieldkit.inversion import robust
from fieldkit.inversion.model import Model
from fieldkit.inversion.problem import Trial
from fieldkit.inversion.unknowns import Bound, Unknowns

_DEVIATIONS: dict[Parameter, float] = {"resistivity": 0.1, "thickness": 0.25}  # in ln, over a usual step
_BREAK = 3.0  # deviations
_BETWEEN_LAYERS = 0.4  # in ln resistivity, from one layer of a smooth model to the next
_MOST_STEPS, _LONGEST_STEP, _SETTLED = 40, 1.0, 1e-3  # the last is a share of the objective
_FIRM_STEPS = (
    4  # the first, in which no tie gives way, so that the starts' own jumps are not taken for faults
)
_NEAR = 3  # stations to each side
_CLOSEST = 0.1  # of a usual step: even two soundings at one peg differ a little
_DAMPING, _RETRIES, _AFTER_FAILURE = 1.0, 6, 6.0


def tied(
    models: Sequence[Model],
    x_m: Floats,
    bounds: Sequence[Bound] = (),
    progress: Callable[[float], bool] = lambda _: True,
) -> list[Model]:
    """For models in order along a line: all smooth, or all of one count of layers."""
    line = _Line(models, x_m, bounds)
    vectors, damping = line.start, _DAMPING
    trials = line.trials(vectors)
    for number in range(_MOST_STEPS):
        firm = number < _FIRM_STEPS
        curvature, pull = line.linearised(vectors, trials, firm)
        before = line.objective(vectors, trials, firm)
        for _ in range(_RETRIES):
            step = spsolve((curvature + damping * sparse.identity(len(pull))).tocsc(), pull).reshape(
                vectors.shape
            )
            step /= np.maximum(1, np.abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP)
            moved = line.confined(vectors + step)
            if (gain := before - line.objective(moved, attempts := line.trials(moved), firm)) > 0:
                vectors, trials, damping = moved, attempts, max(damping / _AFTER_FAILURE, _DAMPING / 10)
                break
            damping *= _AFTER_FAILURE
        if not progress(number / _MOST_STEPS) or (not firm and gain < _SETTLED * before):
            break
    return [replace(model, trial=trial) for model, trial in zip(models, trials, strict=True)]


class _Line:
    def __init__(self, models: Sequence[Model], x_m: Floats, bounds: Sequence[Bound]) -> None:
        earths, smooth = [model.earth for model in models], models[0].kind == "smooth"
        if smooth:  # on one layering
            tops_m, bottoms_m = zip(*(model.problem.depth_range_m for model in models), strict=True)
            thickness_m = layering(min(tops_m), max(bottoms_m), len(earths[0].top_m))
            middle_m = middles_m(np.append(0, np.cumsum(thickness_m)))
            earths = [Earth(each.resistivity_at(middle_m), thickness_m) for each in earths]
            bounds = [
                Bound("thickness", layer, each, each) for layer, each in enumerate(thickness_m.tolist())
            ]
        layers = len(earths[0].top_m)
        self._unknowns = [Unknowns(model.problem, layers, None, bounds) for model in models]
        self.start = np.array(
            [each.vector(earth) for each, earth in zip(self._unknowns, earths, strict=True)]
        )
        if (
            not smooth
        ):  # alone, each may lie anywhere along its own equivalence, so it starts as those near it
            near = (slice(max(at - _NEAR, 0), at + _NEAR + 1) for at in range(len(models)))
            self.start = self.confined(np.array([np.median(self.start[row], axis=0) for row in near]))
        self._free = self._unknowns[0].free
        self._spreads = [robust.spread(model.trial.residual) for model in models]
        steps_m = np.diff(x_m)
        usual_m = float(np.median(steps_m[steps_m > 0])) if steps_m.any() else 1.0
        deviation = np.repeat(list(_DEVIATIONS.values()), [layers, layers - 1])
        loosening = np.sqrt(np.maximum(steps_m / usual_m, _CLOSEST))
        along = sparse.diags(1 / loosening) @ _differences(len(models))
        self._across = sparse.kron(along, sparse.diags(self._free / deviation)).tocsr()
        down = sparse.eye(layers - 1, 2 * layers - 1, 1) - sparse.eye(layers - 1, 2 * layers - 1)
        self._down = sparse.kron(sparse.identity(len(models)), down * smooth / _BETWEEN_LAYERS).tocsr()

    def confined(self, vectors: Floats) -> Floats:
        return np.array([each.confine(vector) for each, vector in zip(self._unknowns, vectors, strict=True)])

    def trials(self, vectors: Floats) -> list[Trial]:
        return [
            each.evaluate(vector, slopes=True) for each, vector in zip(self._unknowns, vectors, strict=True)
        ]

    def objective(self, vectors: Floats, trials: Sequence[Trial], firm: bool) -> float:
        pairs = zip(trials, self._spreads, strict=True)
        misfit = sum(robust.misfit(trial.residual / spread, 1.0) for trial, spread in pairs)
        squares = (self._across @ vectors.ravel()) ** 2
        ties = squares if firm else _BREAK**2 * np.log1p(squares / _BREAK**2)
        return float(misfit + ties.sum() + np.square(self._down @ vectors.ravel()).sum())

    def linearised(
        self, vectors: Floats, trials: Sequence[Trial], firm: bool
    ) -> tuple[sparse.spmatrix, Floats]:
        blocks, pulls = [], []
        for unknowns, trial, spread in zip(self._unknowns, trials, self._spreads, strict=True):
            weights = robust.weights(trial.residual, spread) / spread
            jacobian = unknowns.jacobian(trial) * weights[:, None] * self._free
            blocks.append(jacobian.T @ jacobian)
            pulls.append(jacobian.T @ (weights * trial.residual))
        give = 1 / (1 + (not firm) * (self._across @ vectors.ravel() / _BREAK) ** 2)
        ties = self._across.T @ sparse.diags(give) @ self._across + self._down.T @ self._down
        return sparse.block_diag(blocks) + ties, np.concatenate(pulls) - ties @ vectors.ravel()


def _differences(count: int) -> sparse.spmatrix:
    return sparse.eye(count - 1, count, 1) - sparse.eye(count - 1, count)
