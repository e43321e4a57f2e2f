"""Where values fall on the screen, and what a click there means."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fieldkit.data.arrays import Floats, Mask
from fieldkit.figures.chart import Axis, Numbers, Series

CELL_ASPECT = 2  # a cell is twice as high as wide


@dataclass(frozen=True)
class Ruler:
    """Maps values to cells: `low` falls on `start`, and `high` on `end`."""

    axis: Axis
    low: float
    high: float
    start: float
    end: float

    def __call__(self, values: Numbers) -> Floats:
        share = (self.axis.transform(values) - self.low) / (self.high - self.low)
        return self.start + share * (self.end - self.start)

    def value_at(self, cell: float) -> float:
        even = self.low + (cell - self.start) / (self.end - self.start) * (self.high - self.low)
        return float(10**even if self.axis.log else even)

    @property
    def cells(self) -> range:
        return range(int(min(self.start, self.end)), int(max(self.start, self.end)) + 1)

    def clip(self, cells: Floats) -> Floats:
        return cells.clip(min(self.start, self.end), max(self.start, self.end))

    def holds(self, cells: Floats) -> Mask:
        return np.asarray(self.clip(cells) == cells)


@dataclass(frozen=True)
class Frame:
    """A pair of axes on the screen, and the series in it."""

    x: Ruler
    y: Ruler
    series: Sequence[Series]

    def place(self, series: Series) -> tuple[Floats, Floats]:
        """In cells. What lies outside shows at the edge."""
        return self.x.clip(self.x(series.x)), self.y.clip(self.y(series.y))


def nearest(frames: Sequence[Frame], column: float, row: float) -> str | None:
    """The name of the datum that looks closest to a place."""
    found = list[tuple[bool, float, str]]()
    for frame in frames:
        for series in (each for each in frame.series if each.names):
            across, up = frame.place(series)
            away = np.hypot(across - column, CELL_ASPECT * (up - row))
            # A marker in the very cell wins, though one over the cell's edge may be nearer its middle.
            elsewhere = (across // 1 != column // 1) | (up // 1 != row // 1)
            known = np.flatnonzero(np.isfinite(away)).tolist()
            found += [(bool(elsewhere[at]), float(away[at]), series.names[at]) for at in known]
    return min(found)[2] if found else None
