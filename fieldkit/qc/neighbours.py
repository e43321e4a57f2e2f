"""Soundings that contradict each other. No single one can show a contact beside it, but two can."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fieldkit.data.curve import NOT_LAYERED, Curve, Flag
from fieldkit.data.station import map_position_m
from fieldkit.qc.dc.sounding import layout_of

_SHARED_GROUND = 3.0  # AB/2 over the distance between two centres, from which their spreads all but coincide
_FEWEST_SHARED = 4  # spacings
_PARTED = math.log(1.5)  # in the shape of the curves. The ground under M and N may scale either as a whole.
_MOST_COMPARED = 500  # soundings


def compared(curves: Sequence[Curve]) -> list[Curve]:
    """With a flag on each resistivity sounding that a neighbour or a crossed spread contradicts."""
    soundings = [
        at
        for at, curve in enumerate(curves)
        if curve.sounding.method == "dc"
        and not curve.is_line
        and all(layout_of(each).is_centred for each in curve.points)
    ]
    if not 1 < len(soundings) <= _MOST_COMPARED:
        return list(curves)
    stations = [curves[at].sounding.station for at in soundings]
    points_m = map_position_m(stations)
    apart_m = np.linalg.norm(points_m[:, None] - points_m, axis=2)
    mapped = [each.latitude is not None or each.easting_m is not None for each in stations]
    flags: dict[int, list[Flag]] = defaultdict(list)
    for one, other in zip(
        *np.nonzero(np.isfinite(apart_m) & ~np.eye(len(stations), dtype=bool)), strict=True
    ):
        # A chainage means nothing on another line.
        if stations[one].line == stations[other].line or (mapped[one] and mapped[other]):
            flags[soundings[one]] += _contradiction(
                curves[soundings[one]], curves[soundings[other]], apart_m[one, other]
            )
    return [
        replace(curve, flags=[*curve.flags, *flags[at][:1]]) if flags[at] else curve
        for at, curve in enumerate(curves)
    ]


def _contradiction(curve: Curve, other: Curve, apart_m: float) -> list[Flag]:
    own, theirs = ({point.x: point.value for point in each.used} for each in (curve, other))
    shared_m = sorted(ab2_m for ab2_m in own.keys() & theirs.keys() if ab2_m >= _SHARED_GROUND * apart_m)
    if len(shared_m) < _FEWEST_SHARED:
        return []
    gaps = np.log([own[ab2_m] / theirs[ab2_m] for ab2_m in shared_m])
    # A running median of three, so that one blunder does not count.
    spread = float(np.ptp(np.median([gaps[:-2], gaps[1:-1], gaps[2:]], axis=0)))
    if spread < _PARTED:
        return []
    text = (
        f"The ground is not layered: {other.sounding.station.name}, {apart_m:.0f} m away, reads the same "
        f"ground from AB/2 {shared_m[0]:g}, yet the curves part by a factor of {math.exp(spread):.1f}."
    )
    return [Flag(NOT_LAYERED, "warn", curve.sounding.station, text)]
