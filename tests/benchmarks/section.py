"""The fast image beside pyGIMLi: python -m tests.benchmarks.section [LINE.ohm]

Needs the `referees` extra, and OPENBLAS_NUM_THREADS=1. Without a file it simulates a line of 274 readings.
"""

import logging
import math
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path
from random import Random

from fieldkit import sources
from fieldkit.imaging.fast.invert import fast_image
from fieldkit.methods.interpret import assess_all


def write_line(path, electrodes, levels, most=None):
    """Simulated dipole-dipole readings 10 m apart, with 3 % noise, over ground that swells and fades."""
    random, rows = Random(1), []
    for a in range(1, electrodes):
        for n in range(1, min(levels, electrodes - a - 2) + 1):
            ln_rho = 0.4 * math.sin((a + n / 2) * 9 / electrodes) * (1 - math.exp(-n / 2)) + random.gauss(
                0, 0.03
            )
            rows.append(f"{a} {a + 1} {a + n + 1} {a + n + 2} {100 * math.exp(ln_rho):.5g} 0.03")
    places, rows = [f"{10 * at} 0" for at in range(electrodes)], rows[:most]
    path.write_text(
        "\n".join([str(electrodes), "# x z", *places, str(len(rows)), "# a b m n rhoa err", *rows, ""])
    )


def curves_of(*paths):
    loaded = sources.load(list(paths), sources.Request())
    return [each.curve for each in assess_all(loaded.soundings, loaded.profiles)], loaded.profiles


def own(path):
    return fast_image(*curves_of(path))


def pygimli(path):
    from pygimli.physics import ert

    data = ert.load(str(path))
    data["k"] = ert.geometricFactors(data)
    manager = ert.ERTManager(data)
    manager.fop._core.setThreadCount(1)  # otherwise its Jacobian can be all zeros
    manager.invert()
    return manager.inv.chi2()


def main():
    from tests.benchmarks.peers import timed

    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as folder:
        short, long = Path(folder, "short.ohm"), Path(folder, "long.ohm")
        write_line(short, 28, 16, 274)
        write_line(long, 263, 20, 5000)
        path = Path(sys.argv[1]) if sys.argv[1:] else short
        found, own_s = timed(5, own, path)
        peer_chi2, peer_s = timed(1, pygimli, path)
        print(
            f"{found.used} readings   fieldkit {own_s:.2f} s, chi2 {found.chi2:.2f}   "
            f"pyGIMLi {peer_s:.1f} s, chi2 {peer_chi2:.2f}   {peer_s / own_s:.0f} times faster"
        )
        tracemalloc.start()
        started_s = time.process_time()
        found = own(long)
        took_s, peak_mb = time.process_time() - started_s, tracemalloc.get_traced_memory()[1] / 1e6
        print(f"{found.used} readings   {took_s:.1f} s, chi2 {found.chi2:.2f}, {peak_mb:.0f} MB at peak")


if __name__ == "__main__":
    main()
