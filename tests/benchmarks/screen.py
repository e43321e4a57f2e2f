"""First screen, port to screen, memory and idle load: python -m tests.benchmarks.screen"""

import statistics
import tempfile
import time
from pathlib import Path

from tests.benchmarks.terminal import Terminal
from tests.rig import Cable, em34_records


def main():
    with tempfile.TemporaryDirectory() as folder, Cable() as cable:
        options = "--profile", "em34", "--port", cable.url, "--set", "silence_s=999", "--set", "stack_min=99"
        with Terminal("acquire", Path(folder) / "bench.fieldkit", *options) as terminal:
            print(f"first screen    {terminal.read(20, 'No readings') - terminal.started_s:.2f} s")
            terminal.press(" ")
            terminal.read(5, "REC")
            delays_s = []
            for count in range(1, 43):
                sent_s = time.perf_counter()
                cable.send(em34_records([20 + count % 3]))
                delays_s.append(terminal.read(5, f"{count} stacked" if count > 2 else "VCP") - sent_s)
                terminal.read(0.05 + count % 7 / 50)
            print(f"port to chart   median {statistics.median(delays_s):.2f} s, worst {max(delays_s):.2f} s")
            print(f"memory          {terminal.memory_mb:.0f} MB")
            terminal.read(9)
            print(f"idle            {terminal.cpu_percent(10):.1f} % of a core")


if __name__ == "__main__":
    main()
