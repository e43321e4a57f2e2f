"""Commands that compute responses and models, and the classes that models and logs suggest."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import fieldkit
from fieldkit.cli import calling, options
from fieldkit.cli.output import print_json, print_models, print_notes, print_table, say
from fieldkit.cli.progress import following

if TYPE_CHECKING:
    from fieldkit import Models, ProposedClasses, Responses
    from fieldkit.sources import Request


@click.command()
@click.argument("cases", metavar="CASES.json", type=options.PATH)
@options.as_json
@calling.plotted
def forward(cases: Path, as_json: bool) -> Responses:
    """Compute the responses of layered earths."""
    found = fieldkit.forward(cases)
    if as_json:
        print_json(found.as_json())
        return found
    for number, response in enumerate(found.as_json(), 1):
        say(f"case {number}")
        print_table([dict(zip(response, row, strict=True)) for row in zip(*response.values(), strict=True)])
    return found


@click.command()
@click.argument("sources", metavar="SOURCE...", type=options.PATH, nargs=-1, required=True)
@options.request()
@options.error_floor
@calling.fitting
@click.option("--joint", is_flag=True, help="One model for all the methods at a station.")
@options.lateral
@options.calibrate
@click.option("--centres", is_flag=True, help="A model for each centre of a resistivity line.")
@options.geology
@options.as_json
@calling.plotted
def invert(sources: tuple[Path, ...], request: Request, as_json: bool, **chosen: Any) -> Models:
    """Fit a 1D model to each sounding."""
    with following("Inverting") as advance:
        found = fieldkit.invert_all(sources, **chosen, **calling.keywords(request), progress=advance)
    print_notes(found.left_out)
    print_json(found.as_json()) if as_json else print_models(found)
    print_notes(found.notes)
    return found


@click.command()
@click.argument("sources", metavar="SOURCE...", type=options.PATH, nargs=-1, required=True)
@click.option("--logs", type=options.PATH, metavar="TABLE", help="Borehole logs.  [default: the survey's]")
@click.option("--out", type=options.PATH, metavar="FILE.csv", help="Write the table, for --classes.")
@options.request()
@options.error_floor
@options.as_json
@calling.plotted
def classes(
    sources: tuple[Path, ...], request: Request, out: Path | None, force: bool, as_json: bool
) -> ProposedClasses:
    """Propose classes of resistivity, from the models beside borehole logs."""
    with following("Inverting") as advance:
        found = fieldkit.propose_classes(
            sources, out=out, force=force, **calling.keywords(request), progress=advance
        )
    if as_json:
        print_json(found.as_json())
    else:
        print_table(found.rows())
        print_notes(found.notes)
    print_notes([f"Wrote {out}."] if out else [])
    return found
