"""What a TEM sounding would show with more sweeps or a larger moment."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import cast

import numpy as np

from fieldkit.advice import reach
from fieldkit.data.arrays import Floats, Mask
from fieldkit.data.curve import Curve, Point
from fieldkit.data.profile import Profile
from fieldkit.data.tem.reading import TemReading
from fieldkit.inversion.depths import StepTest
from fieldkit.inversion.model import Model
from fieldkit.methods.tem.sounding import decay_of, diffusion_depths_m
from fieldkit.qc.tem.cuts import NOISE
from fieldkit.qc.tem.end_gates import DISTORTED

_UPPER_SHARE = 0.25  # of the deepest gate's time: gates before it describe the upper half of the depth


@dataclass(frozen=True, eq=False)
class StackForecast:
    """The gates that are used, and those that less noise would add.

    A `gain` says how many times smaller the noise would be: one number, or one for each gate.
    """

    points: list[Point]
    profile: Profile
    time_s: Floats
    size: Floats
    noise: Floats  # the part of the error that stacking removes
    looks_m: Floats  # each gate's diffusion depth
    test: StepTest
    anchor: float = (
        1.0  # the model's own depth over the test's, so that a forecast starts from what is quoted
    )

    def of(self, series: str) -> Mask:
        return np.array([point.series == series for point in self.points])

    def usable(self, gain: Floats | float) -> Mask:
        return np.asarray(self.size * gain > self.profile.qc.signal_to_noise * self.noise)

    def depth_m(self, gain: Floats | float, usable: Mask | None = None) -> float:
        error = np.maximum(self.noise / gain, self.profile.qc.error_floor * self.size)
        error = np.where(self.usable(gain) if usable is None else usable, error, np.inf)
        return self.anchor * self.test.depth_of(self.profile.goal.target, error)

    def worst_error(self, gain: Floats | float) -> float:
        """The relative error of the worst gate that matters. Where channels overlap, the better counts."""
        reached = self.usable(1.0)
        if target_m := self.profile.goal.target_depth_m:
            reached = reached & (self.looks_m <= target_m)
        matters = self.time_s <= _UPPER_SHARE * self.time_s[reached].max(initial=0.0)
        error = self.noise / gain / self.size
        near = np.abs(np.log(self.time_s[matters, None] / self.time_s)) < 0.15
        return float(np.where(near, error, np.inf).min(axis=1).max(initial=0.0))


def sweep_of(point: Point) -> TemReading:
    return cast(TemReading, point.readings[0])


def runs(points: Sequence[Point]) -> list[list[Point]]:
    return [list(run) for _, run in groupby(points, key=lambda point: point.series)]


def predict(model: Model, points: Sequence[Point]) -> Floats:
    """What the model says of these gates, fitted or not."""
    return decay_of(points)(model.earth).values


def outlook(curve: Curve, model: Model, profile: Profile) -> StackForecast:
    points = [point for run in runs(curve.points) for point in _within_reach(run, model)]
    size = np.maximum(np.abs(predict(model, points)), 1e-300)
    noise = np.concatenate([_noise(run, profile) for run in runs(points)])
    used = np.array([not point.cut for point in points])
    # A gate that QC cuts is in the noise, whatever the model hopes for it.
    noise = np.where(used, noise, np.maximum(noise, size / profile.qc.signal_to_noise))
    looks_m = diffusion_depths_m(points, size)
    test = reach.foreseen(model.earth, decay_of(points), noise, profile.qc.error_floor, float(looks_m.max()))
    found = StackForecast(
        points, profile, np.array([point.x for point in points]), size, noise, looks_m, test
    )
    now_m = found.depth_m(1.0, used)
    return replace(found, anchor=reach.seen_m(model, profile.goal) / now_m) if now_m else found


def _within_reach(run: list[Point], model: Model) -> list[Point]:
    """Stacking mends no late gate of a channel whose earlier ones are already distorted."""
    if any(point.value < 0 for point in run if not point.cut):
        return [
            point
            for point in run
            if not point.cut and point.x <= max(each.x for each in model.problem.points)
        ]
    first_s = min((point.x for point in run if not point.cut), default=0.0)
    last_s = max((point.x for point in run if not point.cut), default=0.0)
    spoilt = any(point.cut == DISTORTED and point.x > last_s for point in run)
    return [
        point for point in run if not point.cut or (point.cut == NOISE and point.x > first_s and not spoilt)
    ]


def _noise(run: list[Point], profile: Profile) -> Floats:
    """Each gate's is averaged with its neighbours', since a short stack measures it poorly."""
    error, floor, value = np.array([(each.error or 0.0, each.noise or 0.0, each.value) for each in run]).T
    random = np.sqrt(np.maximum(error**2 - (profile.qc.repeatability * value) ** 2, 0))
    level = np.log(np.maximum(np.maximum(random, floor), 1e-6 * np.abs(value) + 1e-300))
    level[1:-1] = (level[:-2] + level[1:-1] + level[2:]) / 3
    return np.asarray(np.exp(level))
