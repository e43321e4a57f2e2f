"""Whether the tops of units lie in their ranges: python -m tests.benchmarks.units [EARTHS [SEED]]

It needs the folder ../shared, whose honesty trial gives the earths and their readings.
"""

import sys

from tests.conftest import SHARED
from tests.honesty import shared_trial


def main(earths=60, seed=3000):
    for table in ("usual", "two", "six"):
        for method in shared_trial.METHODS:
            for kind in ("smooth", "layers"):
                found = shared_trial.units(SHARED, method, kind, table, earths, seed)
                figures = ", ".join(f"{key} {value:.2f}" for key, value in found.items())
                print(f"{table:6}{method:5}{kind:7}{figures}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
