"""A SOURCE, as commands take it: a data file, a folder of them, or a survey."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from fieldkit import formats
from fieldkit.acquire import profiles
from fieldkit.acquire.links.folder import arrival, complete
from fieldkit.acquire.own_exports import exported_lines
from fieldkit.data.errors import FieldkitError, suggest
from fieldkit.data.geology import Geology
from fieldkit.data.profile import Goal, Profile
from fieldkit.data.reading import Dataset, Reading, Sounding, group
from fieldkit.data.station import BASE, Station, distinct, placed, plain_name
from fieldkit.formats import Document, read_source
from fieldkit.formats.tem.namesakes import Namesakes
from fieldkit.imaging.result import Progress, carry_on
from fieldkit.methods import METHODS
from fieldkit.methods.calibration import calibrate
from fieldkit.methods.interpret import check
from fieldkit.methods.lines.found import find_lines
from fieldkit.references import earths_under
from fieldkit.remembered import read_geology, remembered, unplaced
from fieldkit.survey import Ledger, Survey, is_survey
from fieldkit.survey.changes import Changes
from fieldkit.survey.importing import import_file
from fieldkit.survey.unnamed_lines import unnamed_lines


@dataclass(frozen=True)
class Request:
    """What the user says about a source, beyond its path."""

    profile_name: str | None = None
    settings: Sequence[str] = ()
    station: str | None = None
    line: str | None = None
    swapped: Path | None = None  # a file of reciprocals, taken with the cables swapped
    stations: Path | None = None  # a table of positions
    calibrate: Path | None = None  # resistivity on the same ground as a conductivity meter
    classes: Path | None = None  # a table of ranges of resistivity, with names
    logs: Path | None = None  # a table of boreholes

    def files(self, path: Path) -> list[tuple[Document, Dataset]]:
        found = read_source(path, self.profile())
        if self.swapped:
            document, dataset = read_source(self.swapped, self.profile())[0]
            found.append((document, formats.swapped(found[0][1], dataset)))
        self.place(datasets := [dataset for _, dataset in found])
        self.note_unused(datasets)
        return found

    def note_unused(self, datasets: Sequence[Dataset]) -> None:
        """A source's own geometry stands, and a user who tried to change it must hear that."""
        asked = {setting.partition("=")[0].strip().rpartition(".")[2] for setting in self.settings}
        layout = self.profile().layout
        for key in sorted(asked & vars(layout).keys()):
            wanted = _values(getattr(layout, key))
            for dataset in datasets:
                used = (
                    getattr(METHODS[each.method].complete(each, layout), key, None)
                    for each in dataset.readings
                )
                if own := next((found for each in used if (found := _values(each)) - wanted), None):
                    said = ", ".join(f"{each:g}" if isinstance(each, float) else str(each) for each in own)
                    dataset.notes.append(f"--set {key} is not used where the source gives its own ({said}).")
                    break

    def place(self, datasets: Sequence[Dataset]) -> None:
        """Apply the table of stations, and tell apart different places of one name."""
        rows = formats.read_stations(self.stations, self.profile()) if self.stations else []
        table = {(row.line, plain_name(row.name)): row for row in rows}
        seen: dict[tuple[str, str], Station] = {}

        @cache
        def settle(station: Station) -> Station:
            name = plain_name(station.name)
            row = table.get((station.line, name)) or table.get(("", name))
            if self.stations and not row:
                datasets[0].notes.append(f"Station {station.name} is not in {self.stations.name}.")
            station = distinct(placed(station, row) if row else station, lambda *key: seen.get(key))
            return seen.setdefault((station.line, station.name), station)

        for dataset in datasets if rows or datasets[1:] else ():
            dataset.readings = [each.filed(station=settle(each.station)) for each in dataset.readings]

    def profile(self, stored: Profile | None = None) -> Profile:
        return profiles.load(self.profile_name, self.settings, default=stored) if stored else self._profile

    @cached_property
    def _profile(self) -> Profile:
        return profiles.load(self.profile_name, self.settings)

    def resumed(self, stored: Profile | None) -> Profile:
        """A survey's calibration and goal still hold when the instrument is named again."""
        profile = self.profile(stored)
        if stored and self.profile_name and profile.goal == Goal():
            profile = replace(profile, goal=stored.goal)
        if stored and self.profile_name and not profile.qc.calibration:
            return _with_calibration(profile, stored.qc.calibration)
        return profile


