"""The lag of the GPS behind the meter, which draws a herringbone on a walk that goes to and fro.

With a lag L, the reading taken at time t belongs at the position that was logged at t + L. The estimate is
the L at which each pass agrees best with the passes on both sides of it, and with those that it crosses.
One side would not do: an anomaly that runs at a slant is shifted from line to line, just as by a lag.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.imaging.maps.track import Track, between, place_in

LONGEST_LAG_S = 30.0  # that may be given
_SEARCHED_S, _SEARCHED_READINGS, _TRIALS = 5.0, 10.0, 201
_SMOOTHING = 1.5  # readings. Else interpolation, which averages noise, would favour a lag of half a reading.
_PROBES_PER_SPACING, _STRETCH = 3, 15  # so a stretch is five line spacings long
_MOST_STRETCHES, _MOST_CROSSINGS = 400, 2000
_STRETCH_WEIGHT = 3.0  # about how many independent misses a stretch has, where a crossing has one
_SIDE_SPACINGS = 1.6  # how far to look for the next pass
_FEWEST_WITNESSES, _CROSSINGS_PER_TERM, _MOST_DRIFT_TERMS = 12, 8, 6
_RESAMPLES, _SIGMAS = 400, 3.5  # the lag must be so many standard errors from none
_LEAST_GAIN = 0.03  # of the misfit: a smaller one shows in no map


@dataclass(frozen=True)
class Lag:
    """In seconds, or in readings where the source has no times."""

    source: Literal["given", "estimated", "not shown"]
    used: float = 0.0
    error: float | None = None  # the standard error of an estimate
    timed: bool = True
    moved_m: float = 0.0  # the median, over the readings

    @property
    def text(self) -> str:
        if self.source == "not shown":
            return "The passes show no clear lag of the GPS, so the positions are as logged."
        if not self.used:
            return "The positions are as logged, with no lag of the GPS."
        size = f"{self.used:.3g}" + (f" ± {self.error:.1g}" if self.error else "")
        how = "as given" if self.source == "given" else "estimated from passes that adjoin or cross"
        return (
            f"A GPS lag of {size} {'s' if self.timed else 'readings'} is corrected, {how}: readings move "
            f"{self.moved_m:.2g} m {'forward' if self.used > 0 else 'back'} along the track."
        )

    def as_json(self) -> dict[str, Any]:
        used_s, used_readings = (self.used, None) if self.timed else (None, self.used)
        sizes = {"lag_s": used_s, "lag_readings": used_readings, "error": self.error}
        return {"source": self.source, **sizes, "moved_m": self.moved_m}


def corrected_m(track: Track, lag: float) -> Floats:
    """Where each reading was really taken."""
    return track.points_at(track.later(np.arange(len(track.clock), dtype=float), lag))


def estimate_lag(track: Track, values: Floats, spacing_m: float) -> Lag:
    """A lag is used only if it stands out when the stretches and crossings are resampled (a bootstrap)."""
    from scipy.ndimage import gaussian_filter1d

    trials = np.linspace(-1, 1, _TRIALS) * (_SEARCHED_S if track.timed else _SEARCHED_READINGS)
    smooth, none = gaussian_filter1d(values, _SMOOTHING), Lag("not shown", timed=track.timed)
    beside = _costs(_misses_beside(track, smooth, spacing_m, trials))
    crossing = _costs(_misses_at_crossings(track, smooth, spacing_m, trials))
    costs = np.vstack([_STRETCH_WEIGHT * beside, crossing])
    if len(costs) < _FEWEST_WITNESSES:
        return none
    total = costs.sum(axis=0)
    best, count = int(total.argmin()), len(costs)
    draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
    error = max(float(trials[(draws @ costs).argmin(axis=1)].std()), float(trials[1] - trials[0]) / 2)
    gain = (total[_TRIALS // 2] - total[best]) / (_STRETCH_WEIGHT * len(beside) + len(crossing))
    if best in (0, _TRIALS - 1) or abs(trials[best]) < _SIGMAS * error or gain < _LEAST_GAIN:
        return none
    return Lag("estimated", round(float(trials[best]), 2), error, track.timed)


def _costs(squares: Floats) -> Floats:
    """Cauchy's, so that one fence or pipe does not decide. A row for each witness, a column for each lag."""
    usual = np.median(squares, axis=0).min() if len(squares) else 0.0
    return np.log1p(squares / (2 * usual)) if usual > 1e-18 else squares[:0]


