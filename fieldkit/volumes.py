"""Volumes and their files: computing one while saving each step, and opening a saved one or ModEM's."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from fieldkit.data.curve import Curve
from fieldkit.data.errors import FieldkitError
from fieldkit.data.profile import Profile
from fieldkit.export.coordinates import geographic
from fieldkit.export.files import write_all
from fieldkit.export.mt.modem import site_codes
from fieldkit.formats.mt import modem
from fieldkit.formats.tables.text import decode
from fieldkit.imaging.mt3d import saved
from fieldkit.imaging.mt3d.imported import imported_volume
from fieldkit.imaging.mt3d.invert import Inversion
from fieldkit.imaging.mt3d.sites import gather
from fieldkit.imaging.mt3d.volume import Volume
from fieldkit.imaging.result import Progress
from fieldkit.physics.mt.staggered.grid import Grid

_MOST_BYTES = 200_000_000


def located(curves: list[Curve], epsg: int | None) -> list[Curve]:
    """The AMT sites, with latitudes and longitudes if they can have them: azimuths are from true north."""
    found = [each for each in curves if each.sounding.method == "mt"]
    for at, curve in enumerate(found if epsg else ()):
        if position := geographic(station := curve.sounding.station, epsg):
            station = replace(station, latitude=position[0], longitude=position[1])
            found[at] = replace(curve, sounding=replace(curve.sounding, station=station))
    return found


def resumed(curves: list[Curve], profile: Profile, path: Path | None) -> Inversion:
    """From the state in the file, if there is such a file."""
    inversion = Inversion(curves, profile)
    if path and path.exists():
        saved.restore(inversion, _content(path), str(path))
    return inversion


def save(inversion: Inversion, path: Path) -> None:
    write_all({path: saved.to_bytes(inversion)}, force=True)


def run(
    inversion: Inversion, path: Path | None, progress: Progress, stepped: Callable[[], object] = tuple
) -> Volume:
    def step() -> None:
        if path:
            save(inversion, path)
        stepped()

    return inversion.run(progress, step)


def opened(curves: list[Curve], profile: Profile, path: Path, responses: Path | None = None) -> Volume:
    """A saved volume as it stands, or ModEM's model. Its responses lie beside it, under the same name."""
    if saved.is_saved(content := _content(path)):
        return resumed(curves, profile, path).volume
    model, responses = (
        modem.read_model(_lines(content, path), str(path)),
        responses or path.with_suffix(".dat"),
    )
    if not responses.is_file():
        cause = "the model's responses should be in this file, and there is none"
        raise FieldkitError(cause, "Copy it here from where ModEM ran.", file=str(responses))
    sites, theirs = (
        gather(curves, profile),
        modem.read_responses(_lines(_content(responses), responses), str(responses)),
    )
    grid = Grid(*model.edges_m)
    return imported_volume(
        sites, site_codes(sites.stations), theirs, grid, model.resistivity_ohm_m, str(responses)
    )


def _content(path: Path) -> bytes:
    if path.stat().st_size > _MOST_BYTES:
        raise FieldkitError(f"a model's file may have at most {_MOST_BYTES // 10**6} MB", file=str(path))
    return path.read_bytes()


def _lines(content: bytes, path: Path) -> modem.Lines:
    return list(enumerate(decode(content, None, str(path)).splitlines(), 1)) or [(1, "")]
