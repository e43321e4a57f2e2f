"""What QC makes of a sounding: stacked points, and flags."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from fieldkit.data.reading import Reading, Sounding
from fieldkit.data.station import Station

Severity = Literal["fail", "warn", "note"]
SEVERITIES: tuple[Severity, ...] = ("fail", "warn", "note")
REJECTED = "rejected"
NOT_LAYERED = "not_layered"  # the code of a flag: the data themselves show it, with no model


@dataclass(frozen=True)
class Flag:
    """Something that the crew should know, in one sentence. Flags never delete anything."""

    code: str
    severity: Severity
    station: Station
    text: str
    reading_ids: tuple[int, ...] = ()
    details: Mapping[str, float] = field(default_factory=dict, compare=False)  # its figures, for programs

    def as_json(self) -> dict[str, Any]:
        place = {"station": self.station.name, "line": self.station.line}
        verdict = {"code": self.code, "severity": self.severity, "text": self.text}
        return place | verdict | {"reading_ids": list(self.reading_ids), **self.details}


def by_severity(flags: list[Flag]) -> list[Flag]:
    return sorted(flags, key=lambda flag: SEVERITIES.index(flag.severity))


@dataclass(frozen=True, slots=True)
class Point:
    """One datum of a curve: the stack of all its repeats."""

    x: float  # the method's abscissa: AB/2, coil separation, time or frequency
    value: float
    error: float | None  # standard error; None where nothing measured it
    series: str
    label: str
    readings: tuple[Reading, ...] = field(repr=False)  # rejected ones too
    count: int = 1  # how many of them are in the stack
    cut: str = ""  # why it is left out of the inversion
    part: int | None = None  # where its readings hold many values: which, such as the gate
    noise: float | None = None  # the floor under it, after stacking
    depth_m: float | None = None  # where a pseudosection hangs it
    apart: "tuple[Point, ...]" = field(
        default=(), repr=False
    )  # its repeats, where they contradict each other

    @property
    def reading_ids(self) -> tuple[int, ...]:
        return tuple(reading.id for reading in self.readings)


@dataclass(frozen=True)
class Curve:
    sounding: Sounding
    points: list[Point]
    flags: list[Flag]
    set_aside: frozenset[int] = frozenset()  # ids of readings that QC left out of their stacks
    ip: list[Point] = field(default_factory=list, kw_only=True)  # chargeabilities in mV/V, labelled alike
    is_line: bool = field(default=False, kw_only=True)  # its points lie over different ground

    @property
    def used(self) -> list[Point]:
        return [point for point in self.points if not point.cut]

    @property
    def fitted(self) -> list[Point]:
        """What a model must fit. A contradiction is not averaged away behind a wide error."""
        return [each for point in self.used for each in point.apart or (point,)]
