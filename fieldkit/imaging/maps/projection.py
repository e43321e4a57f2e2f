"""The flat coordinates of a map, and where they lie on the globe."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from fieldkit.data.arrays import Floats
from fieldkit.data.errors import FieldkitError
from fieldkit.data.station import Station

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

WIDEST_KM = 1000  # beyond this, one flat grid no longer has one scale
NAME_THE_GRID = "Name the map grid by its EPSG code, such as --set epsg=32611 for UTM zone 11 north."
GIVE_POSITIONS = "Give positions with --stations TABLE."

_WGS_84 = 4326
_UTM_NORTH, _UTM_SOUTH, _UPS_NORTH, _UPS_SOUTH = 32600, 32700, 5041, 5042
_UTM_LATITUDES = -80, 84
# A fix is wild if it lies so many times further from the middle than 98 in 100 do. A few stations have none.
_WILD, _FEWEST_FOR_WILD = 10, 100


@dataclass(frozen=True)
class Projection:
    """Coordinates are always in metres here, also on a grid that counts in feet."""

    epsg: int | None = None
    local: bool = False  # the survey's own x and y, which need not point east and north

    @property
    def name(self) -> str:
        if self.epsg:
            return f"{_system(self.epsg).name}, EPSG:{self.epsg}"
        return "the survey's own x and y" if self.local else "eastings and northings of no known grid"

    @property
    def unit_m(self) -> float:
        return _system(self.epsg).axis_info[0].unit_conversion_factor if self.epsg else 1.0

    @property
    def axes(self) -> tuple[str, str]:
        return ("x", "y") if self.local else ("east", "north")

    @property
    def esri_wkt(self) -> str:
        """As a .prj file holds it."""
        if not self.epsg:
            return 'LOCAL_CS["Unknown",UNIT["Meter",1.0]]'
        return _system(self.epsg).to_wkt("WKT1_ESRI") or _system(self.epsg).to_wkt()

    def from_globe(self, latitude: Floats, longitude: Floats) -> Floats:
        """Rows of east and north."""
        return np.asarray(self.unit_m * np.stack(self._transformer.transform(longitude, latitude), axis=-1))

    def on_globe(self, points_m: Floats) -> tuple[Floats, Floats]:
        """Latitudes and longitudes on WGS 84."""
        east, north = np.moveaxis(points_m / self.unit_m, -1, 0)
        longitude, latitude = self._transformer.transform(east, north, direction="INVERSE")
        return np.asarray(latitude), np.asarray(longitude)

    def in_words(self, point_m: Floats) -> str:
        """Latitude and longitude, which a phone can find, or else the map's own coordinates."""
        if self.epsg:
            return ", ".join(f"{degrees:.5f}" for degrees in self.on_globe(point_m))
        places = zip(self.axes, np.round(point_m, 1).tolist(), strict=True)
        return ", ".join(f"{axis} {metres + 0:.10g}" for axis, metres in places) + " m"

    def north_deg(self, point_m: Floats) -> float | None:
        """Where true north points, clockwise from the top of the map. Grid north, if the grid is unknown."""
        if not self.epsg:
            return None if self.local else 0.0
        latitude, longitude = self.on_globe(point_m)
        east_m, north_m = point_m - self.from_globe(latitude - 1e-4, longitude)
        return math.degrees(math.atan2(east_m, north_m))

    @property
    def _transformer(self) -> "Transformer":
        if not self.epsg:
            raise FieldkitError(
                f"the map is in {self.name}, so it has no place on the globe",
                GIVE_POSITIONS if self.local else NAME_THE_GRID,
            )
        return _from_wgs_84(self.epsg)


@cache
def _system(epsg: int) -> "CRS":
    from pyproj import CRS
    from pyproj.exceptions import ProjError

    try:
        return CRS.from_epsg(epsg)
    except ProjError as error:
        raise FieldkitError(f"EPSG:{epsg} is not a known map grid", NAME_THE_GRID) from error


@cache
def _from_wgs_84(epsg: int) -> "Transformer":
    from pyproj import Transformer
    from pyproj.network import set_network_enabled  # type: ignore[attr-defined]

    set_network_enabled(False)
    return Transformer.from_crs(_WGS_84, _system(epsg), always_xy=True)


