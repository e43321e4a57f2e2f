"""The command that hands data to other programs."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fieldkit.cli import options
from fieldkit.cli.output import print_json, print_notes, say
from fieldkit.cli.progress import progress
from fieldkit.data.errors import FieldkitError

if TYPE_CHECKING:
    from fieldkit.sources import Request

FORMATS = ("res2dinv", "bert", "emagpy", "usf", "edi", "modem", "csv", "geojson", "kml")


@click.command()
@click.argument("source", type=options.PATH)
@click.option(
    "--format", "name", type=click.Choice(FORMATS, case_sensitive=False), required=True, help="What to write."
)
@click.option("--out", metavar="PATH", required=True, help="The file, or a folder for several.")
@click.option("--all", "everything", is_flag=True, help="Every reading, not the stacks that passed QC.")
@click.option(
    "--content",
    type=click.Choice(["readings", "models", "section"]),
    default="readings",
    help="What a csv holds.  [default: readings]",
)
@click.option("--filtered", is_flag=True, help="AMT: after the EMAP filter.")
@click.option("--error-columns", is_flag=True, help="Res2DInv: add errors, which pyGIMLi cannot read.")
@options.lateral
@options.request()
@options.swapped
@options.error_floor
@options.force
@options.as_json
def export(
    source: Path, name: str, out: str, request: Request, force: bool, as_json: bool, **chosen: Any
) -> None:
    """Write data, models or stations for another program."""
    from fieldkit.export.files import write_all
    from fieldkit.export.job import Job
    from fieldkit.export.writers import destinations, render
    from fieldkit.methods.interpret import check
    from fieldkit.sources import load

    if chosen["lateral"] and (name, chosen["content"]) != ("csv", "models"):
        raise FieldkitError("--lateral ties models", "Add --format csv --content models.")
    loaded = load([source], request)
    soundings, curves = loaded.soundings, []
    with progress("Checking") as advance:
        for sounding in soundings:
            curves.append(check(sounding, loaded.profiles[sounding.method]))
            advance(len(curves) / len(soundings))
    with progress("Exporting") as advance:
        job = Job(curves, loaded.profiles, loaded.epsg, progress=advance, **chosen)
        files = destinations(render(name, job), Path(out), folder=out.endswith(("/", os.sep)))
    for path in files:
        if path.exists() and path.samefile(source):
            raise FieldkitError(
                "this is the source, which is never overwritten", "Choose another name.", file=str(path)
            )
    write_all(files, force=force)
    notes = job.notes + loaded.notes
    if as_json:
        print_json({"format": name, "files": [str(path) for path in files], "notes": notes})
        return
    say(f"Wrote {next(iter(files))}" if len(files) == 1 else f"Wrote {len(files)} files in {out}")
    print_notes(notes)
