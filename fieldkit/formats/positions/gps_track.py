"""Placing a logger's readings between its GPS fixes."""

from collections.abc import Sequence

import numpy as np

from fieldkit.data.station import Odometer, Station
from fieldkit_drivers.events import Fix


def places(timers_ms: Sequence[int], fixes: Sequence[tuple[int, Fix]], max_age_s: float) -> list[Station]:
    """A nameless station for each timer value. `x_m` is the distance walked from the first.

    One with no fix within `max_age_s` has an `x_m` but no coordinates.
    """
    ordered, odometer = sorted(fixes, key=lambda pair: pair[0]), Odometer()
    at_s, when_s = np.array([timer for timer, _ in ordered]) / 1000, np.array(timers_ms) / 1000
    north, east, up = np.array([(fix.latitude, fix.longitude, fix.altitude_m) for _, fix in ordered], float).T
    walked_m = np.interp(when_s, at_s, [odometer.advance(*point) for point in zip(north, east, strict=True)])
    after = np.searchsorted(at_s, when_s).clip(1, len(at_s) - 1)
    nearest_s = np.where(when_s - at_s[after - 1] <= at_s[after] - when_s, at_s[after - 1], at_s[after])
    fresh = np.abs(when_s - nearest_s) <= max_age_s
    # Across a pause, the crew did not walk evenly from one fix to the next.
    when_s = np.where(at_s[after] - at_s[after - 1] > 2 * max_age_s, nearest_s, when_s)
    longitude = (np.interp(when_s, at_s, np.unwrap(east, period=360)) + 180) % 360 - 180
    coordinates = np.array([np.interp(when_s, at_s, north), longitude, np.interp(when_s, at_s, up).round(3)])
    rows = np.ma.masked_array(coordinates.round(9), ~(fresh & np.isfinite(coordinates))).T.tolist()
    return [
        Station("", x_m=x_m, latitude=row[0], longitude=row[1], elevation_m=row[2])
        for x_m, row in zip((walked_m - walked_m[0]).round(3).tolist(), rows, strict=True)
    ]