def utm_epsg(latitude: float, longitude: float) -> int:
    """The UTM zone of a place, or the polar grid where UTM ends.

    >>> utm_epsg(51.1, 2.8), utm_epsg(-27.4, 151.4), utm_epsg(86, 0)
    (32631, 32756, 5041)
    """
    if not _UTM_LATITUDES[0] <= latitude <= _UTM_LATITUDES[1]:
        return _UPS_NORTH if latitude > 0 else _UPS_SOUTH
    return (_UTM_NORTH if latitude >= 0 else _UTM_SOUTH) + int((longitude + 180) % 360 // 6) + 1


def project(stations: Sequence[Station], epsg: int | None, notes: list[str]) -> tuple[Projection, Floats]:
    """East and north of each station, in the coordinates that most of them have. NaN where unknown."""
    places = [(s.latitude, s.longitude, s.easting_m, s.northing_m, s.x_m, s.y_m) for s in stations]
    degrees, gridded, local = np.hsplit(np.array(places, float).reshape(-1, 6), 3)
    has_degrees, has_grid, has_local = (np.isfinite(each).all(axis=1) for each in (degrees, gridded, local))
    if epsg and not _system(epsg).is_projected:
        if has_grid.sum() > has_degrees.sum():
            raise FieldkitError(f"EPSG:{epsg} has no eastings and northings", NAME_THE_GRID)
        epsg = None
    if (mapped := (has_degrees | has_grid).sum()) == 0 or mapped < has_local.sum():
        projection, points_m = Projection(local=True), local if has_local.any() else _along(stations, local)
    elif not epsg and has_grid.sum() > has_degrees.sum():
        projection, points_m = Projection(), gridded
    else:
        # A median that is one of the fixes, since longitudes may lie on both sides of 180 degrees.
        projection = Projection(epsg or utm_epsg(*np.quantile(degrees[has_degrees], 0.5, 0, method="lower")))
        points_m = gridded if epsg else np.full_like(gridded, np.nan)
        has_degrees &= ~np.isfinite(points_m).all(axis=1)
        points_m[has_degrees] = projection.from_globe(*degrees[has_degrees].T)
    return projection, _checked(points_m, projection, notes)


def _along(stations: Sequence[Station], local_m: Floats) -> Floats:
    """Chainage alone places one line, but would lay several on top of each other."""
    if len({station.line for station in stations if station.x_m is not None}) > 1:
        raise FieldkitError("nothing says where the lines lie beside each other", GIVE_POSITIONS)
    return np.column_stack([local_m[:, 0], np.zeros(len(local_m))])


def _checked(points_m: Floats, projection: Projection, notes: list[str]) -> Floats:
    known = np.isfinite(points_m.sum(axis=1))
    if not known.any():
        raise FieldkitError("no station has a position on the map", GIVE_POSITIONS)
    if lost := int((~known).sum()):
        notes.append(f"{lost:,} of {len(known):,} stations have no position on the map, and are left out.")
    points_m = np.where(known[:, None], points_m, np.nan)
    middle_m = np.median(points_m[known], axis=0)
    away_m = np.hypot(*(points_m - middle_m).T)
    usual_m = np.percentile(away_m[known], 98)
    if known.sum() >= _FEWEST_FOR_WILD and usual_m and (wild := away_m > _WILD * usual_m).any():
        notes.append(
            f"Positions far from all the rest are left out: {wild.sum():,}, "
            f"up to {away_m[wild].max() / 1000:,.1f} km away."
        )
        points_m[wild] = np.nan
    if (span_km := np.max(np.nanmax(points_m, axis=0) - np.nanmin(points_m, axis=0)) / 1000) > WIDEST_KM:
        cause = f"the stations span {span_km:,.0f} km, and a map at most {WIDEST_KM:,}"
        raise FieldkitError(cause, "Check their positions, or map each area alone.")
    if projection.epsg and not np.isfinite(projection.on_globe(middle_m)).all():
        raise FieldkitError(f"the stations lie outside the grid EPSG:{projection.epsg}", NAME_THE_GRID)
    return points_m
