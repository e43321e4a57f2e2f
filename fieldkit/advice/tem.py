"""Advice for a TEM sounding: how long to stack, what to change, and when to leave."""

import math
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import cast

import numpy as np

from fieldkit.advice.step import Action, Step, ranked
from fieldkit.advice.tem_faults import cautions, faults, flagged, polarised
from fieldkit.advice.tem_outlook import Outlook, outlook, runs, sweep_of
from fieldkit.data.arrays import Floats
from fieldkit.data.curve import REJECTED, Point
from fieldkit.data.profile import Profile
from fieldkit.data.tem import TemReading
from fieldkit.methods.interpret import Assessment
from fieldkit.qc.tem import convergence
from fieldkit.qc.tem.cuts import NOISE

_FEWEST_SWEEPS = 5  # fewer can agree by luck, and hide a spike
_MARGIN = 1.2  # the goal must hold with this much more noise: both noise and model are estimates
_STALLED = 0.97  # of the error at half the sweeps, where 0.71 is due
_STRONG = 30.0  # times its noise: a last gate that leaves much of the decay unrecorded
_MOST_MOMENT = 100.0  # times the present one
_MOST_CURRENT_A, _MOST_SIDE_M = 30.0, 500.0  # of portable equipment
_DEPTH_POWER = 4  # late signal over noise falls as this power of the depth


def advise(assessment: Assessment, profile: Profile) -> list[Step]:
    """The next steps, most urgent first."""
    mend, steps = faults(assessment, profile), cautions(assessment, profile)
    progress = _progress(assessment, profile)
    if mend:  # a model of faulty data is no ground for leaving, nor for a larger loop
        progress = [step for step in progress if step.action == "stack"]
    return ranked([*mend, *steps, *progress])


def _progress(assessment: Assessment, profile: Profile) -> list[Step]:
    curve, model = assessment.curve, assessment.model
    station = curve.sounding.station
    if not curve.points:
        return [Step("stack", station, "Switch the transmitter on: there are 0 sweeps with a signal so far.")]
    if not curve.used:
        return _no_signal(assessment, profile)
    if not sweep_of(curve.used[0]).loop_m:
        text = "Give the loop's side with --set loop_m=SIDE: without it there is no model, and no depth."
        return [Step("check", station, text)]
    if polarised(assessment) and (model is None or model.earth.chargeability is not None):
        return _polarised_progress(assessment, profile)
    if model is None:
        return _no_signal(assessment, profile)
    return _Planner(assessment, profile, outlook(curve, model, profile), model.doi_m).steps()


def _channels(points: list[Point]) -> dict[str, list[Point]]:
    return {run[0].series: run for run in runs(points)}


def _count(run: list[Point]) -> int:
    return max(point.count for point in run)


def _lacking(run: list[Point]) -> int:
    """Sweeps still needed before a stack is believed. One that the instrument made is believed at once."""
    sweep = sweep_of(run[0])
    if sweep.error_v_per_a_m2 or (len(run[0].readings) == 1 and sweep.time is None):
        return 0
    return max(_FEWEST_SWEEPS - _count(run), 0)


def _sweep_s(run: list[Point]) -> float | None:
    """The usual time from one sweep of a channel to its next."""
    try:
        times_s = [datetime.fromisoformat(each.time).timestamp() for each in run[0].readings if each.time]
    except (ValueError, OSError):
        return None
    return float(np.median(np.abs(np.diff(times_s)))) or None if len(times_s) > 1 else None


def _stack(run: list[Point], sweeps: int, reason: str, depth_m: float | None = None) -> Step:
    each_s, name = _sweep_s(run), run[0].series
    seconds = each_s and max(round(sweeps * each_s), 1)
    wait = "" if not seconds else f" ({seconds} s)" if seconds < 120 else f" ({seconds / 60:.0f} min)"
    text = f"Stack {sweeps} more sweep{'s' * (sweeps > 1)} of {name}{wait}: {reason}."
    details = {"sweeps": sweeps, "channel": name, "seconds": seconds, "depth_m": depth_m and round(depth_m)}
    return Step("stack", sweep_of(run[0]).station, text, details)


def _too_few(run: list[Point]) -> Step:
    return _stack(run, _lacking(run), f"fewer than {_FEWEST_SWEEPS} can look good by luck")


def _no_signal(assessment: Assessment, profile: Profile) -> list[Step]:
    curve = assessment.curve
    station, gates = curve.sounding.station, len(curve.used)
    if all(point.cut == REJECTED for point in curve.points):
        return [Step("repeat", station, "Repeat the sounding: 0 gates are left after the rejections.")]
    noisy = [run for run in runs(curve.points) if any(point.cut == NOISE for point in run)]
    if gates and not noisy:
        return [Step("check", station, f"Check the set-up: {assessment.no_model}.")]
    if not noisy and flagged(assessment, "saturated"):
        return []
    reason = f"{gates} gates stand above the noise, too few for a model"
    if noisy and _count(noisy[0]) < profile.qc.stack_min:
        return [_stack(noisy[0], profile.qc.stack_min - _count(noisy[0]), reason)]
    text = f"Check the loop, the current and the coil's cable: {reason}."
    return [Step("check", station, text, covers=flagged(assessment, "no_signal"))]


