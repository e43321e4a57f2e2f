"""A simulated operator does only what the advice says, with an EM34 and with AMT, on seeded earths."""

import sys
import time
from collections import Counter
from dataclasses import replace

import numpy as np

from fieldkit.advice import lines
from fieldkit.advice.adviser import advise
from fieldkit.advice.fdem.coils import EM34
from fieldkit.data.earth import Earth
from fieldkit.data.fdem import FdemReading
from fieldkit.data.mt.reading import MtReading, rows
from fieldkit.data.profile import Goal, Profile
from fieldkit.data.reading import Sounding
from fieldkit.data.station import Station
from fieldkit.methods.interpret import Assessment, assess, check
from fieldkit.physics.fdem import Conductivity
from tests.honesty import judge, solvers

METER = Conductivity(EM34)
HERE = Station("0", "1", 0.0)
LIVE = "2025-03-01T09:00:00+00:00"


def aiming(depth_m, target="either"):
    return Profile(goal=Goal(depth_m, target=target))


def assessed(readings, profile, *, invert=True):
    numbered = tuple(replace(each, id=number) for number, each in enumerate(readings, 1))
    curve = check(Sounding(readings[0].station, readings[0].method, numbered), profile)
    return assess(curve, profile) if invert else Assessment(curve, None, curve.flags)


def em34(values, station=HERE, coils=EM34, **more):
    return [
        FdemReading(station=station, sigma_a_ms_m=float(value), **pair._asdict(), **more)
        for pair, value in zip(coils, values, strict=True)
    ]


def amt(earth, hz, error, rng, factor=1.0, station=HERE, **more):
    """`error` is relative to the impedance, and `factor` multiplies rho_a of xy."""
    z = solvers.impedance_ohm(earth, hz)[:, None] * [0, 1, -1, 0]
    size = np.abs(z[:, [1]]) * np.reshape(error, (-1, 1)) * np.ones(4)
    z = z + size * (rng.normal(size=(len(hz), 4, 2)) @ [1, 1j])
    z[:, 1] *= np.sqrt(factor)
    parts = {"z_re_ohm": rows(z.real), "z_im_ohm": rows(z.imag), "z_error_ohm": rows(size)}
    return [MtReading(station=station, frequency_hz=tuple(hz), **parts, **more)]


def between(rng, low, high, size=None):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def random_earth(rng, ohm_m, thickness_m):
    count = rng.integers(2, 5)
    return Earth(between(rng, *ohm_m, count), between(rng, *thickness_m, count - 1))


def timed(found, profile, seconds):
    start = time.process_time()
    steps = advise(found, profile)
    seconds.append(time.process_time() - start)
    return steps


def em34_loop(rng, tally, seconds):
    earth = judge.rich_earth("fdem", rng.integers(100), rng)
    profile = aiming(round(between(rng, 5, 40)), str(rng.choice(["conductor", "resistor", "either"])))
    true, goal = solvers.conductivity_ms_m(earth, EM34), profile.goal
    scatter = np.hypot(between(rng, 0.01, 0.2) * true, 0.1)
    readings, counts, at, more = [], np.zeros(6), 0, 10
    for _ in range(60):
        values = rng.normal(true[at], scatter[at], more)
        readings += em34(values, coils=[EM34[at]] * more, time=LIVE, resolution_ms_m=0.01)
        counts[at] += more
        step = timed(assessed(readings, profile), profile, seconds)[0]
        if step.action not in ("stack", "extend"):
            break
        at = coils_named(step)
        more = step.details.get("more", 10)
    tally[f"ends with {step.action}"] += 1
    if step.action == "done":
        read = counts > 0
        error, allowed = scatter[read] / np.sqrt(counts[read]), np.maximum(0.03 * abs(true[read]), 0.1)
        coils = [pair for pair, taken in zip(EM34, read, strict=True) if taken]

        def measure(each):
            values = solvers.conductivity_ms_m(each, coils)
            return em34(values * (1 + error / true[read] * rng.normal(size=len(coils))), coils=coils)

        seen = judge.target_shows(measure, earth, goal.target_depth_m, goal.target)
        tally["done is right"] += bool(seen and (error <= allowed).all())
        tally["done, but too shallow"] += not seen
        tally["settings read when done"] += int(read.sum())


def coils_named(step):
    return [(c.separation_m, c.mode) for c in EM34].index(
        (step.details["separation_m"], step.details["mode"])
    )


