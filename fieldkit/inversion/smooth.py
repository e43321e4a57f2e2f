"""Occam's inversion: the smoothest model that fits the data to their errors."""

from functools import lru_cache

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.earth import Earth
from fieldkit.inversion import robust
from fieldkit.inversion.problem import POOR_FIT_CHI2, Model, Problem, Trial

LOG_RESISTIVITY_RANGE = (np.log(1e-3), np.log(1e6))
_TARGET = 0.98  # just inside chi2 = 1, so that stopping early does not leave it outside
_LEAST_SMOOTHING = 0.1  # more where the fit is poor; below it, fit is bought with wild layers
_KNEE = 0.2  # of the misfit that cannot be removed, this much more is allowed for smoothness
_SMOOTHINGS = np.geomspace(1, 1e7, 36)
_WORST_SQUARE = 3.0**2
_LONGEST_STEP = 2.5
_DOI_THRESHOLD = 0.8


def invert_smooth(problem: Problem, *, order: int = 1, start: Earth | None = None) -> Model:
    """Fit many thin layers, penalising first or second differences of ln resistivity.

    Where chi2 = 1 is out of reach, this stops at the knee of the trade-off.
    """
    best = _descend(problem, order, start)
    for other in (*([None] if start else []), *problem.other_starts):
        if best.chi2 <= POOR_FIT_CHI2:
            break
        attempt = _descend(problem, order, other)
        if attempt.chi2 < max(POOR_FIT_CHI2, 0.1 * best.chi2):
            best = attempt
    return Model(problem, best, depth_of_investigation_m(best))


def _descend(problem: Problem, order: int, start: Earth | None) -> Trial:
    thickness_m = layering(*problem.depth_range_m, problem.layers)
    reference = np.log(problem.start_ohm_m)
    roughen, smooth = _roughness(problem.layers, order)

    def evaluate(model: Floats) -> Trial:
        return problem.evaluate(Earth(np.exp(model), thickness_m), ["resistivity"])

    model = np.full(problem.layers, reference)
    if start is not None:
        model = np.log(start.resistivity_at(np.append(np.cumsum(thickness_m) - thickness_m / 2, np.inf)))
    trial, last, reach, idle = evaluate(model), np.zeros(problem.layers), _LONGEST_STEP, 0
    for _ in range(40):
        deviation = robust.spread(trial.residual)
        rough = roughen @ (model - reference)
        proposal, smoothing, settled = _propose(
            trial, trial.sensitivity["resistivity"] @ smooth, rough, deviation, problem.slack
        )
        step = np.clip(reference + smooth @ proposal, *LOG_RESISTIVITY_RANGE) - model
        longest = float(np.abs(step).max())
        if longest < 0.003 or (settled and longest < 0.25):
            break
        if step @ last < -0.8 * np.sqrt((step @ step) * (last @ last)):
            reach = min(reach, longest) / 2  # it swings, as when a reading is now an outlier and now not
        step *= min(1.0, reach / longest)
        before = robust.misfit(trial.residual, deviation) + smoothing * float(rough @ rough)
        for _ in range(6):
            attempt, rough = evaluate(model + step), roughen @ (model + step - reference)
            after = robust.misfit(attempt.residual, deviation) + smoothing * float(rough @ rough)
            if after < before:
                break
            step /= 2
        else:
            break
        model, trial, last = model + step, attempt, step
        idle = idle + 1 if after > 0.995 * before else 0
        if idle and (settled or idle == 3):
            break
    return trial


def _propose(
    trial: Trial, sensitivity: Floats, rough: Floats, deviation: float, slack: float
) -> tuple[Floats, float, bool]:
    """Solve the linearised problem for every smoothing at once, and take the greatest that fits.

    The unknowns are the model's differences, in which the penalty is a plain sum of squares.
    Also says whether the present model already has the misfit aimed at.
    """
    weights = robust.weights(trial.residual, deviation)
    data = trial.residual + sensitivity @ rough
    weighted = sensitivity * weights[:, None]
    power, basis = np.linalg.eigh(weighted.T @ weighted)
    projected = basis.T @ (weighted.T @ (weights * data))
    now = _mean_square(weights * trial.residual)
    smoothings = _LEAST_SMOOTHING * max(1.0, 2 * now - 1) * _SMOOTHINGS
    residuals = data - (projected / (power + smoothings[:, None])) @ (sensitivity @ basis).T

    trusted = ~robust.outliers(residuals[0])
    squares = np.square(residuals[:, trusted])
    chi2 = np.maximum.accumulate(squares.sum(axis=1)) / squares.shape[1]
    present = _mean_square(trial.residual[trusted])
    target = max(min(_TARGET, chi2[0] + slack), chi2[0] + _KNEE * (chi2[0] - _TARGET))
    # Smoothing must not heap the whole allowance on one good reading, and so make an outlier of it.
    if squares[0].max() < _WORST_SQUARE < target * squares.shape[1]:
        worst = np.maximum.accumulate(squares.max(axis=1))
        target = min(target, float(np.interp(_WORST_SQUARE, worst, chi2)))
    # Far from the answer the linearisation is poor, so ask only for a part of the way.
    smoothing = float(np.exp(np.interp(max(target, 0.06 * present), chi2, np.log(smoothings))))
    settled = 0.9 * min(target, chi2[-1]) <= present <= 1.02 * target
    return basis @ (projected / (power + smoothing)), smoothing, settled


def _mean_square(values: Floats) -> float:
    return float(values @ values) / len(values)


@lru_cache(maxsize=32)
def _roughness(layers: int, order: int) -> tuple[Floats, Floats]:
    """The matrix that turns a model into differences, and its inverse."""
    identity = np.eye(layers)
    first, chosen = np.diff(identity, axis=0), np.diff(identity, order, axis=0)
    # Second differences alone would carry a trend on for ever, below what the data see.
    penalty = first.T @ first if order == 1 else 4 * chosen.T @ chosen + 0.1 * first.T @ first
    roughen = np.linalg.cholesky(penalty + 1e-4 * identity).T.astype(float)
    return roughen, np.linalg.inv(roughen).astype(float)


@lru_cache(maxsize=256)
def layering(first_m: float, bottom_m: float, layers: int) -> Floats:
    """Thicknesses that grow geometrically from about `first_m` and add up to `bottom_m`."""
    ratios = np.linspace(1.02, 2.0, 99)
    ratio = np.interp(bottom_m / first_m, (ratios ** (layers - 1) - 1) / (ratios - 1), ratios)
    thickness_m = ratio ** np.arange(layers - 1, dtype=float)
    return np.asarray(thickness_m * bottom_m / thickness_m.sum())


def depth_of_investigation_m(trial: Trial) -> float:
    """Where sensitivity, summed from the bottom up, reaches 0.8 (Christiansen and Auken 2012).

    It goes no deeper than the top of the half-space. Data that scatter beyond their errors count for less.
    """
    sensitivity = np.abs(trial.sensitivity["resistivity"]).sum(axis=0) / robust.spread(trial.residual)
    from_below = np.cumsum(sensitivity[::-1])
    return float(np.interp(np.log(_DOI_THRESHOLD), np.log(from_below + 1e-300), trial.earth.top_m[::-1]))
