"""The lines to image: those of the source, or a profile that the user draws."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import wraps
from typing import TYPE_CHECKING, Any

import click

from fieldkit.cli.options import Command
from fieldkit.data.errors import FieldkitError

if TYPE_CHECKING:
    from fieldkit.data.reading import Sounding
    from fieldkit.sources import LoadedSource

Lines = dict[str, list["Sounding"]]
_PROJECTED = "So this image only projects them onto one. Draw a profile with --sites or --between."


@dataclass(frozen=True)
class Drawing:
    """The profile that the user asks for."""

    sites: Sequence[str] | None
    ends: tuple[str, str] | None
    width_m: float | None


def drawing(command: Command) -> Command:
    """Adds the options that draw a profile, and passes them on as one `drawing`, or None."""

    @click.option("--sites", metavar="A,B,C", help="Image these sites as one profile.")
    @click.option(
        "--between",
        type=(str, str),
        metavar="FROM TO",
        help="Image a profile between stations or coordinates.",
    )
    @click.option(
        "--corridor", type=float, metavar="M", help="With it: its width.  [default: the sites' spacing]"
    )
    @wraps(command)
    def run(sites: str | None, between: tuple[str, str] | None, corridor: float | None, **rest: Any) -> None:
        if sites is not None and between:
            raise FieldkitError("--sites and --between each draw a profile", "Leave out one of them.")
        if corridor is not None and not between:
            raise FieldkitError("--corridor is the width of a profile between two ends", "Add --between.")
        names = None if sites is None else [name.strip() for name in sites.split(",") if name.strip()]
        command(drawing=Drawing(names, between, corridor) if between or names is not None else None, **rest)

    return run


def chosen_lines(loaded: LoadedSource, drawing: Drawing | None, method: str | None = None) -> Lines:
    """The soundings of each line that is to be imaged. What there is to say joins the source's notes."""
    from fieldkit.data.station import BASE
    from fieldkit.methods.lines.found import by_line

    if not drawing:
        loaded.find_lines()
    soundings = [s for s in loaded.soundings if s.station.line != BASE and method in (None, s.method)]
    if drawing and soundings:
        return {"profile": _drawn(loaded, soundings, drawing)}
    if soundings and all(each.station.on_line is None for each in soundings):
        loaded.notes.append(_PROJECTED)
    return by_line(soundings, lambda sounding: sounding.station)


def _drawn(loaded: LoadedSource, soundings: Sequence[Sounding], drawing: Drawing) -> list[Sounding]:
    from fieldkit.methods.lines import drawn
    from fieldkit.qc.dc.line import is_line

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
