"""A robust stack of repeated values, with an honest error."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from fieldkit.data.arrays import Floats, Mask
from fieldkit.data.profile import Limits

_FEWEST_FOR_SPIKES = 5


@dataclass(frozen=True, eq=False)
class Stack:
    """Per column: the mean without spikes, and its standard error (NaN for a single value)."""

    mean: Floats
    error: Floats
    scatter: Floats  # standard deviation of one repeat
    spikes: Mask  # repeats by columns

    @property
    def count(self) -> Floats:
        return np.asarray((~self.spikes).sum(axis=0), float)


def stack(values: Floats, spike_sigmas: float = 4.0, resolution: float = 0.0) -> Stack:
    """Stack each column of `values`, whose rows are repeats in the order taken.

    >>> result = stack(np.array([[10.1], [9.9], [10.0], [55.0], [10.2], [9.8]]))
    >>> result.mean.round(2), result.spikes.ravel().nonzero()[0]
    (array([10.]), array([3]))
    """
    return stack_without(values, find_spikes(values, spike_sigmas, resolution), resolution)


def find_spikes(values: Floats, spike_sigmas: float, resolution: float = 0.0) -> Mask:
    repeats = len(values)
    if repeats < _FEWEST_FOR_SPIKES:
        return np.zeros(values.shape, bool)
    median = np.median(values, axis=0)
    distance = np.abs(values - median)
    # A display that flickers in its last digit has no median deviation, so look further out too.
    middle, outer = np.quantile(distance, [0.5, 0.75], axis=0)
    deviation = np.maximum(np.where(middle > 0, 1.4826 * middle, outer / 1.15), resolution)
    deviation = np.maximum(deviation, 1e-3 * np.abs(median))
    # With few repeats the deviation is itself uncertain.
    return np.asarray(distance > spike_sigmas * (1 + 6 / (repeats - 2)) * deviation)


def stack_without(values: Floats, spikes: Mask, resolution: float = 0.0) -> Stack:
    """Stack what is not marked, which must be two values or more in each column of several."""
    repeats = len(values)
    count = (~spikes).sum(axis=0)
    mean = np.where(spikes, 0.0, values).sum(axis=0) / count
    if repeats < 2:
        return Stack(mean, np.full_like(mean, np.nan), np.full_like(mean, np.nan), spikes)
    rest = np.where(spikes, 0.0, values - mean)
    power = (rest**2).sum(axis=0)
    scatter = np.sqrt(power / (count - 1))
    # Meters smooth their output, so neighbouring values are not independent. Allow for as much
    # correlation as stands out from chance.
    lag = (rest[1:] * rest[:-1]).sum(axis=0) / np.maximum(power, 1e-300) + 1 / count
    lag = np.where(lag > 1.5 / np.sqrt(count), np.minimum(lag, 0.95), 0.0)
    independent = np.maximum(1.0, count * (1 - lag) / (1 + lag))
    student = 1 + 0.5 / (count - 1) + 0.33 / (count - 1) ** 2  # widens to Student's 68 % interval
    return Stack(
        mean, np.hypot(student * scatter / np.sqrt(independent), resolution / 12**0.5), scatter, spikes
    )


def weighted(values: Floats, errors: Floats, least: float) -> tuple[float, float]:
    """The mean of two or more values of unequal errors, and its error: by those, or by their scatter.

    No value is believed to better than the fraction `least`, since a short stack can agree by luck.

    >>> [round(each, 1) for each in weighted(np.array([110.0, 100.0]), np.array([9.0, 3.0]), 0.0)]
    [101.0, 3.0]
    """
    weight = 1 / (errors**2 + (least * values) ** 2)
    weight /= weight.sum()
    mean = float(weight @ values)
    scatter = weight @ (values - mean) ** 2 / (len(values) - 1)
    return mean, float(np.sqrt(max(weight**2 @ errors**2, scatter)))


class Verdict(StrEnum):
    FEW = "too few to judge"
    CONVERGING = "converging"
    STABLE = "stable"
    DRIFTING = "drifting"
    STALLED = "not converging"


@dataclass(frozen=True, eq=False)
class Convergence:
    """How the relative error of a stack has fallen with the count."""

    counts: Floats
    relative_error: Floats
    verdict: Verdict
    mean: float
    spikes: int


def judge(values: Floats, limits: Limits, *, least: float = 0.0, resolution: float = 0.0) -> Verdict:
    """Whether a stack may stop. Errors under `least`, in the values' unit, are always good enough."""
    if len(values) < max(limits.stack_min, 4):
        return Verdict.FEW
    whole = stack(values[:, None], limits.spike_sigmas, resolution)
    allowed = max(limits.stack_target * abs(whole.mean[0]), least)
    kept = values[~whole.spikes[:, 0]]
    half = len(kept) // 2
    shift = abs(kept[half:].mean() - kept[:half].mean())
    jitter = np.sqrt(np.mean(np.diff(kept) ** 2) / 2)  # blind to slow drift
    if shift > max(2 * allowed, 8 * jitter / np.sqrt(len(kept))):
        return Verdict.DRIFTING
    if whole.error[0] <= allowed:
        return Verdict.STABLE
    early = (
        stack(values[: len(values) // 4, None], limits.spike_sigmas, resolution)
        if len(values) >= 60
        else None
    )
    return Verdict.STALLED if early and whole.error[0] > early.error[0] else Verdict.CONVERGING


def convergence(
    values: Floats, limits: Limits, *, least: float = 0.0, resolution: float = 0.0
) -> Convergence:
    counts = np.unique(np.geomspace(min(3, len(values)), len(values), 16).round())
    stacks = [stack(values[: int(count), None], limits.spike_sigmas, resolution) for count in counts]
    mean = float(stacks[-1].mean[0])
    size = max(abs(mean), least / limits.stack_target, 1e-300)
    verdict = judge(values, limits, least=least, resolution=resolution)
    errors = np.array([each.error[0] for each in stacks]) / size
    return Convergence(counts, errors, verdict, mean, int(stacks[-1].spikes.sum()))
