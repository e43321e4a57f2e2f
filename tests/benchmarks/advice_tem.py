"""TEM advice in a closed loop: python -m tests.benchmarks.advice_tem [EARTHS [FIRST_SEED [WALKTEM_FILE]]]"""

import sys
import time
from dataclasses import dataclass, replace

import numpy as np

import fieldkit
from fieldkit.advice.adviser import advise
from fieldkit.advice.tem.goal import StackPlanner as Planner
from fieldkit.data.profile import Goal, Profile
from fieldkit.data.tem.reading import TemReading
from fieldkit.methods.interpret import assess, check
from fieldkit.qc.tem.sweeps import channels
from tests.honesty import judge, solvers
from tests.sweeps import noisy, scaled, sounding, valued

GATES_S = {"early": np.geomspace(3.5e-5, 2.8e-3, 20), "late": np.geomspace(3.5e-4, 2.8e-2, 20)}
LOOP_M = 70.0


def clean(earth):
    """A sweep of each channel, by the judge's own solver."""
    set_up = {"loop_m": (LOOP_M,), "receiver": "central", "ramp_off_s": 0.0, "time_zero": "ramp_end"}
    return [
        valued(
            TemReading(time_s=tuple(time_s.tolist()), v_per_a_m2=(), label=name, current_a=5.0, **set_up),
            solvers.decay_v_per_a_m2(earth, LOOP_M, time_s),
        )
        for name, time_s in GATES_S.items()
    ]


def assessed(sweeps, profile):
    return assess(check(sounding(sweeps), profile), profile)


class Site:
    """A random earth, noise level and target, with all the sweeps that could be taken there."""

    def __init__(self, seed, demanding=False):
        self.random = random = np.random.default_rng([7, seed])
        self.earth = judge.rich_earth("tem", seed, random)
        self.at_1ms = at_1ms = 10 ** random.uniform(-9.5, -7.5)
        sweeps = clean(self.earth)
        self.sweeps = {each.channel: noisy(each, 400, at_1ms, random) for each in sweeps}
        self.records = [
            replace(record, noise=True)
            for each in sweeps
            for record in noisy(scaled(each, 0), 4, at_1ms * each.current_a, random)
        ]
        target, target_m = str(random.choice(["conductor", "resistor", "either"])), random.uniform(50, 250)
        if demanding:  # depth grows so slowly with sweeps that most blind targets need five, or thousands
            models = (assessed(self.taken(dict.fromkeys(GATES_S, n)), Profile()).model for n in (5, 150))
            target_m = random.uniform(*sorted(model.depths.of(target) if model else 20 for model in models))
        self.profile = Profile(driver="protem", goal=Goal(max(int(target_m), 1), target=target))

    def met(self, counts):
        """Whether a tenfold step at the target depth shows, with these stacks and fresh noise."""

        def measure(earth):
            return [
                s
                for each in clean(earth)
                for s in noisy(each, counts[each.channel], self.at_1ms, self.random)
            ]

        return judge.target_shows(
            measure, self.earth, self.profile.goal.target_depth_m, self.profile.goal.target
        )

    def taken(self, counts):
        return self.records + [sweep for name, n in counts.items() for sweep in self.sweeps[name][:n]]


@dataclass
class Visit:
    sweeps: int
    done: bool
    met: bool
    forecast: int | None  # all the sweeps that the first forecast came to
    repeat: bool
    named: bool
    advice_s: list


