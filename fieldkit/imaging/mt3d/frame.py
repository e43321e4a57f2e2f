"""Where the sites of an area lie, and the axes of its grid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fieldkit.data.arrays import Complexes, Floats
from fieldkit.data.profile import Profile
from fieldkit.data.station import Station, map_position_m, offset_m
from fieldkit.methods.chainage import along_line

_NO_EXTENT_M = 0.5  # sites so close together are on one spot
_WORTH_TURNING = 0.8  # of the area of the box about the sites that faces north
_MARGIN = 0.1  # of the box's length, added to each side, so that a thin box has an area
_STEP_DEG = 1e-3  # over which a degree's length is measured


@dataclass(frozen=True)
class Frame:
    """A place is north + i east, in metres. The grid's y is to the right of its x."""

    centre_m: complex = 0j  # of the grid
    azimuth_deg: float = 0.0  # of its x
    geographic: tuple[float, float] | None = None  # latitude and longitude of the place 0

    def on_grid_m(self, places_m: Complexes) -> Floats:
        turned = (places_m - self.centre_m) * np.exp(-1j * math.radians(self.azimuth_deg))
        return np.stack([turned.real, turned.imag], axis=-1)

    def places_m(self, x_m: Floats, y_m: Floats) -> Complexes:
        return np.asarray(self.centre_m + (x_m + 1j * y_m) * np.exp(1j * math.radians(self.azimuth_deg)))

    def degrees(self, places_m: Complexes) -> tuple[Floats, Floats]:
        """Latitudes and longitudes, or NaN."""
        if self.geographic is None:
            return np.full(places_m.shape, np.nan), np.full(places_m.shape, np.nan)
        latitude, longitude = self.geographic
        east_m, north_m = offset_m(self.geographic, (latitude + _STEP_DEG, longitude + _STEP_DEG))
        latitudes = latitude + _STEP_DEG * places_m.real / north_m
        narrowing = math.cos(math.radians(latitude)) / np.cos(np.radians((latitudes + latitude) / 2))
        return latitudes, (longitude + _STEP_DEG * places_m.imag / east_m * narrowing + 180) % 360 - 180


def locate(stations: Sequence[Station], profile: Profile, notes: list[str]) -> tuple[Complexes, Frame, bool]:
    """Each station's place, NaN if it has none; the frame; and whether its north is the real north."""
    order, on_map = along_line(stations, profile), [replace(each, x_m=None) for each in stations]
    placed = np.isin(np.arange(len(stations)), order.index)  # without placeholders and mistyped coordinates
    on_map = [each if known else Station("") for each, known in zip(on_map, placed, strict=True)]
    places_m, geographic = _places_m(on_map), None
    has_north = _is_spread(places_m) and 2 * np.isfinite(places_m).sum() > placed.sum()
    if not has_north:
        places_m = np.where(placed, _places_m([Station("", x_m=s.x_m, y_m=s.y_m) for s in stations]), np.nan)
        if not _is_spread(places_m):
            places_m[order.index] = 1j * order.x_m
            notes += order.notes
        if has_north := (line_deg := profile.imaging.line_azimuth_deg) is not None:
            places_m *= np.exp(1j * math.radians((line_deg or 0.0) - 90))
    elif np.array_equal(places_m, _places_m([replace(s, easting_m=None) for s in on_map]), equal_nan=True):
        first = on_map[int(np.isfinite(places_m).argmax())]
        geographic = first.latitude or 0.0, first.longitude or 0.0
    frame = replace(_box(places_m[np.isfinite(places_m)]), geographic=geographic)
    if geographic:  # then east and north count from the middle of the survey
        latitude, longitude = frame.degrees(np.array(frame.centre_m))
        middle = float(latitude), float(longitude)
        places_m, frame = places_m - frame.centre_m, Frame(0j, frame.azimuth_deg, middle)
    return places_m, frame, has_north


def _places_m(stations: Sequence[Station]) -> Complexes:
    east_m, north_m = map_position_m(stations).T
    return np.asarray(north_m + 1j * east_m)


def _is_spread(places_m: Complexes) -> bool:
    known = places_m[np.isfinite(places_m)]
    return bool(known.size and np.abs(known - known[0]).max() > _NO_EXTENT_M)


def _box(places_m: Complexes) -> Frame:
    """The smallest rectangle about the sites needs the fewest cells."""
    turns_deg = np.arange(-45, 45.0)
    turned = places_m * np.exp(-1j * np.radians(turns_deg))[:, None]
    sides_m = np.array([np.ptp(turned.real, axis=1), np.ptp(turned.imag, axis=1)])
    area_m2 = (sides_m + _MARGIN * sides_m.max()).prod(axis=0)
    best = int(np.argmin(np.where(turns_deg == 0, _WORTH_TURNING, 1) * area_m2))
    x_m, y_m = ((each.min() + each.max()) / 2 for each in (turned[best].real, turned[best].imag))
    return Frame(complex((x_m + 1j * y_m) * np.exp(1j * np.radians(turns_deg[best]))), float(turns_deg[best]))
