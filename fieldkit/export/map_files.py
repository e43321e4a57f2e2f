"""The files of a map, each in the format that its name asks for."""

from collections.abc import Callable, Sequence
from pathlib import Path

from fieldkit.data.errors import FieldkitError
from fieldkit.export.files import FIGURES, ending_of, figure_kind, refuse_existing, write_all
from fieldkit.export.grids import ascii_grid, geotiff
from fieldkit.export.kmz import kmz
from fieldkit.figures.area_map import area_chart
from fieldkit.figures.render import render
from fieldkit.imaging.maps.projection import GIVE_POSITIONS, NAME_THE_GRID
from fieldkit.imaging.maps.result import AreaMap

GRIDS: dict[str, Callable[[AreaMap], bytes]] = {
    ".tif": geotiff,
    ".tiff": geotiff,
    ".asc": ascii_grid,
    ".kmz": kmz,
}


def check_names(
    paths: Sequence[Path], endings: Sequence[str], *, force: bool = False, sources: Sequence[Path] = ()
) -> None:
    """Refuse now what would be refused after the work."""
    for path in paths:
        ending_of(path, endings)
        for each in (path, *_beside(path)):
            if each.exists() and any(source.exists() and each.samefile(source) for source in sources):
                cause = "this is the source, which is never overwritten"
                raise FieldkitError(cause, "Choose another name.", file=str(each))
            refuse_existing(each, force)


def _beside(path: Path) -> list[Path]:
    """A .prj is written even for no known grid, so that an older one cannot misplace the map."""
    return [path.with_suffix(".prj")] if path.suffix.lower() == ".asc" else []


def write_map(found: AreaMap, paths: Sequence[Path], *, force: bool = False) -> tuple[list[Path], list[str]]:
    """The files written, and notes. If one is refused, none is written."""
    check_names(paths, [*GRIDS, *FIGURES], force=force)
    files: dict[Path, bytes] = {}
    for path in paths:
        ending = path.suffix.lower()
        if ending in GRIDS:
            files[path] = GRIDS[ending](found)
        else:
            files[path] = render([area_chart(found)], "", figure_kind(path))
        files |= {each: found.projection.esri_wkt.encode() for each in _beside(path)}
    write_all(files, force=force)
    if found.projection.epsg or not any(path.suffix.lower() in GRIDS for path in paths):
        return list(files), []
    note = f"The grid is in {found.projection.name}, so a GIS cannot put it in its place on the globe."
    return list(files), [f"{note} {GIVE_POSITIONS if found.projection.local else NAME_THE_GRID}"]
