"""A conductivity meter's stations, made ready for a map: one coil setting, its lag and its level."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from fieldkit.data.arrays import Floats, Integers
from fieldkit.data.curve import Curve, Point
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.data.reading import Reading, clock_s
from fieldkit.imaging.maps.lag import Lag, corrected_m, estimate_lag
from fieldkit.imaging.maps.levelling import Levelling, Tie, level
from fieldkit.imaging.maps.track import Track
from fieldkit.qc.fdem import check
from fieldkit.qc.repeats import visits

_PAUSE_S = 1800.0  # after a longer one the meter may have been nulled, and no more drift is allowed for
_TIE_ERROR = 0.005  # of the reading: how well the coils are put back in one place


def coil_settings(curves: Sequence[Curve]) -> Counter[str]:
    """How many stations have a usable value of each."""
    return Counter(point.label for curve in curves for point in curve.points if not point.cut)


def choose_setting(settings: Counter[str], asked: str | None) -> str:
    """Unasked, the one that sees deepest, of those that were read nearly everywhere.

    >>> held = Counter({"VCP 10 m": 50, "HCP 10 m": 49, "HCP 20 m": 3})
    >>> choose_setting(held, None), choose_setting(held, "hcp20"), choose_setting(held, "vcp")
    ('HCP 10 m', 'HCP 20 m', 'VCP 10 m')
    """
    if not settings:
        raise FieldkitError("no reading of the conductivity meter is usable", "Its flags say why.")
    if asked is None:
        least = 0.9 * max(settings.values()) - 1  # the crew may be halfway through a station
        usual = [name for name, count in settings.items() if count >= least]
        return max(reversed(usual), key=lambda name: (_words(name)[1][:1], name.startswith("HCP")))
    letters, numbers = _words(asked)
    words = {name: _words(name) for name in settings}
    found = [name for name in settings if words[name] == (letters, numbers)] or [
        name for name, own in words.items() if letters <= own[0] and set(numbers) <= set(own[1])
    ]
    if len(found) != 1:
        cause = f"{asked!r} fits several coil settings" if found else f"there is no coil setting {asked!r}"
        raise FieldkitError(cause, f"Choose from: {', '.join(map(plain, found or settings))}.")
    return found[0]


def plain(setting: str) -> str:
    """Without the mark of an unknown mode."""
    return setting.removeprefix("? ")


def _words(text: str) -> tuple[set[str], list[float]]:
    letters = set(re.findall(r"[a-z]+", text.lower())) - {"m", "hz"}
    return letters, [float(each) for each in re.findall(r"\d*\.?\d+", text.replace(",", "."))]


def _point(curve: Curve, setting: str) -> Point | None:
    for point in curve.points:
        if point.label == setting and not point.cut:
            return point
    return None


@dataclass(eq=False)
class Traverse:
    """The placed stations in the order of reading, with the corrections made so far."""

    curves: Sequence[Curve]
    points_m: Floats
    bases: Sequence[Curve]
    profile: Profile
    spacing_m: float
    by_gps: bool
    corrections: dict[str, Floats] = field(default_factory=dict)  # by coil setting

    def values(self, setting: str) -> Floats:
        """In mS/m. NaN where it was not read, or was cut."""
        read = [point.value if (point := _point(curve, setting)) else np.nan for curve in self.curves]
        return np.asarray(np.array(read) + self.corrections.get(setting, 0.0))

    @cached_property
    def _times_s(self) -> Floats | None:
        """A few readings with no time take it from their neighbours."""
        times_s = np.array([_time_s(curve.sounding.readings[0]) for curve in self.curves])
        known = np.flatnonzero(np.isfinite(times_s))
        if len(known) < 0.9 * len(times_s) or not np.ptp(times_s[known]):
            return None
        return np.asarray(np.interp(np.arange(len(times_s)), known, times_s[known]))

    @cached_property
    def _lines(self) -> Integers:
        """A line that is taken up again after a long pause counts as another."""
        pauses = np.zeros(len(self.curves), int)
        if self._times_s is not None:
            pauses[1:] = np.cumsum(np.abs(np.diff(self._times_s)) > _PAUSE_S)
        numbers: dict[tuple[str, int], int] = {}
        keys = zip((curve.sounding.station.line for curve in self.curves), pauses.tolist(), strict=True)
        return np.array([numbers.setdefault(key, len(numbers)) for key in keys])

    def track(self, only: Integers | slice = slice(None)) -> Track:
        times_s = None if self._times_s is None else self._times_s[only]
        return Track.of(self.points_m[only], times_s, self._lines[only], self.spacing_m)

    def correct_lag(self, setting: str, given_s: float | None) -> Lag | None:
        """Moves the stations. None if they are no walk with a GPS."""
        track = self.track()
        if given_s and not (track.is_walk and track.timed):
            cause = (
                "the readings have no times" if track.is_walk else "these readings were not taken on the move"
            )
            raise FieldkitError(f"{cause}, so a lag in seconds cannot be applied", "Leave the lag out.")
        if not (track.is_walk and (self.by_gps or given_s)):
            return None
        if given_s is None:
            read = np.flatnonzero(np.isfinite(values := self.values(setting)))
            lag = estimate_lag(track, np.interp(track.clock, track.clock[read], values[read]), self.spacing_m)
        else:
            lag = Lag("given", given_s, timed=track.timed)
        if lag.used:
            self.points_m = corrected_m(track, lag.used)
        return replace(lag, moved_m=float(np.median(np.hypot(*(self.points_m - track.points_m).T))))

    def level(self, setting: str) -> Levelling:
        read = np.flatnonzero(np.isfinite(values := self.values(setting)))
        points = [point for at in read.tolist() if (point := _point(self.curves[at], setting))]
        returns = [found for curve in (*self.bases, *self.curves) if (found := self._visits(curve, setting))]
        moments = [*points, *(visit for found in returns for visit in found)]
        clock, *at_ties = np.split(_drift_clock(moments), np.cumsum([len(points), *map(len, returns)])[:-1])
        ties = [
            Tie(when, np.array([visit.value for visit in found]), self._tie_error(found))
            for when, found in zip(at_ties, returns, strict=True)
        ]
        levelled = level(
            plain(setting), self.track(read), values[read], clock, self._lines[read], ties, self.spacing_m
        )
        self.corrections[setting] = np.zeros(len(values))
        self.corrections[setting][read] = levelled.corrections
        return levelled

    def levelled_curves(self) -> list[Curve]:
        def moved(point: Point, at: int) -> Point:
            by = self.corrections[point.label][at] if point.label in self.corrections else 0.0
            return replace(point, value=point.value + by, apart=tuple(moved(one, at) for one in point.apart))

        if not any(each.any() for each in self.corrections.values()):
            return list(self.curves)
        return [
            replace(curve, points=[moved(point, at) for point in curve.points])
            for at, curve in enumerate(self.curves)
        ]

    def _visits(self, curve: Curve, setting: str) -> list[Point]:
        """The stack of each visit, where there was more than one."""
        if (
            len(curve.sounding.readings) == len(curve.points)
            or not (runs := visits(curve.sounding.readings))[1:]
        ):
            return []
        checked = (check(replace(curve.sounding, readings=tuple(run)), self.profile) for run in runs)
        found = [point for each in checked if (point := _point(each, setting))]
        return found if found[1:] else []

    def _tie_error(self, visited: Sequence[Point]) -> float:
        own = np.median([max(each.error or 0.0, _TIE_ERROR * abs(each.value)) for each in visited])
        return max(float(own), self.profile.qc.noise_ms_m / 2, 1e-3)


def _time_s(reading: Reading) -> float:
    try:
        return clock_s(reading.time) if reading.time else np.nan
    except ValueError:
        return np.nan


def _drift_clock(points: Sequence[Point]) -> Floats:
    """When each was read, with long pauses cut short. With no times, the order of reading stands in."""
    middles = [point.readings[len(point.readings) // 2] for point in points]
    times_s, order = np.array([(_time_s(each), each.id) for each in middles]).T
    known = np.flatnonzero(np.isfinite(times_s))
    if len(known) < 0.9 * len(times_s) or not np.ptp(times_s[known]):
        return np.asarray(order)
    known = known[np.argsort(order[known])]
    times_s = np.where(np.isfinite(times_s), times_s, np.interp(order, order[known], times_s[known]))
    moments_s, which = np.unique(times_s, return_inverse=True)
    return np.asarray(np.cumsum(np.append(0, np.diff(moments_s).clip(max=_PAUSE_S)))[which])
