"""A crew that does only what the advice says: python -m tests.benchmarks.advice_dc [EARTHS [FIRST_SEED]]

Every reading scatters by 3 %. At a quiet site that is all. At a noisy one the voltage also has 3 to 300 µV of
noise, which stacking lowers; a reading stacked four times as long then counts as four.
"""

import math
import sys
import time
from dataclasses import replace
from functools import cache

import numpy as np

from fieldkit.advice.adviser import advise
from fieldkit.data.dc import centred, widest_mn2_m
from fieldkit.data.profile import Goal, Profile
from tests.honesty import judge, solvers
from tests.methods.simulated import assessed, random_earth

NOISE = 0.03
CURRENT_MA = 100.0
CYCLES = 4  # in a reading of the usual length
FIRST = centred(1.5, 0.25)
MOST_READINGS = 40


@cache
def schedule(target_m, per_decade=6, reach=5, longest_ab_mn=20):
    """Evenly spaced out to `reach` target depths, with overlaps."""
    longest_m = reach * target_m
    count = int(np.ceil(per_decade * np.log10(longest_m / FIRST.ab2_m)))
    spreads = [FIRST]
    for ab2_m in np.geomspace(FIRST.ab2_m, longest_m, count + 1)[1:].tolist():
        last = spreads[-1]
        if longest_ab_mn * last.mn2_m < ab2_m and widest_mn2_m(last.ab2_m) > last.mn2_m:
            spreads.append(centred(last.ab2_m, widest_mn2_m(last.ab2_m)))
        spreads.append(centred(ab2_m, spreads[-1].mn2_m))
    return [replace(each, stacks=CYCLES) for each in spreads]


def cost(readings):
    return sum(each.stacks for each in readings) / CYCLES


def measure(earth, spreads, factors=1.0):
    values = factors * solvers.schlumberger_ohm_m(earth, *np.array([(s.ab2_m, s.mn2_m) for s in spreads]).T)
    return [replace(each, rho_a_ohm_m=value) for each, value in zip(spreads, values.tolist(), strict=True)]


class Site:
    """On an earth of 6 to 9 layers or, if `plain`, of 2 to 5 with greater contrasts."""

    def __init__(self, seed, noisy=False, plain=False):
        self.random = np.random.default_rng(seed)
        self.earth = (
            random_earth(self.random, 3, 3000) if plain else judge.rich_earth("dc", seed, self.random)
        )
        self.target_m = float(self.random.choice([10, 15, 20, 30, 50, 75, 100]))
        self.noise_mv = 0.003 * 100 ** self.random.random() if noisy else 0.0
        self.profile = Profile(goal=Goal(self.target_m))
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
        """Whether a conductor and a resistor at the target depth would each show, with the true noise."""
        spreads = [replace(each, deviation=None) for each in spreads if not each.rejected]
        error = np.hypot(NOISE, self.stack_errors(spreads))

        def read(earth):
            readings = measure(earth, spreads, np.exp(error * self.random.normal(size=len(spreads))))
            return [replace(each, error=share) for each, share in zip(readings, error.tolist(), strict=True)]

        return judge.target_shows(read, self.earth, self.target_m)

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
            step = next((s for s in steps if s.action != "check" or "reject_id" in s.details), steps[0])
            obeyed.append(step)
            if number := step.details.get("reject_id"):
                readings[number - 1] = replace(readings[number - 1], rejected=True)
                continue
            if not (spreads := _ordered(step, readings)):
                break
            for reading in self.read(spreads):
                readings.append(self.blunder(reading) if len(readings) == blunder_at else reading)
        return readings, obeyed, found


def _ordered(step, readings):
    """The spreads that a step asks for. There is no more current to be had."""
    if labels := step.details.get("repeat"):
        return list({each.channel: each for each in readings if each.channel in labels}.values())
    if step.action == "check":
        return [each for each in readings if each.ab2_m == step.details["ab2_m"]][-1:]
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
    readings, steps, _ = site.follow()
    done = steps[-1].action == "done" and "depth_m" in steps[-1].details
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
        "clean, yet a repeat": asks_repeat(steps),
        "a sound reading rejected": any(each.rejected for each in readings + spoilt[:at] + spoilt[at + 1 :]),
        "blunder named": spoilt[at].rejected or asks_repeat(obeyed, spoilt[at])
        if at < len(spoilt)
        else np.nan,
    }


def full_sounding(site):
    """A fixed schedule of six spacings a decade to five target depths, judged once complete."""
    readings = site.read(schedule(site.target_m))
    right = site.reached(readings)
    found, started = assessed(readings, site.profile), time.perf_counter()
    clean = advise(found, site.profile)
    seconds = time.perf_counter() - started
    at = int(site.random.integers(len(readings)))
    readings[at] = site.blunder(readings[at])
    named = asks_repeat(advise(assessed(readings, site.profile), site.profile), readings[at])
    return {
        "readings": cost(readings),
        "sees the target": right,
        "told to extend": any(step.action == "extend" for step in clean),
        "clean, yet a repeat": asks_repeat(clean),
        "blunder named": named,
        "blunder named, if not at an end": named if 0 < at < len(readings) - 1 else np.nan,
        "seconds to advise": seconds,
    }


def means(trial, sites):
    rows = [trial(site) for site in sites]
    return {key: float(np.nanmean([row[key] for row in rows])) for key in rows[0]}


def show(name, figures):
    for key, value in figures.items():
        print(f"{name:24}{key:40}{value:.3f}")


if __name__ == "__main__":
    count, first = (int(word) for word in [*sys.argv[1:], *["200", "0"][len(sys.argv) - 1 :]])
    for name in ("quiet", "noisy", "plain", "plain, noisy"):
        sites = [Site(seed, "noisy" in name, "plain" in name) for seed in range(first, first + count)]
        show(f"{name}, advised", means(closed_loop, sites))
        show(f"{name}, fixed", means(full_sounding, sites))
