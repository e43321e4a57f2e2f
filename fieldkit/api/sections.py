"""2D sections."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from fieldkit.api.lines import Lines, chosen_lines, drawing_of, for_each, joined_json
from fieldkit.api.result import Drawable, Rows, overview, part, plural
from fieldkit.api.source import File, Settings, Source, load, request_of, split
from fieldkit.data.errors import FieldkitError
from fieldkit.data.reading import Sounding
from fieldkit.data.station import same_place
from fieldkit.figures.chart import Chart
from fieldkit.figures.overviews import interpreted
from fieldkit.figures.render import Sheet
from fieldkit.figures.sections import data_charts, section_charts
from fieldkit.imaging.result import Progress, SectionResult, carry_on
from fieldkit.imaging.sections import invert_section
from fieldkit.methods.chainage import along_line
from fieldkit.methods.interpret import check
from fieldkit.methods.lines.found import count_lines
from fieldkit.qc.dc.line import is_line
from fieldkit.sources import LoadedSource


@dataclass(frozen=True, eq=False, repr=False)
class Sections(Drawable):
    """The 2D image of each of the `lines`, by name."""

    lines: Mapping[str, SectionResult]
    soundings: Lines  # also of any line that gave no image
    resolution: Mapping[str, list[float]]  # by line, if it was asked for: a weight for each cell
    line_notes: Sequence[str]  # the last of the notes: on how the lines were chosen
    source: LoadedSource

    @property
    def notes(self) -> list[str]:
        return self.source.notes

    def cells(self, line: str) -> Rows:
        cells = self.lines[line].section.cells()
        for cell, weight in zip(cells, self.resolution.get(line, ()), strict=False):
            cell["resolution"] = weight
        return cells

    def rows(self) -> Rows:
        """A row for each cell."""
        return [{"line": name} | cell for name in self.lines for cell in self.cells(name)]

    def as_json(self) -> dict[str, Any]:
        results = {name: each.as_json() | {"cells": self.cells(name)} for name, each in self.lines.items()}
        if len(self.soundings) > 1:
            return joined_json(self.soundings, results, self.line_notes)
        (only,) = results.values()
        return only | {"notes": [*only["notes"], *self.line_notes]}

    def _summary(self) -> str:
        return "; ".join(
            f"{name}, {plural(len(each.section.top_m), 'cell')}, chi² {each.chi2:.2f} on {each.used:,} data"
            for name, each in self.lines.items()
        )

    def _sheet_count(self) -> int:
        return len(self.lines) + (len(self.lines) > 1)

    def _sheets(self) -> Iterator[Sheet]:
        if len(self.lines) > 1:
            charts = {
                name: self._interpreted(name, section_charts(found.section)[0])
                for name, found in self.lines.items()
            }
            yield overview("section", charts)
        for name, found in self.lines.items():
            resistivity, *others = section_charts(found.section)
            fits = [chart for each in found.fit[:1] for chart in data_charts(each)]
            title = f"{name}: 2D section, χ² {found.chi2:.2g}"
            yield Sheet(title, [*self._interpreted(name, resistivity), *others, *fits])

    def _interpreted(self, name: str, chart: Chart) -> list[Chart]:
        own = self.soundings[name]
        stations, x_m = [each.station for each in own], np.full(len(own), np.nan)
        if not any(each.method == "dc" and is_line(each.readings) for each in own):
            with suppress(FieldkitError):  # a log can still be placed by its own x
                along = along_line(stations, self.source.profiles[own[0].method])
                x_m[along.index] = along.x_m
        return interpreted(chart, self.source.geology, stations, x_m)


def section(
    source: Source,
    *,
    physics: Literal["full", "fast"] | None = None,
    blocky: bool = False,
    known: Sequence[str] = (),
    interface: str | float | None = None,
    strike_length: float | None = None,
    one_signed: bool = False,
    deviation: float | None = None,
    resolution: tuple[float, float] | None = None,
    mode: Literal["tm", "te", "both", "det"] | None = None,
    start: Literal["half-space", "emap"] | None = None,
    mt_strike: Literal["line", "tensor"] | None = None,
    sites: str | Sequence[str] | None = None,
    between: tuple[str, str] | None = None,
    corridor: float | None = None,
    swapped: File | None = None,
    calibrate: File | None = None,
    classes: File | None = None,
    logs: File | None = None,
    error: float | None = None,
    profile: File | None = None,
    settings: Settings = None,
    station: str | None = None,
    line: str | None = None,
    stations: File | None = None,
    progress: Progress = carry_on,
) -> Sections:
    """A 2D image of each line, as `fieldkit section` gives it. Lengths are in metres."""
    drawing = drawing_of(sites, between, corridor)
    also = {
        "error_floor": error,
        "physics": physics,
        "blocky": blocky or None,
        "known_ohm_m": known or None,
        "interface_m": interface,
        "strike_length_m": strike_length or None,
        "one_signed": one_signed or None,
        "cell_deviation": deviation or None,
        "mt_mode": mode,
        "mt_start": start,
        "mt_strike": mt_strike,
    }
    tables = {
        "stations": stations,
        "swapped": swapped,
        "calibrate": calibrate,
        "classes": classes,
        "logs": logs,
    }
    loaded = load(source, request_of(profile, settings, station, line, also=also, **tables))
    known_notes, (paths, _) = len(loaded.notes), split(source)
    lines = chosen_lines(loaded, drawing)
    lines = _with_decays(_together(lines) if paths[1:] else lines, loaded.soundings) or {"": []}

    def image(number: int, soundings: list[Sounding]) -> tuple[SectionResult, list[float]]:
        curves = [check(each, loaded.profiles[each.method]) for each in soundings]
        advance = part(progress, number / len(lines), (number + 1) / len(lines))
        found = invert_section(curves, loaded.profiles, advance)
        return found, _resolution_row(found, resolution) if resolution else []

    images = for_each(lines, image, loaded.notes)
    found = {name: each for name, (each, _) in images.items()}
    weights = {name: row for name, (_, row) in images.items() if row}
    return Sections(found, lines, weights, loaded.notes[known_notes:], loaded)


def _resolution_row(found: SectionResult, place_m: tuple[float, float]) -> list[float]:
    if not found.resolution:
        raise FieldkitError("only bodies of finite strike have resolution rows", "Add --strike-length.")
    return list(found.resolution(found.section.nearest(*place_m)).tolist())


def _together(lines: Lines) -> Lines:
    """Sources that are given together make one joint image, unless their positions show several lines."""
    soundings = [each for own in lines.values() for each in own]
    if len(lines) < 2 or count_lines([each.station for each in soundings]) > 1:
        return lines
    return {", ".join(lines): sorted(soundings, key=lambda each: each.readings[0].id)}


def _with_decays(lines: Lines, soundings: list[Sounding]) -> Lines:
    """TEM gives no section, but fixes the static shift of AMT sites at its places, whatever its own line."""
    imaged = {name: own for name, own in lines.items() if any(each.method != "tem" for each in own)}
    for name, own in imaged.items():
        sites = [each.station for each in own if each.method == "mt"]
        held = {each.station for each in own if each.method == "tem"}
        decays = (each for each in soundings if each.method == "tem" and each.station not in held)
        imaged[name] = own + [
            each for each in decays if any(same_place(each.station, site) for site in sites)
        ]
    return imaged or lines
