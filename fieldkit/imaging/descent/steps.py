"""Gauss-Newton steps down the L-curve. Within bounds, they minimise

    sum(trust * residual^2) + beta * roughness + the prior of the penalty

Trust is 1 for a datum that fits about as well as the others, and less for an outlier. beta starts high,
and falls until the data fit or the curve reaches its knee (Hansen 1992). There its slope in logarithms,
beta * roughness / misfit, says that more structure would buy little fit.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fieldkit.data.arrays import Floats, Mask
from fieldkit.imaging.descent.penalty import Penalty
from fieldkit.imaging.descent.terms import DataTerm, Normal
from fieldkit.imaging.result import Progress

# These are empirical.
_OUTLIER = 3.0  # robust standard deviations
_WILD = 2.0  # times that
_SIGMA_PER_MEDIAN = 1.48  # of |r|, for a normal distribution
_SHARES = (1, 0.5, 0.2, 0.05)  # of a step, tried in turn
_TRUSTED = 0.6  # of the fall that a step promises
_RETRUSTED = 0.2  # a linear term keeps its J'J, and mends a row whose trust has changed by this share
_FITTED = 1.3  # chi2
_ROUNDING = 1e-5  # added to the diagonal, as a share, for single precision
_PINNED = 1e6  # times the diagonal, for a cell that presses against a bound
_PACE = 0.8  # the share of the progress bar that each step leaves. How many there will be is not known.


@dataclass(frozen=True)
class Schedule:
    """What suits one kind of section."""

    first: float = 20.0  # beta, in ratios of the traces of J'J and the roughness. Lower starts are erratic.
    cooling: float = 4.0
    enough: float = 1.0  # chi2
    knee: float = 0.15
    longest_step: float = 1.5  # of any unknown
    damping: float = 0.0  # Marquardt's, at first, as a share of beta
    most_steps: int = 20
    fitted_gain: float = 0.0  # share of chi2. Once the data fit, a step that gains less is the last.
    path: Callable[[Floats, Floats], Floats] = np.add  # where a change leads from a model; at first, straight
    least_gain: float = 0.0  # a step that lowers the misfit by a smaller share is past the knee, if flat


@dataclass(frozen=True, eq=False)
class Descent:
    model: Floats
    residuals: dict[str, Floats]  # over the data's own errors
    outliers: dict[str, Mask]
    sensitivity: Floats  # root sum of squares of each unknown's slopes
    l_curve: list[tuple[float, float]]  # roughness and chi2 after each step
    stopped: bool
    beta: float
    spread: Callable[[Floats], Floats] | None  # multiplies by the covariance of the last step's unknowns


class _StoppedError(Exception):
    """The caller has asked for the best so far."""


def trust(residuals: Floats) -> Floats:
    """1, then Huber's (1964) weight, and then less still."""
    limit = _OUTLIER * max(1.0, _SIGMA_PER_MEDIAN * float(np.median(np.abs(residuals))))
    excess = np.maximum(np.abs(residuals) / limit, 1)
    return np.asarray(1 / (excess * np.maximum(excess / _WILD, 1)))


def descend(
    terms: Sequence[DataTerm],
    penalty: Penalty,
    start: Floats,
    bounds: tuple[Any, Any],
    schedule: Schedule,
    progress: Progress,
    beta: float = 0.0,
) -> Descent:
    """A `beta` goes on from an earlier descent, whose model is the start."""
    return _Descender(terms, penalty, start, bounds, schedule, progress).run(beta)