def _polarised_progress(assessment: Assessment, profile: Profile) -> list[Step]:
    """There is no forecast over polarisable ground: only an IP model's own depth can be judged."""
    curve, model, target_m = assessment.curve, assessment.model, profile.goal.target_depth_m
    if short := [_too_few(run) for run in runs(curve.used) if _lacking(run)]:
        return short
    if model is None:
        return []
    if target_m and model.doi_m < target_m:
        text = (
            f"Use a larger loop for {target_m:g} m: it lessens IP, and this one sees to {model.doi_m:.0f} m."
        )
        return [Step("change", curve.sounding.station, text)]
    text = f"Done: the IP model fits {model.used} gates with chi² {model.chi2:.1f}, and sees to {model.doi_m:.0f} m."
    return [Step("done", curve.sounding.station, text)] if not flagged(assessment, "poor_fit") else []


@dataclass
class _Planner:
    assessment: Assessment
    profile: Profile
    ahead: Outlook
    depth_m: float

    def __post_init__(self) -> None:
        self.target_m = self.profile.goal.target_depth_m or 0.0
        self.channels = _channels(self.ahead.points)
        self.gates = {name: self.ahead.of(name) for name in self.channels}
        self.last = max(self.ahead.points, key=lambda point: point.x)

    def steps(self) -> list[Step]:
        least = {name: _lacking(run) for name, run in _channels(self.assessment.curve.used).items()}
        least = {name: least.get(name, 0) for name in self.channels}
        plan = self._plan(least)
        if plan is None:
            return self._stacks(least, towards_goal=False) or [self._out_of_reach()]
        if any(plan.values()):
            stalled = [name for name in plan if plan[name] and self._stalled(name)]
            if stalled:
                return [self._more_moment(f"stacking {stalled[0]} has stopped helping")]
            return self._stacks(plan, towards_goal=plan != least)
        unrecorded = not self.target_m and self._ends_strong(_STRONG) and not polarised(self.assessment)
        return [self._extend(), self._done()] if unrecorded else [self._done()]

    def _gain(self, more: Mapping[str, int]) -> Floats:
        growth = [self.gates[name] * more[name] / _count(self.channels[name]) for name in more]
        return np.asarray(np.sqrt(1 + np.sum(growth, axis=0)))

    def _deep_enough(self, gain: Floats | float) -> bool:
        return not self.target_m or self.ahead.depth_m(gain / _MARGIN) >= self.target_m

    def _met(self, gain: Floats | float) -> bool:
        return self._deep_enough(gain) and self.ahead.worst_error(gain) <= self.profile.goal.target_error

    def _plan(self, least: dict[str, int]) -> dict[str, int] | None:
        """The fewest further sweeps that meet the goal: from full stacks, each channel gives up what it can."""
        if self._met(self._gain(least)):
            return least
        most = self.profile.qc.stack_max
        full = {name: max(most - _count(run), least[name]) for name, run in self.channels.items()}
        if not self._met(self._gain(full)):
            return None
        plans = []
        for kept in full:  # the channel that gives up last does most of the work
            plan = dict(full)
            for name in sorted(full, key=kept.__eq__):
                plan[name] = max(self._needed(plan, name), least[name])
            plans.append(plan)
        return min(plans, key=lambda plan: sum(plan.values()))

    def _needed(self, plan: dict[str, int], name: str) -> int:
        return bisect_left(
            range(plan[name]), True, key=lambda more: self._met(self._gain(plan | {name: more}))
        )

    def _stacks(self, plan: dict[str, int], *, towards_goal: bool) -> list[Step]:
        names = sorted((name for name in plan if plan[name]), key=lambda name: -plan[name])
        if not towards_goal:
            return [_too_few(self.channels[name]) for name in names[:1]]
        depth_m = max(self.ahead.depth_m(self._gain(plan)), self.depth_m)
        if self.depth_m < self.target_m:
            reason = f"that takes you from {self.depth_m:.0f} m to about {depth_m:.0f} m"
        elif not self._deep_enough(1.0):
            reason = f"the gates that reach {self.target_m:g} m are barely out of the noise"
        else:
            now, goal = self.ahead.worst_error(1.0), self.profile.goal.target_error
            reason = f"that brings the gates that matter from {now:.1%} to {100 * goal:g}%"
        needed = [name for name in names if plan[name] > _lacking(self.channels[name])]
        return [_stack(self.channels[name], plan[name], reason, depth_m) for name in needed]

    def _stalled(self, name: str) -> bool:
        """Whether the late gates are no better than they were with half the sweeps."""
        run = self.channels[name]
        if _count(run) < 3 * self.profile.qc.stack_min:
            return False
        counts, errors = convergence(cast(tuple[TemReading, ...], run[0].readings), self.profile)
        late = [point.part or 0 for point in run[len(run) // 2 :]]
        half = errors[np.abs(counts - counts[-1] / 2).argmin()]
        return bool(np.median(errors[-1, late] / np.maximum(half[late], 1e-300)) > _STALLED)

    def _ends_strong(self, times_noise: float) -> bool:
        """Whether the record, not the noise, ends the decay."""
        at = int(self.ahead.time_s.argmax())
        final = self.last.x >= max(point.x for point in self.assessment.curve.points)
        return final and not self.last.cut and self.ahead.size[at] > times_noise * self.ahead.noise[at]

    def _out_of_reach(self) -> Step:
        if polarised(self.assessment):
            text = f"Use a larger loop, or an IP model, for {self.target_m:g} m: IP hides what lies below {self.depth_m:.0f} m."
            if not self._deep_enough(1.0):
                return self._step("change", text)
        limits = self.profile.qc
        if not self._deep_enough(1e6) and self._ends_strong(2 * limits.signal_to_noise):
            return self._extend()
        return self._more_moment(f"{limits.stack_max} sweeps would not do")

    def _more_moment(self, reason: str) -> Step:
        """What would meet the goal with a stack no longer than this one."""
        factors = np.geomspace(1.5, _MOST_MOMENT, 24).tolist()
        beyond = (self.target_m / self.depth_m) ** _DEPTH_POWER  # where the gates run out first
        factor = next((each for each in factors if self._met(each)), max(_MARGIN * beyond, 2.0))
        sweep = sweep_of(self.last)
        assert sweep.loop_m
        side_m = _round_up(math.sqrt(factor * sweep.loop_m[0] * sweep.loop_m[-1]))
        aim = f"{self.target_m:g} m" if self.target_m else f"{100 * self.profile.goal.target_error:g}% errors"
        if factor > _MOST_MOMENT or side_m > _MOST_SIDE_M:
            text = f"Try AMT for {aim}: TEM sees to {self.depth_m:.0f} m here, and would need over {_round_down(factor):g} times the moment."
            return self._step("change", text, depth_m=round(self.depth_m))
        current_a = _round_up(factor * abs(sweep.current_a or math.inf))
        more = f"{current_a:g} A or " if current_a <= _MOST_CURRENT_A else ""
        text = f"Use {more}a {side_m:g} m loop for {aim}: this sees to {self.depth_m:.0f} m, and {reason}."
        details = {
            "moment_factor": round(factor, 1),
            "loop_m": side_m,
            "current_a": current_a if more else None,
        }
        return self._step("change", text, **details)

    def _extend(self) -> Step:
        """Depth grows as the root of time, but the next rate must still overlap this one."""
        later = min(max((self.target_m / self.depth_m) ** 2, 2.5), 10.0)
        rate_hz = sweep_of(self.last).base_frequency_hz
        wanted_hz = (rate_hz or 0.2 / self.last.x) / later
        offered = [float(rate) for rate in self.profile.decoder.get("gate_times_us", ())]
        slower = [rate for rate in offered if rate < (rate_hz or 0.0)]
        if offered and rate_hz and not slower:
            text = f"Try AMT below {self.depth_m:.0f} m: the decay outlasts {rate_hz:g} Hz, this receiver's lowest rate."
            return self._step("change", text) if self.target_m else self._done()
        new_hz = max((rate for rate in slower if rate <= wanted_hz), default=min(slower, default=0.0))
        rate = f"{new_hz:g}" if new_hz else f"about {(new_hz := _round_down(wanted_hz)):g}"
        text = (
            f"Add a rate of {rate} Hz to see below {self.depth_m:.0f} m: "
            f"the last gate, at {1e3 * self.last.x:.3g} ms, is still strong."
        )
        return self._step("extend", text, base_frequency_hz=new_hz)

    def _done(self) -> Step:
        past = f", past the {self.target_m:g} m target" if self.target_m else ""
        error = 100 * self.profile.goal.target_error
        text = (
            f"Done: it sees to {self.depth_m:.0f} m{past}, and the gates that matter are within {error:g}%."
        )
        return self._step("done", text, depth_m=round(self.depth_m))

    def _step(self, action: Action, text: str, **details: object) -> Step:
        return Step(action, self.assessment.curve.sounding.station, text, details)


def _round_up(value: float) -> float:
    """To two figures, the second of them 0 or 5."""
    if math.isinf(value):
        return value
    unit = 10 ** math.floor(math.log10(value)) / 2
    return float(f"{math.ceil(value / unit) * unit:.2g}")


def _round_down(value: float) -> float:
    unit = 10 ** math.floor(math.log10(value)) / 2
    return float(f"{math.floor(value / unit) * unit:.2g}")
