"""Simulated surveys of a conductivity meter over an area, with a known lag and drift."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from scipy.ndimage import gaussian_filter1d

from fieldkit.data.fdem import FdemReading
from fieldkit.data.profile import Profile
from fieldkit.data.reading import group
from fieldkit.data.station import BASE, Station
from fieldkit.imaging.maps.make import make_map
from fieldkit.imaging.maps.request import MapRequest
from fieldkit.methods.interpret import check

PROFILES = dict.fromkeys(("fdem", "dc", "tem", "mt"), Profile())
ORIGIN_M, EPSG = np.array([500_000.0, 4_000_000.0]), 32611
START = datetime(2026, 3, 1, 9)


def random_ground(random, size_m=12.0):
    """About 40 ± 8 mS/m, in features of about this size that are drawn out along a random strike."""
    strike = random.uniform(0, np.pi)
    turn = np.array([[np.cos(strike), np.sin(strike)], [-np.sin(strike), np.cos(strike)]])
    waves = random.normal(0, 1 / size_m, (60, 2)) * random.lognormal(0, 0.5, (60, 1)) * [1, 0.4] @ turn
    phases = random.uniform(0, 2 * np.pi, 60)
    return lambda points_m: 40 + 8 * np.sqrt(2 / 60) * np.cos(points_m @ waves.T + phases).sum(axis=-1)


def wander(random, count, samples):
    """Noise of unit size that changes over so many samples."""
    noise = gaussian_filter1d(random.normal(size=count + 8 * samples), samples)
    return noise[4 * samples : -4 * samples] * np.sqrt(2 * np.sqrt(np.pi) * samples)


@dataclass
class Simulated:
    logged_m: np.ndarray
    true_m: np.ndarray
    times_s: np.ndarray
    clean: np.ndarray  # with noise, but no drift
    values: np.ndarray
    lines: list
    base: tuple = ()  # the time and the value of each visit

    def readings(self, timed=True):
        rows = [
            (time_s, Station(str(at), line, easting_m=east, northing_m=north), value)
            for at, (time_s, line, (east, north), value) in enumerate(
                zip(self.times_s, self.lines, (self.logged_m + ORIGIN_M).tolist(), self.values, strict=True)
            )
        ]
        rows += [(time_s, Station(BASE, BASE), value) for time_s, value in self.base]
        coils = {"separation_m": 3.66, "frequency_hz": 9800.0, "mode": "HCP"}
        return [
            FdemReading(
                station=station,
                id=number,
                time=(START + timedelta(seconds=time_s)).isoformat() if timed else None,
                sigma_a_ms_m=float(value),
                **coils,
            )
            for number, (time_s, station, value) in enumerate(sorted(rows, key=lambda row: row[0]), 1)
        ]

    def mapped(self, timed=True, **asked):
        return mapped(self.readings(timed), **asked)

    def left_ms_m(self, found):
        """The rms of the drift that is still in a map's stations. A constant is no drift."""
        return float(np.std(found.samples.values - self.clean))


def mapped(readings, chosen=None, epsg=EPSG, **asked):
    curves = [check(each, Profile()) for each in group(readings)]
    return make_map(curves, PROFILES, MapRequest(**asked), epsg=epsg, chosen=chosen)


def walk(
    seed, lag_s=0.0, drift_ms_m=0.0, *, ties=2, base=0, lines=16, ground=None, heading_ms_m=0.0, gps_m=0.3
):
    """To and fro along lines 80 m long and 4 m apart, at 1.3 m/s and 2 Hz, and then across them."""
    random = np.random.default_rng(seed)
    ground = ground or random_ground(random)
    corners = [(4.0 * line, 80.0 * (end != line % 2)) for line in range(lines) for end in (0, 1)]
    sides = 4.0 * lines + 1, -5.0
    for tie, north_m in enumerate(np.linspace(0, 80, ties + 2)[1:-1]):
        corners += [
            (sides[tie % 2], corners[-1][1]),
            (sides[tie % 2], north_m),
            (sides[1 - tie % 2], north_m),
        ]
    along_m = np.cumsum([0, *np.hypot(*np.diff(corners, axis=0).T)])
    count = int(along_m[-1] / 0.65)
    walked_m = np.cumsum(1 + 0.1 * wander(random, count, 20))
    walked_m *= along_m[-1] / walked_m[-1]
    true_m = np.column_stack(
        [
            np.interp(walked_m, along_m, each) + 0.3 * wander(random, count, 15)
            for each in np.transpose(corners)
        ]
    )
    times_s = 0.5 * np.arange(count)
    logged_m = np.column_stack(
        [np.interp(times_s - lag_s, times_s, each) + gps_m * wander(random, count, 60) for each in true_m.T]
    )
    share = times_s / times_s[-1]
    drift = drift_ms_m * (1 - np.exp(-2 * share) + 0.15 * np.sin(7 * share + random.uniform(0, 6)))
    clean = ground(true_m) + random.normal(0, 0.3, count)
    clean += heading_ms_m * np.sign(np.gradient(true_m[:, 1]))
    at_base = np.linspace(0, count - 1, base).astype(int)
    visits = [(times_s[at] + 0.1, 35 + drift[at] + random.normal(0, 0.15)) for at in at_base]
    return Simulated(logged_m, true_m, times_s, clean, clean + drift, ["walk"] * count, tuple(visits))


def station_lines(seed, offset_ms_m=0.0, *, ground=None):
    """Eight lines of stations 10 m apart, and two across them. The meter is nulled anew for each line."""
    random = np.random.default_rng(seed)
    ground = ground or random_ground(random, 40)
    along_m = np.arange(0.0, 150, 10)
    rows = [(f"L{line}", 20.0 * line, north_m) for line in range(8) for north_m in along_m]
    rows += [(f"T{north_m}", east_m, north_m) for north_m in (30, 110) for east_m in along_m]
    lines, points_m = [row[0] for row in rows], np.array([row[1:] for row in rows])
    offsets = {line: random.normal(0, offset_ms_m) for line in dict.fromkeys(lines)}
    clean = ground(points_m) + random.normal(0, 0.3, len(rows))
    values = clean + [offsets[line] for line in lines]
    return Simulated(points_m, points_m, 40.0 * np.arange(len(rows)), clean, values, lines)
