"""The command for maps."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fieldkit.cli import options
from fieldkit.cli.output import print_json, print_notes, say
from fieldkit.cli.progress import counted, progress
from fieldkit.data.errors import FieldkitError

if TYPE_CHECKING:
    from fieldkit.sources import Request

_MOST_MB = 128  # of data files together: two of the largest that can be read


@click.command("map")
@click.argument("sources", metavar="SOURCE...", type=options.PATH, nargs=-1, required=True)
@click.option("--coil", metavar="SETTING", help="The readings of this coil setting, such as HCP20.")
@click.option("--depth", "depth_m", type=float, metavar="M", help="The resistivity at this depth.")
@click.option("--interface", type=int, metavar="N", help="The depth to the foot of layer N.")
@click.option("--layers", type=int, metavar="N", help="With it: layers to fit.  [default: from the data]")
@click.option(
    "--from",
    "method",
    type=click.Choice(["fdem", "dc", "tem", "mt"], case_sensitive=False),
    help="The method, where the source has several.",
)
@click.option("--level", is_flag=True, help="Take out a meter's drift, by crossings and base ties.")
@click.option(
    "--lag", "lag_s", type=float, metavar="S", help="Of the GPS on a walk; 0 for none.  [default: estimated]"
)
@click.option("--cell", "cell_m", type=float, metavar="M", help="Cell size.  [default: from the spacing]")
@click.option("--max-gap", "max_gap_m", type=float, metavar="M", help="Leave wider gaps blank.")
@click.option("--out", type=options.PATH, metavar="FILE", multiple=True, help="Write a .tif, .asc or .kmz.")
@click.option("--plot", type=options.PATH, metavar="FILE", multiple=True, help="Draw a .png, .pdf or .svg.")
@options.request()
@options.error_floor
@options.force
@options.as_json
def map_command(
    sources: tuple[Path, ...],
    request: Request,
    out: tuple[Path, ...],
    plot: tuple[Path, ...],
    force: bool,
    as_json: bool,
    **asked: Any,
) -> None:
    """Grid readings, a depth slice or an interface over an area."""
    from fieldkit.export.map_files import FIGURES, GRIDS, check_names, write_map
    from fieldkit.imaging.maps.make import make_map, refuse_too_many
    from fieldkit.imaging.maps.request import MapRequest
    from fieldkit.methods.interpret import check
    from fieldkit.sources import load

    wanted = MapRequest(**asked)
    check_names(out, list(GRIDS), force=force, sources=sources)
    check_names(plot, FIGURES, force=force, sources=sources)
    _refuse_too_large(sources)
    with progress("Reading"):
        loaded = load(sources, request)
        refuse_too_many(len(loaded.readings))
        soundings = loaded.soundings
    curves = [
        check(each, loaded.profiles[each.method]) for each in counted("Checking", soundings, len(soundings))
    ]
    with progress("Mapping") as advance:
        found = make_map(
            curves, loaded.profiles, wanted, epsg=loaded.epsg, chosen=loaded.chosen, progress=advance
        )
        files, notes = write_map(found, [*out, *plot], force=force)
    if as_json:
        print_json(found.as_json() | {"notes": found.notes + notes, "files": [str(path) for path in files]})
    else:
        for text in (found.summary, *found.notes, *notes, *(each.text for each in found.advice)):
            say(text)
        for path in files:
            say(f"Wrote {path}")
        if not files:
            say("To see it, add --plot map.png. For a GIS or a phone, add --out map.tif or --out map.kmz.")
    print_notes(loaded.notes)


def _refuse_too_large(sources: tuple[Path, ...]) -> None:
    """Before they are read, which would take minutes."""
    from fieldkit.imaging.maps.make import refuse_too_many
    from fieldkit.survey import Survey, is_survey

    readings = size = 0
    for source in sources:
        if is_survey(source):
            with Survey(source) as survey:
                readings += survey.last_id("readings")
        elif source.is_file():  # a folder may hold photographs too, so its readings are counted once read
            size += source.stat().st_size
    refuse_too_many(readings)
    if size > _MOST_MB * 2**20:
        cause = f"a map takes at most {_MOST_MB} MB of data files, and these have {size / 2**20:,.0f}"
        raise FieldkitError(cause, "Map the area in parts.")
