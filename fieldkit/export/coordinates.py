"""Map coordinates as latitude and longitude."""

import math
from functools import cache
from typing import TYPE_CHECKING

from fieldkit.data.errors import FieldkitError
from fieldkit.data.station import Station

if TYPE_CHECKING:
    from pyproj import Transformer

_WGS_84 = 4326
_REMEDY = "Name the map grid by its EPSG code, such as --set epsg=32611 for UTM zone 11 north."


def geographic(station: Station, epsg: int | None) -> tuple[float, float] | None:
    """Latitude and longitude on WGS 84, or None for a station that is on no map.

    >>> geographic(Station("a", easting_m=500_000, northing_m=0), 32631)[0]
    0.0
    """
    if station.latitude is not None and station.longitude is not None:
        return station.latitude, station.longitude
    if station.easting_m is None or station.northing_m is None:
        return None
    if not epsg:
        raise FieldkitError(f"station {station.name} has an easting and a northing on no known grid", _REMEDY)
    transformer, unit_m = _from_grid(epsg)
    longitude, latitude = transformer.transform(station.easting_m / unit_m, station.northing_m / unit_m)
    if not math.isfinite(latitude + longitude):
        raise FieldkitError(f"station {station.name} lies outside the grid EPSG:{epsg}", _REMEDY)
    return latitude, longitude


@cache
def _from_grid(epsg: int) -> "tuple[Transformer, float]":
    """The conversion, and the grid's unit: some count in feet."""
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError
    from pyproj.network import set_network_enabled  # type: ignore[attr-defined]

    set_network_enabled(False)
    try:
        grid = CRS.from_epsg(epsg)
        if not grid.is_projected:
            raise FieldkitError(f"EPSG:{epsg} ({grid.name}) has no eastings and northings", _REMEDY)
        return Transformer.from_crs(grid, _WGS_84, always_xy=True), grid.axis_info[0].unit_conversion_factor
    except ProjError as error:
        raise FieldkitError(f"EPSG:{epsg} is not a known map grid", _REMEDY) from error
