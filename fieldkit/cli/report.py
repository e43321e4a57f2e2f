"""The command that writes the field report."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Literal

import click

from fieldkit.cli import options
from fieldkit.cli.output import print_notes, say
from fieldkit.cli.progress import progress
from fieldkit.data.errors import FieldkitError

if TYPE_CHECKING:
    from fieldkit.sources import Request


@click.command()
@click.argument("source", type=options.PATH)
@click.option("--out", type=options.PATH, required=True, metavar="FILE.html", help="Where to write it.")
@click.option("--figures", type=options.PATH, metavar="DIR", help="Also save each figure in this folder.")
@click.option("--figure-format", type=click.Choice(["png", "pdf"]), help="Of those files.  [default: png]")
@options.request()
@options.swapped
@options.error_floor
@options.target_depth
@options.target
@options.lateral
@click.option("--volume", type=options.PATH, metavar="FILE", help="Add this saved volume, or ModEM's model.")
@options.force
def report(
    source: Path,
    request: Request,
    out: Path,
    figures: Path | None,
    figure_format: Literal["png", "pdf"] | None,
    lateral: bool,
    volume: Path | None,
    force: bool,
) -> None:
    """Write a field report: one HTML file, which opens offline."""
    from fieldkit.export.files import refuse_existing, write_all
    from fieldkit.report.document import compose

    if figure_format and not figures:
        raise FieldkitError("--figure-format needs a folder for the figures", "Add --figures DIR.")
    if out.is_dir() or out.resolve() == source.resolve():
        raise FieldkitError("this is a folder or the source itself", "Name an .html file.", file=str(out))
    refuse_existing(out, force)
    with progress("Reporting") as advance:
        made = compose(
            source,
            request,
            (figure_format or "png") if figures else None,
            advance,
            lateral=lateral,
            volume=volume,
        )
    files = {figures / name: content for name, content in made.figures.items()} if figures else {}
    write_all({out: made.html.encode(errors="replace")} | files, force=force)
    say(f"Wrote {out}" + f", and {len(files)} figures in {figures}" * bool(files) + ".")
    print_notes(made.failures)
