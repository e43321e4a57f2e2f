"""A finished map."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fieldkit.data.arrays import Floats, Integers
from fieldkit.data.station import Station
from fieldkit.imaging.maps.advice import MapAdvice, figure
from fieldkit.imaging.maps.grid import Grid
from fieldkit.imaging.maps.lag import Lag
from fieldkit.imaging.maps.levelling import Levelling
from fieldkit.imaging.maps.projection import Projection
from fieldkit.imaging.maps.quantities import Quantity


@dataclass(frozen=True, eq=False)
class Samples:
    """What was gridded: an entry of each array for every station, after any lag and levelling."""

    quantity: Quantity
    method: str
    stations: Sequence[Station] = field(repr=False)
    points_m: Floats = field(repr=False)
    values: Floats = field(repr=False)  # NaN where the station's model says nothing
    coverage: Floats | None = field(default=None, repr=False)
    runs: Integers | None = field(default=None, repr=False)  # of a walk: which unbroken stretch each is in
    coil: str | None = None
    depth_m: float | None = None
    layers: int | None = None

    def tracks_m(self, most: int) -> list[Floats]:
        """The stretches of a walk, thinned to about so many points in all."""
        if self.runs is None:
            return []
        stride = -(-len(self.runs) // most)
        parts = np.split(self.points_m, np.flatnonzero(np.diff(self.runs)) + 1)
        return [np.vstack([part[:-1:stride], part[-1:]]) for part in parts if len(part) > 1]


@dataclass(frozen=True, eq=False, repr=False)
class AreaMap:
    samples: Samples
    grid: Grid
    projection: Projection
    advice: list[MapAdvice]
    notes: list[str]  # what was chosen, corrected and left out
    coils: list[str] = field(default_factory=list)  # every setting that could be mapped
    lag: Lag | None = None  # None where the readings are no walk
    levelling: list[Levelling] = field(default_factory=list)  # for each coil setting, if it was asked for

    def __repr__(self) -> str:
        return f"<AreaMap: {self.summary}>"

    @property
    def quantity(self) -> Quantity:
        return self.samples.quantity

    @property
    def title(self) -> str:
        return self.quantity.title[:1].upper() + self.quantity.title[1:]

    @property
    def north_deg(self) -> float | None:
        """Clockwise from the top of the map. None where nothing says which way north is."""
        return self.projection.north_deg(np.reshape(self.grid.bounds_m, (2, 2)).mean(axis=0))

    @property
    def summary(self) -> str:
        grid, (rows, columns) = self.grid, self.grid.values.shape
        ends = np.nanpercentile(grid.values, [0, 50, 100]).round(9) + 0.0  # gridding leaves dust on a zero
        low, median, high = (figure(each, 3) for each in ends)
        return (
            f"{self.title}, from {np.isfinite(self.samples.values).sum():,} stations: "
            f"{low} to {high} {self.quantity.unit}, median {median}. "
            f"The grid has {columns} by {rows} cells of {grid.cell_m:g} m, in {self.projection.name}. "
            f"Gaps wider than {grid.max_gap_m:g} m are blank."
        )

    def rows(self) -> list[dict[str, Any]]:
        """The middle of each cell that has a value."""
        known = np.isfinite(self.grid.values)
        columns = {self.quantity.key: self.grid.values[known], "coverage": self.grid.coverage[known]}
        return self._placed(self.grid.centres_m(np.argwhere(known).astype(float)), columns)

    def station_rows(self) -> list[dict[str, Any]]:
        samples = self.samples
        placed = self._placed(samples.points_m, {self.quantity.key: samples.values})
        return [
            {"station": station.name, "line": station.line} | row
            for station, row in zip(samples.stations, placed, strict=True)
        ]

    def _placed(self, points_m: Floats, columns: dict[str, Floats]) -> list[dict[str, Any]]:
        degrees = self.projection.on_globe(points_m) if self.projection.epsg else np.nan * points_m.T
        keys = "east_m", "north_m", "latitude", "longitude", *columns
        table = np.column_stack([points_m, *degrees, *columns.values()])
        return [dict(zip(keys, row, strict=True)) for row in _listed(table)]

    def as_json(self) -> dict[str, Any]:
        grid, samples = self.grid, self.samples
        return {
            "quantity": self.quantity.key,
            "title": self.title,
            "method": samples.method,
            "coil": samples.coil,
            "coils": self.coils,
            "depth_m": samples.depth_m,
            "layers": samples.layers,
            "epsg": self.projection.epsg,
            "coordinates": self.projection.name,
            **dict(zip(("west_m", "south_m", "east_m", "north_m"), grid.bounds_m, strict=True)),
            "cell_m": grid.cell_m,
            "max_gap_m": grid.max_gap_m,
            "lag": self.lag and self.lag.as_json(),
            "levelling": [each.as_json() for each in self.levelling],
            "advice": [each.as_json() for each in self.advice],
            "notes": self.notes,
            "values": _listed(grid.values[::-1]),
            "coverage": grid.coverage[::-1].tolist(),
            "stations": self.station_rows(),
        }


def _listed(table: Floats) -> list[list[float | None]]:
    return np.ma.masked_invalid(table).tolist()  # type: ignore[no-any-return]