def visit(site):
    """Start with one sweep of each rate, and stack as told until told anything else."""
    counts, forecast, repeat, times_s = dict.fromkeys(site.sweeps, 1), None, False, []
    while True:
        found = assessed(site.taken(counts), site.profile)
        started_s = time.process_time()
        steps = advise(found, site.profile)
        times_s.append(time.process_time() - started_s)
        repeat |= any(step.action == "repeat" for step in steps)
        stacks = [step.details for step in steps if step.action == "stack"]
        if not stacks:
            break
        if forecast is None and min(counts.values()) >= 5 and "in reach" not in steps[-1].text:
            forecast = sum(counts.values()) + sum(each["sweeps"] for each in stacks)
        for each in stacks:  # the advice is live, so the operator looks again as the stack grows
            counts[each["channel"]] += min(each["sweeps"], max(4, counts[each["channel"]] // 3))
    done = any(step.action == "done" for step in steps)
    met = done and site.met(counts)
    return Visit(
        sum(counts.values()), done, met, forecast, repeat, blunder_named(site, counts, found), times_s
    )


def blunder_named(site, counts, found):
    """Put one gate that is measured to 3 % out by 30 %, in every sweep."""
    good = [point for point in found.curve.used if point.error < 0.03 * point.value]
    if not good:
        return None
    point = good[site.random.integers(len(good))]
    factor = np.where(np.arange(20) == point.part, site.random.choice([0.7, 1.3]), 1)
    sweeps = [
        valued(each, each.v_per_a_m2 * factor) if each.channel == point.series and not each.noise else each
        for each in site.taken(counts)
    ]
    wanted = {"channel": point.series, "gate": point.part + 1}
    return any(step.details == wanted for step in advise(assessed(sweeps, site.profile), site.profile))


def apart(one, other):
    return max(one / other, other / one)


def run(earths, demanding, first=0):
    sites = [Site(seed, demanding) for seed in range(first, first + earths)]
    visits = [visit(site) for site in sites]
    forecasts = [each for each in visits if each.forecast and each.done]
    times_s = [each_s for each in visits for each_s in each.advice_s]
    return {
        "told done": sum(each.done for each in visits),
        "mean sweeps": np.mean([each.sweeps for each in visits]),
        "done right": np.mean([each.met for each in visits if each.done]),
        "forecasts": len(forecasts),
        "forecast against sweeps taken": np.median([apart(each.forecast, each.sweeps) for each in forecasts]),
        "blunders named": np.mean([each.named for each in visits if each.named is not None]),
        "clean with a repeat": np.mean([each.repeat for each in visits]),
        "median advice, s": np.median(times_s),
        "slowest advice, s": max(times_s),
    }


def real_forecasts(path, targets_m=range(70, 150, 5), errors=(0.003, 0.005, 0.007, 0.01)):
    """Pairs of sweeps per moment: forecast from the first 10 to 20, and taken when the advice fell silent."""
    (station,) = fieldkit.read(path, settings={"loop_m": 40})
    records = [each for each in station.readings if each.noise]
    moments = channels(station.readings).values()
    counts = (10, 15, 20, 25, 32, 40, 50, 63, 80, 100, 130)
    found = {n: assessed(records + [each for run in moments for each in run[:n]], Profile()) for n in counts}
    pairs = []
    for goal in [Goal(target_m, target="conductor") for target_m in targets_m] + [
        Goal(None, error) for error in errors
    ]:
        steps = {n: Planner(found[n], Profile(goal=goal)).steps() for n in counts}
        taken = next((n for n in counts if steps[n][-1].action == "done"), None)
        for n in counts[:3]:
            if taken and n < taken:  # being told to give up counts as a forecast of the longest stack
                pairs.append((n + max(step.details.get("sweeps", 200 - n) for step in steps[n]), taken))
    return pairs


if __name__ == "__main__":
    earths, first = map(int, [*sys.argv[1:3], *[200, 0][len(sys.argv) - 1 :]])
    blind, demanding = (run(earths, each, first) for each in (False, True))
    print(f"{'targets':32}{'blind':>10}{'demanding':>10}")
    for name in blind:
        print(f"{name:32}{blind[name]:10.3g}{demanding[name]:10.3g}")
    if sys.argv[3:]:
        pairs = real_forecasts(sys.argv[3])
        print(f"real forecasts: median factor {np.median([apart(*pair) for pair in pairs]):.2f} in {pairs}")
