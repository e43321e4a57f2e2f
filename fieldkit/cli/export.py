"""The command that hands data to other programs."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fieldkit.cli import options
from fieldkit.cli.output import print_json, print_notes, say
from fieldkit.cli.progress import progress
from fieldkit.data.errors import FieldkitError

if TYPE_CHECKING:
    from fieldkit.sources import Request

FORMATS = ("res2dinv", "bert", "emagpy", "usf", "edi", "modem", "csv", "geojson", "kml", "vtk", "xyz")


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
@click.option("--automatic", is_flag=True, help="Models: fieldkit's own, also where the operator chose one.")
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
    from fieldkit.export import run

    if chosen["lateral"] and (name, chosen["content"]) != ("csv", "models"):
        raise FieldkitError("--lateral ties models", "Add --format csv --content models.")
    with progress("Exporting") as advance:
        files, notes = run.export(source, name, out, request, advance, force=force, **chosen)
    if as_json:
        print_json({"format": name, "files": [str(path) for path in files], "notes": notes})
        return
    say(f"Wrote {next(iter(files))}" if len(files) == 1 else f"Wrote {len(files)} files in {out}")
    print_notes(notes)
