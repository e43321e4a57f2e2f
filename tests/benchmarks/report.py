"""Reports of 100 simulated soundings: python -m tests.benchmarks.report [schlumberger] [tem] [amt]"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from fieldkit.data.earth import layers
from fieldkit.physics.mt.layered import impedance_ohm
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


def amt_table(path):
    """30 frequencies at each site, with 2 % noise."""
    frequency_hz, random = np.geomspace(8192, 8, 30), np.random.default_rng(0)
    rows = ["line,station,x_m,frequency_hz,z_tm_re,z_tm_im"]
    for number in range(COUNT):
        z = impedance_ohm(layers([100, 10, 300], [40 + number, 100]), frequency_hz)
        z *= 1 + random.normal(0, 0.02, (len(z), 2)) @ [1, 1j]
        head = f"A,S{number},{50 * number}"
        rows += [f"{head},{hz},{each.real},{each.imag}" for hz, each in zip(frequency_hz, z, strict=True)]
    path.write_text("\n".join(rows))
    return path


def source(name, folder):
    if name == "amt":
        return amt_table(folder / "simulated.csv")
    make = {"schlumberger": schlumberger, "tem": tem}[name]
    with Ledger(path := folder / "simulated.fieldkit") as ledger:
        fill(ledger, {f"S{number}": make(number) for number in range(COUNT)})
    return path


def timed(make, *arguments):
    started_s = time.process_time()
    return make(*arguments), time.process_time() - started_s


def main():
    formats = {
        "html": lambda made: made.html.encode(),
        "pdf": lambda made: as_pdf(made.document),
        "xlsx": lambda made: as_xlsx(made.document),
    }
    for name in sys.argv[1:] or ("schlumberger", "tem", "amt"):
        with tempfile.TemporaryDirectory() as folder:
            made, composed_s = timed(compose, source(name, Path(folder)), Request())
        assert not made.failures and made.html.count("Layers, with 90 % ranges") == COUNT
        for ending, write in formats.items():
            content, written_s = timed(write, made)
            total_s = composed_s + written_s
            print(f"{name:13}{ending:5}{total_s:5.1f} s of processor, {len(content) / 1e6:.1f} MB")


if __name__ == "__main__":
    main()
