"""What every reading has, whatever measured it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import MISSING, dataclass, field, fields
from datetime import UTC, datetime
from functools import cache
from operator import attrgetter
from typing import Any, ClassVar, Self

from fieldkit.data.station import Station

NOWHERE = Station("")

# Marks that a source can put on a reading.
CLIPPED = "clipped"
UNCONFIRMED = "unconfirmed"


def clock_s(time: str) -> float:
    """A reading's time in seconds, for differences. An unset clock starts in 1970, or earlier.

    It leaves the computer's time zone out, with which Windows refuses such dates.

    >>> clock_s("1970-01-01T00:01:00"), clock_s("1970-01-01T00:00:00+01:00")
    (60.0, -3600.0)
    """
    moment = datetime.fromisoformat(time)
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


@dataclass(frozen=True, slots=True, kw_only=True)
class Reading:
    """One measurement, with values as its source gave them. Each method has a subclass."""

    method: ClassVar[str]
    kinds: ClassVar[dict[str, type["Reading"]]] = {}

    station: Station = NOWHERE
    id: int = 0  # its row in a survey, or its place in a file
    time: str | None = None  # ISO 8601; UTC where fieldkit recorded it, else the source's clock
    rejected: bool = False  # by the operator
    verdicts: tuple[tuple[int | None, bool], ...] = ()  # the operator's, oldest first: see `kept`
    marks: tuple[str, ...] = ()
    setting: str = ""  # the switch positions that a provisional driver decoded

    def __init_subclass__(cls) -> None:
        Reading.kinds[cls.method] = cls

    @property
    def channel(self) -> str:
        """Names what was measured. Readings of one station and channel are repeats of each other."""
        return ""

    @property
    def row_count(self) -> int:
        """How many readings it counts as, for users."""
        return 1

    def kept(self, part: int | None = None) -> bool | None:
        """The operator's last word on one part, or on the whole. It overrules QC either way."""
        return dict(self.verdicts).get(part)

    def filed(self, *, station: Station | None = None, id: int | None = None) -> Self:
        """At another station, or with another id. It copies several times faster than `replace`."""
        copy, (setters, read) = object.__new__(type(self)), _slots(self.method)
        for put, value in zip(setters, read(self), strict=True):
            put(copy, value)
        object.__setattr__(copy, "station", self.station if station is None else station)
        object.__setattr__(copy, "id", self.id if id is None else id)
        return copy

    def values(self) -> dict[str, Any]:
        """The measured fields, for storage. Those at their defaults are left out."""
        return {
            name: value
            for name, default in _stored_fields(self.method)
            if (value := getattr(self, name)) != default
        }

    def measured(self) -> dict[str, Any]:
        """Its values, less the hints that an older reader did not give. They are no part of what it is."""
        return {name: value for name, value in self.values().items() if name != "time_zero_open"}

    @classmethod
    def from_values(cls, values: Mapping[str, Any], **context: Any) -> Self:
        return cls(**{name: _frozen(value) for name, value in values.items()}, **context)

    def as_rows(self) -> list[dict[str, Any]]:
        """The reading as `fieldkit read` prints it."""
        return [self.as_json()]

    def as_json(self) -> dict[str, Any]:
        station = self.station
        place = {"x_m": station.x_m, "latitude": station.latitude, "longitude": station.longitude}
        head = {"method": self.method, "station": station.name, "line": station.line} | place
        measured = {name: getattr(self, name) for name, _ in _stored_fields(self.method)}
        return head | measured | {"id": self.id, "time": self.time, "rejected": self.rejected}


@cache
def _slots(method: str) -> tuple[list[Callable[[Reading, Any], None]], Callable[[Reading], tuple[Any, ...]]]:
    """A setter for each field, and the getter of them all."""
    names = [item.name for item in fields(Reading.kinds[method])]
    return [getattr(Reading.kinds[method], name).__set__ for name in names], attrgetter(*names)


@cache
def _stored_fields(method: str) -> list[tuple[str, object]]:
    context = ("station", "id", "time", "rejected", "verdicts")
    own_first = sorted(fields(Reading.kinds[method]), key=lambda item: item.name in ("marks", "setting"))
    return [(item.name, getattr(item, "default", MISSING)) for item in own_first if item.name not in context]


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


@dataclass(frozen=True)
class Sounding:
    """The readings of one method at one station. A resistivity line is one sounding too."""

    station: Station
    method: str
    readings: tuple[Reading, ...] = field(repr=False)


def group(readings: Iterable[Reading]) -> list[Sounding]:
    """Soundings, in the order in which they first appear."""
    groups: dict[tuple[str, str, str], list[Reading]] = {}
    for reading in readings:
        groups.setdefault((reading.station.line, reading.station.name, reading.method), []).append(reading)
    return [Sounding(found[0].station, key[2], tuple(found)) for key, found in groups.items()]


@dataclass
class Dataset:
    """Readings in the order of their source, and what the user should know about how they were read."""

    readings: list[Reading]
    notes: list[str] = field(default_factory=list)
    epsg: int | None = None  # of its eastings and northings, where the source says
    stated_line: str = ""  # where it names just one, whose stations are still called after the file
