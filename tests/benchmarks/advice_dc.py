"""A crew that does only what the advice says: python -m tests.benchmarks.advice_dc [EARTHS [FIRST_SEED]]

Every reading scatters by 3 %. At a quiet site that is all. At a noisy one the voltage also has 3 to 300 µV of
noise, which stacking lowers; a reading stacked four times as long then counts as four.
"""

import math
import sys
import time
from dataclasses import replace
from functools import cache
from itertools import pairwise, product

import numpy as np
from fieldkit.advice.dc.resolution import DepthWindows as Windows

from fieldkit.advice.dc.next_spacing import GAP, LEAST_REACH
from fieldkit.advice.dc.sounding import advise
from fieldkit.data.dc import centred, widest_mn2_m
from fieldkit.data.profile import Goal, Profile
from tests.methods.simulated import assessed, measure, random_earth

NOISE = 0.03
CURRENT_MA = 100.0
CYCLES = 4  # in a reading of the usual length
FIRST = centred(1.5, 0.25)
MOST_READINGS = 40
MOST_TIMES = 16
LAYOUTS = list(product((2.5, 2.75, 3, 3.5, 4, 4.5, 5, 6, 7, 8), (2, 2.5, 3, 3.5, 4, 5, 6, 8, 10), (20, 10)))
STACK_FROM_K_M = [math.inf, *np.geomspace(3e4, 30, 19)]


@cache
def schedule(target_m, per_decade, reach, longest_ab_mn=20, stack_from_k_m=math.inf):
    """Evenly spaced out to `reach` target depths, with overlaps, and stacked longer as the signal falls."""
    longest_m = reach * target_m
    count = int(np.ceil(per_decade * np.log10(longest_m / FIRST.ab2_m)))
    spreads = [FIRST]
    for ab2_m in np.geomspace(FIRST.ab2_m, longest_m, count + 1)[1:].tolist():
        last = spreads[-1]
        if longest_ab_mn * last.mn2_m < ab2_m and widest_mn2_m(last.ab2_m) > last.mn2_m:
            spreads.append(centred(last.ab2_m, widest_mn2_m(last.ab2_m)))
        spreads.append(centred(ab2_m, spreads[-1].mn2_m))
    times = np.clip(np.ceil([(each.k_m / stack_from_k_m) ** 2 for each in spreads]), 1, MOST_TIMES)
    return [replace(each, stacks=CYCLES * int(n)) for each, n in zip(spreads, times, strict=True)]


def cost(readings):
    return sum(each.stacks for each in readings) / CYCLES


class Site:
    def __init__(self, seed, noisy=False):
        self.random = np.random.default_rng(seed)
        self.earth = random_earth(self.random, 3, 3000)
        self.target_m = float(self.random.choice([10, 15, 20, 30, 50, 75, 100]))
        self.noise_mv = 0.003 * 100 ** self.random.random() if noisy else 0.0
        self.profile = Profile(goal=Goal(self.target_m))
        self.truth = Windows.down_to(self.target_m, self.earth)
        self.allowed = self.truth.allowed(NOISE)
        self._signals_mv = {}

    def stack_errors(self, spreads):
        if (key := tuple((each.b, each.n) for each in spreads)) not in self._signals_mv:
            clean = measure(self.earth, spreads)
            self._signals_mv[key] = np.array([CURRENT_MA * each.rho_a_ohm_m / each.k_m for each in clean])
        return self.noise_mv / self._signals_mv[key] / np.sqrt([each.stacks / CYCLES for each in spreads])

    def read(self, spreads):
        factors = np.exp(NOISE * self.random.normal(size=len(spreads)))
        if not self.noise_mv:
            return measure(self.earth, spreads, factors)
        readings = []
        for each, error in zip(
            measure(self.earth, spreads, factors), self.stack_errors(spreads), strict=True
        ):
            cycles = 1 + error * math.sqrt(each.stacks) * self.random.normal(size=each.stacks)
            rho_ohm_m = float(each.rho_a_ohm_m * cycles.mean())
            deviation = float(cycles.std(ddof=1) / math.sqrt(each.stacks) / abs(cycles.mean()))
            signal = {"voltage_mv": CURRENT_MA * rho_ohm_m / each.k_m, "current_ma": CURRENT_MA}
            readings.append(replace(each, rho_a_ohm_m=rho_ohm_m, deviation=deviation, **signal))
        return readings

    def reached(self, spreads):
        """The goal, judged with the true earth and noise."""
        spreads = [each for each in spreads if not each.rejected]
        spacings = sorted({spread.ab2_m for spread in spreads})
        if spacings[-1] < 0.999 * LEAST_REACH * self.target_m:
            return False
        errors, at_m = self.stack_errors(spreads), np.array([each.ab2_m for each in spreads])
        stacked = [(np.maximum(errors[at_m == ab2_m], 1e-9) ** -2).sum() ** -0.5 for ab2_m in spacings]
        return bool(
            max(stacked) <= self.profile.goal.target_error
            and all(far <= GAP * near for near, far in pairwise(spacings))
            and (self.truth.after(spreads, np.hypot(NOISE, errors)).sigma <= self.allowed).all()
        )

    def blunder(self, reading):
        factor = self.random.choice([0.7, 1.3])
        signal_mv = reading.voltage_mv and reading.voltage_mv * factor
        return replace(reading, rho_a_ohm_m=reading.rho_a_ohm_m * factor, voltage_mv=signal_mv)

    def follow(self, blunder_at=None):
        """The readings taken, the steps obeyed, and the last assessment. The last step should be "done"."""
        readings, obeyed = self.read([replace(FIRST, stacks=CYCLES)]), []
        while len(readings) < MOST_READINGS:
            found = assessed(readings, self.profile)
            steps = advise(found, self.profile)
            # Nothing is wrong with the simulated tape or cables.
            step = next(step for step in steps if step.action != "check" or "reject_id" in step.details)
            obeyed.append(step)
            if number := step.details.get("reject_id"):
                readings[number - 1] = replace(readings[number - 1], rejected=True)
                continue
            if not (spreads := _ordered(step, readings)):
                break
            for reading in self.read(spreads):
                readings.append(self.blunder(reading) if len(readings) == blunder_at else reading)
        return readings, obeyed, found

    def misses(self, model):
        """How far the model's window means are from the true ones, in ln resistivity."""
        fitted = Windows.down_to(self.target_m, model.earth).earth
        return np.abs(
            self.truth.means @ np.log(fitted.resistivity_ohm_m / self.truth.earth.resistivity_ohm_m)
        )


