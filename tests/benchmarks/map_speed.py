"""A map of a million simulated readings: python -m tests.benchmarks.map_speed [READINGS]"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from scipy import fft, ndimage, spatial  # noqa: F401  # so that the gridding is timed without their loading

from fieldkit.imaging.maps.grid import grid_values
from fieldkit.imaging.maps.projection import Projection
from tests.imaging.maps.simulated import EPSG, ORIGIN_M, random_ground, wander

LINE_M, SPACING_M, STEP_M = 600.0, 2.0, 0.2


def towed(count):
    """To and fro along lines 600 m long and 2 m apart, with a reading every 0.2 m."""
    random = np.random.default_rng(1)
    line, along_m = np.divmod(STEP_M * np.arange(count), LINE_M)
    east_m = SPACING_M * line + 0.15 * wander(random, count, 30)
    points_m = np.column_stack([east_m, np.where(line % 2, LINE_M - along_m, along_m)])
    ground = random_ground(random, 30)
    values = np.concatenate([ground(part) for part in np.array_split(points_m, 50)])
    return points_m, values + random.normal(0, 0.3, count), ground


def write_cmd(path, points_m, values, coils):
    latitude, longitude = Projection(EPSG).on_globe(points_m + ORIGIN_M)
    headings = [
        f"{name}.{coil + 1}[{unit}]"
        for coil in range(coils)
        for name, unit in (("Cond", "mS/m"), ("Inph", "ppt"))
    ]
    rows = ["\t".join(["Latitude", "Longitude", "Date", "Time", *headings])]
    for at, (north, east, value) in enumerate(zip(latitude, longitude, values, strict=True)):
        clock = f"{at // 72_000:02}:{at // 1200 % 60:02}:{at % 1200 / 20:05.2f}"
        rows.append(f"{north:.7f}\t{east:.7f}\t2026-03-21\t{clock}" + f"\t{value:.1f}\t1" * coils)
    path.write_text("\n".join(rows))


def whole_command(*arguments):
    started_s, most = time.perf_counter(), 0
    with psutil.Popen(
        [sys.executable, "-m", "fieldkit", *map(str, arguments)], stdout=subprocess.DEVNULL
    ) as run:
        while run.poll() is None:
            most, used = max(most, run.memory_info().rss), run.cpu_times()
            time.sleep(0.2)
    assert run.returncode == 0
    took_s, used_s = time.perf_counter() - started_s, used.user + used.system
    return f"{took_s:.0f} s ({used_s:.0f} s of processor), {most / 2**20:,.0f} MB"


def main(count=1_000_000):
    points_m, values, ground = towed(count)
    scattered_m = np.random.default_rng(2).uniform(0, 1000, (count, 2))
    for name, places_m in (("towed", points_m), ("scattered", scattered_m)):
        started_s, used_s = time.perf_counter(), time.process_time()
        grid = grid_values(places_m, values)
        print(
            f"Gridding {count:,} readings, {name}: {time.perf_counter() - started_s:.1f} s "
            f"({time.process_time() - used_s:.1f} s of processor), "
            f"{grid.values.size:,} cells of {grid.cell_m:g} m"
        )
        if name == "towed":
            probes_m = np.random.default_rng(3).uniform(0, 1, (5000, 2)) * points_m.max(axis=0)
            print(f"  rms miss of the ground: {np.nanstd(grid.at(probes_m) - ground(probes_m)):.2f} mS/m")
    with tempfile.TemporaryDirectory() as folder:
        for coils in (6, 1):
            path, rows = Path(folder, f"{coils}.dat"), min(count // coils, 999_990)  # a file's limit of lines
            write_cmd(path, points_m[:rows], values[:rows], coils)
            took = whole_command("map", path, "--out", path.with_suffix(".tif"))
            print(
                f"The command, {rows:,} rows of {coils} coils in {path.stat().st_size / 2**20:.0f} MB: {took}"
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
