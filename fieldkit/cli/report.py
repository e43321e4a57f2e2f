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
@click.option(
    "--out",
    "outs",
    type=options.PATH,
    required=True,
    multiple=True,
    metavar="FILE",
    help="An .html, .pdf or .xlsx file. May be repeated.",
)
@click.option("--title", help="For the title page. A survey remembers it, and the next five.")
@click.option("--client", help="Whom the report is for.")
@click.option("--site", help="Where the survey was made.")
@click.option("--dates", help="Of the fieldwork.  [default: those of the readings]")
@click.option("--crew", help="Who made the survey.")
@click.option("--logo", metavar="PICTURE", help="A PNG or JPEG file.")
@click.option("--figures", type=options.PATH, metavar="DIR", help="Also save each figure in this folder.")
@click.option("--figure-format", type=click.Choice(["png", "pdf"]), help="Of those files.  [default: png]")
@options.request()
@options.geology
@options.calibrate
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
    outs: tuple[Path, ...],
    figures: Path | None,
    figure_format: Literal["png", "pdf"] | None,
    lateral: bool,
    volume: Path | None,
    force: bool,
    **title_page: str | None,
) -> None:
    """Write the client's report, as HTML, PDF or xlsx."""
    from fieldkit.report.particulars import TitlePage
    from fieldkit.report.writing import write_report

    if figure_format and not figures:
        raise FieldkitError("--figure-format needs a folder for the figures", "Add --figures DIR.")
    with progress("Reporting") as advance:
        written = write_report(
            source,
            request,
            outs,
            title_page=TitlePage(**title_page),
            figures=figures,
            figure_format=figure_format or "png",
            lateral=lateral,
            volume=volume,
            force=force,
            progress=advance,
        )
    drawn = f", and {len(written.figures)} figures in {figures}" * bool(written.figures)
    say(f"Wrote {', '.join(map(str, written.files))}{drawn}.")
    print_notes(written.notes)