def _values(setting: object) -> set[object]:
    return {*(setting if isinstance(setting, tuple) else [setting])} - {None}


@dataclass
class LoadedSource:
    readings: list[Reading] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    profiles: dict[str, Profile] = field(default_factory=dict)  # by method
    epsg: int | None = None
    chosen: dict[tuple[int, str], dict[str, Any]] = field(default_factory=dict)  # by station id and method
    unnamed: set[str] = field(default_factory=set)  # lines called after a file, and not yet looked into
    geology: Geology = field(default_factory=Geology)

    @property
    def soundings(self) -> list[Sounding]:
        return group(self.readings)

    def find_lines(self) -> None:
        """Where the source names no lines, give each station the `on_line` that its position shows."""
        if self.unnamed:
            found, notes = find_lines((each.station for each in self.readings), self.unnamed)
            self.readings = [
                each.filed(station=station) if (station := found.get(each.station)) else each
                for each in self.readings
            ]
            self.notes, self.unnamed = self.notes + notes, set()


def load(paths: Sequence[Path], request: Request) -> LoadedSource:
    loaded, asked, stems = LoadedSource(), request.profile(), Counter[str]()
    namesakes, named = Namesakes(), set[str]()
    for path in paths:
        in_force = dict.fromkeys(METHODS, asked)
        if is_survey(path):
            with Survey(path) as survey:
                datasets = [Dataset(survey.readings(), survey.cautions(), epsg=survey.epsg)]
                in_force = {method: request.resumed(survey.in_force(method)) for method in METHODS}
                loaded.chosen |= {(at, method): model for at, method, model in survey.chosen_models()}
                named |= set(survey.lines()) - unnamed_lines(survey)
            request.place(datasets)
            request.note_unused(datasets)
        else:
            files = request.files(path)
            named |= {line for document, dataset in files for line in _named_lines(dataset, document.path)}
            datasets = [_own_line(dataset, document.path.stem, stems) for document, dataset in files]
            for dataset in datasets if paths[1:] else ():
                namesakes.tell_apart(dataset, path.name)
        for dataset in datasets:
            last_id = loaded.readings[-1].id if loaded.readings else 0
            for reading in dataset.readings:
                loaded.profiles.setdefault(reading.method, in_force[reading.method])
                # Only with what the user says now: a survey's latest profile may be another instrument's.
                reading = complete(reading, asked, path)
                loaded.readings.append(reading.filed(id=reading.id + last_id) if last_id else reading)
            loaded.epsg = asked.files.epsg or loaded.epsg or dataset.epsg
            loaded.notes += [note for note in dataset.notes if note not in loaded.notes]
    loaded.unnamed = {reading.station.line for reading in loaded.readings} - named
    if request.line is not None:
        _select_line(loaded, request.line)
    given = read_geology(request.classes, request.logs, asked, loaded.notes)
    loaded.geology = remembered(given, [path for path in paths if is_survey(path)], loaded.notes)
    if given.boreholes:
        loaded.notes += unplaced(given, list(dict.fromkeys(each.station for each in loaded.readings)))
    if request.calibrate:
        _calibrate(loaded, request.calibrate, request, [path for path in paths if is_survey(path)])
    loaded.readings = _select_station(loaded.readings, request.station)
    return loaded


