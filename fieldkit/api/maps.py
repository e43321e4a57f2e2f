"""Maps of an area."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from fieldkit.api.result import Drawable, Rows, counted, part
from fieldkit.api.source import File, Settings, Source, load, request_of, split
from fieldkit.data.errors import FieldkitError
from fieldkit.data.geology import Classes
from fieldkit.export.map_files import GRIDS, check_names, write_map
from fieldkit.figures.area_map import area_chart
from fieldkit.figures.geology import by_class
from fieldkit.figures.render import Sheet
from fieldkit.imaging.maps.make import make_map, refuse_too_many
from fieldkit.imaging.maps.request import MapRequest
from fieldkit.imaging.maps.result import AreaMap
from fieldkit.imaging.result import Progress, carry_on
from fieldkit.methods.interpret import check
from fieldkit.survey import Survey, is_survey

_MOST_MB = 128  # of data files together: two of the largest that can be read
_CHECKING = 0.2  # of the work


@dataclass(frozen=True, eq=False, repr=False)
class Map(Drawable):
    """A gridded `area`, and the `files` that it was written to."""

    area: AreaMap
    classes: Classes
    files: Sequence[Path]
    map_notes: Sequence[str]  # on the map and its files
    notes: Sequence[str]  # on the source

    def rows(self) -> Rows:
        """A row for each cell that has a value."""
        return self.area.rows()

    def as_json(self) -> dict[str, Any]:
        return self.area.as_json() | {"notes": list(self.map_notes), "files": list(map(str, self.files))}

    def _summary(self) -> str:
        rows, columns = self.area.grid.values.shape
        return f"{self.area.quantity.title}, {columns} by {rows} cells of {self.area.grid.cell_m:g} m"

    def _sheets(self) -> Iterator[Sheet]:
        chart = area_chart(self.area)
        yield Sheet("", [chart, *filter(None, [by_class(chart, self.classes)])])


def area_map(
    source: Source,
    *,
    coil: str | None = None,
    depth: float | None = None,
    interface: int | None = None,
    top: str | None = None,
    layers: int | None = None,
    method: Literal["fdem", "dc", "tem", "mt"] | None = None,
    level: bool = False,
    lag: float | None = None,
    cell: float | None = None,
    max_gap: float | None = None,
    out: File | Sequence[File] = (),
    force: bool = False,
    classes: File | None = None,
    error: float | None = None,
    profile: File | None = None,
    settings: Settings = None,
    station: str | None = None,
    line: str | None = None,
    stations: File | None = None,
    progress: Progress = carry_on,
) -> Map:
    """Grid readings, a depth slice, an interface or the top of a class, as `fieldkit map` does.

    `method` is the command's --from. Lengths are in metres, and `lag` is in seconds.
    """
    wanted = partial(
        MapRequest,
        coil=coil,
        depth_m=depth,
        interface=interface,
        layers=layers,
        method=method,
        level=level,
        lag_s=lag,
        cell_m=cell,
        max_gap_m=max_gap,
    )
    if top is None:  # a class can be checked only once the source has said which there are
        wanted()
    paths, _ = split(source)
    targets = [Path(each) for each in ([out] if isinstance(out, str | PathLike) else out)]
    check_names(targets, list(GRIDS), force=force, sources=paths)
    _refuse_too_large(paths)
    tables = {"stations": stations, "classes": classes}
    loaded = load(source, request_of(profile, settings, station, line, also={"error_floor": error}, **tables))
    refuse_too_many(len(loaded.readings))
    asked, soundings = wanted(top_of=top, classes=loaded.geology.classes), loaded.soundings
    curves = [
        check(each, loaded.profiles[each.method])
        for each in counted(soundings, len(soundings), part(progress, 0, _CHECKING))
    ]
    advance = part(progress, _CHECKING, 1)
    found = make_map(curves, loaded.profiles, asked, epsg=loaded.epsg, chosen=loaded.chosen, progress=advance)
    files, notes = write_map(found, targets, force=force)
    return Map(found, loaded.geology.classes, files, found.notes + notes, loaded.notes)


def _refuse_too_large(sources: Sequence[Path]) -> None:
    """Before they are read, which would take minutes."""

    readings = size = 0
    for source in sources:
        if is_survey(source):
            with Survey(source) as survey:
                readings += survey.last_id("readings")
        elif source.is_file():  # a folder may hold photographs too, so its readings are counted once read
            size += source.stat().st_size
    refuse_too_many(readings)
    if size > _MOST_MB * 2**20:
        cause = f"a map takes at most {_MOST_MB} MB of data files, and these have {size / 2**20:,.0f}"
        raise FieldkitError(cause, "Map the area in parts.")
