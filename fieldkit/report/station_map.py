"""Where the stations are: their coordinates, and the map."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldkit.data.errors import FieldkitError
from fieldkit.data.geology import Borehole
from fieldkit.data.station import Station
from fieldkit.figures.area_map import area_chart
from fieldkit.figures.chart import Axis, Chart, Series
from fieldkit.figures.lettering import PointLabel
from fieldkit.imaging.maps.make import make_map
from fieldkit.imaging.maps.projection import project
from fieldkit.report.blocks import Block, Coordinate
from fieldkit.report.figure_store import FigureStore
from fieldkit.report.groups import LineGroup, spread

_MOST_NAMED, MOST_MARKERS = 60, 150
_LONE_SPANS_M = 200.0, 100.0  # of the map around stations that are all in one place


def position(station: Station) -> dict[str, Coordinate]:
    """By their headings: the best coordinates that it has."""
    if station.latitude is not None and station.longitude is not None:
        return {"latitude": Coordinate(station.latitude, 5), "longitude": Coordinate(station.longitude, 5)}
    metres = {"easting, m": station.easting_m, "northing, m": station.northing_m}
    if None in metres.values():
        metres = {"x, m": station.x_m, "y, m": station.y_m}
    return {key: Coordinate(value, 1) for key, value in metres.items() if value is not None}


def map_part(
    stations: Sequence[Station], boreholes: Sequence[Borehole], epsg: int | None, figure_store: FigureStore
) -> list[Block]:
    """Nothing where there is only chainage, which the sections show."""
    notes: list[str] = []
    try:
        projection, points_m = project(stations, epsg, notes)
        if boreholes:
            together, all_m = project([*stations, *(each.place for each in boreholes)], epsg, [])
    except FieldkitError as error:
        figure_store.caution("Map", f"There is no map: {error}")
        return []
    figure_store.caution("Map", *notes)
    placed = np.flatnonzero(np.isfinite(points_m).all(axis=1))
    if projection.local and not np.ptp(points_m[placed, 1]):
        return []
    east_m, north_m = points_m[placed].T
    series = [Series(east_m, north_m, "station", style="dots" if len(placed) > MOST_MARKERS else "markers")]
    if boreholes and together == projection:
        holes_m = all_m[len(stations) :]
        known = np.flatnonzero(np.isfinite(holes_m).all(axis=1)).tolist()
        series.append(Series(holes_m[known, 0], holes_m[known, 1], "borehole", group=1))
        series += [PointLabel(holes_m[[at], 0], holes_m[[at], 1], boreholes[at].name) for at in known]
    named = spread(placed.tolist(), _MOST_NAMED if len(placed) <= MOST_MARKERS else 0)
    series += [PointLabel(points_m[[at], 0], points_m[[at], 1], stations[at].name) for at in named]
    spans_m = np.ptp(points_m[placed], axis=0)
    spans_m += 0.1 * spans_m.max() or _LONE_SPANS_M  # with room for the names
    x, y = (Axis(f"{name}, m", least_span=m) for name, m in zip(projection.axes, spans_m, strict=True))
    north_deg = projection.north_deg(points_m[placed].mean(axis=0))
    chart = Chart("", x, y, series, same_scale=True, scale_bar=True, north_deg=north_deg)
    north = "true north" if projection.epsg else "grid north"
    arrow = "They are not tied to north." if north_deg is None else f"The arrow points to {north}."
    caption = f"The stations. Coordinates are in {projection.name}. {arrow}"
    if lost := len(stations) - len(placed):
        caption += f" Stations with no position: {lost}."
    return [figure_store.figure([chart], "Stations", caption)]


def conductivity_map(groups: Sequence[LineGroup], epsg: int | None, figure_store: FigureStore) -> list[Block]:
    """Where a conductivity meter has covered an area, and not only a line."""
    meter = [group for group in groups if group.method == "fdem"]
    if not meter:
        return []
    try:
        curves = [each.curve for group in meter for each in group.checked]
        found = make_map(curves, {"fdem": meter[0].profile}, epsg=epsg)
    except FieldkitError as error:
        figure_store.caution("Map", f"There is no map of conductivity: {error}")
        return []
    figure_store.caution("Map", *found.notes)
    chart = area_chart(replace(found, advice=[]))
    caption = (
        f"The readings, gridded. Coordinates are in {found.projection.name}. Pale parts are far from any."
    )
    return [figure_store.figure([replace(chart, caption="")], "Conductivity map", caption)]
