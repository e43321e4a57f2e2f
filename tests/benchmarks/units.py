"""Whether the tops of units lie in their ranges: python -m tests.benchmarks.units [EARTHS [SEED]]"""

import sys

from tests.honesty import judge


def main(earths=50, seed=3000):
    for table in ("usual", "two", "six"):
        for method in judge.MEASURE:
            for kind in ("smooth", "layers"):
                found = judge.run(judge.units(kind, table), method, earths, seed)
                figures = ", ".join(f"{key} {value:.2f}" for key, value in found.items())
                print(f"{table:6}{method:5}{kind:7}{figures}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
