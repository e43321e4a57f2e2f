"""The cheapest way from a modelled TEM sounding to its goal."""

import math
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import replace
from typing import cast

import numpy as np

from fieldkit.advice import reach
from fieldkit.advice.step import Action, Step
from fieldkit.advice.tem.faults import polarised
from fieldkit.advice.tem.forecast import outlook, runs, sweep_of
from fieldkit.advice.tem.stacking import count, lacking, stack, too_few
from fieldkit.data.arrays import Floats
from fieldkit.data.profile import Profile
from fieldkit.data.rounding import down
from fieldkit.data.tem.reading import TemReading
from fieldkit.methods.interpret import Assessment
from fieldkit.qc.tem import convergence

_MARGIN = 1.1  # the goal must hold with this much more noise: both noise and model are estimates
_TRIAL_SWEEPS = 30  # from these on, a forecast is trusted to give up on
_HOPE = 3.0  # how many times too long a forecast from fewer can be
_STALLED = 0.97  # of the error at half the sweeps, where 0.71 is due
_STRONG = 30.0  # times its noise: a last gate that leaves much of the decay unrecorded
_MOST_MOMENT = 100.0  # times the present one
_MOST_CURRENT_A, _MOST_SIDE_M = 30.0, 500.0  # of portable equipment
_DEPTH_POWER = 4  # late signal over noise falls as this power of the depth
_LAST_GATE_CYCLES = 0.2  # the off time is a quarter of a cycle


