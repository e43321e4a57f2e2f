"""What `emap` and `section` share: the lines of a source or a drawn profile, and a result for each."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from fieldkit.data.errors import FieldkitError
from fieldkit.data.reading import Sounding
from fieldkit.data.station import BASE
from fieldkit.methods.lines import drawn
from fieldkit.methods.lines.found import by_line
from fieldkit.qc.dc.line import is_line
from fieldkit.sources import LoadedSource

T = TypeVar("T")
Lines = dict[str, list[Sounding]]
_PROJECTED = "So this image only projects them onto one. Draw a profile with --sites or --between."


@dataclass(frozen=True)
class Drawing:
    """The profile that the user asks for."""

    sites: Sequence[str] | None
    ends: tuple[str, str] | None
    width_m: float | None


def drawing_of(
    sites: str | Sequence[str] | None, between: tuple[str, str] | None, corridor: float | None
) -> Drawing | None:
    if sites is not None and between:
        raise FieldkitError("--sites and --between each draw a profile", "Leave out one of them.")
    if corridor is not None and not between:
        raise FieldkitError("--corridor is the width of a profile between two ends", "Add --between.")
    if isinstance(sites, str):
        sites = [name.strip() for name in sites.split(",") if name.strip()]
    return Drawing(sites, between, corridor) if between or sites is not None else None


def chosen_lines(loaded: LoadedSource, drawing: Drawing | None, method: str | None = None) -> Lines:
    """The soundings of each line that is to be imaged. What there is to say joins the source's notes."""
    if not drawing:
        loaded.find_lines()
    soundings = [s for s in loaded.soundings if s.station.line != BASE and method in (None, s.method)]
    if drawing and soundings:
        return {"profile": _drawn(loaded, soundings, drawing)}
    if soundings and all(each.station.on_line is None for each in soundings):
        loaded.notes.append(_PROJECTED)
    return by_line(soundings, lambda sounding: sounding.station)


def _drawn(loaded: LoadedSource, soundings: Sequence[Sounding], drawing: Drawing) -> list[Sounding]:
    if any(is_line(each.readings) for each in soundings):
        remedy = "Leave out --sites and --between, or choose the stations' line with --line."
        raise FieldkitError("a line of electrodes cannot be part of a drawn profile", remedy)
    stations = list(dict.fromkeys(each.station for each in soundings))
    if drawing.ends:
        found = drawn.between(stations, drawing.ends, drawing.width_m)
    else:
        found = drawn.through(stations, drawing.sites or ())
    loaded.notes += found.notes
    for method, profile in loaded.profiles.items():
        if profile.imaging.line_azimuth_deg is None:
            imaging = replace(profile.imaging, line_azimuth_deg=found.azimuth_deg)
            loaded.profiles[method] = replace(profile, imaging=imaging)
    return [replace(s, station=found.stations[s.station]) for s in soundings if s.station in found.stations]


def for_each(lines: Lines, make: Callable[[int, list[Sounding]], T], notes: list[str]) -> dict[str, T]:
    """`make` takes a line's number. A line with no result earns a note. If none has one, that is an error."""
    results, errors = {}, {}
    for number, (name, soundings) in enumerate(lines.items()):
        try:
            results[name] = make(number, soundings)
        except FieldkitError as error:
            if len(lines) == 1:
                raise
            errors[name] = error
    if not results:
        name, first = next(iter(errors.items()))
        cause = f"none of the lines {', '.join(lines)} gives a result. On {name}, {first.cause}"
        raise FieldkitError(cause, first.remedy)
    notes += [f"Line {name} gives no result. {error}" for name, error in errors.items()]
    return results


def joined_json(lines: Lines, results: Mapping[str, dict[str, Any]], notes: Sequence[str]) -> dict[str, Any]:
    """Every line under `lines`. The one with most sites is also at the top, for programs that expect one."""
    each = {
        name: {"line": name, "stations": [sounding.station.name for sounding in lines[name]]} | result
        for name, result in results.items()
    }
    main = each[max(each, key=lambda name: len(lines[name]))]
    return main | {"notes": [*main["notes"], *notes], "lines": list(each.values())}
