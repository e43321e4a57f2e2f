"""The command that hands data to other programs."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import fieldkit
from fieldkit.cli import calling, options
from fieldkit.cli.output import print_json, print_notes, say
from fieldkit.cli.progress import following

if TYPE_CHECKING:
    from fieldkit.sources import Request

FORMATS = ("res2dinv", "bert", "emagpy", "usf", "edi", "modem", "csv", "geojson", "kml", "vtk", "xyz")


@click.command()
@click.argument("source", type=options.PATH)
@click.option(
    "--format", type=click.Choice(FORMATS, case_sensitive=False), required=True, help="What to write."
)
@click.option("--out", metavar="PATH", required=True, help="The file, or a folder for several.")
@click.option("--all", is_flag=True, help="Every reading, not the stacks that passed QC.")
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
def export(source: Path, out: str, request: Request, as_json: bool, **chosen: Any) -> None:
    """Write data, models or stations for another program."""
    with following("Exporting") as advance:
        found = fieldkit.export_files(
            source, out=out, **chosen, **calling.keywords(request), progress=advance
        )
    if as_json:
        print_json(found.as_json())
        return
    files = found.files
    say(f"Wrote {files[0]}" if len(files) == 1 else f"Wrote {len(files)} files in {out}")
    print_notes(found.notes)
