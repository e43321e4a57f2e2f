"""Where the crew stands, and where they go next."""

import re

from fieldkit.data.errors import FieldkitError, suggest
from fieldkit.data.profile import Work
from fieldkit.data.station import BASE, Station
from fieldkit.survey import Ledger
from fieldkit.survey.ledger import now

__all__ = ["BASE", "Route"]


class Route:
    """The station in hand is stored only once something happens there."""

    def __init__(self, ledger: Ledger, work: Work, line: str | None = None) -> None:
        self._ledger = ledger
        self.step_m = work.station_step_m
        if visit := ledger.last_visit():
            self.station, self.step_m = visit
        if not visit or line not in (None, self.station.line):
            self.station = self.first(line or "1", work.first_station_m)

    def first(self, line: str, x_m: float) -> Station:
        """Where work on a line starts: at its last station, if it has any."""
        if known := self._ledger.sample(1, line):
            return known[-1]
        return Station(f"{x_m:g}", line, x_m) if self.step_m else Station("1", line)

    def look_at(self, line: str | None, name: str | None) -> None:
        """Begin at a stored station, without recording a visit."""
        if line is None and name is None and self.station.id:
            return
        stations = self._ledger.stations()
        found = [each for each in stations if line in (None, each.line) and name in (None, each.name)]
        if stations and not found:
            known = [each.name for each in stations] if name else self._ledger.lines()
            raise FieldkitError(f"there is no {name or line!r} here", suggest(name or line or "", known))
        self.station = found[0] if found else self.station

    def here(self) -> Station:
        if not self.station.id:
            self.go(self.station)
        return self.station

    def go(self, station: Station) -> None:
        self.station = self._ledger.ensure(station)
        self._ledger.add("visits", time=now(), station_id=self.station.id, step_m=self.step_m)

    def refresh(self) -> None:
        if self.station.id:
            self.station = self._ledger.station(self.station.id)

    def following(self) -> Station:
        """The next station of the line. From the base it is the one that was left."""
        station = self.station
        if station.name == BASE and (visit := self._ledger.last_visit(skip=BASE)):
            return visit[0]
        if not self.step_m or station.x_m is None:
            return Station(_count_on(station.name), station.line)
        x_m = round(station.x_m + self.step_m, 6)
        name = f"{x_m:.10g}" if station.name == f"{station.x_m:.10g}" else _count_on(station.name)
        return Station(name, station.line, x_m, station.y_m)

    def walked(self) -> Station:
        """A new station for the next few records of a walk, which only GPS can place."""
        number = self._ledger.line_length(self.station.line) + 1
        while self._ledger.find(self.station.line, str(number)):
            number += 1
        return Station(str(number), self.station.line)

    def update(self, station: Station, action_id: int | None = None) -> None:
        self._ledger.place(station, action_id)
        if station.id == self.station.id:
            self.station = station


def _count_on(name: str) -> str:
    """
    >>> _count_on("SEV-09"), _count_on("well")
    ('SEV-10', 'well 2')
    """
    counted = re.sub(r"\d+(?=\D*$)", lambda digits: str(int(digits[0]) + 1).zfill(len(digits[0])), name)
    return counted if counted != name else f"{name} 2"