def em34_obeyed(rng, tally, seconds):
    """At a station with no neighbours, the operator repeats what is asked for until the blunder comes up."""
    true, profile = METER(random_earth(rng, (2, 500), (2, 25))).values, Profile()
    scatter = np.hypot(0.02 * true, 0.1)
    values, at = rng.normal(true, scatter), int(rng.integers(6))
    for kind, factor in (("clean", 1), ("blunder", rng.choice([0.7, 1.3]))):
        values[at] *= factor
        readings, asked = em34(values), []
        for _ in range(6):
            step = timed(assessed(readings, profile), profile, seconds)[0]
            if step.action not in ("repeat", "stack"):
                break
            row = coils_named(step)
            asked += [row] * (step.action == "repeat")
            if kind == "blunder" and at in asked:
                tally["blunder named"] += 1
                tally["blunder named first"] += asked == [at]
                break
            readings += em34([rng.normal(true[row], scatter[row])], coils=[EM34[row]])
        tally["clean named"] += kind == "clean" and bool(asked)
        tally[f"sound readings repeated, {kind}"] += sum(kind == "clean" or row != at for row in asked)


def em34_blunder(rng, tally, seconds):
    """At any one of nine stations, over layers that wander by 5 % from each to the next."""
    earth, profile, table = random_earth(rng, (2, 500), (2, 25)), Profile(), []
    for _ in range(9):
        parts = (earth.resistivity_ohm_m, earth.thickness_m)
        earth = Earth(*(part * rng.lognormal(0, 0.05, len(part)) for part in parts))
        true = METER(earth).values
        table.append(rng.normal(true, np.hypot(0.02 * true, 0.1)))
    place, at = rng.integers(9), rng.integers(6)
    for kind, factor in (("clean", 1), ("blunder", rng.choice([0.7, 1.3]))):
        table[place][at] *= factor
        stations = [em34(row, Station(str(n), "1", 20.0 * n)) for n, row in enumerate(table)]
        alone = timed(assessed(stations[place], profile), profile, seconds)
        beside = lines.advise_stations([assessed(each, profile, invert=False) for each in stations], profile)
        for name, steps in (("alone", alone), ("on a line", alone + beside)):
            named = [s.details for s in steps if s.action == "repeat" and s.station.name == str(place)]
            right = (EM34[at].separation_m, EM34[at].mode) in [
                (d.get("separation_m"), d.get("mode")) for d in named
            ]
            tally[f"{kind} named, {name}"] += bool(named) if kind == "clean" else right


def band(lowest_hz):
    return np.geomspace(3e4, lowest_hz, round(6 * np.log10(3e4 / lowest_hz)) + 1)


def amt_loop(rng, tally, seconds):
    earth, profile = (
        judge.rich_earth("mt", rng.integers(100), rng),
        aiming(round(between(rng, 100, 1500), -1)),
    )
    error, lowest_hz = between(rng, 0.01, 0.08), 300.0
    for _ in range(12):
        hz = band(lowest_hz)
        step = timed(assessed(amt(earth, hz, error, rng), profile), profile, seconds)[0]
        if step.action == "extend":
            lowest_hz = step.details["frequency_hz"]
        elif step.action == "stack":
            error /= np.sqrt(step.details.get("times", 2))
        elif step.action != "repeat":
            break
    tally[f"ends with {step.action}"] += 1
    if step.action == "done":
        seen = judge.target_shows(lambda each: amt(each, hz, error, rng), earth, profile.goal.target_depth_m)
        tally["done is right"] += bool(seen and error <= 0.03)


def amt_blunder(rng, tally, seconds):
    earth, hz, profile = random_earth(rng, (3, 3000), (20, 400)), band(3.0), Profile()
    at = rng.integers(len(hz))
    for kind, times in (("clean", 1), ("blunder", rng.choice([0.7, 1.3]))):
        found = assessed(amt(earth, hz, 0.015, rng, np.where(hz == hz[at], times, 1)), profile)
        named = [s.details["frequency_hz"] for s in timed(found, profile, seconds) if s.action == "repeat"]
        tally[f"{kind} named"] += bool(named) if kind == "clean" else bool(np.isclose(named, hz[at]).any())


def run(trial, earths, first=0):
    tally, seconds = Counter(), []
    for seed in range(first, first + earths):
        trial(np.random.default_rng(seed), tally, seconds)
    return tally, seconds


def main(earths=200, first=0):
    for trial in (em34_loop, em34_obeyed, em34_blunder, amt_loop, amt_blunder):
        tally, seconds = run(trial, earths, first)
        print(f"{trial.__name__}, {earths} earths: {dict(sorted(tally.items()))}")
        print(f"  advice takes {1e3 * np.median(seconds):.1f} ms, at worst {1e3 * max(seconds):.0f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
