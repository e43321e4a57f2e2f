"""Import and QC of long resistivity lines, and the screen on one: python -m tests.benchmarks.line"""

import math
import statistics
import subprocess
import sys
import tempfile
import time
from itertools import count, islice
from pathlib import Path
from random import Random

from tests.benchmarks.terminal import Terminal


def write_line(path, readings):
    """Simulated dipole-dipole readings with their reciprocals, as a Syscal export."""
    random, rows = Random(1), ["Spa.1,Spa.2,Spa.3,Spa.4,Rho,Dev.,Vp,In"]
    pairs = (((a, a + 1), (a + n + 1, a + n + 2), n) for a in count() for n in range(1, 21))
    for near, far, n in islice(pairs, readings // 2):
        for spread in ((*near, *far), (*far, *near)):
            rho = 100 * math.exp(math.sin(near[0] / 30) + random.gauss(0, 0.01))
            voltage = -100 * rho / (math.pi * n * (n + 1) * (n + 2))
            rows.append(",".join(f"{value:.6g}" for value in (*spread, rho, 0.3, voltage, 100)))
    path.write_text("\n".join(rows) + "\n")


def main():
    with tempfile.TemporaryDirectory() as folder:
        for readings in (10_000, 100_000):
            file, survey = Path(folder) / f"{readings}.csv", Path(folder) / f"{readings}.fieldkit"
            write_line(file, readings)
            started_s = time.perf_counter()
            subprocess.run(
                [sys.executable, "-m", "fieldkit", "import", survey, file], check=True, capture_output=True
            )
            print(f"{readings} readings, import with QC   {time.perf_counter() - started_s:.2f} s")
        with Terminal("view", Path(folder) / "10000.fieldkit") as terminal:
            terminal.read(20, "ABMN")
            delays_s = []
            for _ in range(20):
                pressed_s = terminal.read(0.3)
                terminal.press("\x1b[D")
                delays_s.append(terminal.read(5, "ABMN") - pressed_s)
            print(f"cursor key to redraw on 10000   median {statistics.median(delays_s):.2f} s")


if __name__ == "__main__":
    main()
