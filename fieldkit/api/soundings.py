"""Reading a source."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from fieldkit.api.result import Drawable, Rows, plural
from fieldkit.api.source import File, Origin, Settings, SourcedSounding, load, request_of
from fieldkit.data.curve import Curve
from fieldkit.data.profile import Profile
from fieldkit.data.reading import Reading
from fieldkit.figures.overviews import readings_overview
from fieldkit.figures.render import Sheet
from fieldkit.figures.sounding_sheet import readings_sheet
from fieldkit.methods.interpret import check
from fieldkit.sources import LoadedSource


@dataclass(frozen=True, repr=False)
class Sounding(Drawable, SourcedSounding):
    """The readings of one method at one station. A resistivity line is one sounding too."""

    def rows(self) -> Rows:
        """A row for each reading."""
        return [row for reading in self.readings for row in reading.as_rows()]

    def as_json(self) -> dict[str, Any]:
        place = {"station": self.station.name, "line": self.station.line}
        return place | {"method": self.method, "readings": self.rows()}

    def _summary(self) -> str:
        count = sum(each.row_count for each in self.readings)
        return f"{self.method} at {self.station.name}, {plural(count, 'reading')}"

    def _curve(self) -> Curve:
        return check(self, self.origin.profile or Profile())

    def _sheets(self) -> Iterator[Sheet]:
        yield readings_sheet(self._curve())


class Soundings(Drawable, list[Sounding]):
    """A list of soundings, with `notes` on how they were read."""

    notes: Sequence[str] = ()
    _in_order: Sequence[Reading] = ()

    def rows(self) -> Rows:
        """A row for each reading, in the order of the source."""
        place = {id(each): at for at, each in enumerate(self._in_order)}
        readings = (reading for each in self for reading in each.readings)
        return [
            row
            for reading in sorted(readings, key=lambda each: place.get(id(each), len(place)))
            for row in reading.as_rows()
        ]

    def as_json(self) -> dict[str, Any]:
        return {"readings": self.rows(), "notes": list(self.notes)}

    def _summary(self) -> str:
        names = ", ".join(f"{each.station.name} ({each.method})" for each in self[:4])
        return names + f" and {len(self) - 4:,} more" * (len(self) > 4) or "none"

    def _sheet_count(self) -> int:
        return len(self) + (len(self) != 1)

    def _sheets(self) -> Iterator[Sheet]:
        curves = [each._curve() for each in self]
        if len(curves) != 1:
            yield readings_overview(curves)
        yield from map(readings_sheet, curves)


def read(
    path: File | Sequence[File],
    *,
    profile: File | None = None,
    settings: Settings = None,
    station: str | None = None,
    line: str | None = None,
    stations: File | None = None,
) -> Soundings:
    """The soundings in a data file, a folder or a survey: one for each station and method.

    `profile` and `settings` supply what the source does not say, as `--profile` and `--set` do.
    """
    loaded = load(path, request_of(profile, settings, station, line, stations=stations))
    found = Soundings(
        Sounding(each.station, each.method, each.readings, _origin(loaded, each.method, each.station.line))
        for each in loaded.soundings
    )
    found.notes, found._in_order = loaded.notes, loaded.readings
    return found


def _origin(loaded: LoadedSource, method: str, line: str) -> Origin:
    return Origin(
        loaded.profiles[method], loaded.epsg, line not in loaded.unnamed, loaded.geology, loaded.notes
    )
