"""EMAP: AMT lines with their static shift filtered out."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from fieldkit.api.lines import Lines, chosen_lines, drawing_of, for_each, joined_json
from fieldkit.api.model import Model, with_data
from fieldkit.api.result import Drawable, Rows, overview, plural
from fieldkit.api.source import File, Settings, Source, file_of, load, request_of
from fieldkit.data.errors import FieldkitError
from fieldkit.data.geology import Geology
from fieldkit.data.profile import Profile
from fieldkit.data.reading import Sounding
from fieldkit.figures.chart import Chart
from fieldkit.figures.models import stitched
from fieldkit.figures.overviews import interpreted
from fieldkit.figures.render import Sheet
from fieldkit.figures.sections import frequency_charts, section_charts
from fieldkit.imaging.emap.image import Emap, image
from fieldkit.imaging.emap.sites import assemble
from fieldkit.inversion.units import with_units
from fieldkit.methods.interpret import assess, check


@dataclass(frozen=True, eq=False, repr=False)
class EmapLine:
    image: Emap
    models: Sequence[Model | None] | None  # of each site, if they were asked for

    def __repr__(self) -> str:
        return f"<EmapLine: {self.summary}>"

    @property
    def summary(self) -> str:
        return f"{plural(len(self.image.sites), 'site')}, seen to {self.image.seen_m:.0f} m"

    def notes(self, of_source: list[str]) -> list[str]:
        sites = zip(self.models or (), self.image.sites, strict=False)
        unfitted = ", ".join(site.sounding.station.name for model, (site, _) in sites if not model)
        lacking = [f"Too few filtered frequencies for a model at: {unfitted}."] if unfitted else []
        return self.image.notes + of_source + lacking

    def as_json(self, source_notes: list[str]) -> dict[str, Any]:
        placed = zip(self.models or (), self.image.sites, strict=False)
        models = [model.as_json() | {"x_m": x_m} for model, (_, x_m) in placed if model]
        fitted = {} if self.models is None else {"models": models}
        return self.image.as_json() | fitted | {"notes": self.notes(source_notes)}

    def interpreted(self, chart: Chart, geology: Geology) -> list[Chart]:
        stations = [site.sounding.station for site, _ in self.image.sites]
        return interpreted(chart, geology, stations, np.array([x_m for _, x_m in self.image.sites]))


@dataclass(frozen=True, eq=False, repr=False)
class EmapLines(Drawable):
    """Each of the `lines` by name, with its `image` and any `models`."""

    lines: Mapping[str, EmapLine]
    soundings: Lines  # also of any line that gave no image
    geology: Geology
    notes: list[str]

    def rows(self) -> Rows:
        """A row for each cell of the depth sections."""
        return [
            {"line": name} | cell for name, each in self.lines.items() for cell in each.image.section.cells()
        ]

    def as_json(self) -> dict[str, Any]:
        if len(self.soundings) == 1:
            return next(iter(self.lines.values())).as_json(self.notes)
        return joined_json(
            self.soundings, {name: each.as_json([]) for name, each in self.lines.items()}, self.notes
        )

    def _summary(self) -> str:
        return "; ".join(f"{name}, " * bool(name) + each.summary for name, each in self.lines.items())

    def _sheet_count(self) -> int:
        return len(self.lines) + (len(self.lines) > 1)

    def _sheets(self) -> Iterator[Sheet]:
        if len(self.lines) > 1:
            by_line = {
                name: each.interpreted(section_charts(each.image.section)[0], self.geology)
                for name, each in self.lines.items()
            }
            yield overview("EMAP section", by_line)
        for name, each in self.lines.items():
            found = each.image
            grids = {
                "raw apparent resistivity": found.raw_rho_ohm_m,
                "filtered apparent resistivity": found.rho_a_ohm_m,
            }
            resistivity, *others = section_charts(found.section)
            charts = frequency_charts(found.x_m, found.frequency_hz, grids)
            charts += [*each.interpreted(resistivity, self.geology), *others]
            if each.models:
                charts.append(stitched(each.models, np.array([x_m for _, x_m in found.sites])))
            yield Sheet(f"{name}: EMAP", charts)


def emap(
    source: Source,
    *,
    component: Literal["xy", "yx", "det"] | None = None,
    c: float | str | Sequence[float] | None = None,
    median: bool = False,
    separation: float | str | None = None,
    invert: bool = False,
    sites: str | Sequence[str] | None = None,
    between: tuple[str, str] | None = None,
    corridor: float | None = None,
    classes: File | None = None,
    logs: File | None = None,
    error: float | None = None,
    profile: File | None = None,
    settings: Settings = None,
    station: str | None = None,
    line: str | None = None,
    stations: File | None = None,
) -> EmapLines:
    """Filter the static shift out of each AMT line, and give its depth section, as `fieldkit emap` does."""
    drawing = drawing_of(sites, between, corridor)
    also = {
        "error_floor": error,
        "component": component,
        "emap_c": c,
        "emap_decades": separation,
        "emap_median": "true" if median else None,
    }
    tables = {"stations": stations, "classes": classes, "logs": logs}
    loaded = load(source, request_of(profile, settings, station, line, also=also, **tables))
    if not (lines := chosen_lines(loaded, drawing, "mt")):
        raise FieldkitError("there are no MT sites here", "EMAP needs an AMT line.", file=file_of(source))
    found = for_each(
        lines, lambda _, own: _image(own, loaded.profiles["mt"], invert, loaded.geology), loaded.notes
    )
    return EmapLines(found, lines, loaded.geology, loaded.notes)


def _image(soundings: list[Sounding], profile: Profile, invert: bool, geology: Geology) -> EmapLine:
    found = image(assemble([check(sounding, profile) for sounding in soundings], profile), profile)
    if not invert:
        return EmapLine(found, None)
    fits = (assess(found.curve_at(x_m), profile) for _, x_m in found.sites)
    return EmapLine(
        found,
        [
            with_data(with_units(fit.model, geology.classes), [fit.curve], geology) if fit.model else None
            for fit in fits
        ],
    )
