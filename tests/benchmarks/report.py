"""Reports of 100 simulated soundings: python -m tests.benchmarks.report"""

import tempfile
import time
from pathlib import Path

from fieldkit.data.earth import layers
from fieldkit.report.document import compose
from fieldkit.sources import Request
from fieldkit.survey import Ledger
from tests.report.surveys import fill, ves
from tests.sweeps import clean, noisy


def schlumberger(number):
    return ves(number, {"resistivity_ohm_m": [100, 10, 300], "thickness_m": [4 + number / 10, 30]})


def tem(number):
    earth = layers([60, 8, 40], [15 + number / 5, 30])
    return [sweep for hz in (240.0, 30.0) for sweep in noisy(clean(earth, hz), 10, seed=number)]


def main():
    for make in (schlumberger, tem):
        with tempfile.TemporaryDirectory() as folder:
            with Ledger(path := Path(folder, "simulated.fieldkit")) as ledger:
                fill(ledger, {f"S{number}": make(number) for number in range(100)})
            started_s, wall_s = time.process_time(), time.perf_counter()
            made = compose(path, Request())
            assert not made.failures and made.html.count("<article>") == 100
            print(
                f"{make.__name__:13}{time.process_time() - started_s:.1f} s of processor, "
                f"{time.perf_counter() - wall_s:.1f} s in all, {len(made.html) / 1e6:.1f} MB, "
                f"{made.html.count('Few layers: ')} with few-layer models"
            )


if __name__ == "__main__":
    main()
