"""Whole commands on a long simulated EM34 line: python -m tests.benchmarks.stations [STATIONS...]"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from fieldkit.data.earth import layers
from fieldkit.physics.fdem import Conductivity
from tests.benchmarks.peer_soundings import NOISE, write
from tests.methods.simulated import EM34


def seconds(*arguments):
    started_s = time.perf_counter()
    subprocess.run([sys.executable, "-m", "fieldkit", *arguments], capture_output=True, check=True)
    return time.perf_counter() - started_s


def main(counts):
    meter, random = Conductivity(EM34), np.random.default_rng(1)
    names = [f"{coils.mode}{coils.separation_m:g}f{coils.frequency_hz:g}h0" for coils in EM34]
    for count in counts:
        clean = np.array([meter(layers([100, 12], [8 + 3 * np.sin(at / 9)])).values for at in range(count)])
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "line.csv")
            readings = clean * random.normal(1, NOISE, clean.shape)
            write(path, ",".join(["x", *names]), [10.0 * np.arange(count), *readings.T])
            times = (
                f"{command} {np.median([seconds(command, path) for _ in range(3)]):.1f} s"
                for command in ("invert", "advise", "qc")
            )
            print(f"{count:,} stations: {', '.join(times)}")


if __name__ == "__main__":
    main([int(word) for word in sys.argv[1:]] or [2000, 20_000])
