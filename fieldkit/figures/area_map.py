"""A gridded map, with its stations or tracks and the places that its advice names."""

import numpy as np

from fieldkit.figures.chart import Axis, Chart, Image, Role, Series
from fieldkit.figures.lettering import PointLabel
from fieldkit.imaging.maps.result import AreaMap

_MOST_TRACK_POINTS = 20_000
_ADVICE: dict[str, tuple[str, Role]] = {"open_anomaly": ("runs off the edge", "cut"), "gap": ("gap", "warn")}
_MOST_MARKERS, _MOST_NAMES = 150, 60
_LEAST_SPAN = 0.25  # of the usual value, so that noise on even ground does not fill the scale
_PALEST = 0.6  # of a cell with no coverage; one with half is still to be read against the scale


def map_image(found: AreaMap, most_across: int) -> Image:
    """A finer grid is sampled, since no eye would see all its cells."""
    grid, quantity = found.grid, found.quantity
    stride = -(-max(grid.values.shape) // most_across)
    middles = (slice(min(stride // 2, count - 1), None, stride) for count in grid.values.shape)
    values, coverage = grid.values[*(taken := tuple(middles))], grid.coverage[*taken]
    known, size_m = np.isfinite(values), stride * grid.cell_m
    south_m, west_m = (np.argwhere(known) * size_m + [grid.south_m, grid.west_m]).T
    least_span = np.log10(1 + _LEAST_SPAN) if quantity.log else _LEAST_SPAN * abs(np.nanmedian(grid.values))
    scale = Axis(quantity.unit, log=quantity.log, least_span=float(least_span))
    faded = _PALEST * (1 - coverage[known])
    seen = coverage[known] >= 0.5 if quantity.key == "resistivity_ohm_m" else None
    return Image(west_m, west_m + size_m, south_m, south_m + size_m, values[known], scale, faded, seen=seen)


def area_chart(found: AreaMap, *, most_across: int = 500, stations: bool = True, names: bool = True) -> Chart:
    """`names` writes beside a few stations, which only a real figure can do."""
    series = _stations(found, names) if stations else []
    for code, (label, role) in _ADVICE.items():
        places = [(each.east_m, each.north_m) for each in found.advice if each.code == code]
        east_m, north_m = np.reshape(places, (-1, 2)).T
        series.append(Series(east_m, north_m, label, role, group=3))
    east, north = found.projection.axes
    lag = ", lag corrected" * bool(found.lag and found.lag.used)
    return Chart(
        found.quantity.title + lag + ", levelled" * any(each.applied for each in found.levelling),
        Axis(f"{east}, m"),
        Axis(f"{north}, m"),
        series,
        map_image(found, most_across),
        caption=found.projection.name,
        same_scale=True,
        scale_bar=True,
        north_deg=found.north_deg,
    )


def _stations(found: AreaMap, names: bool) -> list[Series]:
    samples = found.samples
    if tracks_m := samples.tracks_m(_MOST_TRACK_POINTS):
        joined_m = np.vstack([part for track_m in tracks_m for part in (track_m, [[np.nan, np.nan]])])
        return [Series(joined_m[:, 0], joined_m[:, 1], "track", "site", "line")]
    stride = -(-len(samples.values) // _MOST_TRACK_POINTS)
    (east_m, north_m), known = samples.points_m[::stride].T, np.isfinite(samples.values[::stride])
    many = len(known) > _MOST_MARKERS
    series = [
        Series(east_m[known], north_m[known], "station", "site", "dots" if many else "markers"),
        Series(
            east_m[~known], north_m[~known], "no value", "site", "dots" if many else "markers", hollow=True
        ),
    ]
    if names and len(known) <= _MOST_NAMES:
        places = zip(east_m, north_m, samples.stations, strict=True)
        series += [PointLabel([x], [y], station.name) for x, y, station in places]
    return series
