"""What a TEM sounding would show with more sweeps or a larger moment."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import groupby
from typing import cast

import numpy as np

from fieldkit.data.arrays import Floats, Mask
from fieldkit.data.curve import Curve, Point
from fieldkit.data.earth import MU0, Earth
from fieldkit.data.profile import Profile
from fieldkit.data.tem.reading import TemReading
from fieldkit.data.tem.system import Channel
from fieldkit.inversion.problem import Model, Trial
from fieldkit.inversion.smooth import depth_of_investigation_m
from fieldkit.physics.tem.decay import Decay, late_time_resistivity_ohm_m
from fieldkit.qc.tem.cuts import NOISE
from fieldkit.qc.tem.end_gates import DISTORTED
from fieldkit.qc.tem.setup import channel_of

_decay = lru_cache(maxsize=8)(Decay)
_UPPER_SHARE = 0.25  # of the deepest gate's time: gates before it describe the upper half of the depth


@dataclass(frozen=True, eq=False)
class GateResponse:
    """What each gate reads over an earth, and how deep it looks."""

    earth: Earth
    value: Floats
    slopes: Floats  # by ln resistivity: gates by layers
    looks_m: Floats  # diffusion depth

    def depth_m(self, error: Floats, usable: Mask) -> float:
        """The depth of investigation of a model of the usable gates, whose layers end where they look."""
        if not usable.any():
            return 0.0
        sensitivity = self.slopes[usable] / error[usable, None]
        trial = Trial(self.earth, self.value, np.zeros(1), {"resistivity": sensitivity})
        return min(depth_of_investigation_m(trial), float(self.looks_m[usable].max()))


def sight(earth: Earth, channels: tuple[Channel, ...]) -> GateResponse:
    """The earth is divided anew, since gates now in the noise look below a model's last layer."""
    time_s = np.concatenate([np.mean(channel.gates_s, axis=1) for channel in channels])
    area_m2 = np.array([np.prod(channel.loop.sides_m) for channel in channels for _ in channel.gates_s])
    value = _decay(channels)(earth).values
    apparent_ohm_m = np.clip(late_time_resistivity_ohm_m(time_s, value / area_m2, 1.0), 0.05, 1e4)
    looks_m = np.sqrt(2 * time_s * apparent_ohm_m / MU0)
    top_m = np.union1d(earth.top_m, looks_m.max() * np.geomspace(0.03, 1, 16))
    divided = Earth(earth.resistivity_at(top_m), np.diff(top_m))
    return GateResponse(divided, value, _decay(channels)(divided, ["resistivity"])[1]["resistivity"], looks_m)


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
    sight: GateResponse | None  # None without a model
    trust: float = 1.0  # the model's own depth over the one reckoned here, where that is less

    def of(self, series: str) -> Mask:
        return np.array([point.series == series for point in self.points])

    def usable(self, gain: Floats | float) -> Mask:
        return np.asarray(self.size * gain > self.profile.qc.signal_to_noise * self.noise)

    def depth_m(self, gain: Floats | float, usable: Mask | None = None) -> float:
        if self.sight is None:
            return 0.0
        error = np.maximum(self.noise / gain, self.profile.qc.error_floor * self.size)
        return self.trust * self.sight.depth_m(error, self.usable(gain) if usable is None else usable)

    def worst_error(self, gain: Floats | float) -> float:
        """The relative error of the worst gate that matters. Where channels overlap, the better counts."""
        reached = self.usable(1.0)
        if self.sight and (target_m := self.profile.goal.target_depth_m):
            reached = reached & (self.sight.looks_m <= target_m)
        matters = self.time_s <= _UPPER_SHARE * self.time_s[reached].max(initial=0.0)
        error = self.noise / gain / self.size
        near = np.abs(np.log(self.time_s[matters, None] / self.time_s)) < 0.15
        return float(np.where(near, error, np.inf).min(axis=1).max(initial=0.0))


def sweep_of(point: Point) -> TemReading:
    return cast(TemReading, point.readings[0])


def runs(points: Sequence[Point]) -> list[list[Point]]:
    return [list(run) for _, run in groupby(points, key=lambda point: point.series)]


def predict(model: Model, points: Sequence[Point]) -> GateResponse:
    """What the model says of these gates, fitted or not."""
    channels = (channel_of(sweep_of(run[0]), [point.part or 0 for point in run]) for run in runs(points))
    return sight(model.earth, tuple(channels))


def outlook(curve: Curve, model: Model | None, profile: Profile) -> StackForecast:
    points = [point for run in runs(curve.points) for point in _within_reach(run, model)]
    seen = predict(model, points) if model else None
    size = np.maximum(np.abs(seen.value if seen else [point.value for point in points]), 1e-300)
    noise = np.concatenate([_noise(run, profile) for run in runs(points)])
    used = np.array([not point.cut for point in points])
    # A gate that QC cuts is in the noise, whatever the model hopes for it.
    noise = np.where(used, noise, np.maximum(noise, size / profile.qc.signal_to_noise))
    found = StackForecast(points, profile, np.array([point.x for point in points]), size, noise, seen)
    return (
        replace(found, trust=min(1.0, model.doi_m / (found.depth_m(1.0, used) or np.inf))) if model else found
    )


def _within_reach(run: list[Point], model: Model | None) -> list[Point]:
    """Stacking mends no late gate of a channel whose earlier ones are already distorted."""
    if model and (fitted := model.problem.points) and any(point.value < 0 for point in run if not point.cut):
        return [point for point in run if not point.cut and point.x <= max(each.x for each in fitted)]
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
