"""Placing stations from GPS fixes."""

from dataclasses import replace

from fieldkit.data.station import Odometer, Station
from fieldkit_drivers.events import Fix

_DAY_S = 86_400


def _seconds_between(first: Fix, second: Fix) -> float:
    """By the receiver's own clock, which runs on whatever the laptop's do. 0 where it gives no time."""
    try:
        start_s, end_s = (
            3600 * int(f.utc[:2]) + 60 * int(f.utc[2:4]) + float(f.utc[4:]) for f in (first, second)
        )
    except ValueError:
        return 0.0
    return abs((end_s - start_s + _DAY_S / 2) % _DAY_S - _DAY_S / 2)


class GpsTrack:
    def __init__(self, max_age_s: float) -> None:
        self.fix: Fix | None = None  # the latest, usable or not
        self._max_age_s = max_age_s
        self._good: tuple[float, Fix] | None = None
        self._waiting: list[tuple[float, int]] = []  # stations that the next fix will place better
        self._odometer = Odometer()
        self._origin_m = 0.0

    def restart(self, origin_m: float) -> None:
        """Count distance along the track from here."""
        self._odometer, self._origin_m, self._waiting = Odometer(), origin_m, []

    def locate(self, station: Station, clock_s: float) -> Station:
        """The station at the latest fix, unless that is stale."""
        if self._good is None or clock_s - self._good[0] > self._max_age_s:
            return station
        fix = self._good[1]
        return replace(station, latitude=fix.latitude, longitude=fix.longitude, elevation_m=fix.altitude_m)

    def expect(self, station: Station, clock_s: float) -> None:
        recent = [entry for entry in self._waiting if clock_s - entry[0] <= self._max_age_s]
        self._waiting = [*recent, (clock_s, station.id)]

    def advance(self, fix: Fix, clock_s: float) -> dict[int, dict[str, float | None]]:
        """Take a fix. Gives positions for the stations that were walked since the one before."""
        self.fix = fix
        if fix.latitude is None or fix.longitude is None:
            return {}
        before, self._good = self._good, (clock_s, fix)
        waiting, self._waiting = self._waiting, []
        if before is None or max(clock_s - before[0], _seconds_between(before[1], fix)) > self._max_age_s:
            return {}
        span_s = max(clock_s - before[0], 1e-9)
        return {
            station_id: self._between(before[1], fix, (at_s - before[0]) / span_s)
            for at_s, station_id in waiting
        }

    def _between(self, first: Fix, second: Fix, share: float) -> dict[str, float | None]:
        assert first.latitude is not None and first.longitude is not None
        assert second.latitude is not None and second.longitude is not None
        latitude = first.latitude + share * (second.latitude - first.latitude)
        east = (second.longitude - first.longitude + 180) % 360 - 180
        longitude = (first.longitude + share * east + 180) % 360 - 180
        x_m = self._origin_m + self._odometer.advance(latitude, longitude)
        return {"latitude": latitude, "longitude": longitude, "elevation_m": second.altitude_m, "x_m": x_m}
