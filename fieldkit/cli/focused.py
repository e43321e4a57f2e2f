"""The command that turns a dipole-dipole line into focused-source soundings."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import fieldkit
from fieldkit.cli import calling, options
from fieldkit.cli.output import print_json, print_models, print_notes, print_table, say
from fieldkit.cli.progress import following

if TYPE_CHECKING:
    from fieldkit.api.focused_lines import FocusedSoundings
    from fieldkit.sources import Request


@click.command()
@click.argument("source", type=options.PATH)
@options.request()
@options.error_floor
@click.option(
    "--smooth", type=click.Choice(["levels", "line"]), help="Savitzky-Golay, along n or along the line."
)
@click.option("--invert", is_flag=True, help="Fit a 1D model to each centre, and stitch them.")
@calling.fitting
@options.as_json
@calling.plotted
def focused(source: Path, request: Request, as_json: bool, **chosen: Any) -> FocusedSoundings:
    """Build focused-source soundings from a dipole-dipole line."""
    with following("Inverting") as advance:
        found = fieldkit.focused(source, **chosen, **calling.keywords(request), progress=advance)
    if as_json:
        print_json(found.as_json())
        return found
    print_table(
        [
            {key: value if key == "x_m" else value and float(f"{value:.4g}") for key, value in row.items()}
            for row in found.rows()
        ]
    )
    if found.models:
        say("")
        print_models(found.models)
    print_notes(found.notes)
    return found
