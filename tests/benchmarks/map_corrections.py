"""Lag and levelling on simulated surveys: python -m tests.benchmarks.map_corrections [FIRST_SEED [COUNT]]

Seeds below 1000 and from 2000 were looked at while the method was made. Those between were not.
"""

import sys

import numpy as np

from tests.imaging.maps.simulated import station_lines, walk

LAGS = {
    "no lag": {},
    "no lag, with drift and a heading error": {"drift_ms_m": 5, "heading_ms_m": 1},
    "no lag, GPS off by 1 m": {"gps_m": 1.0},
    "0.5 s": {"lag_s": 0.5},
    "1.5 s": {"lag_s": 1.5},
    "-1 s, with drift and no tie lines": {"lag_s": -1, "drift_ms_m": 5, "ties": 0},
    "1.5 s, GPS off by 1 m": {"lag_s": 1.5, "gps_m": 1.0},
}
DRIFTS = {
    "no drift, two tie lines": lambda seed: walk(seed),
    "no drift, four base visits": lambda seed: walk(seed, ties=0, base=4),
    "no offsets, station lines": lambda seed: station_lines(seed),
    "drift, two tie lines": lambda seed: walk(seed, drift_ms_m=5),
    "drift and a lag of 1.5 s, two tie lines": lambda seed: walk(seed, 1.5, 5),
    "drift, four base visits": lambda seed: walk(seed, drift_ms_m=5, ties=0, base=4),
    "drift, both": lambda seed: walk(seed, drift_ms_m=5, base=4),
    "offsets, station lines": lambda seed: station_lines(seed, 2),
}


def main(first=1000, count=40):
    seeds = range(first, first + count)
    for name, case in LAGS.items():
        lags = [walk(seed, **case).mapped(cell_m=2).lag for seed in seeds]
        misses = np.array([(each.used - case.get("lag_s", 0), each.error) for each in lags if each.used])
        print(f"{name}: corrected in {len(misses)} of {count}", end="")
        if len(misses):
            sizes, errors = np.abs(misses).T
            within = (sizes <= 2 * errors).sum()
            print(
                f", miss {np.median(sizes):.2f} s, worst {sizes.max():.2f}, {within} within 2 errors", end=""
            )
        print()
    for name, make in DRIFTS.items():
        rows = []
        for survey in map(make, seeds):
            found = survey.mapped(level=True, cell_m=2)
            rows.append(
                (found.levelling[0].applied, np.std(survey.values - survey.clean), survey.left_ms_m(found))
            )
        applied, before, after = np.array(rows).T
        print(
            f"{name}: levelled in {applied.sum():.0f} of {count}, rms {np.median(before):.2f} to "
            f"{np.median(after):.2f} mS/m, worst {after.max():.2f}, {(after > before + 1e-9).sum()} worse"
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