class StackPlanner:
    """Weighs a modelled sounding against the goal."""

    def __init__(self, assessment: Assessment, profile: Profile) -> None:
        assert assessment.model
        self.assessment, self.model, self.profile = assessment, assessment.model, profile
        self.depth_m = reach.seen_m(self.model, profile.goal)
        self.seen = self.model.depths.text(profile.goal.target)
        self.ahead = outlook(assessment.curve, assessment.model, profile)
        self.target_m = self.profile.goal.target_depth_m or 0.0
        self._shortfall = self.target_m / max(self.depth_m, 1.0)
        self.channels = {run[0].series: run for run in runs(self.ahead.points)}
        self.gates = {name: self.ahead.of(name) for name in self.channels}
        self.last = max(self.ahead.points, key=lambda point: point.x)

    def steps(self) -> list[Step]:
        least = {run[0].series: lacking(run, self.profile) for run in runs(self.assessment.curve.used)}
        least = {name: least.get(name, 0) for name in self.channels}
        plan = self._plan(least)
        if plan is None:
            return self._stacks(least, least) or self._short_of_goal()
        if any(plan.values()):
            if any(plan[name] and self._stalled(name) for name in plan):
                return [self._more_moment("stacking has stopped helping")]
            return self._stacks(plan, least)
        unrecorded = not self.target_m and self._ends_strong(_STRONG) and not polarised(self.assessment)
        return [*(replace(step, caution=True) for step in self._extend() if unrecorded), self._done()]

    def _gain(self, more: Mapping[str, int]) -> Floats:
        growth = [self.gates[name] * more[name] / count(self.channels[name]) for name in more]
        return np.asarray(np.sqrt(1 + np.sum(growth, axis=0)))

    def _deep_enough(self, gain: Floats | float) -> bool:
        return not self.target_m or self.ahead.depth_m(gain / _MARGIN) >= self.target_m

    def _met(self, gain: Floats | float) -> bool:
        return self._deep_enough(gain) and self.ahead.worst_error(gain) <= self.profile.goal.target_error

    def _plan(self, least: dict[str, int]) -> dict[str, int] | None:
        """The fewest further sweeps that meet the goal: from full stacks, each gives up what it can."""
        if self._met(self._gain(least)):
            return least
        most = self.profile.qc.stack_max
        full = {name: max(most - count(run), least[name]) for name, run in self.channels.items()}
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

    def _stacks(self, plan: dict[str, int], least: dict[str, int]) -> list[Step]:
        names = sorted((name for name in plan if plan[name]), key=lambda name: -plan[name])
        if plan == least:
            return [too_few(self.channels[name], self.profile) for name in names[:1]]
        depth_m = max(self.ahead.depth_m(self._gain(plan)), self.depth_m)
        if self.depth_m < self.target_m:
            reason = f"that takes you from {down(self.depth_m)} m to about {depth_m:.0f} m"
        elif not self._deep_enough(1.0):
            reason = f"the gates that reach {self.target_m:g} m are barely out of the noise"
        else:
            now, goal = self.ahead.worst_error(1.0), self.profile.goal.target_error
            reason = f"that brings the gates that matter from {now:.1%} to {100 * goal:g}%"
        needed = [name for name in names if plan[name] > least[name]]
        return [stack(self.channels[name], plan[name], reason, depth_m) for name in needed]

    def _stalled(self, name: str) -> bool:
        """Whether the late gates are no better than they were with half the sweeps."""
        run = self.channels[name]
        if count(run) < 3 * self.profile.qc.stack_min:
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

    def _short_of_goal(self) -> list[Step]:
        """The longest stack is forecast to fail. From a short one, that forecast may well be wrong."""
        limits = self.profile.qc
        if self.depth_m >= self.target_m and self.ahead.worst_error(1.0) <= self.profile.goal.target_error:
            return [self._done()]  # only the margin is missing, and stacking cannot add it
        run = self.channels[self.last.series]
        more = min(_TRIAL_SWEEPS, limits.stack_max) - count(run)
        hope_m = self.depth_m * (_HOPE * limits.stack_max / count(run)) ** (0.5 / _DEPTH_POWER)
        hopeful = self.last.cut and self.depth_m < self.target_m < hope_m and not polarised(self.assessment)
        if self.profile.driver and more > 0 and hopeful:
            reason = (
                f"it sees to {down(self.depth_m)} m, and that will show if {self.target_m:g} m is in reach"
            )
            return [stack(run, more, reason, self.ahead.depth_m(self._gain({run[0].series: more})))]
        return self._out_of_reach()

    def _out_of_reach(self) -> list[Step]:
        limits, seen = self.profile.qc, f"{down(self.depth_m)} m"
        if polarised(self.assessment) and not self._deep_enough(1.0):
            return [
                self._step("change", f"Use a larger loop for {self.target_m:g} m: IP hides all below {seen}.")
            ]
        if not self._deep_enough(1e6) and self._ends_strong(2 * limits.signal_to_noise):
            steps = self._extend() or [self._change_method(f"this receiver's lowest rate sees only {seen}")]
        else:
            steps = [self._more_moment(f"{limits.stack_max} sweeps would not do")]
        target = self.profile.goal.target
        if self.depth_m >= self.target_m or not (target == "resistor" or self.model.doi_m >= self.target_m):
            return steps
        # Currents hardly flow in a resistor. A larger loop or a lower rate is the second choice.
        barely = self._change_method(f"TEM barely sees a resistor, here only to {down(self.depth_m)} m")
        return [barely, *(step for step in steps if "depth_m" not in step.details)]

    def _change_method(self, reason: str) -> Step:
        if not self.target_m:
            return self._step(
                "change", f"Move away from the noise, or try AMT: {reason}.", depth_m=self.depth_m
            )
        return reach.change_method(self.model, self.profile.goal, "tem", reason)

    def _more_moment(self, reason: str) -> Step:
        """What would meet the goal with a stack no longer than this one."""
        factors = np.geomspace(1.5, _MOST_MOMENT, 24).tolist()
        beyond = _MARGIN * self._shortfall**_DEPTH_POWER  # where the gates run out first
        unmet = _MOST_MOMENT if self._deep_enough(1e6) else 2.0
        factor = _round_up(next((each for each in factors if self._met(each)), max(beyond, unmet)))
        sweep = sweep_of(self.last)
        assert sweep.loop_m
        side_m = _round_up(math.sqrt(factor * sweep.loop_m[0] * sweep.loop_m[-1]))
        aim = f"{self.target_m:g} m" if self.target_m else f"{100 * self.profile.goal.target_error:g}% errors"
        if factor >= _MOST_MOMENT or side_m > _MOST_SIDE_M:
            need = f"{factor:g} times" if factor < _MOST_MOMENT else f"over {_MOST_MOMENT:g} times"
            return self._change_method(f"this sees {down(self.depth_m)} m, and would need {need} the moment")
        portable = factor * abs(sweep.current_a or _MOST_CURRENT_A / 10) <= _MOST_CURRENT_A
        means = f"{factor:g} times the current or " * portable + f"a {side_m:g} m loop"
        text = f"Use {means} for {aim}: it sees to {down(self.depth_m)} m, and {reason}."
        return self._step("change", text, moment_factor=factor, loop_m=side_m)

    def _extend(self) -> list[Step]:
        """A lower rate, if there is one. Depth grows as the root of time, but the rates must overlap."""
        later = min(max(self._shortfall**2, 2.5), 10.0)
        rate_hz = sweep_of(self.last).base_frequency_hz or _LAST_GATE_CYCLES / self.last.x
        new_hz, about = _round_down(rate_hz / later), "about "
        if offered := [float(rate) for rate in self.profile.decoder.get("gate_times_us", ())]:
            if not (slower := [rate for rate in offered if rate < rate_hz]):
                return []
            new_hz, about = max((rate for rate in slower if rate <= rate_hz / later), default=min(slower)), ""
        text = (
            f"Add a rate of {about}{new_hz:g} Hz to see below {down(self.depth_m)} m: "
            f"the last gate, at {1e3 * self.last.x:.3g} ms, is still strong."
        )
        return [self._step("extend", text, base_frequency_hz=new_hz)]

    def _done(self) -> Step:
        text = f"Done: it sees {self.seen}{reach.enough(self.profile.goal)}."
        return self._step("done", text, depth_m=self.depth_m)

    def _step(self, action: Action, text: str, **details: object) -> Step:
        return Step(action, self.assessment.curve.sounding.station, text, details)


def _round_up(value: float) -> float:
    """To two figures, the second of them 0 or 5."""
    unit = 10 ** math.floor(math.log10(value)) / 2
    return float(f"{math.ceil(value / unit) * unit:.2g}")


def _round_down(value: float) -> float:
    unit = 10 ** math.floor(math.log10(value)) / 2
    return float(f"{math.floor(value / unit) * unit:.2g}")
