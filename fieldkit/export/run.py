"""From a source to written files: the one path that the command and the screen share."""

import os
from pathlib import Path
from typing import Any

from fieldkit.data.errors import FieldkitError
from fieldkit.export.files import write_all
from fieldkit.export.job import Job
from fieldkit.export.writers import OF_SECTIONS, destinations, render
from fieldkit.imaging.result import Progress, carry_on
from fieldkit.methods.interpret import check
from fieldkit.sources import LoadedSource, Request, load

_CHECKING = 0.2  # of the work


def export(
    source: Path | LoadedSource,
    name: str,
    out: str,
    request: Request,
    progress: Progress = carry_on,
    *,
    force: bool = False,
    automatic: bool = False,
    **options: Any,
) -> tuple[list[Path], list[str]]:
    """The files written, and notes. `options` are a `Job`'s. An `out` that ends in a slash is a folder."""
    loaded = load([source], request) if isinstance(source, Path) else source
    if (
        name in OF_SECTIONS
        or options.get("content") == "section"
        or any(map(options.get, ("filtered", "lateral")))
    ):
        loaded.find_lines()
    soundings, curves = loaded.soundings, []
    for sounding in soundings:
        curves.append(check(sounding, loaded.profiles[sounding.method]))
        progress(_CHECKING * len(curves) / len(soundings))
    job = Job(
        curves,
        loaded.profiles,
        loaded.epsg,
        progress=lambda share: progress(_CHECKING + (1 - _CHECKING) * share),
        classes=loaded.geology.classes,
        chosen={} if automatic or options.get("lateral") else loaded.chosen,
        **options,
    )
    files = destinations(render(name, job), Path(out), folder=out.endswith(("/", os.sep)))
    for path in files:
        if isinstance(source, Path) and path.exists() and path.samefile(source):
            raise FieldkitError(
                "this is the source, which is never overwritten", "Choose another name.", file=str(path)
            )
    write_all(files, force=force)
    return list(files), job.notes + loaded.notes
