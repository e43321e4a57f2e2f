"""3D AMT."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fieldkit import volumes
from fieldkit.api.result import Drawable, Rows, plural
from fieldkit.api.source import File, Settings, Source, load, request_of
from fieldkit.data.errors import FieldkitError
from fieldkit.export.files import refuse_existing, write_all
from fieldkit.export.job import Job
from fieldkit.export.mt import modem as modem_files
from fieldkit.export.mt import vtk as vtk_file
from fieldkit.figures.geology import by_class
from fieldkit.figures.render import Sheet
from fieldkit.figures.volume import VolumeCharts
from fieldkit.imaging.mt3d import volume as imaged
from fieldkit.imaging.mt3d.invert import Inversion
from fieldkit.imaging.result import Progress, carry_on
from fieldkit.methods.interpret import check
from fieldkit.sources import LoadedSource


@dataclass(frozen=True, eq=False, repr=False)
class Volume(Drawable):
    """A 3D `model`, with its `chi2`, and whether it `fits` and is `finished`."""

    model: imaged.Volume
    inversion: Inversion | None  # None if the model was opened, and not computed
    depths_m: Sequence[float]  # of the slices to draw
    job: Job
    source: LoadedSource

    @property
    def notes(self) -> list[str]:
        return [*self.source.notes, *self.job.notes]

    @property
    def charts(self) -> VolumeCharts:
        return VolumeCharts(self.model)

    def rows(self) -> Rows:
        """A row for each cell."""
        return self.model.rows()

    def as_json(self) -> dict[str, Any]:
        return self.model.as_json()

    def save(self, path: File) -> None:
        """For `open=`, or to go on from with `save=`."""
        if not self.inversion:
            raise FieldkitError("this volume was opened from a file, so there is nothing new to save")
        volumes.save(self.inversion, Path(path))

    def write(self, *, vtk: File | None = None, modem: File | None = None, force: bool = False) -> list[Path]:
        """A file for ParaView, and a folder to start ModEM from."""
        files = {Path(vtk): vtk_file.write(self.model)} if vtk else {}
        if modem:
            made = modem_files.write_volume(self.job, self.model)
            files |= {Path(modem, name): content for name, content in made.items()}
        write_all(files, force=force)
        return list(files)

    def _summary(self) -> str:
        model = self.model
        state = ", does not fit" * (not model.fits) + ", not finished" * (not model.finished)
        return f"{plural(len(model.sites.stations), 'site')}, chi² {model.chi2:.2f}{state}"

    def _sheets(self) -> Iterator[Sheet]:
        charts, classes = self.charts, self.source.geology.classes
        plain = [*map(charts.depth_slice, charts.layers_at(self.depths_m)), *charts.usual_cuts()]
        shown = [chart for each in plain for chart in (each, by_class(each, classes)) if chart]
        title = f"3D AMT, χ² {self.model.chi2:.2g}" + ": it does not fit" * (not self.model.fits)
        yield Sheet(title, [*shown, charts.site_misfits()])


def check_files(vtk: File | None, modem: File | None, force: bool) -> None:
    """Refuse now what would be refused after the work."""
    of_modem = [Path(modem, name) for name in ("modem.dat", "modem.ws")] if modem else []
    for path in [Path(vtk), *of_modem] if vtk else of_modem:
        refuse_existing(path, force)


def volume(
    source: Source,
    *,
    save: File | None = None,
    open: File | None = None,
    responses: File | None = None,
    depth: float | Sequence[float] = (),
    vtk: File | None = None,
    modem: File | None = None,
    force: bool = False,
    classes: File | None = None,
    error: float | None = None,
    profile: File | None = None,
    settings: Settings = None,
    station: str | None = None,
    line: str | None = None,
    stations: File | None = None,
    starting: Callable[[str], object] = str,
    progress: Progress = carry_on,
) -> Volume:
    """A 3D model under an area of AMT sites, as `fieldkit volume` gives it. `depth` is of slices, in metres.

    Before the work, `starting` gets a sentence on its cost. If `progress` answers False, the work stops.
    """
    if (open and save) or (responses and not open):
        raise FieldkitError("--responses needs --open, and --open computes nothing for --save")
    check_files(vtk, modem, force)
    tables = {"stations": stations, "classes": classes}
    request = request_of(profile, settings, station, line, also={"error_floor": error}, **tables)
    loaded = load(source, request)
    own = loaded.profiles.get("mt") or request.profile()
    curves = volumes.located([check(s, own) for s in loaded.soundings if s.method == "mt"], loaded.epsg)
    inversion, saved = None, Path(save) if save else None
    if open:
        model = volumes.opened(curves, own, Path(open), Path(responses) if responses else None)
    else:
        inversion = volumes.resumed(curves, own, saved)
        if not (inversion.state and inversion.state.finished):
            starting(inversion.forecast())
        model = volumes.run(inversion, saved, progress)
    depths_m = [depth] if isinstance(depth, int | float) else list(depth)
    found = Volume(model, inversion, depths_m, Job(curves, loaded.profiles, loaded.epsg), loaded)
    found.write(vtk=vtk, modem=modem, force=force)
    return found
