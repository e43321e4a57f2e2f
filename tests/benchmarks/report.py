"""Reports of 100 simulated soundings: python -m tests.benchmarks.report [schlumberger] [tem]"""

import sys
import tempfile
import time
from pathlib import Path

from fieldkit.data.earth import layers
from fieldkit.report.document import compose
from fieldkit.report.pdf import as_pdf
from fieldkit.report.workbook import as_xlsx
from fieldkit.sources import Request
from fieldkit.survey import Ledger
from tests.report.surveys import fill, ves
from tests.sweeps import clean, noisy

COUNT = 100


def schlumberger(number):
    return ves(number, {"resistivity_ohm_m": [100, 10, 300], "thickness_m": [4 + number / 10, 30]})


def tem(number):
    earth = layers([60, 8, 40], [15 + number / 5, 30])
    return [sweep for hz in (240.0, 30.0) for sweep in noisy(clean(earth, hz), 10, seed=number)]


def timed(make, *arguments):
    started_s = time.process_time()
    return make(*arguments), time.process_time() - started_s


def main():
    makers = {each.__name__: each for each in (schlumberger, tem)}
    formats = {
        "html": lambda made: made.html.encode(),
        "pdf": lambda made: as_pdf(made.document),
        "xlsx": lambda made: as_xlsx(made.document),
    }
    for name in sys.argv[1:] or makers:
        with tempfile.TemporaryDirectory() as folder:
            with Ledger(path := Path(folder, "simulated.fieldkit")) as ledger:
                fill(ledger, {f"S{number}": makers[name](number) for number in range(COUNT)})
            made, composed_s = timed(compose, path, Request())
        assert not made.failures and made.html.count("Layers, with 90 % ranges") == COUNT
        for ending, write in formats.items():
            content, written_s = timed(write, made)
            total_s = composed_s + written_s
            print(f"{name:13}{ending:5}{total_s:5.1f} s of processor, {len(content) / 1e6:.1f} MB")


if __name__ == "__main__":
    main()
