"""Whether depths and ranges hold, and their speed: python -m tests.benchmarks.claims [EARTHS [SEED]]"""

import sys
import time

import numpy as np

import fieldkit
from fieldkit.inversion.ensemble import with_band
from tests.honesty import judge


def seconds(work, *arguments, **options):
    started_s = time.process_time()
    result = work(*arguments, **options)
    return time.process_time() - started_s, result


def speed(method, seed):
    random, rows = np.random.default_rng(seed), []
    for number in range(20):
        sounding = judge.sounding(judge.MEASURE[method](judge.rich_earth(method, number, random), random))
        model_s, model = seconds(fieldkit.invert, sounding)
        rows.append(
            [model_s, seconds(with_band, model)[0], seconds(fieldkit.invert, sounding, method="layers")[0]]
        )
    names = ("model and depths", "band", "layers with ranges")
    times = zip(names, np.median(rows, axis=0), np.max(rows, axis=0), strict=True)
    print(
        f"{method:5}" + ", ".join(f"{name} {usual:.3f} s (worst {worst:.3f})" for name, usual, worst in times)
    )


def main(earths=100, seed=2000):
    for method in judge.MEASURE:
        speed(method, seed)
    for trial in (judge.depth, judge.band, judge.interface):
        for method in judge.MEASURE:
            found = judge.run(trial, method, earths, seed)
            figures = ", ".join(f"{key} {value:.2f}" for key, value in found.items())
            print(f"{trial.__name__:10}{method:5}{figures}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
