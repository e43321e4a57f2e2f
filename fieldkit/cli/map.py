"""The command for maps."""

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


@click.command("map")
@click.argument("sources", metavar="SOURCE...", type=options.PATH, nargs=-1, required=True)
@click.option("--coil", metavar="SETTING", help="The readings of this coil setting, such as HCP20.")
@click.option("--depth", type=float, metavar="M", help="The resistivity at this depth.")
@click.option("--interface", type=int, metavar="N", help="The depth to the foot of layer N.")
@click.option("--top", metavar="CLASS", help="The depth to the top of this class.")
@click.option(
    "--layers", type=int, metavar="N", help="With those two: layers to fit.  [default: from the data]"
)
@click.option(
    "--from",
    "method",
    type=click.Choice(["fdem", "dc", "tem", "mt"], case_sensitive=False),
    help="The method, where the source has several.",
)
@click.option("--level", is_flag=True, help="Take out a meter's drift, by crossings and base ties.")
@click.option(
    "--lag", type=float, metavar="S", help="Of the GPS on a walk; 0 for none.  [default: estimated]"
)
@click.option("--cell", type=float, metavar="M", help="Cell size.  [default: from the spacing]")
@click.option("--max-gap", type=float, metavar="M", help="Leave wider gaps blank.")
@click.option("--out", type=options.PATH, metavar="FILE", multiple=True, help="Write a .tif, .asc or .kmz.")
@click.option("--plot", type=options.PATH, metavar="FILE", multiple=True, help="Draw a .png, .pdf or .svg.")
@options.request()
@options.error_floor
@options.classes
@options.force
@options.as_json
def map_command(
    sources: tuple[Path, ...],
    request: Request,
    plot: tuple[Path, ...],
    force: bool,
    as_json: bool,
    **chosen: Any,
) -> None:
    """Grid readings, a depth slice, an interface or the top of a class over an area."""
    from fieldkit.export.files import FIGURES
    from fieldkit.export.map_files import check_names

    check_names(plot, FIGURES, force=force, sources=sources)
    with following("Mapping") as advance:
        found = fieldkit.area_map(
            sources, force=force, **chosen, **calling.keywords(request), progress=advance
        )
        for path in (plots := list(dict.fromkeys(plot))):
            found.plot(path, force=force)
    files = [*found.files, *plots]
    if as_json:
        print_json(found.as_json() | {"files": [str(path) for path in files]})
    else:
        for text in (found.area.summary, *found.map_notes, *(each.text for each in found.area.advice)):
            say(text)
        for path in files:
            say(f"Wrote {path}")
        if not files:
            say("To see it, add --plot map.png. For a GIS or a phone, add --out map.tif or --out map.kmz.")
    print_notes(found.notes)
