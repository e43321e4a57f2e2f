"""The command that filters and images an AMT line."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import fieldkit
from fieldkit.cli import calling, options
from fieldkit.cli.output import print_heading, print_json, print_models, print_notes, print_table, say

if TYPE_CHECKING:
    from fieldkit.api.emap_lines import EmapLine, EmapLines
    from fieldkit.data.section import Section
    from fieldkit.sources import Request

_PRINTED_DEPTHS = 10


@click.command()
@click.argument("source", type=options.PATH)
@options.request()
@calling.drawing
@options.error_floor
@click.option(
    "--component", type=click.Choice(["xy", "yx", "det"]), help="xy has E along the line.  [default: xy]"
)
@click.option(
    "--c", metavar="C", help="Window over Bostick depth; or a list, high frequency first.  [default: 2.5]"
)
@click.option("--median", is_flag=True, help="Filter with a median, not a mean.")
@click.option(
    "--separation", metavar="DECADES", help="Between the periods of a depth estimate.  [default: 1]"
)
@click.option("--invert", is_flag=True, help="Also fit a smooth 1D model to each filtered site.")
@options.geology
@options.as_json
@calling.plotted
def emap(source: Path, request: Request, as_json: bool, **chosen: Any) -> EmapLines:
    """Filter the static shift out of each AMT line, and give its depth section."""
    found = fieldkit.emap(source, **chosen, **calling.keywords(request))
    if as_json:
        print_json(found.as_json())
    elif len(found.soundings) == 1:
        _print_line(next(iter(found.lines.values())), found.notes)
    else:
        print_notes(found.notes)
        for name, each in found.lines.items():
            print_heading(name, found.soundings)
            _print_line(each, [])
    return found


def _print_line(line: EmapLine, source_notes: list[str]) -> None:
    notes = line.notes(source_notes)
    _print_section(line.image.section)
    say(f"Sites: {len(line.image.sites)}. Frequencies: {len(line.image.frequency_hz)}. {notes[0]}")
    if models := [each for each in line.models or () if each]:
        say("")
        print_models(models)
    print_notes(notes[1:])


def _print_section(section: Section) -> None:
    """A row for each position, at a few of its depths."""
    from fieldkit.data.rounding import rough

    cells = section.cells()
    if not cells:
        return
    depths_m = sorted({cell["z_m"] for cell in cells})
    shown_m = depths_m[:: -(-len(depths_m) // _PRINTED_DEPTHS)]
    rows = {
        cell["x_m"]: {"x_m": f"{cell['x_m']:.0f}"} | {rough(z, 3): "." for z in shown_m} for cell in cells
    }
    for cell in cells:
        if cell["z_m"] in shown_m:
            doubt = "?" * (cell["relative_error"] > 0.5)
            rows[cell["x_m"]][rough(cell["z_m"], 3)] = rough(cell["resistivity_ohm_m"], 3) + doubt
    say("Resistivity in ohm m, by depth in m. A ? marks an error over 50%.")
    print_table(list(rows.values()))
