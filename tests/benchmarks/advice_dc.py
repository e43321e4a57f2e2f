"""A simulated crew that does only what the advice says: python -m tests.benchmarks.advice_dc [EARTHS]"""

import sys
import time
from dataclasses import replace
from itertools import pairwise, product

import numpy as np

from fieldkit.advice.dc import advise
from fieldkit.advice.dc_doubt import Windows
from fieldkit.advice.dc_extend import GAP, LEAST_REACH
from fieldkit.data.dc import centred, mn2_for
from fieldkit.data.profile import Goal, Profile
from tests.methods.simulated import assessed, measure, random_earth

NOISE = 0.03
FIRST = centred(1.5, 0.25)
MOST_READINGS = 40
PLANS = list(product((2.5, 2.75, 3, 3.5, 4, 4.5, 5, 6, 7, 8), (2, 2.5, 3, 3.5, 4, 5, 6, 8, 10)))


class Site:
    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.earth = random_earth(self.random, 3, 3000)
        self.target_m = float(self.random.choice([10, 15, 20, 30, 50, 75, 100]))
        self.profile = Profile(goal=Goal(self.target_m))
        self.truth = Windows.down_to(self.target_m, self.earth)
        self.allowed = self.truth.allowed(NOISE)

    def read(self, spreads):
        return measure(self.earth, spreads, np.exp(NOISE * self.random.normal(size=len(spreads))))

    def reached(self, spreads):
        """The goal, judged with the true earth and noise."""
        spacings = sorted({spread.ab2_m for spread in spreads})
        return bool(
            spacings[-1] >= 0.999 * LEAST_REACH * self.target_m
            and all(far <= GAP * near for near, far in pairwise(spacings))
            and (self.truth.after(spreads, NOISE).sigma <= self.allowed).all()
        )

    def schedule(self, per_decade, reach):
        """Evenly spaced out to `reach` target depths, with the advice's own rule for MN and overlaps."""
        longest_m = reach * self.target_m
        count = int(np.ceil(per_decade * np.log10(longest_m / FIRST.ab2_m)))
        spreads = [FIRST]
        for ab2_m in np.geomspace(FIRST.ab2_m, longest_m, count + 1)[1:].tolist():
            last, mn2_m = spreads[-1], mn2_for(ab2_m, spreads[-1])
            spreads += [centred(last.ab2_m, mn2_m)] * (mn2_m > last.mn2_m) + [centred(ab2_m, mn2_m)]
        return spreads

    def blunder(self, reading):
        return replace(reading, rho_a_ohm_m=reading.rho_a_ohm_m * self.random.choice([0.7, 1.3]))

    def follow(self, blunder_at=None):
        """The readings taken, the steps obeyed, and the last assessment. The last step should be "done"."""
        readings, obeyed = self.read([FIRST]), []
        while len(readings) < MOST_READINGS:
            found = assessed(readings, self.profile)
            steps = advise(found, self.profile)
            # Nothing is wrong with the simulated tape or cables.
            step = next(step for step in steps if step.action != "check" or "reject_id" in step.details)
            obeyed.append(step)
            if step.action == "done":
                break
            if number := step.details.get("reject_id"):
                readings[number - 1] = replace(readings[number - 1], rejected=True)
                continue
            for key in ("overlap_ab2_m", "ab2_m"):
                if key in step.details:
                    [reading] = self.read([centred(step.details[key], step.details["mn2_m"])])
                    readings.append(self.blunder(reading) if len(readings) == blunder_at else reading)
        return readings, obeyed, found

    def misses(self, model):
        """How far the model's window means are from the true ones, in ln resistivity."""
        fitted = Windows.down_to(self.target_m, model.earth).earth
        return np.abs(
            self.truth.means @ np.log(fitted.resistivity_ohm_m / self.truth.earth.resistivity_ohm_m)
        )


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
    return {
        "readings": len(readings),
        "AB/2 over target": max(each.ab2_m for each in readings) / site.target_m,
        "done": done,
        "done and right": done and site.reached(readings),
        "windows within the stated factor": np.mean(
            site.misses(found.model) <= np.log(steps[-1].details.get("factor", 1))
        ),
        "clean, yet a repeat": asks_repeat(steps),
        "blunder named": asks_repeat(obeyed, spoilt[at]) if at < len(spoilt) else np.nan,
    }


def full_sounding(site, plan=(6, 5)):
    """A fixed schedule, by default six spacings a decade to five target depths, judged once complete."""
    readings = site.read(site.schedule(*plan))
    found, started = assessed(readings, site.profile), time.perf_counter()
    clean = advise(found, site.profile)
    seconds = time.perf_counter() - started
    at = int(site.random.integers(len(readings)))
    readings[at] = site.blunder(readings[at])
    named = asks_repeat(advise(assessed(readings, site.profile), site.profile), readings[at])
    return {
        "readings": len(readings),
        "told to extend": any(step.action == "extend" for step in clean),
        "clean, yet a repeat": asks_repeat(clean),
        "blunder named": named,
        "blunder named, if not at an end": named if 0 < at < len(readings) - 1 else np.nan,
        "seconds to advise": seconds,
    }


def shortest_fixed(sites, share):
    """Mean readings, density and reach of the shortest schedule that reaches the goal on this share."""
    costs = sorted((np.mean([len(site.schedule(*plan)) for site in sites]), *plan) for plan in PLANS)
    for cost, *plan in costs:
        allowed_misses = round((1 - share) * len(sites))
        for site in sites:
            allowed_misses -= not site.reached(site.schedule(*plan))
            if allowed_misses < 0:
                break
        else:
            return cost, *plan
    raise AssertionError("no fixed schedule reaches the goal as often")


def with_hindsight(site):
    """The readings of the shortest schedule for this one earth, chosen by someone who knows it."""
    schedules = sorted((site.schedule(*plan) for plan in PLANS), key=len)
    return len(next((each for each in schedules if site.reached(each)), schedules[-1]))


def means(trial, sites):
    rows = [trial(site) for site in sites]
    return {key: float(np.nanmean([row[key] for row in rows])) for key in rows[0]}


if __name__ == "__main__":
    sites = [Site(seed) for seed in range(int(sys.argv[1]) if sys.argv[1:] else 200)]
    loop = means(closed_loop, sites)
    for name, figures in (("closed loop", loop), ("full sounding", means(full_sounding, sites))):
        for key, value in figures.items():
            print(f"{name:15}{key:40}{value:.3f}")
    cost, per_decade, reach = shortest_fixed(sites, loop["done and right"])
    print(f"shortest fixed schedule: {cost:.1f} readings, {per_decade} a decade to {reach} target depths")
    sparse = means(lambda site: full_sounding(site, (per_decade, reach)), sites)
    print(f"on that schedule, blunders named: {sparse['blunder named']:.3f}")
    print(
        f"the best schedule for each true earth: {np.mean([with_hindsight(s) for s in sites]):.1f} readings"
    )
    print(f"the advice takes {1 - loop['readings'] / cost:.0%} fewer")
