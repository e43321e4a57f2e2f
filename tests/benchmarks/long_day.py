"""A 20 Hz EM38 with GPS, played fast into the real screen: python -m tests.benchmarks.long_day [HOURS]"""

import statistics
import sys
import tempfile
from itertools import islice
from pathlib import Path

from fieldkit.acquire import profiles
from fieldkit.simulate import meters
from fieldkit.simulate.gps import walked_fixes
from tests.benchmarks.terminal import Terminal
from tests.rig import Cable, query

RECORDS_A_MINUTE = 1200


def respond_s(terminal):
    """From a key to its view's chart."""
    delays_s = []
    for key, drawn in (("l", "stitched"), ("p", "plan, m"), ("s", "elev m"), ("s", "apparent")) * 3:
        pressed_s = terminal.read(0.7)
        terminal.press(key)
        delays_s.append(terminal.read(20, drawn) - pressed_s)
    return statistics.median(delays_s), max(delays_s)


def main(hours):
    records = [data for _, data in islice(meters.simulator(profiles.load("em38-mk2"))(), RECORDS_A_MINUTE)]
    fixes, minutes = walked_fixes(), round(60 * hours)
    with tempfile.TemporaryDirectory() as folder, Cable() as meter, Cable() as gps:
        survey = Path(folder) / "day.fieldkit"
        options = "--profile", "em38-mk2", "--set", "silence_s=999", "--port", meter.url, "--gps", gps.url
        with Terminal("acquire", survey, *options) as terminal:
            terminal.read(20, "No readings")
            terminal.press(" ")
            terminal.read(5, "REC")
            for minute in range(1, minutes + 1):
                gps.send(b"".join(data for _, data in islice(fixes, 60)))
                meter.send(b"".join(records))
                while (query(survey, "SELECT max(id) FROM readings")[0][0] or 0) < 2 * RECORDS_A_MINUTE * (
                    minute - 0.01
                ):
                    terminal.read(0.05)
                if minute in (1, minutes // 10, minutes // 2, minutes):
                    median_s, worst_s = respond_s(terminal)
                    keys = f"key to view {median_s:.2f} s (worst {worst_s:.2f})"
                    print(f"minute {minute:3}: {terminal.memory_mb:.0f} MB, {keys}", flush=True)
            terminal.read(20)
            print(
                f"idle {terminal.cpu_percent(10):.1f} % of a core; file {survey.stat().st_size / 1e6:.0f} MB"
            )
        with Terminal("acquire", survey) as terminal:  # after a kill
            print(f"reopened in {terminal.read(20, 'apparent') - terminal.started_s:.2f} s")


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 10)