def _ordered(step, readings):
    """The spreads that a step asks for. There is no more current to be had."""
    spreads = [
        centred(step.details[key], step.details["mn2_m"])
        for key in ("overlap_ab2_m", "ab2_m")
        if key in step.details
    ]
    before = [each.stacks for each in readings if spreads and each.channel == spreads[-1].channel]
    if step.action == "change" and before:
        return []
    stacks = (before or [CYCLES])[-1] * step.details.get("times", 1)
    return [replace(each, stacks=stacks) for each in spreads]


def asks_repeat(steps, reading=None):
    return any(
        step.action == "repeat" and (reading is None or step.details["ab2_m"] == reading.ab2_m)
        for step in steps
    )


def closed_loop(site):
    readings, steps, found = site.follow()
    done = steps[-1].action == "done"
    at = int(site.random.integers(1, len(readings)))
    spoilt, obeyed, _ = site.follow(at)
    right = site.reached(readings)
    return {
        "readings": cost(readings),
        "spreads set out": len({each.channel for each in readings}),
        "AB/2 over target": max(each.ab2_m for each in readings) / site.target_m,
        "done": done,
        "done and right": done and right,
        "right, when done": right if done else np.nan,
        "windows within the stated factor": np.mean(
            site.misses(found.model) <= np.log(steps[-1].details["factor"])
        )
        if done
        else np.nan,
        "clean, yet a repeat": asks_repeat(steps),
        "a sound reading rejected": any(each.rejected for each in readings + spoilt[:at] + spoilt[at + 1 :]),
        "blunder named": spoilt[at].rejected or asks_repeat(obeyed, spoilt[at])
        if at < len(spoilt)
        else np.nan,
    }


def full_sounding(site, plan=(6, 5)):
    """A fixed schedule, by default six spacings a decade to five target depths, judged once complete."""
    readings = site.read(schedule(site.target_m, *plan))
    found, started = assessed(readings, site.profile), time.perf_counter()
    clean = advise(found, site.profile)
    seconds = time.perf_counter() - started
    at = int(site.random.integers(len(readings)))
    readings[at] = site.blunder(readings[at])
    named = asks_repeat(advise(assessed(readings, site.profile), site.profile), readings[at])
    return {
        "readings": cost(readings),
        "told to extend": any(step.action == "extend" for step in clean),
        "clean, yet a repeat": asks_repeat(clean),
        "blunder named": named,
        "blunder named, if not at an end": named if 0 < at < len(readings) - 1 else np.nan,
        "seconds to advise": seconds,
    }


def shortest_fixed(sites, share):
    """The mean readings, and the plan, of the shortest schedule that reaches the goal on this share."""
    stacking = STACK_FROM_K_M if sites[0].noise_mv else [math.inf]
    plans = [(*layout, k_m) for layout in LAYOUTS for k_m in stacking]
    costs = sorted((np.mean([cost(schedule(s.target_m, *plan)) for s in sites]), plan) for plan in plans)
    order = list(sites)
    for readings, plan in costs:
        missed = []
        for site in order:
            missed += [] if site.reached(schedule(site.target_m, *plan)) else [site]
            if len(missed) > round((1 - share) * len(sites)):
                break
        else:
            return readings, plan
        order.sort(key=lambda site: site not in missed)  # the hard ones first
    raise AssertionError("no fixed schedule reaches the goal as often")


def with_hindsight(site):
    """The readings of the shortest schedule for this one quiet earth, chosen by someone who knows it."""
    schedules = sorted((schedule(site.target_m, *layout) for layout in LAYOUTS), key=len)
    return len(next((each for each in schedules if site.reached(each)), schedules[-1]))


def means(trial, sites):
    rows = [trial(site) for site in sites]
    return {key: float(np.nanmean([row[key] for row in rows])) for key in rows[0]}


def show(name, figures):
    for key, value in figures.items():
        print(f"{name:24}{key:40}{value:.3f}")


if __name__ == "__main__":
    count, first = (int(word) for word in [*sys.argv[1:], *["200", "0"][len(sys.argv) - 1 :]])
    for name in ("quiet", "noisy"):
        sites = [Site(seed, name == "noisy") for seed in range(first, first + count)]
        show(f"{name}, advised", loop := means(closed_loop, sites))
        readings, plan = shortest_fixed(sites, loop["done and right"])
        print(f"shortest fixed: {readings:.1f} readings; a decade, reach, AB/MN, stacked from K: {plan}")
        print(f"the advice takes {1 - loop['readings'] / readings:.0%} fewer")
        show(f"{name}, shortest fixed", means(lambda site, plan=plan: full_sounding(site, plan), sites))
        if name == "quiet":
            show("quiet, six a decade", means(full_sounding, sites))
            print(f"the best schedule for each true earth: {np.mean(list(map(with_hindsight, sites))):.1f}")
