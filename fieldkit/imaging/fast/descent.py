"""The smoothest bounded image that fits: the smoothing is relaxed step by step, down to the knee."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fieldkit.data.arrays import Floats, Mask
from fieldkit.imaging.result import Progress

_COOLING = 2.5
_MOST_STEPS = 24
_KNEE = 0.35  # stop when doubling the roughness would lower the misfit by under 2 to this power
_OUTLIER = 3.0  # robust standard deviations
_WILD = 2.0  # times that


@dataclass(frozen=True, eq=False)
class DataTerm:
    """One method's data. `respond` gives residuals (measured less predicted) and slopes, both over errors."""

    name: str
    respond: Callable[[Floats], tuple[Floats, Floats]]
    widening: Floats  # those errors allow for the approximation, and are this many times the data's own


@dataclass(frozen=True, eq=False)
class Descent:
    model: Floats
    residuals: dict[str, Floats]  # over the data's own errors
    outliers: dict[str, Mask]
    sensitivity: Floats  # root sum of squares of each cell's slopes
    l_curve: list[tuple[float, float]]
    stopped: bool


def linear_term(name: str, weights: Floats, values: Floats, errors: Floats, allowance: Floats) -> DataTerm:
    widened = np.hypot(errors, allowance)
    slopes = weights / widened[:, None]
    return DataTerm(name, lambda model: (values / widened - slopes @ model, slopes), widened / errors)


def _trust(residuals: Floats) -> Floats:
    """1 for a reading that fits about as well as the others, then Huber's weight, then less still."""
    limit = _OUTLIER * max(1.0, 1.48 * float(np.median(np.abs(residuals))))
    excess = np.maximum(np.abs(residuals) / limit, 1)
    return np.asarray(1 / (excess * np.maximum(excess / _WILD, 1)))


class _Fit:
    """A term at the current model. A linear one keeps its normal matrix, and only mends outliers' rows."""

    def __init__(self, term: DataTerm, model: Floats) -> None:
        self.term = term
        self.residuals, self.slopes = term.respond(model)
        self._squared: tuple[Floats, Floats, Floats] | None = None

    def normal(self, weights: Floats) -> Floats:
        if self._squared is None or self._squared[0] is not self.slopes:
            self._squared = self.slopes, self.slopes.T @ self.slopes, np.ones(len(weights))
        _, matrix, held = self._squared
        changed = np.abs(weights - held) > 0.2 * weights
        if changed.any():
            rows = self.slopes[changed]
            matrix += rows.T @ (rows * (weights - held)[changed, None])
            held[changed] = weights[changed]
        return matrix


def descend(
    terms: Sequence[DataTerm], roughness: Any, start: float, bounds: tuple[float, float], progress: Progress
) -> Descent:
    model = np.full(roughness.shape[0], start)
    fits = [_Fit(term, model) for term in terms]
    sensitivity = np.sqrt(
        sum(np.einsum("i,ij,ij->j", fit.term.widening**2, fit.slopes, fit.slopes) for fit in fits)
    )
    # From here a gentle swell of the whole image costs about as much as it could gain.
    beta = 0.05 * sum(float(np.square(fit.slopes.sum(axis=1)).sum()) for fit in fits) ** 0.75
    l_curve, last_slope, stopped = list[tuple[float, float]](), 0.0, False
    for step in range(_MOST_STEPS):
        model = _step(fits, model, beta * roughness, bounds)
        rough, misfit = float(model @ (roughness @ model)), _misfit(fits)
        residuals = np.concatenate([fit.residuals * fit.term.widening for fit in fits])
        l_curve.append((rough, float(np.mean(residuals**2))))
        if stopped := not progress(1 - 0.8 ** (step + 1)):
            break
        if misfit <= len(residuals) and (step > 1 or l_curve[-1][1] <= 1):
            break
        slope = beta * rough / misfit  # of the L-curve, on logarithmic axes
        if step > 1 and slope < min(_KNEE, last_slope):
            break
        last_slope, beta = slope, beta / _COOLING
    by_name = {fit.term.name: fit.residuals * fit.term.widening for fit in fits}
    outliers = {fit.term.name: _trust(fit.residuals) < 1 / _WILD for fit in fits}
    return Descent(model, by_name, outliers, sensitivity, l_curve, stopped)


def _misfit(fits: list[_Fit]) -> float:
    return sum(float(_trust(fit.residuals) @ fit.residuals**2) for fit in fits)


def _solve(matrix: Floats, downhill: Floats) -> Floats:
    """Single precision is twice as fast, and exact enough for a step that is checked afterwards."""
    from scipy.linalg import cho_factor, cho_solve

    scale = matrix.diagonal() ** -0.5
    matrix *= scale
    matrix *= scale[:, None]
    try:
        factor = cho_factor(matrix.T.astype(np.float32), overwrite_a=True, check_finite=False)
    except np.linalg.LinAlgError:
        factor = cho_factor(matrix.T, overwrite_a=True, check_finite=False)
    change: Floats = cho_solve(factor, (scale * downhill).astype(factor[0].dtype), check_finite=False)
    return scale * change


def _step(fits: list[_Fit], model: Floats, penalty: Any, bounds: tuple[float, float]) -> Floats:
    """One Gauss-Newton step, shortened until it helps. Cells pressed against a bound stay there."""

    weights = [_trust(fit.residuals) for fit in fits]
    matrix, downhill = penalty.toarray(), -(penalty @ model)
    for fit, weight in zip(fits, weights, strict=True):
        matrix += fit.normal(weight)
        downhill += (weight * fit.residuals) @ fit.slopes
    pinned = ((model <= bounds[0]) & (downhill < 0)) | ((model >= bounds[1]) & (downhill > 0))
    matrix[np.diag_indices(len(model))] *= np.where(pinned, 1e9, 1 + 1e-9)
    change = _solve(matrix, downhill)

    def cost(trial: Floats, residuals: list[Floats]) -> float:
        return float(trial @ (penalty @ trial) + np.concatenate(weights) @ np.concatenate(residuals) ** 2)

    now = cost(model, [fit.residuals for fit in fits])
    for share in (1, 0.5, 0.2, 0.05):
        trial: Floats = np.clip(model + share * change, *bounds)
        responses = [fit.term.respond(trial) for fit in fits]
        if cost(trial, [residuals for residuals, _ in responses]) < now:
            for fit, response in zip(fits, responses, strict=True):
                fit.residuals, fit.slopes = response
            return trial
    return model