class _Descender:
    def __init__(
        self,
        terms: Sequence[DataTerm],
        penalty: Penalty,
        start: Floats,
        bounds: tuple[Any, Any],
        schedule: Schedule,
        progress: Progress,
    ) -> None:
        self._terms, self._penalty, self._bounds, self._schedule = terms, penalty, bounds, schedule
        self._progress, self._model = progress, np.clip(start, *bounds)
        self._residuals = [term.residuals(self._model) for term in terms]
        self._reach = max(penalty.reach, *(term.reach or len(start) for term in terms))
        self._information = np.zeros(len(start))
        self._held: dict[str, tuple[Normal, Floats]] = {}  # of linear terms, with the trust that is in it
        self._normal: Normal | None = None
        self._l_curve: list[tuple[float, float]] = []
        self._damping, self._within_step = schedule.damping, 1.0

    def run(self, beta: float) -> Descent:
        schedule, count = self._schedule, sum(map(len, self._residuals))
        last_slope, last_misfit, stopped, resumed = 0.0, np.inf, False, bool(beta)
        try:
            for step in range(schedule.most_steps):
                roughness = self._penalty.roughness(self._model)
                beta, kept = self._step(roughness, beta)
                rough = max(float(self._model @ (roughness @ self._model)), 0.0)
                misfit = sum(float(trust(each) @ each**2) for each in self._residuals)
                self._l_curve.append((rough, float(np.mean(np.concatenate(self._own_residuals()) ** 2))))
                self._within_step = 1.0
                self._tick()
                slope, settled = beta * rough / max(misfit, 1e-9), step > 1 or resumed
                if misfit <= schedule.enough * count and (settled or self._l_curve[-1][1] <= schedule.enough):
                    break
                # The curve is also flat at its top, where the penalty allows no structure yet.
                gain = 1 - misfit / last_misfit
                past = slope < last_slope or (schedule.least_gain and gain < schedule.least_gain)
                on_curve = kept > _TRUSTED or all(term.linear for term in self._terms)
                if kept <= 0 or (settled and on_curve and slope < schedule.knee and past):
                    break
                if misfit < _FITTED * count and abs(gain) < schedule.fitted_gain:
                    break
                last_slope, last_misfit = slope, misfit
                if kept > _TRUSTED / 2:  # a lighter penalty must wait until the steps do as they promise
                    # Far from the aim the misfit falls about as beta does, so this does not overshoot.
                    beta /= np.clip((misfit / count / schedule.enough) ** 1.5, 2, schedule.cooling)
        except _StoppedError:
            stopped = True
        names = [term.name for term in self._terms]
        return Descent(
            self._model,
            dict(zip(names, self._own_residuals(), strict=True)),
            {name: trust(each) < 1 / _WILD for name, each in zip(names, self._residuals, strict=True)},
            np.sqrt(self._information),
            self._l_curve,
            stopped,
            beta,
            self._normal.solve if self._normal and not stopped else None,
        )

    def _own_residuals(self) -> list[Floats]:
        return [each * term.widening for term, each in zip(self._terms, self._residuals, strict=True)]

    def _tick(self) -> None:
        self._within_step *= 0.97
        if not self._progress(1 - _PACE ** (len(self._l_curve) + 1 - self._within_step)):
            raise _StoppedError

    def _linearised(self, weights: Sequence[Floats]) -> tuple[Normal, Floats]:
        """J'WJ and J'Wr."""
        size, self._normal = len(self._model), None
        normal, downhill, information = Normal(size, self._reach), np.zeros(size), np.zeros(size)
        for term, residuals, weight in zip(self._terms, self._residuals, weights, strict=True):
            own, held = normal, np.zeros(len(weight))
            if term.linear:
                own, held = self._held.get(term.name) or (Normal(size, self._reach), held)
                self._held[term.name] = own, held
            change = np.where(np.abs(weight - held) > _RETRUSTED * weight, weight - held, 0)
            held += change
            widening = np.broadcast_to(np.square(term.widening), len(weight)).astype(np.float32)
            for rows, first, values in term.slopes(self._model):
                columns = first if isinstance(first, np.ndarray) else slice(first, first + values.shape[1])
                changed = change[rows] != 0
                own.add_rows(first, values if changed.all() else values[changed], change[rows][changed])
                downhill[columns] += (weight * residuals)[rows].astype(np.float32) @ values
                information[columns] += np.einsum("i,ij,ij->j", widening[rows], values, values)
                if not term.linear:
                    self._tick()
            if term.linear:
                normal.add(own)
        self._information = information
        return normal, downhill

    def _step(self, roughness: Any, beta: float) -> tuple[float, float]:
        """Gives beta, and the share that the step kept of the fall that it promised."""
        model, penalty, (low, high) = self._model, self._penalty, self._bounds
        weights, cells = [trust(each) for each in self._residuals], len(penalty.cells.left_m)
        for rounding in (_ROUNDING, 100 * _ROUNDING, 1.0):
            normal, downhill = self._linearised(weights)
            beta = beta or self._schedule.first * float(normal.diagonal[:cells].sum() / roughness.trace())
            normal.add_sparse(beta * roughness + penalty.precision)
            downhill -= beta * (roughness @ model) + penalty.precision @ (model - penalty.mean)
            pinned = ((model <= low) & (downhill < 0)) | ((model >= high) & (downhill > 0))
            normal.diagonal[:cells] += self._damping * beta
            normal.diagonal[:] *= np.where(pinned, _PINNED, 1 + rounding)
            if normal.factorise():
                break
        self._normal, change = normal, normal.solve(downhill)
        promised, longest = max(float(change @ downhill), 1e-9), self._schedule.longest_step
        change = longest * np.tanh(change / longest)

        def cost(trial: Floats, residuals: Sequence[Floats]) -> float:
            off = trial - penalty.mean
            misfit = sum(float(weight @ each**2) for weight, each in zip(weights, residuals, strict=True))
            return misfit + float(beta * trial @ (roughness @ trial) + off @ (penalty.precision @ off))

        before = cost(model, self._residuals)
        for share in _SHARES:
            trial = np.clip(self._schedule.path(model, share * change), low, high)
            residuals = [term.residuals(trial) for term in self._terms]
            if (kept := (before - cost(trial, residuals)) / promised) > 0:
                self._model, self._residuals = trial, residuals
                self._damping *= 1 / 3 if kept > _TRUSTED else 1 if share == 1 else 4
                return beta, kept
            self._tick()
        return beta, 0.0
