"""A map's scale bar and north arrow, on matplotlib's axes."""

import math
from typing import Any

from fieldkit.figures.chart import Axis

MARGIN_IN = 0.45  # kept free under the map, so that they cover nothing
_INSET_IN, _ARROW_IN = 0.2, 0.28


def draw_scale_bar(axes: Any, width_in: float) -> None:
    (west_m, east_m), south_m = axes.get_xlim(), axes.get_ylim()[0]
    per_inch_m = (east_m - west_m) / width_in
    length_m = Axis().ticks(0, east_m - west_m, 8)[1]
    start_m, level_m = west_m + _INSET_IN * per_inch_m, south_m + 0.7 * _INSET_IN * per_inch_m
    axes.plot([start_m, start_m + length_m], [level_m] * 2, color="black", linewidth=3, solid_capstyle="butt")
    words = f"{length_m / 1000:g} km" if length_m >= 1000 else f"{length_m:g} m"
    axes.annotate(words, (start_m + length_m / 2, level_m), (0, 4), textcoords="offset points", ha="center")


def draw_north(axes: Any, north_deg: float, width_in: float, height_in: float) -> None:
    east, north = math.sin(math.radians(north_deg)), math.cos(math.radians(north_deg))

    def at(along_in: float, aside_in: float = 0.0) -> tuple[float, float]:
        right_in = width_in - 1.3 * _INSET_IN + along_in * east + aside_in
        return right_in / width_in, (MARGIN_IN / 2 + along_in * north) / height_in

    arrow = {"arrowstyle": "-|>", "color": "black", "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", at(_ARROW_IN / 2), at(-_ARROW_IN / 2), "axes fraction", arrowprops=arrow)
    axes.annotate("N", at(0, -0.2), xycoords="axes fraction", ha="center", va="center", fontweight="bold")
