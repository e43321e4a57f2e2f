"""What the user says of the ground, which is never guessed: classes of resistivity, and borehole logs."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from fieldkit.data.arrays import Floats, Integers
from fieldkit.data.errors import FieldkitError, suggest
from fieldkit.data.station import Station, apart_m, plain_name

NO_CLASS = -1
_WATER = ("water", "agua")


@dataclass(frozen=True)
class GroundClass:
    name: str
    low_ohm_m: float = 0.0  # which it includes
    high_ohm_m: float | None = None  # None: it has no upper end
    colour: str | None = None  # as #rrggbb


Classes = tuple[GroundClass, ...]  # by rising resistivity. A name may have several ranges.


def class_of(classes: Classes, resistivity_ohm_m: Floats) -> Integers:
    """The index of each value's class. Ranges of one name have that of the first.

    >>> class_of((GroundClass("clay", 1, 10), GroundClass("rock", 100)), np.array([1, 10, 5e4])).tolist()
    [0, -1, 1]
    """
    found, names = np.full(np.shape(resistivity_ohm_m), NO_CLASS), [each.name for each in classes]
    for each in classes:
        within = (each.low_ohm_m <= resistivity_ohm_m) & (resistivity_ohm_m < (each.high_ohm_m or math.inf))
        found[within] = names.index(each.name)
    return found


@dataclass(frozen=True)
class Interval:
    top_m: float
    bottom_m: float
    name: str


@dataclass(frozen=True)
class Borehole:
    place: Station  # with the borehole's name
    intervals: tuple[Interval, ...] = ()  # from the top down
    water_m: float | None = None  # below the ground
    at_station: str = ""

    @property
    def name(self) -> str:
        return self.place.name

    @property
    def bottom_m(self) -> float:
        return max([self.water_m or 0.0, *(each.bottom_m for each in self.intervals)])

    def distance_m(self, station: Station) -> float:
        """By the map, else by x and y on one line, else by name. NaN where that cannot be told."""
        place, on_line = self.place, self.place.line in ("", station.line)
        if math.isfinite(distance_m := apart_m(place, station)):
            return distance_m
        if on_line and plain_name(station.name) == plain_name(self.at_station or place.name):
            return 0.0
        if on_line and place.x_m is not None and station.x_m is not None:
            return math.hypot(place.x_m - station.x_m, (place.y_m or 0.0) - (station.y_m or 0.0))
        return math.nan

    def top_of_m(self, what: str) -> float:
        """Of the first interval of that name below the ground's surface, or of the water."""
        tops_m = {plain_name(each.name): each.top_m for each in reversed(self.intervals) if each.top_m}
        tops_m = dict.fromkeys(_WATER if self.water_m else (), self.water_m or 0.0) | tops_m
        if plain_name(what) not in tops_m:
            known = [each.name for each in self.intervals if each.top_m] + [_WATER[0]] * bool(self.water_m)
            raise FieldkitError(f"the log of {self.name} has no top of {what!r}", suggest(what, known))
        return tops_m[plain_name(what)]


@dataclass(frozen=True)
class Geology:
    classes: Classes = ()
    boreholes: tuple[Borehole, ...] = ()

    def nearest(self, station: Station) -> tuple[Borehole, float] | None:
        """With its distance."""
        known = [(each, at_m) for each in self.boreholes if math.isfinite(at_m := each.distance_m(station))]
        return min(known, key=lambda pair: pair[1], default=None)

    def resolved_fix(self, text: str) -> str:
        """A fixed depth that names a logged top, with its number instead.

        >>> log = Borehole(Station("BH1"), (Interval(7.5, 20, "Clay"),))
        >>> Geology(boreholes=(log,)).resolved_fix("depth2=bh1:clay")
        'depth2=7.5'
        """
        if not (found := re.fullmatch(r"(\s*depth\d+\s*=)(.+):(\s*[^\W\d][^:]*)", text, re.IGNORECASE)):
            return text
        for borehole in self.boreholes:
            if plain_name(borehole.name) == plain_name(found[2].strip()):
                return f"{found[1]}{borehole.top_of_m(found[3].strip()):g}"
        remedy = suggest(found[2], (each.name for each in self.boreholes)) if self.boreholes else ""
        raise FieldkitError(f"there is no log of a borehole {found[2]!r}", remedy)

    def particulars(self) -> dict[str, Any]:
        """As a survey keeps what there is."""
        return {key: values for key, values in asdict(self).items() if values}

    def with_particulars(self, stored: Mapping[str, Any]) -> "Geology":
        """What is stored fills in what is not given."""
        classes = tuple(GroundClass(**each) for each in stored.get("classes", ()))
        return Geology(self.classes or classes, self.boreholes or _boreholes(stored.get("boreholes", ())))


def _boreholes(stored: Sequence[Mapping[str, Any]]) -> tuple[Borehole, ...]:
    return tuple(
        replace(
            Borehole(**each),
            place=Station(**each["place"]),
            intervals=tuple(Interval(**interval) for interval in each["intervals"]),
        )
        for each in stored
    )
