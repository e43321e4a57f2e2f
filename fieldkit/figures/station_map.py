"""The survey from above."""

from collections.abc import Collection, Sequence

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.station import Station, map_position_m
from fieldkit.figures.chart import Axis, Chart, Series

_GAP = 2.5  # usual steps
_MOST_MARKERS = 150


def map_chart(stations: Sequence[Station], measured: Collection[int], here: Station | None = None) -> Chart:
    """Stations and walked tracks. `measured` holds the ids of those with readings. A click gives an id."""
    points = map_position_m(stations)
    placed = np.isfinite(points).all(axis=1)
    done = np.array([station.id in measured for station in stations], bool) & placed
    lines = np.array([station.line for station in stations], object)
    gaps = [gap for line in dict.fromkeys(lines) for gap in _gaps(points[done & (lines == line)])]
    at_here = np.array([here is not None and station.id == here.id for station in stations], bool)
    east, north = points.T
    unread, at_here = placed & ~done, placed & at_here
    series = [
        *(
            Series(gap[:, 0], gap[:, 1], "" if index else "gap", "warn", "line")
            for index, gap in enumerate(gaps)
        ),
        Series(east[done], north[done], "read", style="dots" if done.sum() > _MOST_MARKERS else "markers"),
        Series(east[unread], north[unread], "not read", "cut"),
        Series(east[at_here], north[at_here], f"station {here.name}" if here else "", "cursor"),
        Series(east, north, style="hidden", scaled=False, names=[str(each.id) for each in stations]),
    ]
    counts = {"gaps": len(gaps), "stations with no position": int((~placed).sum())}
    return Chart(
        "plan, m",
        Axis("east, m", least_span=10),
        Axis("north, m", least_span=1),
        series,
        caption=", ".join(f"{name}: {count}" for name, count in counts.items() if count),
        empty="No station has a position yet. Press s to type or load them.",
        same_scale=True,
    )


def _gaps(track: Floats) -> list[Floats]:
    steps_m = np.hypot(*np.diff(track, axis=0).T)
    if (steps_m > 0).sum() < 2:
        return []
    wide = steps_m > _GAP * np.median(steps_m[steps_m > 0])
    return [track[start : start + 2] for start in np.flatnonzero(wide)]