def _read_at(track: Track, values: Floats, places: Floats, trials: Floats) -> Floats:
    """The value that belongs at each logged place, for each lag."""
    return between(values, track.later(places[:, None], -trials))


def _misses_beside(track: Track, values: Floats, spacing_m: float, trials: Floats) -> Floats:
    """For each stretch, the variance of its readings about the straight line between its two neighbours.

    The stretch's mean miss is left out, since drift or the meter's heading would cause one too.
    """
    segments = track.segments(spacing_m / _PROBES_PER_SPACING)
    if len(segments) < _STRETCH:
        return np.empty((0, len(trials)))
    every = np.arange(len(segments))
    probes = every[every // _STRETCH % -(-len(segments) // (_STRETCH * _MOST_STRETCHES)) == 0]
    ends_m = track.points_m[segments[probes]]
    middle_m, heading = ends_m.mean(axis=1), ends_m[:, 1] - ends_m[:, 0]
    left = heading[:, ::-1] * [-1, 1] / np.hypot(*heading.T).clip(1e-9)[:, None]
    shares, places = np.full((2, 2, len(probes)), np.nan)
    for side, sign in enumerate((1, -1)):
        rays_m = np.stack([middle_m, middle_m + sign * _SIDE_SPACINGS * spacing_m * left], axis=1)
        ray, share, segment, place = track.meetings(segments, rays_m)
        order = np.flatnonzero(np.abs(segment - probes[ray]) > 2)
        order = order[np.argsort(share[order])]
        nearest = order[np.unique(ray[order], return_index=True)[1]]
        shares[side, ray[nearest]], places[side, ray[nearest]] = share[nearest], place[nearest]
    both = shares.sum(axis=0) > 0
    weight = (shares[1, both] / shares[:, both].sum(axis=0))[:, None]
    own, on_left, on_right = (
        _read_at(track, values, each[both], trials) for each in (place_in(segments[probes], 0.5), *places)
    )
    misses = own - weight * on_left - (1 - weight) * on_right
    # A stretch also ends where the neighbours do, as at a turn.
    found = probes[both]
    starts = np.flatnonzero((np.diff(found) > 1) | (np.diff(found // _STRETCH) > 0)) + 1
    stretches = [each.var(axis=0) for each in np.split(misses, starts) if 3 * len(each) >= _STRETCH]
    return np.array(stretches).reshape(-1, len(trials))


def _misses_at_crossings(track: Track, values: Floats, spacing_m: float, trials: Floats) -> Floats:
    """The square of each difference, less what a slow drift explains."""
    crossings = track.crossings(spacing_m)
    if len(crossings) < _CROSSINGS_PER_TERM:
        return np.empty((0, len(trials)))
    first, second = crossings[:: -(-len(crossings) // _MOST_CROSSINGS)].T
    misses = _read_at(track, values, first, trials) - _read_at(track, values, second, trials)
    orders = np.arange(1, min(len(first) // _CROSSINGS_PER_TERM, _MOST_DRIFT_TERMS) + 1)
    phases = [np.pi * between(track.clock, each)[:, None] / track.clock[-1] for each in (first, second)]
    drifts = np.cos(orders * phases[0]) - np.cos(orders * phases[1])
    return np.asarray((misses - drifts @ np.linalg.lstsq(drifts, misses, rcond=None)[0]) ** 2)
