"""How often 90 % ranges hold the truth, and how long they take: python -m tests.benchmarks.ranges [EARTHS]"""

import sys
import time

import numpy as np

from fieldkit.inversion.layers import invert_layers
from fieldkit.inversion.ranges import with_ranges
from fieldkit.inversion.smooth import invert_smooth
from tests.inversion.trials import GROUND, held, random_case, simulate


def coverage(method, earths):
    given, chosen, poor = [], [], 0
    for seed in range(earths):
        earth, problem = random_case(method, seed)
        smooth, count = invert_smooth(problem), len(earth.resistivity_ohm_m)
        model = with_ranges(invert_layers(problem, smooth, count, None), None)
        given.append(held(model, earth))
        poor += model.chi2 > problem.evaluate(earth).chi2 + 0.05
        model = invert_layers(problem, smooth, None, None)
        if len(model.resistivity_ohm_m) == count:
            chosen.append(held(with_ranges(model, None), earth))
    for name, hits in (("true count given", given), ("true count chosen", chosen)):
        print(f"{method:5}{name:19}{len(hits):4} earths, {np.concatenate(hits).mean():.1%} held", flush=True)
    print(f"{method:5}{poor} fits are worse than the true earth's", flush=True)


def speed(method):
    times_s = []
    for seed in range(7):
        problem = simulate(method, GROUND, np.random.default_rng(seed))
        started_s = time.process_time()
        with_ranges(invert_layers(problem, None, 3, None), None)
        times_s.append(time.process_time() - started_s)
    print(
        f"{method:5}three layers with ranges: median {np.median(times_s):.2f} s, worst {max(times_s):.2f} s"
    )


def main(earths="200"):
    for method in ("dc", "fdem", "tem", "mt"):
        speed(method)
    for method in ("dc", "tem"):
        coverage(method, int(earths))


if __name__ == "__main__":
    main(*sys.argv[1:])
