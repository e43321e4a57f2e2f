"""The lines that the positions show, where a survey's own line was only called after a file."""

import threading
from dataclasses import dataclass, field

from fieldkit.data.station import Station
from fieldkit.methods.lines.found import by_line, find_lines
from fieldkit.survey import Survey
from fieldkit.survey.unnamed_lines import unnamed_lines


@dataclass(frozen=True)
class _Area:
    """One of the survey's lines. It is empty if that is one line on the ground too."""

    stamp: tuple[int, ...] = ()
    lines: dict[str, list[Station]] = field(default_factory=dict)
    line_of: dict[int, str | None] = field(default_factory=dict)  # by station id


class FoundLines:
    """Any worker may ask. The search runs again only when the survey's stations have changed."""

    def __init__(self) -> None:
        self._areas: dict[str, _Area] = {}
        self._unnamed: tuple[tuple[int, ...], set[str]] = (), set()
        self._searching = threading.Lock()

    def stations(self, survey: Survey, here: Station, most: int) -> tuple[list[Station], int]:
        """An even sample of the line through a station, and how many the whole has. A stray is alone."""
        area = self._area(survey, here.line)
        if here.id not in area.line_of:
            return survey.sample(most, here.line), survey.line_length(here.line)
        own = [here] if (line := area.line_of[here.id]) is None else area.lines[line]
        return own[:: -(-len(own) // most)], len(own)

    def beside(self, survey: Survey, here: Station, step: int) -> Station | None:
        """The first station of the next found line, or of the one before."""
        area = self._area(survey, here.line)
        names, line = list(area.lines), area.line_of.get(here.id)
        if line is None:
            return area.lines[names[0]][0] if names else None
        return area.lines[names[(names.index(line) + step) % len(names)]][0] if names[1:] else None

    def share_a_line(self, one: Station, other: Station) -> bool:
        """As far as is known yet, so the screen's own thread may ask."""
        line_of = self._areas.get(one.line, _Area()).line_of
        return one.line == other.line and line_of.get(one.id) == line_of.get(other.id)

    def describe(self, here: Station, keys: str = "") -> str:
        """A caption on what was found, with the keys to the other lines. Empty for an ordinary line."""
        area = self._areas.get(here.line, _Area())
        if here.id not in area.line_of:
            return ""
        if (line := area.line_of[here.id]) is None:
            return f"station {here.name} is on no line"
        if not any(each.on_line for each in area.lines[line]):
            return "scattered sites, which form no line"
        return f"line {line}, of {len(area.lines)} found{keys}" if len(area.lines) > 1 else ""

    def _area(self, survey: Survey, line: str) -> _Area:
        with self._searching:
            imports = survey.last_id("sources"), survey.last_id("undos")
            if self._unnamed[0] != imports:
                self._unnamed = imports, unnamed_lines(survey)
            stamp = *imports, survey.last_id("positions")
            if self._areas.get(line, _Area()).stamp != stamp:
                stations = survey.stations_of(line) if line in self._unnamed[1] else []
                self._areas[line] = _split(stations, stamp)
            return self._areas[line]


def _split(stations: list[Station], stamp: tuple[int, ...]) -> _Area:
    found, _ = find_lines(stations, {each.line for each in stations})
    if not found:
        return _Area(stamp)
    lines = by_line([found.get(each, each) for each in stations], lambda station: station)
    line_of = {each.id: name for name, own in lines.items() for each in own}
    return _Area(stamp, lines, {each.id: line_of.get(each.id) for each in stations})
