"""A chart, described."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from fieldkit.data.arrays import Floats, Mask

# What a series means. Each medium gives a role its own colour; markers tell series apart without it.
Role = Literal["data", "fit", "faint", "cut", "warn", "limit", "cursor", "site"]
Numbers = Floats | Sequence[float]

# In errors. Noise stays within the first; a miss beyond the last is an arrow, to keep the rest legible.
_RESIDUAL_REACHES = (3.0, 5.0, 9.0)

# Viridis (van der Walt and Smith, CC0), which is safe for colour-blind eyes and in grey.
_RAMP = np.array(
    [
        [68, 1, 84],
        [72, 45, 123],
        [59, 82, 139],
        [44, 114, 142],
        [33, 145, 140],
        [40, 174, 128],
        [94, 201, 98],
        [173, 220, 48],
        [253, 231, 37],
    ]
)


def colour(share: float) -> str:
    """
    >>> colour(0), colour(1)
    ('#440154', '#fde725')
    """
    channels = (np.interp(share, np.linspace(0, 1, len(_RAMP)), ramp) for ramp in _RAMP.T)
    return "#" + "".join(f"{round(channel):02x}" for channel in channels)


def short(value: float) -> str:
    """A number in few characters.

    >>> [short(value) for value in (0.05, 1234.5, 25000, 3e-7)]
    ['0.05', '1234', '25k', '3e-7']
    """
    if value and not 1e-3 <= abs(value) < 1e6:
        return f"{value:.1e}".replace(".0e", "e").replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")
    return (
        f"{value / 1000:.3g}k"
        if abs(value) >= 1e4
        else f"{value:.0f}"
        if abs(value) >= 100
        else f"{value:.3g}"
    )


def tick_labels(values: Sequence[float]) -> list[str]:
    """Short, unless that would round them, as it would eastings.

    >>> tick_labels([0.1, 20_000]), tick_labels([500_010, 500_020])
    (['0.1', '20k'], ['500010', '500020'])
    """
    labels = [short(value) for value in values]
    read = [float(label.replace("k", "e3")) for label in labels]
    return labels if np.allclose(read, values, rtol=1e-9, atol=0) else [f"{value:.9g}" for value in values]


def about(ends: tuple[float, float], span: float) -> tuple[float, float]:
    """Ends so far apart, with the same middle."""
    return (sum(ends) - span) / 2, (sum(ends) + span) / 2


@dataclass(frozen=True)
class Axis:
    label: str = ""
    log: bool = False
    down: bool = False  # rises down the page, or to the left
    limits: tuple[float, float] | None = None
    least_span: float = 0.0  # so that noise is not blown up to fill the chart; decades on a log axis
    ticked: bool = True

    def transform(self, values: Numbers) -> Floats:
        """Values in the space where the axis is even. NaN where there is no such place."""
        array = np.asarray(values, float)
        return np.log10(np.where(array > 0, array, np.nan)) if self.log else array

    def extent(self, values: Numbers, margin: float = 0.04) -> tuple[float, float]:
        """The ends of the axis, transformed."""
        even = self.transform(self.limits or values)
        even = even[np.isfinite(even)]
        low, high = (float(even.min()), float(even.max())) if even.size else (0.0, 1.0)
        span = max(high - low, self.least_span) or (1.0 if self.log else abs(low) / 5 or 1.0)
        half = span * (0.5 if self.limits else 0.5 + margin)
        return (low + high) / 2 - half, (low + high) / 2 + half

    def ticks(self, low: float, high: float, most: int) -> list[float]:
        """Round values between transformed ends.

        >>> Axis().ticks(0, 47, 5), Axis(log=True).ticks(0.5, 2.2, 6)
        ([0.0, 10.0, 20.0, 30.0, 40.0], [5.0, 10.0, 20.0, 50.0, 100.0])
        """
        if not self.ticked:
            return []
        most = max(most, 2)
        if self.log and high - low > 0.7:
            decades = range(math.floor(low), math.ceil(high) + 1)
            for steps in ((1, 1.5, 2, 3, 5, 7), (1, 2, 3, 5, 7), (1, 2, 5), (1, 3), (1,)):
                found = [
                    step * 10.0**d for d in decades for step in steps if low <= d + math.log10(step) <= high
                ]
                if len(found) <= most:
                    break
            return found[:: math.ceil(len(found) / most) or 1]
        low, high = (10**low, 10**high) if self.log else (low, high)
        decade = 10.0 ** math.floor(math.log10((high - low) / most))
        step = next(s * decade for s in (1, 2, 5, 10) if (high - low) / (s * decade) <= most)
        return [number * step for number in range(math.ceil(low / step - 1e-9), math.floor(high / step) + 1)]


@dataclass(frozen=True, eq=False)
class Series:
    x: Numbers
    y: Numbers
    label: str = ""
    role: Role = "data"
    style: Literal["line", "markers", "dots", "hidden"] = "markers"  # hidden: only there to be clicked
    group: int = 0  # picks the marker, and the colour of data
    error: Numbers | None = None  # of y
    hollow: bool = False  # negative values, drawn by their size
    scaled: bool = True  # whether the axes make room for it
    names: Sequence[str] = ()  # of each datum, for a click to give


@dataclass(frozen=True, eq=False)
class Image:
    """Coloured rectangles, given by their edges. Later ones cover earlier ones."""

    left: Floats
    right: Floats
    near: Floats  # the two edges in y
    far: Floats
    values: Floats
    scale: Axis
    faded: Floats | None = None  # 0 to 1: how little the data say there
    kinds: Sequence[tuple[str, str]] = ()  # names and colours. With them, the values count these from 0.
    seen: Mask | None = None  # only of the ground's own resistivity: the cells that may be classed

    @property
    def extent(self) -> tuple[float, float]:
        """The ends of the colour scale, which a few wild values do not stretch."""
        seen = self.values if self.faded is None else self.values[self.faded < 0.75]
        seen = seen if seen.size else self.values
        seen = seen[np.isfinite(self.scale.transform(seen))]
        return self.scale.extent(np.percentile(seen, [1, 99]) if seen.size else [], margin=0)


@dataclass(frozen=True, eq=False)
class Chart:
    title: str
    x: Axis = Axis()
    y: Axis = Axis()
    series: Sequence[Series] = field(default_factory=list)
    image: Image | None = None
    caption: str = ""
    empty: str = ""  # shown when there is nothing to draw
    same_scale: bool = False  # a map
    residuals: Sequence[Series] = ()  # data less fit, in errors, for a strip under the same x axis
    scale_bar: bool = False  # of a map, in a real figure
    north_deg: float | None = None  # with it, an arrow: clockwise from the top
    narrow: bool = False  # an image that stands in a row with curves

    @property
    def residual_reach(self) -> float:
        """How many errors the strip shows on either side of zero."""
        worst = max((abs(y) for series in self.residuals for y in series.y if math.isfinite(y)), default=0)
        return next((reach for reach in _RESIDUAL_REACHES if worst <= reach), _RESIDUAL_REACHES[-1])

    @property
    def residual_axis(self) -> Axis:
        return Axis("misfit, σ", limits=(-self.residual_reach, self.residual_reach))

    @property
    def is_empty(self) -> bool:
        return not (self.image and self.image.values.size) and not any(
            len(s.x) for s in self.series if s.scaled
        )

    def extents(self) -> tuple[tuple[float, float], tuple[float, float]]:
        xs = [np.asarray(series.x, float) for series in self.series if series.scaled]
        ys = [np.asarray(series.y, float) for series in self.series if series.scaled]
        if self.image:
            xs += [self.image.left, self.image.right]
            ys += [self.image.near, self.image.far]
        margin = 0.0 if self.image else 0.04
        return self.x.extent(np.concatenate(xs), margin), self.y.extent(np.concatenate(ys), margin)
