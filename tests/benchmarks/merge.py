"""Merging a simulated walk into another crew's survey: python -m tests.benchmarks.merge [READINGS...]"""

import sys
import tempfile
import time
from pathlib import Path

from fieldkit.data.fdem import FdemReading
from fieldkit.data.profile import Profile
from fieldkit.data.station import Station
from fieldkit.survey import Ledger
from fieldkit.survey.backup import backup
from tests.survey.crews import joined


def walk(path, readings):
    with Ledger(path) as ledger, ledger.transaction():
        source_id = ledger.open_source("meter", "COM3", Profile())
        for number in range(readings // 20):
            station = ledger.ensure(Station(str(number), "1", float(number)))
            some = [
                FdemReading(sigma_a_ms_m=12.0 + n % 3, mode="HCP", separation_m=1.0, time=str(number))
                for n in range(20)
            ]
            ledger.add("raw", source_id=source_id, start=260 * number, time=str(number), bytes=bytes(260))
            ledger.store(some, source_id, station, record_end=260 * number)


def seconds(work, *arguments):
    started_s = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - started_s


def main(sizes):
    for readings in sizes:
        with tempfile.TemporaryDirectory() as folder:
            ours, theirs = Path(folder, "ours.fieldkit"), Path(folder, "theirs.fieldkit")
            walk(ours, 1000)
            walk(theirs, readings)
            first_s, again_s = (seconds(joined, ours, theirs) for _ in range(2))
            copy_s = seconds(backup, theirs, Path(folder, "copy"))
            print(f"{readings:,} readings: {first_s:.1f} s, again {again_s:.1f} s; backup {copy_s:.1f} s")


if __name__ == "__main__":
    main([int(word) for word in sys.argv[1:]] or [100_000, 1_000_000])