def calibrated_profile(survey: Path, request: Request, profile: Profile) -> tuple[Profile, list[str]]:
    """For going on in a survey, calibrated on the stations that it already has. With notes."""
    if not is_survey(survey):
        raise FieldkitError(
            "a calibration needs readings", "Read some stations on the reference first.", file=str(survey)
        )
    loaded = load([survey], request)
    return _with_calibration(profile, loaded.profiles["fdem"].qc.calibration), loaded.notes


def _calibrate(loaded: LoadedSource, reference: Path, request: Request, surveys: Sequence[Path]) -> None:
    """The readings stay as they are: a calibration is part of the profile, which a survey remembers."""
    if "fdem" not in loaded.profiles:
        raise FieldkitError("there are no readings of a conductivity meter to calibrate")
    plain = _with_calibration(loaded.profiles["fdem"], ())
    curves = [
        check(each, plain) for each in loaded.soundings if each.method == "fdem" and each.station.name != BASE
    ]
    found = calibrate(
        earths_under(
            curves, reference, lambda path: load([path], Request(settings=request.settings)).soundings
        )
    )
    loaded.profiles["fdem"] = _with_calibration(plain, stored := tuple(each.stored for each in found))
    loaded.notes += [each.text for each in found]
    for path in surveys:
        try:
            with Ledger(path) as ledger, ledger.transaction():
                if (before := ledger.profile("fdem")) and before.qc.calibration != stored:
                    ledger.use_profile(_with_calibration(before, stored), ledger.act("calibration"))
            loaded.notes += [
                *ledger.warnings,
                f"{path.name} remembers the calibration. `fieldkit undo` forgets it.",
            ]
        except FieldkitError as error:
            loaded.notes.append(f"The calibration is not remembered. {error}")


def _with_calibration(profile: Profile, calibration: tuple[str, ...]) -> Profile:
    return replace(profile, qc=replace(profile.qc, calibration=calibration))


def _own_line(dataset: Dataset, stem: str, stems: Counter[str]) -> Dataset:
    """Two files of one name must not be stacked, just because their line is called after them."""
    stems[stem] += any(reading.station.line == stem for reading in dataset.readings)
    if stems[stem] < 2:
        return dataset
    line = f"{stem} ({stems[stem]})"
    moved = [each.filed(station=replace(each.station, line=line)) for each in dataset.readings]
    return replace(dataset, readings=moved)


def _named_lines(dataset: Dataset, path: Path) -> set[str]:
    """All but a line that is only called after the file or its folder."""
    lines = {reading.station.line for reading in dataset.readings}
    return (
        lines if dataset.stated_line or len(lines) > 1 else lines - {path.stem, path.absolute().parent.name}
    )


def _select_line(loaded: LoadedSource, wanted: str) -> None:
    """A line by its own name, or one that is found in it."""
    own = dict.fromkeys(reading.station.line for reading in loaded.readings)
    if wanted in own:
        loaded.readings = [each for each in loaded.readings if each.station.line == wanted]
        return
    loaded.find_lines()
    found = dict.fromkeys(line for each in loaded.readings if (line := each.station.on_line) is not None)
    if wanted not in found:
        raise FieldkitError(f"there is no line {wanted!r}", suggest(wanted, own | found))
    loaded.readings = [each for each in loaded.readings if each.station.on_line == wanted]


def _select_station(readings: list[Reading], wanted: str | None) -> list[Reading]:
    if wanted is None:
        return readings
    if wanted not in (names := dict.fromkeys(reading.station.name for reading in readings)):
        raise FieldkitError(f"there is no station {wanted!r}", suggest(wanted, names))
    return [reading for reading in readings if reading.station.name == wanted]


def store(
    ledger: Ledger,
    files: Sequence[tuple[Document, Dataset]],
    into_line: str = "",
    progress: Progress = carry_on,
) -> list[Changes]:
    """Import files, all or none."""
    stored = []
    with ledger.transaction():
        for document, dataset in files:
            stored.append(
                import_file(ledger, arrival(document, dataset), document.profile, into_line, exported_lines)
            )
            progress(len(stored) / len(files))
    return stored
