"""Transient electromagnetic soundings."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from functools import lru_cache
from itertools import groupby
from typing import Any, cast

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.curve import Curve, Flag, Point
from fieldkit.data.earth import MU0, Earth, layers
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Layout, Profile
from fieldkit.data.reading import Reading, Sounding
from fieldkit.data.settings import build
from fieldkit.data.tem.reading import TemReading
from fieldkit.data.tem.system import Channel
from fieldkit.inversion.model import Model
from fieldkit.inversion.problem import Problem
from fieldkit.methods.base import Method, errors, positive
from fieldkit.methods.set_up import Fitted, Fitter
from fieldkit.methods.tem import set_up
from fieldkit.physics.tem.decay import Decay, late_time_resistivity_ohm_m
from fieldkit.qc import tem as qc
from fieldkit.qc.tem import end_gates, setup, signs

_decay = lru_cache(maxsize=32)(Decay)  # a stack is inverted again and again with the same gates
_SETUP = sorted({item.name for item in fields(Layout)} & {item.name for item in fields(TemReading)})
_FEWEST_BEFORE_IP = 6
_SLACK = 0.3  # gates often scatter far less than the floor, and chi2 = 1 would leave a trend unfitted
_FIRST_LAYER = 0.2  # of the first gate's diffusion depth
_LAYERS = 30  # with fewer, the deep ones are so thick that the model rings about a conductor
_HALF_SPACES_OHM_M = np.geomspace(0.3, 3000, 17).tolist()


class Tem(Method):
    name = "tem"
    polarisation = "cole-cole"
    misfit_causes = (
        "Check the loop's size and the ramp time; then look for fences, pipes or cables nearby, "
        "or ground that polarises."
    )

    def complete(self, reading: Reading, layout: Layout) -> Reading:
        assert isinstance(reading, TemReading)
        given = {key: value for key in _SETUP if (value := getattr(layout, key)) not in (None, ())}
        gaps = {key: value for key, value in given.items() if getattr(reading, key) in (None, ())}
        if layout.turns and reading.turns == 1:  # a source that does not count turns says one
            gaps["turns"] = layout.turns
        return replace(reading, **gaps) if gaps else reading

    def missing(self, reading: Reading) -> str:
        assert isinstance(reading, TemReading)
        if not reading.loop_m:
            return "the source does not give the loop's size. Add --set loop_m=SIDE, in metres"
        if reading.receiver == "offset" and not reading.offset_m:
            return "the source does not say where the receiver is. Add --set offset_m=X,Y, from the centre"
        return ""

    def check(self, sounding: Sounding, profile: Profile) -> Curve:
        return qc.check(sounding, profile)

    def problem(self, curve: Curve, profile: Profile) -> Problem:
        points = curve.used
        if any(flag.code == signs.SIGN_CHANGE for flag in curve.flags):
            points = signs.before_polarisation(points, profile.qc)
            if len(points) < _FEWEST_BEFORE_IP:
                raise FieldkitError(
                    "the decay changes sign, and too few gates come before that: an IP model is needed",
                    "Add --ip; on the screen, press M and then I.",
                )
        return pose_gates(curve, points, profile)

    def ip_problem(self, curve: Curve, profile: Profile) -> Problem:
        return pose_gates(curve, curve.used, profile)

    def doubted(self, model: Model, curve: Curve, profile: Profile) -> list[Point]:
        return end_gates.distorted(model, curve, profile.qc)

    def adjusted(self, plain: Fitted, profile: Profile, fit: Fitter) -> Fitted:
        return set_up.adjusted(plain, profile, fit, self.problem)

    def review_use(self, model: Model, curve: Curve) -> list[Flag]:
        flags = end_gates.flags(curve)
        if left := len(curve.used) - model.used:
            text = (
                f"The decay changes sign, so an IP model is needed. This one fits only the gates up to "
                f"{1e3 * max(point.x for point in model.problem.points):.3g} ms, and leaves out {left}."
            )
            flags.append(Flag("ip_needed", "note", curve.sounding.station, text))
        return flags

    def review(self, model: Model, profile: Profile) -> list[Flag]:
        station, points, flags = model.problem.station, model.problem.points, []
        if defaults := dict.fromkeys(
            text for run in _runs(points) for text in setup.assumptions(_sweep(run[0]))
        ):
            text = f"Not given, so assumed: {'; '.join(defaults)}. Use --set to change it."
            flags.append(Flag("assumed", "note", station, text))
        return flags

    def outlier_cause(self, point: Point, ratio: float) -> str:
        return f"Suspect {qc.disturbance(point)}, and reject the gate if it stays."

    def was_repeated(self, point: Point) -> bool:
        return len(qc.occupations(point.readings)) > 1

    def forward(self, earth: Earth, layout: Mapping[str, Any]) -> dict[str, Floats]:
        sweep = self.complete(_gates(layout), build(Layout, {k: layout[k] for k in _SETUP if k in layout}))
        assert isinstance(sweep, TemReading)
        if not sweep.loop_m:
            raise KeyError("loop_m")
        if sweep.receiver == "offset" and not sweep.offset_m:
            raise KeyError("offset_m")
        if len(sweep.loop_m) > 2 or len(sweep.offset_m or ()) > 2:
            raise FieldkitError("loop_m and offset_m hold one number or two")
        if setup.gates_s(sweep).min() <= 0:
            raise FieldkitError("every gate must open after the end of the ramp")
        channel = setup.channel_of(sweep, range(len(sweep.time_s)))
        return {"v_per_a_m2": sweep.turns * _decay((channel,))(earth).values}


def pose_gates(curve: Curve, points: list[Point], profile: Profile) -> Problem:
    """The problem of fitting these points of a curve, of either sign, all channels together."""
    runs = _runs(points)
    size = np.concatenate([_size(np.array([point.value for point in run])) for run in runs])
    error = errors(points, np.maximum(profile.qc.error_floor * size, 1e-30))
    time_s = np.array([point.x for point in points])
    apparent_ohm_m = _apparent_ohm_m(points, np.maximum(size, error))
    depth_m = _diffusion_depths_m(time_s, apparent_ohm_m)
    start_ohm_m = float(np.median(apparent_ohm_m[time_s >= np.median(time_s)]))
    top_m = _FIRST_LAYER * min(depth_m.min(), _diffusion_depths_m(time_s.min(), apparent_ohm_m.min()))
    problem = Problem(
        station=curve.sounding.station,
        points=points,
        error=error,
        scale=error,
        operator=decay_of(points),
        start_ohm_m=start_ohm_m,
        depth_range_m=(float(top_m), float(depth_m[time_s.argmax()])),
        layers=_LAYERS,
        slack=_SLACK,
    )
    if any(setup.outside_m(_sweep(run[0])) for run in runs):
        # A start that is too conductive makes early gates negative there, and no small step turns them.
        problem = replace(problem, other_starts=(layers([apparent_ohm_m.max()], []),))
    if problem.observed.min() > 0:
        return problem
    # Apparent resistivity misleads around a change of sign, so try half-spaces.
    best_ohm_m = min(
        _HALF_SPACES_OHM_M, key=lambda rho: np.abs(problem.evaluate(layers([rho], [])).residual).sum()
    )
    return replace(
        problem, start_ohm_m=best_ohm_m, other_starts=(layers([start_ohm_m], []), *problem.other_starts)
    )


def decay_of(points: Sequence[Point]) -> Decay:
    return _decay(_channels(points))


def diffusion_depths_m(points: Sequence[Point], size: Floats) -> Floats:
    """How far the currents have sunk by each gate, in ground that gives a decay of this size (Spies 1989)."""
    return _diffusion_depths_m(np.array([point.x for point in points]), _apparent_ohm_m(points, size))


def _diffusion_depths_m(time_s: Floats, resistivity_ohm_m: Floats) -> Floats:
    return np.asarray(np.sqrt(2 * time_s * resistivity_ohm_m / MU0))


def _channels(points: Sequence[Point]) -> tuple[Channel, ...]:
    return tuple(
        setup.channel_of(_sweep(run[0]), [point.part or 0 for point in run]) for run in _runs(points)
    )


def _sweep(point: Point) -> TemReading:
    return cast(TemReading, point.readings[0])


def _runs(points: Sequence[Point]) -> list[list[Point]]:
    return [list(run) for _, run in groupby(points, key=lambda point: point.series)]


def _size(values: Floats) -> Floats:
    """What the error floor is a share of. A gate that passes through zero is no more exact for that."""
    size = np.abs(values)
    for gate in np.flatnonzero(values[:-1] * values[1:] <= 0):
        size[gate : gate + 2] = np.maximum(size[gate : gate + 2], np.abs(values[gate : gate + 3]).max() / 2)
    return size


def _apparent_ohm_m(points: Sequence[Point], size: Floats) -> Floats:
    channels, time_s = _channels(points), np.array([point.x for point in points])
    areas_m2 = [math.prod(channel.loop.sides_m) for channel in channels for _ in channel.gates_s]
    return np.clip(late_time_resistivity_ohm_m(time_s, size / np.array(areas_m2), 1.0), 0.05, 1e4)


def _gates(layout: Mapping[str, Any]) -> TemReading:
    """The gates of a case: instants, or windows given by `open_s` and `close_s`, or by `width_s`."""
    time_s = positive(layout["time_s"], "time_s")
    half_s = positive(layout.get("width_s", 0.0), "width_s", zero_allowed=True) / 2
    open_s = positive(layout.get("open_s", time_s - half_s), "open_s")
    close_s = positive(layout.get("close_s", time_s + half_s), "close_s")
    if not (len(time_s) == len(open_s) == len(close_s) > 0) or np.any(close_s < open_s):
        raise FieldkitError("each gate needs a time, and must close after it opens")
    times, opens, closes = (tuple(each.tolist()) for each in (time_s, open_s, close_s))
    return TemReading(time_s=times, v_per_a_m2=(), open_s=opens, close_s=closes)
