"""What every function takes: paths or soundings, and the options that describe them."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path

from fieldkit import sources
from fieldkit.data.errors import FieldkitError, suggest
from fieldkit.data.geology import Geology
from fieldkit.data.profile import Profile
from fieldkit.data.reading import Dataset, Sounding
from fieldkit.methods import METHODS
from fieldkit.remembered import read_geology
from fieldkit.sources import LoadedSource, Request

File = str | PathLike[str]
Source = File | Sounding | Sequence[File] | Sequence[Sounding]
Settings = Mapping[str, object] | Sequence[str] | None  # by key, or as the texts of --set


@dataclass(frozen=True)
class Origin:
    """What its source said about a sounding, beyond the readings."""

    profile: Profile | None = None
    epsg: int | None = None
    line_is_named: bool = False
    geology: Geology = field(default_factory=Geology)
    notes: Sequence[str] = ()  # on how it was read


@dataclass(frozen=True, repr=False)
class SourcedSounding(Sounding):
    origin: Origin = field(default_factory=Origin, compare=False)


def origin_of(sounding: Sounding) -> Origin:
    return sounding.origin if isinstance(sounding, SourcedSounding) else Origin()


def request_of(
    profile: File | None,
    settings: Settings,
    station: str | None = None,
    line: str | None = None,
    *,
    also: Mapping[str, object] | None = None,
    **tables: File | None,
) -> Request:
    """`also` holds the settings that have a keyword of their own. `tables` are a `Request`'s paths."""
    texts = [*_texts(settings or ()), *_texts(also or {})]
    paths = {key: path_of(each, key) for key, each in tables.items() if each is not None}
    profile_name, station, line = (None if each is None else str(each) for each in (profile, station, line))
    return Request(profile_name, texts, station, line, **paths)


def path_of(given: object, name: str) -> Path:
    if not isinstance(given, str | PathLike):
        raise FieldkitError(f"the {name} must be given by a path, and not as a {type(given).__name__}")
    return Path(given)


def _texts(settings: Mapping[str, object] | Sequence[str]) -> list[str]:
    if isinstance(settings, Mapping):
        return [f"{key}={_text(value)}" for key, value in settings.items() if value is not None]
    return [settings] if isinstance(settings, str) else list(settings)


def _text(value: object) -> str:
    """
    >>> _text((40, 60)), _text("40,60"), _text(0.05)
    ('40,60', '40,60', '0.05')
    """
    return (
        ",".join(map(str, value))
        if isinstance(value, Iterable) and not isinstance(value, str)
        else str(value)
    )


def split(source: Source) -> tuple[list[Path], list[Sounding]]:
    """One of the two is empty."""
    if hasattr(source, "columns"):  # a data frame would pass for the names of files
        raise FieldkitError("a table is not a source", "Give its columns to dc_sounding, or to its likes.")
    items = list(source) if isinstance(source, Iterable) and not isinstance(source, str) else [source]
    paths = [Path(each) for each in items if isinstance(each, str | PathLike)]
    soundings = [each for each in items if isinstance(each, Sounding)]
    if not items:
        raise FieldkitError("a source is one path or sounding or more, and this list is empty")
    if len(items) not in (len(paths), len(soundings)):
        raise FieldkitError("a source is one path or more, or else one sounding or more")
    return paths, soundings


def file_of(source: Source) -> str:
    """For a message: the path, if there is just one."""
    paths, _ = split(source)
    return str(paths[0]) if len(paths) == 1 else ""


def load(source: Source, request: Request) -> LoadedSource:
    paths, soundings = split(source)
    return sources.load(paths, request) if paths else _of_soundings(soundings, request)


def _of_soundings(soundings: list[Sounding], request: Request) -> LoadedSource:
    if request.swapped or request.calibrate:
        raise FieldkitError("swapped= and calibrate= act as a source is read", "Give the source's path.")
    counts = Counter((each.station.line, each.station.name, each.method) for each in soundings)
    if twice := [name for (_, name, _), count in counts.items() if count > 1]:
        raise FieldkitError(
            f"two soundings of one method are called {twice[0]!r}", "Give each its own station."
        )
    asked, loaded = request.profile(), LoadedSource()
    for each in soundings:
        origin = origin_of(each)
        loaded.profiles.setdefault(each.method, request.resumed(origin.profile))
        loaded.epsg = asked.files.epsg or loaded.epsg or origin.epsg
        loaded.unnamed |= set() if origin.line_is_named else {each.station.line}
        loaded.readings += [
            METHODS[each.method].complete(reading.filed(station=each.station), asked.layout)
            for reading in each.readings
        ]
    of_sources = {
        id(origin.notes): origin.notes for origin in map(origin_of, soundings)
    }  # many share one list
    loaded.notes += dict.fromkeys(note for notes in of_sources.values() for note in notes)
    if len({each.id for each in loaded.readings}) < len(loaded.readings):  # they are of several sources
        loaded.readings = [each.filed(id=number) for number, each in enumerate(loaded.readings, 1)]
    request.place([dataset := Dataset(loaded.readings, loaded.notes)])
    loaded.readings = dataset.readings
    loaded.geology = geology_of(soundings, request, loaded.notes)
    _select(loaded, request)
    return loaded


def geology_of(soundings: Sequence[Sounding], request: Request, notes: list[str]) -> Geology:
    """What is given now, or else what the soundings' survey remembered."""
    given = read_geology(request.classes, request.logs, request.profile(), notes)
    known = origin_of(soundings[0]).geology
    return replace(
        given, classes=given.classes or known.classes, boreholes=given.boreholes or known.boreholes
    )


def _select(loaded: LoadedSource, request: Request) -> None:
    if request.line is not None and all(each.station.line != request.line for each in loaded.readings):
        loaded.find_lines()
    for kind, key, wanted in (("line", "on_line", request.line), ("station", "name", request.station)):
        if wanted is not None:
            names = dict.fromkeys(getattr(each.station, key) or "" for each in loaded.readings)
            if wanted not in names:
                raise FieldkitError(f"there is no {kind} {wanted!r}", suggest(wanted, names))
            loaded.readings = [each for each in loaded.readings if getattr(each.station, key) == wanted]
