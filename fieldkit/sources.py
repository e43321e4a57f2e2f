"""A SOURCE, as commands take it: a data file, a folder of them, or a survey."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from fieldkit import formats
from fieldkit.acquire import profiles
from fieldkit.acquire.folder import arrival, complete
from fieldkit.data.errors import FieldkitError, suggest
from fieldkit.data.profile import Profile
from fieldkit.data.reading import Dataset, Reading, Sounding, group
from fieldkit.data.station import Station, distinct, placed, plain_name
from fieldkit.formats import Document, read_source
from fieldkit.methods import METHODS
from fieldkit.survey import Ledger, Survey, is_survey
from fieldkit.survey.importing import import_file


@dataclass(frozen=True)
class Request:
    """What the user says about a source, beyond its path."""

    profile_name: str | None = None
    settings: Sequence[str] = ()
    station: str | None = None
    line: str | None = None
    swapped: Path | None = None  # a file of reciprocals, taken with the cables swapped

    stations: Path | None = None  # a table of positions

    def files(self, path: Path) -> list[tuple[Document, Dataset]]:
        found = read_source(path, self.profile())
        if self.swapped:
            document, dataset = read_source(self.swapped, self.profile())[0]
            found.append((document, formats.swapped(found[0][1], dataset)))
        self.place([dataset for _, dataset in found])
        return found

    def place(self, datasets: Sequence[Dataset]) -> None:
        """Apply the table of stations, and tell apart different places of one name."""
        rows = formats.read_stations(self.stations, self.profile()) if self.stations else []
        table, seen = (
            {(row.line, plain_name(row.name)): row for row in rows},
            dict[tuple[str, str], Station](),
        )

        @cache
        def settle(station: Station) -> Station:
            row = table.get((station.line, plain_name(station.name))) or table.get(
                ("", plain_name(station.name))
            )
            if self.stations and not row:
                datasets[0].notes.append(f"Station {station.name} is not in {self.stations.name}.")
            station = distinct(placed(station, row) if row else station, lambda *key: seen.get(key))
            return seen.setdefault((station.line, station.name), station)

        for dataset in datasets if rows or datasets[1:] else ():
            dataset.readings = [replace(each, station=settle(each.station)) for each in dataset.readings]

    def profile(self, stored: Profile | None = None) -> Profile:
        return profiles.load(self.profile_name, self.settings, default=stored)


@dataclass
class Loaded:
    readings: list[Reading] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    profiles: dict[str, Profile] = field(default_factory=dict)  # by method
    epsg: int | None = None

    @property
    def soundings(self) -> list[Sounding]:
        return group(self.readings)


def load(paths: Sequence[Path], request: Request) -> Loaded:
    loaded = Loaded()
    for path in paths:
        if is_survey(path):
            with Survey(path) as survey:
                dataset = Dataset(survey.readings(), epsg=survey.epsg)
                in_force = {method: request.profile(survey.profile(method)) for method in METHODS}
            request.place(datasets := [dataset])
        else:
            in_force = dict.fromkeys(METHODS, request.profile())
            datasets = [dataset for _, dataset in request.files(path)]
        first_id = loaded.readings[-1].id if loaded.readings else 0
        for dataset in datasets:
            for reading in dataset.readings:
                profile = loaded.profiles.setdefault(reading.method, in_force[reading.method])
                reading = complete(reading, profile, path)
                loaded.readings.append(replace(reading, id=reading.id + first_id) if first_id else reading)
            first_id = loaded.readings[-1].id if loaded.readings else 0
            loaded.epsg = loaded.epsg or dataset.epsg
            loaded.notes += [note for note in dataset.notes if note not in loaded.notes]
    loaded.epsg = request.profile().files.epsg or loaded.epsg
    loaded.readings = _select(loaded.readings, "line", request.line)
    loaded.readings = _select(loaded.readings, "station", request.station)
    return loaded


def _select(readings: list[Reading], what: str, wanted: str | None) -> list[Reading]:
    if wanted is None:
        return readings
    names = [reading.station.line if what == "line" else reading.station.name for reading in readings]
    if wanted not in names:
        raise FieldkitError(f"there is no {what} {wanted!r}", suggest(wanted, dict.fromkeys(names)))
    return [reading for reading, name in zip(readings, names, strict=True) if name == wanted]


def store(
    ledger: Ledger, files: Iterable[tuple[Document, Dataset]], into_line: str = ""
) -> list[list[Reading]]:
    """Import files, all or none. Gives the new readings of each."""
    with ledger.transaction():
        return [import_file(ledger, arrival(*file), file[0].profile, into_line) for file in files]
